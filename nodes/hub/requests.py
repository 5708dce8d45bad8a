"""What the hub answers to each message of a node.

Nodes ask and the hub answers. A node in any doubt says hello again, which drops its unfinished
plan and so stops the clock at its next packet. The welcome tells it how many steps it has taken. It
recalls those that it has not seen, and plans from there. That one routine covers a restart of
either end, and a lost message.

A *step* is one packet of a node. Without traffic it is a slot, and the wire calls it one. A node
with its own timing has no plans: it listens for questions, and a step of its is one answer.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nodes.hub.hub_socket import Incoming
from nodes.hub.journal import Journal
from nodes.hub.members import Member, Members
from nodes.hub.payloads import Payloads, require_acks
from nodes.hub.records import Joined, Noted
from nodes.hub.timekeeper import Timekeeper
from nodes.hub.watchdog import Watchdog
from nodes.transport import wire
from nodes.transport.wire import FORMAT, BadMessageError
from sax_radio.engine.node import checked_answer, checked_plan
from sax_radio.engine.seeds import policy_seed
from sax_radio.errors import RunError, printable
from sax_radio.policy import MAX_NOTE_LENGTH, MAX_NOTES, MAX_PLAN, SILENT, Note, Plan, timing_of


class Responder:
    def __init__(
        self,
        members: Members,
        keeper: Timekeeper,
        journal: Journal,
        payloads: Payloads,
        watchdog: Watchdog,
        say: Callable[[str], None],
    ) -> None:
        self._members, self._keeper, self._journal = members, keeper, journal
        self._payloads, self._watchdog, self._say = payloads, watchdog, say
        self._scenario, self._saturated = journal.scenario, journal.scenario.saturated
        self.stopped: wire.Stopped | None = None
        """Once this is set, the hub only takes what nodes hand over."""

    def answer(self, incoming: Incoming) -> wire.Reply | None:
        try:
            request = wire.decode(incoming.data, wire.REQUESTS)
            if isinstance(request, wire.Hello):
                welcome = self._welcome(request, incoming)
                return self.stopped or welcome
            if (node := self._members.sender_of(incoming)) is None:
                return self.stopped or wire.Rejoin(format=FORMAT)
            if self.stopped and not isinstance(request, wire.Offer | wire.Bye):
                return self.stopped
            return self._serve(node, request)
        except BadMessageError as error:
            self._say(f"Refused a message: {error}")
            return wire.Refused(str(error), format=FORMAT)

    def ask(self) -> None:
        """Put this slot's questions to the nodes that listen. One that is absent stays silent."""
        for node, queue in list(self._keeper.questions().items()):
            member = self._members[node]
            if member.absent:
                self._keeper.answer(node, (queue.slot, SILENT))
                member.asked = False
                continue
            if not member.asked:
                member.asked, member.heard_at = True, self._watchdog.now()
            if member.listening:
                member.listening, number = False, self._journal.answers[node]
                self._members.tell(node, wire.Question(number, queue._asdict(), format=FORMAT))

    def hand_out(self, ended: dict[int, NDArray[Any]]) -> None:
        """The rewards of processes' plans."""
        now = self._watchdog.now()
        for node, rewards in ended.items():
            if (member := self._members.processes.get(node)) is None:
                continue
            member.heard_at = now
            if member.absent:
                self._watchdog.plan_silence(node)
            else:
                after = self._keeper.clock.slot_after(node) if self._skips_slots(member) else None
                reply = wire.Rewards(member.step, wire.to_bytes(rewards), after, format=FORMAT)
                self._members.tell(node, reply)

    def _serve(self, node: int, request: wire.Request) -> wire.Reply | None:
        member, clock = self._members[node], self._keeper.clock
        if isinstance(request, wire.Offer):  # no sign of life: a policy that hangs still counts
            return None if self._payloads.take(node, request) else wire.Rejoin(format=FORMAT)
        member.heard_at = self._watchdog.now()
        is_timed = member.timing == "own"
        match request:
            case wire.Plan() | wire.Listen() if is_timed != isinstance(request, wire.Listen):
                raise BadMessageError("a node listens if its timing is own, and otherwise plans")
            case wire.Listen():
                return self._listen(node, request)
            case wire.Recall() if is_timed and request.slot < self._steps(node):
                choices = self._journal.choices(node, request.slot)
                return wire.Choices(request.slot, choices, format=FORMAT)
            case wire.Plan() if request.slot == clock.steps(node) and not clock.has_plan(node):
                if clock.slot == self._scenario.slots and self._skips_slots(member):
                    return wire.Finished(format=FORMAT)
                self._accept(node, request)
            case wire.Recall() if request.slot < self._steps(node):
                past = map(wire.to_bytes, self._journal.history(node, request.slot))
                return wire.History(request.slot, *past, format=FORMAT)
            case wire.Notes():
                if notes := [_tidy(n) for n in request.notes[: MAX_NOTES - len(member.notes)]]:
                    self._journal.append(Noted(node, notes))
                    member.notes.extend(notes)
            case wire.Bye():
                if not member.seat.slots:
                    self._count_as_joined(node)
                self._members.release(node)
                self._payloads.expect_nothing(node)
            case _:
                return wire.Rejoin(format=FORMAT)
        return None

    def _welcome(self, hello: wire.Hello, incoming: Incoming) -> wire.Welcome:
        node, clock = hello.node, self._keeper.clock
        if not (self._saturated or hello.traffic):
            table = "[[flow]]" if self._scenario.flows else "[traffic]"
            raise BadMessageError(f"this scenario has {table}, which needs a newer sax-radio node")
        timing = timing_of(hello, bool(self._scenario.flows))
        if hello.sending or timing != "steps":
            require_acks(self._scenario, BadMessageError)
        is_new = self._members.admit(node, incoming, timing)
        member, seat = self._members[node], self._members[node].seat
        if is_new and (member.policy or member.absent):
            self._say(f"Node {node} is back at slot {clock.slot:,}.")
        if is_new and timing != "steps" and hello.timing is None:
            self._say(f"Node {node} names no timing, so it gets ALOHA's, and cannot keep steps.")
        member.offered_policy, member.timing = printable(hello.policy), timing
        member.listening = False
        member.absent, member.heard_at = False, self._watchdog.now()
        clock.submit(node, np.empty(0, np.int16))
        # A node that knows nothing of timing may have a policy that needs steps, and must refuse.
        in_step = seat.in_step and (timing == "steps" or hello.timing is not None)
        traffic = wire.Seating(seat.index, in_step, clock.slot_after(node))
        return wire.Welcome(
            nodes=seat.nodes,
            channels=seat.channels,
            slots=seat.slots,
            feedback=seat.feedback,
            seed=policy_seed(self._journal.header.seed, node),
            reward_bytes=self._scenario.reward_type.itemsize,
            slot=self._steps(node),
            notes=len(member.notes),
            missing=self._watchdog.missing,
            traffic=traffic if self._skips_slots(member) else None,
            sending=self._payloads.greet(node, hello.sending),
            timing=hello.timing and timing,
            format=FORMAT,
        )

    def _accept(self, node: int, plan: wire.Plan) -> None:
        member = self._members[node]
        room = min(MAX_PLAN, member.seat.slots - plan.slot)
        if len(plan.channels) % 2 or not 0 < len(plan.channels) <= 2 * room:
            raise BadMessageError(f"a plan here is 1 to {room:,} channels of 2 bytes each")
        try:
            read = _read_one_step if len(plan.channels) == 2 else _read_plan
            self._keeper.clock.submit(node, read(plan.channels, member.seat.channels))
        except RunError as error:
            raise BadMessageError(f"node {node}: {error}") from None
        member.step = plan.slot
        if node in self._watchdog.awaited or member.offered_policy != member.policy:
            self._count_as_joined(node)

    def _listen(self, node: int, listen: wire.Listen) -> wire.Reply | None:
        member = self._members[node]
        if self._keeper.clock.slot == self._scenario.slots:
            return wire.Finished(format=FORMAT)
        if listen.answer and member.asked and listen.slot == self._steps(node) + 1:
            try:
                answer = checked_answer(listen.answer, member.seat.channels)
            except RunError as error:
                raise BadMessageError(f"node {node}: {error}") from None
            self._keeper.answer(node, answer)
            member.asked = False
        if member.absent or listen.slot != self._steps(node):
            return wire.Rejoin(format=FORMAT)
        member.listening = True
        self._count_as_joined(node)
        return None

    def _steps(self, node: int) -> int:
        is_timed = self._members[node].timing == "own"
        return self._journal.answers[node] if is_timed else self._keeper.clock.steps(node)

    def _skips_slots(self, member: Member) -> bool:
        return not self._saturated or member.timing != "steps"

    def _count_as_joined(self, node: int) -> None:
        member = self._members[node]
        self._watchdog.awaited.discard(node)
        if member.offered_policy != member.policy:
            member.policy = member.offered_policy
            self._journal.append(Joined(node, member.policy or ""))


def _read_plan(data: bytes, channels: int) -> Plan:
    return checked_plan(np.frombuffer(data, wire.CHANNEL_TYPE), channels)


_read_one_step = cache(_read_plan)
"""Policies that decide every slot send the same few plans again and again."""


def _tidy(note: Note) -> Note:
    return Note(max(0, note.slot), note.kind, printable(note.text[:MAX_NOTE_LENGTH]))
