"""Means over seeds, with their uncertainty by Student's t."""

from __future__ import annotations

import math
from collections.abc import Collection
from statistics import fmean, stdev
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Estimate(NamedTuple):
    mean: float
    margin: float | None
    """Half the width of the 95% confidence interval of the mean. One run gives none."""
    sd: float | None
    runs: int

    @property
    def differs_from_zero(self) -> bool:
        return self.margin is not None and abs(self.mean) > self.margin

    @property
    def p_value(self) -> float | None:
        """Of the two-sided t-test that the true mean is 0. Equal values give none."""
        from scipy.special import stdtr

        if not self.sd:
            return None
        return float(2 * stdtr(self.runs - 1, -abs(self.mean) * math.sqrt(self.runs) / self.sd))


def estimate(values: Collection[float]) -> Estimate | None:
    if len(values) < 2:
        return Estimate(fmean(values), None, None, 1) if values else None
    sd = stdev(values)
    return Estimate(fmean(values), sd * _margin_per_sd(len(values)), sd, len(values))


def margins(curves: NDArray[np.float64]) -> NDArray[np.float64]:
    """From seeds by slots, with at least two seeds, to the margin at each slot."""
    return np.asarray(curves.std(axis=0, ddof=1) * _margin_per_sd(len(curves)))


def _margin_per_sd(runs: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(runs - 1, 0.975)) / math.sqrt(runs)
