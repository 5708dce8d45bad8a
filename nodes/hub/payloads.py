"""Users' messages at the hub: taking them from nodes, passing them on, and keeping count.

A node numbers its messages from 0 within a *session*, which lasts as long as its process. It offers
each to the hub at once, and the hub writes it to the journal. From then on it outlives both ends.
The node also keeps it until a receipt says that it is *finished*. After any hello it offers again
whatever the hub says that it lacks, so nothing is lost on its way to a hub that is killed.

A message that has crossed is delivered, then noted in the journal, and then receipted. A resumed
hub plays the journal back, and delivers only what has no such note. No signal can come between the
delivery and the note, except a kill, after which that one message is delivered again.
"""

from __future__ import annotations

import select
import time
from collections import defaultdict, deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from nodes.delivery.destination import Arrival
from nodes.delivery.destinations import Destinations
from nodes.hub.journal import Journal
from nodes.hub.links import Links, Outcome
from nodes.hub.records import Accepted, Carried, Dropped, PayloadRecord, Rejected
from nodes.transport import wire
from sax_radio.engine.interrupts import Interrupts
from sax_radio.engine.link import latencies
from sax_radio.engine.link.layer import Datagram
from sax_radio.results import payloads as figures
from sax_radio.scenario.flow import MAX_QUEUE
from sax_radio.scenario.model import MAX_SLOTS, Scenario

BLOCK_STEPS = 128
"""Once a node may send, the hub looks for its messages after at most so many of its packets."""
MAX_HELD = 2 * MAX_QUEUE
"""For one node: its own queue, and one that it left behind before a restart."""
REFILL_S = 5.0
"""How long slots wait for a node's next messages, if it has said that it has more at hand."""


def require_acks(scenario: Scenario, error: type[Exception]) -> None:
    if not scenario.gives_acks:
        raise error("messages need ACKs, so the scenario must have own feedback and binary rewards")


@dataclass
class _Session:
    id: int
    accepted: int = 0
    """The number of the next message that the hub needs."""


class Payloads:
    def __init__(
        self, links: Links, slot_s: float | None, journal: Journal, destinations: Destinations
    ) -> None:
        self._links, self._slot_s = links, slot_s
        self._journal, self._destinations = journal, destinations
        traffic = links.scenario.traffic
        self._block_slots = round(BLOCK_STEPS / (traffic.rate if traffic else 1))
        self._sessions: dict[int, _Session] = {}
        self.senders: set[int] = set()
        """The nodes whose latest hello said that they have messages."""
        self._held: defaultdict[int, deque[Datagram]] = defaultdict(deque)  # until they are noted
        self._more: dict[int, float | None] = {}  # and since when the hub has waited for it
        self._arrived, self._bytes = [0] * links.scenario.nodes, 0
        self._incomplete = self._queue_full = self._undelivered = 0
        self._latencies = latencies.empty()
        self._rejected: dict[tuple[int, int], Rejected] = {}
        self._unsaved: dict[object, Rejected] = {}
        self._saved_undelivered = 0

    @property
    def in_use(self) -> bool:
        return bool(self._sessions)

    @property
    def most_slots(self) -> int:
        """For the next block."""
        return self._block_slots if self.senders else MAX_SLOTS

    def greet(self, node: int, hello: wire.Sending | None) -> wire.Progress | None:
        if hello is None:
            self.senders.discard(node)
            self.expect_nothing(node)
            return None
        self.senders.add(node)
        session = self._session(node, hello.session, hello.oldest)
        return wire.Progress(session.accepted, self._finished(node))

    def take(self, node: int, offer: wire.Offer) -> bool:
        """False if the offer does not follow on from the last, and the node must say hello."""
        if node not in self.senders or offer.first > (session := self._sessions[node]).accepted:
            return False
        if new := offer.messages[session.accepted - offer.first :]:
            kept = new[: MAX_HELD - len(self._held[node])]
            with _uninterrupted():
                self._record(
                    Accepted(node, session.id, session.accepted, kept, len(new) - len(kept))
                )
        if not offer.more:
            self.expect_nothing(node)
        elif offer.messages or node not in self._more:
            self._more[node] = None
        if offer.too_large or offer.queue_full:
            self._unsaved[node, session.id] = Rejected(
                node, session.id, offer.too_large, offer.queue_full
            )
        return True

    def expect_nothing(self, node: int) -> None:
        self._more.pop(node, None)

    def lets_slots_pass(self) -> bool:
        """They would outrun a node that reads its messages from a file."""
        ready = True
        for node, since in self._more.items():
            if not self._held[node]:
                self._more[node] = since = since or time.monotonic()
                ready &= time.monotonic() > since + REFILL_S
        return ready

    def deliver(self) -> dict[int, wire.Receipt]:
        """Pass on what has crossed. Returns a receipt for each sender concerned."""
        nodes = set()
        while outcome := self._next_outcome():
            datagram, node, slot, channel, data = outcome
            size, latency = None if data is None else len(data), slot + 1 - datagram.queued_slot
            if self._destinations.takes_stdout:  # wait for a slow reader while signals still work
                with suppress(OSError):
                    select.select([], [1], [])
            with _uninterrupted():
                if data is not None:
                    self._destinations.deliver(Arrival(node, slot, channel, data))
                self._record(Carried(node, datagram.session, datagram.number, size, latency))
            nodes.add(node)
        return {
            n: wire.Receipt(self._finished(n), format=wire.FORMAT) for n in nodes & self.senders
        }

    def save_counts(self) -> None:
        """Drops can come in floods, so they reach the journal only now and then."""
        if undelivered := self._destinations.undelivered - self._saved_undelivered:
            self._record(Dropped(0, undelivered))
            self._saved_undelivered += undelivered
        while self._unsaved:
            self._record(self._unsaved.popitem()[1])

    def apply(self, record: PayloadRecord, slot: int) -> None:
        """Act on a record of the journal, new or old, that was written before this slot."""
        match record:
            case Accepted(node, session, first, messages, queue_full):
                self._session(node, session, first + len(messages) + queue_full)
                self._queue_full += queue_full
                for number, data in enumerate(messages, first):
                    self._held[node].append(datagram := Datagram(data, slot, session, number))
                    self._links.layer.offer(node, datagram)
            case Carried(node, session, number, size, latency_slots):
                if self._held[node]:
                    self._held[node].popleft()
                    self._next_outcome()  # so that those of a long past do not pile up
                else:  # a journal of format 2 has no other trace of the message
                    self._session(node, session, number + 1)
                if size is None:
                    self._incomplete += 1
                else:
                    self._arrived[node] += 1
                    self._bytes += size
                    latencies.add(self._latencies, latency_slots)
            case Rejected():
                self._rejected[record.node, record.session] = record
            case Dropped():
                self._queue_full += record.queue_full
                self._undelivered += record.undelivered

    def figures(self) -> figures.Payloads | None:
        if not (self._sessions or self._rejected or self._destinations):
            return None
        too_large = sum(record.too_large for record in self._rejected.values())
        queue_full = sum(record.queue_full for record in self._rejected.values()) + self._queue_full
        latency = figures.Latency.of(self._latencies)
        return figures.Payloads(
            self._arrived,
            self._bytes,
            sum(map(len, self._held.values())),
            figures.Drops(too_large, queue_full, self._incomplete, self._undelivered),
            latency,
            latency.times(self._slot_s) if latency and self._slot_s else None,
        )

    def _session(self, node: int, identity: int, accepted: int) -> _Session:
        """This is now the node's session, and it has come at least so far."""
        if node not in self._sessions or self._sessions[node].id != identity:
            self._sessions[node] = _Session(identity)
        session = self._sessions[node]
        session.accepted = max(session.accepted, accepted)
        return session

    def _next_outcome(self) -> Outcome | None:
        """The first that the journal has no note of. Those before it are dropped."""
        outcomes = self._links.outcomes
        while outcomes:
            if (held := self._held[outcomes[0].node]) and held[0] is outcomes[0].datagram:
                return outcomes[0]
            outcomes.popleft()
        return None

    def _finished(self, node: int) -> int:
        """The number of the session's first message that is still to be carried."""
        session = self._sessions[node]
        held = (datagram.number for datagram in self._held[node] if datagram.session == session.id)
        return next(held, session.accepted)

    def _record(self, record: PayloadRecord) -> None:
        self._journal.append(record)
        self.apply(record, self._journal.slots)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ctrl-C and SIGTERM take effect at the end of the block."""
    interrupts = Interrupts()
    with interrupts.held(), interrupts:
        yield
    if interrupts.seen:
        raise KeyboardInterrupt
