"""What each slot is for. Every node works it out alike from the slot's number.

Slots come in *frames*:

    quiet turn turn turn turn      with up to `FEW_NODES` nodes, and never more turns than nodes
    quiet turn move open           with more

Nobody probes in a quiet slot. The turns go to the nodes in a cycle, which runs on from frame to
frame. In a large network a node's turn is rare, so it has two more kinds of slot. In an *open* slot
any node may probe any channel, but none may change its seat. In a *move* slot, nodes may take seats
on a random half of the channels, the *targets*, whose holders stay.

Two things take the place of those slots now and then. A *meeting* pairs each channel with another,
and a *round* of K meetings goes through all pairs. And with `capture` there are *solo* slots.
"""

from __future__ import annotations

import numpy as np

from sax_radio.policies.turns.state import NEVER, Node
from sax_radio.policy import SILENT
from sax_radio.splitmix import uniform_at

MOST_TURNS = 4
"""So a fifth of the slots or more are quiet."""
FEW_NODES = 8
"""With so few, turns come often enough, and open slots would only add collisions."""
QUIET, MOVE, OPEN = 0, 2, 3
"""Their places in a frame."""
SETTLE_SLOTS, SPREAD_SLOTS = 32, 6
"""Of the start: see `start_slots`."""

KNOCK_SLOTS, CHECK_AT, CLAIM_AT, MEETING_SLOTS = 3, 39, 47, 64
"""The parts of a meeting. Its trial of 36 slots can show that a link is above 0.8, and its check of
8 that one above 0.53 is jammed."""
LEVEL_STEP, LEVELS = 0.1, 8
"""Levels go up to that 0.8."""
CLOSE_ROUNDS = 2 * 2 * LEVELS
"""So many rounds come close together: twice for each level, and each channel of a pair."""
LATER_SPACING = 4
"""As many again then come ever more rarely: each adds about a quarter to the slot's number."""

EARLY_SOLOS = 48
"""The solos that a node gets on each channel while the slot's number grows e-fold."""


def frame_of(nodes: int) -> tuple[int, int]:
    """The slots in a frame, and how many of them are turns."""
    turns = min(MOST_TURNS, nodes)
    return (OPEN + 1, 1) if nodes > FEW_NODES else (1 + turns, turns)


def start_slots(nodes: int, channels: int) -> int:
    """Nodes that outnumber the channels first spread evenly over them, for so many slots.

    Those that get an ACK are seated at once. The fewer the channels, the likelier that is to be the
    best allocation, so the longer it pays to wait. In the last `SPREAD_SLOTS` the rest try others.
    """
    return 2 + SETTLE_SLOTS // channels**2 + SPREAD_SLOTS if nodes > channels else 0


def next_quiet(node: Node, slot: int) -> int:
    """Like the next two, the first such slot from `slot` on, if nothing takes its place."""
    return _next_in_frame(node, slot, QUIET, QUIET)


def next_open(node: Node, slot: int) -> int:
    """A move slot counts as one."""
    return _next_in_frame(node, slot, MOVE, OPEN)


def next_turn(node: Node, slot: int) -> int:
    """Of this node's own."""
    frames, place = divmod(slot, node.frame)
    turn = frames * node.turns_per_frame + min(max(0, place - 1), node.turns_per_frame)
    turn += (node.index - turn) % node.nodes
    frames, place = divmod(turn, node.turns_per_frame)
    return frames * node.frame + 1 + place


def is_move_slot(node: Node, slot: int) -> bool:
    return node.is_large and slot % node.frame == MOVE


def is_target(slot: int, channel: int) -> bool:
    """In a move slot, one of channels 0 and 1 is a target, one of 2 and 3, and so on."""
    return int(2 * _public_draw(slot, channel // 2 + 1)) == channel % 2


def must_stay(node: Node) -> bool:
    """In a move slot, the holders of a target keep to it. So an ACK there proves room."""
    return node.seat != SILENT and is_target(node.step, node.seat)


def find_solo(node: Node, channel_count: int) -> None:
    """Note the first solo slot from this step on. Gaps are random, so no node loses every turn."""
    while node.solo_at < node.step:
        gap = min(node.solo_gap, 1 + node.solo_at / max(node.nodes, channel_count) / EARLY_SOLOS)
        node.solo_at += 1 + int(2 * gap * _public_draw(node.solo_at, 0))
        node.solos += 1


def solo_channel(node: Node, channel_count: int) -> int:
    """No two nodes share one, and each node goes through them all."""
    channel = (node.index + node.solos) % max(node.nodes, channel_count)
    return channel if channel < channel_count else SILENT


def find_meeting(node: Node, channel_count: int) -> None:
    """Note the first meeting that starts from this step on.

    Close ones take half the time, or less where channels hold several nodes. Their spacing is odd,
    so they do not keep falling on the same node's turn. The first rounds are left for probing.
    """
    close = 2 * MEETING_SLOTS * max(node.nodes, channel_count) // channel_count | 1
    while node.meeting_at < node.step or node.meeting < 2 * channel_count:
        node.meeting += 1
        rounds = node.meeting // channel_count - 2
        later = node.meeting_at // (LATER_SPACING * channel_count)
        node.meeting_at += close if rounds < CLOSE_ROUNDS else later
        if rounds >= 2 * CLOSE_ROUNDS or node.nodes == 1:
            node.meeting_at = NEVER


def paired_with(node: Node, channel: int, channel_count: int) -> int:
    """In this meeting. It may be `channel` itself."""
    return (node.meeting - channel) % channel_count


def knocks_on(node: Node, channel_count: int) -> bool:
    """Whether the node's channel is the one of its pair that knocks, in this round."""
    upwards = node.meeting // channel_count % 2 == 0
    return node.partner != node.home and (node.partner > node.home) == upwards


def level(node: Node, channel_count: int) -> float:
    """Each pair has every level in turn, for two rounds."""
    rounds, place = divmod(node.meeting, channel_count)
    return LEVEL_STEP * (1 + (rounds // 2 + place) % LEVELS)


def price(node: Node) -> float:
    """From 0 to 1. Low prices are the most common, since small gains are."""
    return _public_draw(node.meeting_at, 1) * _public_draw(node.meeting_at, 2)


def _public_draw(slot: int, number: int) -> float:
    """From 0 to 1, and the same for every node."""
    return uniform_at(np.uint64(slot), number)


def _next_in_frame(node: Node, slot: int, first: int, last: int) -> int:
    """The next slot whose place in its frame is from `first` to `last`."""
    place = slot % node.frame
    return slot if first <= place <= last else slot + (first - place) % node.frame
