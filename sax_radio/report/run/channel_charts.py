"""Where the nodes transmitted: a lane for each of a few channels, or a heat map of many."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sax_radio.report.charts import Axis, Cells, Chart, Dots, Key, Layer, Line, Steps
from sax_radio.report.page import BLUE, INK, PALE_BLUE, PINK, RED, rgb
from sax_radio.report.run.columns import COLUMNS, Columns
from sax_radio.report.run.learning_charts import events
from sax_radio.results.record import Record
from sax_radio.results.verdicts import percent
from sax_radio.scenario.model import MAX_CAPACITY

MAX_LANES = 10
LANE_PX, LANE_FILL = 56, 0.62
"""The rest of a lane's height is for its name."""
OFTEN = 0.05
"""From this share of overloaded slots, a cell of the heat map is pink. Probes stay below it."""


class ChannelUse:
    def __init__(self, record: Record) -> None:
        self._record, self._scenario = record, record.scenario
        self._epochs = [e for e in record.scenario.epochs() if e.start < record.summary.slots]
        self._means = np.atleast_2d(self._epochs[-1].means).mean(axis=0)
        lengths = np.diff(record.curves.slot, prepend=0)
        tail = lengths * (record.curves.slot > record.summary.slots * 9 // 10)
        self._tail_load = tail @ record.curves.load / tail.sum()
        self._tail_overloaded = tail @ record.curves.overloaded / tail.sum()
        self._unmeasured = self._epochs[0].is_unmeasured
        """Then no loss is known to be from an overload, and channels are ranked by their load."""
        self._no_capacities = self._unmeasured and MAX_CAPACITY in self._epochs[0].capacities
        self._ranking = "channels by rank of " + (
            "load at the end" if self._unmeasured else "mean, best first"
        )

    def charts(self) -> list[Chart]:
        if len(self._means) <= MAX_LANES:
            return [self._known_of(self._lanes())]
        return [self._known_of(self._heat_map()), self._known_of(self._at_the_end())]

    def rows(self) -> list[dict[str, str]]:
        """Of the last tenth of the run."""
        return [
            {
                "channel": self._scenario.label(channel),
                "mean, capacity": f"{mean:.3g}, {self._epochs[-1].capacities[channel]}",
                "load": f"{self._tail_load[channel]:.2f}",
                **({} if self._best is None else {"best load": f"{self._best[channel]:.3g}"}),
                "slots with an overload": percent(self._tail_overloaded[channel]),
            }
            for channel, mean in enumerate(self._means)
        ]

    def _known_of(self, chart: Chart) -> Chart:
        """Less the parts that a run on real air has no data for."""
        unknown = ("overload",) * self._unmeasured + ("capacity",) * self._no_capacities

        def is_known(part: Layer | Key) -> bool:
            return isinstance(part, Cells) or not any(word in part.label for word in unknown)

        layers, keys = [*filter(is_known, chart.layers)], [*filter(is_known, chart.keys)]
        return replace(chart, layers=layers, keys=keys)

    @cached_property
    def _best(self) -> NDArray[np.float64] | None:
        """Transmitters a slot on each channel, in a best allocation."""
        nodes = self._record.summary.best_allocation
        return None if nodes is None else np.array(nodes) * self._epochs[-1].traffic.rate

    @cached_property
    def _best_first(self) -> NDArray[np.intp]:
        return np.argsort(-(self._tail_load if self._unmeasured else self._means), kind="stable")

    @cached_property
    def _columns(self) -> Columns:
        return Columns.while_learning(self._record)

    @cached_property
    def _capacities(self) -> NDArray[np.int64]:
        """Columns by channels. One above the number of nodes is drawn at that number."""
        starts = [epoch.start for epoch in self._epochs]
        within = np.searchsorted(starts, self._columns.centres, side="right") - 1
        return np.minimum(
            [self._epochs[epoch].capacities for epoch in within], self._scenario.nodes
        )

    def _lanes(self) -> Chart:
        """All lanes have one scale. Red is drawn last, so that nothing can cover an overload."""
        curves, columns, edges = self._record.curves, self._columns, self._columns.edges
        load, peak = columns.mean(curves.load), columns.most(curves.peak)
        fitted = _within_capacity(load, columns.mean(curves.overloaded), self._capacities)
        unit = LANE_FILL / max(self._capacities.max(), peak.max())
        layers: list[Layer] = []
        for channel in range(count := len(self._means)):
            floor = count - 1 - channel
            mean, most, fit, limit = (
                floor + unit * values[:, channel]
                for values in (load, peak, fitted, self._capacities)
            )
            layers += [
                Steps("busiest slot", PALE_BLUE, edges, np.minimum(most, limit), floor),
                Steps("busiest slot, over capacity", PINK, edges, np.maximum(most, limit), limit),
                Steps("average", BLUE, edges, mean, floor),
                Steps("of which in an overload", RED, edges, mean, fit),
                Line("capacity", INK, np.repeat(edges, 2)[1:-1], np.repeat(limit, 2), guide=True),
            ]
        names = {float(count - channel): self._describe(channel) for channel in range(count)}
        return Chart(
            "Transmitters on each channel",
            columns.axis,
            Axis("", 0, count, names=names, lanes=True),
            [*layers, *events(self._record)],
            height_px=LANE_PX * count + 30,
            wide=True,
        )

    def _describe(self, channel: int) -> str:
        first = self._epochs[0]
        if self._unmeasured:
            holds = "" if self._no_capacities else f": holds {first.capacities[channel]}"
            return f"channel {self._scenario.label(channel)}{holds}"
        mean = np.atleast_2d(first.means)[:, channel].mean()
        changes = any(event.channel == channel for event in self._scenario.events)
        return (
            f"channel {self._scenario.label(channel)}: mean {mean:.3g}, "
            f"holds {first.capacities[channel]}{' at first' * changes}"
        )

    def _heat_map(self) -> Chart:
        curves, columns = self._record.curves, self._columns
        filled = (columns.mean(curves.load) / self._capacities).clip(0, 1)[..., None]
        overloaded = columns.mean(curves.overloaded)[..., None]
        colours = np.where(
            overloaded >= OFTEN,
            rgb(PINK) + overloaded * (rgb(RED) - rgb(PINK)),
            255 + filled * (rgb(BLUE) - 255),
        )
        cells = colours[columns.at_even_steps(2 * COLUMNS)][:, self._best_first].swapaxes(0, 1)
        return Chart(
            "Load on each channel",
            columns.axis,
            Axis(self._ranking, len(cells) + 0.5, 0.5, whole=True),
            [Cells(cells.round().astype(np.uint8)), *events(self._record)],
            keys=[
                Key("partly filled", PALE_BLUE),
                Key("full", BLUE),
                Key(f"overloaded in {OFTEN:.0%} of slots", PINK),
                Key("always overloaded", RED),
            ],
            height_px=256,
        )

    def _at_the_end(self) -> Chart:
        order, edges = self._best_first, np.arange(len(self._means) + 1) + 0.5
        load = self._tail_load[order]
        fitted = _within_capacity(
            load, self._tail_overloaded[order], self._epochs[-1].capacities[order]
        )
        layers: list[Layer] = [
            Steps("average", BLUE, edges, load),
            Steps("of which in an overload", RED, edges, load, fitted),
        ]
        best = np.zeros(1) if self._best is None else self._best[order]
        if best.any():
            dot_px = float(np.clip(240 / len(best), 2.5, 6))
            layers.append(Dots("a best allocation", INK, edges[1:] - 0.5, best, dot_px))
        return Chart(
            "Load in the last tenth",
            Axis(self._ranking, edges[0], edges[-1], whole=True),
            Axis("transmitters a slot", 0, 1.1 * max(load.max(), best.max()) or 1),
            layers,
            height_px=256,
        )


def _within_capacity(
    load: NDArray[np.float64], overloaded: NDArray[np.float64], capacity: NDArray[np.int64]
) -> NDArray[np.float64]:
    """The most of a mean load that can have been sent in slots without an overload.

    Curves keep only the share of slots that were overloaded. Each of those had at least one
    transmitter more than the capacity, and at least the average number.
    """
    return np.asarray(np.maximum(0, load - overloaded * np.maximum(load, capacity + 1)))
