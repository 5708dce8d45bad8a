"""Which nodes have a packet in which slots, at a cost that follows the packets.

Slots are grouped into pages of about `PAGE_PACKETS` packets each. A page is made whole, from the
seed and its own number, so the arrivals do not depend on which slots are asked for, or in what
order. Random traffic is one Bernoulli process over a page's slots and nodes, read row by row. The
gaps between its packets are geometric, so drawing the gaps skips all that is idle.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from sax_radio.engine.seeds import Use, stream
from sax_radio.medium import Packets
from sax_radio.scenario.model import Scenario
from sax_radio.scenario.traffic import Traffic

PAGE_PACKETS = 1 << 16
"""Stored seeds mean the same run only while this stays as it is."""

_Page = tuple[NDArray[np.int64], NDArray[np.int32]]
"""Each packet's slot and node."""


class Arrivals:
    def __init__(self, scenario: Scenario, seed: int) -> None:
        self._traffic = scenario.traffic or Traffic(period=1)
        self._nodes, self._reward_type, self._seed = scenario.nodes, scenario.reward_type, seed
        self._page_slots = int(PAGE_PACKETS / (self._traffic.rate * self._nodes))
        self._page_number = -1

    def upcoming(self, start: int, stop: int, most: int = PAGE_PACKETS) -> Packets:
        """The packets of whole slots from `start` on, with all but their senders to fill in.

        They end at `stop`, with the page, or with the slot that makes them `most` or more.
        """
        number = start // self._page_slots
        if number != self._page_number:
            self._page, self._page_number = self._make_page(number), number
        slots, nodes = self._page
        first = int(slots.searchsorted(start))
        stop = min(stop, (number + 1) * self._page_slots)
        if first + most < len(slots):
            stop = min(stop, int(slots[first + most - 1]) + 1)
        last = int(slots.searchsorted(stop))
        blanks = (np.empty(last - first, kind) for kind in (np.int16, self._reward_type, np.uint8))
        return Packets(start, stop, slots[first:last], nodes[first:last], *blanks)

    def _make_page(self, number: int) -> _Page:
        start, nodes = number * self._page_slots, self._nodes
        if period := self._traffic.period:
            return _periodic(start, start + self._page_slots, nodes, period)
        rng = np.random.default_rng(stream(self._seed, Use.TRAFFIC, number))
        cells, size = np.array([-1]), self._page_slots * nodes
        while cells[-1] < size:
            gaps = rng.geometric(self._traffic.rate, PAGE_PACKETS // 4)
            cells = np.append(cells, cells[-1] + np.cumsum(gaps))
        rows, columns = np.divmod(cells[1 : cells.searchsorted(size)], nodes)
        return start + rows, columns.astype(np.int32)


def _periodic(start: int, stop: int, nodes: int, period: int) -> _Page:
    """The whole rounds that cover these slots."""
    order = np.argsort(np.arange(nodes) % period, kind="stable")
    rounds = np.arange(start - start % period, stop, period)
    return (rounds[:, None] + order % period).ravel(), np.tile(order.astype(np.int32), len(rounds))


def most_packets(scenario: Scenario, node: int) -> int:
    """The packets that a node has in the run. For random traffic this is an upper bound.

    By Bernstein's inequality, the chance of exceeding it is below e^-50.
    """
    if scenario.traffic and scenario.traffic.chance:
        mean = scenario.slots * scenario.traffic.chance
        return min(scenario.slots, math.ceil(mean + 10 * math.sqrt(mean) + 40))
    period = scenario.period or 1
    return len(range(node % period, scenario.slots, period))
