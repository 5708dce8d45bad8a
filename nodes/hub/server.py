"""The hub: it owns the medium and the clock, and serves nodes that come and go.

It has one loop. While the clock lacks a plan, it answers nodes' messages. When the clock has all
that it needs, it resolves a block of slots, writes the block to the journal, and only then delivers
users' messages and hands out rewards. A resumed hub first plays back its journal, so the recorder
and the trace see the whole run from slot 0.
"""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import suppress

import numpy as np
import zmq

from nodes.delivery.destinations import Destinations
from nodes.hub.hub_socket import POLL_MS, HubSocket
from nodes.hub.journal import Journal
from nodes.hub.members import Members
from nodes.hub.payloads import Payloads
from nodes.hub.records import Amended, Answered, Noted, PayloadRecord, Setup
from nodes.hub.requests import Responder
from nodes.hub.timekeeper import Timekeeper
from nodes.hub.watchdog import Patience, Watchdog
from nodes.transport import wire
from nodes.transport.wire import FORMAT
from sax_radio.engine.clock import as_recorded
from sax_radio.engine.network import Network
from sax_radio.engine.seats import seat_of
from sax_radio.errors import RunError, readable
from sax_radio.medium import Block, Medium, Packets, Played
from sax_radio.medium.capacity import with_fates
from sax_radio.policy import Policy
from sax_radio.scenario.model import Scenario

CHECK_S = 0.2
"""How often the hub looks for late nodes and calls `on_check`."""
LINGER_S = 3.0
"""After the last slot, how long nodes have to collect their last rewards."""
HANDOVER_S = 1.0
"""In a run that is cut short, how long nodes have to hand over their users' messages."""


class Hub(Network):
    """A network of nodes in other processes, and of any that the hub plays itself."""

    def __init__(
        self,
        socket: HubSocket,
        journal: Journal,
        destinations: Destinations,
        patience: Patience,
        say: Callable[[str], None],
        hosted: Mapping[int, Policy],
    ) -> None:
        scenario, seed = journal.scenario, journal.header.seed
        seats = [seat_of(node, scenario, seed) for node in range(scenario.nodes)]
        self.members, self._hosted = Members(seats, socket, hosted), hosted
        for node, policy in journal.policies.items():
            self.members[node].policy = policy
        self.notes = [member.notes for member in self.members]
        self.resumed_at = journal.slots
        self.expected = ["absent"] * scenario.nodes
        """For each node, the policy to name unless it joins with one."""
        self.on_played: Callable[[Played], None] = lambda played: None
        self.on_check: Callable[[Watchdog], None] = lambda watchdog: None
        self.on_end: Callable[[], None] = lambda: None
        self.new_setup: Setup | None = None
        """Of a resumed run. It is kept once a slot has passed, which shows that it works."""
        self.resolve_again: Sequence[range] = ()
        """Past slots that the medium has to see, since it saves their samples."""
        self._socket, self._journal, self._destinations = socket, journal, destinations
        self._patience, self._say = patience, say
        self._scenario, self._horizon = scenario, scenario.slots
        self._serving, self._check_due = False, 0.0

    @property
    def policy(self) -> str:
        names = [member.policy or self.expected[node] for node, member in enumerate(self.members)]
        if len(counts := Counter(names)) == 1:
            return names[0]
        return " + ".join(
            [f"{n:,} {name}" for name, n in counts.items()] if self._hosted else names
        )

    def play(self, medium: Medium) -> Generator[Played, None, None]:
        self._keeper = keeper = Timekeeper(medium, self._journal, self.members, self._hosted)
        self._payloads = Payloads(keeper.links, medium.slot_s, self._journal, self._destinations)
        self.link = keeper.links.layer if medium.scenario.flows else None
        try:
            yield from self._replay(medium)
            yield from self._run()
            self._see_off()
            self._destinations.close(hurry=False)
        except BaseException as error:
            reason = readable(str(error)) or "it was interrupted"
            self._stop(wire.Stopped(reason, format=FORMAT))
            if isinstance(error, Exception):  # only an interrupt is in a hurry
                self._destinations.close(hurry=False)
            raise
        finally:
            self._serving = False
            self.on_end()
            self._destinations.close(hurry=True)
            with suppress(RunError):  # the disk is full, which has ended the run already
                self._payloads.save_counts()
            self.payloads = self._payloads.figures()

    def idle(self, seconds: float) -> None:
        if not self._serving:
            return super().idle(seconds)
        with self._watchdog.held():
            if seconds < 0.001:  # which is less than a socket can wait
                time.sleep(seconds)
            self._serve(min(int(seconds * 1000), POLL_MS))
        return self._check()

    def amend(self, scenario: Scenario) -> None:
        self._journal.append(Amended(list(scenario.events)))

    def _replay(self, medium: Medium) -> Iterator[Played]:
        if torn := self._journal.cut_torn_end():
            self._say(f"Dropped a torn or damaged end of the journal ({torn:,} bytes).")
        slot = 0
        for entry in self._journal.replay():
            if isinstance(entry, Block | Packets):
                if any(p.start < entry.stop and entry.start < p.stop for p in self.resolve_again):
                    medium.resolve_fates(entry.blank())
                entry, slot = with_fates(entry, medium.timeline), entry.stop
                self._keeper.replay(entry)
                yield self._publish(entry)
            elif isinstance(entry, Answered):
                self._keeper.replay_answer(entry)
            elif isinstance(entry, Noted):
                self.members[entry.node].notes.extend(entry.notes)
            elif isinstance(entry, PayloadRecord):
                self._payloads.apply(entry, slot)
        self._payloads.deliver()
        if self.resumed_at:
            self._say(f"Resumed at slot {self.resumed_at:,}.")

    def _run(self) -> Iterator[Played]:
        members, keeper, payloads = self.members, self._keeper, self._payloads
        self._watchdog = watchdog = Watchdog(members, keeper.clock, self._patience, self._say)
        self._responder = Responder(members, keeper, self._journal, payloads, watchdog, self._say)
        self._serving = True
        while keeper.clock.slot < self._horizon:
            if self._is_ready():
                yield self._tick()
                if payloads.in_use:
                    self._serve_backlog()
            else:
                self._serve()
            if time.monotonic() > self._check_due:
                self._check()

    def _is_ready(self) -> bool:
        if self._watchdog.awaited:
            return False
        if not self.members.timings_are_fixed:
            self._start()
        self._responder.ask()
        return self._keeper.clock.ready and self._payloads.lets_slots_pass()

    def _start(self) -> None:
        with self._watchdog.held():  # thousands of the hub's own nodes take a while to start
            self._keeper.start()
        if self._watchdog.clock is not self._keeper.clock:  # which has none of the first plans
            self._watchdog.clock = self._keeper.clock
            for node, member in self.members.processes.items():
                if member.absent:
                    self._watchdog.plan_silence(node)
                elif member.timing != "own":
                    self.members.tell(node, wire.Rejoin(format=FORMAT))

    def _tick(self) -> Played:
        played, ended = self._keeper.tick(self._payloads.most_slots)
        if self.new_setup:
            self._journal.append(self.new_setup)
            self.new_setup = None
        self._journal.append(played)
        if self._payloads.in_use:
            for node, receipt in self._payloads.deliver().items():
                self.members.tell(node, receipt)
        self._responder.hand_out(ended)
        self._keeper.hand_out(ended)
        return self._publish(played)

    def _publish(self, played: Played) -> Played:
        self.on_played(played)
        return as_recorded(played, self._scenario)

    def _stop(self, stopped: wire.Stopped) -> None:
        """Nodes end on hearing this, and first offer all the messages that they hold."""
        self.members.tell_all(stopped)
        if not self._serving:
            return
        self._responder.stopped, deadline = stopped, time.monotonic() + HANDOVER_S
        with suppress(RunError, zmq.ZMQError):  # a full disk, or an interrupt within a message
            while time.monotonic() < deadline and any(
                self.members[node].peer for node in self._payloads.senders
            ):
                self._serve()

    def _see_off(self) -> None:
        """If nodes skip slots, the horizon falls within their plans, so they have to be told."""
        clock = self._keeper.clock
        for node, member in self.members.processes.items():
            if clock.has_plan(node) or member.listening:
                clock.submit(node, np.empty(0, np.int16))
                self.members.tell(node, wire.Finished(format=FORMAT))
        deadline = time.monotonic() + LINGER_S
        while self.members.by_peer and time.monotonic() < deadline:
            self._serve()

    def _serve(self, wait_ms: int | None = None) -> bool:
        """Answer one message. Returns whether there was one."""
        incoming = self._socket.receive(wait_ms)
        if incoming and (reply := self._responder.answer(incoming)):
            self._socket.send(incoming.peer, reply)
        return incoming is not None

    def _serve_backlog(self) -> None:
        for _ in range(4 * len(self.members.processes)):  # so a flood cannot stop the clock
            if not self._serve(0):
                return

    def _check(self) -> None:
        if time.monotonic() > self._check_due and self._keeper.clock.slot < self._horizon:
            self._serve_backlog()
            self._payloads.save_counts()
            self._watchdog.check(self._socket.connected_peers())
            self.on_check(self._watchdog)
            self._check_due = time.monotonic() + CHECK_S
