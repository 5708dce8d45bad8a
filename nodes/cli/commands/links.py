from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from nodes.cli import options

if TYPE_CHECKING:
    from sax_radio.scenario.measured.gateway_links import MeasuredLinks
    from sax_radio.scenario.model import Scenario


@click.command()
@click.argument("trace", type=options.PATH)
@click.option("--gateway", metavar="N", help="The receiver. Leave it out to see the best ones.")
@click.option(
    "--capacity",
    type=options.COUNT,
    default=1,
    show_default=True,
    help="Transmitters that a channel holds.",
)
@click.option(
    "-o", "--output", type=options.PATH, metavar="SCENARIO.toml", help="The file to write."
)
@click.option("--slots", type=options.COUNT, default=10**6, show_default=True, help="The horizon.")
@click.option(
    "--changes", is_flag=True, help="Follow the links over time, in place of their means."
)
@options.overwrite
def links(
    trace: Path,
    gateway: str | None,
    capacity: int,
    output: Path | None,
    slots: int,
    changes: bool,
    overwrite: bool,
) -> None:
    """Turn measured links into a scenario.

    TRACE is a k7 connectivity trace, and may be gzipped. Each sender that the gateway ever heard
    becomes a node, with its own mean on each channel.
    """
    from nodes.cli.outputs import until_the_end
    from sax_radio.errors import InputError, readable
    from sax_radio.scenario.measured.gateway_links import MeasuredLinks
    from sax_radio.scenario.measured.k7 import read_k7
    from sax_radio.scenario.model import Channel, Scenario
    from sax_radio.scenario.toml.file import to_toml
    from sax_radio.storage.writing import OutputFile, write_together

    Scenario(1, slots, [Channel(1, capacity)])  # refuses bad numbers before a long read
    if output and output.resolve() == trace.resolve():
        raise InputError("give the scenario a file of its own")
    file = until_the_end(OutputFile(output, overwrite)) if output else None
    k7 = read_k7(trace)
    measured = MeasuredLinks.into(gateway, k7)
    if file is None:
        raise InputError("give -o SCENARIO.toml, the file to write")
    steps = measured.most_steps if changes else 1
    scenario = measured.scenario(capacity, slots, steps)
    account = _account(measured, scenario, steps)
    if k7.hopping_rows:
        account.insert(2, f"Rows with no channel, which count for every one: {k7.hopping_rows:,}.")
    comments = "".join(f"# {line}\n" for line in account)
    write_together({file: f"{comments}{to_toml(scenario, by_name=True)}".encode()})
    skipped = [f"Skipped {what}: {count:,}." for what, count in k7.skipped.items()]
    click.echo("\n".join([*account, *skipped, f"Scenario: {readable(str(output))}"]))


def _account(measured: MeasuredLinks, scenario: Scenario, steps: int) -> list[str]:
    epochs = scenario.epochs()
    rate = sum((e.optimal_rate or 0) * (e.stop - e.start) for e in epochs) / scenario.slots
    lines = [
        f"Gateway {measured.gateway}. Its senders, as nodes from 0 on: "
        f"{', '.join(measured.senders)}.",
        f"Channels: {len(measured.channels)}. Rounds of bursts: {measured.rounds:,}, over "
        f"{measured.span_s / 3600:.1f} hours. A burst with no row counts as lost.",
    ]
    if steps > 1:
        merged = ", since a scenario has no room for more" * (steps < measured.rounds)
        lines.append(f"The means follow the trace in {steps:,} steps{merged}.")
    return [*lines, f"The best assignment earns {rate:.3f} ACKs a slot."]
