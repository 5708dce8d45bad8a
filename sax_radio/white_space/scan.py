"""What every kind of survey file is read into."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sax_radio.white_space.history import History

MAX_BINS = 2_000_000
PLAUSIBLE_DB = 300
"""A level further from 0 is a stand-in for a missing one."""

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Source:
    """Where levels came from, and what they mean."""

    tool: str
    calibrated: bool | None
    """Whether the levels are dBm. None if the file does not say."""
    resolution_hz: float | None = None
    """The bandwidth that a level was measured in, if the file says."""
    may_be_dongle: bool = True
    """An RTL dongle shows its own clock."""

    @property
    def unit(self) -> str:
        return "dBm" if self.calibrated else "dB"


@dataclass(frozen=True)
class Scan:
    """A spectrum in bins, averaged over sweeps. Arrays have one entry a bin, by rising centre."""

    source: Source
    sweeps: int
    lows_hz: Floats
    highs_hz: Floats
    powers: Floats
    """The linear mean over sweeps, in mW if calibrated. NaN if no sweep had a level."""
    missing: NDArray[np.bool_]
    """Whether some sweep had no level."""
    span_hz: tuple[float, float]
    """Of the whole file. Only the bins near the band are kept."""
    skipped: Counter[str] = field(default_factory=Counter)
    notes: tuple[str, ...] = ()
    """What the reader had to work out for itself, which the user should know."""
    history: History | None = None

    @cached_property
    def centres_hz(self) -> Floats:
        return (self.lows_hz + self.highs_hz) / 2

    @cached_property
    def levels_db(self) -> Floats:
        return 10 * np.log10(self.powers)

    @cached_property
    def bin_hz(self) -> float:
        """The usual width of a bin."""
        return float(np.median(self.highs_hz - self.lows_hz))

    def between(self, low_hz: float, high_hz: float) -> NDArray[np.intp]:
        """The bins whose centres lie there."""
        start, stop = np.searchsorted(self.centres_hz, [low_hz, high_hz])
        return np.arange(start, stop)


def to_powers(levels_db: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """Linear powers, with 0 for a missing level, and which levels were there."""
    valid = abs(levels_db) < PLAUSIBLE_DB
    return 10 ** (np.where(valid, levels_db, -np.inf) / 10), valid


def mean_powers(totals: Floats, counts: Floats) -> Floats:
    return np.where(counts > 0, totals, np.nan) / np.maximum(counts, 1)
