"""Swaps of seats, for networks in which each node has its own means.

A node may hold the only channel that is good for another, and do as well elsewhere. No move to a
free place mends that. So a meeting pairs the channels, and their holders may go through its parts:

    knock   A transmits on the channel of B, which loses its packets.
    trial   B *answers*: it goes to A's channel. Each now gets clean samples of the other's.
    check   A goes home. B stays on if it did far better there than the meeting's *level*.
    claim   A node that would lose less than the meeting's *price* gives up its seat. If it would
            gain more than the price, it probes the other's channel at once, and otherwise it first
            waits. Then it probes its old channel and the other by turns, until it gets an ACK.

So one node's gain is above the price and the other's loss is below it, and the swap raises the
throughput. From the claim on, all seated nodes are on their seats, so an ACK proves room.

On shared means all this is waste, so a node is thrifty until it has proof that *links differ*. It
knocks only if its rate is just below the level, goes home when a trial costs too much, and gives up
its seat only to gain. There are two proofs:

- It loses every packet of the check. Then A was real, and is below the level on a channel where
  this node is above it. Only one channel of a pair knocks, so A was no answer to a chance loss.
- It loses every packet on its seat until the check, and no longer. Only a node that has proof stays
  on a full channel for so long. So the news spreads. A weak node must hear that more than once.

If nodes outnumber channels, a weak holder whose channel is paired with itself waits in the claim.
That makes way for a node with no seat.
"""

from __future__ import annotations

import math

from sax_radio.policies.kl import divergence
from sax_radio.policies.rules import integer, uniform
from sax_radio.policies.turns import calendar, scores
from sax_radio.policies.turns.calendar import CHECK_AT, CLAIM_AT, KNOCK_SLOTS, LEVEL_STEP
from sax_radio.policies.turns.seat import take_seat
from sax_radio.policies.turns.solos import SURE
from sax_radio.policies.turns.state import (
    ANSWER,
    CLAIM,
    LISTEN,
    RETURN,
    STAY,
    TRIAL,
    Channels,
    Node,
)
from sax_radio.policy import SILENT

PATIENCE = KNOCK_SLOTS + 1
"""The ACKs that a thrifty node will lose in a trial, and the losses in a row that end one."""
WEAK_RATE, WEAK_LEVELS = 0.25, 3
"""A node so weak has most to gain, and may be too weak to hear the news. It knocks at 3 levels."""
TRIALS = 3
"""Of one channel, by a node with proof. They give its mean to within 0.05."""
FALSE_ANSWERS = 0.05
"""A weak node often loses a knock's worth of packets by chance. It answers at random, so that it
does so in vain in at most this share of meetings. With no limit, those answers were most of what
meetings cost on shared means."""


def begin(node: Node, channels: Channels) -> None:
    """Take a part in the meeting. Where channels hold several nodes, one or two of them act."""
    count = len(channels)
    node.activity, node.trial_sent, node.trial_acks, node.trial_losses = STAY, 0, 0.0, 0
    node.home = integer(node, count) if node.seat == SILENT else node.seat
    node.partner = calendar.paired_with(node, node.home, count)
    if node.seat == SILENT:
        # With no more nodes than channels, one is empty. If all seem full, that one is dead for it.
        shut_out = node.nodes <= count and scores.seems_full(node, channels[node.home])
        if shut_out and not node.capture and _knocks(node, channels):
            node.activity = TRIAL
    elif node.partner == node.seat:
        node.activity = LISTEN
    elif node.nodes >= 2 * count and uniform(node) * node.nodes >= count:
        node.activity, node.partner = LISTEN, SILENT
    else:
        tries = _is_in_doubt(node, channels) if node.links_differ else _knocks(node, channels)
        node.activity = TRIAL if tries else LISTEN


def choose(node: Node, channels: Channels) -> int:
    offset = node.step - node.meeting_at
    if offset == CLAIM_AT:
        _decide(node, channels)
    if node.activity == CLAIM:
        block = (offset - CLAIM_AT) // KNOCK_SLOTS
        if block == 0:
            return node.partner if node.gains else SILENT
        return node.home if block % 2 or node.home == SILENT else node.partner
    if node.activity in (TRIAL, ANSWER):
        if node.links_differ and offset < CHECK_AT:
            node.plan_end = node.meeting_at + CHECK_AT
        return node.partner
    if node.activity == RETURN:
        node.plan_end = node.meeting_at + (CHECK_AT if offset < CHECK_AT else CLAIM_AT)
        return node.seat if offset < CHECK_AT else node.home
    if offset >= CLAIM_AT:
        node.plan_end = node.meeting_at + calendar.MEETING_SLOTS
    else:
        may_answer = node.activity == LISTEN and offset < KNOCK_SLOTS
        node.plan_end = node.meeting_at + (KNOCK_SLOTS if may_answer else CLAIM_AT)
    return node.seat


def record(node: Node, channels: Channels, number: int, reward: float) -> None:
    done = node.step + 1 - node.meeting_at
    if node.activity == LISTEN:
        _listen(node, len(channels), done, reward)
    elif node.activity == CLAIM:
        if reward:
            scores.count(channels[number], reward, False)
            channels[number].room = max(0.0, channels[number].room)
            take_seat(node, number)
            node.activity = STAY
    elif node.activity == RETURN:
        return
    elif done <= CHECK_AT:
        _record_trial(node, channels, done, reward)
    elif reward:
        node.activity = STAY
    elif done == CLAIM_AT:
        node.links_differ = True


def _knocks(node: Node, channels: Channels) -> bool:
    """For a node with no proof. Where nodes are few, a channel that seems full may only be poor."""
    count = len(channels)
    if not (calendar.knocks_on(node, count) and scores.seems_full(node, channels[node.partner])):
        return False
    steps_below = round((calendar.level(node, count) - node.rate) / LEVEL_STEP)
    levels = WEAK_LEVELS if node.rate < WEAK_RATE else 1
    return 1 <= steps_below <= levels and uniform(node) * count < node.nodes


def _is_in_doubt(node: Node, channels: Channels) -> bool:
    """Whether the paired channel is taken, little known to the node, and perhaps good enough."""
    partner = channels[node.partner]
    sent = partner.clean_sent
    if node.capture:  # solos have measured it, so the trial only spreads the news
        return partner.room < 0 and sent > 0 and _gain(node, channels) > calendar.price(node)
    if not scores.losses(partner) or sent >= TRIALS * (CHECK_AT - KNOCK_SLOTS):
        return False
    return not sent or _gain(node, channels) + 1 / math.sqrt(sent) > -calendar.price(node)


def _gain(node: Node, channels: Channels) -> float:
    partner = channels[node.partner]
    return partner.clean_acks / partner.clean_sent - node.rate


def _listen(node: Node, channel_count: int, done: int, reward: float) -> None:
    """`jamming` is a CUSUM test that half of all meetings are jammed. It is tried so often that it
    needs twice the usual evidence.
    """
    if reward:
        node.links_differ |= done > CHECK_AT and node.jamming > 2 * SURE
        node.activity, node.jamming = STAY, max(0.0, node.jamming - math.log(2))
    elif done == CHECK_AT:
        node.jamming -= CHECK_AT * math.log1p(-node.rate) + math.log(2)
    if reward or done != KNOCK_SLOTS or node.partner in (SILENT, node.seat):
        return
    likely = uniform(node) * (1 - node.rate) ** KNOCK_SLOTS < FALSE_ANSWERS
    if node.links_differ or (likely and not calendar.knocks_on(node, channel_count)):
        node.activity = ANSWER


def _record_trial(node: Node, channels: Channels, done: int, reward: float) -> None:
    if done <= KNOCK_SLOTS:
        return
    node.trial_sent += 1
    node.trial_acks += reward
    node.trial_losses = 0 if reward else node.trial_losses + 1
    partner, level = channels[node.partner], calendar.level(node, len(channels))
    rate = node.trial_acks / node.trial_sent
    missed = node.trial_sent * ((level if node.activity == ANSWER else node.rate) - rate)
    afterwards = RETURN if node.activity == TRIAL else STAY
    jammed = node.trial_losses >= PATIENCE + node.trial_acks
    if not node.links_differ and (jammed or missed > PATIENCE):
        partner.losses += node.trial_losses
        scores.score(node, partner)
        node.activity, node.trial_sent = afterwards, 0
    elif done == CHECK_AT:
        partner.losses += 1  # so that its ACKs, with the holder away, are not taken for room
        if not node.capture:  # the losses at the end may be the holder's return
            partner.clean_sent += node.trial_sent - max(0, node.trial_losses - 1)
            partner.clean_acks += node.trial_acks
        above = rate > level and node.trial_sent * divergence(rate, level) > SURE
        can_tell = (1 - rate) ** (CLAIM_AT - CHECK_AT) < math.exp(-SURE)
        if not (node.activity == ANSWER and above and can_tell):
            node.activity = afterwards


def _decide(node: Node, channels: Channels) -> None:
    """Whether to give up the seat and claim."""
    count, price = len(channels), calendar.price(node)
    node.activity, node.gains, claims = STAY, False, False
    if node.partner == node.home:
        if node.nodes > count > 1 and not node.capture:
            node.gains = node.seat == SILENT
            rivals = (node.nodes - count) * KNOCK_SLOTS if node.gains else node.nodes / 2
            weak = node.links_differ and node.rate < price
            claims = (node.gains or weak) and uniform(node) * rivals < count
    elif node.partner != SILENT and channels[node.partner].clean_sent:
        gain = _gain(node, channels)
        node.gains = gain > price
        if node.links_differ and node.seat != SILENT:
            claims = gain > -price
        else:
            claims = node.gains and node.trial_sent > 0
    if not claims:
        return
    node.activity, node.home = CLAIM, node.seat
    if node.seat != SILENT:
        seat = channels[node.seat]
        seat.losses += 1
        if not node.capture and seat.quiet_sent > seat.clean_sent:
            seat.clean_sent, seat.clean_acks = seat.quiet_sent, seat.quiet_acks
        take_seat(node, SILENT)
