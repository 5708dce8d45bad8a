"""The figures of docs/turns.md: `python -m benchmarks.turns [PART...]`, for the keys of `PARTS`."""

from __future__ import annotations

import itertools
import math
import sys
import time

import numpy as np

import sax_radio
from sax_radio import Channel, Fading, Scenario
from sax_radio.comparisons.published import table_points
from sax_radio.policies.kl import divergence
from tests.support import turns_changes
from tests.support.networks import network
from tests.support.random_scenarios import fading_scenario
from tests.support.turns_runs import mean_regret

HEURISTIC = "randomized-klucb"
PAPER = sax_radio.load_scenario("paper")
HELD_OUT = 1000
"""Networks and seeds from this number on were not used to choose any constant."""
FADINGS = {"1 dB": 16, "2 dB": 10, "4 dB": 3, "Rayleigh": -40}
"""The Rician K, in dB, by the RMS of the level."""


def evenly(nodes: int, channels: int, capacity: int, slots: int) -> Scenario:
    """With means that fall evenly from 0.9 to 0.1."""
    means = np.linspace(0.9, 0.1, channels).round(6).tolist()
    return Scenario(nodes, slots, [Channel(mean, capacity) for mean in means])


ROOMY = Scenario(48, 1, [Channel(*c) for c in ((0.9, 16), (0.7, 8), (0.5, 32), (0.3, 24))])
NETWORKS = {
    "paper": PAPER,
    "12 nodes on its 10 places": PAPER.but(nodes=12),
    "30 nodes on them": PAPER.but(nodes=30),
    "48 nodes, capacities 8 to 32": ROOMY,
    "256 nodes, 64 channels of 8": evenly(256, 64, 8, 1),
}


def centralized_limit(scenario: Scenario) -> float:
    """What one controller of all nodes would lose, to first order in ln T.

    Each unused channel must be told from the worst one in use: the bound of Anantharam, Varaiya and
    Walrand. To that we add an estimate for capacities. Each better channel must be overloaded by
    one node, until all those losses cannot be chance.
    """
    epoch, cost = scenario.epochs()[0], 0.0
    assert epoch.best_allocation is not None
    worst = float(epoch.means[epoch.best_allocation > 0].min())
    for mean, capacity in zip(epoch.means.tolist(), epoch.capacities.tolist(), strict=True):
        if mean < worst:
            cost += (worst - mean) / divergence(mean, worst)
        elif mean > worst:
            cost += (capacity * mean + worst) / ((capacity + 1) * divergence(0.0, mean))
    return cost * math.log(scenario.slots)


def regrets_beside_the_limit(name: str, scenario: Scenario, seeds: dict[str, int]) -> None:
    means = {policy: mean_regret(scenario, policy, count) for policy, count in seeds.items()}
    limit = centralized_limit(scenario)
    print(
        f"{name}: {'; '.join(f'{policy} {mean:,.0f}' for policy, mean in means.items())}; "
        f"turns is {means['turns'] / means[HEURISTIC]:.2f} of {HEURISTIC}, "
        f"and {means['turns'] / limit:.1f} times the limit of {limit:.0f}",
        flush=True,
    )


def paper() -> None:
    seeds = {"turns": 100, "turns,capture=true": 10, HEURISTIC: 10}
    regrets_beside_the_limit("paper", PAPER, seeds)


def table() -> None:
    for point in table_points(10**6):
        regrets_beside_the_limit(f"{point.values}", point.scenario, {"turns": 20, HEURISTIC: 3})


def networks() -> None:
    """The share of the best throughput over whole runs, and what the worst-served nodes get."""
    for name, steady in NETWORKS.items():
        scenario = steady.but(slots=10**5)
        epoch, seeds = scenario.epochs()[0], range(5 if scenario.nodes < 100 else 2)
        surplus = scenario.nodes - int(epoch.capacities.sum())
        for policy in ("turns", HEURISTIC, "acapella-fast", "acapella"):
            runs = [sax_radio.run(scenario, policy, seed=seed).summary for seed in seeds]
            shares = [1 - (r.regret or 0) / (epoch.optimal_rate or 1) / r.slots for r in runs]
            line = f"{name}, {policy}: {np.mean(shares):.3f}, worst {min(shares):.3f}"
            if surplus > 0:
                least = np.sort([run.acks for run in runs])[:, :surplus]
                share = least.sum() / np.sum([run.acks for run in runs])
                line += f"; the last {surplus} get {share:.1%}, a median of {np.median(least):.0f}"
            print(line, flush=True)


def tails(scenarios: list[Scenario], policy: str) -> str:
    """The mean and the worst `tail_efficiency`."""
    runs = [sax_radio.run(s, policy, seed=seed) for seed, s in enumerate(scenarios, HELD_OUT)]
    ends = [run.summary.tail_efficiency or 0.0 for run in runs]
    return f"{np.mean(ends):.3f}, {min(ends):.3f}"


def fading() -> None:
    numbers = range(HELD_OUT, HELD_OUT + 10)
    for level_dbm, coherence in itertools.product((-110, -121), (0, 300)):
        for name, k_db in FADINGS.items():
            scenarios = [fading_scenario(n, k_db, coherence, level_dbm) for n in numbers]
            ends = tails(scenarios, "turns,capture=true")
            print(f"{level_dbm} dBm, coherence {coherence} slots, {name}: {ends}", flush=True)
    for name in ("1 dB", "Rayleigh"):
        scenarios = [turns_changes.halve(fading_scenario(n, FADINGS[name])) for n in numbers]
        print(f"the best mean halves, {name}: {tails(scenarios, 'turns,capture=true')}")


def rivals_under_fading() -> None:
    crowded = turns_changes.CROWDED_UNDER_FADING
    for policy in ("turns,capture=true", "turns", "acapella", "acapella-fast"):
        for scenario in (PAPER.but(radio=crowded.radio), crowded):
            for name in ("1 dB", "Rayleigh"):
                faded = scenario.but(slots=200_000, fading=Fading(FADINGS[name], 0))
                print(
                    f"{policy}, M {faded.nodes}, {name}: {tails([faded] * 2, policy)}", flush=True
                )


def radio() -> None:
    """The same network over GNU Radio and in the simulator: the ACKs of the second half."""
    scenario = turns_changes.CROWDED_UNDER_FADING.but(slots=18_000)
    for backend, seeds in (("sim", 20), ("gnuradio", 1)):
        shares = []
        for seed in range(seeds):
            result = sax_radio.run(scenario, "turns,capture=true", backend=backend, seed=seed)
            slot, best = result.curves.slot, result.summary.optimal_rate or 1
            lengths = np.diff(slot, prepend=0) * (slot > scenario.slots / 2)
            shares.append(np.average(result.curves.ack_rate, weights=lengths) / best)
        print(f"{backend}: {np.mean(shares):.3f}, from {min(shares):.3f} to {max(shares):.3f}")


def changes() -> None:
    """The share of a run's throughput that is lost: the mean over seeds, and the worst."""
    kinds = (
        turns_changes.dark_and_return,
        turns_changes.leave_and_return,
        turns_changes.join_and_leave,
    )
    networks = NETWORKS | {"64 nodes, 8 channels of 10": evenly(64, 8, 10, 1)}
    for name, slots, seeds in (
        ("paper", 200_000, 20),
        ("12 nodes on its 10 places", 10**6, 4),
        ("48 nodes, capacities 8 to 32", 10**6, 4),
        ("64 nodes, 8 channels of 10", 10**6, 4),
    ):
        for change in kinds:
            scenario = change(networks[name].but(slots=slots))
            for policy in ("turns", "turns,upkeep=0.003"):
                lost = [turns_changes.lost_share(scenario, policy, seed) for seed in range(seeds)]
                print(
                    f"{name}, {change.__name__}, {policy}: {np.mean(lost):.2%}, {max(lost):.2%}",
                    flush=True,
                )


def upkeep() -> None:
    """What is lost in the second half of a steady run of 10^6 slots, as a share of the best."""
    for name, steady in list(NETWORKS.items())[:-1]:
        scenario, shares = steady.but(slots=10**6), []
        for policy in ("turns", "turns,upkeep=0.003", "turns,upkeep=0.02"):
            result = sax_radio.run(scenario, policy)
            half, whole = np.interp([500_000, 10**6], result.curves.slot, result.curves.regret)
            shares.append((whole - half) / 500_000 / (result.summary.optimal_rate or 1))
        print(f"{name}: {', '.join(f'{share:.3%}' for share in shares)}", flush=True)


def links() -> None:
    """Every link's mean is uniform from 0 to 1. Then two crossed links, and a very weak channel."""
    for nodes, channels, count in ((8, 8, 100), (6, 12, 20), (12, 8, 20), (3, 3, 100)):
        draws = np.random.default_rng([HELD_OUT, nodes]).random((count, channels, nodes)).round(2)
        scenarios = [Scenario(nodes, 200_000, [Channel(m, 1) for m in d]) for d in draws.tolist()]
        for policy in ("turns", HEURISTIC) if nodes <= channels else ("turns",):
            print(f"M {nodes}, K {channels}, {policy}: {tails(scenarios, policy)}", flush=True)
    crossed = network(2, ([0.7, 1.0], 1), ([1.0, 0.7], 1))
    print(f"crossed: {tails([crossed] * 20, 'turns')}")
    for policy in ("turns", "turns,upkeep=0.003", "turns,capture=true"):
        print(f"weak, {policy}: {tails([network(30, (0.9, 2), (0.02, 28))] * 4, policy)}")


def speed() -> None:
    """Processor time of whole runs. The last network has nothing but ties, so probes never end."""
    tied = Scenario(16, 200_000, [Channel(0.7, 16)] * 4)
    sizes = [evenly(16, 8, 4, 10**6), evenly(64, 32, 4, 10**5), evenly(256, 64, 8, 10_000)]
    for scenario in (PAPER, *sizes, tied):
        seconds = []
        for policy in ("turns", HEURISTIC):
            sax_radio.run(scenario, policy, slots=10)  # compiles it
            started = time.process_time()
            sax_radio.run(scenario, policy)
            seconds.append(time.process_time() - started)
        print(
            f"{scenario.nodes} nodes, {scenario.slots:,} slots: turns {seconds[0]:.2f} s, "
            f"{seconds[0] / seconds[1]:.2f} of {HEURISTIC}'s time; 3 is allowed",
            flush=True,
        )


STEADY = paper, table, networks, upkeep, links, speed
PARTS = {part.__name__: part for part in (*STEADY, changes, fading, rivals_under_fading, radio)}

if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
