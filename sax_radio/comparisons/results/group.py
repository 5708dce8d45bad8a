"""Runs grouped by point and policy, and the policies at each point ranked."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from typing import Any, NamedTuple

from sax_radio.comparisons.results.run import Run, Values
from sax_radio.comparisons.results.statistics import Estimate, estimate
from sax_radio.policies.loading import YARDSTICKS
from sax_radio.results.summary import Summary

REGRET, DELIVERY, IN_TIME = "regret", "delivery_ratio", "worst_flow_ratio"


@dataclass(eq=False)
class Group:
    """One policy at one point, over all its finished seeds."""

    point: Values
    policy: str
    runs: list[Run]

    @property
    def is_yardstick(self) -> bool:
        """Then no node can run it, and it has no rank."""
        return self.runs[0].given in YARDSTICKS

    def values(self, measure: str) -> dict[int, float]:
        """A field of the summary by seed, for the runs that have it. A list counts its nodes.

        A flow's field follows its name and a dot.
        """
        found = ((run.summary.seed, _field(run.summary, measure)) for run in self.runs)
        return {seed: len(v) if isinstance(v, list) else v for seed, v in found if v is not None}

    def estimate(self, measure: str) -> Estimate | None:
        return estimate(self.values(measure).values())

    def minus(self, other: Group, measure: str) -> list[float]:
        """Seed by seed. Both met the same luck on a seed, so the luck cancels."""
        ours, theirs = self.values(measure), other.values(measure)
        return [ours[seed] - theirs[seed] for seed in ours if seed in theirs]


def _field(summary: Summary, measure: str) -> Any:
    name, dot, field = measure.rpartition(".")
    if not dot:
        return getattr(summary, field)
    return next((getattr(flow, field) for flow in summary.flows if flow.name == name), None)


class Capacity(NamedTuple):
    """How many nodes a policy serves at the target, as far as a sweep of nodes shows it."""

    policy: str
    point: Values
    """On the other axes."""
    nodes: int | None
    """The most that met the target, as all fewer did. None if the fewest did not."""
    too_many: int | None
    """The fewest that missed it."""


class Ranking:
    def __init__(self, runs: Sequence[Run]) -> None:
        self.flows = list(dict.fromkeys(flow.name for run in runs for flow in run.summary.flows))
        deployment = any(run.summary.deployment for run in runs)
        self.measure = IN_TIME if self.flows else DELIVERY if deployment else REGRET
        self.axes = list(dict.fromkeys(axis for run in runs for axis in run.point))
        self.policies = list(dict.fromkeys(run.summary.policy for run in runs))
        found: dict[tuple[tuple[str, float], ...], dict[str, Group]] = {}
        for run in runs:
            groups, policy = found.setdefault(tuple(run.point.items()), {}), run.summary.policy
            groups.setdefault(policy, Group(run.point, policy, [])).runs.append(run)
        self.points = [sorted(groups.values(), key=self._cost) for groups in found.values()]
        """For each point its groups, best first, and then any yardstick."""
        self.groups = [group for groups in self.points for group in groups]

    def label(self, policy: str) -> str:
        """For people to read."""
        return f"{policy} (yardstick)" if policy in self.yardsticks else policy

    @cached_property
    def yardsticks(self) -> set[str]:
        return {group.policy for group in self.groups if group.is_yardstick}

    @cached_property
    def varied(self) -> list[str]:
        """The axes that have more than one value."""
        return [a for a in self.axes if len({group.point.get(a) for group in self.groups}) > 1]

    def along(self, axis: str) -> list[tuple[Values, dict[str, list[Group]]]]:
        """For each combination of the other axes, each policy's groups by rising `axis`."""
        found: dict[tuple[tuple[str, float], ...], dict[str, list[Group]]] = {}
        for group in self.groups:
            others = tuple((a, v) for a, v in group.point.items() if a != axis and a in self.varied)
            lines = found.setdefault(others, {policy: [] for policy in self.policies})
            lines[group.policy].append(group)
            lines[group.policy].sort(key=lambda group: group.point[axis])
        return [(dict(others), lines) for others, lines in found.items()]

    def capacities(self, target: float) -> list[Capacity]:
        if self.measure == REGRET or "nodes" not in self.varied:
            return []
        found = []
        for others, lines in self.along("nodes"):
            for policy, groups in lines.items():
                found_at = ((int(g.point["nodes"]), g.estimate(self.measure)) for g in groups)
                judged = [(nodes, share.mean) for nodes, share in found_at if share]
                met = list(takewhile(lambda pair: pair[1] >= target, judged))
                too_many = judged[len(met)][0] if len(met) < len(judged) else None
                if judged:
                    found.append(Capacity(policy, others, met[-1][0] if met else None, too_many))
        return found

    def _cost(self, group: Group) -> tuple[bool, float]:
        values = group.values(self.measure).values()
        sign = 1 if self.measure == REGRET else -1
        return group.is_yardstick, sign * sum(values) / len(values) if values else math.inf
