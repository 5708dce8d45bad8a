"""How a run is cut into a bounded number of stretches, and what is known of each."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

EVEN_STRETCHES = 400
GROWTH = 1.02
"""No stretch is longer than this share of the slots before it, so any start can be enlarged."""
TOLERATED, CHANCE = 0.01, 6
"""ACKs may miss their expected number by this share of it, plus so many standard deviations."""
EVENTS_ENLARGED, GROWTH_AFTER_EVENT = 50, 1.15


class Stretches(NamedTuple):
    """Each array has an entry per stretch. Rewards are NaN where there is no optimum."""

    stops: NDArray[np.int64]
    optimal: NDArray[np.float64]
    """The expected reward of the best assignment."""
    lost: NDArray[np.float64]
    """How much less the nodes could expect."""
    acks: NDArray[np.float64]
    packets: NDArray[np.float64]
    """That nodes had to send, whether they did or not."""
    busy_slots: NDArray[np.float64]
    """In which some node had a packet."""
    optimal_slots: NDArray[np.float64]
    """Of those, in which nothing was lost."""
    served: NDArray[np.float64]
    """Packets that were sent, and not lost to overload."""

    @property
    def bear_out_the_means(self) -> bool:
        """Whether the ACKs are what the nodes could expect, up to chance.

        The variance is at most that of equal means. An unknown optimum contradicts nothing.
        """
        expected, served = self.optimal.sum() - self.lost.sum(), max(1.0, self.served.sum())
        deviation = math.sqrt(max(0.0, expected * (1 - expected / served)))
        return not abs(self.acks.sum() - expected) > TOLERATED * expected + CHANCE * deviation + 2

    def by_acks(self) -> Stretches:
        """With the ACKs that nodes got in place of those that they could expect."""
        return self._replace(lost=self.optimal - self.acks)

    def between(self, start: int, stop: int) -> Stretches:
        """Those that hold any of these slots. The last one must end by `stop`."""
        part = slice(*self.stops.searchsorted((start, stop), side="right"))
        return Stretches._make(column[part] for column in self)

    @property
    def efficiency(self) -> float | None:
        """Expected reward over the optimum's, if that is known and there were slots to judge."""
        efficiency = _efficiency(self.optimal.sum(), self.lost.sum(), self.busy_slots.sum())
        return None if np.isnan(efficiency) else float(efficiency)

    @property
    def efficiencies(self) -> NDArray[np.float64]:
        return _efficiency(self.optimal, self.lost, self.busy_slots)

    @property
    def delivery_ratio(self) -> float | None:
        return float(self.acks.sum() / self.packets.sum()) if self.packets.any() else None

    @property
    def delivery_ratios(self) -> NDArray[np.float64]:
        return self.acks / np.where(self.packets > 0, self.packets, np.nan)


def _efficiency(optimal: ArrayLike, lost: ArrayLike, busy_slots: ArrayLike) -> NDArray[np.float64]:
    """Where nothing could be earned nothing is lost, which makes 1."""
    efficiency = np.maximum(0, 1 - np.divide(lost, np.where(np.equal(optimal, 0), 1, optimal)))
    return np.where(busy_slots, efficiency, np.nan)


def tail_start(slots: int) -> int:
    return slots * 9 // 10


def stretch_stops(slots: int, events: list[int]) -> list[int]:
    """No stretch spans an event or the start of the tail. An event moves no stop before it."""
    even = {slots * step // EVEN_STRETCHES for step in range(EVEN_STRETCHES + 1)}
    growing = {int(GROWTH**step) for step in range(int(math.log(slots / 8 + 1, GROWTH)))}
    steps = np.ceil(GROWTH_AFTER_EVENT ** np.arange(math.log(slots / 40 + 1, GROWTH_AFTER_EVENT)))
    for event in events[:EVENTS_ENLARGED]:
        growing |= {min(slots, event + int(step)) for step in steps}
    return sorted({*even, *growing, *events, tail_start(slots)} - {0})
