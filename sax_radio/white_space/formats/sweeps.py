"""Files from rtl_power, hackrf_sweep and soapy_power, averaged as they stream by.

All three write rows of: date, time, hz_low, hz_high, hz_step, samples, dB, dB, ...
A row is one hop: the range that the receiver hears at one tuning. The same hops recur in every
sweep, so each keeps a running total, and memory does not grow with the length of the file.
"""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from sax_radio.errors import InputError
from sax_radio.white_space.formats.cells import number, split
from sax_radio.white_space.formats.units import LEVEL_UNITS, Hints, LevelUnit
from sax_radio.white_space.history import HistoryRecorder
from sax_radio.white_space.plans import BandPlan
from sax_radio.white_space.scan import MAX_BINS, Scan, Source, mean_powers, to_powers

MAX_HOPS = 200_000
BATCH = 100_000
EXTRA_LEVELS = 3
"""rtl_power prints its last bin twice, and with cropping up to two more than its range holds."""
HACKRF_ROW_HZ = 5e6


def read_sweeps(
    head: list[str], rest: Iterator[str], path: Path, plan: BandPlan, hints: Hints
) -> Scan | None:
    """None if the first lines, `head`, hold no such rows."""
    separators = (s for line in head for s in ";\t," if _range_of(_fields(line, s)))
    if not (separator := next(separators, None)):
        return None
    unit = LEVEL_UNITS[(hints.level_unit or "dB").lower()]
    reader = _Reader(path, plan, separator, unit)
    reader.read(chain(head, rest))
    return reader.scan()


class _Hop:
    """One range of frequencies, which recurs in every sweep."""

    def __init__(self, low_hz: float, high_hz: float, bins: int) -> None:
        self.low_hz, self.high_hz, self.bins = low_hz, high_hz, bins
        self.rows, self.totals, self.counts = 0, np.zeros(bins), np.zeros(bins)
        self.pending: list[str] = []

    def take_in(self, unit: LevelUnit, recorder: HistoryRecorder) -> int:
        """Add the pending levels, and return how many were missing."""
        try:
            levels = np.array(self.pending, np.float64)
        except ValueError:
            levels = np.array(list(map(number, self.pending)))
        levels, self.pending = levels.reshape(-1, self.bins), []
        powers, valid = to_powers(unit.in_db(levels))
        self.totals += powers.sum(axis=0)
        self.counts += valid.sum(axis=0)
        centres_hz = np.linspace(self.low_hz, self.high_hz, 2 * self.bins + 1)[1::2]
        recorder.add(self.rows + np.arange(len(levels))[:, None], centres_hz, powers)
        self.rows += len(levels)
        return int((~valid).sum())


class _Reader:
    def __init__(self, path: Path, plan: BandPlan, separator: str, unit: LevelUnit) -> None:
        self.path, self.separator, self.unit = path, separator, unit
        self.band_hz, self._recorder = plan.surroundings_hz, HistoryRecorder(plan)
        self.skipped: Counter[str] = Counter()
        self.hops: dict[tuple[float, float, int], _Hop] = {}
        self.tool = ""
        self.lowest_hz, self.highest_hz = math.inf, 0.0
        self._bins = self._pending = 0
        self._ranges: dict[tuple[str, ...], tuple[int, _Hop | None]] = {}

    def read(self, lines: Iterable[str]) -> None:
        for line in lines:
            if not self._row(line):
                self.skipped["other lines"] += bool(line.strip(' ,;"\t\n'))
        self._take_in()

    def scan(self) -> Scan:
        hops = list(self.hops.values())
        parts = [np.empty((5, 0))]
        for hop in hops:
            edges = np.linspace(hop.low_hz, hop.high_hz, hop.bins + 1)
            absent = hop.rows - hop.counts
            parts.append(np.array([edges[:-1], edges[1:], hop.totals, hop.counts, absent]))
        bins = np.concatenate(parts, axis=1)
        lows_hz, highs_hz, totals, counts, absent = bins[:, np.argsort(bins[0] + bins[1])]
        calibrated = self.unit.offset_db is not None
        return Scan(
            Source(self.tool, calibrated, may_be_dongle=self.tool != "hackrf_sweep"),
            max((hop.rows for hop in hops), default=0),
            lows_hz,
            highs_hz,
            mean_powers(totals, counts),
            absent > 0,
            (self.lowest_hz, self.highest_hz),
            +self.skipped,
            history=self._recorder.history(),
        )

    def _row(self, line: str) -> bool:
        fields = _fields(line, self.separator)
        key = tuple(fields[2:5])
        known = self._ranges.get(key) or self._meet(key, fields)
        if not known:
            if was_cut := not line.endswith("\n") and line[:1].isdigit():
                self.skipped["cut-off rows"] += 1
            return was_cut
        bins, hop = known
        if len(fields) < 6 + bins or (line[-1] != "\n" and _ends_early(line, fields[5 + bins])):
            self.skipped["cut-off rows"] += 1
        elif hop:
            hop.pending += fields[6 : 6 + bins]
            self._pending += bins
            if self._pending > BATCH:
                self._take_in()
        return True

    def _meet(self, key: tuple[str, ...], fields: list[str]) -> tuple[int, _Hop | None] | None:
        if not (found := _range_of(fields)):
            return None
        low_hz, high_hz, bins = found
        self.lowest_hz, self.highest_hz = min(self.lowest_hz, low_hz), max(self.highest_hz, high_hz)
        if not self.tool:
            repeats = any(field.strip() for field in fields[6 + bins :])
            others = "hackrf_sweep" if high_hz - low_hz == HACKRF_ROW_HZ else "soapy_power"
            self.tool = "rtl_power" if repeats else others
        if low_hz < self.band_hz[1] and self.band_hz[0] < high_hz and found not in self.hops:
            self._bins += bins
            if self._bins > MAX_BINS:
                raise InputError(
                    f"{self.path} has over {MAX_BINS:,} bins in the band; use wider ones"
                )
            self.hops[found] = _Hop(*found)
        if len(self._ranges) == MAX_HOPS:
            raise InputError(f"{self.path} has over {MAX_HOPS:,} different ranges of frequency")
        self._ranges[key] = bins, self.hops.get(found)
        return self._ranges[key]

    def _take_in(self) -> None:
        for hop in self.hops.values():
            if hop.pending:
                self.skipped["missing values"] += hop.take_in(self.unit, self._recorder)
        self._pending = 0


def _fields(line: str, separator: str) -> list[str]:
    """With decimal points in place of commas where that is quick, as NumPy reads only those."""
    return split(line if separator == "," else line.replace(",", "."), separator)


def _ends_early(line: str, last_level: str) -> bool:
    """All three tools print two decimals or more, so "-2" at the very end was "-24.20"."""
    return not last_level.strip() or bool(re.search(r"(\s-?\d*|\.\d?)$", line))


def _range_of(fields: list[str]) -> tuple[float, float, int] | None:
    """The lowest and highest frequency and the number of bins, if this is a row of a survey."""
    if len(fields) < 7:
        return None
    low_hz, high_hz, step_hz = map(number, fields[2:5])
    if not (
        0 <= low_hz < high_hz < 1e12 and high_hz > 1e4 and 0.1 < step_hz < 1.5 * (high_hz - low_hz)
    ):
        return None
    bins = round((high_hz - low_hz) / step_hz)
    too_many = any(field.strip() for field in fields[6 + bins + EXTRA_LEVELS :])
    return None if too_many else (low_hz, high_hz, bins)
