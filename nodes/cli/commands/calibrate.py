from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from nodes.cli import options

if TYPE_CHECKING:
    from sax_radio.runs.calibration import Calibration

_MOST_STEPS = 10_000


def _levels(context: click.Context, option: click.Parameter, text: str | None) -> list[float]:
    levels: set[float] = set()
    for part in [] if text is None else text.replace("\N{MINUS SIGN}", "-").split(","):
        try:
            numbers = [float(number) for number in part.split(":")]
            first, last, step = (numbers * 2 if len(numbers) == 1 else numbers) + [1.0] * (
                len(numbers) < 3
            )
            steps = math.floor(abs((last - first) / step) + 1e-9)
        except (ValueError, ArithmeticError):
            raise click.BadParameter(f"{part!r} is not a level in dBm, or FROM:TO[:STEP]") from None
        if steps > _MOST_STEPS:
            raise click.BadParameter(f"{part!r} has too many levels")
        step = math.copysign(step, last - first)
        levels.update(round(first + index * step, 6) for index in range(steps + 1))
    return sorted(levels)


@click.command()
@options.scenario
@options.backend("gnuradio")
@options.waveform
@click.option("--slots", type=options.COUNT, default=2000, show_default=True, help="Slots a row.")
@click.option(
    "--levels",
    metavar="DBM",
    callback=_levels,
    help="Sweep the narrowband waveform's level at the gateway: levels or FROM:TO[:STEP], "
    "such as -131:-121,-100,-70.",
)
@options.seed
@options.of_results
@options.air
def calibrate(
    scenario: str,
    backend: str,
    waveform: str | None,
    slots: int,
    levels: list[float],
    seed: int,
    out: Path | None,
    overwrite: bool,
    as_json: bool,
    **radio: Any,
) -> None:
    """Measure ACK rates against the number of transmitters, or their level."""
    from nodes.cli import running
    from nodes.cli.outputs import output_folder
    from nodes.terminal import console
    from sax_radio.runs.calibration import Calibration
    from sax_radio.scenario.toml.file import load_scenario

    if waveform and backend != "gnuradio":
        options.refuse(["backend"], f"{backend} has no waveform; leave it or --waveform out")
    loaded = running.with_waveform(load_scenario(scenario), waveform)
    calibration = Calibration(loaded, backend, slots, seed, running.backend_options(radio), levels)
    folder = output_folder(out, "calibration", as_json, overwrite)
    try:
        with console.progress("calibrating", calibration.scenario.slots) as advance:
            calibration.measure(advance)
        if as_json:
            click.echo(calibration.to_json(), nl=False)
        else:
            _show(calibration)
    finally:
        if folder and calibration.rows:
            with folder.replacing() as draft:
                calibration.save(draft)
    if folder and not as_json:
        console.show_path("Plot", folder.path / "calibration.png")


def _show(calibration: Calibration) -> None:
    from nodes.terminal import tables

    label, swept = calibration.scenario.label, bool(calibration.levels_dbm)
    modelled = calibration.backend != "sim"
    tables.show(
        ["channel", "transmitters", *["dBm"] * swept, "sent", "ACKed", "ACK rate", "ideal"]
        + ["simulator"] * modelled,
        (
            [
                label(row.channel),
                row.transmitters,
                *[f"{row.level_dbm or 0:g}"] * swept,
                row.sent,
                row.acked,
                f"{row.rate:.3f}",
                f"{row.ideal:.3f}",
                *[f"{row.predicted or 0:.3f}"] * modelled,
            ]
            for row in sorted(calibration.rows, key=lambda row: (row.channel, row.transmitters))
        ),
    )
