"""What a loop over a rule's nodes is made of.

A loop is a plain function, `loop(nodes, channels, ...)`. For each step of node i it calls
`choose(nodes[i], channels[i])`, and later `update(nodes[i], channels[i], reward)`. Each node counts
its own steps, so a loop may serve the nodes in any order. `RuleNodes.run` compiles and runs it.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from sax_radio.errors import RunError, describe
from sax_radio.policies.rules import mistakes
from sax_radio.policies.rules.linking import Function, link
from sax_radio.policies.rules.state import HIDDEN_FIELDS, Channels, Node, initial_state
from sax_radio.policy import NEVER, SILENT, Queue, Seat, timing_of

T = TypeVar("T")


def choose(node: Node, channels: Channels) -> int:
    """The node's channel for its next step, or `SILENT`. It is always a valid one."""
    choice = _rule_choose(node, channels)
    channel = np.int64(choice)
    if channel != choice:
        raise TypeError("choose must return a whole number")
    node.chosen = channel
    if not SILENT <= channel < len(channels):
        raise ValueError("no such channel")  # `RuleNodes.run` says which
    return int(channel)


def when(node: Node, channels: Channels, queue: Queue) -> int:
    """The slot in which a node with its own timing wants to send. `choose` then has its channel."""
    slot, channel = _rule_when(node, channels, queue)
    node.chosen = channel
    if node.chosen != channel or np.int64(slot) != slot:
        raise TypeError("when must return two whole numbers")
    if not SILENT <= channel < len(channels):
        raise ValueError("no such channel")
    return int(slot)


def update(node: Node, channels: Channels, reward: float) -> None:
    """End the node's step. A node whose radio is off gets a reward of 0."""
    if node.chosen != SILENT:  # as an index, it would stand for the last channel
        _rule_update(node, channels, node.chosen, np.float64(reward))
    node.step += 1


def plan_length(node: Node, channels: Channels) -> int:
    """Like the next three, this is a placeholder: a linked loop calls the rule's method instead."""
    raise NotImplementedError


def _rule_choose(node: Node, channels: Channels) -> int:
    raise NotImplementedError


def _rule_update(node: Node, channels: Channels, channel: int, reward: np.float64) -> None:
    raise NotImplementedError


def _rule_when(node: Node, channels: Channels, queue: Queue) -> tuple[int, int]:
    raise NotImplementedError


def _as_chosen(node: Node, channels: Channels) -> int:
    return int(node.chosen)


def _never_asked(node: Node, channels: Channels, queue: Queue) -> tuple[int, int]:
    return NEVER, SILENT


_METHODS: dict[str, Function] = {
    "choose": _rule_choose,
    "when": _rule_when,
    "update": _rule_update,
    "plan_length": plan_length,
}
_PARAMETERS = {
    name: list(inspect.signature(method).parameters) for name, method in _METHODS.items()
}


class RuleNodes:
    """Some nodes that run one rule, and all their state."""

    def __init__(self, rule: Any, seats: Sequence[Seat]) -> None:
        self._name = type(rule).__name__
        own_timing = timing_of(rule, False) == "own"
        names = [name for name in _METHODS if name != ("choose" if own_timing else "when")]
        mistakes.check_methods(rule, {name: _PARAMETERS[name] for name in names})
        self._methods: dict[Function, Function] = {
            _rule_choose: _as_chosen,
            _rule_when: _never_asked,
        }
        self._methods |= {_METHODS[name]: getattr(rule, name) for name in names}
        self._loops: dict[Function, Function] = {}
        try:
            self.nodes, self.channels = initial_state(rule, seats)
        except Exception as error:
            why = error if isinstance(error, RunError) else describe(error)
            raise RunError(f"the rule {self._name} could not start: {why}") from error

    def run(self, loop: Callable[..., T], *arguments: Any) -> T:
        """Call `loop(nodes, channels, *arguments)`, compiled together with the rule."""
        try:
            if loop not in self._loops:
                types = f"{self.nodes.dtype} {self.channels.dtype}"
                self._loops[loop] = link(loop, self._methods, types)
            result: T = self._loops[loop](self.nodes, self.channels, *arguments)
        except Exception as error:
            is_compiled = loop in self._loops and getattr(self._loops[loop], "signatures", True)
            why = self._why_it_failed(error) if is_compiled else self._why_not_compiled(error)
            raise RunError(f"the rule {self._name} {why}") from error
        return result

    def _why_not_compiled(self, error: Exception) -> str:
        fields = [*(self.nodes.dtype.names or ()), *(self.channels.dtype.names or ())]
        shown = [name for name in fields if name not in HIDDEN_FIELDS]
        return f"does not compile: {mistakes.compile_failure(error, shown)}"

    def _why_it_failed(self, error: Exception) -> str:
        count, chosen = self.channels.shape[1], self.nodes["chosen"]
        why = mistakes.run_failure(error, count)
        for wrong in chosen[(chosen < SILENT) | (chosen >= count)]:
            why = f"it chose channel {wrong}; use 0 to {count - 1}, or -1 to stay silent"
        return f"failed at step {int(self.nodes['step'].min()):,}: {why}"
