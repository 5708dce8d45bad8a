"""Watching for places that come free, within a share of the throughput.

A watching node probes all channels in a cycle, whatever their scores. Let R be the network's ACKs
a slot. One cycle destroys at most one slot's ACKs on each channel, R in all, and the node misses
at most K of its own. If each of M nodes makes a cycle, they lose at most M R + K R together. So a
cycle every (M + K) / upkeep slots keeps to the share `upkeep`, whatever the means and capacities.

With many nodes for each channel, that cycle is long. So half the share goes on *joint* probes, in
which nodes that found a channel full try it again together, in a move slot that has it as a target.
However many they are, a cycle of those destroys R once. Only the half of the nodes whose seats are
no targets can take part. They do so with a chance p of 1, 1/2, 1/4 and 1/8 in successive cycles,
since they must all fit. So a cycle costs R + K p R / 2, on average less than (1 + K/4) R.

A watching probe that is ACKed has destroyed nothing. The node then discounts what it knew of the
channel, until a score is just below its threshold, and ordinary probing takes over. If nothing
has changed, a loss or two ends that. If the channel has become better, the node soon moves there.

A watching node that has given up its seat does more for a while, on top of the share. It hurries
its cycles as long as it has no seat. If the seat had changed, it retries it, ever more rarely.
"""

from __future__ import annotations

from sax_radio.policies.rules import uniform
from sax_radio.policies.turns.calendar import FEW_NODES, is_move_slot, is_target, must_stay
from sax_radio.policies.turns.scores import score, seems_full
from sax_radio.policies.turns.state import NEVER, Channel, Channels, Node
from sax_radio.policy import SILENT

DEFAULT_UPKEEP, DEFAULT_SPAN = 0.003, 10**9
"""With no option: the share, and for how many slots after the node last gave up a seat."""
FIRST_RETRY, RETRY_SHARE = 256, 64
"""A lost seat is retried after 256 slots plus 1/64 of the time since."""
MOST_HURRY = 4
"""With no seat, a whole cycle takes that 1/64 too, but is at most 4 times as fast as usual."""
DISCOUNT_STEP = 0.98
"""Only the precision with which `reopen` finds a threshold."""
JOINT_FROM, JOINT_CHANCES = 8, 4
"""The nodes for each channel from which joint probes pay, and the number of values of p."""


def intervals(share: float, nodes: int, channels: int) -> tuple[int, int]:
    """The slots between two of a node's watching probes, and between two joint ones."""
    has_joint = nodes > FEW_NODES and nodes >= JOINT_FROM * channels
    share /= 1 + has_joint
    own = _interval(nodes + channels, share, channels)
    return own, _interval(1 + channels / 4, share * has_joint, channels)


def note_failure(node: Node, channel_count: int) -> None:
    """The node is about to give up its seat. It starts to watch if that has changed, or if some
    channel must be empty.
    """
    node.unseated_at = node.step
    if node.seat_changed:
        node.lost_seat, node.retry_at = node.seat, node.step + FIRST_RETRY
    if node.seat_changed or node.nodes <= channel_count:
        node.watch_at = min(max(node.watch_at, node.step), node.step + node.watch_interval)
        node.joint_at = min(node.joint_at, _next_joint(node))


def watch_due(node: Node) -> int:
    """The slot from which the node wants a turn for watching."""
    if not _is_watching(node):
        return NEVER
    return int(min(node.watch_at, node.retry_at if node.lost_seat != SILENT else NEVER))


def next_watched(node: Node, channel_count: int) -> int:
    """The channel for a turn in which watching is due. It may be the node's own seat."""
    if node.step < node.watch_at:
        node.retry_at = node.step + FIRST_RETRY + (node.step - node.unseated_at) // RETRY_SHARE
        return node.lost_seat
    interval = node.watch_interval
    if node.seat == SILENT and node.unseated_at:
        hurried = (node.step - node.unseated_at) // (RETRY_SHARE * channel_count)
        interval = min(interval, max(interval // MOST_HURRY, hurried))
    node.watch_at = max(node.step, node.watch_at + interval)
    node.watched = (node.watched + 1) % channel_count
    return node.watched


def joint_due(node: Node) -> int:
    """The slot from which the node waits for a joint probe."""
    return int(node.joint_at if _is_watching(node) else NEVER)


def joint_probe(node: Node, channels: Channels) -> int:
    """The channel if this slot has the joint probe and the node takes part, or else `SILENT`."""
    cycle, channel = divmod(node.joint_at // node.joint_interval, len(channels))
    if not (is_move_slot(node, node.step) and is_target(node.step, channel)):
        return SILENT
    node.joint_at = _next_joint(node)
    if must_stay(node) or not seems_full(node, channels[channel]):
        return SILENT
    return int(channel if uniform(node) < 0.5 ** (cycle % JOINT_CHANCES) else SILENT)


def reopen(node: Node, channel: Channel) -> None:
    """Doubt a channel again, on which watching has found room."""
    while channel.score >= node.threshold and channel.open_score >= node.open_threshold:
        if channel.sent + channel.open_sent <= 1:
            return
        channel.sent *= DISCOUNT_STEP
        channel.acks *= DISCOUNT_STEP
        channel.room *= DISCOUNT_STEP
        channel.probes *= DISCOUNT_STEP
        channel.open_probes *= DISCOUNT_STEP
        channel.open_sent *= DISCOUNT_STEP
        channel.open_acks *= DISCOUNT_STEP
        score(node, channel)


def _interval(cycle_cost: float, share: float, channels: int) -> int:
    """Slots between two probes of a cycle that costs so many slots' throughput."""
    return int(min(NEVER // 4, cycle_cost / share / channels + 1 if share else NEVER))


def _is_watching(node: Node) -> bool:
    return bool(node.step - node.unseated_at < node.watch_span)


def _next_joint(node: Node) -> int:
    return int((node.step // node.joint_interval + 1) * node.joint_interval)
