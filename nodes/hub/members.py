"""The nodes of a run as the hub knows them, and which connection each one has."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import dataclass

from nodes.hub.hub_socket import HubSocket, Incoming
from nodes.transport import wire
from nodes.transport.wire import FORMAT, BadMessageError
from sax_radio.policy import Note, Seat


@dataclass
class Member:
    seat: Seat
    policy: str | None = None
    offered_policy: str | None = None
    """From its hello. It counts once the node has caught up, which shows that it is the same."""
    timing: str | None = None
    peer: bytes | None = None
    step: int = 0
    """Where its latest plan starts."""
    heard_at: float = 0.0
    """When it last spoke, or was handed the rewards of its plan."""
    absent: bool = False
    """The run goes on without it."""
    listening: bool = False
    """With its own timing: it waits for its next question."""
    asked: bool = False
    """With its own timing: the clock waits for its answer."""

    @property
    def notes(self) -> list[Note]:
        return self.seat.log.notes


class Members(list[Member]):
    """Indexed by node."""

    def __init__(self, seats: list[Seat], socket: HubSocket, hosted: Container[int] = ()) -> None:
        """`hosted` are the nodes that the hub plays itself."""
        super().__init__(map(Member, seats))
        self.processes = {node: member for node, member in enumerate(self) if node not in hosted}
        self.timings_are_fixed = False
        self.by_peer: dict[bytes, int] = {}
        self._socket = socket

    def sender_of(self, incoming: Incoming) -> int | None:
        """None if it has not said hello."""
        node = self.by_peer.get(incoming.peer)
        return node if incoming.key_of in (None, node) else None

    def admit(self, node: int, incoming: Incoming, timing: str) -> bool:
        """Take the sender for this node, or raise why not. Returns whether it is a new peer."""
        if not 0 <= node < len(self):
            raise BadMessageError(f"there is no node {node}; this run has 0 to {len(self) - 1}")
        if incoming.key_of not in (None, node):
            raise BadMessageError(f"node {incoming.key_of}'s key does not open node {node}")
        if node not in self.processes:
            raise BadMessageError(f"the hub plays node {node} itself; see its --processes")
        if self.timings_are_fixed and timing != self[node].timing:
            raise BadMessageError(
                f"node {node} has had the timing {self[node].timing} in this run, and this "
                f"policy's is {timing}; give it the same policy as before"
            )
        if (other := self.by_peer.get(incoming.peer, node)) != node:
            raise BadMessageError(f"this connection is node {other} already")
        if self[node].peer == incoming.peer:
            return False
        # Only a send can tell a duplicate from a restart for sure. A live node just rejoins.
        if self.tell(node, wire.Rejoin(format=FORMAT)):
            raise BadMessageError(f"node {node} is connected already; choose another --id")
        self.release(node)
        self[node].peer, self.by_peer[incoming.peer] = incoming.peer, node
        return True

    def release(self, node: int) -> None:
        if peer := self[node].peer:
            del self.by_peer[peer]
            self[node].peer = None

    def tell(self, node: int, message: wire.Reply) -> bool:
        """Whether the node is connected."""
        peer = self[node].peer
        return peer is not None and self._socket.send(peer, message)

    def tell_all(self, message: wire.Reply) -> None:
        for peer in self.by_peer:
            self._socket.send(peer, message)
