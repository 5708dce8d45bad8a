"""`cells`: each node learns slots and channels of its own, from its ACKs alone."""

from __future__ import annotations

from sax_radio.policies.rules import Channels, Node, Rule, Values, uniform
from sax_radio.policy import NEVER, Queue, Seat

CELLS = 4
TRY = -1


class Cells(Rule):
    """It comes back to the slots and channels in which it was ACKed, and so makes a schedule."""

    timing = "own"

    def node_state(self, seat: Seat) -> Values:
        return {
            "frame": NEVER,
            "cells": [0] * CELLS,
            "rates": [0.0] * CELLS,
            "using": TRY,
            "slot": 0,
            "luck": 1.0,
            "window": 0.0,
            "losses": 0,
        }

    def channel_state(self, seat: Seat) -> Values:
        return {"rate": 0.5}

    @staticmethod
    def when(node: Node, channels: Channels, queue: Queue) -> tuple[int, int]:
        deadline, node.using = queue.due - queue.born, TRY
        longest = deadline / 8 if queue.period else 256.0
        wait = min(2 << min(node.losses, 40), longest) * (node.losses > 0)
        node.slot = queue.slot + int(uniform(node) * wait)
        if queue.urgent:
            return node.slot, _draw_channel(node, channels)
        node.frame = min(node.frame, max(1, int(min(queue.period, deadline / 4) / queue.pieces)))
        born = queue.born - (queue.pieces - 1) * node.frame
        if node.luck < 0.5:
            start = max(queue.slot, born + int(0.75 * deadline * (node.rates[0] > 0)))
            node.slot = start + int(uniform(node) * max(node.window, 0.1) * node.frame)
        for rank in range(CELLS):
            start = max(queue.slot, born + int(0.2 * rank * deadline))
            slot = start + (node.cells[rank] // len(channels) - start) % node.frame
            if node.rates[rank] and slot <= node.slot:
                node.slot, node.using = slot, rank
        if node.using == TRY:
            return node.slot, _draw_channel(node, channels)
        return node.slot, node.cells[node.using] % len(channels)

    @staticmethod
    def update(node: Node, channels: Channels, channel: int, reward: float) -> None:
        acked, cells, rates = reward > 0, node.cells, node.rates
        node.losses = 0 if acked else node.losses + 1
        if node.using == TRY:
            node.luck += (acked - node.luck) / 8
            channels[channel].rate += (acked - channels[channel].rate) / 8
            node.window = min(8.0, max(0.1, node.window * (0.5 if acked else 1.25)))
            if acked:
                cells[-1], rates[-1] = node.slot * len(channels) + channel, 0.4
        else:
            rates[node.using] += (acked - rates[node.using]) / 8
            rates[node.using] *= rates[node.using] > 0.15
        for rank in range(1, CELLS):
            for low in range(rank, 0, -1):
                if rates[low] > rates[low - 1]:
                    cells[low], cells[low - 1] = cells[low - 1], cells[low]
                    rates[low], rates[low - 1] = rates[low - 1], rates[low]


def _draw_channel(node: Node, channels: Channels) -> int:
    total, chosen = 0.0, 0
    for channel in range(len(channels)):
        weight = channels[channel].rate ** 2 + 0.01
        total += weight
        if uniform(node) * total < weight:
            chosen = channel
    return chosen
