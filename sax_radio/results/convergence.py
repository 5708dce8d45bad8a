"""When a network reached its optimum, at the start and after each event.

Both measures ask for the slot from which an average stays good enough, up to any later slot. Take
each stretch's surplus over what would be enough, and add those up. From the low point of that
running sum, and from no earlier slot, the sum up to any later stretch is not negative.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from sax_radio.results.stretches import Stretches, tail_start
from sax_radio.results.summary import Recovery

RECOVERED = 0.95
"""Of the optimum's expected reward."""
PROBES = 0.25
"""The share of one team's slots that a network may spend off a best assignment, and hold it."""


def recovery(start: int, epoch: Stretches, teams: int | None, by_acks: bool) -> Recovery | None:
    """Of the epoch that an event began at `start`. None if its optimum is nothing, or unknown."""
    if not epoch.optimal.sum() > 0:
        return None
    back_at = _low_point(start, epoch, (1 - RECOVERED) * epoch.optimal - epoch.lost)
    efficiency = _tail(start, epoch).efficiency
    return Recovery(
        start,
        None if back_at is None else back_at - start,
        efficiency,
        converged_at(start, epoch, teams),
        by_acks,
    )


def converged_at(start: int, epoch: Stretches, teams: int | None) -> int | None:
    """The slot from which a best assignment was held, apart from probes. It takes teams."""
    if teams is None or not epoch.optimal.sum() > 0:
        return None
    surplus = epoch.optimal_slots - (1 - PROBES / teams) * epoch.busy_slots
    in_tail = len(_tail(start, epoch).stops)
    return _low_point(start, epoch, surplus) if surplus[-in_tail:].sum() > 0 else None


def _tail(start: int, epoch: Stretches) -> Stretches:
    stop = int(epoch.stops[-1])
    return epoch.between(start + tail_start(stop - start), stop)


def _low_point(start: int, epoch: Stretches, surplus: NDArray[np.float64]) -> int | None:
    """None if no packet follows it."""
    low = int(np.argmin(np.cumsum([0, *surplus])))
    return int([start, *epoch.stops][low]) if epoch.busy_slots[low:].any() else None
