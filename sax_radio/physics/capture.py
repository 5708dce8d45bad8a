"""What the narrowband receivers decode, as a rule on the senders' levels.

A channel of capacity C has C demodulator paths, which go to its C strongest senders. Those are
decoded from the strongest down, and each is subtracted once it is. So a packet needs all stronger
ones to decode, and then meets only the weaker. With s for a sender's SNR in a chip,

    L   = the number of weaker senders that have a path, and are not buried in the noise
    G   = M (C - L) / (M - L)
    I   = (M - C) / ((C - L) (M - L - 1))
    N^q = ((1 + leakage Σ(all s)) / G)^q + (pathless I Σ(s without a path))^q
    P_i = P_(i-1) Φ((dB(s_i / N) + diversity L / C - threshold) / width)

The M nodes' signatures are a tight frame in C dimensions. A filter that nulls L of them keeps a
spreading gain of about G, and passes each of the others with a mean power of I. The width
moves from that of noise to that of a sender without a path, by their shares of N.

`python -m benchmarks.capture fit` fits the constants to the flowgraphs, and a test notices when the
two part.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from sax_radio.compiled import compiled
from sax_radio.scenario.links.receiver import Receiver

_NEPERS = math.log(10) / 10


@compiled
def chance(sinr: float, threshold_db: float, width_db: float) -> float:
    """That a burst decodes, at this ratio of signal to noise and interference."""
    if not sinr > 0:
        return 0.0
    margin = (10 * math.log10(sinr) - threshold_db) / width_db
    return 1.0 if margin > 6 else 0.5 * math.erfc(-margin / math.sqrt(2))


@compiled
def decode(
    receiver: Receiver,
    paths: int,
    nodes: int,
    senders: NDArray[np.int64],
    snr: NDArray[np.float64],
    chances: NDArray[np.float64],
) -> None:
    """Fill in the chances of one channel's `senders`, which index the last two arrays."""
    served = min(paths, len(senders))
    for rank in range(served):
        for other in range(rank + 1, len(senders)):
            if snr[senders[other]] > snr[senders[rank]]:
                senders[rank], senders[other] = senders[other], senders[rank]

    total = pathless = 0.0
    for rank, sender in enumerate(senders):
        total += snr[sender]
        pathless += snr[sender] * receiver.pathless * (rank >= paths)
        chances[sender] = 0
    noise, so_far = 1 + total * math.exp(receiver.leakage_db * _NEPERS), 1.0
    for rank in range(served):
        nulled = 0.0
        for rival in senders[rank + 1 : served]:
            nulled += snr[rival] * paths > 1
        disturbance, width_db = noise * (nodes - nulled) / nodes, receiver.width_db
        if pathless:
            passed = pathless * (nodes - paths) / (nodes - nulled - 1)
            width_db += (receiver.pathless_width_db - width_db) * passed / (passed + disturbance)
            disturbance = (disturbance**receiver.q + passed**receiver.q) ** (1 / receiver.q)
        sinr = snr[senders[rank]] * (paths - nulled) / disturbance
        so_far *= chance(
            sinr, receiver.threshold_db - receiver.diversity_db * nulled / paths, width_db
        )
        chances[senders[rank]] = so_far
