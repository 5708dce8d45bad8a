"""The mean level of each link at both its ends, and from those its share of packets delivered.

A link is one node on one channel. Power control aims every link at the same level at the gateway,
`rx_power_dbm` of `[radio]`. Far nodes reach their limit on power first, and arrive weaker. A node
knows its mean loss, from many beacons and with an error, and never the fade of the moment.

Decoding depends on the ratio of signal to noise, so a site's extra noise is counted as just that
much more loss.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sax_radio.scenario.channel import Channel
from sax_radio.scenario.links import radio_link, receiver
from sax_radio.scenario.links.fading import Fading
from sax_radio.scenario.links.site import CALIBRATION, DEFAULT_TX_POWER_DBM, Site
from sax_radio.scenario.radio import Radio

Floats = NDArray[np.float64]

THERMAL_DBM_HZ = -174.0
HEADROOM = 3
"""Without a site, the weakest link leaves power control room for so many times its RMS error."""


@dataclass(frozen=True, eq=False)
class LinkBudget:
    loss_db: Floats
    """Path loss, shadowing and the rise in noise: nodes by channels."""
    error_db: Floats
    """By how much each node overrates the level of the beacons."""
    full_power_dbm: float
    radio: Radio
    fading: Fading | None

    @staticmethod
    def without_site(radio: Radio, fading: Fading | None, nodes: int, channels: int) -> LinkBudget:
        """The losses rise evenly from node to node, over `power_spread_db`.

        With power control the last node needs about full power. Without, the middle one does.
        """
        excess_db = np.linspace(-0.5, 0.5, nodes) * radio.power_spread_db * (nodes > 1)
        if radio.power_control is not False:
            excess_db -= excess_db.max() + HEADROOM * radio.power_error_db
        loss_db = np.outer(DEFAULT_TX_POWER_DBM - radio.rx_power_dbm + excess_db, np.ones(channels))
        return LinkBudget(loss_db, _errors_db(radio, nodes, 0), DEFAULT_TX_POWER_DBM, radio, fading)

    @cached_property
    def tx_power_dbm(self) -> Floats:
        """Once power control has settled: nodes by channels."""
        measured_db = self.loss_db - self.error_db[:, None]
        return radio_link.transmit_power_dbm(measured_db, self.radio, self.full_power_dbm)

    @property
    def rx_power_dbm(self) -> Floats:
        """At the gateway: nodes by channels."""
        return self.tx_power_dbm - self.loss_db

    @property
    def snr_db(self) -> tuple[Floats, Floats]:
        """In a chip: of packets at the gateway, and of ACKs at the nodes. Nodes by channels."""
        noise_dbm = THERMAL_DBM_HZ + self.radio.noise_figure_db + receiver.CHIP_RATE_DB_HZ
        return self.rx_power_dbm - noise_dbm, self.full_power_dbm - self.loss_db - noise_dbm

    def delivery(self, capacities: NDArray[np.int64], by_levels: bool = False) -> Floats:
        """The share of packets that are ACKed within `capacities`: nodes by channels.

        It is from the waveform's measured curve, or from the rule that decodes `by_levels`.
        """
        nodes, sizes = len(self.loss_db), capacities.tolist()
        if by_levels:
            links = zip(*(snr.T for snr in self.snr_db), sizes, strict=True)
            shares = [
                receiver.delivery(up, down, min(c, nodes), self.fading) for up, down, c in links
            ]
        else:
            channels = zip(self.rx_power_dbm.T, sizes, strict=True)
            shares = [radio_link.delivery(level, self.radio, nodes, c) for level, c in channels]
        return np.column_stack(shares)


@dataclass(frozen=True, eq=False)
class SiteBudget(LinkBudget):
    positions_m: Floats
    """East and north of the gateway: nodes by 2."""
    distance_m: Floats
    """For each node."""

    @classmethod
    def of(
        cls,
        site: Site,
        radio: Radio,
        fading: Fading | None,
        nodes: int,
        channels: Sequence[Channel],
    ) -> SiteBudget:
        positions_m = site.layout_m(nodes)
        distance_m = np.hypot(*positions_m.T)
        frequency_hz = np.array([c.frequency_hz or site.frequency_hz for c in channels], np.float64)
        loss_db = site.loss_db(distance_m, frequency_hz) + _noise_rise_db(site, radio)
        error_db = _errors_db(radio, nodes, site.seed)
        return cls(loss_db, error_db, site.tx_power_dbm, radio, fading, positions_m, distance_m)


def _errors_db(radio: Radio, nodes: int, seed: int) -> Floats:
    """They belong to the nodes, as a site's shadowing does, so no run's seed changes them."""
    return np.random.default_rng([seed, CALIBRATION]).normal(0, radio.power_error_db, nodes)


def _noise_rise_db(site: Site, radio: Radio) -> NDArray[np.float64]:
    """The antenna's noise plus the receiver's own, over what they would be on a quiet site."""
    if site.noise_dbm_hz is None:
        return np.zeros(1)
    antenna = 10 ** ((np.array(site.noise_dbm_hz) - THERMAL_DBM_HZ) / 10)
    noise_factor = 10 ** (radio.noise_figure_db / 10)
    return np.asarray(10 * np.log10((antenna + noise_factor - 1) / noise_factor))
