"""What a policy is, and all that it may know.

A policy does no I/O. Its `play` is a generator that yields *plans*, the node's channel in each of
the next slots, and is sent the node's own rewards for them. Phases compose with `yield from`.

A policy with its own timing is sent its node's `Queue` instead, and yields a slot and a channel.
"""

from __future__ import annotations

from collections.abc import Generator, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Protocol, TypeAlias, TypeVar

import msgspec
import numpy as np
from numpy.typing import NDArray

from sax_radio.errors import InputError

SILENT = -1
"""In a plan: do not transmit in this slot."""

NEVER = 1 << 60
"""A slot that no run reaches."""

COORDINATOR = 0
"""The node that leads, in policies that have a leader."""

MAX_PLAN = 1 << 15
"""Longer plans travel in pieces of this many slots, so memory is flat in the horizon."""

MAX_CHANNELS = 256
MAX_NOTES = 2_000
MAX_NOTE_LENGTH = 300

T = TypeVar("T")

Plan: TypeAlias = NDArray[np.int16]
Rewards: TypeAlias = NDArray[np.float64]
Phase: TypeAlias = Generator[NDArray[np.integer] | Sequence[int], Rewards, T]
"""Part of a policy, which returns a `T` to the `yield from` that runs it."""
Play: TypeAlias = Phase[None]


class Note(msgspec.Struct, frozen=True):
    """What a node said of itself at `slot`, for the report."""

    slot: int
    kind: Literal["phase", "message"]
    text: str


@dataclass
class Log:
    """A node's account of its run. It keeps the first `MAX_NOTES` notes, and nothing reads back."""

    notes: list[Note] = field(default_factory=list)
    slot: int = 0
    _phase: str | None = None

    def phase(self, name: str) -> None:
        """The node is in this phase from now on."""
        if name != self._phase:
            self._phase = name
            self._add("phase", name)

    def message(self, text: str) -> None:
        """The node has just sent or decoded this."""
        self._add("message", text)

    def _add(self, kind: Literal["phase", "message"], text: str) -> None:
        if len(self.notes) < MAX_NOTES:
            self.notes.append(Note(self.slot, kind, str(text)[:MAX_NOTE_LENGTH]))


@dataclass(frozen=True)
class Seat:
    """A node's place in the network: all that its policy knows at the start."""

    index: int
    nodes: int
    channels: int
    slots: int
    feedback: str
    rng: np.random.Generator
    log: Log = field(default_factory=Log)
    in_step: bool = True
    """Whether all `nodes` take their n-th step in the same slot. With random traffic they don't."""


class Queue(NamedTuple):
    """What a node knows when it chooses when to send. All times are in slots.

    It is asked after each transmission that leaves it a message, whenever another message comes
    first, and when `urgent` changes. The fields from `pieces` to `periodic` are of the first.
    """

    slot: int
    """Now: the earliest in which it can send."""
    sent: bool
    """Whether its last choice was carried out. If not, this question came first."""
    acked: bool
    messages: int
    """That are waiting."""
    pieces: int
    """Packets that still need an ACK."""
    tries: int
    """How often the next of those has been lost."""
    born: int
    due: int
    """The first slot that is too late, or `NEVER`."""
    period: float
    """The mean time between the messages of its flow, or 0 for a user's datagram."""
    periodic: bool
    urgent: bool = False
    """An alarm or a datagram waits: this message, or one behind it. An alarm is a message whose
    deadline is shorter than its flow's period."""


Schedule: TypeAlias = Generator[tuple[int, int] | None, Queue, None]
"""`play` of a policy with its own timing. It starts with a bare `queue = yield`."""


class Policy(Protocol):
    """Every node gets its own copy. A policy's options are the arguments of its constructor.

    One that serves only some kinds of feedback lists them in an attribute, `feedbacks`. One that
    works only while nodes are in step says so by `needs_lockstep = True`. `timing_of` explains
    the attribute `timing`.
    """

    def play(self, seat: Seat) -> Play:
        """Yield plans for as long as rewards come back. The run's end cuts the last one short."""
        ...


def timing_of(policy: object, has_flows: bool) -> str:
    """When a policy's node sends. A policy may name one of these in an attribute, `timing`.

    - `steps`: in every slot that it may, with or without a message.
    - `backoff`: only with a message, when slotted ALOHA would. The policy picks the channel.
    - `own`: only with a message, when the policy says.
    """
    if (timing := getattr(policy, "timing", None)) in ("steps", "backoff", "own", "central"):
        return str(timing)
    return "backoff" if has_flows and not getattr(policy, "needs_lockstep", False) else "steps"


def require_feedback(name: str, policy: Policy, feedback: str) -> None:
    if feedback not in getattr(policy, "feedbacks", [feedback]):
        raise InputError(f"the policy {name} cannot serve {feedback} feedback; acapella can")
