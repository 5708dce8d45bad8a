"""A gateway and two nodes on virtual radios that wait for nobody: missed slots, and CPU shares.

    python -m benchmarks.wall_clock [--kind uhd] [--seconds 120] [--json]

The policy decides every slot, so its time counts against each deadline too. A station's share is
that of its command and its flowgraph together, in CPU seconds for a second of air.
"""

from __future__ import annotations

import json
import math
import os
import subprocess
import tempfile
import time
from pathlib import Path

import click

from flowgraphs.virtual.bench import running_air
from flowgraphs.virtual.module import build_module
from tests.support import virtual_bench
from tests.support.machine import children, wait_until

SHORTEST_SLOT_S = 0.32
STATIONS = ("gateway", "node 0", "node 1")


def cpu_s(process: subprocess.Popen[str]) -> float:
    stats = (Path(f"/proc/{pid}/stat").read_text() for pid in (process.pid, *children(process)))
    ticks = sum(int(field) for stat in stats for field in stat.rpartition(")")[2].split()[11:13])
    return ticks / os.sysconf("SC_CLK_TCK")


@click.command()
@click.option("--kind", type=click.Choice(virtual_bench.KINDS), default="uhd", show_default=True)
@click.option("--seconds", default=120.0, show_default=True, help="Of slots, at least.")
@click.option("--json", "as_json", is_flag=True)
def main(kind: str, seconds: float, as_json: bool) -> None:
    figures: dict[str, float] = {}

    def watch(processes: list[subprocess.Popen[str]]) -> None:
        def clocks() -> list[float]:
            return [air.cables.now_s, time.monotonic(), time.process_time(), *map(cpu_s, processes)]

        wait_until(lambda: sum(bool(r.tx and r.tx.written) for r in air.attached) == len(STATIONS))
        before = clocks()
        while (left_s := before[0] + seconds - air.cables.now_s) > 0 and processes[
            0
        ].poll() is None:
            time.sleep(min(left_s, 1))
        air_s, wall_s, *used_s = (now - then for now, then in zip(clocks(), before, strict=True))
        figures["air_over_wall_time"] = air_s / wall_s
        for name, share in zip(("the virtual air", *STATIONS), used_s, strict=True):
            figures[f"cpu_share of {name}"] = share / air_s

    slots = math.ceil(seconds / SHORTEST_SLOT_S)
    with tempfile.TemporaryDirectory() as folder:
        environment = build_module(folder)
        with running_air(virtual_bench.SCENARIO, wall_clock=True) as air:
            summaries = virtual_bench.run_network(
                air, environment, kind, slots, "selfish-klucb", watch
            )
    gateway, *nodes = summaries
    figures |= {name: gateway[name] for name in ("slots", "slot_ms", "gap_ms")}
    figures["missed_share"] = sum(node["missed"] for node in nodes) / (slots * len(nodes))
    figures["ack_rate"] = virtual_bench.ack_rate(summaries)
    lines = (f"{name:30}{value:.4g}" for name, value in figures.items())
    click.echo(json.dumps(figures) if as_json else "\n".join(lines))


if __name__ == "__main__":
    main()
