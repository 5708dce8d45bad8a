"""Nodes that keep the hub waiting: telling the slow from the missing, and giving up on either.

A node is *late* while it has packets to come and no plan for them, or a question to answer. A late
node that is connected is only slow, which is no fault, and one that is not is missing. The timeout
applies to both. It runs on a clock that stands still while the hub itself holds the run, for a
pause or for pacing.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from nodes.hub.members import Members
from sax_radio.engine.clock import AnyClock
from sax_radio.errors import RunError, name_nodes
from sax_radio.policy import MAX_PLAN, SILENT

MISSING_AFTER_S = 1.0
SLOW_AFTER_S = 10.0
_SILENCE = np.full(MAX_PLAN, SILENT, np.int16)


class Patience(NamedTuple):
    timeout_s: float
    skip_absent: bool
    launched: bool = False
    """The nodes are supervised, so one that is not connected is starting, and not missing."""


class Watchdog:
    def __init__(
        self, members: Members, clock: AnyClock, patience: Patience, say: Callable[[str], None]
    ) -> None:
        self._members, self.clock, self._patience, self._say = members, clock, patience, say
        self._moment_s = min(MISSING_AFTER_S, patience.timeout_s / 2)
        self._held_s = 0.0
        self._known_as_slow: set[int] = set()
        self.awaited = {n for n in members.processes if not clock.slot or self._steps_left(n)}
        """Nodes that have not reported for this hub yet. No slot passes before all have."""
        self._awaited_before = len(self.awaited)
        self.missing: list[int] = []
        self.states: dict[int, str] = {}
        """Of the nodes that are late or absent, in a word."""
        for member in members.processes.values():
            member.heard_at = self.now()

    def now(self) -> float:
        return time.monotonic() - self._held_s

    @contextmanager
    def held(self) -> Iterator[None]:
        """The time in this block counts against no node."""
        started = self.now()
        yield
        self._held_s = time.monotonic() - started
        for member in self._members.processes.values():
            member.heard_at = min(member.heard_at, started)

    def check(self, connected: set[bytes]) -> None:
        """Say what the run waits for, and act on the timeout."""
        if self._patience.launched and len(self.awaited) < self._awaited_before:
            for node in self.awaited:  # they are started in turn, and their turn is coming
                self._members[node].heard_at = self.now() - self._moment_s
        self._awaited_before = len(self.awaited)
        late, timeout_s = self._late(), self._patience.timeout_s
        gone = [n for n in late if self._members[n].peer not in connected]
        self.missing = [] if self._patience.launched else gone
        self.states = dict.fromkeys(late, "computing")
        self.states |= dict.fromkeys(gone, "missing" if self.missing else "starting")
        self.states |= {n: "absent" for n, m in self._members.processes.items() if m.absent}

        at = f"at slot {self.clock.slot:,}"
        slow = {n for n in late if late[n] > SLOW_AFTER_S and n not in gone} - self._known_as_slow
        if overdue := [node for node in late if late[node] > timeout_s]:
            self._give_up_on(overdue, f"{name_nodes(overdue)} {at} after {timeout_s:g} s")
        elif self.missing:
            self._say(f"Waiting for {name_nodes(self.missing)} {at}.")
        elif slow:
            self._known_as_slow |= slow
            self._say(f"Connected, and still computing {at}: {name_nodes(sorted(slow))}.")

    def plan_silence(self, node: int) -> None:
        if self._members[node].timing != "own":
            self.clock.submit(node, _SILENCE[: self._steps_left(node)])

    def _late(self) -> dict[int, float]:
        """Those that have been late for more than a moment, and for how many seconds."""
        now = self.now()
        return {
            node: now - member.heard_at
            for node, member in self._members.processes.items()
            if now - member.heard_at >= self._moment_s and self._is_needed(node)
        }

    def _is_needed(self, node: int) -> bool:
        member = self._members[node]
        if member.timing == "own":
            return not member.absent and (member.asked or node in self.awaited)
        return not self.clock.has_plan(node) and (
            node in self.awaited or self._steps_left(node) > 0
        )

    def _give_up_on(self, nodes: list[int], complaint: str) -> None:
        absent = sum(member.absent for member in self._members)
        if not self._patience.skip_absent or len(nodes) + absent == len(self._members):
            raise RunError(f"gave up waiting for {complaint}")
        self._say(f"Going on without {complaint}.")
        for node in nodes:
            self._members[node].absent = True
            self.awaited.discard(node)
            self.plan_silence(node)

    def _steps_left(self, node: int) -> int:
        return self._members[node].seat.slots - self.clock.steps(node)
