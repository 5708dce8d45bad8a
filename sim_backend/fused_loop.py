"""The fused loop: rules and the channel in one compiled function, slot after slot."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sax_radio.medium import Actions
from sax_radio.medium.fates import Fates
from sax_radio.policies.rules import loops
from sax_radio.policy import SILENT
from sim_backend.model import Conditions, resolve_alike, reward


def play_slots(
    nodes: NDArray[Any],
    channels: NDArray[Any],
    conditions: Conditions,
    draws: NDArray[np.uint32],
    first_draw: int,
    actions: Actions,
    rewards: NDArray[Any],
    fates: Fates,
) -> None:
    """Fill the last three, slots by nodes. A rule gets only its own node's data.

    `RuleNodes.run` compiles this, and passes the first two arguments.
    """
    for slot in range(len(actions)):
        for node in range(len(nodes)):
            chosen = loops.choose(nodes[node], channels[node])
            actions[slot, node] = SILENT if conditions.silent[node] else chosen
        resolve_alike(conditions, draws, first_draw, actions, slot, slot + 1, rewards, fates)
        for node in range(len(nodes)):
            rewards[slot, node] = reward(conditions, fates[slot, node], rewards[slot, node])
            loops.update(nodes[node], channels[node], rewards[slot, node])
