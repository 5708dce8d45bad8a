"""The simulator with traffic: packets a second, the cost of idle slots, and memory."""

from __future__ import annotations

import tempfile
import time
from pathlib import Path

import sax_radio
from benchmarks.measure import measure
from sax_radio import Channel, Scenario
from sax_radio.scenario.toml.file import to_toml
from sax_radio.scenario.traffic import Traffic

CHANNELS = [Channel(0.5 + 0.05 * k, 1) for k in range(10)]
SPARSE = Scenario(2000, 3 * 10**6, CHANNELS, traffic=Traffic(chance=0.001))
IOT_MAB_PER_S = 5000
"""Packets a second of IoT-MAB, whose model is unslotted and richer."""


def packets_per_s(scenario: Scenario, policy: str = "selfish-ucb") -> float:
    """Of a whole run in this process, once its loops are compiled. The best of two."""
    sax_radio.run(scenario, policy, slots=1000)
    rates = []
    for _ in range(2):
        started = time.perf_counter()
        packets = sum(sax_radio.run(scenario, policy).summary.packets or ())
        rates.append(packets / (time.perf_counter() - started))
    return max(rates)


def peak_mb(scenario: Scenario, policy: str) -> float:
    """Of the whole command, with its report."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "large.toml")).write_text(to_toml(scenario))
        return measure("run", path, "--policy", policy, "--out", Path(folder, "run")).peak_mb


def trace_mb(scenario: Scenario) -> float:
    with tempfile.TemporaryDirectory() as folder:
        sax_radio.run(scenario, "selfish-ucb", trace=(path := Path(folder, "trace.npz")))
        return path.stat().st_size / 1e6


def main() -> None:
    sparse, saturated = packets_per_s(SPARSE), packets_per_s(Scenario(10, 10**6, CHANNELS))
    print(f"2,000 nodes at a chance of 0.001: {sparse:,.0f} packets a second (target: 10^6)")
    print(f"  {sparse / IOT_MAB_PER_S:,.0f} times IoT-MAB")
    print(f"  {sparse / saturated:.2f} of 10 saturated nodes' {saturated:,.0f}")

    for policy, busy, idle in (
        ("selfish-ucb", Traffic(chance=0.001), Traffic(chance=0.0001)),
        ("selfish-ucb", Traffic(period=2000), Traffic(period=20_000)),
        ("random", Traffic(chance=0.001), Traffic(chance=0.0001)),
    ):
        short = SPARSE.but(traffic=busy, slots=10**6)
        long = short.but(traffic=idle, slots=10**7)
        ratio = packets_per_s(short, policy) / packets_per_s(long, policy)
        print(f"{policy}, ten times the slots at {idle}: {ratio:.2f} of the time (target: 1.5)")

    for slots, chance in ((10**5, 0.001), (10**6, 0.0001), (10**6, 0.001)):
        size_mb = trace_mb(SPARSE.but(slots=slots, traffic=Traffic(chance=chance)))
        print(f"the trace of {slots:,} slots at a chance of {chance}: {size_mb:.2f} MB")

    farm = sax_radio.load_scenario("farm").but(nodes=10_000)
    for policy, traffic in (
        ("selfish-ucb", Traffic(chance=0.001)),
        ("random", Traffic(chance=0.001)),
        ("acapella-fast", Traffic(period=1250)),
        ("turns", Traffic(period=1250)),
    ):
        found = peak_mb(farm.but(traffic=traffic), policy)
        print(f"10,000 nodes of {policy} on farm's site: {found:.0f} MB (target: under 1,000)")


if __name__ == "__main__":
    main()
