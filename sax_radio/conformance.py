"""A check that users run on their own policies."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sax_radio.engine.backends import open_medium
from sax_radio.engine.network import LocalNetwork
from sax_radio.engine.node import drive, start_timed_node
from sax_radio.engine.seats import seat_of
from sax_radio.errors import RunError
from sax_radio.medium import joined
from sax_radio.policies.loading import PolicyLike, load_policy
from sax_radio.policies.rules.rule import is_fusable
from sax_radio.policy import Plan, Policy, Queue, timing_of
from sax_radio.scenario.flow import Flow
from sax_radio.scenario.model import Channel, Scenario

# name: (nodes, (mean, capacity) of each channel)
_NETWORKS = {
    "a plain network": (3, [(0.9, 2), (0.6, 1), (0.2, 1), (0.1, 2)]),
    "one node on one channel": (1, [(0.5, 1)]),
    "more nodes than channels": (5, [(0.9, 1), (0.8, 2)]),
    "channels that never ACK": (2, [(0.0, 1), (0.0, 1)]),
    "channels that always ACK": (2, [(1.0, 2), (1.0, 2), (1.0, 2)]),
}
_FLOWS = (
    Flow("readings", every_s=25, bytes=10, deadline_s=100),
    Flow("alarms", mean_gap_s=100, deadline_s=5),
)


def check_policy(policy: PolicyLike, slots: int = 2_000) -> None:
    """Raise `AssertionError`, with the reason, unless `policy` keeps the contract.

    On several small networks, it must yield valid plans up to the horizon, and each node, run
    again alone on the rewards that it got, must make the same choices. That fails for a policy
    that shares state between nodes, or that draws from anything but `seat.rng`. A compiled
    rule runs fused in the first run and as a lone node in the second, so both are checked.

    A policy that sends only with a message is given flows, and must give valid answers. With its
    own timing, a node that is run alone gets the queues that it saw.
    """
    _, loaded = load_policy(policy)
    timing = timing_of(loaded, False)
    for name, (nodes, channels) in _NETWORKS.items():
        scenario = Scenario(nodes, slots, [Channel(*channel) for channel in channels])
        if timing != "steps":
            scenario = scenario.but(slot_s=1, flows=_FLOWS)
        try:
            (_ask_each_node if timing == "own" else replay_each_node)(loaded, scenario, seed=0)
        except RunError as error:
            raise AssertionError(f"with {name}, {error}") from error


def replay_each_node(policy: Policy, scenario: Scenario, seed: int) -> None:
    """Run the network, then each node alone. Raise `RunError` where they differ."""
    blocks = LocalNetwork("", policy, scenario, seed).play(open_medium("sim", scenario, seed))
    played = joined(list(blocks))
    for node in range(scenario.nodes):
        actions, rewards = played.of_node(node)
        with suppress(_EndOfRecordError):
            replay = _Replay(node, actions, rewards, is_fusable(policy))
            drive(policy, seat_of(node, scenario, seed), replay)


def _ask_each_node(policy: Policy, scenario: Scenario, seed: int) -> None:
    """The same, for a policy with its own timing."""
    from sax_radio.engine.link.clock import MessageClock
    from sax_radio.engine.link.layer import LinkLayer

    def start(node: int) -> Callable[[Queue], tuple[int, int]]:
        return start_timed_node(policy, seat_of(node, scenario, seed), node)

    medium, nodes = open_medium("sim", scenario, seed), list(map(start, range(scenario.nodes)))
    clock, parts = MessageClock(medium, LinkLayer(scenario, seed, "own")), []
    asked: list[list[tuple[Queue, tuple[int, int]]]] = [[] for _ in nodes]
    while clock.slot < scenario.slots:
        for node, queue in list(clock.questions.items()):
            clock.answer(node, *(answer := nodes[node](queue)))
            asked[node].append((queue, answer))
        parts.append(clock.tick()[0])
    for node, alone in enumerate(map(start, range(scenario.nodes))):
        for queue, answer in asked[node]:
            if alone(queue) != answer:
                raise RunError(_differs(node, queue.slot))
    if is_fusable(policy):
        fused = joined(list(LocalNetwork("", policy, scenario, seed).play(medium)))
        if not all(map(np.array_equal, fused.columns, joined(parts).columns)):
            raise RunError("the rule chose differently in the simulator's loop than as a lone node")


def _differs(node: int, slot: int) -> str:
    return (
        f"node {node} chose differently at slot {slot} when run alone on the same rewards; "
        "share nothing between nodes, and draw from seat.rng"
    )


class _EndOfRecordError(Exception):
    """With flows, a node's packets end before its seat's slots do."""


class _Replay:
    """A `ChannelAccess` that gives one node its recorded rewards."""

    def __init__(
        self, node: int, actions: NDArray[np.int16], rewards: NDArray[Any], is_rule: bool
    ) -> None:
        self._node, self._slot, self._is_rule = node, 0, is_rule
        self._actions, self._rewards = actions, rewards

    def transmit(self, plan: Plan) -> NDArray[Any]:
        slots = slice(self._slot, self._slot + len(plan))
        if len(differ := np.flatnonzero(plan[: len(self._actions[slots])] != self._actions[slots])):
            if self._is_rule and differ[0]:
                raise RunError(
                    f"node {self._node}'s plan_length promised {len(plan)} steps on one channel "
                    f"at slot {self._slot}, but choose changed its mind after {differ[0]}"
                )
            raise RunError(_differs(self._node, self._slot + int(differ[0])))
        if slots.stop > len(self._actions):
            raise _EndOfRecordError
        self._slot = slots.stop
        return self._rewards[slots]
