"""The paper's model: within capacity a packet is ACKed with the channel's mean, over it never."""

from __future__ import annotations

from bisect import bisect_right

import numpy as np
from numpy.typing import NDArray

from sax_radio.compiled import compiled
from sax_radio.counting import next_change
from sax_radio.medium import Actions, Medium
from sax_radio.scenario import Scenario
from sim_backend.luck import DRAW_RANGE, Luck


class SimulatedChannel(Medium):
    def __init__(self, scenario: Scenario, seed: int) -> None:
        super().__init__(scenario, seed)
        self._luck = Luck(seed, scenario.nodes)
        self._epochs = scenario.epochs()
        self._stops = [epoch.stop for epoch in self._epochs]

    def resolve(self, start: int, actions: Actions) -> NDArray[np.uint8]:
        rewards = np.empty(actions.shape, np.uint8)
        done = 0
        while done < len(actions):
            epoch = self._epochs[bisect_right(self._stops, start + done)]
            page, first = self._luck.page_of(start + done)
            stop = min(len(actions), epoch.stop - start, done + page.shape[1] - first)
            part = slice(done, stop)
            _resolve(actions[part], page, first, epoch.means, epoch.capacities, rewards[part])
            done = stop
        return rewards


@compiled
def _resolve(
    actions: Actions,
    draws: NDArray[np.uint32],
    first_draw: int,
    means: NDArray[np.float64],
    capacities: NDArray[np.int64],
    rewards: NDArray[np.uint8],
) -> None:
    stop, nodes = actions.shape
    # One more entry, for silent nodes: index -1.
    room = np.append(capacities, 0)
    bars = np.append(means * DRAW_RANGE, 0).astype(np.int64)
    flat, start = actions.ravel(), 0
    while start < stop:
        change = next_change(flat, nodes, start, stop)
        for node in range(nodes):
            room[actions[start, node]] -= 1
        for node in range(nodes):
            channel = actions[start, node]
            bar = bars[channel] if room[channel] >= 0 else 0
            for slot in range(np.uint64(start), np.uint64(change)):  # unsigned indices are faster
                rewards[slot, node] = draws[node, slot + np.uint64(first_draw)] < bar
        for node in range(nodes):
            room[actions[start, node]] += 1
        start = change
