"""Datagrams crossing a medium: their bytes, in the packets that the link layer gives them.

The link layer has the queues, and says which packets have a piece of a datagram. Here each node's
sender cuts that piece, and the gateway's receiver puts the pieces together. No policy is involved.

`Links` stands between the clock and the real medium. While no node has a datagram, it passes whole
blocks through. Otherwise it takes each slot in which such a node transmits on its own, because that
slot's ACK decides what the node's next packet holds. A medium's rewards do not depend on how slots
are cut into blocks, so this changes no result.
"""

from __future__ import annotations

from collections import defaultdict, deque
from typing import NamedTuple

import numpy as np

from nodes.payloads.arq import Receiver, Sender
from sax_radio.engine.link.layer import Datagram, LinkLayer
from sax_radio.medium import CONTENT_BYTES, Contents, Fate, Medium, Packets, Played
from sax_radio.policy import SILENT


class Outcome(NamedTuple):
    """The end of a datagram's way."""

    datagram: Datagram
    node: int
    slot: int
    channel: int
    data: bytes | None
    """What the gateway put together, or None if the node saw an ACK for a piece that was lost."""


class _Ends:
    """One node's sender, and the gateway's receiver for it."""

    def __init__(self) -> None:
        self._sender, self._receiver = Sender(), Receiver()
        self._has_ended = False  # the sender's datagram, though it may still wait for an ACK

    def content(self, datagram: Datagram) -> bytes:
        if self._sender.idle:
            self._sender.load(datagram.data)
            self._has_ended = False
        return self._sender.content

    def step(self, decoded: bytes, acked: bool) -> tuple[bool, bytes | None]:
        """Take what became of that content. Returns whether it ends the datagram, and as what."""
        data = self._receiver.receive(decoded)
        if acked:
            self._sender.acked()
        ends = not self._has_ended and (data is not None or self._sender.idle)
        self._has_ended |= ends
        return ends, data


class Links(Medium):
    def __init__(self, medium: Medium) -> None:
        super().__init__(medium.scenario, medium.seed)
        self.longest_block = medium.longest_block
        self.layer = LinkLayer(medium.scenario, medium.seed)
        self.in_steps = True
        """Whether all nodes keep their steps. If not, a `MessageClock` drives the link layer."""
        self.outcomes: deque[Outcome] = deque()
        self._medium = medium
        self._ends: defaultdict[int, _Ends] = defaultdict(_Ends)

    def follow(self, medium: Medium, most_slots: int) -> None:
        """Call this before each tick, since a run is paced and amended on the real medium."""
        self._medium, self.scenario, self.timeline = medium, medium.scenario, medium.timeline
        self.block_limit = min(medium.block_limit, most_slots)

    def resolve_fates(self, played: Played, contents: Contents | None = None) -> None:
        if self.in_steps:
            self.layer.admit()
        done = played.start
        if self.layer.datagrams:
            packets = played.as_packets()
            for slot in self._loaded_slots(packets):
                if done < slot:
                    self._resolve(played.between(done, slot))
                done = slot + 1
                self._carry(played.between(slot, done), packets.between(slot, done))
                if not self.layer.datagrams:
                    break
        if done < played.stop:
            self._resolve(played.between(done, played.stop))

    def _loaded_slots(self, packets: Packets) -> list[int]:
        """Those in which a node with a datagram transmits."""
        loaded = np.isin(packets.nodes, list(self.layer.datagrams)) & (packets.actions != SILENT)
        slots: list[int] = np.unique(packets.slots[loaded]).tolist()
        return slots

    def _resolve(self, played: Played) -> None:
        """Slots with no piece of a datagram."""
        self._medium.resolve_fates(played)
        if self.in_steps and self.scenario.flows:
            self.layer.carry(played, self.timeline)

    def _carry(self, slot: Played, packets: Packets) -> None:
        """`packets` is a view of `slot`."""
        senders = enumerate(zip(packets.nodes.tolist(), packets.actions.tolist(), strict=True))
        places = {node: at for at, (node, channel) in senders if channel != SILENT}
        if not (outgoing := self.layer.outgoing(slot.start, list(places))):
            self._resolve(slot)
            return
        contents = np.zeros((len(packets.nodes), CONTENT_BYTES), np.uint8)
        for node, datagram in outgoing.items():
            contents[places[node]] = np.frombuffer(self._ends[node].content(datagram), np.uint8)
        self._medium.resolve_fates(slot, contents.reshape(*slot.actions.shape, CONTENT_BYTES))
        if self.in_steps:
            self.layer.carry(packets, self.timeline)
        fates = packets.fates.tolist()
        for node, datagram in outgoing.items():
            at = places[node]
            ends, data = self._ends[node].step(contents[at].tobytes(), fates[at] == Fate.ACKED)
            if ends:
                channel = int(packets.actions[at])
                self.outcomes.append(Outcome(datagram, node, slot.start, channel, data))
