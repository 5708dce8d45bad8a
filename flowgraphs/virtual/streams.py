"""The driver's queues between a device's connection and its converter."""

from __future__ import annotations

import math
import socket
from collections import deque
from contextlib import suppress

import numpy as np

from flowgraphs.stations.signals.conversion import Samples
from flowgraphs.virtual.ports import Receiver, Transmitter
from flowgraphs.virtual.profiles import Buffers, Profile

MESSAGE_SAMPLES = 4096
SOCKET_SAMPLES = 4 * MESSAGE_SAMPLES
"""About what the kernel holds of a receive queue."""
AGC_TARGET = 0.1
AGC_DB_A_SECOND = 1000


class RxQueue:
    def __init__(
        self, connection: socket.socket, receiver: Receiver, buffers: Buffers, profile: Profile
    ) -> None:
        self.connection, self.receiver, self._buffers = connection, receiver, buffers
        self._profile, self.agc = profile, False
        self._partial, self._outbox, self._waiting = np.empty(0, np.complex64), deque[bytes](), 0
        self.lost = 0
        """Samples that came while the queue was full."""
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4 * SOCKET_SAMPLES)  # doubled

    @property
    def blocked(self) -> bool:
        return bool(self._outbox)

    def drop(self, samples: int) -> None:
        self.receiver.to_drop += samples
        self._outbox.append(b"O")

    def fill(self, may_overflow: bool) -> None:
        samples = self.receiver.capture()
        if self.agc and len(samples):
            most_db = AGC_DB_A_SECOND * len(samples) / self.receiver.rate_hz
            wanted_db = 20 * math.log10(AGC_TARGET / (samples.std() + 1e-6))
            self.receiver.gain_db += min(max(wanted_db, -most_db), most_db)
        samples = np.concatenate([self._partial, samples])
        whole = len(samples) // self._buffers.block * self._buffers.block
        samples, self._partial = samples[:whole], samples[whole:]
        if whole and may_overflow and self._waiting + SOCKET_SAMPLES > self._buffers.queue:
            self.lost += whole
            self._overflow()
        else:
            for at in range(0, whole, MESSAGE_SAMPLES):
                self._outbox.append(samples[at : at + MESSAGE_SAMPLES].tobytes())
            self._waiting += whole
        self.flush()

    def flush(self) -> None:
        with suppress(BlockingIOError, ConnectionError):
            while self._outbox:
                self.connection.send(self._outbox[0], socket.MSG_DONTWAIT | socket.MSG_NOSIGNAL)
                self._waiting -= len(self._outbox.popleft()) // 8

    def _overflow(self) -> None:
        if self._profile.overflow_empties_queue:
            self._outbox, self._waiting = deque(), 0
        if not self._outbox or self._outbox[-1] != b"O":
            self._outbox.append(b"O")


class TxQueue:
    def __init__(
        self,
        connection: socket.socket,
        transmitter: Transmitter,
        buffers: Buffers,
        profile: Profile,
    ) -> None:
        self.connection, self.transmitter, self._buffers = connection, transmitter, buffers
        self._scale, self._levels = np.float32(profile.tx_scale), 2 ** (profile.bits - 1)
        self._held, self._released, self._granted = deque[Samples](), 0, 0
        self.written, self.streaming = 0, False

    def take(self, message: bytes) -> None:
        if message[:1] == b"Z":
            samples = np.broadcast_to(np.complex64(0), int(message[1:]))
        else:
            levels = (np.frombuffer(message[1:], np.float32) * self._scale).astype(np.int32)
            wrapped = (levels + self._levels & 2 * self._levels - 1) - self._levels
            samples = (wrapped.astype(np.float32) / self._levels).view(np.complex64)
        self._held.append(samples)
        self.written += len(samples)
        whole = self.written // self._buffers.block * self._buffers.block
        while self._released < whole:
            samples, count = self._held.popleft(), whole - self._released
            if len(samples) > count:
                self._held.appendleft(samples[count:])
            self.transmitter.write(samples[:count])
            self._released, self.streaming = self._released + len(samples[:count]), True

    def make_room(self) -> None:
        """Tell the writer of what the converter has taken, a fifth of the queue at a time."""
        reserve = self.transmitter.reserve
        freed = self._released - reserve - self._granted
        if freed >= self._buffers.queue // 5 or (freed > 0 and not reserve):
            with suppress(BlockingIOError, ConnectionError):
                self.connection.send(b"%d" % freed, socket.MSG_DONTWAIT | socket.MSG_NOSIGNAL)
                self._granted += freed
