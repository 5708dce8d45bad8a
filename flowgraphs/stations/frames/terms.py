"""What holds for a whole run, and the layout of a frame that follows from it.

    | probe | probe | ... |  packets  | gateway's turnaround |  beacon  | nodes' turnaround |

The probes and packets are the uplink. The two turnarounds together are the gap. Nobody needs to
know how the gap divides: the gateway answers as soon as it can, and nodes have what is left.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from flowgraphs.stations.frames import packet, probe

MAX_NODES, MAX_CHANNELS, MAX_CAPACITY = 32, 40, 8
MAX_GAP_MS = 2000
PROBES_A_FRAME = 4
NOTICE = 3
"""Frames before slot 0 that announce it, and after the last slot that say so."""
GUARD_S = 0.001
"""After each burst of the uplink."""


@dataclass(frozen=True)
class Terms:
    run: int
    """32 random bits that name the run."""
    nodes: int
    slots: int
    carriers: Sequence[int]
    """Each channel's place on the raster."""
    spreading: Sequence[int]
    """It is the capacity by another name, so it must stay in the transceiver."""

    @property
    def possible(self) -> bool:
        return (
            self.slots > 0
            and 0 < self.nodes <= MAX_NODES
            and 0 < len(self.carriers) <= MAX_CHANNELS
            and all(0 < chips <= min(self.nodes, MAX_CAPACITY) for chips in self.spreading)
        )

    @property
    def probes(self) -> int:
        """In each frame."""
        return min(self.nodes, PROBES_A_FRAME)

    @property
    def round_frames(self) -> int:
        """In so many frames, every node has one turn to probe."""
        return math.ceil(self.nodes / PROBES_A_FRAME)

    def has_turn(self, node: int, frame: int) -> bool:
        return frame % self.round_frames == node // PROBES_A_FRAME

    def probe_offset_s(self, node: int) -> float:
        """From the start of the frame."""
        return node % PROBES_A_FRAME * (probe.DURATION_S + GUARD_S)

    @property
    def packet_offset_s(self) -> float:
        return self.probes * (probe.DURATION_S + GUARD_S)

    @cached_property
    def packet_s(self) -> float:
        """Of the longest."""
        return packet.duration_s(self.nodes, max(self.spreading))

    @property
    def uplink_s(self) -> float:
        return self.packet_offset_s + self.packet_s + GUARD_S
