"""All nodes of a run, and the simplest way to have them: in this process."""

from __future__ import annotations

import time
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator, Sequence
from typing import TYPE_CHECKING, Any, cast

from sax_radio.engine.clock import AnyClock, as_recorded, open_clock
from sax_radio.engine.local_nodes import LocalNodes
from sax_radio.engine.node import require_fit
from sax_radio.engine.seats import seat_of
from sax_radio.medium import Medium, Played
from sax_radio.medium.capacity import with_fates
from sax_radio.policy import Note, Policy, timing_of
from sax_radio.scenario.model import Scenario

if TYPE_CHECKING:
    from sax_radio.engine.link.clock import MessageClock
    from sax_radio.engine.link.layer import LinkLayer


class Network(ABC):
    notes: Sequence[Sequence[Note]]
    """Each node's log so far."""
    resumed_at: int = 0
    """The slots at the start of `play` that come from an earlier run's record."""
    payloads: Any = None
    """The summary's account of users' messages, if the nodes carry any."""
    link: LinkLayer | None = None
    """The nodes' queues, if they have any."""

    @property
    @abstractmethod
    def policy(self) -> str:
        """What the nodes run, in words."""

    @abstractmethod
    def play(self, medium: Medium) -> Generator[Played, None, None]:
        """Run from slot 0 to the horizon."""

    def idle(self, seconds: float) -> None:
        """Let up to so much time pass between two blocks."""
        time.sleep(seconds)

    def amend(self, scenario: Scenario) -> None:  # noqa: B027 (only a journal has to know)
        """Events were added to the run. See `Medium.amend`."""


class LocalNetwork(Network):
    """Nodes that take turns in one thread. They share nothing but the medium."""

    def __init__(self, name: str, policy: Policy, scenario: Scenario, seed: int) -> None:
        self._name, self._policy = name, policy
        self._seats = [seat_of(node, scenario, seed) for node in range(scenario.nodes)]
        require_fit(name, policy, self._seats[0])  # no team is larger than the first
        self.notes = [seat.log.notes for seat in self._seats]
        self._timing = timing_of(policy, bool(scenario.flows))

    @property
    def policy(self) -> str:
        return self._name

    def play(self, medium: Medium) -> Generator[Played, None, None]:
        if not medium.scenario.flows and self._timing == "steps":
            yield from self._in_steps(medium)
            return
        from sax_radio.engine.link.clock import MessageClock  # these load Numba
        from sax_radio.engine.link.layer import LinkLayer

        self.link = link = LinkLayer(medium.scenario, medium.seed, self._timing)
        if self._timing == "steps":
            for played in self._in_steps(medium):
                link.carry(played, medium.timeline)
                yield played
        elif fused := medium.fuse_messages(self._policy, self._seats, link):
            yield from fused
        else:
            yield from self._by_clock(medium, MessageClock(medium, link))

    def _in_steps(self, medium: Medium) -> Iterator[Played]:
        if not (fused := medium.fuse(self._policy, self._seats)):
            yield from self._by_clock(medium, open_clock(medium))
            return
        slot = 0
        for played in fused:
            if played.start != slot:  # a medium of 0.2.0 does not number its blocks
                played = played._replace(start=slot)
            yield with_fates(played, medium.timeline)
            slot = played.stop

    def _by_clock(self, medium: Medium, clock: AnyClock) -> Iterator[Played]:
        policies = dict.fromkeys(range(len(self._seats)), self._policy)
        nodes = LocalNodes(policies, self._seats, clock)
        while True:
            if self._timing == "own":
                nodes.answer(cast("MessageClock", clock))
            played, ended = clock.tick()
            yield as_recorded(played, medium.scenario)
            if clock.slot == medium.scenario.slots:
                return
            nodes.hand_out(ended)
