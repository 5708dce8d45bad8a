"""Finding a station that sends in only some of the sweeps."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sax_radio.white_space.history import History

_MEDIAN_CHANGE = 0.954
"""From one normal draw to the next, in standard deviations."""
_LOW_QUANTILE = 0.1


class PartTime(NamedTuple):
    """A channel that is well up in some sweeps, and not in the others."""

    rise_db: float
    """The median in those sweeps, above the floor."""
    sweeps_up: int
    sweeps: int


def highest_sweep_db(history: History, quiet: Iterable[int]) -> float:
    """How far noise alone is likely to lift any quiet channel in any one sweep.

    It is judged by the change from one sweep to the next, to which a station adds only as it comes
    and goes. With few bins a level has a long upper tail, for which there is half as much again.
    """
    changes_db = np.concatenate([[], *(abs(np.diff(history.levels_db(n)[0])) for n in quiet)])
    if not len(changes_db):
        return math.inf
    deviations = math.sqrt(2 * math.log(100 * history.totals.size))
    return 1.5 * deviations * float(np.median(changes_db)) / _MEDIAN_CHANGE


def find_part_time(
    history: History, channel: int, floor_db: float, threshold_db: float
) -> PartTime | None:
    levels_db, sweeps = history.levels_db(channel)
    if len(levels_db) < 2:
        return None
    usual_db = max(floor_db, np.quantile(levels_db, _LOW_QUANTILE))  # a spur lifts every sweep
    if not (levels_db > usual_db + threshold_db).any():
        return None
    # One that hovers about the threshold is up in more sweeps than cross it.
    up = levels_db > usual_db + 0.75 * threshold_db
    rise_db = float(np.median(levels_db[up])) - floor_db
    return PartTime(rise_db, int(sweeps[up].sum()), int(sweeps.sum()))
