"""The clock of a network whose messages decide when packets are sent.

An ACK decides what its node does next, so each tick resolves one slot, and then skips the idle ones
behind it. A node with its own timing is asked a `Queue`, and answers with a slot and a channel. Any
other takes its channels from a plan, one for each transmission, as with any clock.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sax_radio.engine.link import agenda, heap, queues
from sax_radio.engine.link.layer import LinkLayer
from sax_radio.engine.link.state import OWN
from sax_radio.medium import MAX_BLOCK, Medium, Packets
from sax_radio.policy import SILENT, Plan, Queue


class MessageClock:
    """See `AnyClock` for what its other methods mean."""

    def __init__(self, medium: Medium, layer: LinkLayer) -> None:
        count = medium.scenario.nodes
        self.slot, self._medium, self._layer, self._link = 0, medium, layer, layer.state
        self._senders: list[int] | None = None  # until the slot's nodes have been woken
        self._questions: dict[int, Queue] = {}
        self._channels = [SILENT] * count  # the latest answers
        self._plans: list[Plan] = [np.empty(0, np.int16)] * count
        self._earned: list[list[Any]] = [[] for _ in range(count)]
        self._steps, self._after = [0] * count, [0] * count
        self._timings = layer.state.nodes["timing"]

    @property
    def questions(self) -> dict[int, Queue]:
        """The nodes that must `answer` before the slot can pass."""
        self._wake()
        return self._questions

    def answer(self, node: int, slot: int, channel: int) -> None:
        del self._questions[node]
        self._channels[node] = channel
        if agenda.decide(self._link, node, self.slot, slot):
            self._wake().append(node)

    @property
    def ready(self) -> bool:
        return self.slot < self._medium.scenario.slots and not self.waiting()

    def waiting(self) -> list[int]:
        unplanned = (n for n in self._wake() if self._timings[n] != OWN and not self.has_plan(n))
        return sorted([*unplanned, *self._questions])

    def has_plan(self, node: int) -> bool:
        return len(self._earned[node]) < len(self._plans[node])

    def steps(self, node: int) -> int:
        return self._steps[node]

    def slot_after(self, node: int) -> int:
        return self._after[node]

    def submit(self, node: int, plan: Plan) -> None:
        self._plans[node], self._earned[node] = plan, []

    def tick(self) -> tuple[Packets, dict[int, NDArray[Any]]]:
        medium, slot, senders = self._medium, self.slot, sorted(self._wake())
        scenario, epoch, nodes = (
            medium.scenario,
            medium.timeline.at(slot),
            np.array(senders, np.int32),
        )
        actions = np.array([self._channel(node) for node in senders], np.int16)
        actions[epoch.silent[nodes]] = SILENT
        results = np.empty(len(nodes), scenario.reward_type), np.empty(len(nodes), np.uint8)
        packets = Packets(slot, slot + 1, np.full(len(nodes), slot), nodes, actions, *results)
        medium.resolve_fates(packets)
        self._layer.finish(packets, epoch.silent)

        most = MAX_BLOCK // scenario.nodes if scenario.saturated else scenario.slots
        limit = slot + min(most, medium.block_limit)
        self.slot, self._senders = min(heap.first_slot(self._link.agenda), epoch.stop, limit), None
        ended = {}
        for node, reward in zip(senders, packets.rewards.tolist(), strict=True):
            self._steps[node] += 1
            self._after[node] = slot + 1
            if self._timings[node] != OWN:
                self._earned[node].append(reward)
                if not self.has_plan(node):
                    ended[node] = np.array(self._earned[node], scenario.reward_type)
        return packets._replace(stop=self.slot), ended

    def unfinished(self, node: int) -> NDArray[Any]:
        earned = self._earned[node] if self.has_plan(node) else []
        return np.array(earned, self._medium.scenario.reward_type)

    def _channel(self, node: int) -> int:
        if self._timings[node] == OWN:
            return self._channels[node]
        return int(self._plans[node][len(self._earned[node])])

    def _wake(self) -> list[int]:
        """Returns the nodes that are known to send in this slot."""
        if self._senders is None:
            link, self._senders = self._link, []
            for node in link.awake[: agenda.wake(link, self.slot)].tolist():
                if link.nodes["asking"][node]:
                    self._questions[node] = queues.queue_of(link, node, self.slot)
                else:
                    self._senders.append(node)
        return self._senders
