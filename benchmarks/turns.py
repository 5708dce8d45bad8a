"""The figures of docs/turns.md: `python -m benchmarks.turns [PART...]`, for the keys of `PARTS`."""

from __future__ import annotations

import math
import sys
import time

import numpy as np

import sax_radio
from sax_radio import Channel, Scenario
from sax_radio.comparisons.published import table_points
from sax_radio.policies.kl import divergence
from tests.support import turns_changes
from tests.support.random_scenarios import wide_scenario
from tests.support.turns_runs import mean_regret

HEURISTIC = "randomized-klucb"
PAPER = sax_radio.load_scenario("paper")
TAIL_SCENARIOS = 2474, 2538, 2741
"""Three that the campaign misses."""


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
    "64 nodes, 32 channels of 4": evenly(64, 32, 4, 1),
    "256 nodes, 64 channels of 8": evenly(256, 64, 8, 1),
}


def regret(scenario: Scenario, policy: str, seed: int) -> float:
    return sax_radio.run(scenario, policy, seed=seed).summary.regret or 0.0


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
    seeds = {"turns": 100, HEURISTIC: 100, f"{HEURISTIC},c=0": 100, "thompson": 20}
    regrets_beside_the_limit("paper", PAPER, seeds)


def table() -> None:
    short = {"turns": 50, HEURISTIC: 10, f"{HEURISTIC},c=0": 10, "thompson": 3}
    for slots, seeds in ((10**6, short), (10**7, {"turns": 10, HEURISTIC: 4})):
        for point in table_points(slots):
            regrets_beside_the_limit(f"{slots:,} slots, {point.values}", point.scenario, seeds)


def networks() -> None:
    """The share of the best throughput, over a whole run and over its last tenth."""
    for name, network in NETWORKS.items():
        scenario = network.but(slots=10**5)
        best = (scenario.epochs()[0].optimal_rate or 0) * scenario.slots
        for policy in ("turns", "acapella-fast", "acapella", HEURISTIC):
            summary = sax_radio.run(scenario, policy).summary
            whole = 1 - (summary.regret or 0) / best
            print(f"{name}, {policy}: {whole:.3f}, {summary.tail_efficiency:.3f}", flush=True)


def tails() -> None:
    for number in TAIL_SCENARIOS:
        scenario = wide_scenario(number).but(slots=10**5)
        ours = np.array([regret(scenario, "turns", seed) for seed in range(1000)])
        rivals = mean_regret(scenario, HEURISTIC, 10)
        median, high, worst = np.quantile(ours, [0.5, 0.99, 1])
        print(
            f"{number} ({scenario.name}; M {scenario.nodes}, K {len(scenario.channels)}): mean "
            f"{ours.mean():,.0f}, median {median:,.0f}, 99% {high:,.0f}, worst {worst:,.0f}; "
            f"{(ours > rivals).sum()} of 1,000 above {HEURISTIC}'s mean of {rivals:,.0f}",
            flush=True,
        )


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
    for name, network in list(NETWORKS.items())[:-1]:
        scenario, shares = network.but(slots=10**6), []
        for policy in ("turns", "turns,upkeep=0.003", "turns,upkeep=0.02"):
            result = sax_radio.run(scenario, policy)
            half, whole = np.interp([500_000, 10**6], result.curves.slot, result.curves.regret)
            shares.append((whole - half) / 500_000 / (result.summary.optimal_rate or 1))
        print(f"{name}: {', '.join(f'{share:.3%}' for share in shares)}", flush=True)


def links() -> None:
    """Tail efficiency where every link's mean is uniform from 0 to 1, over 8 such networks."""
    for nodes, channels in ((6, 12), (8, 8), (12, 8)):
        draws = np.random.default_rng(nodes).random((8, channels, nodes)).round(2).tolist()
        scenarios = [Scenario(nodes, 200_000, [Channel(m, 1) for m in means]) for means in draws]
        for policy in ("turns", HEURISTIC):
            tails = [sax_radio.run(s, policy).summary.tail_efficiency or 0 for s in scenarios]
            print(f"M {nodes}, K {channels}, {policy}: {np.mean(tails):.2f}, {min(tails):.2f}")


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


PARTS = {
    part.__name__: part for part in (paper, table, networks, tails, changes, upkeep, links, speed)
}

if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
