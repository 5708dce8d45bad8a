"""How each node fared: its packets' delivery, and where it stands on the site."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from sax_radio.report.charts import Axis, Chart, Dots, Layer, Line, Steps
from sax_radio.report.page import BLUE, GREY, INK, RED
from sax_radio.report.run.columns import Columns
from sax_radio.report.run.learning_charts import events
from sax_radio.results.record import Record
from sax_radio.scenario.links.link_budget import SiteBudget

_CLASSES = (  # the least delivery ratio of each
    (0.9, "90% or more", BLUE),
    (0.75, "75 to 90%", "#7fbfe3"),
    (0.5, "50 to 75%", "#f2b134"),
    (0.1, "10 to 50%", "#e2711d"),
    (0.0, "under 10%", "#a4161a"),
)


def of_deployment(record: Record) -> list[Chart]:
    ratios = _delivery_ratios(record)
    if np.isnan(ratios).all():
        return []
    over_time, ranked = _over_time(record), _ranked(ratios)
    if budget := record.scenario.link_budget():
        classes = _classes(ratios, record.summary.out_of_range or [])
        by_distance = _by_distance(budget, ratios, classes)
        return [_map(budget, classes), by_distance, ranked, replace(over_time, wide=True)]
    return [over_time, ranked]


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
    """For each node. NaN for one that had no packet."""
    packets = np.array(record.summary.packets or 0, np.float64)
    return np.asarray(record.summary.acks / np.where(packets > 0, packets, np.nan))


def _classes(
    ratios: NDArray[np.float64], out_of_range: list[int]
) -> dict[tuple[str, str], NDArray[np.bool_]]:
    """The nodes of each label and colour. The worst come last, so that they are drawn on top."""
    unreached = np.isin(np.arange(len(ratios)), out_of_range)
    classes = {("no packet yet", "#d5dae0"): np.isnan(ratios) & ~unreached}
    above = np.inf
    for least, label, colour in _CLASSES:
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


def _map(budget: SiteBudget, classes: dict[tuple[str, str], NDArray[np.bool_]]) -> Chart:
    east, north = budget.positions_m.T / 1000
    # Square, so that a kilometre is as long both ways, and with the gateway in it.
    lows, highs = (np.array([end(0, *east), end(0, *north)]) for end in (min, max))
    (x, y), reach = (lows + highs) / 2, 0.53 * (highs - lows).max() or 0.001
    dots = [Dots(*key, east[n], north[n], _dot_px(len(east))) for key, n in classes.items()]
    return Chart(
        "The site, by each node's delivery ratio",
        Axis("km east of the gateway", x - reach, x + reach),
        Axis("km north of the gateway", y - reach, y + reach),
        [*dots, Dots("", "#ffffff", [0], [0], 17), Dots("gateway", INK, [0], [0], 12)],
        height_px=None,
    )


def _by_distance(
    budget: SiteBudget,
    ratios: NDArray[np.float64],
    classes: dict[tuple[str, str], NDArray[np.bool_]],
) -> Chart:
    km, size_px = budget.distance_m / 1000, max(2, 0.6 * _dot_px(len(ratios)))
    return Chart(
        "Delivery against distance",
        Axis("km from the gateway", 0, 1.03 * km.max() or 0.001),
        Axis("delivery ratio", 0, 1, percent=True),
        [Dots("", colour, km[n], ratios[n], size_px) for (_, colour), n in classes.items()],
    )


def _over_time(record: Record) -> Chart:
    columns = Columns.even(record.curves.slot, record.summary.slots, 100)
    layers: list[Layer] = events(record)
    if record.curves.delivery is not None:
        layers.append(Line("", BLUE, columns.centres, columns.mean(record.curves.delivery)))
    delivery = Axis("delivery ratio", 0, 1, percent=True)
    return Chart("Delivery over time", columns.axis, delivery, layers)


def _ranked(ratios: NDArray[np.float64]) -> Chart:
    ranked = np.sort(ratios[~np.isnan(ratios)])[::-1]
    edges = np.arange(len(ranked) + 1) + 0.5
    return Chart(
        "Delivery of each node",
        Axis("nodes by rank, best first", edges[0], edges[-1], whole=True),
        Axis("share of its packets", 0, 1, percent=True),
        [Steps("delivered", BLUE, edges, ranked), Steps("lost", RED, edges, 1, ranked)],
    )
