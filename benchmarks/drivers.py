"""The ACK rate of a gateway and two nodes on each kind of virtual radio, through the soapy blocks.

    python -m benchmarks.drivers [KIND...] [--json] [--slots N]
    python -m benchmarks.drivers [KIND...] --datagrams N

The commands get no setting but the device and the frequency. The kind `hackrf+rtlsdr` also needs
the HackRF's sample rate, and is run only if it is named. With --datagrams, each of three nodes
sends so many random ones instead, over lossy channels.
"""

from __future__ import annotations

import json
import tempfile

import click
import numpy as np

from flowgraphs.virtual.bench import running_air
from flowgraphs.virtual.module import build_module
from sax_radio import load_scenario
from tests.support import virtual_bench

WITH_DEFAULTS = tuple(kind for kind in virtual_bench.KINDS if kind != virtual_bench.PAIR)


def ack_rate(environment: dict[str, str], kind: str, slots: int) -> tuple[float, str]:
    with running_air(virtual_bench.SCENARIO) as air:
        summaries = virtual_bench.run_network(air, environment, kind, slots)
    rate, gateway = virtual_bench.ack_rate(summaries), summaries[0]
    return rate, f"ACK rate {rate:.3f}, gap {gateway['gap_ms']} ms, slot {gateway['slot_ms']:g} ms"


def delivery(environment: dict[str, str], kind: str, count: int) -> tuple[float, str]:
    """The figure is the share of the nodes whose datagrams all came once, whole and in order."""
    rng = np.random.default_rng(0)
    sent = [[rng.bytes(size) for size in rng.integers(0, 201, count)] for _ in range(3)]
    with tempfile.TemporaryDirectory() as folder, running_air(load_scenario("small")) as air:
        delivered, (gateway, *nodes) = virtual_bench.carry(air, environment, sent, folder, kind)
    right = sum(ours == theirs for ours, theirs in zip(sent, delivered, strict=True))
    acks, decoded = sum(node["acks"] for node in nodes), sum(gateway["packets"])
    return right / 3, (
        f"{right} of 3 nodes' datagrams came as sent: {gateway['payloads']['bytes']:,} bytes in "
        f"{gateway['slots']} slots, with {decoded} packets decoded and {acks} ACKs heard"
    )


@click.command()
@click.argument("kinds", nargs=-1, type=click.Choice(virtual_bench.KINDS))
@click.option("--json", "as_json", is_flag=True, help="Print one object: each kind's figure.")
@click.option("--slots", default=200, show_default=True)
@click.option("--datagrams", default=0, help="From each node, of 0 to 200 bytes.")
def main(kinds: tuple[str, ...], as_json: bool, slots: int, datagrams: int) -> None:
    figures, measure = {}, delivery if datagrams else ack_rate
    with tempfile.TemporaryDirectory() as folder:
        environment = build_module(folder)
        for kind in kinds or WITH_DEFAULTS:
            figures[kind], words = measure(environment, kind, datagrams or slots)
            click.echo(f"{kind:14} {words}", err=as_json)
    if as_json:
        click.echo(json.dumps(figures))


if __name__ == "__main__":
    main()
