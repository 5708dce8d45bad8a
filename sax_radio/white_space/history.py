"""Each channel's level in each sweep, which shows a station that sends only part of the time.

The mean over all sweeps hides one: 12 dB in a twelfth of them is a rise of 3.5 dB. Only the middle
of a channel counts here, so that a neighbour's skirt does not. So that memory does not grow with a
file's length, a column holds 2, 4, 8... sweeps in a row once there are too many for one each.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sax_radio.white_space.plans import BandPlan

MAX_COLUMNS = 8192
EDGE = 1 / 8
"""The part of a channel's width that is left out on each side."""

_Floats = NDArray[np.float64]


class History(NamedTuple):
    totals: _Floats
    """Of the linear powers: the plan's channels by columns."""
    counts: _Floats
    """Of the levels in each total."""
    sweeps: NDArray[np.int64]
    """In each column."""

    @classmethod
    def joined(cls, parts: Sequence[History]) -> History:
        totals, counts, sweeps = (np.concatenate(each, -1) for each in zip(*parts, strict=True))
        return cls(totals, counts, sweeps)

    def levels_db(self, channel: int) -> tuple[_Floats, NDArray[np.int64]]:
        """Of the columns that measured most of the channel, and how many sweeps each holds."""
        per_sweep = self.counts[channel] / self.sweeps
        whole = per_sweep > per_sweep.max(initial=0) / 2
        powers = self.totals[channel, whole] / self.counts[channel, whole]
        return 10 * np.log10(powers), self.sweeps[whole]


class HistoryRecorder:
    def __init__(self, plan: BandPlan) -> None:
        self._order = np.argsort([channel.low_hz for channel in plan.channels])
        rising = [plan.channels[index] for index in self._order]
        self._edges_hz = np.ravel(
            [(c.low_hz + EDGE * c.width_hz, c.high_hz - EDGE * c.width_hz) for c in rising]
        )
        self._sums = np.zeros((2, len(rising), 2))  # the totals and the counts
        self._sweeps, self._per_column = 0, 1

    def add(self, sweeps: ArrayLike, frequencies_hz: _Floats, powers: _Floats) -> None:
        """The arguments broadcast to the shape of `powers`, in which a missing level is 0."""
        passed = np.searchsorted(self._edges_hz, frequencies_hz, "right")
        if not (counted := (passed % 2 == 1) & (powers > 0)).any():
            return
        sweep, passed = (np.broadcast_to(each, powers.shape)[counted] for each in (sweeps, passed))
        self._make_room(int(sweep.max()) + 1)
        cells = self._order[passed // 2] * self._sums.shape[2] + sweep // self._per_column
        totals, counts = self._sums.reshape(2, -1)  # NumPy adds far faster along one axis
        np.add.at(totals, cells, powers[counted])
        np.add.at(counts, cells, 1.0)

    def history(self) -> History:
        starts = np.arange(0, self._sweeps, self._per_column)
        totals, counts = self._sums[:, :, : len(starts)]
        return History(totals, counts, np.diff(starts, append=self._sweeps))

    def _make_room(self, sweeps: int) -> None:
        self._sweeps = max(self._sweeps, sweeps)
        while self._sweeps > self._sums.shape[2] * self._per_column:
            if self._sums.shape[2] == MAX_COLUMNS:
                self._sums = self._sums[:, :, ::2] + self._sums[:, :, 1::2]
                self._per_column *= 2
            self._sums = np.concatenate([self._sums, np.zeros_like(self._sums)], axis=2)
