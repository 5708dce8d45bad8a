"""How each node fared: its packets' or its messages' delivery, and where it stands on the site."""

from __future__ import annotations

from dataclasses import replace
from itertools import cycle
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sax_radio.report.charts import Axis, Chart, Dots, Layer, Line, Steps
from sax_radio.report.page import BLUE, GREY, INK, PALETTE, RED, clipped
from sax_radio.report.run.columns import Columns, axis_slot_s
from sax_radio.report.run.learning_charts import events
from sax_radio.results.flows import MessageCounts, shares
from sax_radio.results.record import Record
from sax_radio.scenario.links.link_budget import SiteBudget

_CLASSES = (  # the least delivery ratio of each
    (0.9, "90% or more", BLUE),
    (0.75, "75 to 90%", "#7fbfe3"),
    (0.5, "50 to 75%", "#f2b134"),
    (0.1, "10 to 50%", "#e2711d"),
    (0.0, "under 10%", "#a4161a"),
)
_MESSAGES_A_POINT = 50
"""A rare flow's line has fewer points, or it would show nothing but luck."""


class _Measure(NamedTuple):
    """What the nodes are judged by, in each chart's words."""

    name: str
    title: str
    unit: str
    arrived: str
    classes: tuple[tuple[float, str, str], ...]


_OF_PACKETS = _Measure("delivery ratio", "Delivery", "packet", "delivered", _CLASSES)
_OF_MESSAGES = _Measure(
    "share in time",
    "Share in time",
    "message",
    "in time",
    (
        (0.99, "99% or more", BLUE),
        (0.9, "90 to 99%", "#7fbfe3"),
        (0.75, "75 to 90%", "#b5c95a"),
        *_CLASSES[2:],
    ),
)


def of_deployment(record: Record) -> list[Chart]:
    ratios = _delivery_ratios(record)
    if np.isnan(ratios).all() or not record.summary.deployment:
        return []
    measure = _OF_MESSAGES if record.summary.flows else _OF_PACKETS
    ranked = _ranked(ratios, measure)
    if not record.summary.flows:
        over_time = [_over_time(record)]
    else:
        over_time = [_flows_over_time(record, record.messages)] if record.messages else []
    if budget := record.scenario.link_budget():
        classes = _classes(ratios, record.summary.out_of_range or [], measure)
        site = _map(budget, classes, measure), _by_distance(budget, ratios, classes, measure)
        return [*site, ranked, *(replace(chart, wide=True) for chart in over_time)]
    return [*over_time, ranked]


def of_acks(record: Record) -> Chart:
    acks = np.sort(record.summary.acks)[::-1]
    edges = np.arange(len(acks) + 1) + 0.5
    return Chart(
        "ACKs of each node",
        Axis("nodes by rank, most ACKs first", edges[0], edges[-1], whole=True),
        Axis.around("ACKs", [0, acks[0]]),
        [Steps("", "#7fa9d6", edges, acks)],
        height_px=110,
    )


def _delivery_ratios(record: Record) -> NDArray[np.float64]:
    """For each node. NaN for one that had no packet, or with flows no message."""
    if record.summary.flows:
        return shares(np.array([record.summary.messages, record.summary.messages_in_time]).T)
    packets = np.array(record.summary.packets or 0, np.float64)
    return np.asarray(record.summary.acks / np.where(packets > 0, packets, np.nan))


def _classes(
    ratios: NDArray[np.float64], out_of_range: list[int], measure: _Measure
) -> dict[tuple[str, str], NDArray[np.bool_]]:
    """The nodes of each label and colour. The worst come last, so that they are drawn on top."""
    unreached = np.isin(np.arange(len(ratios)), out_of_range)
    classes = {(f"no {measure.unit} yet", "#d5dae0"): np.isnan(ratios) & ~unreached}
    above = np.inf
    for least, label, colour in measure.classes:
        classes[label, colour] = (least <= ratios) & (ratios < above) & ~unreached
        above = least
    classes["out of range", GREY] = unreached
    return {
        (f"{label} ({nodes.sum():,})", c): nodes
        for (label, c), nodes in classes.items()
        if nodes.any()
    }


def _dot_px(nodes: int) -> float:
    return round(float(np.clip(130 / np.sqrt(nodes), 2.5, 10)), 1)


def _map(
    budget: SiteBudget, classes: dict[tuple[str, str], NDArray[np.bool_]], measure: _Measure
) -> Chart:
    east, north = budget.positions_m.T / 1000
    # Square, so that a kilometre is as long both ways, and with the gateway in it.
    lows, highs = (np.array([end(0, *east), end(0, *north)]) for end in (min, max))
    (x, y), reach = (lows + highs) / 2, 0.53 * (highs - lows).max() or 0.001
    dots = [Dots(*key, east[n], north[n], _dot_px(len(east))) for key, n in classes.items()]
    return Chart(
        f"The site, by each node's {measure.name}",
        Axis("km east of the gateway", x - reach, x + reach),
        Axis("km north of the gateway", y - reach, y + reach),
        [*dots, Dots("", "#ffffff", [0], [0], 17), Dots("gateway", INK, [0], [0], 12)],
        height_px=None,
    )


def _by_distance(
    budget: SiteBudget,
    ratios: NDArray[np.float64],
    classes: dict[tuple[str, str], NDArray[np.bool_]],
    measure: _Measure,
) -> Chart:
    km, size_px = budget.distance_m / 1000, max(2, 0.6 * _dot_px(len(ratios)))
    return Chart(
        f"{measure.title} against distance",
        Axis("km from the gateway", 0, 1.03 * km.max() or 0.001),
        _share_axis(measure.name, ratios, measure),
        [Dots("", colour, km[n], ratios[n], size_px) for (_, colour), n in classes.items()],
    )


def _over_time(record: Record) -> Chart:
    columns = Columns.of_run(record, 100)
    layers: list[Layer] = events(record)
    if record.curves.delivery is not None:
        layers.append(Line("", BLUE, columns.centres, columns.mean(record.curves.delivery)))
    delivery = Axis("delivery ratio", 0, 1, percent=True)
    return Chart("Delivery over time", columns.axis, delivery, layers)


def _flows_over_time(record: Record, counts: MessageCounts) -> Chart:
    summary, lines = record.summary, list[Line]()
    for index, (flow, colour) in enumerate(zip(summary.flows, cycle(PALETTE))):
        if flow.messages:
            points = flow.messages // _MESSAGES_A_POINT * summary.horizon // summary.slots
            stops, pairs = counts.over_time(summary.horizon, min(100, max(10, points)))
            centres = np.minimum(stops - np.diff(stops, prepend=0) / 2, summary.slots)
            known = pairs[index, :, 0] > 0
            x, y = centres[known], shares(pairs[index, known])
            lines.append(Line(clipped(flow.name), colour, x, y, marked=len(x) < 25))
    everything = np.concatenate([np.asarray(line.y) for line in lines])
    return Chart(
        "Share in time, over the run",
        Axis.of_slots(summary.slots, axis_slot_s(summary)),
        _share_axis("of the messages that were born then", everything, _OF_MESSAGES),
        [*events(record), *lines],
    )


def _share_axis(label: str, ratios: NDArray[np.float64], measure: _Measure) -> Axis:
    """Repeats bring most shares of messages near 1, so their axis is enlarged there."""
    shown = ratios[~np.isnan(ratios)] if measure is _OF_MESSAGES else [0]
    return Axis.around(label, shown, percent=True)


def _ranked(ratios: NDArray[np.float64], measure: _Measure) -> Chart:
    ranked = np.sort(ratios[~np.isnan(ratios)])[::-1]
    edges = np.arange(len(ranked) + 1) + 0.5
    return Chart(
        f"{measure.title} of each node",
        Axis("nodes by rank, best first", edges[0], edges[-1], whole=True),
        _share_axis(f"share of its {measure.unit}s", ratios, measure),
        [Steps(measure.arrived, BLUE, edges, ranked), Steps("lost", RED, edges, 1, ranked)],
    )
