"""The air for the narrowband waveform, with its flaws. Powers are in milliwatts.

A node's signal passes its amplifier, its oscillator and its path, and then meets the noise and the
incumbents at the gateway. The gateway's signal takes the same path back. ACKs are lost to bursts of
an incumbent near one node, which the others do not hear. No incumbent falls on a beacon.

Unless they are given, the path losses follow from the level that is asked for. With power control,
the weakest of all links needs full power to reach it. Without, the node in the middle of the spread
reaches it, and node 0 is the strongest. Echoes that weaken all of a node's channels alike count as
path loss, so multipath makes a node's channels differ, and leaves their mean where the spread puts
it. Fades come on top of all that, as a gain for each node and slot.

Noise and phase noise are drawn once, and each frame replays them from a random point.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from flowgraphs.phy.arrays import Complex, Indices, Real, Slots, phasors, power
from flowgraphs.phy.narrowband.pulse import CHIP_RATE_HZ
from flowgraphs.phy.narrowband.waveform import SPACING_HZ, Narrowband, amplitude
from flowgraphs.phy.propagation import Propagation, Use, gaussian, generator
from flowgraphs.phy.waveform import Framing, in_force

THERMAL_DBM_HZ = -174.0
BURST_DB = 15.0
"""An incumbent's density above that of the strongest signal. No spreading makes up for this."""
PHASE_NOISE_AT_HZ = 10e3
POOL_SAMPLES = 2**20


@dataclass(frozen=True)
class NarrowbandPropagation(Propagation):
    waveform: Narrowband
    given_loss_db: Sequence[Sequence[float]] | None
    """Nodes by channels, if the scenario has a link budget."""
    noise_figure_db: float
    timing_error_us: float
    frequency_drift_hz_per_s: float
    phase_noise_dbc_hz: float
    amplifier_backoff_db: float

    @property
    def noise_power(self) -> float:
        return float(10 ** ((THERMAL_DBM_HZ + self.noise_figure_db) / 10) * self.waveform.rate_hz)

    @cached_property
    def loss_db(self) -> Real:
        """Nodes by channels, in either direction, multipath included."""
        if self.given_loss_db is not None:
            return np.array(self.given_loss_db)
        waveform = self.waveform
        fades = self._echo_powers / self._echo_powers.mean(axis=1, keepdims=True)
        controlled = waveform.power_range_db >= waveform.power_step_db
        spread_db = self.spread_db if controlled else np.sort(self.spread_db)[::-1]
        excess_db = -spread_db[:, None] - 10 * np.log10(fades)
        if controlled:
            # No real path is a whole number of steps, so each keeps a remainder.
            remainders = generator(self.seed, Use.POWER, 1).uniform(-0.5, 0.5, (waveform.nodes, 1))
            excess_db += remainders * waveform.power_step_db - excess_db.max()
        return np.asarray(waveform.full_power_dbm - waveform.target_dbm + excess_db)

    def amplify(self, frame: Complex) -> Complex:
        """Rapp's amplifier with a knee of order 2, driven so that the mean power stays as set."""
        saturation_mw = 10 ** ((self.waveform.full_power_dbm + self.amplifier_backoff_db) / 10)
        drive = abs(frame) ** 2 * np.float32(1 / saturation_mw)
        squared_gains = 1 / np.sqrt(1 + drive**2)
        squared_gains *= drive.sum() / (drive @ squared_gains)
        return np.asarray(frame * np.sqrt(squared_gains))

    def response(self, node: int, link: Framing, sign: int) -> Complex:
        """The gain of a node's path in each bin of a grid. `sign` is 1 up and -1 down.

        A node whose clock is late sends late, and by that clock hears the gateway early.
        """
        bins_hz = self._frequencies_hz(link)
        levels = amplitude(-self.loss_db[node]) / np.sqrt(self._echo_powers[node])
        late_s = sign * self.dealt(Use.TIMING)[node] * self.timing_error_us * 1e-6
        gains = self.multipath(node, bins_hz) * np.exp(-2j * np.pi * bins_hz * late_s)
        return np.asarray(gains * levels[self.nearest_channels(link)])

    def rotation(self, node: int, link: Framing, sign: int) -> Complex:
        """What a node's frequency offset and drift do to each sample of a frame.

        A node corrects its frequency for every slot, so both start anew. They stand for what is
        left after that.
        """
        start = 0 if sign > 0 else self.waveform.uplink.samples
        times_s = (start + np.arange(link.samples)) / self.waveform.rate_hz
        drift = self.dealt(Use.DRIFT)[node] * self.frequency_drift_hz_per_s
        return phasors(
            2 * np.pi * sign * ((self.offsets_hz[node] + drift * times_s / 2) * times_s % 1)
        )

    @cached_property
    def phase_noise(self) -> Complex:
        """A pool of samples whose phase walks at random, which gives a skirt of 1 / f²."""
        density = 10 ** (self.phase_noise_dbc_hz / 10)
        step = 2 * np.pi * PHASE_NOISE_AT_HZ * np.sqrt(density / self.waveform.rate_hz)
        walk = generator(self.seed, Use.PHASE).normal(0, step, self._pool_samples).cumsum()
        return phasors(walk % (2 * np.pi))

    @cached_property
    def noise(self) -> Complex:
        """A pool of white Gaussian noise, with a power of 1."""
        return gaussian(generator(self.seed, Use.NOISE), (self._pool_samples,))

    def draws(self, slot: int, sign: int) -> Real:
        """Nodes by 4 numbers from 0 to 1, for one frame."""
        rng = generator(self.seed, Use.SLOT, slot < 0, abs(slot), sign < 0)
        return rng.random((self.waveform.nodes, 4))

    @cached_property
    def burst_powers(self) -> Real:
        """Of an incumbent on each channel at the gateway, as that of white noise as dense."""
        sent_dbm = self.waveform.power_control.setting(self.waveform.target_dbm + self.loss_db)
        return self._drowning((sent_dbm - self.loss_db).max(axis=0))

    def gateway_bursts(self, slots: Slots) -> Real:
        """The incumbents' power: slots by channels."""
        return np.asarray(self.bursts(slots) * self.burst_powers)

    def node_bursts(self, slots: Slots, draws: Real) -> Real:
        """The same at the nodes: slots by nodes by channels. `draws` is slots by nodes."""
        on_air = draws[..., None] >= self._ack_chances[in_force(self.starts, slots)]
        on_air &= (slots >= 0)[:, None, None]
        return np.asarray(on_air * self._drowning(self.waveform.full_power_dbm - self.loss_db))

    def nearest_channels(self, link: Framing) -> Indices:
        """For each bin of a grid."""
        places = np.rint((self._frequencies_hz(link) - self.waveform.carriers_hz[0]) / SPACING_HZ)
        return np.asarray(places.clip(0, self.waveform.channels - 1), np.intp)

    def lanes(self, link: Framing) -> Indices:
        """The first bin of each channel's share of the band, and the bin after the last's."""
        edges = np.arange(self.waveform.channels + 1) - self.waveform.channels / 2
        bins = link.bins * (0.5 + edges * SPACING_HZ / self.waveform.rate_hz)
        return np.asarray(np.rint(bins), np.intp)

    def _drowning(self, strongest_dbm: Real) -> Real:
        strongest = 10 ** (strongest_dbm / 10) * self.waveform.rate_hz / CHIP_RATE_HZ
        return np.asarray(10 ** (BURST_DB / 10) * np.maximum(strongest, self.noise_power))

    def _frequencies_hz(self, link: Framing) -> Real:
        return np.fft.fftshift(np.fft.fftfreq(link.bins, 1 / self.waveform.rate_hz))

    @cached_property
    def _ack_chances(self) -> Real:
        return np.array(self.ack_chances)

    @cached_property
    def _echo_powers(self) -> Real:
        """The mean power of each node's multipath within each channel: nodes by channels."""
        within_hz = self.waveform.carriers_hz[:, None] + np.linspace(-0.5, 0.5, 17) * CHIP_RATE_HZ
        nodes = range(self.waveform.nodes)
        return np.array([power(self.multipath(node, within_hz)).mean(axis=1) for node in nodes])

    @property
    def _pool_samples(self) -> int:
        return max(POOL_SAMPLES, 16 * self.waveform.uplink.samples)


def replayed(pool: Complex, draw: float, length: int) -> Complex:
    """`length` samples of a pool, from a point that a draw from 0 to 1 picks."""
    start = int(draw * (len(pool) - length))
    return pool[start : start + length]
