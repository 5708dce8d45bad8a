from __future__ import annotations

from typing import Any

import click

from nodes.cli import options


@click.command(cls=options.ManyPolicies)
@click.argument("what", type=click.Choice(["figure", "table", "crowncom"]))
@options.policies("[default: those of the publication]")
@click.option(
    "--seeds",
    type=options.COUNT,
    help="Runs of each.  [default: 100 for figure, 20 for table, 10 for crowncom]",
)
@click.option("--slots", type=options.COUNT, help="The horizon.  [default: 1e6, and 1e7 for table]")
@options.of_a_comparison
def reproduce(
    what: str, policies: tuple[str, ...], seeds: int | None, slots: int | None, **settings: Any
) -> None:
    """Run a published experiment, beside its results.

    \b
    figure    the A-CAPELLA paper's figure: acapella, selfish-ucb, selfish-klucb,
              randomized-klucb and exp3 at five horizons
    table     its table: acapella on nine networks
    crowncom  Bonnefoi et al. 2017: random, UCB and Thompson sampling on 200
              learning devices among 2,000
    """
    from nodes.cli.comparing import ComparisonCommand
    from nodes.terminal import console
    from sax_radio.comparisons import jobs, published

    experiment = published.EXPERIMENTS[what]
    points = experiment.points(experiment.slots if slots is None else slots)
    with console.stdout_reserved():
        count = experiment.seeds if seeds is None else seeds
        planned = jobs.plan(points, policies or experiment.policies, count, "sim")
    ComparisonCommand(**settings).run(planned, experiment.title, experiment.beside)
