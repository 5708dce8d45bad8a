"""A check that users run on their own policies."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sax_radio.engine.backends import open_medium
from sax_radio.engine.network import LocalNetwork
from sax_radio.engine.node import drive
from sax_radio.engine.seats import seat_of
from sax_radio.errors import RunError
from sax_radio.medium import joined
from sax_radio.policies.loading import PolicyLike, load_policy
from sax_radio.policies.rules.rule import is_fusable
from sax_radio.policy import Plan, Policy
from sax_radio.scenario.model import Channel, Scenario

# name: (nodes, (mean, capacity) of each channel)
_NETWORKS = {
    "a plain network": (3, [(0.9, 2), (0.6, 1), (0.2, 1), (0.1, 2)]),
    "one node on one channel": (1, [(0.5, 1)]),
    "more nodes than channels": (5, [(0.9, 1), (0.8, 2)]),
    "channels that never ACK": (2, [(0.0, 1), (0.0, 1)]),
    "channels that always ACK": (2, [(1.0, 2), (1.0, 2), (1.0, 2)]),
}


def check_policy(policy: PolicyLike, slots: int = 2_000) -> None:
    """Raise `AssertionError`, with the reason, unless `policy` keeps the contract.

    On several small networks, it must yield valid plans up to the horizon, and each node, run
    again alone on the rewards that it got, must make the same choices. That fails for a policy
    that shares state between nodes, or that draws from anything but `seat.rng`. A compiled
    rule runs fused in the first run and as a lone node in the second, so both are checked.
    """
    _, loaded = load_policy(policy)
    for name, (nodes, channels) in _NETWORKS.items():
        scenario = Scenario(nodes, slots, [Channel(*channel) for channel in channels])
        try:
            replay_each_node(loaded, scenario, seed=0)
        except RunError as error:
            raise AssertionError(f"with {name}, {error}") from error


def replay_each_node(policy: Policy, scenario: Scenario, seed: int) -> None:
    """Run the network, then each node alone. Raise `RunError` where they differ."""
    blocks = LocalNetwork("", policy, scenario, seed).play(open_medium("sim", scenario, seed))
    actions, rewards, _ = joined(list(blocks)).columns
    for node in range(scenario.nodes):
        replay = _Replay(node, actions, rewards, is_fusable(policy))
        drive(policy, seat_of(node, scenario, seed), replay)


class _Replay:
    """A `ChannelAccess` that gives one node its recorded rewards."""

    def __init__(
        self, node: int, actions: NDArray[np.int16], rewards: NDArray[Any], is_rule: bool
    ) -> None:
        self._node, self._slot, self._is_rule = node, 0, is_rule
        self._actions, self._rewards = actions[:, node], rewards[:, node]

    def transmit(self, plan: Plan) -> NDArray[Any]:
        slots = slice(self._slot, self._slot + len(plan))
        if len(differ := np.flatnonzero(plan != self._actions[slots])):
            if self._is_rule and differ[0]:
                raise RunError(
                    f"node {self._node}'s plan_length promised {len(plan)} steps on one channel "
                    f"at slot {self._slot}, but choose changed its mind after {differ[0]}"
                )
            raise RunError(
                f"node {self._node} chose differently at slot {self._slot + differ[0]} when run "
                "alone on the same rewards; share nothing between nodes, and draw from seat.rng"
            )
        self._slot = slots.stop
        return self._rewards[slots]
