from __future__ import annotations

from typing import Any

import click

from nodes.cli import options


def _axes(
    ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]
) -> dict[str, list[float]]:
    axes: dict[str, list[float]] = {}
    for text in texts:
        axis, _, values = text.partition("=")
        try:
            numbers = [float(value) for value in values.split(",")]
        except ValueError:
            raise click.BadParameter(f"{text!r} is not a sweep, such as nodes=2,4,8") from None
        axes.setdefault("slots" if axis == "horizon" else axis, []).extend(numbers)
    return axes


@click.command(cls=options.ManyPolicies)
@options.scenario
@options.policies(
    "[default: acapella selfish-ucb selfish-klucb randomized-klucb exp3, less any that the "
    "scenario's traffic or feedback rules out; with flows, aloha cells thompson central]"
)
@click.option(
    "--label",
    "labels",
    multiple=True,
    metavar="TEXT",
    help="A policy's name in tables and figures. Repeat it for each policy, in their order.",
)
@click.option("--seeds", type=options.COUNT, default=20, show_default=True, help="Runs of each.")
@click.option(
    "--sweep",
    multiple=True,
    callback=_axes,
    metavar="AXIS=A,B",
    help="Values of nodes, period, chance, channels, gap, slots or duration_s. Repeat it to "
    "combine axes.",
)
@click.option(
    "--target",
    default=0.9,
    show_default=True,
    metavar="RATIO",
    help="With flows, traffic or a site, and a sweep of nodes: say how many deliver this share.",
)
@options.backend()
@options.slots
@options.of_a_comparison
def compare(
    scenario: str,
    policies: tuple[str, ...],
    labels: tuple[str, ...],
    seeds: int,
    sweep: dict[str, list[float]],
    backend: str,
    slots: int | None,
    **settings: Any,
) -> None:
    """Run policies over many seeds, and rank them.

    They are ranked by regret, with traffic or a site by their delivery ratio, and with flows by
    the worst flow's share in time. Repeat the command
    with the same --out to resume it, or to add seeds or policies. Stored runs of your own policies
    are then checked by running them again, unless you pass --resume.
    """
    from nodes.cli.comparing import ComparisonCommand, labelled
    from nodes.terminal import console
    from sax_radio import load_scenario
    from sax_radio.comparisons import api, jobs, published, sweeps

    loaded = load_scenario(scenario, slots)
    points = sweeps.sweep(loaded, sweep)
    with console.stdout_reserved():
        usual = jobs.FLOW_POLICIES if loaded.flows else published.FIGURE_POLICIES
        chosen = policies or jobs.fit_for(points, usual, backend)
        planned = jobs.plan(points, labelled(chosen, labels), seeds, backend)
    ComparisonCommand(**settings).run(planned, api.title_of(loaded))
