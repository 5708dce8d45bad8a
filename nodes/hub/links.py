"""Users' messages crossing a medium: the ARQ of every node and of the gateway, slot by slot.

The hub runs each node's radio, so it also runs the node's sender. A message therefore starts with
the node's next packet, however long a plan the node is waiting on, and no policy is involved.

`Links` stands between the clock and the real medium. While no node has a message, it passes whole
blocks through. Otherwise it takes each slot in which such a node transmits on its own, because that
slot's ACK decides what the node's next packet holds. A medium's rewards do not depend on how slots
are cut into blocks, so this changes no result.
"""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

import numpy as np

from nodes.payloads.arq import Receiver, Sender
from sax_radio.medium import CONTENT_BYTES, Contents, Medium, Played
from sax_radio.policy import SILENT


class Message(NamedTuple):
    session: int
    number: int
    data: bytes
    queued_slot: int


class Outcome(NamedTuple):
    """The end of a message's way."""

    message: Message
    node: int
    slot: int
    channel: int
    data: bytes | None
    """What the gateway put together, or None if the node saw an ACK for a piece that was lost."""


class Link:
    """One node's queue and both ends of its ARQ."""

    def __init__(self) -> None:
        self.queue: deque[Message] = deque()
        self.sender, self._receiver = Sender(), Receiver()
        self._under_way = False  # the first of the queue

    def put(self, message: Message) -> None:
        self.queue.append(message)
        self._load()

    def step(self, decoded: bytes, acked: bool) -> tuple[Message, bytes | None] | None:
        """Take what became of a packet with the sender's content. That may end a message."""
        data = self._receiver.receive(decoded)
        if acked:
            self.sender.acked()
        ended = None
        if self._under_way and (data is not None or self.sender.idle):
            ended, self._under_way = (self.queue.popleft(), data), False
        self._load()
        return ended

    def _load(self) -> None:
        if self.queue and self.sender.idle:
            self.sender.load(self.queue[0].data)
            self._under_way = True


class Links(Medium):
    def __init__(self, medium: Medium) -> None:
        super().__init__(medium.scenario, medium.seed)
        self.longest_block = medium.longest_block
        self.links = [Link() for _ in range(medium.scenario.nodes)]
        self.outcomes: deque[Outcome] = deque()
        self._medium = medium
        self._busy: set[int] = set()

    def put(self, node: int, message: Message) -> None:
        self.links[node].put(message)
        self._busy.add(node)

    def follow(self, most_slots: int) -> None:
        """Call this before each tick, since a run is paced and amended on the real medium."""
        medium = self._medium
        self.scenario, self.timeline = medium.scenario, medium.timeline
        self.block_limit = min(medium.block_limit, most_slots)

    def resolve_fates(self, played: Played, contents: Contents | None = None) -> None:
        done = played.start
        for slot in self._loaded_slots(played):
            if done < slot:
                self._medium.resolve_fates(played.between(done, slot))
            self._carry(played.between(slot, done := slot + 1))
            if not self._busy:
                break
        if done < played.stop:
            self._medium.resolve_fates(played.between(done, played.stop))

    def _loaded_slots(self, played: Played) -> list[int]:
        """Those in which a node with a message transmits."""
        if not self._busy:
            return []
        packets = played.as_packets()
        loaded = np.isin(packets.nodes, list(self._busy)) & (packets.actions != SILENT)
        slots: list[int] = np.unique(packets.slots[loaded]).tolist()
        return slots

    def _carry(self, slot: Played) -> None:
        packets = slot.as_packets()
        senders = enumerate(zip(packets.nodes.tolist(), packets.actions.tolist(), strict=True))
        loaded = [(at, node, k) for at, (node, k) in senders if k != SILENT and node in self._busy]
        contents = np.zeros((len(packets.nodes), CONTENT_BYTES), np.uint8)
        for at, node, _ in loaded:
            contents[at] = np.frombuffer(self.links[node].sender.content, np.uint8)
        self._medium.resolve_fates(slot, contents.reshape(*slot.actions.shape, CONTENT_BYTES))
        for at, node, channel in loaded:
            link = self.links[node]
            if ended := link.step(contents[at].tobytes(), packets.rewards[at] > 0):
                self.outcomes.append(Outcome(ended[0], node, slot.start, channel, ended[1]))
            if link.sender.idle:
                self._busy.remove(node)
