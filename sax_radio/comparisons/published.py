"""Published experiments, with the figures that their authors gave.

`figure` and `table` are those of Hu and Pacchiano (arXiv 2506.10127). `crowncom` is that of
Bonnefoi, Besson, Moy, Kaufmann and Palicot (CROWNCOM 2017), as chapter 4 of Besson's thesis has it.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from statistics import fmean
from typing import NamedTuple

from sax_radio import Channel, Scenario, load_scenario
from sax_radio.comparisons.results.group import Group
from sax_radio.comparisons.results.wording import with_interval
from sax_radio.comparisons.spaced_means import spaced_channels
from sax_radio.comparisons.sweeps import Point, sweep
from sax_radio.scenario.traffic import Traffic

FIGURE_POLICIES = ("acapella", "selfish-ucb", "selfish-klucb", "randomized-klucb", "exp3")
HORIZONS = 5
TABLE = {  # (channels, nodes, gap): the paper's regret per slot
    (5, 5, 0.5): 0.042,
    (10, 5, 0.5): 0.104,
    (20, 5, 0.5): 0.231,
    (20, 2, 0.5): 0.056,
    (20, 10, 0.5): 0.652,
    (20, 20, 0.5): 2.478,
    (15, 5, 0.5): 0.167,
    (15, 5, 0.3): 0.790,
    (15, 5, 0.1): 2.000,
}

DEVICES, LEARNERS, CHANCE = 2000, 200, 0.001
STATIC_SHARES = (0.3, 0.2, 0.1, 0.1, 0.05, 0.05, 0.02, 0.08, 0.01, 0.09)
CROWNCOM = {"random": 0.83, "selfish-ucb,radius=0.5": 0.88, "thompson": 0.89}
"""The share of the learning devices' packets that was delivered."""
# A channel is free for a learner if none of the static devices that keep to it is sending.
_FREE = [(1 - CHANCE) ** round(share * (DEVICES - LEARNERS)) for share in STATIC_SHARES]
RANDOM_DELIVERY = fmean(_FREE) * (1 - CHANCE / len(_FREE)) ** (LEARNERS - 1)


class Row(NamedTuple):
    """One group beside the published figure."""

    figures: Mapping[str, float | None]
    words: Mapping[str, str]


class Experiment(NamedTuple):
    title: str
    points: Callable[[int], list[Point]]
    """For a horizon."""
    policies: tuple[str, ...]
    slots: int
    seeds: int
    beside: Callable[[Group], Row] | None = None


def figure_points(slots: int) -> list[Point]:
    """A run for each horizon, since EXP3 is tuned to its own."""
    horizons = [-(-slots * step // HORIZONS) for step in range(1, HORIZONS + 1)]
    return sweep(load_scenario("paper", slots), {"slots": horizons})


def table_points(slots: int) -> list[Point]:
    return [
        Point(
            Scenario(nodes, slots, spaced_channels(nodes, channels, gap), name="table"),
            {"channels": channels, "nodes": nodes, "gap": gap},
        )
        for channels, nodes, gap in TABLE
    ]


def crowncom_points(slots: int) -> list[Point]:
    channels, traffic = [Channel(mean, 1) for mean in _FREE], Traffic(chance=CHANCE)
    return [Point(Scenario(LEARNERS, slots, channels, name="crowncom", traffic=traffic), {})]


def _beside_the_table(group: Group) -> Row:
    channels, nodes, gap = (group.point[axis] for axis in ("channels", "nodes", "gap"))
    ours = fmean(group.values("regret").values()) / group.runs[0].summary.slots
    theirs = TABLE[int(channels), int(nodes), gap]
    words = {
        "policy": group.policy,
        "channels": f"{channels}",
        "nodes": f"{nodes}",
        "gap": f"{gap}",
    }
    words |= with_interval(group, "regret") | {"per slot": f"{ours:.3g}", "paper": f"{theirs:.3f}"}
    words["paper / ours"] = f"{theirs / ours:,.1f}" if ours else ""
    return Row({"per_slot": ours, "paper": theirs}, words)


def _beside_crowncom(group: Group) -> Row:
    ours, given = group.estimate("delivery_ratio"), group.runs[0].given
    theirs, exact = CROWNCOM.get(given), RANDOM_DELIVERY if given == "random" else None
    words = {"policy": group.policy, **with_interval(group, "delivery_ratio")}
    words["paper"] = f"{theirs:.0%}" if theirs else ""
    words["closed form"] = f"{exact:.2%}" if exact else ""
    mean = ours.mean if ours else None
    return Row({"delivery_ratio": mean, "paper": theirs, "closed_form": exact}, words)


EXPERIMENTS = {
    "figure": Experiment("The paper's figure", figure_points, FIGURE_POLICIES, 10**6, 100),
    "table": Experiment(
        "The paper's table", table_points, ("acapella",), 10**7, 20, _beside_the_table
    ),
    "crowncom": Experiment(
        "200 learning devices among 2,000, as at CROWNCOM 2017",
        crowncom_points,
        tuple(CROWNCOM),
        10**6,
        10,
        _beside_crowncom,
    ),
}
