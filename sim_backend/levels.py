"""An air with capture, as a compiled loop: each packet's fate is drawn from its odds.

A channel's mean is made as over GNU Radio. An incumbent at the gateway drowns all of a slot's
packets on that channel, and one near a node drowns its ACK alone.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sax_radio.compiled import compiled
from sax_radio.medium import Actions, Fate
from sax_radio.medium.fates import Fates
from sax_radio.physics.air import ACK, ALONE, AMONG_RIVALS, ODDS, Air, weigh
from sax_radio.physics.fading import Fades
from sax_radio.scenario.epoch import Epoch
from sax_radio.scenario.links.link_budget import LinkBudget
from sax_radio.splitmix import uniform_at

_uniform_at = compiled(uniform_at)


class Conditions(NamedTuple):
    air: Air
    burst_chances: NDArray[np.float64]
    """For each channel."""
    ack_chances: NDArray[np.float64]
    """Nodes by channels."""
    silent: NDArray[np.bool_]
    keys: NDArray[np.uint64]
    """Of each node's draws, and then of each channel's."""
    odds: NDArray[np.float64]
    """Scratch."""

    @classmethod
    def of(
        cls, epoch: Epoch, budget: LinkBudget, fades: Fades, keys: NDArray[np.uint64]
    ) -> Conditions:
        air = Air.of(budget.snr_db, epoch.capacities, fades)
        bursts, acks = epoch.incumbents(budget.radio.burst_share)
        acks = np.broadcast_to(acks, budget.loss_db.shape).copy()
        return cls(air, bursts, acks, epoch.silent, keys, np.empty((len(ODDS), len(acks))))


@compiled
def resolve_slot(
    conditions: Conditions,
    slot: int,
    nodes: NDArray[np.int32],
    actions: Actions,
    rewards: NDArray[Any],
    fates: Fates,
) -> None:
    air, burst_chances, ack_chances, silent, keys, odds = conditions
    weigh(air, slot, nodes, actions, odds)
    for packet in range(len(nodes)):
        node, channel = nodes[packet], actions[packet]
        draw, decoded = _uniform_at(keys[node], slot), odds[AMONG_RIVALS, packet]
        if channel < 0:
            fate = Fate.UNSENT
        elif draw >= decoded:
            fate = Fate.WEAK if draw >= odds[ALONE, packet] else Fate.OVERLOAD
        elif _uniform_at(keys[len(silent) + channel], slot) < burst_chances[channel]:
            fate = Fate.INCUMBENT
        elif draw >= decoded * odds[ACK, packet] * ack_chances[node, channel]:
            fate = Fate.ACK_LOST
        else:
            fate = Fate.ACKED
        rewards[packet], fates[packet] = fate == Fate.ACKED, fate
