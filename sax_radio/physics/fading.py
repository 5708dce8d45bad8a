"""A link's gain at any moment, from the seed and the time alone.

The gain is a steady part plus a scattered one, a complex Gaussian process. That process is white
noise, drawn at evenly spaced *knots* in time and smoothed by a Gaussian window. So its Doppler
spectrum is Gaussian, and its correlation at a lag t is 2^-(t/T)², where T is the coherence time.

Each knot's noise is a hash of the link and the knot's number, and only the nearest knots count. A
gain therefore costs the same at any time, and needs none before it.
"""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sax_radio.compiled import compiled
from sax_radio.engine.seeds import Use, hashed_seed
from sax_radio.policy import MAX_CHANNELS
from sax_radio.scenario.links.fading import Fading
from sax_radio.splitmix import uniform_at

WIDTH = 0.8
"""The window's standard deviation, in knots. The correlation is within 0.005 of its formula."""
REACH = 2
"""Knots that count on either side of the nearest. The next has under 1% of that one's weight."""
KNOTS_IN_COHERENCE = 2 * WIDTH * math.sqrt(math.log(2))

_uniform_at = compiled(uniform_at)


class Fades(NamedTuple):
    """The fading of all links to one gateway."""

    key: np.uint64
    steady: float
    scattered: float
    knots_per_slot: float
    """Infinite if no slot shares a knot with the next, so that each has a new fade."""

    @classmethod
    def of(cls, fading: Fading | None, seed: int, slot_s: float, gateway: int = 0) -> Fades:
        key = np.uint64(hashed_seed(seed, Use.FADING, gateway))
        if fading is None:
            return cls(key, 1.0, 0.0, math.inf)
        knots = KNOTS_IN_COHERENCE * slot_s / fading.coherence_s if fading.coherence_s else math.inf
        return cls(key, *fading.amplitudes, knots if knots <= 2 * REACH else math.inf)

    def gains(
        self, nodes: ArrayLike, channels: ArrayLike, slots: ArrayLike
    ) -> NDArray[np.complex128]:
        """The arguments broadcast against each other. A time in `slots` may have a fraction."""
        links = np.broadcast_arrays(nodes, channels, slots)
        gains = np.empty(links[0].shape, np.complex128)
        _fill(self, np.array(links, np.float64).reshape(3, -1), gains.reshape(-1))
        return gains


@compiled
def gain(fades: Fades, node: int, channel: int, slot: float) -> complex:
    if not fades.scattered:
        return complex(fades.steady)
    key = np.uint64(_uniform_at(fades.key, node * MAX_CHANNELS + channel) * 2**53)
    if math.isinf(fades.knots_per_slot):
        return fades.steady + fades.scattered * _noise(key, math.floor(slot))
    time = slot * fades.knots_per_slot
    nearest, total, energy = math.floor(time + 0.5), 0j, 0.0
    for knot in range(nearest - REACH, nearest + REACH + 1):
        weight = math.exp(-0.5 / WIDTH**2 * (time - knot) ** 2)
        total += weight * _noise(key, knot)
        energy += weight**2
    return fades.steady + fades.scattered / math.sqrt(energy) * total


@compiled
def _noise(key: np.uint64, knot: int) -> complex:
    """Complex Gaussian with a power of 1, by Box and Muller's method."""
    power, turn = -math.log(1 - _uniform_at(key, 2 * knot)), _uniform_at(key, 2 * knot + 1)
    return cmath.rect(math.sqrt(power), 2 * math.pi * turn)


@compiled
def _fill(fades: Fades, links: NDArray[np.float64], gains: NDArray[np.complex128]) -> None:
    for at in range(len(gains)):
        gains[at] = gain(fades, int(links[0, at]), int(links[1, at]), links[2, at])
