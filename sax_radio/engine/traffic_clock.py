"""The clock of a network with traffic. A tick costs by its packets, however many nodes are idle.

Each node has a row in a table of channels, which holds the next steps of its plan, and a row in a
table of rewards. A tick walks the coming packets in order, and gives each the next channel in its
node's row. It stops before the first slot in which some node's row has run out. The medium then
resolves those packets, and each reward goes to the cell that its channel came from. A row that is
used up is refilled from the rest of its plan; if there is none, the plan has ended.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sax_radio.compiled import compiled
from sax_radio.engine.arrivals import Arrivals
from sax_radio.medium import Medium, Packets
from sax_radio.policy import MAX_PLAN, SILENT, Plan

TABLE_CELLS = 1 << 22


class TrafficClock:
    """See `AnyClock` for what its methods mean."""

    def __init__(self, medium: Medium, slot: int = 0) -> None:
        scenario = medium.scenario
        self.slot, self._medium = 0, medium
        self._arrivals = Arrivals(scenario, medium.seed)
        nodes, self._width = scenario.nodes, min(MAX_PLAN, TABLE_CELLS // scenario.nodes)
        self._channels = np.empty((nodes, self._width), np.int16)
        self._rewards = np.empty((nodes, self._width), scenario.reward_type)
        # For each node: cells of its row that are filled and used, and `steps` and `slot_after`.
        self._filled, self._used, self._steps, self._after = np.zeros((4, nodes), np.int64)
        self._rest: list[Plan] = [np.empty(0, np.int16)] * nodes
        self._earned: list[list[NDArray[Any]]] = [[] for _ in range(nodes)]
        self._used_up = np.empty(nodes, np.int32)
        while self.slot < slot:
            past = self._arrivals.upcoming(self.slot, slot)
            self._steps += np.bincount(past.nodes, minlength=nodes)
            np.maximum.at(self._after, past.nodes, past.slots + 1)
            self.slot = past.stop

    @property
    def ready(self) -> bool:
        return self.slot < self._medium.scenario.slots and not self.waiting()

    def waiting(self) -> list[int]:
        stop = min(self.slot + 1, self._medium.scenario.slots)
        nodes = self._arrivals.upcoming(self.slot, stop).nodes
        waiting: list[int] = nodes[self._used[nodes] == self._filled[nodes]].tolist()
        return waiting

    def has_plan(self, node: int) -> bool:
        return bool(self._used[node] < self._filled[node])

    def steps(self, node: int) -> int:
        return int(self._steps[node])

    def slot_after(self, node: int) -> int:
        return int(self._after[node])

    def submit(self, node: int, plan: Plan) -> None:
        self._earned[node] = []
        self._refill(node, plan)

    def tick(self) -> tuple[Packets, dict[int, NDArray[Any]]]:
        medium, epoch = self._medium, self._medium.timeline.at(self.slot)
        stop = min(epoch.stop, self.slot + min(medium.longest_block, medium.block_limit))
        coming = self._arrivals.upcoming(self.slot, stop)
        count = _take_channels(*coming[2:5], epoch.silent, self._channels, self._filled, self._used)
        packets = coming if count == len(coming.slots) else _first(coming, count)
        medium.resolve_fates(packets)
        counts = self._filled, self._used, self._steps, self._after
        used_up = _store_rewards(
            packets.slots, packets.nodes, packets.rewards, self._rewards, *counts, self._used_up
        )
        self.slot = packets.stop

        ended = {}
        for node in self._used_up[:used_up].tolist():
            earned = self._earned[node]
            earned.append(self._rewards[node, : self._used[node]].copy())
            if len(self._rest[node]):
                self._refill(node, self._rest[node])
            else:
                ended[node] = earned[0] if len(earned) == 1 else np.concatenate(earned)
        return packets, ended

    def unfinished(self, node: int) -> NDArray[Any]:
        if not self.has_plan(node):
            return self._rewards[node, :0].copy()
        return np.concatenate([*self._earned[node], self._rewards[node, : self._used[node]]])

    def _refill(self, node: int, plan: Plan) -> None:
        length = min(len(plan), self._width)
        self._channels[node, :length], self._rest[node] = plan[:length], plan[length:]
        self._filled[node], self._used[node] = length, 0


def _first(packets: Packets, count: int) -> Packets:
    """Copies, so that a few packets do not keep the arrays of many alive."""
    stop = int(packets.slots[count])
    return Packets(packets.start, stop, *(array[:count].copy() for array in packets.columns))


@compiled
def _take_channels(
    slots: NDArray[np.int64],
    nodes: NDArray[np.int32],
    actions: NDArray[np.int16],
    off: NDArray[np.bool_],
    channels: NDArray[np.int16],
    filled: NDArray[np.int64],
    used: NDArray[np.int64],
) -> int:
    """Fill in `actions`. Returns the number of packets in the slots that are wholly planned."""
    taken = 0
    while taken < len(slots) and used[nodes[taken]] < filled[nodes[taken]]:
        node = nodes[taken]
        actions[taken] = SILENT if off[node] else channels[node, used[node]]
        used[node] += 1
        taken += 1
    for packet in range(taken):  # a cell counts as used once it has its reward
        used[nodes[packet]] -= 1
    while 0 < taken < len(slots) and slots[taken - 1] == slots[taken]:
        taken -= 1
    return taken


@compiled
def _store_rewards(
    slots: NDArray[np.int64],
    nodes: NDArray[np.int32],
    rewards: NDArray[Any],
    table: NDArray[Any],
    filled: NDArray[np.int64],
    used: NDArray[np.int64],
    steps: NDArray[np.int64],
    after: NDArray[np.int64],
    used_up: NDArray[np.int32],
) -> int:
    """Lists in `used_up` the nodes whose rows these packets finish, and returns their number."""
    count = 0
    for packet in range(len(slots)):
        node = nodes[packet]
        table[node, used[node]] = rewards[packet]
        used[node] += 1
        steps[node] += 1
        after[node] = slots[packet] + 1
        if used[node] == filled[node]:
            used_up[count] = node
            count += 1
    return count
