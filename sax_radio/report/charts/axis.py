"""An axis of a chart: where values lie on it, and its ticks."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sax_radio.results.verdicts import three_digits

MAX_INTERVALS = 5
"""So many labels of five characters fit across a phone."""
WIDE_RANGE = 30
"""Values further apart than this factor go on a logarithmic axis."""
TIME_UNITS_S = {"days": 86_400, "hours": 3600, "minutes": 60, "seconds": 1}


@dataclass(frozen=True)
class Axis:
    """`low` is at the left or the bottom. It may be the larger, to count rows from the top."""

    label: str
    low: float
    high: float
    log: bool = False
    percent: bool = False
    whole: bool = False
    """Ticks only at whole numbers."""
    names: Mapping[float, str] | None = None
    """Ticks of the caller's choice."""
    lanes: bool = False
    """The `names` are long, and stand inside the plot, each below its value."""

    @classmethod
    def around(cls, label: str, values: ArrayLike, *, percent: bool = False) -> Axis:
        """From 0, unless the values span a wide range or are shares that all lie near 1."""
        low, high = float(np.min(values)), float(np.max(values))
        if percent:
            return cls(label, 0 if low < 0.5 else math.floor(low * 10 - 0.2) / 10, 1, percent=True)
        if low > 0 and high > WIDE_RANGE * low:
            return cls(label, low / 4, high * 1.5, log=True)
        return cls(label, min(0, low * 1.08), max(1, high * 1.08))

    @classmethod
    def of_slots(cls, slots: float, slot_s: float | None, whole_run: int | None = None) -> Axis:
        """Its values are slots. Its ticks are times, if a slot has a length.

        >>> axis = Axis.of_slots(6_048_000, 0.1)
        >>> axis.label, list(axis.ticks.values())
        ('days', ['0', '2', '4', '6'])
        """
        if not slot_s:
            label = f"slot (of {whole_run:,} in all)" if whole_run else "slot"
            return cls(label, 0, slots, whole=True)
        unit, unit_s = time_unit(slots * slot_s)
        scale = slot_s / unit_s
        names = {value / scale: name for value, name in cls("", 0, slots * scale).ticks.items()}
        label = f"{unit} (of {three_digits(whole_run * scale)} in all)" if whole_run else unit
        return cls(label, 0, slots, names=names)

    @property
    def title(self) -> str:
        return self.label + " (log scale)" * self.log

    def place(self, values: ArrayLike) -> NDArray[np.float64]:
        """Each value as a share of the axis's length. NaN where a logarithm does not exist."""
        places, ends = np.asarray(values, np.float64), np.array([self.low, self.high], np.float64)
        if self.log:
            places, ends = np.log(np.where(places > 0, places, np.nan)), np.log(ends)
        return np.asarray((places - ends[0]) / (ends[1] - ends[0] or 1), np.float64)

    @property
    def ticks(self) -> Mapping[float, str]:
        """
        >>> list(Axis("slot", 0, 1e6).ticks.values())
        ['0', '200k', '400k', '600k', '800k', '1M']
        >>> list(Axis("regret", 40, 5e4, log=True).ticks.values())
        ['100', '1k', '10k']
        """
        if self.names is not None:
            return self.names
        low, high = sorted((self.low, self.high))
        if self.log:
            powers = range(math.ceil(math.log10(low)), math.floor(math.log10(high)) + 1)
            values = [10.0**power for power in powers[:: 1 + len(powers) // (MAX_INTERVALS + 2)]]
        else:
            step = _round_step((high - low) / MAX_INTERVALS or 1, self.whole)
            counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
            values = [count * step for count in counts]
        return {v: f"{100 * v:.4g}%" if self.percent else short_number(v) for v in values}


def time_unit(seconds: float) -> tuple[str, int]:
    """The largest of which there are at least three, and its length."""
    return next((u for u in TIME_UNITS_S.items() if seconds >= 3 * u[1]), ("seconds", 1))


def short_number(value: float) -> str:
    """
    >>> [short_number(value) for value in (0.25, 950, 2500, -3e6, 1e12)]
    ['0.25', '950', '2.5k', '-3M', '1T']
    """
    power = min(4, int(math.log10(max(1, abs(value))) // 3))
    return f"{value / 1000**power:.{6 if abs(value) < 1000 else 4}g}{' kMGT'[power]}".strip()


def _round_step(least: float, whole: bool) -> float:
    unit = 10.0 ** math.floor(math.log10(least))
    step = next(unit * size for size in (1, 2, 5, 10) if unit * size >= least * (1 - 1e-9))
    return max(1, step) if whole else step
