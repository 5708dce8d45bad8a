"""Messages under `aloha`, `cells` and `central`: the figures of docs/cells.md.

Usage: python -m benchmarks.messages [loads] [overload] [light] [networks] [speed]
"""

from __future__ import annotations

import sys
import time
from collections.abc import Callable

import numpy as np

import sax_radio
from benchmarks.traffic import SPARSE, peak_mb
from sax_radio import Event, Scenario
from tests.support.flows import farm_at, flows_of, in_time, random_network

POLICIES = ("aloha", "cells", "central")
KINDS = {"periodic": False, "Poisson": True}
HELD_OUT = range(100_000, 100_500)
"""Seeds of networks that no constant was chosen on. For tuning, use lower ones."""


def largest_load(policy: str, poisson: bool, **case: int) -> float:
    """At which 99% of a whole run's messages are in time, to within 0.01."""
    low, high = 0, 100
    while high - low > 1:
        middle = (low + high) // 2
        is_met = in_time(farm_at(middle / 100, poisson, **case), policy) >= 0.99
        low, high = (middle, high) if is_met else (low, middle)
    return low / 100


def loads() -> None:
    print("The largest load with 99% in time, periodic / Poisson:", *POLICIES)
    for case in (
        {"period": 50, "periods": 100},
        {"period": 50, "periods": 1000},
        {"period": 20, "periods": 5000},
        {"period": 200, "periods": 1000},
        {"period": 150, "periods": 1000, "size": 20},
        {"period": 100, "periods": 500, "deadline": 1},
    ):
        found = ([largest_load(p, kind, **case) for kind in KINDS.values()] for p in POLICIES)
        print(f"  {case}", *(f"| {a:.2f} / {b:.2f}" for a, b in found), flush=True)


def overload() -> None:
    print("At a load of 1.5, in time over the network / at its worst node:", *POLICIES)
    for name, poisson in KINDS.items():
        for period, periods in ((25, 1000), (25, 2000), (100, 1000)):
            found = [flows_of(farm_at(1.5, poisson, period, periods), p)[0] for p in POLICIES]
            shares = (f"| {f.in_time_ratio:.2f} / {f.worst_node_ratio:.2f}" for f in found)
            print(f"  {name}, {periods:,} periods of {period} slots", *shares, flush=True)


def light() -> None:
    print("In time, and the median / 95% latency in slots, at a period of 50:", *POLICIES)
    cases = {f"periodic, {load}": farm_at(load) for load in (0.1, 0.3, 0.6)}
    cases["Poisson, 0.3"] = farm_at(0.3, poisson=True)
    dark = [Event(25_000, channel=1, mean=0)]
    cases["periodic, 0.45, the best channel dark from halfway"] = farm_at(0.45).but(events=dark)
    for name, scenario in cases.items():
        found = [flows_of(scenario, policy)[0] for policy in POLICIES]
        texts = (
            f"{f.in_time_ratio:.3f}, {f.latency_s.median:g} / {f.latency_s.p95:g}" for f in found
        )
        print(f"  {name} |", " | ".join(texts), flush=True)


def networks(seeds: range = HELD_OUT) -> None:
    shares = [[in_time(random_network(seed), policy) for policy in POLICIES] for seed in seeds]
    aloha, cells, central = np.transpose(shares)
    print(f"{len(seeds)} random networks. Mean share in time:", np.mean(shares, 0).round(3))
    for name, gain in (
        ("cells against aloha", cells - aloha),
        ("central against the better of them", central - np.maximum(aloha, cells)),
    ):
        print(
            f"  {name}: within 0.005 or better in {np.mean(gain >= -0.005):.1%}, better by more "
            f"in {np.mean(gain > 0.005):.1%}, at worst {gain.min():.3f} "
            f"(seed {seeds[gain.argmin()]})"
        )


def sent_per_cpu_s(scenario: Scenario, policy: str) -> float:
    """Of a whole run, start included, once its loops are compiled."""
    sax_radio.run(scenario, policy, slots=1000)
    started = time.process_time()
    sent = sum(sax_radio.run(scenario, policy).summary.sent or ())
    return sent / (time.process_time() - started)


def speed() -> None:
    sparse = sent_per_cpu_s(SPARSE, "selfish-ucb")
    print(f"Sparse [traffic]: {sparse:,.0f} transmissions a CPU second")
    for policy, load in (("aloha", 0.35), ("cells", 0.35), ("cells", 0.6)):
        scenario = farm_at(load, period=int(10_000 / load / 5.86), periods=500).but(nodes=10_000)
        rate = sent_per_cpu_s(scenario, policy)
        short, long = (peak_mb(scenario.but(slots=scenario.slots // n), policy) for n in (10, 1))
        print(
            f"  10,000 nodes of {policy} at a load of {load}: {rate:,.0f}, or {rate / sparse:.2f} "
            f"of that; {short:.0f} MB for 50 periods and {long:.0f} MB for 500",
            flush=True,
        )


PARTS: dict[str, Callable[[], None]] = {
    part.__name__: part for part in (loads, overload, light, networks, speed)
}

if __name__ == "__main__":
    for chosen in sys.argv[1:] or PARTS:
        PARTS[chosen]()
