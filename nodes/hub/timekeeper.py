"""The hub's clock, with the link layer and the nodes that the hub plays itself.

Which clock a run needs depends on its nodes' timings, and a process tells its own only in its
hello. So a clock of steps takes the first plans, and `start` decides once all nodes have reported.

The journal has no copy of any queue or policy. A resumed hub gets them back by playing the past
again, with the journal in place of the medium and of the processes.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nodes.hub.journal import Journal
from nodes.hub.links import Links
from nodes.hub.members import Members
from nodes.hub.records import Answered, Timed
from nodes.transport import wire
from sax_radio.engine.clock import AnyClock, open_clock
from sax_radio.engine.link.clock import MessageClock
from sax_radio.engine.link.state import TIMINGS
from sax_radio.engine.local_nodes import LocalNodes
from sax_radio.errors import RunError
from sax_radio.medium import Block, Contents, Medium, Played
from sax_radio.medium.fates import decoded
from sax_radio.policy import Policy, Queue, timing_of


class Timekeeper:
    def __init__(
        self, medium: Medium, journal: Journal, members: Members, hosted: Mapping[int, Policy]
    ) -> None:
        self.links = Links(medium)
        self._medium, self._journal, self._members, self._hosted = medium, journal, members, hosted
        has_flows = bool(medium.scenario.flows)
        for node, policy in hosted.items():
            members[node].timing = timing_of(policy, has_flows)
        self._has_state = bool(has_flows or hosted or journal.timings or journal.has_datagrams)
        self.clock: AnyClock = open_clock(self.links, 0 if self._has_state else journal.slots)
        self._playback = _Playback(medium)
        if journal.slots or journal.timings:
            timings = journal.timings or ["steps"] * len(members)
            if any(members[node].timing != timings[node] for node in hosted):
                raise _not_as_before(0)
            self._begin(timings)

    def start(self) -> None:
        """All nodes have reported. One that was given up on is taken to be like most others."""
        ((usual, _),) = Counter(m.timing for m in self._members if m.timing).most_common(1)
        timings = [member.timing or usual for member in self._members]
        if set(timings) != {"steps"}:
            self._journal.append(Timed(timings))
        self._begin(timings)

    def questions(self) -> dict[int, Queue]:
        """Those of this slot that wait for a process. The hub's own nodes answer theirs here."""
        if (
            not isinstance(self.clock, MessageClock)
            or self.clock.slot == self._medium.scenario.slots
        ):
            return {}
        self._local.answer(self.clock)
        return self.clock.questions

    def answer(self, node: int, answer: wire.Answer) -> None:
        record = Answered(node, wire.Choice(self.questions()[node]._asdict(), answer))
        self._journal.append(record)
        self.replay_answer(record)

    def tick(self, most_slots: int) -> tuple[Played, dict[int, NDArray[Any]]]:
        """As the clock's. Call `hand_out` once the slots are in the journal."""
        self.links.follow(self._medium, most_slots)
        return self.clock.tick()

    def hand_out(self, ended: dict[int, NDArray[Any]]) -> None:
        if self._hosted and self.clock.slot < self._medium.scenario.slots:
            self._local.hand_out(ended)

    def replay_answer(self, record: Answered) -> None:
        if not isinstance(self.clock, MessageClock) or record.node not in self.questions():
            raise _not_as_before(self.clock.slot)
        self.clock.answer(record.node, *record.choice.answer)

    def replay(self, past: Played) -> None:
        if not self._has_state:
            return
        members, self._playback.past = self._members, past
        for node in members.processes if isinstance(past, Block) else set(past.nodes.tolist()):
            if node not in self._hosted and members[node].timing != "own":
                self.clock.submit(node, past.of_node(node)[0])
        while self.clock.slot < past.stop:
            if self.questions() or not self.clock.ready:
                raise _not_as_before(self.clock.slot)
            self.links.follow(self._playback, past.stop - self.clock.slot)
            self.hand_out(self.clock.tick()[1])

    def _begin(self, timings: list[str]) -> None:
        for member, timing in zip(self._members, timings, strict=True):
            member.timing = timing
        self._members.timings_are_fixed = True
        if set(timings) != {"steps"}:
            self.links.layer.state.nodes["timing"] = [TIMINGS[timing] for timing in timings]
            self.links.in_steps, self.clock = False, MessageClock(self.links, self.links.layer)
        self._local = LocalNodes(self._hosted, [m.seat for m in self._members], self.clock)


class _Playback(Medium):
    """It gives the fates that some slots had before, if the same packets are sent in them."""

    past: Played

    def __init__(self, medium: Medium) -> None:
        super().__init__(medium.scenario, medium.seed)
        self.timeline = medium.timeline

    def resolve_fates(self, played: Played, contents: Contents | None = None) -> None:
        past = self.past.between(played.start, played.stop)
        if not all(map(np.array_equal, played.columns[:-2], past.columns[:-2])):
            raise _not_as_before(played.start)
        played.rewards[:], played.fates[:] = past.rewards, past.fates
        if contents is not None:
            contents[~decoded(past.fates)] = 0


def _not_as_before(slot: int) -> RunError:
    return RunError(
        f"from slot {slot:,} on, the run does not go as its journal says; give the nodes that the "
        "hub plays the same policy as before, and one that draws only from seat.rng"
    )
