"""The hub: it owns the medium and the clock, and serves nodes that come and go.

It has one loop. While the clock lacks a plan, it answers nodes' messages. When the clock has all
that it needs, it resolves a block of slots, writes the block to the journal, and only then delivers
users' messages and hands out rewards. A resumed hub first plays back its journal, so the recorder
and the trace see the whole run from slot 0.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nodes.delivery.destinations import Destinations
from nodes.hub.hub_socket import POLL_MS, HubSocket
from nodes.hub.journal import Journal
from nodes.hub.members import Members
from nodes.hub.payloads import Payloads
from nodes.hub.records import Amended, Noted, PayloadRecord, Setup
from nodes.hub.requests import Responder
from nodes.hub.watchdog import Patience, Watchdog
from nodes.transport import wire
from nodes.transport.wire import FORMAT
from sax_radio.engine.clock import open_clock
from sax_radio.engine.network import Network
from sax_radio.engine.seats import seat_of
from sax_radio.errors import RunError, readable
from sax_radio.medium import Block, Medium, Packets, Played
from sax_radio.medium.capacity import with_fates
from sax_radio.scenario.model import Scenario

CHECK_S = 0.2
"""How often the hub looks for late nodes and calls `on_check`."""
LINGER_S = 3.0
"""After the last slot, how long nodes have to collect their last rewards."""


class Hub(Network):
    """A network of nodes in other processes."""

    def __init__(
        self,
        socket: HubSocket,
        journal: Journal,
        destinations: Destinations,
        patience: Patience,
        say: Callable[[str], None],
    ) -> None:
        scenario, seed = journal.scenario, journal.header.seed
        self.members = Members([seat_of(n, scenario, seed) for n in range(scenario.nodes)], socket)
        for node, policy in journal.policies.items():
            self.members[node].policy = policy
        self.notes = [member.notes for member in self.members]
        self.resumed_at = journal.slots
        self.expected = ["absent"] * scenario.nodes
        """For each node, the policy to name if it never joins."""
        self.on_played: Callable[[Played], None] = lambda played: None
        self.on_check: Callable[[Watchdog], None] = lambda watchdog: None
        self.on_end: Callable[[], None] = lambda: None
        self.new_setup: Setup | None = None
        """Of a resumed run. It is kept once a slot has passed, which shows that it works."""
        self.resolve_again: Sequence[range] = ()
        """Past slots that the medium has to see, since it saves their samples."""
        self._socket, self._journal, self._destinations = socket, journal, destinations
        self._patience, self._say = patience, say
        self._horizon, self._saturated = scenario.slots, scenario.saturated
        self._serving, self._check_due = False, 0.0

    @property
    def policy(self) -> str:
        names = [member.policy or self.expected[node] for node, member in enumerate(self.members)]
        return names[0] if len(set(names)) == 1 else " + ".join(names)

    def play(self, medium: Medium) -> Generator[Played, None, None]:
        self._payloads = Payloads(medium, self._journal, self._destinations)
        try:
            yield from self._replay(medium)
            yield from self._run()
            self._see_off()
            self._destinations.close(hurry=False)
        except BaseException as error:
            reason = readable(str(error)) or "it was interrupted"
            self.members.tell_all(wire.Stopped(reason, format=FORMAT))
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
        for entry in self._journal.replay():
            if isinstance(entry, Block | Packets):
                if any(p.start < entry.stop and entry.start < p.stop for p in self.resolve_again):
                    medium.resolve_fates(entry.blank())
                entry = with_fates(entry, medium.timeline)
                self.on_played(entry)
                yield entry
            elif isinstance(entry, Noted):
                self.members[entry.node].notes += entry.notes
            elif isinstance(entry, PayloadRecord):
                self._payloads.replay(entry)
        if self.resumed_at:
            self._say(f"Resumed at slot {self.resumed_at:,}.")

    def _run(self) -> Iterator[Played]:
        members, journal, payloads = self.members, self._journal, self._payloads
        self._clock = clock = open_clock(payloads.medium, journal.slots)
        self._watchdog = watchdog = Watchdog(members, clock, self._patience, self._say)
        self._responder = Responder(members, clock, journal, payloads, watchdog, self._say)
        self._serving = True
        while clock.slot < self._horizon:
            if watchdog.awaited or not clock.ready or not payloads.prepare_tick():
                self._serve()
            else:
                played, ended = clock.tick()
                if self.new_setup:
                    journal.append(self.new_setup)
                    self.new_setup = None
                journal.append(played)
                if payloads.in_use:
                    for node, receipt in payloads.deliver().items():
                        members.tell(node, receipt)
                self._hand_out(ended)
                self.on_played(played)
                yield played
                if payloads.in_use:
                    self._serve_backlog()
            if time.monotonic() > self._check_due:
                self._check()

    def _hand_out(self, ended: dict[int, NDArray[Any]]) -> None:
        now = self._watchdog.now()
        for node, rewards in ended.items():
            member = self.members[node]
            member.heard_at = now
            if member.absent:
                self._watchdog.plan_silence(node)
            else:
                after = None if self._saturated else self._clock.slot_after(node)
                reply = wire.Rewards(member.step, wire.to_bytes(rewards), after, format=FORMAT)
                self.members.tell(node, reply)

    def _see_off(self) -> None:
        """With random traffic the horizon falls within nodes' plans, so they have to be told."""
        for node in range(len(self.members)):
            if self._clock.has_plan(node):
                self._clock.submit(node, np.empty(0, np.int16))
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
        for _ in range(4 * len(self.members)):  # a limit, so that a flood cannot stop the clock
            if not self._serve(0):
                return

    def _check(self) -> None:
        if time.monotonic() > self._check_due and self._clock.slot < self._horizon:
            self._serve_backlog()
            self._payloads.save_counts()
            self._watchdog.check(self._socket.connected_peers())
            self.on_check(self._watchdog)
            self._check_due = time.monotonic() + CHECK_S
