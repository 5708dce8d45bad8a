"""How far each channel of a scan rises above the noise floor, and what else it holds.

The noise of a scan is measured on its quiet channels, and which those are depends on the noise. So
the floor is fitted twice: with the noise of the lowest channels, and then with that of all which
the first fit found quiet. The thresholds are set so that noise alone hardly ever crosses them.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sax_radio.errors import require_range
from sax_radio.white_space.floor import STEP_DB, fit_floor
from sax_radio.white_space.levels import Bins, bins_of
from sax_radio.white_space.noise import Noise, noise_of
from sax_radio.white_space.part_time import PartTime, find_part_time, highest_sweep_db
from sax_radio.white_space.peaks import Missing, Peak, find_missing, find_peaks
from sax_radio.white_space.plans import BandPlan, TvChannel
from sax_radio.white_space.scan import Scan

OCCUPIED_DB, PEAK_DB = 4.0, 6.0
"""The least thresholds, for a channel's rise and for a peak's height."""


@dataclass(frozen=True)
class Criteria:
    """The user's own settings."""

    occupied_db: float | None = None
    floor_db: float | None = None
    peaks: str = "auto"
    """Or `keep`, to ignore narrow peaks, or `drop`, to leave out every channel with a peak."""

    def __post_init__(self) -> None:
        require_range("--occupied-db", self.occupied_db or 0, 0, 100)
        require_range("--floor-db", self.floor_db or 0, -300, 300)


class Reading(NamedTuple):
    """Of one channel in one scan. The rises are NaN if it was not measured."""

    floor_db: float
    rise_db: float
    """Of its level above the floor, less the peaks that are ignored."""
    broad_rise_db: float
    """Less all narrow peaks."""
    peaks: list[Peak]
    missing: Missing
    flat_rise_db: float = 0
    """Less all peaks, if most of its bins are up by more than a floor or its noise explains."""
    part_time: PartTime | None = None


class Occupancy:
    def __init__(self, scan: Scan, plan: BandPlan, criteria: Criteria) -> None:
        self.scan, self.criteria = scan, criteria
        self._bins = [bins_of(scan, channel) for channel in plan.channels]
        self.measured = np.array([bins is not None for bins in self._bins])
        self.readings: list[Reading] = []
        """One for each channel of the plan, or none if no channel was measured."""
        if not self.measured.any():
            return
        self.bins_per_channel = float(np.median([len(bins.indices) for bins in self._bins if bins]))
        self.noise = self._fit(plan)
        self.needed_db = self.noise.highest_rise_db
        """The least threshold that this scan's noise allows."""
        stated_db = criteria.occupied_db
        self.threshold_db = max(OCCUPIED_DB, self.needed_db) if stated_db is None else stated_db
        self.peak_threshold_db = max(PEAK_DB, self.noise.highest_peak_db)
        if criteria.floor_db is not None:
            self.floor.levels_db[:] = criteria.floor_db
        self._sweep_threshold_db = self.threshold_db
        if scan.history:
            highest_db = highest_sweep_db(scan.history, np.flatnonzero(self.floor.quiet))
            self._sweep_threshold_db = max(self.threshold_db, highest_db)
        self.readings = [self._read(index, channel) for index, channel in enumerate(plan.channels)]

    def _fit(self, plan: BandPlan) -> Noise:
        centres_hz, widths_hz = np.array([(c.centre_hz, c.width_hz) for c in plan.channels]).T
        positions = np.append(
            0, np.cumsum(2 * np.diff(centres_hz) / (widths_hz[1:] + widths_hz[:-1]))
        )
        measured = [bins for bins in self._bins if bins]
        lowest = sorted(measured, key=lambda bins: bins.level_db)
        quiet = lowest[: max(3, len(lowest) // 4)]
        stated_db = self.criteria.occupied_db
        for _ in range(2):
            noise = noise_of(quiet, len(self.scan.powers))
            levels_db = [b.background(noise.bin_db).level_db if b else math.nan for b in self._bins]
            threshold_db = math.inf if stated_db is None else stated_db
            self.floor = fit_floor(positions, np.array(levels_db), noise.channel_db, threshold_db)
            quiet = [
                b
                for b, is_quiet in zip(self._bins, self.floor.quiet, strict=True)
                if b and is_quiet
            ]
        return noise

    def _read(self, index: int, channel: TvChannel) -> Reading:
        bins, floor_db, history = self._bins[index], self.floor.levels_db[index], self.scan.history
        missing = find_missing(self.scan, channel, floor_db + self.peak_threshold_db * 2 / 3)
        if not bins:
            return Reading(floor_db, math.nan, math.nan, [], missing)
        peaks = find_peaks(self.scan, channel, bins, floor_db, self.peak_threshold_db)
        narrow = [peak for peak in peaks if peak.is_narrow]
        ignored = [peak for peak in narrow if peak.is_spur or self.criteria.peaks == "keep"]
        rises_db = (_without(bins, some).level_db - floor_db for some in (ignored, narrow))
        part_time = history and find_part_time(history, index, floor_db, self._sweep_threshold_db)
        flat_db = self._flat_rise_db(_without(bins, peaks), floor_db)
        return Reading(floor_db, next(rises_db), next(rises_db), peaks, missing, flat_db, part_time)

    def _flat_rise_db(self, bins: Bins, floor_db: float) -> float:
        least_db = floor_db + max(STEP_DB, self.needed_db)
        is_up = len(bins.powers) and np.median(bins.levels_db) > least_db
        return bins.level_db - floor_db if is_up else 0


def _without(bins: Bins, peaks: list[Peak]) -> Bins:
    return bins.only(~np.isin(bins.indices, [index for peak in peaks for index in peak.bins]))
