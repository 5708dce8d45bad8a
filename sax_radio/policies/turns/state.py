"""All that a node keeps, and what it may be doing.

The node makes a plan, which is one channel for some slots, and notes its `activity`:

    activity  when                          on                  an ACK
    --------  ----------------------------  ------------------  -----------------------------------
    START     the first slots, if M > K     any channel         seats the node
    LISTEN    a meeting begins              its seat            > STAY. With none, perhaps > ANSWER
    TRIAL     a meeting begins, to knock    the paired channel  is a clean sample. Then > RETURN
    RETURN    its trial has ended           home, by the check  is not counted
    ANSWER    a knock was heard             the paired channel  is a clean sample. Then > STAY
    CLAIM     a meeting's claim, if it pays either of the pair  seats the node > STAY
    SOLO      a solo slot, with `capture`   its channel in it   is a clean sample
    WATCH     its turn or a move slot, due  next in a cycle     may move it, or renews its doubts
    PROBE     its turn, a move or open slot a channel in doubt  may move it, but not in an open slot
    STAY      otherwise                     its seat, or none   is counted, in a quiet slot

Within a meeting, > marks the transitions. Anywhere else, the first row that applies when a plan
ends gives the next.

The two classes are never used as objects while a node runs. They name the fields of the records
that the compiled code gets, with their types and first values.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from sax_radio.policy import SILENT

START, LISTEN, TRIAL, RETURN, ANSWER, CLAIM, SOLO, WATCH, PROBE, STAY = range(10)

NEVER = 2**62
"""A slot that does not come."""


@dataclass
class Channel:
    """What a node knows of one channel."""

    # Probes in the node's turns, and quiet slots while it was seated here.
    sent: float = 0.0
    acks: float = 0.0
    losses: int = 0  # in a row
    probes: float = 0.0
    score: float = 0.0
    # Those quiet slots alone.
    quiet_sent: float = 0.0
    quiet_acks: float = 0.0
    # Probes in open slots and move slots.
    open_sent: float = 0.0
    open_acks: float = 0.0
    open_losses: int = 0
    open_probes: float = 0.0
    open_score: float = 0.0
    # Packets that met no overload: in trials, or with `capture` in solo slots.
    clean_sent: float = 0.0
    clean_acks: float = 0.0
    # With `capture`: the evidence for room, and that the clean rate has fallen or risen.
    room: float = 0.0
    fall: float = 0.0
    rise: float = 0.0


Channels: TypeAlias = Sequence[Channel]


@dataclass
class Node:
    """What a node knows of itself."""

    # Fixed for the run.
    index: int
    nodes: int
    capture: bool
    start_slots: int
    frame: int
    turns_per_frame: int
    is_large: bool
    watch_span: int
    watch_interval: int
    joint_interval: int
    solo_gap: float  # the mean, once it has stopped growing
    # The plan.
    activity: int = STAY
    plan_end: int = 0
    quiet_at: int = NEVER
    # The seat.
    seat: int = SILENT
    seated_at: int = 0
    slump_sent: float = 0.0
    slump_acks: float = 0.0
    loss_run: float = 0.0
    seat_changed: bool = False
    # What the scores were worked out from.
    rate: float = 0.0  # θ
    loss_weight: float = 0.0  # Z
    threshold: float = 0.0
    open_threshold: float = 0.0
    rescore_at: int = 0
    # Watching.
    watch_at: int = NEVER
    joint_at: int = NEVER
    watched: int = 0
    unseated_at: int = 0
    lost_seat: int = SILENT
    retry_at: int = NEVER
    # The next solo slot, and the next meeting or the one under way.
    solo_at: int = NEVER
    solos: int = 0
    meeting_at: int = 0
    meeting: int = 0
    # The node's part in that meeting.
    home: int = SILENT  # its seat, or with none a random channel
    partner: int = SILENT
    trial_sent: int = 0
    trial_acks: float = 0.0
    trial_losses: int = 0  # in a row
    gains: bool = False  # more than the price, by a swap
    # What meetings have shown.
    jamming: float = 0.0  # the evidence that others hold trials on its seat
    links_differ: bool = False
    # Kept by the loop that runs any rule.
    step: int = 0
    chosen: int = 0
