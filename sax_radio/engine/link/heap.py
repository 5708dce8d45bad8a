"""A binary heap of nodes by slot, for compiled loops, which cannot grow a list.

Entry 0 of its array is its length. Each other entry is a slot and a node in one number.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from sax_radio.compiled import compiled
from sax_radio.policy import NEVER

NODE_BITS = 14
_LATEST = 1 << 48


@compiled
def first_slot(heap: NDArray[np.int64]) -> int:
    return int(heap[1] >> NODE_BITS) if heap[0] else NEVER


@compiled
def push(heap: NDArray[np.int64], slot: int, node: int) -> None:
    heap[0] += 1
    _rise(heap, heap[0], min(slot, _LATEST) << NODE_BITS | node)


@compiled
def pop(heap: NDArray[np.int64]) -> int:
    """The first node. Its gap sinks to the bottom with no test on the way, which is faster."""
    first, last, gap = heap[1], heap[0], 1
    while 2 * gap < last:
        child = 2 * gap + (heap[2 * gap + 1] < heap[2 * gap])
        heap[gap], gap = heap[child], child
    _rise(heap, gap, heap[last])
    heap[0] -= 1
    return int(first & ((1 << NODE_BITS) - 1))


@compiled
def bring_forward(heap: NDArray[np.int64], slot: int, node: int) -> None:
    """If the node is in the heap for a later slot."""
    entry = slot << NODE_BITS | node
    for place in range(1, heap[0] + 1):
        if heap[place] & ((1 << NODE_BITS) - 1) == node and entry < heap[place]:
            _rise(heap, place, entry)


@compiled
def _rise(heap: NDArray[np.int64], gap: int, entry: int) -> None:
    while gap > 1 and entry < heap[gap // 2]:
        heap[gap], gap = heap[gap // 2], gap // 2
    heap[gap] = entry
