"""How near the optimum a run came, and what getting there cost."""

from __future__ import annotations

import numpy as np

from sax_radio.report.charts import Axis, Chart, Layer, Line, Rules, Steps
from sax_radio.report.page import BLUE, GREEN, INK, PALE_BLUE
from sax_radio.report.run.columns import Columns, axis_slot_s
from sax_radio.results.record import Record
from sax_radio.results.verdicts import best_since

MAX_EVENTS_RULED = 12
"""More events than this would paint over the curve, and get a short tick each."""


def charts(record: Record) -> list[Chart]:
    """None where there is no optimum to measure against."""
    if record.summary.regret is None or np.isnan(record.curves.efficiency).all():
        return []
    return [_efficiency(record), _regret(record)]


def events(record: Record) -> list[Layer]:
    slots = sorted({e.slot for e in record.scenario.events if 0 < e.slot < record.summary.slots})
    if len(slots) > MAX_EVENTS_RULED:
        return [Rules(f"{len(slots):,} events", "#aab2bc", slots, reach=-0.035)]
    return [Rules("event", INK, slots)] if slots else []


def _efficiency(record: Record) -> Chart:
    columns = Columns.while_learning(record)
    shares = columns.mean(record.curves.efficiency)
    acks = "ACKs" if record.summary.by_acks else "expected ACKs"
    return Chart(
        "Share of the optimum",
        columns.axis,
        Axis(f"{acks}, over the best allocation's", 0, max(1, np.nanmax(shares)), percent=True),
        [
            Steps("", PALE_BLUE, columns.edges, np.nan_to_num(shares)),
            Line("", BLUE, np.repeat(columns.edges, 2)[1:-1], np.repeat(shares, 2)),
            *events(record),
        ],
        height_px=150,
    )


def _regret(record: Record) -> Chart:
    curves, summary = record.curves, record.summary
    regret = np.array([0, *curves.regret])
    layers = [*events(record), Line("", BLUE, [0, *curves.slot], regret)]
    if since := best_since(summary):
        layers.insert(0, Rules(f"on the best allocation from slot {since:,}", GREEN, [since]))
    return Chart(
        "Regret",
        Axis.of_slots(summary.slots, axis_slot_s(summary)),
        Axis.around("ACKs lost so far, against the best allocation", regret[~np.isnan(regret)]),
        layers,
        height_px=150,
    )
