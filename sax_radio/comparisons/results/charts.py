"""A comparison's charts, by the names of their files. A policy has one colour in all of them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import cycle

import numpy as np

from sax_radio.comparisons.results.group import IN_TIME, REGRET, Group, Ranking
from sax_radio.comparisons.results.run import Values, describe_point
from sax_radio.comparisons.results.statistics import margins
from sax_radio.comparisons.results.wording import NAMES
from sax_radio.report.charts import Axis, Chart, Dots, Layer, Line
from sax_radio.report.charts.axis import WIDE_RANGE
from sax_radio.report.page import GREY, PALETTE
from sax_radio.report.run.columns import Columns, axis_slot_s

MAX_OF_A_KIND = 12
MAX_DOTS = 200
DELIVERY_COLUMNS = 50
_AXIS_NAMES = {
    "slots": "horizon (slots)",
    "duration_s": "duration (s)",
    "period": "period (slots)",
    "chance": "chance of a packet",
}


class Charts:
    def __init__(self, ranking: Ranking, target: float) -> None:
        self._ranking, self._target, self._measure = ranking, target, ranking.measure
        self._name = NAMES[ranking.measure].replace(" ", "-")
        self._title = "Share in time" if ranking.flows else self._name.capitalize()
        self._colours = dict(zip(ranking.policies, cycle(PALETTE)))
        self._colours |= dict.fromkeys(ranking.yardsticks, GREY)

    def by_name(self) -> dict[str, Chart]:
        """The one that tells most comes first."""
        ranking = self._ranking
        points = [[g for g in groups if g.values(self._measure)] for groups in ranking.points]
        if not (points := [groups for groups in points if groups]):
            return {}
        charts: dict[str, Chart] = {}
        if ranking.varied:
            axis = "nodes" if "nodes" in ranking.varied else ranking.varied[0]
            swept = [self._against(axis, *one) for one in ranking.along(axis)[:MAX_OF_A_KIND]]
            charts |= _numbered(f"{self._name}-by-{axis}", [chart for chart in swept if chart])
        if ranking.varied in (["slots"], ["duration_s"]):  # shorter runs would show the same again
            points = [max(points, key=lambda groups: groups[0].point[ranking.varied[0]])]
        if len(points) == 1 or self._measure == REGRET:
            charts |= _numbered(self._name, [self._over_time(g) for g in points[:MAX_OF_A_KIND]])
        if len(points) == 1 and any(len(group.runs) > 1 for group in points[0]):
            charts[f"{self._name}-by-seed"] = self._each_seed(points[0])
        return charts

    def _depth(self, policy: str) -> tuple[bool, int]:
        """Lines are drawn in this order, so that a yardstick hides no policy that matches it."""
        return policy not in self._ranking.yardsticks, self._ranking.policies.index(policy)

    def _against(self, axis: str, others: Values, lines: Mapping[str, list[Group]]) -> Chart | None:
        drawn: list[Line] = []
        across: list[float] = []
        means: list[float] = []
        for policy, groups in sorted(lines.items(), key=lambda line: self._depth(line[0])):
            if known := [(g.point[axis], e) for g in groups if (e := g.estimate(self._measure))]:
                x, y = [x for x, _ in known], np.array([e.mean for _, e in known])
                margin = np.array([e.margin for _, e in known], np.float64)  # NaN for one seed
                band = None if np.isnan(margin).all() else (y - margin, y + margin)
                label = self._ranking.label(policy)
                drawn.append(Line(label, self._colours[policy], x, y, band, marked=True))
                across, means = [*across, *x], [*means, *y]
        if len(set(across)) < 2:
            return None
        layers: list[Layer] = [*drawn]
        if self._measure != REGRET:
            ends, level = [min(across), max(across)], [self._target] * 2
            layers.append(Line(f"{100 * self._target:g}% target", GREY, ends, level, guide=True))
            means.append(self._target)
        title = _titled(f"{self._title} against {axis}", others)
        return Chart(
            title, _swept(axis, across), self._y(means), layers, _caption(drawn), height_px=240
        )

    def _over_time(self, groups: Sequence[Group]) -> Chart:
        lines = [self._curve(g) for g in sorted(groups, key=lambda g: self._depth(g.policy))]
        ends = np.concatenate([np.asarray(line.y)[-1:] for line in lines])
        everything = np.concatenate([np.asarray(line.y) for line in lines])
        y = self._y(
            ends
            if self._measure == REGRET and ends.min() > 0
            else everything[~np.isnan(everything)]
        )
        if self._measure == IN_TIME:
            y = replace(y, label="of all messages that were born then")
        first = groups[0].runs[0].summary
        x = Axis.of_slots(first.slots, axis_slot_s(first))
        point = {axis: groups[0].point[axis] for axis in self._ranking.varied}
        title = _titled(
            "Share in time, over the run" if self._ranking.flows else f"{self._title} over time",
            point,
        )
        return Chart(title, x, y, lines, _caption(lines), height_px=240)

    def _curve(self, group: Group) -> Line:
        runs = [run for run in group.runs if getattr(run.summary, self._measure) is not None]
        stops = np.array(runs[0].slots)
        if self._measure == REGRET:
            x = np.array([0.0, *stops])
            curves = np.array([np.interp(x, [0, *run.slots], [0, *run.regrets]) for run in runs])
        else:
            columns = Columns.even(stops, stops[-1], DELIVERY_COLUMNS)
            x = columns.centres
            curves = columns.mean(np.array([run.deliveries for run in runs], np.float64).T).T
        mean, band = curves.mean(axis=0), None
        if len(runs) > 1:
            band = mean - margins(curves), mean + margins(curves)
        return Line(self._ranking.label(group.policy), self._colours[group.policy], x, mean, band)

    def _each_seed(self, groups: Sequence[Group]) -> Chart:
        values = [list(group.values(self._measure).values())[:MAX_DOTS] for group in groups]
        lanes = {float(len(groups) - rank): group.policy for rank, group in enumerate(groups)}
        names = {top: self._ranking.label(policy) for top, policy in lanes.items()}

        def dots() -> Iterator[Dots]:
            for (top, policy), x in zip(lanes.items(), values, strict=True):
                apart = np.arange(len(x)) * 0.618 % 1  # so that equal values do not hide each other
                yield Dots("", self._colours[policy], x, top - 0.55 - 0.3 * apart, 5)

        return Chart(
            f"{self._title} of each seed",
            self._y([value for x in values for value in x]),
            Axis("", 0, len(groups), names=names, lanes=True),
            list(dots()),
            f"A dot for each seed, up to {MAX_DOTS}." if len(groups[0].runs) > MAX_DOTS else "",
            height_px=max(260, 44 * len(groups)),
        )

    def _y(self, values: Sequence[float] | np.ndarray) -> Axis:
        if self._measure == REGRET:
            return Axis.around("regret", values)
        flows = len(self._ranking.flows)
        label = "in time" + ", in the worst flow" * (flows > 1) if flows else "delivery ratio"
        return Axis.around(label, values if len(values) else [0], percent=True)


def _swept(axis: str, values: Sequence[float]) -> Axis:
    name, low, high = _AXIS_NAMES.get(axis, axis), min(values), max(values)
    if low > 0 and high >= WIDE_RANGE * low:
        return Axis(name, low / 1.2, high * 1.2, log=True)
    margin = 0.04 * (high - low)
    return Axis(name, low - margin, high + margin, whole=isinstance(high, int))


def _numbered(name: str, charts: Sequence[Chart]) -> dict[str, Chart]:
    return {name + f"-{number}" * (len(charts) > 1): chart for number, chart in enumerate(charts)}


def _titled(title: str, point: Values) -> str:
    return f"{title}, at {describe_point(point)}" if point else title


def _caption(lines: Sequence[Line]) -> str:
    if any(line.band for line in lines):
        return "Means over the seeds, with their 95% confidence intervals."
    return "One seed, and so no interval."
