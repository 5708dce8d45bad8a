"""What became of a run's messages, in words: those of its flows, and those of its users."""

from __future__ import annotations

from collections.abc import Iterator

import msgspec

from sax_radio.report.run.words import CAUSES, Figure, causes, of_nodes
from sax_radio.results.flows import FlowFigures
from sax_radio.results.payloads import Payloads
from sax_radio.results.summary import Summary
from sax_radio.results.verdicts import GOOD_DELIVERY, counted, duration, percent


def leading(summary: Summary, in_tiles: bool) -> Iterator[Figure]:
    for flow in summary.flows:
        yield share_in_time(flow)
        if not in_tiles:
            yield from (Figure(f"  {name}", text) for name, text in _details(flow).items() if text)
    if summary.cut_off is not None:
        yield of_nodes("cut off", summary.cut_off)
    if summary.unreliable:
        yield of_nodes(f"under {GOOD_DELIVERY:.0%}", summary.unreliable)
    if summary.payloads and summary.payloads.given:
        yield from of_payloads(summary.payloads)
    if summary.out_of_range:
        yield of_nodes("out of range", summary.out_of_range)


def share_in_time(flow: FlowFigures) -> Figure:
    if flow.in_time_ratio is None:
        return Figure(flow.name, "no message", "was judged")
    detail = f"of {counted(flow.messages, 'message')} in time"
    return Figure(flow.name, percent(flow.in_time_ratio), detail)


def in_one_line(flow: FlowFigures) -> str:
    name, value, detail = share_in_time(flow)
    details = (f"{what} {text}" for what, text in _details(flow).items() if text)
    return " · ".join([f"{name}: {value} {detail}", *details])


def flow_rows(summary: Summary) -> list[dict[str, str]]:
    """Less the columns that no row has."""
    rows = [{"flow": flow.name, **_details(flow, with_causes=False)} for flow in summary.flows]
    used = {name for row in rows for name, text in row.items() if text}
    return [{n: text for n, text in row.items() if n in used} for row in rows if len(used) > 1]


def loss_rows(summary: Summary) -> list[dict[str, str]]:
    return [
        {
            "flow": flow.name,
            "lost to": CAUSES[cause].words,
            "messages": f"{count:,}",
            "of all": percent(count / flow.messages),
        }
        for flow in summary.flows
        for cause, count in sorted(flow.lost.items(), key=lambda pair: -pair[1])
        if count
    ]


def of_payloads(payloads: Payloads) -> Iterator[Figure]:
    waiting = f"; {payloads.waiting:,} still queued" if payloads.waiting else ""
    arrived = f"{sum(payloads.messages):,}"
    yield Figure("messages", arrived, f"arrived, {payloads.bytes:,} bytes{waiting}")
    latency = payloads.latency_s or payloads.latency_slots
    if latency:
        median, p95, most = (f"{v:,.9g}" for v in (latency.median, latency.p95, latency.max))
        unit = "s" if payloads.latency_s else "slots"
        yield Figure("latency", f"{median} {unit}", f"(median; 95% within {p95}, at most {most})")
    drops = msgspec.structs.asdict(payloads.drops)
    reasons = [f"{count:,} {why.replace('_', ' ')}" for why, count in drops.items() if count]
    yield Figure("dropped", ", ".join(reasons) or "none")


def _details(flow: FlowFigures, with_causes: bool = True) -> dict[str, str]:
    """Empty where there is nothing to say."""
    details = dict.fromkeys(("latency", "worst node", "lost", "still queued"), "")
    if latency := flow.latency_s:
        details["latency"] = f"median {duration(latency.median)}, 95% in {duration(latency.p95)}"
    if (worst := flow.worst_node_ratio) is not None:
        of = f" of {flow.worst_node_messages:,} (node {flow.worst_node})"
        details["worst node"] = percent(worst) + of * (worst < 1)
    if lost := sum(flow.lost.values()):
        details["lost"] = f"{lost:,}" + f" ({causes(flow.lost)})" * with_causes
    if flow.waiting:
        details["still queued"] = f"{flow.waiting:,}"
    return details
