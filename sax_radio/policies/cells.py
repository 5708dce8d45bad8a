"""`cells`: ALOHA while that works, and then slots and channels that each node learns are its own.

A *cell* is one slot of every frame on one channel. A *try* is a packet at any other time. A node
that returns to where it was ACKed keeps clear of all that do the same, so a schedule forms with no
leader. docs/cells.md has the rules in words, and how the constants were chosen.
"""

from __future__ import annotations

import math

from sax_radio import backoff
from sax_radio.policies.rules import Channels, Node, Rule, Values, uniform
from sax_radio.policy import NEVER, Queue, Seat

# When to leave ALOHA, by the share of tries that are ACKed. A gain is that of a moving average.
CROWDED, FRESH, CLEAR = 0.33, 0.47, 0.6
TRY_GAIN = 0.04
FORGETTING = 0.0002
"""Of lost tries, with each packet in a cell, so that a node notices when the crowd has gone."""
LEAST_PERIODS = 2.5
"""Of deadline, for random messages to gain from cells."""

# Cells, by their ACK rates.
CELLS = 8
NEW_RATE, LEAST_RATE, CELL_GAIN = 0.4, 0.1, 0.06
RANK_WAIT, RATE_WAIT = 0.18, 0.2
"""A cell lets a message age by these shares of its deadline, for each better cell."""

# Tries. Times are shares of the deadline.
LATE, LATE_SLOTS, TRUSTED_FRAMES = 0.045, 8, 6
LEAST_WINDOW, LEAST_PERIODIC_WINDOW = 0.003, 0.04
STARVED_WINDOW, SERVED_WINDOW = 0.5, 3.5
GROWTH, SHRINKING = 1.16, 0.4
"""Together they hold the window steady where 14% of tries are ACKed."""
CHANNEL_GAIN, CHANNEL_FLOOR = 0.08, 0.3

# Overload, by the share of messages that are lost.
OVERLOADED, LOSS_GAIN = 0.13, 0.006
RELEASE = 0.007
"""The chance that a cell is given up after each use, in overload."""

TRY, RUSH = -1, -2
"""In place of a cell's rank. A rush is a try with a message that has no use for cells. It
teaches nothing about the crowd, since a flood of alarms soon passes."""


class Cells(Rule):
    """It is ALOHA until the air is crowded, and then keeps to where it has been ACKed."""

    timing = "own"

    def node_state(self, seat: Seat) -> Values:
        return {
            "frame": NEVER,
            "cells": [0] * CELLS,  # slot * channels + channel, best first
            "rates": [0.0] * CELLS,  # 0 where there is no cell
            "crowded": False,
            "try_rate": FRESH,
            "window": LEAST_PERIODIC_WINDOW,
            "lost_share": 0.0,
            "losses": 0,  # this and the next belong to `backoff`
            "wary": 0,
            # Of the packet that is planned:
            "slot": 0,
            "rank": TRY,
            "last_chance": NEVER,
            "ends_message": False,
            "periodic": False,
        }

    def channel_state(self, seat: Seat) -> Values:
        return {"try_rate": 0.5}

    @staticmethod
    def when(node: Node, channels: Channels, queue: Queue) -> tuple[int, int]:
        if node.last_chance < queue.slot:
            node.lost_share += (1 - node.lost_share) * LOSS_GAIN
        node.last_chance, node.ends_message = queue.due - queue.pieces, queue.pieces == 1
        deadline, node.periodic = queue.due - queue.born, queue.periodic

        node.slot = queue.slot + int(uniform(node) * backoff.window(node, deadline))
        if queue.urgent or (not queue.periodic and deadline < LEAST_PERIODS * queue.period):
            node.rank, node.last_chance, node.ends_message = RUSH, NEVER, False
        else:
            _plan(node, len(channels), queue, deadline)
        if node.rank < 0:
            return node.slot, _draw_channel(node, channels)
        return node.slot, node.cells[node.rank] % len(channels)

    @staticmethod
    def update(node: Node, channels: Channels, channel: int, reward: float) -> None:
        acked = reward > 0
        backoff.count(node, acked)
        if acked:
            node.last_chance = NEVER
            node.lost_share *= 1 - LOSS_GAIN * node.ends_message
        if node.rank < 0:
            channels[channel].try_rate += (acked - channels[channel].try_rate) * CHANNEL_GAIN
        if node.rank == TRY:
            _learn_from_try(node, acked)
            if acked:
                node.cells[CELLS - 1] = node.slot * len(channels) + channel
                node.rates[CELLS - 1] = NEW_RATE
        elif node.rank != RUSH:
            _learn_from_cell(node, acked)
        _sort_cells(node)

        if node.try_rate < CROWDED:
            node.crowded = True
        elif node.crowded and node.try_rate > CLEAR:
            node.crowded, node.try_rate, node.window = False, FRESH, LEAST_PERIODIC_WINDOW


def _plan(node: Node, channel_count: int, queue: Queue, deadline: int) -> None:
    """Take the first cell that the message is old enough for, unless a try comes before it."""
    # A frame divides the period, and each piece meets each cell twice or more in the deadline.
    parts = queue.pieces * math.ceil(2 * max(1, int(queue.period)) / deadline)
    node.frame = min(node.frame, max(1, int(queue.period / parts)))
    born = queue.born - (queue.pieces - 1) * node.frame  # leaves a frame for each further piece
    node.rank = TRY
    if node.crowded:
        missed = 1.0  # the chance that no cell delivers in some frames
        for rank in range(CELLS):
            missed *= (1 - node.rates[rank]) ** TRUSTED_FRAMES
        patience = (1 - missed) * (deadline - max(LATE_SLOTS, LATE * deadline))
        wait = uniform(node) * max(2, node.window * deadline)
        node.slot = max(queue.slot, born + int(patience)) + int(wait)
    age = 0.0
    for rank in range(CELLS):
        start = max(queue.slot, born + int(age * deadline))
        if not node.rates[rank] or start > node.slot:
            break
        slot = start + (node.cells[rank] // channel_count - start) % node.frame
        if slot < node.slot or (slot == node.slot and node.rank == TRY):
            node.slot, node.rank = slot, rank
        age += RANK_WAIT + RATE_WAIT * node.rates[rank] ** 2


def _draw_channel(node: Node, channels: Channels) -> int:
    """Good channels are favoured in clear air. In a crowd all rates are low, and all are alike."""
    total = 0.0
    for channel in range(len(channels)):
        total += channels[channel].try_rate ** 3 + CHANNEL_FLOOR
    total *= uniform(node)
    for channel in range(1, len(channels)):
        total -= channels[channel].try_rate ** 3 + CHANNEL_FLOOR
        if total < 0:
            return channel
    return 0


def _learn_from_try(node: Node, acked: bool) -> None:
    node.try_rate += (acked - node.try_rate) * TRY_GAIN
    if node.crowded:
        least = LEAST_PERIODIC_WINDOW if node.periodic else LEAST_WINDOW
        most = SERVED_WINDOW + (STARVED_WINDOW - SERVED_WINDOW) * node.lost_share
        node.window = min(most, max(least, node.window * (SHRINKING if acked else GROWTH)))


def _learn_from_cell(node: Node, acked: bool) -> None:
    rate = node.rates[node.rank] + (acked - node.rates[node.rank]) * CELL_GAIN
    is_released = node.lost_share > OVERLOADED and uniform(node) < RELEASE
    node.rates[node.rank] = 0.0 if is_released or rate < LEAST_RATE else rate
    node.try_rate += (1 - node.try_rate) * FORGETTING


def _sort_cells(node: Node) -> None:
    cells, rates = node.cells, node.rates
    for rank in range(1, CELLS):
        while rank and rates[rank] > rates[rank - 1]:
            cells[rank], cells[rank - 1] = cells[rank - 1], cells[rank]
            rates[rank], rates[rank - 1] = rates[rank - 1], rates[rank]
            rank -= 1
