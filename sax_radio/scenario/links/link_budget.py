"""From a site to the level of each link at the gateway, and on to its share of packets delivered.

A link is one node on one channel. Power control aims every link at the same level at the gateway,
`rx_power_dbm` of `[radio]`. Far nodes reach their limit on power first, and arrive weaker. The
narrowband waveform's measured curve then gives the share of packets that decode at each level.

That curve was measured against thermal noise. Decoding depends on the ratio of signal to noise, so
a site's extra noise is counted as just that much more loss.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sax_radio.scenario.channel import Channel
from sax_radio.scenario.links import radio_link
from sax_radio.scenario.links.site import Site
from sax_radio.scenario.radio import Radio

THERMAL_DBM_HZ = -174.0


@dataclass(frozen=True, eq=False)
class LinkBudget:
    positions_m: NDArray[np.float64]
    """East and north of the gateway: nodes by 2."""
    distance_m: NDArray[np.float64]
    """For each node."""
    loss_db: NDArray[np.float64]
    """Path loss, shadowing and the rise in noise: nodes by channels."""
    tx_power_dbm: NDArray[np.float64]
    """Once power control has settled: nodes by channels."""
    radio: Radio

    @classmethod
    def of(cls, site: Site, radio: Radio, nodes: int, channels: Sequence[Channel]) -> LinkBudget:
        positions_m = site.layout_m(nodes)
        distance_m = np.hypot(*positions_m.T)
        frequency_hz = np.array([c.frequency_hz or site.frequency_hz for c in channels], np.float64)
        loss_db = site.loss_db(distance_m, frequency_hz) + _noise_rise_db(site, radio)
        tx_power_dbm = radio_link.transmit_power_dbm(loss_db, radio, site.tx_power_dbm)
        return cls(positions_m, distance_m, loss_db, tx_power_dbm, radio)

    @property
    def rx_power_dbm(self) -> NDArray[np.float64]:
        """At the gateway: nodes by channels."""
        return self.tx_power_dbm - self.loss_db

    def delivery(self, capacities: NDArray[np.int64]) -> NDArray[np.float64]:
        """The share of packets that decode on channels within `capacities`: nodes by channels."""
        channels = zip(self.rx_power_dbm.T, capacities.tolist(), strict=True)
        return np.column_stack(
            [radio_link.delivery(level, self.radio, len(level), size) for level, size in channels]
        )


def _noise_rise_db(site: Site, radio: Radio) -> NDArray[np.float64]:
    """The antenna's noise plus the receiver's own, over what they would be on a quiet site."""
    if site.noise_dbm_hz is None:
        return np.zeros(1)
    antenna = 10 ** ((np.array(site.noise_dbm_hz) - THERMAL_DBM_HZ) / 10)
    noise_factor = 10 ** (radio.noise_figure_db / 10)
    return np.asarray(10 * np.log10((antenna + noise_factor - 1) / noise_factor))
