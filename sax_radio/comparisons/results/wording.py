"""A comparison in words, for the terminal and the report. A figure without data is left out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from sax_radio.comparisons.results.group import DELIVERY, IN_TIME, REGRET, Group, Ranking
from sax_radio.comparisons.results.statistics import Estimate, estimate
from sax_radio.report.run.words import CAUSES
from sax_radio.results.verdicts import (
    counted,
    duration,
    holds_best,
    listed,
    outlasts_a_battery,
    percent,
)

NAMES = {REGRET: "regret", DELIVERY: "delivery", IN_TIME: "in time"}
_BEST = {REGRET: "the least regret", DELIVERY: "the best delivery", IN_TIME: "the most in time"}
MAX_FLOW_COLUMNS = 3


def headline(ranking: Ranking) -> str:
    return " ".join(filter(None, [_winner(ranking), _of_yardstick(ranking), *_caveats(ranking)]))


def _winner(ranking: Ranking) -> str:
    """Which policy did best, and whether the seeds suffice to say so. Empty for one policy."""
    measure = ranking.measure
    ranked = ([group for group in groups if not group.is_yardstick] for groups in ranking.points)
    points = [groups for groups in ranked if len(groups) > 1 and groups[1].values(measure)]
    if not points:
        return ""
    best = _BEST[measure] + " in the worst flow" * (len(ranking.flows) > 1)
    leads = [estimate(second.minus(first, measure)) for first, second, *_ in points]
    if len(points) > 1:
        wins = Counter(groups[0].policy for groups in points)
        clear = Counter(
            groups[0].policy
            for groups, lead in zip(points, leads, strict=True)
            if lead and lead.differs_from_zero
        )
        winner = max(wins, key=lambda policy: (clear[policy], wins[policy]))
        words = f"{winner} had {best} at {wins[winner]} of {len(points)} points"
        if doubtful := wins[winner] - clear[winner]:
            return f"{words}, but at {doubtful} of those its lead may be chance."
        unrivalled = len(wins) > 1 and len(clear) == 1
        return f"{words}{', and no other had a clear lead at any' * unrivalled}."
    (first, second, *_), (lead,) = points[0], leads
    if lead is None or lead.margin is None:
        return f"{first.policy} had {best}, but one seed cannot tell that from chance."
    if not lead.differs_from_zero:
        return f"{first.policy} and {second.policy} had {best}: {lead.runs} seeds cannot part them."
    by = _in_words(lead._replace(mean=abs(lead.mean)), measure, unit=" points")
    return f"{first.policy} had {best}, ahead of {second.policy} by {by} on the same seeds."


def _of_yardstick(ranking: Ranking) -> str:
    if not ranking.yardsticks:
        return ""
    words = f"{min(ranking.yardsticks)} is a yardstick, which no node can run"
    first, last = ranking.groups[0], ranking.groups[-1]
    pair = (first.estimate(ranking.measure), last.estimate(ranking.measure))
    if len(ranking.points) > 1 or first.is_yardstick or not ranking.flows or None in pair:
        return f"{words}."
    ours, theirs = (percent(share.mean) for share in pair if share)
    return f"{words}: it had {theirs} in time, and {first.policy} {ours}."


def _caveats(ranking: Ranking) -> Iterator[str]:
    runs = [run.summary for group in ranking.groups for run in group.runs]
    if idle := list(dict.fromkeys(run.policy for run in runs if run.nothing_to_send)):
        yield f"{listed(idle)} sent nothing, since the scenario has no [[flow]]."
    if ranking.flows and all(run.worst_flow_ratio is None for run in runs):
        yield "No message had its deadline within a run, so none was judged."
    if flat := sum(map(outlasts_a_battery, runs)):
        yield f"In {counted(flat, 'run')} a battery would be empty before the end."


def rows(ranking: Ranking) -> list[dict[str, str]]:
    """The ranked table, less the columns that no row has."""
    found = []
    for groups in ranking.points:
        for group in groups:
            row = {"policy": ranking.label(group.policy)}
            row |= {axis: f"{value:,}" for axis, value in group.point.items()}
            lead = group.estimate(ranking.measure)
            row[NAMES[ranking.measure]] = _in_words(lead, ranking.measure)
            behind = estimate(group.minus(groups[0], ranking.measure) * (group is not groups[0]))
            row["vs best"] = _in_words(behind, ranking.measure, "+", "")
            if ranking.flows:
                row |= _of_flows(group, ranking.flows)
            else:
                row |= (_of_deployment if ranking.measure == DELIVERY else _of_learning)(group)
            found.append(row | {"most lost to": _main_cause(group)})
    name = NAMES[ranking.measure]
    shown = "worst flow in time" if len(ranking.flows) > 1 else name
    header = {name: shown + " (95% CI)" * any("±" in row[name] for row in found)}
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
        column = f"nodes at {100 * target:g}% {NAMES[ranking.measure]}"
        found.append({"policy": ranking.label(policy), **axes, column: held})
    return found


def with_interval(group: Group, measure: str) -> dict[str, str]:
    return {f"{NAMES[measure]} (95% CI)": _in_words(group.estimate(measure), measure)}


def describe_size(ranking: Ranking) -> str:
    seeds = len({run.summary.seed for group in ranking.groups for run in group.runs})
    first = ranking.groups[0].runs[0].summary
    sizes = {"nodes": first.nodes, "channels": first.channels, "slots": first.horizon}
    sizes_in_words = {axis: counted(size, axis[:-1]) for axis, size in sizes.items()}
    if ranking.flows and first.duration_s:
        sizes_in_words["slots"] = duration(first.duration_s)
    varied = ["slots" if axis == "duration_s" else axis for axis in ranking.varied]
    fixed = [words for axis, words in sizes_in_words.items() if axis not in varied]
    by_acks = any(run.summary.by_acks for group in ranking.groups for run in group.runs)
    basis = ["regret counts real ACKs"] if by_acks and ranking.measure == REGRET else []
    return " · ".join([*fixed, counted(seeds, "seed"), f"back end {first.backend}", *basis])


def _main_cause(group: Group) -> str:
    """Of lost messages if there are flows, and else of lost packets.

    It says nothing where the means alone decide, since every loss to a mean is an incumbent's.
    """
    if not any(run.summary.deployment or run.summary.by_acks for run in group.runs):
        return ""
    lost = Counter[str]()
    for summary in (run.summary for run in group.runs):
        for counts in [flow.lost for flow in summary.flows] or [summary.lost or {}]:
            lost += Counter(counts)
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
    worst = group.estimate("worst_delivery_ratio")
    return {"worst node": percent(worst.mean) if worst else "", **_of_nodes(group, "starved")}


def _of_flows(group: Group, flows: list[str]) -> dict[str, str]:
    """The worst node and the latency are of the worst flow."""
    shares = {flow: e.mean for flow in flows if (e := group.estimate(f"{flow}.in_time_ratio"))}
    worst_flow = min(shares, key=shares.__getitem__, default=flows[0])
    worst = group.estimate(f"{worst_flow}.worst_node_ratio")
    latency = group.estimate(f"{worst_flow}.p95_latency_s")
    named = flows if 1 < len(flows) <= MAX_FLOW_COLUMNS else []
    return {
        **{f"of {flow}": percent(shares[flow]) if flow in shares else "" for flow in named},
        "which is": worst_flow if shares and len(flows) > MAX_FLOW_COLUMNS else "",
        "worst node": percent(worst.mean) if worst else "",
        "95% latency": duration(latency.mean) if latency else "",
        **_of_nodes(group, "cut_off"),
    }


def _of_nodes(group: Group, failing: str) -> dict[str, str]:
    count, battery = group.estimate(failing), group.estimate("battery_life_days")
    return {
        failing.replace("_", " "): f"{count.mean:,.1f}".removesuffix(".0") if count else "",
        "battery": duration(86_400 * battery.mean) if battery else "",
    }


def _in_words(value: Estimate | None, measure: str, sign: str = "", unit: str = "%") -> str:
    """
    >>> _in_words(estimate([10, 20, 30]), REGRET), _in_words(estimate([0.8]), DELIVERY)
    ('20 ± 25', '80.00%')
    """
    if value is None:
        return ""
    if measure != REGRET:
        scale, decimals = 100, 2
    else:
        scale, decimals, unit = 1, int(0 < max(abs(value.mean), value.margin or 0) < 10), ""
    margin = "" if value.margin is None else f" ± {scale * value.margin:,.{decimals}f}"
    return f"{scale * value.mean:{sign},.{decimals}f}{margin}{unit}"
