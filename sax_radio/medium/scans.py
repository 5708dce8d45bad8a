"""For compiled loops: where a run of like slots ends in a block, and a slot among packets."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sax_radio.compiled import compiled

CHUNK = 256


@compiled
def next_change(flat: NDArray[Any], nodes: int, slot: int, stop: int) -> int:
    """The first slot after `slot` with another row, or `stop`. Once settled, that is far off."""
    if slot + 1 == stop or not _repeats(flat, slot * nodes, nodes, nodes):  # restless nodes
        return slot + 1
    now, before = flat[(slot + 1) * nodes : stop * nodes], flat[slot * nodes :]
    start = 0
    for offset in range(nodes, min(len(now), CHUNK)):  # a short run ends here
        if now[offset] != before[offset]:
            return slot + 1 + offset // nodes
    while start + CHUNK <= len(now) and _repeats(before, start, nodes, CHUNK):
        start += CHUNK
    for offset in range(start, len(now)):
        if now[offset] != before[offset]:
            return slot + 1 + offset // nodes
    return stop


@compiled
def _repeats(flat: NDArray[Any], start: int, nodes: int, count: int) -> bool:
    """Whether some entries come again a slot later. With no early exit, it takes many at once."""
    differ = False
    for index in range(np.uint64(start), np.uint64(start + count)):
        differ |= flat[index] != flat[index + np.uint64(nodes)]
    return not differ


@compiled
def next_slot(slots: NDArray[np.int64], packet: int) -> int:
    """The first packet in a later slot than `packet`, or the number of packets."""
    stop = packet + 1
    while stop < len(slots) and slots[stop] == slots[packet]:
        stop += 1
    return stop
