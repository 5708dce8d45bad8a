"""The air for OFDM. Powers are relative: a node in the middle of the spread has 1 a subcarrier.

Each ACK fades by Rayleigh's law against a floor of interference on its channel. The floor is set so
that the real demodulator gets the ACK as often as the mean asks.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from flowgraphs.phy.arrays import Complex, Real, Slots, power
from flowgraphs.phy.ofdm import downlink
from flowgraphs.phy.ofdm.grid import WIDTH
from flowgraphs.phy.ofdm.waveform import Ofdm
from flowgraphs.phy.propagation import Propagation, Use, gaussian, generator
from flowgraphs.phy.waveform import in_force

BURST_POWER = 4.0
"""6 dB above a node of average power: enough to break any packet."""
MOST_INTERFERENCE = 10.0
"""On a channel whose mean is 0."""
POOL_SAMPLES = 2**17 - 1
"""Noise is drawn once and replayed. The length is prime, so each slot meets it at another point."""


@dataclass(frozen=True)
class OfdmPropagation(Propagation):
    waveform: Ofdm
    snr_db: float

    @property
    def noise_power(self) -> float:
        return float(10 ** (-self.snr_db / 10))

    @cached_property
    def amplitudes(self) -> Real:
        """Of each node at the gateway."""
        return np.asarray(10 ** (self.spread_db / 20))

    @cached_property
    def interference(self) -> Real:
        """The power of the floor at the nodes, in the shape of `ack_chances`."""
        disturbance, chance = _ack_chance_in_fading()
        total = np.exp(np.interp(self.ack_chances, chance, np.log(disturbance)))
        return np.asarray(np.maximum(total - self.noise_power, 0))

    def phases(self, node: int, slots: Slots) -> Complex:
        """A synthesiser comes up at a new phase for every packet."""
        turns = self.uniform(Use.PHASE, node, slots)
        return np.asarray(self.amplitudes[node] * np.exp(2j * np.pi * turns))

    def fades(self, node: int, slots: Slots) -> Complex:
        """Rayleigh, with a mean power of 1, and new in every slot."""
        depth, phase = (self.uniform(Use.FADE, 2 * node + part, slots) for part in (0, 1))
        return np.asarray(np.sqrt(-np.log1p(-depth)) * np.exp(2j * np.pi * phase))

    def floors(self, slots: Slots) -> Real:
        """The interference at the nodes: slots by rows of `ack_chances` by channels."""
        return np.asarray(self.interference[in_force(self.starts, slots)])

    def response(self, node: int) -> Complex:
        """Of a node's multipath, in each bin of a whole frame's FFT, with a mean power of 1."""
        waveform = self.waveform
        bins_hz = np.fft.fftfreq(waveform.framing.samples, 1 / waveform.sample_rate_hz)
        gains = self.multipath(node, np.fft.fftshift(bins_hz))
        return np.asarray(gains / np.sqrt(power(gains).mean()))

    def noise(self, use: Use, index: int) -> Complex:
        """`POOL_SAMPLES` of white Gaussian noise, with a power of 1."""
        return gaussian(generator(self.seed, use, index), (POOL_SAMPLES,))


@lru_cache
def _ack_chance_in_fading() -> tuple[Real, Real]:
    """Falling powers of noise, and the chance that a faded ACK is demodulated under each.

    The real demodulator is tried on a ladder of SNRs, and the result averaged over Rayleigh fading.
    """
    rng, trials = np.random.default_rng(0), 3000
    sent = rng.integers(0, 4, (trials, downlink.ACK_ROWS, WIDTH - 1), np.uint8)
    clean = downlink.modulate(sent)
    noise = gaussian(rng, clean.shape)
    ladder = 10 ** np.arange(0.3, 2.0, 0.05)
    passed = [
        (downlink.demodulate(clean * np.float32(snr**0.5) + noise) == sent).all(axis=(1, 2)).mean()
        for snr in ladder
    ]
    # The share of ACKs that need an SNR between two rungs, times the chance of fading no lower.
    needed, share = np.sqrt(ladder[1:] * ladder[:-1]), np.diff(passed)
    disturbance = np.geomspace(MOST_INTERFERENCE, 1e-9, 600)
    return disturbance, np.exp(-np.outer(disturbance, needed)) @ share / share.sum()
