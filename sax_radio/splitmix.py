"""SplitMix64: a generator whose n-th number is a hash of its key and n.

So its whole state is a counter, and any of its numbers can be had without those before it.
"""

from __future__ import annotations

import numpy as np


def uniform_at(key: np.uint64, position: int) -> float:
    """The number at `position` in the stream of `key`: at least 0, and below 1."""
    bits = key + np.uint64(position) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) / 2**53
