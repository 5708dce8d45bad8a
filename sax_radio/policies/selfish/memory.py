"""What a selfish node remembers, and its luck."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sax_radio.compiled import compiled
from sax_radio.policy import MAX_CHANNELS, Seat

Memory: TypeAlias = Any
"""A NumPy record of type `MEMORY`."""

_PER_CHANNEL = (np.float64, MAX_CHANNELS)  # a fixed length, or Numba would compile for each
MEMORY = np.dtype(
    [
        ("key", np.uint64),  # of the node's draws
        ("channels", np.int64),
        ("chosen", np.int64),  # for this slot; the fused loop keeps it here
        ("leader", np.int64),  # the channel that `rank` picked last
        # The other channels' indices are at most rival + slope (eagerness - since).
        ("rival", np.float64),
        ("slope", np.float64),
        ("since", np.float64),
        ("sent", *_PER_CHANNEL),
        ("earned", *_PER_CHANNEL),
        ("mean", *_PER_CHANNEL),  # infinite until the channel is tried
        ("slopes", *_PER_CHANNEL),
        ("score", *_PER_CHANNEL),  # the index, or EXP3's weight
    ]
)
LARGEST_NORMAL = 8.6
"""No draw of `normal` is further from 0: sqrt(-2 log 2^-53) is 8.57."""


def blank(seats: Sequence[Seat]) -> NDArray[Any]:
    """Each node's memory at the start."""
    memories = np.zeros(len(seats), MEMORY)
    memories["key"] = [seat.rng.integers(2**64, dtype=np.uint64) for seat in seats]
    memories["channels"], memories["score"] = seats[0].channels, 1
    memories["rival"] = memories["mean"] = np.inf
    return memories


@compiled
def uniform(key: np.uint64, slot: int, draw: int) -> float:
    """SplitMix64 at a place that slot and draw fix, so a draw that is skipped shifts no other."""
    bits = key + np.uint64(slot * 1024 + draw) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) / 2**53


@compiled
def normal(key: np.uint64, slot: int, channel: int) -> float:
    """Box and Muller's transform. Every third draw is kept for choosing among channels."""
    radius = math.sqrt(-2 * math.log1p(-uniform(key, slot, 3 * channel + 1)))
    return radius * math.cos(2 * math.pi * uniform(key, slot, 3 * channel + 2))
