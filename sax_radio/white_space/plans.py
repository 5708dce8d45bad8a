"""Where the TV channels lie."""

from __future__ import annotations

from typing import NamedTuple


class BandPlan(NamedTuple):
    name: str
    channels: range
    first_centre_hz: int
    width_hz: int

    def centre_hz(self, channel: int) -> int:
        """
        >>> PLANS["etsi"].centre_hz(60), PLANS["fcc"].centre_hz(37)
        (786000000, 611000000)
        """
        return self.first_centre_hz + self.width_hz * self.channels.index(channel)

    def edges_hz(self, channel: int) -> tuple[int, int]:
        centre_hz = self.centre_hz(channel)
        return centre_hz - self.width_hz // 2, centre_hz + self.width_hz // 2

    @property
    def band_hz(self) -> tuple[int, int]:
        return self.edges_hz(self.channels[0])[0], self.edges_hz(self.channels[-1])[1]


PLANS = {
    "fcc": BandPlan("fcc", range(14, 38), 473_000_000, 6_000_000),  # 47 CFR 15.707
    "etsi": BandPlan("etsi", range(21, 61), 474_000_000, 8_000_000),  # ETSI EN 301 598
}
