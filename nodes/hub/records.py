"""What a journal holds. docs/wire.md gives each record's layout."""

from __future__ import annotations

from typing import Any, TypeAlias

import msgspec
import numpy as np

from nodes.hub.saved_policy import SavedPolicy
from nodes.transport.wire import CHANNEL_TYPE, REWARD_TYPES, Choice, to_bytes
from sax_radio.medium import Block, Packets, Played
from sax_radio.policy import Note
from sax_radio.scenario.model import Event, Scenario

FORMAT = 3
"""Format 1 has only `slots`, `joined` and `noted`. 2 lacks `timed`, `answered` and `accepted`."""
NODE_TYPE = np.dtype("<u2")
SLOT_TYPE = np.dtype("<i8")
_FATE_BITS = (1, 2, 4)


class Header(msgspec.Struct):
    """The first record: what is being run."""

    scenario: Scenario
    backend: str
    seed: int
    trace: str | None = None
    """Format 1's only setting. `Setup` has it now."""
    format: int = FORMAT


class _Record(msgspec.Struct, tag=str.lower, array_like=True):
    pass


class Setup(_Record):
    """How the run was started or last resumed."""

    options: dict[str, Any] = {}
    """Those that the user typed, by name, as on the command line."""
    policies: list[SavedPolicy] = []
    replaced_trace_ns: int | None = None
    """The modification time of a file in the trace's place, which the user agreed to lose."""


class Slots(_Record, gc=False):
    count: int
    actions: bytes
    """Slots by nodes, or one row if all are the same."""
    rewards: bytes
    fates: list[bytes] = []
    """One plane for each bit, which is empty if no fate has that bit. None before version 0.3.0."""


class Traffic(_Record, gc=False):
    """Slots in which not every node has a packet. Each array has an entry per packet."""

    count: int
    slots: bytes
    nodes: bytes
    actions: bytes
    rewards: bytes
    fates: list[bytes] = []


class Joined(_Record):
    node: int
    policy: str


class Noted(_Record):
    node: int
    notes: list[Note]


class Amended(_Record):
    events: list[Event]
    """All of the scenario's, with those that were added while it ran."""


class Timed(_Record):
    """Before the first slot, unless every node keeps its steps."""

    timings: list[str]


class Answered(_Record):
    """A process with its own timing has chosen, in the slot that comes next."""

    node: int
    choice: Choice


class Accepted(_Record):
    """The hub has taken these messages of a node, which are numbered from `first`."""

    node: int
    session: int
    first: int
    messages: list[bytes]
    queue_full: int
    """So many further ones found no room."""


class Carried(_Record):
    """A message has left its node's queue for good."""

    node: int
    session: int
    number: int
    size: int | None
    """In bytes, or None if it did not arrive whole."""
    latency_slots: int


class Rejected(_Record):
    """How many messages a node has turned away, in all, since it was started."""

    node: int
    session: int
    too_large: int
    queue_full: int


class Dropped(_Record):
    """How many more messages the hub has had to drop."""

    queue_full: int
    undelivered: int


PayloadRecord: TypeAlias = Accepted | Carried | Rejected | Dropped
Remark: TypeAlias = Setup | Joined | Noted | Amended | Timed | Answered | PayloadRecord
Record: TypeAlias = Slots | Traffic | Remark


def pack(played: Played) -> Slots | Traffic:
    """An ACK takes one bit."""
    rewards, actions = played.rewards, played.actions
    packed = to_bytes(np.packbits(rewards) if rewards.itemsize == 1 else rewards)
    present = int(np.bitwise_or.reduce(played.fates, axis=None))
    fates = [to_bytes(np.packbits(played.fates & b)) if present & b else b"" for b in _FATE_BITS]
    if isinstance(played, Packets):
        slots, nodes = to_bytes(played.slots), played.nodes.astype(NODE_TYPE).tobytes()
        return Traffic(played.length, slots, nodes, to_bytes(actions), packed, fates)
    if len(actions) > 1 and np.array_equal(actions[1:], actions[:-1]):
        actions = actions[:1]
    return Slots(len(rewards), to_bytes(actions), packed, fates)


def unpack(record: Slots | Traffic, start: int, scenario: Scenario) -> Played:
    actions = np.frombuffer(record.actions, CHANNEL_TYPE)
    count = len(actions) if isinstance(record, Traffic) else record.count * scenario.nodes
    rewards = np.frombuffer(record.rewards, REWARD_TYPES[scenario.reward_type.itemsize])
    rewards = np.unpackbits(rewards, count=count) if rewards.itemsize == 1 else rewards.copy()
    fates = np.zeros(count if record.fates else 0, np.uint8)
    for bit, plane in zip(_FATE_BITS, record.fates, strict=False):
        if plane:
            fates |= bit * np.unpackbits(np.frombuffer(plane, np.uint8), count=count)
    if isinstance(record, Traffic):
        slots = np.frombuffer(record.slots, SLOT_TYPE).astype(np.int64)
        nodes = np.frombuffer(record.nodes, NODE_TYPE).astype(np.int32)
        return Packets(start, start + record.count, slots, nodes, actions.copy(), rewards, fates)
    rows, shape = actions.reshape(-1, scenario.nodes), (-1, scenario.nodes)
    actions_by_slot = rows.repeat(record.count // len(rows), 0)
    return Block(actions_by_slot, rewards.reshape(shape), fates.reshape(shape), start)
