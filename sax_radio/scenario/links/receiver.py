"""The narrowband receivers as fitted constants. sax_radio/physics/capture.py has their rule."""

from __future__ import annotations

from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sax_radio.scenario.links.fading import Fading

Floats = NDArray[np.float64]

CHIP_RATE_DB_HZ = 10 * np.log10(4000)


class Receiver(NamedTuple):
    """A burst at `threshold_db` decodes half the time, on a normal curve of `width_db`."""

    threshold_db: float
    width_db: float
    pathless_width_db: float = 1.0
    """In its place, where a sender without a path is all that disturbs."""
    pathless: float = 1.0
    """How much more such a sender disturbs than noise of the same power."""
    q: float = 1.0
    """At 1 its power adds to that of the noise. Below 1, the two together do more harm."""
    diversity_db: float = 0.0
    """What a full channel gains, since whichever of its packets decodes first helps the rest."""
    leakage_db: float = -100.0
    """What is left of each sender, however well it is separated or subtracted."""


NODE = Receiver(3.20, 0.97)
"""Of ACKs. `python -m benchmarks.capture fit` prints this one, and rewrites the gateway's table."""
GATEWAY_TABLE = Path(__file__).with_name("gateway.csv")

_SNR_DB = np.arange(-40, 80, 0.1)
_QUANTILES = 512
_AMPLE_MARGIN_DB = 12
"""An ACK that is so much stronger than its packet arrives whenever that does."""


@cache
def gateway(paths: int, nodes: int) -> Receiver:
    """The nearest that was fitted. The network's size sets how alike the nodes' signatures are.

    The waveform has at most 8 paths. With more, a full channel is taken to leak no more than there.
    """
    table = np.loadtxt(GATEWAY_TABLE, delimiter=",", skiprows=1)
    table = table[table[:, 0] == min(paths, table[:, 0].max())]
    distances = abs(np.log((table[:, 1] - table[:, 0] + 1) / (nodes - paths + 1)))
    fitted_paths, _, *constants, leakage_db = table[distances.argmin()].tolist()
    return Receiver._make([*constants, leakage_db - 10 * np.log10(paths / fitted_paths)])


def delivery(packet_db: Floats, ack_db: Floats, paths: int, fading: Fading | None) -> Floats:
    """The chance that a lone packet and its ACK both arrive, from each node's mean SNRs."""
    margins_db = np.minimum(ack_db - packet_db, _AMPLE_MARGIN_DB).round(1)
    shares = np.empty(len(packet_db))
    for margin_db in np.unique(margins_db).tolist():
        own = margins_db == margin_db
        shares[own] = np.interp(
            packet_db[own], _SNR_DB, _curve(paths, len(shares), margin_db, fading)
        )
    return shares


@lru_cache(1024)
def _curve(paths: int, nodes: int, margin_db: float, fading: Fading | None) -> Floats:
    """At each of `_SNR_DB`. A packet and its ACK meet the same fade."""
    from scipy.special import ndtr

    up, packet_db = gateway(paths, nodes), _SNR_DB + 10 * np.log10(paths)
    steady = ndtr((packet_db - up.threshold_db) / up.width_db)
    steady *= ndtr((_SNR_DB + margin_db - NODE.threshold_db) / NODE.width_db)
    if fading is None:
        return np.asarray(steady)
    return np.asarray(np.interp(_SNR_DB[:, None] + _fades_db(fading), _SNR_DB, steady).mean(axis=1))


@lru_cache(16)
def _fades_db(fading: Fading) -> Floats:
    """Equally likely ones. The power is a non-central chi-squared with 2 degrees of freedom."""
    from scipy.special import chndtrix

    k = 10 ** (min(fading.k_db, 50) / 10)  # beyond which it is slow, and no fade is 0.1 dB deep
    powers = chndtrix((np.arange(_QUANTILES) + 0.5) / _QUANTILES, 2, 2 * k) / (2 * k + 2)
    return np.asarray(10 * np.log10(powers))
