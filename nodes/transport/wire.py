"""The messages between a hub and its nodes: one msgpack map each. See docs/wire.md.

Traffic, timing and payloads are extensions of format 1. A node asks for them in its hello, and one
that does not ask is never sent their fields or messages.
"""

from __future__ import annotations

import struct
from typing import Annotated, Any, Literal, TypeAlias

import msgspec
import numpy as np
import zmq
from numpy.typing import NDArray

from sax_radio.policy import MAX_NOTE_LENGTH, Note
from sax_radio.scenario.flow import MAX_MESSAGE_BYTES

FORMAT = 1
MAX_BYTES = 1 << 20
MAX_NOTES_AT_ONCE = 200
MAX_OFFERED = 512
CHANNEL_TYPE = np.dtype("<i2")
REWARD_TYPES: dict[int, np.dtype[Any]] = {1: np.dtype("u1"), 4: np.dtype("<f4")}
"""By `Welcome.reward_bytes`."""

Slot: TypeAlias = Annotated[int, msgspec.Meta(ge=0)]
Count: TypeAlias = Annotated[int, msgspec.Meta(ge=0, lt=2**53)]
Payload: TypeAlias = Annotated[bytes, msgspec.Meta(max_length=MAX_MESSAGE_BYTES)]
Timing: TypeAlias = Literal["steps", "backoff", "own", "any"]
"""As `timing_of` names them. A node that only picks channels says `any`, and the hub decides."""
QueueFields: TypeAlias = dict[str, int | float | bool]
"""A `Queue`, by the names of its fields."""
Answer: TypeAlias = tuple[int, int]
"""A slot and a channel."""


class Choice(msgspec.Struct):
    queue: QueueFields
    answer: Answer


class Seating(msgspec.Struct):
    """With traffic, the rest of a node's seat."""

    index: int
    in_step: bool
    after: int
    """The slot that follows the node's last packet, or 0."""


class Sending(msgspec.Struct):
    """The node has users' messages to offer."""

    session: Count
    oldest: Count
    """The number of the first that it still holds."""


class Progress(msgspec.Struct):
    accepted: int
    """The number of the next message that the hub needs."""
    finished: int
    """Those before this number need not be held any more."""


class Message(msgspec.Struct, tag=str.lower, gc=False, kw_only=True, omit_defaults=True):
    format: int


class Hello(Message):
    """Join or rejoin. The hub forgets any plan of this node that it has not finished."""

    node: int
    policy: Annotated[str, msgspec.Meta(max_length=MAX_NOTE_LENGTH)]
    traffic: bool = False
    """Whether the node can serve a scenario with traffic."""
    sending: Sending | None = None
    timing: Timing | None = None


class Welcome(Message):
    """All that a policy may know, and where the run stands."""

    nodes: int
    channels: int
    slots: int
    feedback: str
    seed: int
    reward_bytes: int
    slot: int
    notes: int
    missing: list[int]
    traffic: Seating | None = None
    sending: Progress | None = None
    timing: str | None = None


class Plan(Message):
    slot: Slot
    channels: bytes


class Rewards(Message):
    slot: int
    rewards: bytes
    after: int | None = None
    """As in `Seating`."""


class Recall(Message):
    """Ask for this node's own past, from `slot` on."""

    slot: Slot


class History(Message):
    slot: int
    channels: bytes
    rewards: bytes


class Listen(Message):
    """With its own timing: the node waits for question number `slot`."""

    slot: Slot
    answer: Answer | None = None
    """To the question before."""


class Question(Message):
    slot: int
    queue: QueueFields


class Choices(Message):
    """In place of a `History`: a node's past questions and answers, from number `slot` on."""

    slot: int
    choices: list[Choice]


class Notes(Message):
    notes: Annotated[list[Note], msgspec.Meta(max_length=MAX_NOTES_AT_ONCE)]


class Offer(Message):
    """Users' messages to carry, numbered from `first`."""

    first: Count
    messages: Annotated[list[Payload], msgspec.Meta(max_length=MAX_OFFERED)]
    more: bool = False
    """Further ones are at hand, and slots should wait for them."""
    too_large: Count = 0
    queue_full: Count = 0
    """Both count what the node has refused in its whole session."""


class Receipt(Message):
    finished: int
    """As in `Progress`."""


class Finished(Message):
    """With traffic: the horizon has come, though the node's plan has not ended."""


class Bye(Message):
    """The node is leaving."""


class Rejoin(Message):
    """The hub does not know this sender, or is at another slot: say hello."""


class Refused(Message):
    reason: str


class Stopped(Message):
    """The hub gave up before the horizon."""

    reason: str


Request: TypeAlias = Hello | Plan | Listen | Recall | Notes | Offer | Bye
_Results: TypeAlias = Rewards | History | Question | Choices
Reply: TypeAlias = Welcome | _Results | Receipt | Finished | Rejoin | Refused | Stopped

encode = msgspec.msgpack.Encoder().encode
REQUESTS: msgspec.msgpack.Decoder[Request] = msgspec.msgpack.Decoder(Request)
REPLIES: msgspec.msgpack.Decoder[Reply] = msgspec.msgpack.Decoder(Reply)


class BadMessageError(ValueError):
    """Says why a message cannot be accepted."""


class _Stamp(msgspec.Struct):
    format: int


def decode(data: bytes, decoder: msgspec.msgpack.Decoder[Any]) -> Any:
    if len(data) > MAX_BYTES:
        raise BadMessageError(
            f"a message of {len(data):,} bytes is over the limit of {MAX_BYTES:,}"
        )
    try:
        try:
            message = decoder.decode(data)
        except msgspec.ValidationError:
            # Another format may have other fields, and its number is then the better complaint.
            message = msgspec.msgpack.decode(data, type=_Stamp)
            if message.format == FORMAT:
                raise
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise BadMessageError(f"malformed message: {error}") from None
    if message.format != FORMAT:
        raise BadMessageError(
            f"wire format {message.format} met wire format {FORMAT}; "
            "use the same version of sax-radio for the hub and its nodes"
        )
    return message


def to_bytes(array: NDArray[Any]) -> bytes:
    return array.tobytes() if np.little_endian else array.byteswap().tobytes()


def new_socket(context: zmq.Context[zmq.Socket[bytes]], kind: int) -> zmq.Socket[bytes]:
    """With what both ends need: a dead link is noticed, and closing never hangs."""
    socket = context.socket(kind)
    socket.heartbeat_ivl, socket.heartbeat_timeout, socket.linger = 2_000, 10_000, 500  # ms
    socket.maxmsgsize = 16 * MAX_BYTES  # past this, ZeroMQ hangs up before we can say why
    return socket


def next_event(monitor: zmq.Socket[bytes]) -> tuple[int, int]:
    """An event's number and value, from a socket's monitor.

    `zmq.utils.monitor` does the same, but it loads asyncio, which slows every node's start.
    """
    event, value = struct.unpack("=HI", monitor.recv_multipart()[0])
    return event, value
