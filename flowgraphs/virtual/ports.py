"""One radio's analogue side: its clocks and oscillators, between its samples and the air's.

The air keeps true time, at a rate of its own. A port resamples to and from that with a windowed
sinc, so its rate, its clock's error and its latency need not be whole samples. Amplitudes on the
air are those at a receiver with no loss and its default gain, relative to full scale.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from flowgraphs.phy.arrays import Real
from flowgraphs.stations.signals.conversion import Samples
from flowgraphs.virtual.cables import Cables, Incumbents, Parts
from sax_radio.compiled import F, compiled

TAPS, PHASES = 16, 512
_DISTANCES = np.arange(TAPS) - (TAPS // 2 - 1) - np.arange(PHASES)[:, None] / PHASES
_KAISER = np.i0(5 * np.sqrt((1 - (2 * _DISTANCES / TAPS) ** 2).clip(0))) / np.i0(5)
_KERNELS = (np.sinc(_DISTANCES) * _KAISER).astype(np.float32)
SLACK = 16
"""Samples by which the air's whole steps may overrun a queue without an underflow."""
STEADY = 128
"""Samples for which an oscillator keeps one frequency."""


@dataclass(frozen=True)
class Flaws:
    latency_us: float = 100.0
    """Each way, besides the driver's blocks."""
    offset_hz: float = 0.0
    drift_ppm: float = 0.0
    """Of the sample clock."""
    dc: float = 0.0
    jitter_us: float = 0.0
    """Each burst leaves up to this much early or late."""
    tx_offset_hz: float = 0.0
    tx_drift_ppm: float = 0.0
    """Both of the transmitter from the receiver, which no beacon can reveal."""
    sweep_hz_s: float = 0.0
    """How fast the frequency moves, as while a crystal warms up."""
    linewidth_hz: float = 0.0
    """Phase noise: each way, a random walk of 2 pi times this, in rad^2 a second."""
    loss_db: float = 0.0
    """Between this port and the combiner, each way."""

    @classmethod
    def of_crystal(cls, ppm: float, frequency_hz: float = Cables.centre_hz, **more: float) -> Flaws:
        """One reference makes both the carrier and the sample clock."""
        return cls(offset_hz=ppm * 1e-6 * frequency_hz, drift_ppm=ppm, **more)


class Oscillator:
    def __init__(self, offset_hz: float, flaws: Flaws, rng: np.random.Generator) -> None:
        self._offset_hz, self._flaws, self._rng = offset_hz, flaws, rng
        self._cycles = self._time_s = 0.0

    def mix(self, samples: Samples, start_s: float, rate_hz: float, gain: float, sign: int) -> None:
        """In place. Since the last call, it has run on."""
        flaws, step_s = self._flaws, STEADY / rate_hz
        idle_s, count = max(0.0, start_s - self._time_s), -(-len(samples) // STEADY)
        self._cycles += self._hz(self._time_s + idle_s / 2) * idle_s
        hz = self._hz(start_s + step_s * (np.arange(count) + 0.5))
        if flaws.linewidth_hz:
            walk = self._rng.standard_normal(count + 1) * math.sqrt(flaws.linewidth_hz / 2 / np.pi)
            self._cycles += walk[0] * math.sqrt(idle_s)
            hz += walk[1:] / math.sqrt(step_s)
        self._cycles = sign * _turn(samples, gain, sign * self._cycles, sign * hz / rate_hz)
        self._time_s = start_s + len(samples) / rate_hz

    def _hz(self, time_s: Any) -> Any:
        return self._offset_hz + self._flaws.sweep_hz_s * time_s


@dataclass
class _Piece:
    """Of a burst, between zeros for the resampler."""

    start_s: float
    samples: Samples
    opens_burst: bool


class Transmitter:
    """A DAC that takes its samples from a queue, and is silent while that is empty."""

    def __init__(
        self, cables: Cables, flaws: Flaws, rate_hz: float, extra_latency_s: float = 0.0
    ) -> None:
        self._cables, self._flaws, self._opened_s = cables, flaws, cables.now_s
        self._rate_hz = rate_hz * (1 + (flaws.drift_ppm + flaws.tx_drift_ppm) * 1e-6)
        self._latency_s = flaws.latency_us * 1e-6 + extra_latency_s
        self._oscillator = Oscillator(flaws.offset_hz + flaws.tx_offset_hz, flaws, cables.rng)
        self._pieces, self._signal_until, self._delay_s = deque[_Piece](), -1, 0.0
        self.gain_db, self.queued_until, self.underflows, self.airtime_s = 0.0, 0, 0, 0.0
        self.resumes_on = 1
        """After an underflow, the DAC takes samples again at a multiple of this."""
        self.on_burst: Callable[[], None] = lambda: None
        self.link: int | None = None
        """Names the fades between it and the gateway. A gateway has none."""

    @property
    def clock(self) -> int:
        """Samples that the DAC has taken or gone without."""
        return int((self._cables.now_s - self._opened_s) * self._rate_hz)

    @property
    def reserve(self) -> int:
        return max(0, self.queued_until - self.clock)

    @property
    def reserve_s(self) -> float:
        return self.reserve / self._rate_hz

    def write(self, samples: Samples) -> None:
        if self.queued_until < self.clock - SLACK:
            self.underflows += self.queued_until > 0
            self.queued_until = -(-self.clock // self.resumes_on) * self.resumes_on
        if samples.strides != (0,) and samples.any():
            if is_new := self.queued_until > self._signal_until + self._rate_hz / 500:
                self._delay_s = self._flaws.jitter_us * 1e-6 * self._cables.rng.uniform(-1, 1)
            start_s = self._opened_s + self.queued_until / self._rate_hz + self._latency_s
            padded = np.zeros(len(samples) + 2 * TAPS, np.complex64)
            padded[TAPS:-TAPS] = samples
            if is_new and self.link is None and self._cables.fading:
                self._cables.fading.expect_beacon(start_s)
            start_s += self._delay_s - TAPS / self._rate_hz
            self._pieces.append(_Piece(start_s, padded, is_new))
            self._signal_until = self.queued_until + len(samples)
            self.airtime_s += len(samples) / self._rate_hz
        self.queued_until += len(samples)

    def emit(self, start_s: float, count: int) -> Samples | None:
        """The air's next `count` samples, or None if they are silent."""
        air_hz, pieces, out = self._cables.rate_hz, self._pieces, None
        while pieces and pieces[0].start_s + len(pieces[0].samples) / self._rate_hz < start_s:
            pieces.popleft()
        for piece in pieces:
            if piece.start_s >= start_s + count / air_hz:
                break
            if piece.opens_burst:
                piece.opens_burst = False
                self.on_burst()
            out = np.zeros(count, np.complex64) if out is None else out
            first = (start_s - piece.start_s) * self._rate_hz
            _resample(piece.samples.view(np.float32), first, self._rate_hz / air_hz, _KERNELS, out)
        if out is not None:
            gain = self._cables.tx_gain * 10 ** ((self.gain_db - self._flaws.loss_db) / 20)
            self._oscillator.mix(out, start_s, air_hz, gain, 1)
            if self._cables.fading and self.link is not None:
                self._cables.fading.fade(self.link, out, start_s, air_hz, is_uplink=True)
        return out


class Receiver:
    """An ADC of so many `bits`, which clips at full scale."""

    def __init__(self, cables: Cables, flaws: Flaws, rate_hz: float, bits: int = 12) -> None:
        self._cables, self._flaws, self._opened_s = cables, flaws, cables.now_s
        self.rate_hz, self._true_hz = rate_hz, rate_hz * (1 + flaws.drift_ppm * 1e-6)
        self._oscillator, self._levels = (
            Oscillator(flaws.offset_hz, flaws, cables.rng),
            2 ** (bits - 1),
        )
        self._clock = self.to_drop = 0
        self.gain_db = 0.0
        self.incumbents: Incumbents | None = None
        self.link: int | None = None

    def capture(self) -> Samples:
        """What it has sampled since the last call, less what it drops."""
        cables, flaws = self._cables, self._flaws
        clock = int((cables.now_s - self._opened_s) * self._true_hz)
        start_s = self._opened_s + self._clock / self._true_hz - flaws.latency_us * 1e-6
        samples = np.zeros(clock - self._clock, np.complex64)
        air, first = cables.air_since(start_s, TAPS)
        if air is not None:
            _resample(
                air.view(np.float32), first, cables.rate_hz / self._true_hz, _KERNELS, samples
            )
            self._oscillator.mix(samples, start_s, self._true_hz, 10 ** (-flaws.loss_db / 20), -1)
            if cables.fading and self.link is not None:
                cables.fading.fade(self.link, samples, start_s, self._true_hz, is_uplink=False)
        if self.incumbents:
            self.incumbents.disturb(samples, self._clock)
        noise, scale = cables.noise(len(samples), self.rate_hz)
        gain = 10 ** (self.gain_db / 20)
        _digitise(samples.view(np.float32), noise, scale, gain, flaws.dc, self._levels)
        self._clock, dropped = clock, min(self.to_drop, len(samples))
        self.to_drop -= dropped
        return samples[dropped:]


def _compiled(function: F) -> F:
    return compiled(function, fastmath=True)


@_compiled
def _resample(parts: Parts, first: float, step: float, kernels: Parts, out: Samples) -> None:
    """Add the samples in `parts`, read at `first`, `first + step` and so on, while they last."""
    lowest, highest = TAPS // 2 - 1, len(parts) // 2 - TAPS // 2 - 1
    for n in range(max(0, math.ceil((lowest - first) / step)), len(out)):
        place = int((first + n * step) * PHASES + 0.5)
        if place // PHASES > highest:
            break
        at, kernel = np.uint64(2 * (place // PHASES - lowest)), kernels[place % PHASES]
        real = imaginary = np.float32(0)
        for tap in range(TAPS):
            real += parts[at + np.uint64(2 * tap)] * kernel[tap]
            imaginary += parts[at + np.uint64(2 * tap + 1)] * kernel[tap]
        out[n] += complex(real, imaginary)


@_compiled
def _turn(samples: Samples, gain: float, cycles: float, cycles_a_sample: Real) -> float:
    for block, rate in enumerate(cycles_a_sample):
        carrier, onward = gain * np.exp(2j * np.pi * cycles), np.exp(2j * np.pi * rate)
        part = samples[block * STEADY : (block + 1) * STEADY]
        for n in range(len(part)):
            part[n] *= carrier
            carrier *= onward
        cycles = (cycles + rate * len(part)) % 1
    return cycles


@_compiled
def _digitise(
    parts: Parts, noise: Parts, scale: float, gain: float, dc: float, levels: int
) -> None:
    spread, factor, top = np.float32(scale), np.float32(gain * levels), np.float32(levels)
    offset = np.float32(dc * levels * 0.5**0.5)
    for n in range(len(parts)):
        level = np.rint((parts[n] + noise[n] * spread) * factor + offset)
        parts[n] = min(max(level, -top), top - np.float32(1)) / top
