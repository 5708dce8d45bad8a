"""What the page and the run say to each other, as JSON. Both ends ship together."""

from __future__ import annotations

from typing import Annotated, Literal, TypeAlias

import msgspec

Index: TypeAlias = Annotated[int, msgspec.Meta(ge=0)]


class _Request(msgspec.Struct, tag=str.lower, forbid_unknown_fields=True):
    pass


class Next(_Request):
    """Send the latest frame, and the waterfall from this row on."""

    row: Index


class Pause(_Request):
    paused: bool


class Pace(_Request):
    speed: Annotated[float, msgspec.Meta(ge=0.01, le=1e6)] | None
    """Times real time, or None for as fast as the run can go."""


class Incumbent(_Request):
    channel: Index
    present: bool


class Power(_Request):
    node: Index
    on: bool


Command: TypeAlias = Pause | Pace | Incumbent | Power
REQUESTS: msgspec.json.Decoder[Next | Command] = msgspec.json.Decoder(Next | Command)

Measure: TypeAlias = Literal["efficiency", "delivery", "in_time"]
Status: TypeAlias = Literal["starting", "running", "behind", "paused", "finished", "stopped"]


class ChannelView(msgspec.Struct):
    name: str | None
    frequency_hz: float | None
    mean: float
    """Averaged over the nodes, where their links differ."""
    capacity: int
    load: int
    """Nodes whose latest packet went here."""


class NodeView(msgspec.Struct):
    channel: int
    on: bool
    phase: str | None
    acks: float
    ack_rate: float | None
    """Over about its last 50 transmissions."""
    in_time: float | None
    """The share of its messages so far, if any was judged."""
    cut_off: bool


class MessagesView(msgspec.Struct):
    judged: int
    cut_off: int
    good: bool
    lines: list[str]
    """One for each flow, and for users' messages."""


class Frame(msgspec.Struct, kw_only=True):
    """The run at one moment."""

    title: str
    policy: str
    backend: str
    status: Status
    notice: str
    """Why the latest command was refused, or how the run ended."""
    speed: float | None
    slot: int
    slot_s: float
    counts_time: bool
    """Whether the curve's axis does, and not slots."""
    saturated: bool
    """Every node sends in every slot, so a channel's load can be set against its capacity."""
    acks: float
    regret: float | None
    measure: Measure
    by_acks: bool
    """Whether efficiency counts the ACKs that came, and not those that could be expected."""
    messages: MessagesView | None
    lost: str
    """The causes of all losses so far, in words."""
    curve: list[tuple[int, float | None]]
    """The measure in each recent stretch of slots, by the slot at which the stretch ends."""
    events: list[tuple[int, str]]
    channels: list[ChannelView]
    node_count: int
    nodes: list[NodeView]
    """The first of them, if there are too many to show."""


class WaterfallRows(msgspec.Struct):
    next_row: int
    bins: int
    levels: bytes
    """Rows by bins, oldest first: 0 to 255 for `low_db` to `high_db` above the noise."""
    low_db: float
    high_db: float
    span_hz: float
    centres_hz: list[float]


class Update(msgspec.Struct):
    frame: Frame
    waterfall: WaterfallRows | None
