"""Recent rates of a run, from the recorder's running totals, in bounded memory."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from sax_radio.results.recorder import Progress

SAMPLES = 1500
"""One is taken for each frame in which the run moved, so these span the last two minutes or so."""
STRETCHES = 120
SHORTEST_STRETCH = 10
ACK_RATE_PACKETS = 50
MESSAGES_A_STRETCH = 20


class History:
    def __init__(self, start: Progress, messages: tuple[int, int] | None = None) -> None:
        """With flows the curve is of `messages`: those that were judged, and those in time."""
        self._last, self.by_acks = start, start.by_acks
        """Whether the curve counts real ACKs. Once it has, it goes on to."""
        self._totals = deque([_totals(start, messages)], maxlen=SAMPLES)
        self._of_messages = messages is not None
        self._recent = np.zeros((2, len(start.acks)))  # each node's ACKs, and its transmissions

    def add(self, now: Progress, messages: tuple[int, int] | None = None) -> None:
        if now.slots > self._last.slots:
            new = np.array([now.acks - self._last.acks, now.sent - self._last.sent])
            self._recent = self._recent * np.exp(-new[1] / ACK_RATE_PACKETS) + new
            self._totals.append(_totals(now, messages))
            self._last = now
            self.by_acks |= now.by_acks

    def ack_rates(self, nodes: int) -> list[float | None]:
        return [_share(*pair) for pair in self._recent[:, :nodes].T.tolist()]

    def curve(self) -> list[tuple[int, float | None]]:
        """Stretches are a power of two long and aligned to it, so old points stand still."""
        slots, acks, expected, possible = np.array(self._totals).T
        gained = acks if self.by_acks else expected
        rough = max(1, (slots[-1] - slots[0]) / STRETCHES / SHORTEST_STRETCH)
        if self._of_messages:  # which may be far rarer than slots
            rough *= np.clip(STRETCHES * MESSAGES_A_STRETCH / max(1, np.ptp(possible)), 1, 8)
        length = SHORTEST_STRETCH * 2 ** math.ceil(math.log2(rough))
        edges = np.arange(math.ceil(slots[0] / length), slots[-1] // length + 1) * length
        parts = (np.diff(np.interp(edges, slots, total)).tolist() for total in (gained, possible))
        return list(zip(map(int, edges[1:]), map(_share, *parts), strict=True))


def _totals(progress: Progress, messages: tuple[int, int] | None) -> tuple[float, ...]:
    """Slots, ACKs, the expected ACKs, and what could have been: the optimum, or all packets."""
    if messages:
        judged, in_time = messages
        return progress.slots, in_time, in_time, judged
    acks = progress.acks.sum()
    if progress.optimal is None or progress.regret is None:
        return progress.slots, acks, acks, progress.packets.sum()
    return progress.slots, acks, progress.optimal - progress.regret, progress.optimal


def _share(part: float, whole: float) -> float | None:
    return round(part / whole, 4) if whole > 1e-9 else None
