"""A comparison as tidy tables, for CSV files and data frames. A cell without data is None."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, zip_longest

from sax_radio.comparisons.results.group import DELIVERY, IN_TIME, REGRET, Group, Ranking
from sax_radio.comparisons.results.statistics import estimate
from sax_radio.results.frames import Table

_OF_RUNS = (
    *("policy", "scenario", "backend", "nodes", "channels", "slots", "seed", "regret"),
    *("tail_efficiency", "settled", "settled_at", "overloaded_slots", "jain_fairness"),
)
_OF_ENERGY = ("duty_cycle", "energy_per_delivered_j", "battery_life_days", "gateway_duty_cycle")
_OF_A_FLOW = ("in_time_ratio", "worst_node_ratio", "p95_latency_s", "waiting")


def runs(ranking: Ranking) -> Table:
    axes = ["gap", *(axis for axis in ranking.axes if axis not in (*_OF_RUNS, "gap"))]
    more = [IN_TIME] if ranking.flows else ["converged_at", DELIVERY]
    more += _further(ranking)

    def rows() -> Iterator[list[object]]:
        for group in _as_given(ranking):
            columns = [group.values(measure) for measure in more]
            for summary in (run.summary for run in group.runs):
                yield [
                    *(getattr(summary, name) for name in _OF_RUNS),
                    *map(group.point.get, axes),
                    *(column.get(summary.seed) for column in columns),
                ]

    return Table([*_OF_RUNS, *axes, *more], rows())


def table(ranking: Ranking) -> Table:
    """A row for each policy and point. Each point's rows are ranked, best first."""
    spread = _measures(ranking)
    means = [*["tail_efficiency"] * (REGRET in spread), *_further(ranking)]
    header = [f"{measure}_{part}" for measure in spread for part in ("mean", "ci95", "sd")]
    rows = (
        [
            *(group.policy, *map(group.point.get, ranking.axes), len(group.runs)),
            *(part for measure in spread for part in (group.estimate(measure) or [None] * 3)[:3]),
            *((group.estimate(measure) or [None])[0] for measure in means),
            rank if group.values(ranking.measure) and not group.is_yardstick else None,
        ]
        for groups in ranking.points
        for rank, group in enumerate(groups, 1)
    )
    return Table(
        ["policy", *ranking.axes, "runs", *header, *(f"{m}_mean" for m in means), "rank"], rows
    )


def differences(ranking: Ranking) -> Table:
    """Each policy minus each that ranks above it, paired by seed."""

    def rows() -> Iterator[list[object]]:
        for better, worse in (
            pair for groups in ranking.points for pair in combinations(groups, 2)
        ):
            if paired := estimate(worse.minus(better, ranking.measure)):
                names = [worse.policy, better.policy, *map(worse.point.get, ranking.axes)]
                yield [*names, ranking.measure, paired.runs, *paired[:3], paired.p_value]

    figures = ["measure", "pairs", "difference_mean", "difference_ci95", "difference_sd", "p_value"]
    return Table(["policy", "minus", *ranking.axes, *figures], rows())


def curves(ranking: Ranking) -> Table:
    measures = ["in_time_ratio"] if ranking.flows else _measures(ranking)
    rows = (
        [
            group.policy,
            *map(group.point.get, ranking.axes),
            run.summary.seed,
            *row[: 1 + len(measures)],
        ]
        for group in _as_given(ranking)
        for run in group.runs
        for row in zip_longest(run.slots, *[run.regrets] * (REGRET in measures), run.deliveries)
    )
    return Table(["policy", *ranking.axes, "seed", "slot", *measures], rows)


TABLES: dict[str, Callable[[Ranking], Table]] = {
    make.__name__: make for make in (runs, table, differences, curves)
}


def _further(ranking: Ranking) -> Sequence[str]:
    if ranking.flows:
        of_flows = (f"{flow}.{field}" for flow in ranking.flows for field in _OF_A_FLOW)
        return (*of_flows, "cut_off", "unreliable", "out_of_range", *_OF_ENERGY)
    if ranking.measure == DELIVERY:
        return ("worst_delivery_ratio", "starved", "out_of_range", *_OF_ENERGY)
    return ()


def _measures(ranking: Ranking) -> list[str]:
    return [REGRET, DELIVERY] if ranking.measure == DELIVERY else [ranking.measure]


def _as_given(ranking: Ranking) -> Iterator[Group]:
    for groups in ranking.points:
        yield from sorted(groups, key=lambda group: ranking.policies.index(group.policy))
