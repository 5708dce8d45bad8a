"""A comparison in words, for the terminal and the report. A figure without data is left out."""

from __future__ import annotations

from collections import Counter

from sax_radio.comparisons.results.group import DELIVERY, REGRET, Group, Ranking
from sax_radio.comparisons.results.statistics import Estimate, estimate
from sax_radio.report.run.figures import CAUSES, duration
from sax_radio.results.verdicts import counted, holds_best, percent

NAMES = {REGRET: "regret", DELIVERY: "delivery"}


def headline(ranking: Ranking) -> str:
    """Which policy did best, and whether the seeds suffice to say so. Empty for one policy."""
    measure = ranking.measure
    points = [groups for groups in ranking.points if len(groups) > 1 and groups[1].values(measure)]
    if not points:
        return ""
    best = "the least regret" if measure == REGRET else "the best delivery"
    leads = [estimate(second.minus(first, measure)) for first, second, *_ in points]
    if len(points) > 1:
        winner, wins = Counter(groups[0].policy for groups in points).most_common(1)[0]
        clear = sum(
            groups[0].policy == winner and lead is not None and lead.differs_from_zero
            for groups, lead in zip(points, leads, strict=True)
        )
        doubt = f", but at {wins - clear} of those its lead may be chance" * (clear < wins)
        return f"{winner} had {best} at {wins} of {len(points)} points{doubt}."
    (first, second, *_), (lead,) = points[0], leads
    if lead is None or lead.margin is None:
        return f"{first.policy} had {best}, but one seed cannot tell that from chance."
    if not lead.differs_from_zero:
        return f"{first.policy} and {second.policy} had {best}: {lead.runs} seeds cannot part them."
    by = _in_words(lead._replace(mean=abs(lead.mean)), measure, unit=" points")
    return f"{first.policy} had {best}, ahead of {second.policy} by {by} on the same seeds."


def rows(ranking: Ranking) -> list[dict[str, str]]:
    """The ranked table, less the columns that no row has."""
    found = []
    for groups in ranking.points:
        for group in groups:
            row = {"policy": group.policy, **{a: f"{v:,}" for a, v in group.point.items()}}
            lead = group.estimate(ranking.measure)
            row[NAMES[ranking.measure]] = _in_words(lead, ranking.measure)
            behind = estimate(group.minus(groups[0], ranking.measure) * (group is not groups[0]))
            row["vs best"] = _in_words(behind, ranking.measure, "+", "")
            row |= (_of_deployment if ranking.measure == DELIVERY else _of_learning)(group)
            found.append(row | {"most lost to": _main_cause(group)})
    name = NAMES[ranking.measure]
    header = {name: f"{name} (95% CI)"} if any("±" in row[name] for row in found) else {}
    used = {column for row in found for column, text in row.items() if text}
    return [{header.get(c, c): text for c, text in row.items() if c in used} for row in found]


def capacity_rows(ranking: Ranking, target: float) -> list[dict[str, str]]:
    found = []
    for policy, point, nodes, too_many in ranking.capacities(target):
        if nodes is None:
            held = f"fewer than {too_many:,}"
        else:
            held = f"{nodes:,} or more" if too_many is None else f"{nodes:,}, not {too_many:,}"
        axes = {axis: f"{value:,}" for axis, value in point.items()}
        found.append({"policy": policy, **axes, f"nodes at {100 * target:g}% delivery": held})
    return found


def with_interval(group: Group, measure: str) -> dict[str, str]:
    return {f"{NAMES[measure]} (95% CI)": _in_words(group.estimate(measure), measure)}


def describe_size(ranking: Ranking) -> str:
    seeds = len({run.summary.seed for group in ranking.groups for run in group.runs})
    first = ranking.groups[0].runs[0].summary
    sizes = {"nodes": first.nodes, "channels": first.channels, "slots": first.horizon}
    fixed = [counted(size, axis[:-1]) for axis, size in sizes.items() if axis not in ranking.varied]
    by_acks = any(run.summary.by_acks for group in ranking.groups for run in group.runs)
    basis = ["regret counts real ACKs"] if by_acks and ranking.measure == REGRET else []
    return " · ".join([*fixed, counted(seeds, "seed"), f"back end {first.backend}", *basis])


def _main_cause(group: Group) -> str:
    lost = sum((Counter(run.summary.lost) for run in group.runs), Counter[str]())
    return CAUSES[lost.most_common(1)[0][0]].words if lost else ""


def _of_learning(group: Group) -> dict[str, str]:
    regrets, tail = group.values(REGRET).values(), group.estimate("tail_efficiency")
    judged = [run.summary for run in group.runs if not run.summary.by_acks]
    return {
        "worst": f"{max(regrets):,.0f}" if regrets and len(group.runs) > 1 else "",
        "tail": percent(tail.mean) if tail else "",
        "held best": f"{sum(map(holds_best, judged))}/{len(judged)}" if judged else "",
    }


def _of_deployment(group: Group) -> dict[str, str]:
    worst, starved, battery = map(
        group.estimate, ("worst_delivery_ratio", "starved", "battery_life_days")
    )
    return {
        "worst node": percent(worst.mean) if worst else "",
        "starved": f"{starved.mean:,.1f}".removesuffix(".0") if starved else "",
        "battery": duration(86_400 * battery.mean) if battery else "",
    }


def _in_words(value: Estimate | None, measure: str, sign: str = "", unit: str = "%") -> str:
    """
    >>> _in_words(estimate([10, 20, 30]), REGRET), _in_words(estimate([0.8]), DELIVERY)
    ('20 ± 25', '80.00%')
    """
    if value is None:
        return ""
    if measure == DELIVERY:
        scale, decimals = 100, 2
    else:
        scale, decimals, unit = 1, int(0 < max(abs(value.mean), value.margin or 0) < 10), ""
    margin = "" if value.margin is None else f" ± {scale * value.margin:,.{decimals}f}"
    return f"{scale * value.mean:{sign},.{decimals}f}{margin}{unit}"
