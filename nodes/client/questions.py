"""A node with its own timing: the hub sends it its queue, and it answers with a slot and a channel.

Questions are numbered, and the hub journals each with its answer. So a restarted node catches up as
one with plans does. A hub may lack the latest answer. It then asks the same again, and gets the
same answer, since the policy cannot be asked twice.
"""

from __future__ import annotations

from typing import NoReturn

from nodes.client.membership import Membership, StartOverError
from nodes.transport import wire
from nodes.transport.wire import FORMAT
from sax_radio.engine.node import start_timed_node
from sax_radio.policy import SILENT, Policy, Queue


class Questions:
    def __init__(self, membership: Membership, policy: Policy) -> None:
        self._membership, self._hub = membership, membership.hub
        self._policy = start_timed_node(policy, membership.seat, self._hub.node)
        self._answered = 0
        self._latest: wire.Choice | None = None

    def serve(self) -> NoReturn:
        """Until the hub says that the run has finished."""
        while True:
            if self._catch_up():
                self._keep_up()
            self._membership.rejoin(max(0, self._answered - 1))

    def _catch_up(self) -> bool:
        """False if the node has to say hello again."""
        while self._answered < self._membership.hub_step:
            past = self._hub.ask(wire.Recall(self._answered, format=FORMAT), wire.Choices)
            if past is None:
                return False
            for choice in past.choices:
                # Silence matches anything: the hub may have gone on while this node was away.
                if self._choose(choice.queue) != choice.answer and choice.answer[1] != SILENT:
                    raise self._membership.chose_otherwise(self._answered - 1, "slot or channel")
        return True

    def _keep_up(self) -> None:
        listen = wire.Listen(self._membership.hub_step, format=FORMAT)
        while self._membership.send_notes() and (question := self._hub.ask(listen, wire.Question)):
            if question.slot == self._answered:
                answer = self._choose(question.queue)
            elif self._latest and self._latest.queue == question.queue:
                answer = self._latest.answer
            else:
                raise StartOverError
            listen = wire.Listen(self._answered, answer, format=FORMAT)

    def _choose(self, fields: wire.QueueFields) -> wire.Answer:
        """A hub of another version may know more fields, or fewer."""
        queue = Queue._make(fields.get(name, 0) for name in Queue._fields)
        self._latest = wire.Choice(fields, self._policy(queue))
        self._answered += 1
        return self._latest.answer
