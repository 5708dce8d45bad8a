"""Points of frequency and level, averaged as they stream by and then widened into bins.

Most files do not name their unit of frequency. But a TV band spans far less than a factor of 1000,
so as a rule only one of Hz, kHz, MHz and GHz puts the points in it. The points that any of the four
would put there are kept, and the unit is chosen at the end, when all have been seen.

A point stands for the frequencies up to halfway to its neighbours. Where the next point is much
further off than the points around it are apart, the space between was not measured.
"""

from __future__ import annotations

import math
from collections import Counter
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from sax_radio.errors import InputError
from sax_radio.white_space.formats.units import FREQUENCY_UNITS
from sax_radio.white_space.history import HistoryRecorder
from sax_radio.white_space.plans import BandPlan
from sax_radio.white_space.scan import MAX_BINS, Floats, Scan, Source, mean_powers, to_powers

WIDEST_STEP = 1.5
"""In usual steps. A wider one is a gap."""


class Points:
    def __init__(self, path: Path, plan: BandPlan, unit: str | None) -> None:
        """`unit` is that of the frequencies, if it is known."""
        self.path, self.plan = path, plan
        self.units = {name: hz for name, hz in FREQUENCY_UNITS.items() if unit in (None, name)}
        self.skipped: Counter[str] = Counter()
        self.notes: list[str] = []
        self._frequencies = np.empty(0)  # sorted, in the file's unit
        self._sums = np.empty((3, 0))  # for each: the total power, its levels, and its rows
        self._recorders = {name: HistoryRecorder(plan) for name in self.units}
        self._lowest, self._highest, self._sweep_step = math.inf, -math.inf, 0.0

    def add(self, frequencies: Floats, levels_db: Floats) -> None:
        """Two arrays of one length. The frequencies are finite, and in the file's unit."""
        self._lowest = min(self._lowest, frequencies.min(initial=math.inf))
        self._highest = max(self._highest, frequencies.max(initial=-math.inf))
        low_hz, high_hz = self.plan.surroundings_hz
        near = np.zeros(len(frequencies), bool)
        for hz in self.units.values():
            near |= (low_hz / hz <= frequencies) & (frequencies <= high_hz / hz)
        frequencies, (powers, valid) = frequencies[near], to_powers(levels_db[near])
        self._sweep_step = self._sweep_step or _step_of_sweep(frequencies)
        self.skipped["missing values"] += int((~valid).sum())

        distinct, which = np.unique(frequencies, return_inverse=True)
        places = np.searchsorted(self._frequencies, distinct)
        if (new := places == np.searchsorted(self._frequencies, distinct, "right")).any():
            self._frequencies = np.insert(self._frequencies, places[new], distinct[new])
            self._sums = np.insert(self._sums, places[new], 0, axis=1)
            places = np.searchsorted(self._frequencies, distinct)
        if len(self._frequencies) > MAX_BINS:
            raise InputError(f"{self.path} has over {MAX_BINS:,} bins in the band; use wider ones")
        # The nth level at a frequency is taken to be of the nth sweep.
        sweeps = self._sums[2, places][which].astype(np.int64) + _earlier_equals(which)
        for name, hz in self.units.items():
            self._recorders[name].add(sweeps, frequencies * hz, powers)
        for sums, values in zip(self._sums, (powers, valid, None), strict=True):
            sums[places] += np.bincount(which, values, len(distinct))

    def scan(self, source: Source) -> Scan:
        if self._lowest > self._highest:
            raise InputError(f"{self.path} holds no levels")
        unit = self._unit()
        hz, (low_hz, high_hz) = FREQUENCY_UNITS[unit], self.plan.surroundings_hz
        chosen = (low_hz / hz <= self._frequencies) & (self._frequencies <= high_hz / hz)
        chosen &= chosen.sum() > 1  # a single point has no width
        totals, counts, rows = self._sums[:, chosen]
        if len(self.units) > 1:
            self.notes.append(f"Frequencies are taken as {unit}; --frequency-unit overrides that.")
        return Scan(
            source,
            int(np.median(rows)) if len(rows) else 0,
            *_edges((self._frequencies[chosen] * hz).round(3), self._sweep_step * hz),
            mean_powers(totals, counts),
            counts < rows,
            (self._lowest * hz, self._highest * hz),
            +self.skipped,
            tuple(self.notes),
            self._recorders[unit].history(),
        )

    def _unit(self) -> str:
        widest_hz = max(channel.width_hz for channel in self.plan.channels)
        fitting = []
        for name, hz in self.units.items():
            start, stop = np.searchsorted(self._frequencies, np.divide(self.plan.band_hz, hz))
            steps = np.diff(self._frequencies[start:stop])
            if len(steps) > 1 and np.median(steps) * hz <= widest_hz:
                fitting.append(name)
        if len(fitting) > 1:
            raise InputError(
                f"the unit of frequency in {self.path} is ambiguous: it has points in the band "
                f"both as {' and as '.join(fitting)}; say which with --frequency-unit"
            )
        # If none fits, the scan is of another band or is too coarse, and the caller will say so.
        radio = (name for name, hz in self.units.items() if self._highest * hz >= 1e7)
        return next(iter(fitting), None) or next(radio, None) or next(iter(self.units))


def _earlier_equals(values: NDArray[np.intp]) -> NDArray[np.intp]:
    """
    >>> _earlier_equals(np.array([4, 7, 4, 4, 7])).tolist()
    [0, 0, 1, 2, 1]
    """
    order, counts = np.argsort(values, kind="stable"), np.empty_like(values)
    counts[order] = np.arange(len(values)) - np.searchsorted(values[order], values[order])
    return counts


def _step_of_sweep(frequencies: Floats) -> float:
    """From row to row, or 0 if the rows are in no order. Sweeps need not share their points."""
    steps = np.diff(frequencies)
    in_order = len(steps) and max((steps > 0).mean(), (steps < 0).mean()) > 0.8
    return float(np.median(abs(steps))) if in_order else 0.0


def _edges(centres_hz: Floats, sweep_step_hz: float) -> tuple[Floats, Floats]:
    if not len(centres_hz):
        return centres_hz, centres_hz
    steps = np.diff(centres_hz)
    around = sliding_window_view(np.pad(steps, 4, "reflect" if len(steps) > 1 else "edge"), 9)
    usual = np.concatenate(  # the upper quartile, in parts to spare memory
        [np.sort(part)[:, 6] for part in np.array_split(around, 1 + len(steps) // 100_000)]
    ).clip(sweep_step_hz)
    reach = np.where(steps <= WIDEST_STEP * usual, steps, usual) / 2
    return centres_hz - np.append(reach[0], reach), centres_hz + np.append(reach, reach[-1])
