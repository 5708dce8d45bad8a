"""Whole-numbered latencies in flat memory: a histogram with three significant digits.

Its last two entries are their exact sum and maximum. `add` runs as it is, or compiled.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

_IN_A_DECADE, _DECADES = 900, 12
_SUM, _MOST = -2, -1


def empty() -> NDArray[np.int64]:
    return np.zeros(1001 + _IN_A_DECADE * _DECADES + 2, np.int64)


def add(histogram: NDArray[np.int64], latency: int) -> None:
    decade, unit = 0, 1
    while latency >= 1000 * unit:
        decade, unit = decade + 1, 10 * unit
    histogram[_IN_A_DECADE * decade + (latency + unit // 2) // unit] += 1
    histogram[_SUM] += latency
    histogram[_MOST] = max(histogram[_MOST], latency)


def figures(histogram: NDArray[np.int64]) -> tuple[float, int, int, int] | None:
    """The mean, the median, the 95th percentile and the maximum, unless it is empty.

    >>> histogram = empty()
    >>> for latency in (3, 999, 12_345, 999_600):
    ...     add(histogram, latency)
    >>> figures(histogram)
    (253236.75, 999, 999600, 999600)
    """
    ranks, most = np.cumsum(histogram[:_SUM]), int(histogram[_MOST])
    if not (count := int(ranks[-1])):
        return None
    median, p95 = (min(most, _value(int(ranks.searchsorted(q * count)))) for q in (0.5, 0.95))
    return round(int(histogram[_SUM]) / count, 3), median, p95, most


def _value(place: int) -> int:
    decade = max(0, place - 100) // _IN_A_DECADE
    return int((place - _IN_A_DECADE * decade) * 10**decade)
