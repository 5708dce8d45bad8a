"""The paper's models of a channel, as compiled loops.

With own feedback, a packet within capacity earns the channel's mean on average, and over it
nothing. With aggregate feedback only the excess nodes earn nothing, and all see the total.

To resolve a slot, each packet takes one of its channel's places. A channel that is then below zero
is overloaded. Every other packet is ACKed if its node's draw for that slot is below its mean.
Settled nodes repeat a slot's actions thousands of times, so places are counted once for each such
run of slots.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sax_radio.compiled import compiled
from sax_radio.medium import Actions, Fate
from sax_radio.medium.fates import Fates
from sax_radio.medium.scans import next_change
from sax_radio.scenario.model import Epoch, Scenario
from sax_radio.splitmix import uniform_at
from sim_backend.draws import DRAW_RANGE

_uniform_at = compiled(uniform_at)


class Conditions(NamedTuple):
    """All that decides the next slots. Channels have a last entry, index -1, for silent nodes."""

    means: NDArray[np.float64]
    """Nodes by channels, or one row for all nodes."""
    channel_means: NDArray[np.float64]
    """In the same shape: what they would be if no link were weak."""
    capacities: NDArray[np.int64]
    """A loop counts these down to the places left in a slot, and then counts them up again."""
    silent: NDArray[np.bool_]
    keys: NDArray[np.uint64]
    """Of each node's draws, where those are not taken from a page."""
    continuous: bool
    aggregate: bool

    @classmethod
    def of(cls, epoch: Epoch, scenario: Scenario, keys: NDArray[np.uint64]) -> Conditions:
        both = np.broadcast_arrays(np.atleast_2d(epoch.means), epoch.channel_means)
        means, channel_means = np.pad(both, ((0, 0), (0, 0), (0, 1)))
        kind = scenario.rewards == "continuous", scenario.feedback == "aggregate"
        return cls(means, channel_means, np.append(epoch.capacities, 0), epoch.silent, keys, *kind)


@compiled
def resolve(
    conditions: Conditions,
    draws: NDArray[np.uint32],
    first_draw: int,
    actions: Actions,
    rewards: NDArray[Any],
    fates: Fates,
) -> None:
    """`draws` is nodes by slots, and the first slot's is in the column `first_draw`."""
    slots, nodes = actions.shape
    flat, start = actions.reshape(-1), 0
    while start < slots:
        stop = next_change(flat, nodes, start, slots)
        resolve_alike(conditions, draws, first_draw, actions, start, stop, rewards, fates)
        start = stop
    flat_rewards, flat_fates = rewards.reshape(-1), fates.reshape(-1)
    for packet in range(len(flat_fates)):  # in one sweep, which takes many at a time
        flat_rewards[packet] = reward(conditions, flat_fates[packet], flat_rewards[packet])


@compiled
def reward(conditions: Conditions, fate: int, continuous_reward: float) -> float:
    return (continuous_reward if conditions.continuous else 1) if fate == Fate.ACKED else 0


@compiled
def resolve_alike(
    conditions: Conditions,
    draws: NDArray[np.uint32],
    first_draw: int,
    actions: Actions,
    start: int,
    stop: int,
    rewards: NDArray[Any],
    fates: Fates,
) -> None:
    """The fates in slots that all have the same actions. Rewards still need `reward`."""
    means, channel_means, places, _, _, continuous, aggregate = conditions
    nodes, first = actions.shape[1], np.uint64(first_draw)  # unsigned indices are faster
    per_node, slots = len(means) > 1, range(np.uint64(start), np.uint64(stop))
    for node in range(nodes):
        places[actions[start, node]] -= 1
    for node in range(nodes):
        channel = actions[start, node]
        mean, best = means[node * per_node, channel], channel_means[node * per_node, channel]
        crowded = places[channel] < 0
        places[channel] += aggregate  # an excess node makes way for the next
        threshold, weak_below = int(mean * DRAW_RANGE), int(best * DRAW_RANGE)
        if crowded:
            for slot in slots:
                fates[slot, node] = _unserved(channel)
        elif continuous and mean > 0:
            for slot in slots:
                draw = (draws[node, first + slot] + 0.5) / DRAW_RANGE
                rewards[slot, node], fates[slot, node] = _beta(mean, draw), Fate.ACKED
        elif threshold == weak_below:  # as below, in the case that must be fastest
            for slot in slots:
                fates[slot, node] = (draws[node, first + slot] >= threshold) * Fate.INCUMBENT.value
        else:
            for slot in slots:
                fates[slot, node] = _drawn(draws[node, first + slot], threshold, weak_below)
    if not aggregate:
        for node in range(nodes):
            places[actions[start, node]] += 1


@compiled
def resolve_slot(
    conditions: Conditions,
    slot: int,
    nodes: NDArray[np.int32],
    actions: Actions,
    rewards: NDArray[Any],
    fates: Fates,
) -> None:
    """All packets of one slot."""
    means, channel_means, places, _, keys, continuous, _ = conditions
    per_node = len(means) > 1
    for channel in actions:
        places[channel] -= 1
    for packet in range(len(nodes)):
        node, channel = nodes[packet], actions[packet]
        if places[channel] < 0:
            rewards[packet], fates[packet] = 0, _unserved(channel)
            continue
        link, draw = (node * per_node, channel), _uniform_at(keys[node], slot)
        if continuous and means[link] > 0:
            rewards[packet], fates[packet] = _beta(means[link], draw), Fate.ACKED
        else:
            fates[packet] = _drawn(draw, means[link], channel_means[link])
            rewards[packet] = fates[packet] == Fate.ACKED
    for channel in actions:
        places[channel] += 1


@compiled
def _unserved(channel: int) -> int:
    return Fate.UNSENT.value if channel < 0 else Fate.OVERLOAD.value


@compiled
def _drawn(draw: float, mean: float, channel_mean: float) -> int:
    """The fate of a packet within capacity."""
    cause = Fate.WEAK.value if draw < channel_mean else Fate.INCUMBENT.value
    return cause * (draw >= mean)  # a branch on the draw would be mispredicted


@compiled
def _beta(mean: float, draw: float) -> float:
    """From a uniform draw, one from Beta(mean / (1 - mean), 1)."""
    reward: float = draw ** (1 / mean - 1)
    return reward


@compiled
def pool(actions: Actions, rewards: NDArray[Any], totals: NDArray[np.float64]) -> None:
    """Replace each reward by its channel's total. `totals` is scratch, and all zeros."""
    slots, nodes = actions.shape
    for slot in range(slots):
        for node in range(nodes):
            totals[actions[slot, node]] += rewards[slot, node]
        for node in range(nodes):
            rewards[slot, node] = totals[actions[slot, node]]
        for node in range(nodes):
            totals[actions[slot, node]] = 0
