"""Which channel to probe, and when to move there.

A node moves only on an ACK, in its turn or in a move slot. All holders of the channel were on it
then, so the ACK proves that there is room. A node that has a seat also needs evidence that the
channel is better. With `capture`, it needs evidence of room as well: see `solos.py`.
"""

from __future__ import annotations

import math

from sax_radio.policies.kl import evidence
from sax_radio.policies.rules import integer, uniform
from sax_radio.policies.turns import scores, solos
from sax_radio.policies.turns.calendar import is_move_slot, is_target, must_stay
from sax_radio.policies.turns.seat import seat_rate, take_seat
from sax_radio.policies.turns.state import Channel, Channels, Node
from sax_radio.policy import SILENT

FIRM_PROBES = 64
"""A move also needs evidence of √p / 64, after p probes. In the end chance never gives that, so
moves between tied channels stop. It is below 1/2 for the first thousand probes."""
LONG_DROUGHT = 16
"""If a node with no seat gets an ACK after so many losses, its own radio may have been off."""
BACKOFF = 0.5
"""With no seat, and losses that weigh x, a node uses one move slot in 1 + x/2. So crowds thin."""


def doubts(node: Node, channels: Channels) -> tuple[bool, bool]:
    """Whether the node has anything to probe in its turn, and in an open slot."""
    in_turn = in_open = False
    for number in range(len(channels)):
        if number != node.seat:
            in_turn |= channels[number].score < node.threshold
            in_open |= channels[number].open_score < node.open_threshold
    return in_turn, in_open


def turn_probe(node: Node, channels: Channels) -> int:
    """The channel to probe in the node's turn, or `SILENT` for none."""
    return _lowest_score(node, channels, False, False)


def open_probe(node: Node, channels: Channels) -> int:
    """The same for a move slot or an open one. A node with no seat has no use for the latter."""
    to_move = is_move_slot(node, node.step)
    if to_move and must_stay(node):
        return SILENT
    if node.seat != SILENT:
        return _lowest_score(node, channels, True, to_move)
    found = _lowest_score(node, channels, True, True) if to_move else SILENT
    if found == SILENT:
        return SILENT
    slots_per_try = 1 + BACKOFF * channels[found].open_losses * node.loss_weight
    return found if uniform(node) * slots_per_try < 1 else SILENT


def record_probe(
    node: Node, channels: Channels, number: int, reward: float, in_open_slot: bool
) -> None:
    """Count a probe, and move if it showed both that there is room and that it is worth it."""
    channel = channels[number]
    if reward and node.seat == SILENT and scores.losses(channel) >= LONG_DROUGHT:
        for other in range(len(channels)):
            scores.forget(channels[other])
    scores.count(channel, reward, in_open_slot)
    if node.capture:
        solos.weigh(channel, reward, True)
    proves_room = reward and (not in_open_slot or is_move_slot(node, node.step))
    if proves_room and _beats_seat(node, channels, channel, 0):
        take_seat(node, number)
    scores.score(node, channel)


def _lowest_score(node: Node, channels: Channels, in_open_slot: bool, to_move: bool) -> int:
    """Of those below the threshold, with ties broken at random.

    A move slot is only for targets to which an ACK would move the node.
    """
    lowest, found = node.open_threshold if in_open_slot else node.threshold, SILENT
    first = integer(node, len(channels))
    for offset in range(len(channels)):
        number = first + offset - len(channels) * (first + offset >= len(channels))
        channel = channels[number]
        value = channel.open_score if in_open_slot else channel.score
        if value >= lowest or number == node.seat:
            continue
        if to_move and not is_target(node.step, number):
            continue
        if not to_move or _beats_seat(node, channels, channel, 1):
            lowest, found = value, number
    return found


def _beats_seat(node: Node, channels: Channels, channel: Channel, more: int) -> bool:
    """Whether the evidence would do for a move, after so many `more` ACKs."""
    if node.capture and not more and channel.room < solos.ROOM_EVIDENCE:
        return False
    if node.seat == SILENT:
        return True
    seat = channels[node.seat]
    if not seat.quiet_sent:
        return False
    rate = max(seat_rate(node, channels), seat.quiet_acks / seat.quiet_sent)
    # A wrong move is soon undone, unless there are many nodes to take the old place.
    needed = 0.5 if node.is_large else node.nodes / scores.USUAL_NODES / 2
    needed = max(needed, math.sqrt(channel.probes + channel.open_probes) / FIRM_PROBES)
    for sent, acks in (
        (channel.sent, channel.acks),
        (channel.sent + channel.open_sent + more, channel.acks + channel.open_acks + more),
    ):
        if sent and evidence(acks / sent, sent, rate, seat.quiet_sent) >= needed:
            return True
    return False
