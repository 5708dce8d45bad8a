"""A scenario's `[[flow]]` tables: the messages that nodes have to send."""

from __future__ import annotations

from collections.abc import Sequence

import msgspec

from sax_radio.errors import InputError, require_range
from sax_radio.scenario.table import Table, check_name

MAX_FLOWS = 16
MAX_MESSAGE_BYTES = 1024
MAX_QUEUE = 4096
"""Messages of one source that may wait at a node. In a flow, one more pushes the oldest out."""
MAX_SECONDS = 10**10
MAX_MESSAGES_A_SLOT = 100
PIECE_BYTES = 8
"""Of a message, in one packet."""


class Flow(Table, frozen=True):
    """Each of its nodes has a message of `bytes` every so often, which is of no use once late."""

    name: str | None = None
    every_s: float | None = None
    """Each node at a phase of its own, and by its own clock."""
    mean_gap_s: float | None = None
    """Or at random, as a Poisson process."""
    bytes: int = PIECE_BYTES - 1
    deadline_s: float | None = None
    """The default is the time between two messages."""
    nodes: Sequence[int] | None = None
    """The default is all."""
    together: bool = False
    """All of its nodes have their messages at the same moments, as in a flood."""
    drift_ppm: float = 20.0
    """Each node's clock is fast or slow by up to this."""
    tries: int | None = None
    """The most that one packet is sent. By default it is repeated up to the deadline."""

    def __post_init__(self) -> None:
        check_name(self.name)
        if (self.every_s is None) == (self.mean_gap_s is None):
            raise InputError("a flow needs every_s or mean_gap_s, and not both")
        for key in ("every_s", "mean_gap_s", "deadline_s"):
            if (seconds := getattr(self, key)) is not None:
                require_range(key, seconds, 1e-6, MAX_SECONDS)
        require_range("bytes", self.bytes, 0, MAX_MESSAGE_BYTES)
        require_range("drift_ppm", self.drift_ppm, 0, 100_000)
        if self.tries is not None:
            require_range("tries", self.tries, 1, 10**6)
        if self.nodes is not None:
            msgspec.structs.force_setattr(self, "nodes", tuple(self.nodes))
            if not self.nodes or len(set(self.nodes)) < len(self.nodes):
                raise InputError("nodes must list one or more nodes, each once")

    @property
    def gap_s(self) -> float:
        """The mean time between a node's messages."""
        return self.every_s or self.mean_gap_s or 0

    @property
    def pieces(self) -> int:
        return pieces_of(self.bytes)

    def deadline_slots(self, slot_s: float) -> int:
        """The whole slots in which a message may be sent, from the one in which it is born."""
        return min(int((self.deadline_s or self.gap_s) / slot_s * (1 + 1e-12)), 2**50)

    def check(self, place: str, nodes: int, slot_s: float, period: int) -> None:
        """Against the rest of its scenario, in which a node may send in one slot of `period`."""
        for node in self.nodes or ():
            require_range(f"{place}: nodes", node, 0, nodes - 1)
        gap = "every_s" if self.every_s else "mean_gap_s"
        if self.gap_s * MAX_MESSAGES_A_SLOT < slot_s:
            least_s = slot_s / MAX_MESSAGES_A_SLOT
            raise InputError(
                f"{place}: {gap} must be at least {least_s:g}, in slots of {slot_s:g} s"
            )
        if self.deadline_slots(slot_s) < (least := (self.pieces - 1) * period + 1):
            key = "deadline_s" if self.deadline_s else f"{gap}, which is the deadline too,"
            packets = f"{self.pieces} packets" if self.pieces > 1 else "1 packet"
            raise InputError(
                f"{place}: {key} is shorter than the message's time on the air: {self.bytes:,} "
                f"bytes are {packets}, and take {least * slot_s:g} s in slots of {slot_s:g} s"
            )


def pieces_of(size: int) -> int:
    """The packets that a message of so many bytes takes. One more byte marks its end.

    >>> pieces_of(7), pieces_of(8), pieces_of(20)
    (1, 2, 3)
    """
    return size // PIECE_BYTES + 1
