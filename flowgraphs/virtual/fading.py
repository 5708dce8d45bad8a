"""A scenario's `[fading]` on the virtual air, with the gains that the other back ends use.

A node's radio has a link to the gateway on each channel, and one more on the control channel, which
carries its probes up and the beacons down. All of them fade apart, and go on fading within a burst.

The air is told nothing of the stations' frames. It relies on two facts about them: a transmitter
sends on one carrier at a time, and a node listens to the control channel alone.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowgraphs.stations.signals.band import RASTER_HZ
from flowgraphs.stations.signals.conversion import Samples
from sax_radio.physics.fading import Fades
from sax_radio.scenario.links.fading import Fading

STEP_S = 1e-4
"""For which a gain is held. It is under a chip."""
_BEACONS_KEPT = 32


class FadingLinks:
    """`carriers` has each channel's place on the raster."""

    def __init__(self, fading: Fading, carriers: Sequence[int], seed: int) -> None:
        self._fades, self._by_frame = Fades.of(fading, seed, STEP_S), not fading.coherence_s
        self._carriers, self.control = np.array(carriers), len(carriers)
        """The control channel is numbered after the others."""
        self._beacons, self._beacons_s = 0, deque[float](maxlen=_BEACONS_KEPT)

    def gains(self, radio: int, channels: ArrayLike, times_s: ArrayLike) -> NDArray[np.complex128]:
        if not self._by_frame:
            return self._fades.gains(radio, channels, np.divide(times_s, STEP_S))
        forgotten = self._beacons - len(self._beacons_s)
        frames = forgotten + np.searchsorted(self._beacons_s, np.asarray(times_s))
        return self._fades.gains(radio, channels, frames)

    def expect_beacon(self, start_s: float) -> None:
        """With no coherence time, the fades of a new slot begin with it."""
        self._beacons += 1
        self._beacons_s.append(start_s)

    def fade(
        self, radio: int, samples: Samples, start_s: float, rate_hz: float, is_uplink: bool
    ) -> None:
        """In place. An uplink's samples are the air's, and a downlink's are the receiver's."""
        if not len(samples):
            return
        step = max(2, round(STEP_S * rate_hz))
        firsts = np.arange(0, len(samples), step)
        channels = self._channels(samples, firsts, rate_hz) if is_uplink else self.control
        gains = self.gains(radio, channels, start_s + firsts / rate_hz)
        samples *= gains.astype(np.complex64).repeat(step)[: len(samples)]

    def _channels(
        self, samples: Samples, firsts: NDArray[np.int64], rate_hz: float
    ) -> NDArray[np.int64]:
        """Of each step, from how far its phase turns from one sample to the next."""
        turns = samples[1:] * samples[:-1].conj()
        turns = np.append(turns, turns[-1:] if len(turns) else 0)
        hz = np.angle(np.add.reduceat(turns, firsts)) / (2 * np.pi) * rate_hz
        matches = np.rint(hz / RASTER_HZ)[:, None] == self._carriers
        return np.where(matches.any(axis=1), matches.argmax(axis=1), self.control)
