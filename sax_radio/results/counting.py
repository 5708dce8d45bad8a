"""The recorder's compiled loops: one for blocks of slots, and one for lists of packets.

They apply no rule of the air. A packet is `crowded` if the medium says that it was lost to
overload, and any other is *served*: it could expect its link's mean.

Both add one piece of a stretch to the same tallies. What they add is either a whole number, or is
added slot by slot in order of time, so no result depends on how the run was cut into pieces.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sax_radio.compiled import compiled
from sax_radio.medium import Actions
from sax_radio.medium.fates import LOSSES, Fate, Fates
from sax_radio.medium.scans import next_change, next_slot

# Rows of `counts`, which has a column per channel.
SENT, SERVED, OVERLOADED, PEAK, LOAD = ROWS = range(5)  # LOAD is scratch, 0 between slots
_CROWDED_BIT = 32
"""LOAD counts a slot's senders in the bits below this, and the crowded ones in those above."""
# Entries of `totals`, in the order of the fields of `Stretches`.
OPTIMAL, LOST, ACKS, PACKETS, BUSY_SLOTS, OPTIMAL_SLOTS = TOTALS = range(6)

LANES = 64
"""Slots whose ACKs are added at once."""
_LOSSES = np.array(LOSSES, np.uint8)
ROUNDING = 1e-12
"""Sums of the same means in another order differ by less than this share."""
_DECODED = 1 << Fate.ACKED | 1 << Fate.ACK_LOST


class NodeTallies(NamedTuple):
    """Each array has an entry per node, and covers the whole run."""

    packets: NDArray[np.int64]
    sent: NDArray[np.int64]
    acks: NDArray[np.float64]
    last_action: NDArray[np.int16]
    last_channel: NDArray[np.int16]
    """The last action that was not silence."""
    lanes: NDArray[np.uint8]
    """Scratch, with `LANES` entries per node, which are 0 between calls."""


@compiled
def count_block(
    actions: Actions,
    rewards: NDArray[Any],
    crowded: NDArray[np.bool_],
    means: NDArray[np.float64],
    off: NDArray[np.bool_],
    optimal_rate: float,
    aggregate: bool,
    counts: NDArray[np.int64],
    totals: NDArray[np.float64],
    tallies: NodeTallies,
) -> tuple[int, int, int]:
    """`means` is nodes by channels, or one row for all.

    Returns the number of overloaded slots, the number of channel switches, and how many of the
    slots lie before the final run of optimal ones.
    """
    slots, nodes = actions.shape
    packets, sent, acks, last_action, last_channel, _ = tallies
    totals[BUSY_SLOTS] += slots
    totals[OPTIMAL] = totals[BUSY_SLOTS] * optimal_rate
    for node in range(nodes):
        packets[node] += slots * (not off[node])
        totals[PACKETS] += slots * (not off[node])
        last_action[node] = actions[-1, node]

    if not aggregate:
        _add_rewards(rewards, tallies, totals)

    load, per_node = counts[LOAD], len(means) > 1
    overloaded_slots = switches = unsettled = optimal_slots = 0
    flat_actions, flat_crowded = actions.reshape(-1), crowded.reshape(-1)
    start = same_actions = 0
    while start < slots:
        if start == same_actions:
            same_actions = next_change(flat_actions, nodes, start, slots)
        stop = same_actions
        if stop > start + 1:
            stop = next_change(flat_crowded, nodes, start, stop)
        repeats, rate, overloaded = stop - start, 0.0, False
        for node in range(nodes):
            channel = actions[start, node]
            if channel >= 0:
                load[channel] += 1 + (crowded[start, node] << _CROWDED_BIT)
                overloaded |= crowded[start, node]
                sent[node] += repeats
                switches += last_channel[node] >= 0 and last_channel[node] != channel
                last_channel[node] = channel
                if per_node and not crowded[start, node]:
                    rate += means[node, channel]

        if aggregate:
            _share_totals(actions[start], rewards[start:stop], load, acks, totals)
        for node in range(nodes):
            channel = actions[start, node]
            if channel >= 0 and load[channel]:
                served = _empty_channel(counts, channel, repeats)
                rate += 0.0 if per_node else served * means[0, channel]

        overloaded_slots += repeats * overloaded
        if rate < optimal_rate * (1 - ROUNDING):
            unsettled = stop
            for _ in range(repeats if per_node else 0):
                totals[LOST] += optimal_rate - rate
        else:
            optimal_slots += repeats
        start = stop
    totals[OPTIMAL_SLOTS] += optimal_slots
    if not per_node:
        totals[LOST] = _shortfall(totals[OPTIMAL], counts[SERVED], means[0])
    return overloaded_slots, switches, unsettled


@compiled
def count_packets(
    slots: NDArray[np.int64],
    nodes: NDArray[np.int32],
    actions: NDArray[np.int16],
    rewards: NDArray[Any],
    crowded: NDArray[np.bool_],
    means: NDArray[np.float64],
    off: NDArray[np.bool_],
    optimal_per_packet: NDArray[np.float64],
    in_teams: bool,
    counts: NDArray[np.int64],
    totals: NDArray[np.float64],
    tallies: NodeTallies,
) -> tuple[int, int, int]:
    """As `count_block`, but the last number returned is the slot after the last that lost, or 0.

    Without teams a slot can beat the optimum by luck, and that counts against the slots that lose.
    """
    packets, sent, acks, last_action, last_channel, _ = tallies
    load, per_node = counts[LOAD], len(means) > 1
    overloaded_slots = switches = unsettled = start = 0
    while start < len(slots):
        stop, optimal, rate, overloaded = next_slot(slots, start), 0.0, 0.0, False
        for packet in range(start, stop):
            node, channel = nodes[packet], actions[packet]
            optimal += optimal_per_packet[node]
            packets[node] += not off[node]
            totals[PACKETS] += not off[node]
            last_action[node] = channel
            if channel >= 0:
                load[channel] += 1 + (crowded[packet] << _CROWDED_BIT)
                sent[node] += 1
                acks[node] += rewards[packet]
                totals[ACKS] += rewards[packet]
                switches += last_channel[node] >= 0 and last_channel[node] != channel
                last_channel[node] = channel
                overloaded |= crowded[packet]
                rate += 0.0 if crowded[packet] else means[node * per_node, channel]
        for channel in actions[start:stop]:
            if channel >= 0 and load[channel]:
                _empty_channel(counts, channel, 1)

        overloaded_slots += overloaded
        totals[OPTIMAL] += optimal
        totals[BUSY_SLOTS] += 1
        if in_teams and rate >= optimal * (1 - ROUNDING):
            totals[OPTIMAL_SLOTS] += 1
        else:
            totals[LOST] += optimal - rate
            unsettled = slots[start] + 1
        start = stop
    return overloaded_slots, switches, unsettled


@compiled
def ack_slots_of_block(fates: Fates) -> int:
    """The slots in which the gateway decoded something.

    It first tries three nodes with one branch, which is then seldom mispredicted.
    """
    count, (slots, nodes) = 0, fates.shape
    middle, last = np.uint64(nodes // 2), np.uint64(nodes - 1)
    for slot in range(slots):
        row = fates[slot]
        seen = 1 << (row[0] & 7) | 1 << (row[middle] & 7) | 1 << (row[last] & 7)
        if not seen & _DECODED:
            for fate in row:
                seen |= 1 << (fate & 7)
        count += seen & _DECODED != 0
    return count


@compiled
def ack_slots_of_packets(slots: NDArray[np.int64], fates: Fates) -> int:
    count, last = 0, -1
    for packet, slot in enumerate(slots):
        decoded = _DECODED >> fates[packet] & 1
        count += decoded & (slot != last)
        last = slot if decoded else last
    return count


@compiled
def _empty_channel(counts: NDArray[np.int64], channel: int, repeats: int) -> int:
    """Move a channel's LOAD into its other counts. Returns how many of its senders it served."""
    load, counts[LOAD, channel] = counts[LOAD, channel], 0
    senders, crowded = load % (1 << _CROWDED_BIT), load >> _CROWDED_BIT
    served: int = senders - crowded
    counts[SENT, channel] += repeats * senders
    counts[PEAK, channel] = max(counts[PEAK, channel], senders)
    counts[SERVED, channel] += repeats * served
    counts[OVERLOADED, channel] += repeats * (crowded > 0)
    return served


@compiled
def count_losses(fates: Fates, losses: NDArray[np.int64], crowded: NDArray[np.bool_]) -> None:
    """Add flat `fates` to `losses`, and mark those that are `crowded`.

    Most blocks have one cause or two, and the bits that are present tell which to look for.
    """
    present = np.uint8(0)
    for packet in range(len(fates)):
        present = np.uint8(present | fates[packet])
        crowded[packet] = fates[packet] == Fate.OVERLOAD
    for place, cause in enumerate(_LOSSES):
        if not cause & ~present:
            count = np.uint32(0)
            for packet in range(len(fates)):
                count = np.uint32(count + (fates[packet] == cause))
            losses[place] += count


@compiled
def _add_rewards(rewards: NDArray[Any], tallies: NodeTallies, totals: NDArray[np.float64]) -> None:
    """ACKs are added as rows of bytes, since a processor adds many of those in one step."""
    slots, nodes = rewards.shape
    lanes, flat, done = tallies.lanes, rewards.reshape(-1), 0
    while rewards.itemsize == 1 and slots - done >= 2 * LANES:
        for _ in range(min(255, (slots - done) // LANES)):
            row, done = flat[done * nodes :], done + LANES
            for lane in range(len(lanes)):
                lanes[lane] += row[lane]
        for node in range(nodes):
            earned = _total(lanes[node::nodes])
            tallies.acks[node] += earned
            totals[ACKS] += earned
        lanes[:] = 0
    for node in range(nodes):
        earned = _total(rewards[done:, node])
        tallies.acks[node] += earned
        totals[ACKS] += earned


@compiled
def _share_totals(
    actions: Actions,
    rewards: NDArray[Any],
    load: NDArray[np.int64],
    acks: NDArray[np.float64],
    totals: NDArray[np.float64],
) -> None:
    """With aggregate feedback, each sender gets an equal share of its channel's total."""
    for node, channel in enumerate(actions):
        if channel >= 0:
            share = _total(rewards[:, node]) / (load[channel] % (1 << _CROWDED_BIT))
            acks[node] += share
            totals[ACKS] += share


@compiled
def _shortfall(optimal: float, served: NDArray[np.int64], means: NDArray[np.float64]) -> float:
    """A stretch's regret, from the packets that each channel served."""
    expected = 0.0
    for channel in range(len(means)):
        expected += served[channel] * means[channel]
    return optimal - expected if expected < optimal * (1 - ROUNDING) else 0.0


@compiled
def _total(values: NDArray[Any]) -> Any:
    total = 0
    for value in values:
        total += value
    return total
