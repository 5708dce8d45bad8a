"""The headline of a run that carried messages. docs/reports.md says when it is green."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from sax_radio.results.flows import FlowFigures
from sax_radio.results.payloads import Payloads
from sax_radio.results.verdicts import GOOD_DELIVERY, Verdict, counted, listed, percent, were

MAX_FLOWS_NAMED = 3
BACKLOG = 0.05
"""A run may end with one message queued at each node, or with this share of all."""

NOTHING_TO_SEND = Verdict(
    "Nothing was sent: this policy sends only messages, and the nodes had none. "
    "Add a [[flow]] to the scenario.",
    good=False,
)
OF_A_YARDSTICK = Verdict("This is a yardstick, which no node can run.", good=True)


def of_flows(
    flows: Sequence[FlowFigures],
    cut_off: Sequence[int],
    unreliable: Sequence[int],
    out_of_range: Sequence[int],
) -> Verdict:
    ratios = {flow.name: flow.in_time_ratio for flow in flows if flow.in_time_ratio is not None}
    faults = [*_of_nodes(cut_off, unreliable, out_of_range), *_of_queues(flows)]
    if not ratios:
        words = "No message had its deadline within the run, so none was judged."
    elif len(flows) == 1:
        words = f"{percent(*ratios.values())} of the messages arrived in time."
    elif len(ratios) <= MAX_FLOWS_NAMED:
        each = [f"{percent(ratio)} of {name}" for name, ratio in ratios.items()]
        words = f"{listed(each)} arrived in time."
    else:
        worst = min(ratios, key=ratios.__getitem__)
        words = f"In the worst of {len(flows)} flows, {worst}, "
        words += f"{percent(ratios[worst])} arrived in time."
    if ratios and (unjudged := [flow.name for flow in flows if not flow.messages]):
        words += f" No message of {listed(unjudged)} was judged."
    if faults:
        words += f" {listed(faults)}."
    return Verdict(words, not faults and min(ratios.values(), default=0) >= GOOD_DELIVERY)


def of_payloads(payloads: Payloads) -> Verdict:
    """These have no deadline, so every one must arrive."""
    arrived, given, drops = sum(payloads.messages), payloads.given, payloads.drops
    states = {
        "still queued": payloads.waiting,
        "dropped": given - arrived - payloads.waiting,
        "not taken by a destination": drops.undelivered,
    }
    faults = [f"{count:,} {were(count)} {state}" for state, count in states.items() if count]
    words = f"{arrived:,} of {counted(given, 'message')} arrived"
    if not faults:
        return Verdict(f"{words}.", good=True)
    return Verdict(f"{words} ({percent(arrived / given)}). {listed(faults)}.", good=False)


def _of_nodes(
    cut_off: Sequence[int], unreliable: Sequence[int], out_of_range: Sequence[int]
) -> Iterator[str]:
    if count := len(cut_off):
        far = len(set(cut_off) & set(out_of_range))
        why = f" ({far:,} out of range)" if far else ""
        yield f"{counted(count, 'node')} {were(count)} cut off{why}"
    if count := len(unreliable):
        yield f"{counted(count, 'node')} had under {GOOD_DELIVERY:.0%} in time"


def _of_queues(flows: Sequence[FlowFigures]) -> Iterator[str]:
    if any(flow.waiting > max(flow.nodes, BACKLOG * flow.messages) for flow in flows):
        yield f"{sum(flow.waiting for flow in flows):,} messages were still queued"
    if count := sum(flow.lost["queue_full"] for flow in flows):
        yield f"{counted(count, 'message')} {were(count)} dropped from full queues"
