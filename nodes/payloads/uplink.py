"""The sending end for a node that builds its own packets, as one on an SDR does."""

from __future__ import annotations

import secrets
import time
from typing import Any

import msgspec

from nodes.payloads.arq import SEQUENCE_NUMBERS, Sender
from nodes.payloads.outbox import Outbox
from sax_radio.engine.link import latencies
from sax_radio.results.payloads import Latency


class Uplink:
    """For each packet, ask for its `content`, and then report its `outcome`."""

    def __init__(self, outbox: Outbox) -> None:
        self._outbox = outbox
        # The gateway may remember a piece from before a restart, which ours should not equal.
        self._sender = Sender(secrets.randbelow(SEQUENCE_NUMBERS) + 1)
        self._queued_at_s = 0.0
        self._latencies_ms = latencies.empty()

    def content(self) -> bytes:
        if self._sender.idle and (queued := self._outbox.peek(self._outbox.oldest, 1)):
            data, self._queued_at_s = queued[0]
            self._sender.load(data)
        return self._sender.content

    def outcome(self, acked: bool) -> None:
        if acked and not self._sender.idle:
            self._sender.acked()
            if self._sender.idle:
                waited_ms = round((time.monotonic() - self._queued_at_s) * 1000)
                latencies.add(self._latencies_ms, waited_ms)
                self._outbox.release(self._outbox.oldest + 1)

    def figures(self) -> dict[str, Any]:
        """For the node's summary. Latency is by the wall clock, up to the last piece's ACK."""
        outbox, latency_ms = self._outbox, Latency.of(self._latencies_ms)
        return {
            "messages": outbox.oldest,
            "waiting": len(outbox),
            "drops": {"too_large": outbox.too_large, "queue_full": outbox.queue_full},
            "latency_s": latency_ms and msgspec.structs.asdict(latency_ms.times(0.001)),
        }
