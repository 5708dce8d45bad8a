"""Imperfect radios on one combiner: every port hears every port, itself included.

A burst at full power and the lowest transmit gain reaches a receiver at `level_dbm`, less the
losses of both ports. Every receiver has a noise figure of 6 dB.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from functools import lru_cache
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from flowgraphs.stations.signals.band import RASTER_HZ
from flowgraphs.stations.signals.conversion import Samples
from flowgraphs.stations.signals.streams import FULL_POWER
from flowgraphs.virtual import LEVEL_DBM
from flowgraphs.virtual.fading import FadingLinks
from sax_radio.scenario.model import Scenario

NOISE_DBM_HZ = -174 + 6
FULL_SCALE_DBM = -63
"""At a receiver's default gain, which puts the noise in 1 MHz at -45 dB of full scale."""
MEMORY_S = 0.1
"""The longest latency that a receiver may have."""


Parts = NDArray[np.float32]
"""Samples, as their real and imaginary parts in turn."""


class Source(Protocol):
    def emit(self, start_s: float, count: int) -> Samples | None:
        """The air's next `count` samples, or None if they are silent."""


class Cables:
    centre_hz = 600e6

    def __init__(
        self, rate_hz: int = 1_000_000, level_dbm: float = LEVEL_DBM, seed: int = 0
    ) -> None:
        self.rate_hz, self.level_dbm = rate_hz, level_dbm
        self.seed, self.rng = seed, np.random.default_rng(seed)
        self.tx_gain = _amplitude(level_dbm) / FULL_POWER
        self.transmitters: list[Source] = []
        self.fading: FadingLinks | None = None
        self._air: deque[tuple[int, Samples]] = deque()
        self._now = 0
        self.last_signal_s = -1.0
        """The end of the latest step in which anything was transmitted."""

    @property
    def now_s(self) -> float:
        return self._now / self.rate_hz

    def advance(self, by_s: float) -> None:
        """Then each receiver has more to `capture`."""
        count = math.ceil(by_s * self.rate_hz)
        emitted = [transmitter.emit(self.now_s, count) for transmitter in self.transmitters]
        if sent := [samples for samples in emitted if samples is not None]:
            self._air.append((self._now, sum(sent[1:], sent[0])))
            self.last_signal_s = self.now_s + by_s
        while (
            self._air
            and self._air[0][0] + len(self._air[0][1]) < self._now - MEMORY_S * self.rate_hz
        ):
            self._air.popleft()
        self._now += count

    def air_since(self, start_s: float, margin: int) -> tuple[Samples | None, float]:
        """The samples from a little before then until now, and where that moment lies in them."""
        first, air = math.floor(start_s * self.rate_hz) - margin, None
        for at, samples in reversed(self._air):
            if at + len(samples) <= first:
                break
            air = np.zeros(self._now - first + margin, np.complex64) if air is None else air
            air[max(0, at - first) : at + len(samples) - first] = samples[max(0, first - at) :]
        return air, start_s * self.rate_hz - first

    def noise(self, count: int, rate_hz: float) -> tuple[Parts, float]:
        """The real and imaginary parts of `count` samples, and their scale at that sample rate."""
        pool = _noise_pool()
        start = 2 * self.rng.integers(len(pool) // 2 - count)
        return pool[start : start + 2 * count], _amplitude(NOISE_DBM_HZ) * math.sqrt(rate_hz / 2)


class Incumbents:
    """At the gateway's receiver. A channel's mean is the chance that it is free for a frame."""

    PERIOD_S = 0.1

    def __init__(
        self, cables: Cables, scenario: Scenario, carriers: Sequence[int], rate_hz: float
    ) -> None:
        self._rng, self._busy = cables.rng, list[Samples]()
        self._means = [np.mean(channel.mean) for channel in scenario.channels]
        hz = np.fft.fftfreq(round(self.PERIOD_S * rate_hz), 1 / rate_hz)
        self._signals: dict[int, Samples] = {}
        for channel in (k for k, mean in enumerate(self._means) if mean < 1):
            inside = abs(hz - carriers[channel] * RASTER_HZ) < 8000
            signal = np.fft.ifft(inside * np.exp(2j * np.pi * self._rng.random(len(hz))))
            signal *= _amplitude(cables.level_dbm + 15) / signal.std()
            self._signals[channel] = signal.astype(np.complex64)

    def draw(self) -> None:
        """With each beacon, for the frame that it opens."""
        self._busy = [s for k, s in self._signals.items() if self._rng.random() >= self._means[k]]

    def disturb(self, samples: Samples, clock: int) -> None:
        for signal in self._busy:
            samples += signal.take(np.arange(len(samples)) + clock % len(signal), mode="wrap")


def _amplitude(dbm: float) -> float:
    return math.pow(10, (dbm - FULL_SCALE_DBM) / 20)


@lru_cache
def _noise_pool() -> Parts:
    """Two seconds at 1 MS/s. Each step takes a random stretch, so no burst meets it twice alike."""
    return np.random.default_rng(0).standard_normal(1 << 22, np.float32)
