"""What fading does to two SDR stations that fill one channel of capacity 2.

    python -m benchmarks.station_fading [--slots N]

It runs the stations' code on the virtual air, without GNU Radio. Each row is one run.
"""

from __future__ import annotations

import click

from tests.support.rig import channels_heard, outcomes
from tests.support.tolerances import under_fading

FADINGS = ((12, 10), (12, 0), (-40, 10), (-40, 1), (-40, 0))
"""K in dB, and the coherence time in seconds."""
LEVELS_DBM = (-110, -121)


@click.command()
@click.option("--slots", default=200, show_default=True)
def main(slots: int) -> None:
    click.echo("k_db  coherence_s  level_dbm  ACKed  not ACKed  missed  of which decoded")
    for k_db, coherence_s in FADINGS:
        for level_dbm in LEVELS_DBM:
            _, gateway, nodes = under_fading(k_db, coherence_s, level_dbm, slots)
            told = "".join(map(outcomes, nodes))
            decoded = sum(channels_heard(gateway, n).count(0) for n in range(len(nodes)))
            counts = [*map(told.count, "aum"), decoded - told.count("a")]
            shares = "".join(f"{count / len(told):9.3f}" for count in counts)
            click.echo(f"{k_db:4} {coherence_s:12} {level_dbm:10}{shares}")


if __name__ == "__main__":
    main()
