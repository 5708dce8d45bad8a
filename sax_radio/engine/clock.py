"""Virtual time: a slot passes when every node that has a packet in it has a plan for it."""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from sax_radio.medium import MAX_BLOCK, Block, Medium, Packets, Played
from sax_radio.policy import Plan
from sax_radio.scenario.model import Scenario


class AnyClock(Protocol):
    """A plan has one step for each of its node's packets, and gets its rewards back whole."""

    slot: int
    """The next slot to resolve."""

    @property
    def ready(self) -> bool:
        """Whether `tick` can resolve a slot."""
        ...

    def waiting(self) -> list[int]:
        """The nodes that hold the clock up."""
        ...

    def has_plan(self, node: int) -> bool: ...

    def steps(self, node: int) -> int:
        """How many of its packets have been resolved."""
        ...

    def slot_after(self, node: int) -> int:
        """The slot that follows the last of those, or 0."""
        ...

    def submit(self, node: int, plan: Plan) -> None:
        """From its next packet on, `node` follows `plan` and drops what it had planned."""
        ...

    def tick(self) -> tuple[Played, dict[int, NDArray[Any]]]:
        """Resolve the next slots. Returns them, and the rewards of each plan that they ended."""
        ...

    def unfinished(self, node: int) -> NDArray[Any]:
        """The rewards so far of a plan that has not ended."""
        ...


def open_clock(medium: Medium, slot: int = 0) -> AnyClock:
    if medium.scenario.saturated:
        return Clock(medium, slot)
    from sax_radio.engine.traffic_clock import TrafficClock  # which loads Numba

    return TrafficClock(medium, slot)


def as_recorded(played: Played, scenario: Scenario) -> Played:
    """A saturated scenario's results are blocks, also if its nodes send only with a message."""
    is_sparse = scenario.saturated and isinstance(played, Packets)
    return played.as_packets().as_block(scenario.nodes) if is_sparse else played


class Clock:
    """The clock of a saturated network. It cuts plans of different lengths at the shortest."""

    def __init__(self, medium: Medium, slot: int = 0) -> None:
        nodes = medium.scenario.nodes
        self.slot, self._medium = slot, medium
        self._longest_block = min(MAX_BLOCK // nodes, medium.longest_block)
        self._plans: list[Plan] = [np.empty(0, np.int16)] * nodes
        self._earned: list[list[NDArray[Any]]] = [[] for _ in range(nodes)]

    @property
    def ready(self) -> bool:
        return all(map(len, self._plans))

    def waiting(self) -> list[int]:
        return [node for node, plan in enumerate(self._plans) if not len(plan)]

    def has_plan(self, node: int) -> bool:
        return len(self._plans[node]) > 0

    def steps(self, node: int) -> int:
        return self.slot

    def slot_after(self, node: int) -> int:
        return self.slot

    def submit(self, node: int, plan: Plan) -> None:
        self._plans[node] = plan
        self._earned[node] = []

    def tick(self) -> tuple[Block, dict[int, NDArray[Any]]]:
        # A block ends at an event, since recording each may take a matching while signals wait.
        to_event = self._medium.timeline.at(self.slot).stop - self.slot
        limit = min(self._longest_block, self._medium.block_limit, to_event)
        length = min(limit, *map(len, self._plans))
        actions = np.empty((length, len(self._plans)), np.int16)
        for node, plan in enumerate(self._plans):
            actions[:, node] = plan[:length]
        self._medium.timeline.silence(self.slot, actions)
        block = Block.planned(self.slot, actions, self._medium.scenario.reward_type)
        self._medium.resolve_fates(block)
        self.slot += length

        ended = {}
        for node, earned in enumerate(self._earned):
            earned.append(block.rewards[:, node])
            self._plans[node] = rest = self._plans[node][length:]
            if not len(rest):
                ended[node] = earned[0] if len(earned) == 1 else np.concatenate(earned)
        return block, ended

    def unfinished(self, node: int) -> NDArray[Any]:
        earned = self._earned[node] if self.has_plan(node) else []
        return np.concatenate([np.empty(0, self._medium.scenario.reward_type), *earned])
