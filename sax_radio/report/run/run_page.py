"""The report of one run."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import islice
from textwrap import shorten
from typing import Any

from sax_radio.report.page import fill
from sax_radio.report.run import (
    figures,
    learning_charts,
    loss_chart,
    message_figures,
    node_charts,
    phase_chart,
    timeline,
)
from sax_radio.report.run.channel_charts import ChannelUse
from sax_radio.report.run.columns import axis_slot_s
from sax_radio.report.run.words import MAX_LISTED, meanings
from sax_radio.results import verdicts
from sax_radio.results.record import Record

MAX_ROWS = 200
"""Of messages, and of events. The run folder has all of both."""
MAX_EVENTS_A_ROW = 3


def render(result: Record, *, pictures: bool = True) -> str:
    """The report as one HTML page. Without `pictures` it has only words and tables."""
    return fill("run.html", **contents(result, pictures))


def contents(result: Record, pictures: bool = True) -> dict[str, Any]:
    """What run.html is filled with, and so any template that extends it."""
    summary = result.summary
    drawn = pictures and _has_pictures(result)
    channels = ChannelUse(result) if drawn else None
    messages = timeline.messages(result.notes)
    begun = sorted((n.slot, n.text) for notes in result.notes for n in notes if n.kind == "phase")
    many_nodes = summary.nodes > MAX_LISTED and not summary.deployment
    return dict(
        **_opening(result, drawn),
        scenario=result.scenario,
        exhibits=result.exhibits,
        learning=learning_charts.charts(result)
        if drawn and not _leads_with_learning(result)
        else [],
        load=channels.charts() if channels else [],
        channels=channels.rows() if channels else [],
        losses=loss_chart.charts(result) if drawn else [],
        lost_messages=message_figures.loss_rows(summary),
        causes=loss_chart.rows(result),
        of_messages=meanings(*(flow.lost for flow in summary.flows)),
        of_packets=meanings(summary.lost),
        acks=[node_charts.of_acks(result)] if drawn and many_nodes else [],
        further=figures.further(summary),
        events=_events(result),
        recoveries=verdicts.recoveries(summary.recoveries),
        phases=phase_chart.chart(result.notes, summary.slots, messages, axis_slot_s(summary))
        if drawn
        else None,
        glossary=[
            {"phase": name, "meaning": timeline.PHASES[name].meaning}
            for name in dict.fromkeys(name for _, name in begun)
            if name in timeline.PHASES
        ],
        messages=_messages(messages),
        max_rows=MAX_ROWS,
    )


def preview(result: Record) -> str:
    """The report's first screen, as HTML for a notebook's cell."""
    return fill("run_preview.html", **_opening(result, _has_pictures(result)))


def _has_pictures(result: Record) -> bool:
    return result.summary.slots > 0 and not result.summary.nothing_to_send


def _leads_with_learning(result: Record) -> bool:
    return not (result.summary.deployment or result.summary.carried_messages)


def _opening(result: Record, drawn: bool) -> dict[str, object]:
    draw = learning_charts.charts if _leads_with_learning(result) else node_charts.of_deployment
    return {
        "summary": result.summary,
        "leading": figures.leading(result.summary, in_tiles=True),
        "flows": message_figures.flow_rows(result.summary),
        "first_charts": draw(result) if drawn else [],
    }


def _events(result: Record) -> list[dict[str, str]]:
    by_slot = defaultdict(list)
    for event in result.scenario.events:
        if 0 < event.slot < result.summary.slots:
            by_slot[event.slot].append(event)
    outcomes = {recovery.slot: str(recovery) for recovery in result.summary.recoveries}
    rows = []
    for slot in sorted(by_slot)[:MAX_ROWS]:
        words = [result.scenario.describe(event) for event in by_slot[slot][:MAX_EVENTS_A_ROW]]
        if others := len(by_slot[slot]) - len(words):
            words.append(f"and {others:,} more")
        row = {"slot": f"{slot:,}", "event": "; ".join(words)}
        if slot_s := axis_slot_s(result.summary):
            row = {"time": verdicts.duration(slot * slot_s)} | row
        if not result.summary.flows:
            row["the network"] = outcomes.get(slot, "had no optimum to reach")
        rows.append(row)
    return rows


def _messages(messages: Sequence[timeline.Message]) -> list[dict[str, str]]:
    rows = (
        {
            "slot": f"{message.slot:,}",
            "message": text,
            "nodes that sent or decoded it": shorten(nodes, 60, placeholder=" …"),
        }
        for message in messages
        for text, nodes in message.readings.items()
    )
    return list(islice(rows, MAX_ROWS))
