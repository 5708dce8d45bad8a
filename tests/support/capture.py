"""Networks that fade, and trials of the real receivers beside the simulator's rule for them."""

from contextlib import closing
from typing import NamedTuple

import numba
import numpy as np

from sax_radio import Channel, Fading, Radio, Scenario
from sax_radio.engine.backends import open_medium
from sax_radio.medium import Block
from sax_radio.physics import capture
from sax_radio.scenario.links.receiver import CHIP_RATE_DB_HZ
from tests.support.air import at_levels, narrowband

RAYLEIGH = -40
NOISE_DBM = -168 + CHIP_RATE_DB_HZ


def faded(nodes, capacity, k_db, level_dbm=-110, channels=1, coherence_s=0, mean=1.0, **radio):
    """A `k_db` of None is no fading."""
    fading = None if k_db is None else Fading(k_db, coherence_s)
    radio = Radio(waveform="narrowband", rx_power_dbm=level_dbm, **radio)
    return Scenario(nodes, 10**6, [Channel(mean, capacity)] * channels, radio=radio, fading=fading)


def resolved(scenario, actions, backend="sim", seed=0, start=0):
    block = Block.planned(start, np.ascontiguousarray(actions, np.int16), scenario.reward_type)
    with closing(open_medium(backend, scenario, seed)) as medium:
        medium.resolve_fates(block)
    return block


class Trial(NamedTuple):
    """What the flowgraphs made of some slots on one channel. Arrays are slots by nodes."""

    paths: int
    snr: np.ndarray
    """0 for a node that was silent."""
    decoded: np.ndarray
    acked: np.ndarray

    def chances(self, receiver):
        chances = np.zeros(self.snr.shape)
        _decode_all(receiver, self.paths, self.snr, chances)
        return chances


def trial(paths, nodes, slots, seed):
    """Each slot has its own load, mean level and K. Most are full, or have one sender too many."""
    rng, shape = np.random.default_rng([seed, paths, nodes]), (slots, nodes)
    loads = rng.choice(
        [1, paths - 1, paths, paths + 1, paths + 2], slots, p=[0.1, 0.05, 0.25, 0.5, 0.1]
    )
    sends = rng.permuted(np.arange(nodes) < loads.clip(1)[:, None], axis=1)
    k = 10 ** (rng.choice([RAYLEIGH, 5, 10, 13, 15, 17, 20], (slots, 1)) / 10)
    scattered = rng.normal(0, 0.5**0.5, (*shape, 2)) @ [1, 1j]
    levels_dbm = 10 * np.log10(abs(k**0.5 + scattered) ** 2 / (k + 1))
    levels_dbm += rng.triangular(-135, -118, -98, (slots, 1))
    levels_dbm += rng.uniform(-20, 20, shape) * (rng.random((slots, 1)) < 0.1)
    actions = np.where(sends, 0, -1).astype(np.int16)
    acked, decoded = at_levels(narrowband(nodes, (1, paths)), levels_dbm, actions, seed)
    return Trial(paths, sends * 10 ** ((levels_dbm - NOISE_DBM) / 10), decoded, acked)


@numba.njit
def _decode_all(receiver, paths, snr, chances):
    for slot in range(len(snr)):
        senders = np.flatnonzero(snr[slot])
        capture.decode(receiver, paths, snr.shape[1], senders, snr[slot], chances[slot])
