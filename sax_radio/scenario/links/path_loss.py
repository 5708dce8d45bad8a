"""Median path loss by the Okumura-Hata model.

Hata fitted these formulas to Okumura's measurements. They hold from 150 to 1,500 MHz, for a
gateway 30 to 200 m high, a node 1 to 10 m high, and distances of 1 to 20 km. Other distances get
the same slope, but never less loss than free space has.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

TERRAINS = ("urban", "suburban", "rural")
FREQUENCY_RANGE_HZ = (150_000_000, 1_500_000_000)
GATEWAY_HEIGHT_RANGE_M = (30, 200)
NODE_HEIGHT_RANGE_M = (1, 10)
LIGHT_M_S = 299_792_458


def okumura_hata_db(
    distance_m: NDArray[np.float64],
    frequency_hz: NDArray[np.float64],
    terrain: str,
    gateway_height_m: float,
    node_height_m: float,
) -> NDArray[np.float64]:
    """Distances along the ground and frequencies broadcast against each other.

    "urban" is Hata's small or medium city, and "rural" his open area.
    """
    log_f, log_h = np.log10(frequency_hz / 1e6), np.log10(gateway_height_m)
    log_d = np.log10(np.maximum(distance_m, 1) / 1e3)
    node_gain = (1.1 * log_f - 0.7) * node_height_m - (1.56 * log_f - 0.8)
    urban = 69.55 + 26.16 * log_f - 13.82 * log_h - node_gain + (44.9 - 6.55 * log_h) * log_d
    less_clutter = {
        "urban": 0.0,
        "suburban": 2 * (log_f - np.log10(28)) ** 2 + 5.4,
        "rural": 4.78 * log_f**2 - 18.33 * log_f + 40.94,
    }[terrain]
    ray_m = np.hypot(distance_m, gateway_height_m - node_height_m)
    free_space = 20 * np.log10(4 * np.pi * ray_m * frequency_hz / LIGHT_M_S)
    return np.asarray(np.maximum(urban - less_clutter, free_space))
