"""One random draw per node and slot, fixed by the seed whoever transmits where.

A saturated network needs them all, so they are made a page of slots at a time. With traffic only
a few are needed, and each is hashed from its node's key and its slot.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from sax_radio.engine.seeds import Use, stream

DRAW_RANGE = 2**32
"""A page's draws are whole numbers below this: two from each step of the generator."""

PAGE_SLOTS = 8192


class DrawPages:
    def __init__(self, seed: int, nodes: int) -> None:
        self._streams = [np.random.PCG64(stream(seed, Use.CHANNEL, node)) for node in range(nodes)]
        self._page = np.empty((nodes, PAGE_SLOTS), np.uint32)
        self._page_number = -1

    def page_of(self, slot: int) -> tuple[NDArray[np.uint32], int]:
        """Draws, nodes by slots, and the column of `slot` in them. Slots may come in any order."""
        number, column = divmod(slot, PAGE_SLOTS)
        if number != self._page_number:
            steps = PAGE_SLOTS // 2
            for row, generator in zip(self._page, self._streams, strict=True):
                if skipped := number - self._page_number - 1:
                    generator.advance(skipped * steps)
                row[:] = generator.random_raw(steps).view(np.uint32)
            self._page_number = number
        return self._page, column


def draw_keys(seed: int, count: int) -> NDArray[np.uint64]:
    """Asking for more changes none of the first."""
    return np.random.PCG64(stream(seed, Use.CHANNEL, 0)).random_raw(count)
