"""A scenario's `[energy]` table: what a node draws from its battery.

The default currents are the typical ones of Semtech's SX1276, a transceiver for 137 to 1,020 MHz,
at 3.3 V. They leave out the rest of the node: add its processor and sensor to `sleep_ua`. The
default self-discharge is the most that Maxell gives for its lithium thionyl chloride cells at room
temperature.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from sax_radio.errors import require_range
from sax_radio.scenario.links import radio_link
from sax_radio.scenario.table import Table

TRANSMIT_MA_AT_DBM = {7: 20.0, 13: 29.0, 17: 87.0, 20: 120.0}
BEACON_SLOTS, BEACONS = 1024, 4
"""In so many slots the narrowband gateway sends so many beacons, each as long as an ACK."""
_YEAR_H = 365.25 * 24


def ack_s(packet_s: float) -> float:
    """An ACK's time on the air: the narrowband waveform's, or less where packets are shorter."""
    return min(packet_s, radio_link.ack_s())


class Energy(Table, frozen=True):
    battery_mah: float = 2400.0
    supply_v: float = 3.3
    transmit_ma: float | None = None
    """The default follows each node's power."""
    receive_ma: float = 11.5
    sleep_ua: float = 0.2
    packet_s: float | None = None
    """A packet's time on the air. The default is the waveform's, or else the whole slot."""
    listen_s: float | None = None
    """How long the receiver is on for each packet's ACK. By default, the narrowband ACK's time."""
    beacon_s: float | None = None
    """How long it is on for beacons in `BEACON_SLOTS` slots. By default, `listen_s` for each."""
    self_discharge_per_year: float = 0.01
    """The share of `battery_mah` that is lost with no load."""

    def __post_init__(self) -> None:
        require_range("battery_mah", self.battery_mah, 0.001, 10**9)
        require_range("supply_v", self.supply_v, 0.1, 100)
        require_range("transmit_ma", self.transmit_ma or 0, 0, 10**5)
        require_range("receive_ma", self.receive_ma, 0, 10**5)
        require_range("sleep_ua", self.sleep_ua, 0.001, 10**8)
        if self.packet_s is not None:
            require_range("packet_s", self.packet_s, 1e-6, 86_400)
        require_range("listen_s", self.listen_s or 0, 0, 86_400)
        require_range("beacon_s", self.beacon_s or 0, 0, 86_400)
        require_range("self_discharge_per_year", self.self_discharge_per_year, 0, 0.99)

    @property
    def self_discharge_ma(self) -> float:
        return self.battery_mah * self.self_discharge_per_year / _YEAR_H

    def listening_s(self, packet_s: float) -> float:
        return ack_s(packet_s) if self.listen_s is None else self.listen_s

    def beacons_s(self, packet_s: float) -> float:
        return BEACONS * self.listening_s(packet_s) if self.beacon_s is None else self.beacon_s

    def transmit_ma_at(self, power_dbm: NDArray[np.float64]) -> NDArray[np.float64]:
        """Linear between the data sheet's points, flat below them, and NaN above them."""
        if self.transmit_ma is not None:
            return np.full_like(power_dbm, self.transmit_ma)
        powers, currents = zip(*TRANSMIT_MA_AT_DBM.items(), strict=True)
        return np.asarray(np.interp(power_dbm, powers, currents, right=np.nan))
