"""A node's side of the conversation with a hub: saying hello, and asking until answered.

A restarted hub does not know its nodes, and an answer can be lost with a connection. So a node that
has waited for a while gives up on its request and says hello again, which is always safe. It waits
a second at first. While the hub keeps saying that all is well, as it does when it paces the run,
the node waits longer each time, unless its connection breaks.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import TypeVar

from nodes.client.client_socket import ClientSocket
from nodes.client.forwarder import Forwarder
from nodes.transport import wire
from nodes.transport.wire import FORMAT
from sax_radio.errors import InputError, RunError, name_nodes
from sax_radio.policy import MAX_NOTE_LENGTH

MAX_PATIENCE_S = 8

R = TypeVar("R", wire.Rewards, wire.History, wire.Question, wire.Choices)


class RunFinishedError(Exception):
    """The horizon has come before the end of the node's plan."""


class HubConnection:
    def __init__(
        self,
        socket: ClientSocket,
        node: int,
        policy: str,
        timeout_s: float,
        forwarder: Forwarder | None,
        say: Callable[[str], None],
    ) -> None:
        self.node, self.policy = node, policy
        self.timing: wire.Timing = "any"
        self._socket, self._timeout_s, self._say = socket, timeout_s, say
        self._forwarder = forwarder
        self._patience_s, self._welcomes = 1, 0

    def greet(self) -> wire.Welcome:
        seen_at = time.monotonic()
        while not (welcome := self._say_hello()):
            if self._socket.connected():
                seen_at = time.monotonic()
            elif time.monotonic() - seen_at > self._timeout_s:
                raise RunError(f"no hub at {self._socket.endpoint} after {self._timeout_s:g} s")
            else:
                self._say(f"Waiting for a hub at {self._socket.endpoint}.")
        if welcome.timing is None and self.timing in ("backoff", "own"):
            raise InputError(
                f"the hub at {self._socket.endpoint} is too old for a policy that chooses when to "
                f"send, as {self.policy} does"
            )
        if self._forwarder:
            if welcome.sending is None:
                raise InputError(f"the hub at {self._socket.endpoint} is too old for --send")
            self._forwarder.welcomed(welcome.sending)
        if others := [node for node in welcome.missing if node != self.node]:
            self._say(f"Waiting for {name_nodes(others)}.")
        all_is_well = self._welcomes and not others
        self._patience_s = min(2 * self._patience_s, MAX_PATIENCE_S) if all_is_well else 1
        self._welcomes += 1
        self._socket.connected()
        self._connection = self._socket.connections
        return welcome

    def tell(self, request: wire.Request) -> bool:
        """Whether there was a hub to send to."""
        return self._forward() and self._socket.send(request)

    def ask(self, request: wire.Plan | wire.Listen | wire.Recall, kind: type[R]) -> R | None:
        """None if the node has to `greet` again."""
        if not self.tell(request):
            return None
        waited_s = 0
        while not isinstance(reply := self._receive(), wire.Rejoin):
            if isinstance(reply, kind) and reply.slot == request.slot:
                return reply
            if reply is None:
                waited_s += 1
                unbroken = self._socket.connected() and self._socket.connections == self._connection
                if waited_s >= self._patience_s or not unbroken:
                    break
        return None

    def close(self) -> None:
        offers = list(self._forwarder.last_offers()) if self._forwarder else []
        self._socket.close([*offers, wire.Bye(format=FORMAT)])
        if self._forwarder:
            self._say(self._forwarder.account())
            self._forwarder.close()

    def _say_hello(self) -> wire.Welcome | None:
        sending = self._forwarder.hello() if self._forwarder else None
        name = self.policy[-MAX_NOTE_LENGTH:]
        hello = wire.Hello(self.node, name, True, sending, self.timing, format=FORMAT)
        if self._socket.send(hello):
            while reply := self._receive():
                if isinstance(reply, wire.Welcome):
                    return reply
        return None

    def _receive(self) -> wire.Reply | None:
        """None after a second without a message. Meanwhile, users' messages go out as they come."""
        if self._forwarder:
            wakeup, deadline = self._forwarder.wakeup.fileno(), time.monotonic() + 1
            while not self._socket.wait(wakeup, deadline - time.monotonic()):
                if not self._forward():
                    return wire.Rejoin(format=FORMAT)
                if time.monotonic() >= deadline:
                    return None
        reply = self._socket.receive()
        if self._forwarder and isinstance(reply, wire.Receipt):
            self._forwarder.receipted(reply)
        elif isinstance(reply, wire.Finished):
            raise RunFinishedError
        return reply

    def _forward(self) -> bool:
        return not self._forwarder or all(map(self._socket.send, self._forwarder.offers()))
