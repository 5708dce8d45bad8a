"""How much a fused loop may do in one call. Python answers no signal until the call returns.

A rule's cost is not known beforehand, and changes as it learns. So each call is timed, and the
next is sized to take `TARGET_S`. A cheap spell may end at any step, so there is also a fixed limit
on a call's work. Results do not depend on where the blocks are cut.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import TypeVar

TARGET_S = 0.05
GROWTH = 4
MAX_INDICES = 1 << 23
"""Channels that a call may weigh, over all its decisions. That many take KL-UCB about a second."""

T = TypeVar("T")


class BlockSize:
    def __init__(self, indices_per_step: int) -> None:
        self.steps = 1
        self._most = max(1, MAX_INDICES // indices_per_step)

    def run(self, steps: int, loop: Callable[..., T], *arguments: object) -> T:
        """Call a loop of so many steps, and size the next by the time that it took."""
        started = time.perf_counter()
        result = loop(*arguments)
        if steps:
            fitting = int(steps * TARGET_S / max(time.perf_counter() - started, 1e-6))
            self.steps = max(1, min(fitting, GROWTH * self.steps, self._most))
        return result
