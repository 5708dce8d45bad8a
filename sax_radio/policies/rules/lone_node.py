"""A rule as an ordinary policy: one node that yields plans, wherever it runs."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sax_radio.policies.rules.loops import RuleNodes, choose, plan_length, update, when
from sax_radio.policy import MAX_PLAN, Play, Queue, Rewards, Schedule, Seat


def play_alone(rule: Any, seat: Seat, first_step: int = 0, /, **fields: float) -> Play:
    """A node that starts late gives its `first_step`, and other first values for any `fields`."""
    state, rewards = RuleNodes(rule, [seat]), np.empty(0)
    for name, value in {"step": first_step, **fields}.items():
        state.nodes[name] = value
    while True:
        channel, length = state.run(_advance, rewards)
        rewards = yield np.full(length, channel, np.int16)


def schedule_alone(rule: Any, seat: Seat) -> Schedule:
    state, queue = RuleNodes(rule, [seat]), (yield None)
    while True:
        queue = yield state.run(_answer, queue)


def _answer(nodes: NDArray[Any], channels: NDArray[Any], queue: Queue) -> tuple[int, int]:
    node, own = nodes[0], channels[0]
    if queue.sent:
        update(node, own, queue.acked)
    return when(node, own, queue), node.chosen


def _advance(nodes: NDArray[Any], channels: NDArray[Any], rewards: Rewards) -> tuple[int, int]:
    """Go through the last plan's steps as a fused loop would, and return the next plan."""
    node, own = nodes[0], channels[0]
    planned, done = node.chosen, 0
    while True:
        if done < len(rewards):
            update(node, own, rewards[done])
            done += 1
        channel = choose(node, own)
        if done == len(rewards):
            return channel, max(1, min(MAX_PLAN, int(plan_length(node, own))))
        if channel != planned:
            raise ValueError("choose changed its mind within the steps that plan_length promised")
