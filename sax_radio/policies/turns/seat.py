"""A node's seat: the channel on which it has a place, what it earns there, and when to give it up.

Only quiet slots count here. Nobody probes in them, so they are fair samples of the seat.

A *slump* is a stretch of those samples that starts with a loss, and goes on for as long as its
rate stays clearly below the rate before it. The node gives up its seat when the slump, or the run
of losses at its end, is too bad for chance. It has then *seen a change*. It also gives up a seat
that has earned nothing for very long, since that may be overloaded, or of use to another node.

With `capture`, a fade would pass for a slump, so the test of `solos.py` takes its place.
"""

from __future__ import annotations

import math

from sax_radio.policies.kl import evidence
from sax_radio.policies.turns import solos
from sax_radio.policies.turns.state import Channel, Channels, Node
from sax_radio.policy import SILENT

SLUMP_RATIO = 0.9
"""A slump ends once its rate is this share of the rate before it. So falls by a fifth or more are
seen soonest."""
ALARM_WEIGHT = 3
"""A change needs evidence of 3 ln t. That is the least whole number with which false alarms end."""


def seat_rate(node: Node, channels: Channels) -> float:
    """What the node expects of a slot on its seat: at least 0, and below 1."""
    if node.seat == SILENT:
        return 0.0
    seat = channels[node.seat]
    # Probes from before it moved in help at first, but may have met a full channel.
    return float(max((seat.acks + 0.5) / (seat.sent + 1), seat.quiet_acks / (seat.quiet_sent + 1)))


def take_seat(node: Node, channel: int) -> None:
    """Move to `channel`, or with `SILENT` give up the seat."""
    node.seat, node.seated_at, node.rescore_at = channel, node.step, 0
    node.slump_sent = node.slump_acks = node.loss_run = node.jamming = 0.0
    node.seat_changed = False
    if channel == node.lost_seat:
        node.lost_seat = SILENT


def record_quiet(node: Node, seat: Channel, reward: float) -> None:
    seat.sent += 1
    seat.acks += reward
    seat.quiet_sent += 1
    seat.quiet_acks += reward
    node.loss_run = 0.0 if reward else node.loss_run + 1
    node.slump_sent += 1
    node.slump_acks += reward
    sent, acks = seat.quiet_sent - node.slump_sent, seat.quiet_acks - node.slump_acks
    if reward and node.slump_acks * sent >= SLUMP_RATIO * acks * node.slump_sent:
        node.slump_sent = node.slump_acks = 0.0
    if node.capture:
        solos.weigh(seat, reward, False)


def has_changed(node: Node, seat: Channel) -> bool:
    if node.capture:
        return seat.room < -solos.ROOM_EVIDENCE
    needed = ALARM_WEIGHT * math.log(node.step + 2)
    for sent, acks in ((node.slump_sent, node.slump_acks), (node.loss_run, 0.0)):
        earlier = seat.quiet_sent - sent
        rate = (seat.quiet_acks - acks) / max(earlier, 1)
        if sent and earlier and evidence(rate, earlier, acks / sent, sent) > needed:
            return True
    return False


def is_dead(node: Node, seat: Channel) -> bool:
    """After 3 ln² t losses in a row, if ln t ACKs were to be expected."""
    log_t = math.log(node.step + 2)
    expected = node.loss_run * (seat.quiet_acks + 1) / (seat.quiet_sent - node.loss_run + 1)
    return node.loss_run > ALARM_WEIGHT * log_t**2 and expected > log_t
