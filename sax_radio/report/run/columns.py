"""A run's stretches of slots, merged into the columns of a chart."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from sax_radio.report.charts import Axis
from sax_radio.results.record import Record
from sax_radio.results.verdicts import learned

COLUMNS = 160


class Columns:
    """`stops` are the slots at which stretches end. `last` has each column's last stretch."""

    def __init__(self, stops: NDArray[np.int64], last: NDArray[np.intp]) -> None:
        self.edges: NDArray[np.int64] = np.array([0, *stops[last]])
        self._firsts = np.array([0, *(last[:-1] + 1)])
        self._lengths = np.diff(stops[: last[-1] + 1], prepend=0)
        label = "slot" if self.edges[-1] == stops[-1] else f"slot (of {stops[-1]:,} in all)"
        self.axis = Axis(label, 0, float(self.edges[-1]), whole=True)

    @classmethod
    def even(cls, stops: NDArray[np.int64], slots: int, count: int = COLUMNS) -> Columns:
        """About equally wide, and never cutting a stretch. They cover at least `slots` slots."""
        return cls(stops, np.unique(np.searchsorted(stops, np.linspace(0, slots, count + 1)[1:])))

    @classmethod
    def while_learning(cls, record: Record) -> Columns:
        """The part of the run worth enlarging: up to a little after the network stopped moving."""
        summary, stops = record.summary, record.curves.slot
        steady_from = summary.settled_at if summary.settled else None
        if summary.converged_at is not None and learned(summary):
            steady_from = min(steady_from or summary.slots, 2 * summary.converged_at)
        if not steady_from:
            return cls.even(stops, summary.slots)
        last_event = max(
            (e.slot for e in record.scenario.events if e.slot < summary.slots), default=0
        )
        return cls.even(stops, min(summary.slots, max(steady_from, last_event, 100) * 13 // 10))

    @property
    def centres(self) -> NDArray[np.float64]:
        return np.asarray((self.edges[1:] + self.edges[:-1]) / 2)

    def mean(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        """From stretches by anything to columns by the same. NaN counts for nothing."""
        values = values[: len(self._lengths)]
        weights = (self._lengths * ~np.isnan(values).T).T
        totals = np.add.reduceat(np.nan_to_num(values) * weights, self._firsts)
        known = np.add.reduceat(weights, self._firsts)
        return np.asarray(totals / np.where(known > 0, known, np.nan))

    def most(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.asarray(np.maximum.reduceat(values[: len(self._lengths)], self._firsts))

    def at_even_steps(self, count: int) -> NDArray[np.intp]:
        """The column under each of `count` pixels across."""
        centres = (np.arange(count) + 0.5) * self.edges[-1] / count
        return np.asarray(np.searchsorted(self.edges[1:], centres))
