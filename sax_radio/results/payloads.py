"""What became of the messages that nodes were given to carry. docs/payloads.md has each field."""

from __future__ import annotations

import msgspec
import numpy as np
from numpy.typing import NDArray

from sax_radio.engine.link import latencies


class Latency(msgspec.Struct, frozen=True):
    mean: float
    median: float
    p95: float
    max: float

    @classmethod
    def of(cls, histogram: NDArray[np.int64]) -> Latency | None:
        figures = latencies.figures(histogram)
        return figures and cls(*figures)

    def times(self, factor: float) -> Latency:
        """In another unit."""
        return Latency(*(round(value * factor, 6) for value in msgspec.structs.astuple(self)))


class Drops(msgspec.Struct, frozen=True):
    """Numbers of messages, by the reason for which they did not arrive."""

    too_large: int = 0
    queue_full: int = 0
    incomplete: int = 0
    """A piece never reached the gateway, though its node saw an ACK."""
    undelivered: int = 0
    """They reached the gateway, and a destination did not take them."""


class Payloads(msgspec.Struct, frozen=True):
    messages: list[int]
    """That reached the gateway whole, from each node."""
    bytes: int
    waiting: int
    """Messages that were still queued when the run ended."""
    drops: Drops
    latency_slots: Latency | None
    latency_s: Latency | None
    """On the air, if a slot has a length."""

    @property
    def given(self) -> int:
        """All that nodes were given. The undelivered are among those that arrived."""
        dropped = self.drops.too_large + self.drops.queue_full + self.drops.incomplete
        return sum(self.messages) + self.waiting + dropped
