"""A run's stretches of slots, merged into the columns of a chart."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from sax_radio.report.charts import Axis
from sax_radio.results.record import Record
from sax_radio.results.summary import Summary
from sax_radio.results.verdicts import learned

COLUMNS = 160


def axis_slot_s(summary: Summary) -> float | None:
    """A slot's length, if charts are to count time. Research on learning counts slots."""
    timed = summary.deployment and summary.slots
    return summary.duration_s / summary.slots if timed and summary.duration_s else None


class Columns:
    """`stops` are the slots at which stretches end. `last` has each column's last stretch."""

    def __init__(
        self, stops: NDArray[np.int64], last: NDArray[np.intp], slot_s: float | None = None
    ) -> None:
        self.edges: NDArray[np.int64] = np.array([0, *stops[last]])
        self._firsts = np.array([0, *(last[:-1] + 1)])
        self._lengths = np.diff(stops[: last[-1] + 1], prepend=0)
        whole_run = None if self.edges[-1] == stops[-1] else int(stops[-1])
        self.axis = Axis.of_slots(float(self.edges[-1]), slot_s, whole_run)

    @classmethod
    def even(
        cls, stops: NDArray[np.int64], slots: int, count: int = COLUMNS, slot_s: float | None = None
    ) -> Columns:
        """About equally wide, and never cutting a stretch. They cover at least `slots` slots."""
        last = np.unique(np.searchsorted(stops, np.linspace(0, slots, count + 1)[1:]))
        return cls(stops, last, slot_s)

    @classmethod
    def of_run(cls, record: Record, count: int = COLUMNS, slots: int | None = None) -> Columns:
        summary = record.summary
        return cls.even(record.curves.slot, slots or summary.slots, count, axis_slot_s(summary))

    @classmethod
    def while_learning(cls, record: Record) -> Columns:
        """The part of the run worth enlarging: up to a little after the network stopped moving."""
        summary = record.summary
        steady_from = summary.settled_at if summary.settled else None
        if summary.converged_at is not None and learned(summary):
            steady_from = min(steady_from or summary.slots, 2 * summary.converged_at)
        if not steady_from:
            return cls.of_run(record)
        last_event = max(
            (e.slot for e in record.scenario.events if e.slot < summary.slots), default=0
        )
        enlarged = max(steady_from, last_event, 100) * 13 // 10
        return cls.of_run(record, slots=min(summary.slots, enlarged))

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
