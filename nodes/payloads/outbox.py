"""A node's bounded queue of messages. One thread fills it, and another empties it."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

from sax_radio.scenario.flow import MAX_MESSAGE_BYTES


class Queued(NamedTuple):
    data: bytes
    at_s: float
    """When it was put in, by `time.monotonic`."""


class Outbox:
    """Messages are numbered from 0, and each stays until it is released."""

    def __init__(self, capacity: int, say: Callable[[str], None]) -> None:
        self.oldest = 0
        """The number of the first message that is not released."""
        self.too_large = self.queue_full = 0
        self.more = False
        """Whether the source has input at hand that is not in the queue yet."""
        self.on_change: Callable[[], None] = lambda: None
        """Called in the filling thread."""
        self._capacity, self._say = capacity, say
        self._queue: deque[Queued] = deque()
        self._room = threading.Condition()

    def __len__(self) -> int:
        return len(self._queue)

    def put(self, data: bytes, wait: bool = False) -> None:
        """Queue a message, or count why not. With `wait`, a full queue blocks instead."""
        if len(data) > MAX_MESSAGE_BYTES:
            if not self.too_large:
                self._say(f"Refusing messages of over {MAX_MESSAGE_BYTES:,} bytes.")
            self.too_large += 1
        elif len(self) == self._capacity and not wait:
            self.overflowed(1)
        else:
            with self._room:
                self._room.wait_for(lambda: len(self) < self._capacity)
                self._queue.append(Queued(data, time.monotonic()))
        self.on_change()

    def overflowed(self, count: int) -> None:
        """So many messages found no room."""
        if count and not self.queue_full:
            self._say("Messages come faster than they can be carried; refusing some.")
        self.queue_full += count

    def expect_more(self, more: bool) -> None:
        if more != self.more:
            self.more = more
            self.on_change()

    def peek(self, number: int, most: int) -> list[Queued]:
        """Up to `most` messages, from this number on."""
        with self._room:
            return list(islice(self._queue, number - self.oldest, number - self.oldest + most))

    def release(self, number: int) -> None:
        """The messages before this number need no more sending."""
        with self._room:
            while self._queue and self.oldest < number:
                self._queue.popleft()
                self.oldest += 1
            self._room.notify()
