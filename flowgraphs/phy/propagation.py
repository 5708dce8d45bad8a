"""What the air does to any waveform: path losses, frequency offsets, multipath and incumbents.

An overloaded channel must give no ACK at all. A transmitter that faded out would lighten the load
and let the others through, so a channel's mean is made of two losses that keep the load. One is a
burst from an incumbent at the gateway, which breaks all of a slot's packets on that channel. The
other strikes each node's ACK on its own, in a way that each waveform's subclass sets.

Every draw is fixed by the seed and the slot's number. So a run can start at any slot, and skip
any in which nobody sends.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property, lru_cache

import numpy as np

from flowgraphs.phy.arrays import Complex, Flags, Real, Slots
from flowgraphs.phy.waveform import Waveform, in_force

PAGE_SLOTS = 4096
ECHOES = 8


class Use(IntEnum):
    """Of a stream of random numbers."""

    POWER, OFFSET, PHASE, FADE, BURST, NOISE, INCUMBENT = range(7)
    MULTIPATH, TIMING, DRIFT, SLOT = range(7, 11)


@dataclass(frozen=True)
class Propagation(ABC):
    waveform: Waveform
    starts: Sequence[int]
    burst_chances: Sequence[Sequence[float]]
    """At the gateway, from each of the slots in `starts` on: by channel."""
    ack_chances: Sequence[Sequence[Sequence[float]]]
    """That an ACK arrives, likewise: nodes by channels, or one row for all nodes."""
    frequency_offset_hz: float
    power_spread_db: float
    delay_spread_us: float
    rician_k_db: float
    seed: int

    @property
    @abstractmethod
    def noise_power(self) -> float:
        """Of a receiver's own noise, in one sample."""

    @cached_property
    def spread_db(self) -> Real:
        """How much stronger than the middle one each node's path is."""
        return self.dealt(Use.POWER) * self.power_spread_db / 2

    @cached_property
    def offsets_hz(self) -> Real:
        """Of each node's oscillator."""
        return self.dealt(Use.OFFSET) * self.frequency_offset_hz

    @cached_property
    def _burst_chances(self) -> Real:
        return np.array(self.burst_chances)

    def chances(self, epoch: int) -> tuple[Sequence[float], Sequence[Sequence[float]]]:
        """All that makes the means of one epoch."""
        return self.burst_chances[epoch], self.ack_chances[epoch]

    def bursts(self, slots: Slots) -> Flags:
        """Whether an incumbent is on the air at the gateway: slots by channels."""
        draws = [self.uniform(Use.BURST, k, slots) for k in range(self.waveform.channels)]
        on_air = np.transpose(draws) < self._burst_chances[in_force(self.starts, slots)]
        return np.asarray(on_air & (slots >= 0)[:, None])

    def multipath(self, node: int, frequencies_hz: Real) -> Complex:
        """The gain of a node's direct path and echoes at each frequency, at no particular level.

        The echoes have Rayleigh gains and exponential delays, and the direct path has K times their
        power. The delays are then scaled to the RMS spread, and counted from their mean, which is
        the moment that a receiver would lock on to.
        """
        rng = generator(self.seed, Use.MULTIPATH, node)
        echoes, lags = gaussian(rng, (ECHOES,)), rng.exponential(size=ECHOES)
        direct = np.linalg.norm(echoes) * 10 ** (self.rician_k_db / 20)
        gains, delays = np.append(direct, echoes), np.append(0, lags)
        delays -= np.average(delays, weights=abs(gains) ** 2)
        delays *= (
            self.delay_spread_us * 1e-6 / np.average(delays**2, weights=abs(gains) ** 2) ** 0.5
        )
        return np.asarray(np.exp(-2j * np.pi * frequencies_hz[..., None] * delays) @ gains)

    def dealt(self, use: Use) -> Real:
        """Evenly spaced values from -1 to 1, dealt to the nodes at random."""
        nodes = self.waveform.nodes
        return generator(self.seed, use).permutation(np.linspace(-1, 1, nodes) * (nodes > 1))

    def uniform(self, use: Use, index: int, slots: Slots) -> Real:
        """A draw from 0 to 1 for each slot."""
        pages, places = np.divmod(np.maximum(slots, 0), PAGE_SLOTS)
        draws = np.empty(len(slots))
        for page in set(pages.tolist()):
            here = pages == page
            draws[here] = _page(self.seed, use, index, page)[places[here]]
        return draws


def generator(seed: int, *key: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=tuple(map(int, key))))


def gaussian(rng: np.random.Generator, shape: tuple[int, ...]) -> Complex:
    """Complex white noise with a power of 1."""
    parts = rng.standard_normal((*shape, 2), np.float32) * np.float32(0.5**0.5)
    return np.asarray(parts.view(np.complex64)[..., 0])


@lru_cache(256)
def _page(seed: int, use: Use, index: int, page: int) -> Real:
    return generator(seed, use, index, page).random(PAGE_SLOTS)
