"""What a node does next. It stays on its seat, or silent, until a slot comes that it needs.

The node decides only when a plan ends. In most other slots it does no more than count a quiet
sample, so `turns` is fast in the fused loop, and gives long plans everywhere else.
"""

from __future__ import annotations

from sax_radio.policies.rules import integer
from sax_radio.policies.turns import calendar, probing, scores, solos, swaps, upkeep
from sax_radio.policies.turns.seat import has_changed, is_dead, record_quiet, take_seat
from sax_radio.policies.turns.state import NEVER, PROBE, SOLO, START, STAY, WATCH, Channels, Node
from sax_radio.policy import SILENT

STAND_SHARE, LONGEST_PLAN = 64, 4096
"""Scores and plans stand for up to 1/64 of the time that the node has had its seat, within this
bound. Longer ones are faster to run, but a change waits for their end."""


def choose(node: Node, channels: Channels) -> int:
    if node.step < node.plan_end:
        return node.chosen
    node.plan_end, node.quiet_at = node.step + 1, NEVER
    if node.step < node.start_slots:
        node.activity = START
        return _start(node, len(channels))
    if 0 < node.step - node.meeting_at < calendar.MEETING_SLOTS and node.meeting:
        return swaps.choose(node, channels)
    _take_stock(node, channels)
    if node.step == node.meeting_at:
        swaps.begin(node, channels)
        return swaps.choose(node, channels)
    if node.step == node.solo_at:
        node.activity = SOLO
        return calendar.solo_channel(node, len(channels))
    return _probe_or_stay(node, channels)


def update(node: Node, channels: Channels, channel: int, reward: float) -> None:
    if node.step == node.quiet_at:
        record_quiet(node, channels[channel], reward)
        node.quiet_at += node.frame
    elif node.activity == STAY:
        return
    elif node.activity == START:
        if reward:  # all who have a seat on this channel are on it, and they fit
            node.seat = channel
    elif node.activity == SOLO:
        if solos.record_solo(channels[channel], reward):
            scores.forget(channels[channel])
            node.slump_sent = node.slump_acks = node.loss_run = 0.0
            node.rescore_at = 0
    elif node.activity in (PROBE, WATCH):
        in_open_slot = calendar.next_turn(node, node.step) != node.step
        if node.activity == PROBE:
            channels[channel].probes += not in_open_slot
            channels[channel].open_probes += in_open_slot
        # With capture, one ACK on a full channel is common. Two cycles in a row are not.
        trusted = not node.capture or not scores.losses(channels[channel])
        probing.record_probe(node, channels, channel, reward, in_open_slot)
        if node.activity == WATCH and reward and channel != node.seat and trusted:
            upkeep.reopen(node, channels[channel])
    else:
        swaps.record(node, channels, channel, reward)


def plan_length(node: Node, channels: Channels) -> int:
    return node.plan_end - node.step


def _start(node: Node, channel_count: int) -> int:
    """Nodes spread evenly over the channels. Those that get no ACK then try others at random."""
    spread_from = node.start_slots - calendar.SPREAD_SLOTS
    if node.step < spread_from:
        node.plan_end = spread_from
        return node.index % channel_count
    if node.seat == SILENT:
        return integer(node, channel_count)
    node.plan_end = node.start_slots
    return node.seat


def _take_stock(node: Node, channels: Channels) -> None:
    """Give up a seat that has failed, and renew the scores and the calendar if they are due."""
    if node.step >= node.rescore_at:
        _check_seat(node, channels)
        scores.rescore(node, channels)
        stand = min(LONGEST_PLAN, (node.step - node.seated_at) // STAND_SHARE)
        node.rescore_at = _round_up(node.step, max(node.frame, stand))
    calendar.find_meeting(node, len(channels))
    calendar.find_solo(node, len(channels))


def _check_seat(node: Node, channels: Channels) -> None:
    dead = False
    if node.seat != SILENT:
        node.seat_changed = has_changed(node, channels[node.seat])
        dead = is_dead(node, channels[node.seat])
    if node.seat_changed or dead:
        upkeep.note_failure(node, len(channels))
        if node.seat != SILENT:
            scores.forget(channels[node.seat])
        take_seat(node, SILENT)


def _probe_or_stay(node: Node, channels: Channels) -> int:
    slot, channel = node.step, SILENT
    in_turn = calendar.next_turn(node, slot) == slot
    if in_turn and upkeep.watch_due(node) <= slot:
        node.activity, channel = WATCH, upkeep.next_watched(node, len(channels))
    elif in_turn:
        node.activity, channel = PROBE, probing.turn_probe(node, channels)
    elif node.is_large and calendar.next_open(node, slot) == slot:
        if upkeep.joint_due(node) <= slot:
            node.activity, channel = WATCH, upkeep.joint_probe(node, channels)
        if channel == SILENT:
            node.activity, channel = PROBE, probing.open_probe(node, channels)
    if channel != SILENT and channel != node.seat:
        return channel
    node.activity, node.plan_end = STAY, _next_need(node, channels)
    if node.seat != SILENT:
        node.quiet_at = calendar.next_quiet(node, slot)
    return node.seat


def _next_need(node: Node, channels: Channels) -> int:
    """The next slot in which the node may want to do anything but stay."""
    after = node.step + 1
    end = min(node.rescore_at, node.meeting_at, node.solo_at)
    in_turn, in_open = probing.doubts(node, channels)
    turn_from = after if in_turn else max(after, upkeep.watch_due(node))
    if turn_from < end:
        end = min(end, calendar.next_turn(node, turn_from))
    open_from = after if in_open else max(after, upkeep.joint_due(node))
    if open_from < end:
        end = min(end, calendar.next_open(node, open_from))
    return end


def _round_up(slot: int, most: int) -> int:
    """The next multiple of a power of 2, at most `most` away. So nodes end their plans together."""
    grain = 1
    while 2 * grain <= most:
        grain *= 2
    return (slot // grain + 1) * grain
