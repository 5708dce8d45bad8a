"""The narrowband waveform in figures, for whatever models a link without its samples.

The core may not import the flowgraphs, so the figures are written out here. Tests hold them to the
waveform itself, and `python -m benchmarks.narrowband curve` measures the curve again.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sax_radio.scenario.radio import Radio

LORA_SF7_DBM = -124.5
"""The sensitivity of LoRa at spreading factor 7 in 125 kHz, with a noise figure of 6 dB."""
CURVE_NOISE_FIGURE_DB = 6.0
CURVE_LEVELS_DBM = np.linspace(-131, -124, 15)
CURVES = {
    1: np.array([0, 0, 3, 19, 91, 274, 531, 756, 902, 962, 989, 999, 999, 1000, 1000]) / 1000,
    2: np.array([3, 24, 82, 191, 379, 604, 768, 901, 966, 985, 996, 999, 1000, 1000, 1000]) / 1000,
}
"""By capacity: the share of packets that were ACKed on a full channel, at each of those levels."""

_PACKET_MS = (33.5, 62.5, 90.0, 116.75, 143.0, 171.5, 197.0, 225.0)
_SLOT_MS = (72, 104, 128, 152, 184, 208, 232, 264)
_ACK_MS = 25.5


def delivery(level_dbm: ArrayLike, radio: Radio, nodes: int, capacity: int) -> NDArray[np.float64]:
    """The chance that a packet and its ACK both arrive, within capacity and with no incumbent.

    From a capacity of 2 up, spreading makes the packet more robust than its ACK. So the chance
    hardly depends on the capacity or the load.
    """
    curve = CURVES[min(nodes, capacity, max(CURVES))]
    level = np.asarray(level_dbm) - (radio.noise_figure_db - CURVE_NOISE_FIGURE_DB)
    return np.asarray(np.interp(level, CURVE_LEVELS_DBM, curve, left=0, right=1))


def transmit_power_dbm(loss_db: ArrayLike, radio: Radio, most_dbm: float) -> NDArray[np.float64]:
    """Where power control settles over a path with this loss."""
    range_db = 0 if radio.power_control is False else radio.power_range_db
    steps = np.round((most_dbm - np.asarray(loss_db) - radio.rx_power_dbm) / radio.power_step_db)
    most_steps = int(range_db / radio.power_step_db + 1e-9)
    return np.asarray(most_dbm - radio.power_step_db * np.clip(steps, 0, most_steps))


def packet_s(capacity: int) -> float:
    """A packet's time on the air."""
    return _by_capacity(_PACKET_MS, capacity)


def ack_s(largest_capacity: int = 1) -> float:
    """An ACK's time on the air, which is the same at every capacity."""
    return _ACK_MS / 1000


def slot_s(largest_capacity: int) -> float:
    """The longest packet and then the ACK, each with its guards."""
    return _by_capacity(_SLOT_MS, largest_capacity)


def _by_capacity(table_ms: tuple[float, ...], capacity: int) -> float:
    """Past the capacities that the waveform carries, the table goes on in a straight line."""
    beyond = max(0, capacity - len(table_ms))
    slope_ms = (table_ms[-1] - table_ms[0]) / (len(table_ms) - 1)
    return (table_ms[capacity - beyond - 1] + beyond * slope_ms) / 1000
