"""The link layer of a whole network."""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sax_radio.compiled import compiled
from sax_radio.engine.link import agenda, heap, queues
from sax_radio.engine.link.state import TIMINGS, Link, initial_state
from sax_radio.medium import Packets, Played
from sax_radio.medium.fates import Fates
from sax_radio.scenario.flow import MAX_QUEUE, pieces_of
from sax_radio.scenario.model import Scenario
from sax_radio.scenario.timeline import Timeline


class Datagram(NamedTuple):
    """A user's message. It has no deadline, so it waits for those of the flows."""

    data: bytes
    queued_slot: int
    session: int = 0
    number: int = 0
    """With `session`, what its sender calls it."""


class LinkLayer:
    """A `MessageClock` or a fused loop drives it. Nodes that keep their steps need only `carry`.

    Datagrams do not follow from the seed, so they are stored here. A node's last source stands for
    them in its queue, and is given the size and the birth of each as it becomes the oldest.
    """

    def __init__(self, scenario: Scenario, seed: int, timing: str = "steps") -> None:
        self.state = initial_state(scenario, seed)
        self.state.nodes["timing"] = TIMINGS[timing]
        self.datagrams: dict[int, deque[Datagram]] = {}
        """Of the nodes that have any."""
        self._offered: list[tuple[int, Datagram]] = []
        self._sources = self.state.sources[:, -1]
        self._left = [0] * scenario.nodes  # datagrams that have left each node's queue

    def carry(self, played: Played, timeline: Timeline) -> None:
        """Let messages ride on packets that were sent without regard to them.

        A slot in which a node with a datagram transmits must come alone.
        """
        for epoch, start, stop in timeline.spans(played.start, played.stop):
            packets = played.between(start, stop).as_packets()
            _carry(self.state, packets.slots, packets.nodes, packets.fates, epoch.silent)
        self._drop_sent()

    def finish(self, packets: Packets, off: NDArray[np.bool_]) -> None:
        """Take the fates of one slot of the agenda. Datagrams offered meanwhile wake their node."""
        agenda.finish(self.state, packets.start, packets.nodes, packets.fates, off)
        self._drop_sent()
        for node in self.admit():
            heap.bring_forward(self.state.agenda, packets.stop, node)

    def offer(self, node: int, datagram: Datagram) -> None:
        """It is queued at the next `admit`, so no queue changes in the middle of a slot."""
        self._offered.append((node, datagram))

    def admit(self) -> set[int]:
        """Queue what has been offered. Returns the nodes that had no datagram before."""
        first = set()
        for node, datagram in self._offered:
            if node not in self.datagrams:
                first.add(node)
            self.datagrams.setdefault(node, deque()).append(datagram)
            self._update_source(node, is_new=len(self.datagrams[node]) == 1)
        self._offered.clear()
        return first

    def outgoing(self, slot: int, nodes: list[int]) -> dict[int, Datagram]:
        """Of these senders, those whose packet in this slot has a piece of a datagram."""
        nodes = [node for node in nodes if node in self.datagrams]
        if nodes and (flows := len(self.state.flows) - 1):
            _refresh(self.state, slot, np.array(nodes, np.int32))
            nodes = [node for node in nodes if self.state.nodes["flow"][node] == flows]
        return {node: self.datagrams[node][0] for node in nodes}

    def expire(self, slot: int) -> None:
        """The run has ended before `slot`: count the messages whose deadline has passed."""
        _refresh(self.state, slot, np.arange(len(self.state.nodes), dtype=np.int32))

    def _drop_sent(self) -> None:
        for node in [n for n in self.datagrams if self._sources["head"][n] > self._left[n]]:
            self._left[node] += 1
            self.datagrams[node].popleft()
            if self.datagrams[node]:
                self._update_source(node, is_new=True)
            else:
                del self.datagrams[node]

    def _update_source(self, node: int, is_new: bool) -> None:
        """It shows at most `MAX_QUEUE`, since more would push the oldest out."""
        source, waiting = self._sources[node], self.datagrams[node]
        source["tail"] = self._left[node] + min(len(waiting), MAX_QUEUE)
        if is_new:
            oldest = waiting[0]
            source["head_birth"], source["pieces"] = oldest.queued_slot, pieces_of(len(oldest.data))


@compiled
def _carry(
    link: Link,
    slots: NDArray[np.int64],
    nodes: NDArray[np.int32],
    fates: Fates,
    off: NDArray[np.bool_],
) -> None:
    for packet, node in enumerate(nodes):
        queues.refresh(link, node, slots[packet])
        queues.settle(link, node, slots[packet], fates[packet], off[node])


@compiled
def _refresh(link: Link, slot: int, nodes: NDArray[np.int32]) -> None:
    for node in nodes:
        queues.refresh(link, node, slot)
