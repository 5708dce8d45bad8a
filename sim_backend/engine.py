"""The fused loop: selfish nodes and the channel in one compiled function, slot after slot."""

from __future__ import annotations

from typing import Any

from numpy.typing import NDArray

from sax_radio.compiled import compiled
from sax_radio.medium import Actions
from sax_radio.policies.selfish import choose, eagerness, update
from sim_backend.model import World, resolve_alike


@compiled
def play(
    world: World,
    rule: int,
    setting: float,
    memories: NDArray[Any],
    start: int,
    actions: Actions,
    rewards: NDArray[Any],
) -> None:
    """Fill `actions` and `rewards` from slot `start` on. A rule gets only its node's own data."""
    slots, nodes = actions.shape
    for slot in range(slots):
        eager = eagerness(rule, setting, start + slot)
        for node in range(nodes):
            actions[slot, node] = choose(rule, eager, memories[node], start + slot)
        resolve_alike(world, actions, slot, slot + 1, rewards)
        for node in range(nodes):
            update(rule, eager, memories[node], actions[slot, node], float(rewards[slot, node]))
