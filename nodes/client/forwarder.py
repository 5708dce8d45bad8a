"""A node's messages on their way to the hub. `nodes.hub.payloads` tells how that works."""

from __future__ import annotations

import secrets
import socket
from collections.abc import Iterator
from contextlib import suppress

from nodes.payloads.outbox import Outbox
from nodes.transport import wire


class Forwarder:
    def __init__(self, outbox: Outbox) -> None:
        self._outbox, self._session = outbox, secrets.randbits(52)
        self._offered: int | None = None  # None between a hello and its welcome
        self._reported: tuple[bool, int, int] | None = None
        self.wakeup, self._waker = socket.socketpair()
        """Becomes readable when there may be something to offer."""
        self.wakeup.setblocking(False)
        self._waker.setblocking(False)
        outbox.on_change = self._wake

    def hello(self) -> wire.Sending:
        self._offered = None
        return wire.Sending(self._session, self._outbox.oldest)

    def welcomed(self, progress: wire.Progress) -> None:
        self._outbox.release(progress.finished)
        self._offered, self._reported = progress.accepted, None

    def receipted(self, receipt: wire.Receipt) -> None:
        if self._offered is not None:  # otherwise it may be meant for an earlier session
            self._outbox.release(receipt.finished)

    def offers(self) -> Iterator[wire.Offer]:
        """All that the hub has not been told yet."""
        with suppress(BlockingIOError):
            self.wakeup.recv(1 << 16)
        outbox = self._outbox
        while self._offered is not None:
            more, first = outbox.more, max(self._offered, outbox.oldest)  # in this order
            messages = [queued.data for queued in outbox.peek(first, wire.MAX_OFFERED)]
            full = len(messages) == wire.MAX_OFFERED
            report = (more or full, outbox.too_large, outbox.queue_full)
            if messages or report != self._reported:
                self._offered, self._reported = first + len(messages), report
                yield wire.Offer(first, messages, *report, format=wire.FORMAT)
            if not full:
                return

    def last_offers(self) -> Iterator[wire.Offer]:
        """All that the node holds, since it cannot wait to hear what the hub lacks."""
        self._offered = self._outbox.oldest
        return self.offers()

    def account(self) -> str:
        outbox = self._outbox
        return (
            f"Messages: {outbox.oldest:,} carried, {len(outbox):,} still queued, "
            f"{outbox.too_large:,} too large, {outbox.queue_full:,} refused by a full queue."
        )

    def close(self) -> None:
        self.wakeup.close()
        self._waker.close()

    def _wake(self) -> None:
        with suppress(OSError):  # it is full, and so readable already, or closed
            self._waker.send(b"!")
