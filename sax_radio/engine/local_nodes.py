"""Nodes whose policies run in this process: all of a run's, or those that a hub plays itself."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from sax_radio.engine.clock import AnyClock
from sax_radio.engine.node import start_node, start_timed_node
from sax_radio.policy import Policy, Seat, timing_of

if TYPE_CHECKING:
    from sax_radio.engine.link.clock import MessageClock


class LocalNodes:
    def __init__(
        self, policies: Mapping[int, Policy], seats: Sequence[Seat], clock: AnyClock
    ) -> None:
        """Starts each policy, and gives the clock its first plan."""
        self._seats, self._clock = seats, clock
        self._timed, self._planning = {}, {}
        for node, policy in policies.items():
            if timing_of(policy, False) == "own":
                self._timed[node] = start_timed_node(policy, seats[node], node)
            elif seats[node].slots:
                now = partial(clock.slot_after, node)
                self._planning[node] = start_node(policy, seats[node], node, now)
                clock.submit(node, next(self._planning[node]))

    def answer(self, clock: MessageClock) -> None:
        """The questions of this slot that are for these nodes."""
        for node, queue in list(clock.questions.items()):
            if node in self._timed:
                clock.answer(node, *self._timed[node](queue))

    def hand_out(self, ended: Mapping[int, NDArray[Any]]) -> None:
        """Exchange the rewards of these nodes' plans for their next plans."""
        for node, rewards in ended.items():
            if node in self._planning and self._clock.steps(node) < self._seats[node].slots:
                self._clock.submit(node, self._planning[node].send(rewards))
