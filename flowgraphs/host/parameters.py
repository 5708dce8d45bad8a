"""From a scenario to physical parameters. Capacities and means go no further than this."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from flowgraphs.phy.narrowband.propagation import NarrowbandPropagation
from flowgraphs.phy.narrowband.pulse import CHIP_RATE_HZ
from flowgraphs.phy.narrowband.waveform import SPACING_HZ, Narrowband
from flowgraphs.phy.ofdm.grid import LANE_HZ, noise_gain_db
from flowgraphs.phy.ofdm.propagation import OfdmPropagation
from flowgraphs.phy.ofdm.waveform import Ofdm
from flowgraphs.phy.propagation import Propagation
from flowgraphs.phy.waveform import Spreading
from sax_radio.engine.seeds import Use, hashed_seed
from sax_radio.errors import InputError, require_range
from sax_radio.scenario.links.site import DEFAULT_TX_POWER_DBM
from sax_radio.scenario.model import Scenario
from sax_radio.scenario.radio import NARROWBAND_KEYS, Radio

MAX_NODES = 32
MAX_CHANNELS = 40
MAX_CHIPS = 8
MAX_NOISE_GAIN_DB = 25
"""On OFDM. 16-QAM needs about 20 dB, and the default SNR is 50 dB."""
MAX_RATE_HZ, MAX_TOTAL_RATE_HZ = 2_000_000, 20_000_000
"""Of the narrowband waveform's samples: for one node, and for all together. They bound memory."""
DELAY_SPREAD_US = 1.0
"""The narrowband waveform's default."""
_ROUND_RATE_HZ = 16_000
"""A default sample rate is a multiple of this, so that a frame fills whole kilobytes."""


def design(scenario: Scenario, seed: int) -> Propagation:
    """The waveform and the air for `scenario`, or an `InputError` that names the limit."""
    radio, spreading, epochs = scenario.radio, spreading_of(scenario), scenario.epochs()
    bursts, acks = zip(*(epoch.incumbents(radio.burst_share) for epoch in epochs), strict=True)
    air = {
        "starts": [epoch.start for epoch in epochs],
        "burst_chances": np.array(bursts).tolist(),
        "ack_chances": np.array(np.broadcast_arrays(*acks)).tolist(),
        "frequency_offset_hz": radio.frequency_offset_hz,
        "power_spread_db": radio.power_spread_db,
        "rician_k_db": radio.rician_k_db,
        "seed": hashed_seed(seed, Use.AIR, 0),
    }
    if scenario.is_narrowband:
        return _narrowband(scenario, spreading, air)
    return _ofdm(scenario, spreading, air)


def spreading_of(scenario: Scenario) -> Spreading:
    """A symbol spread over C chips gives the gateway C equations: room for C transmitters."""
    if not scenario.gives_acks:
        raise InputError(
            "a radio gets its own ACK or none; for aggregate feedback or continuous rewards, "
            "use --backend sim"
        )
    for what, count, limit in (
        ("nodes", scenario.nodes, MAX_NODES),
        ("channels", len(scenario.channels), MAX_CHANNELS),
    ):
        if count > limit:
            raise InputError(f"the radio carries at most {limit} {what}, not {count}")
    starts: list[int] = []
    table: list[list[int]] = []
    for epoch in scenario.epochs():
        if [chips := epoch.capacities.clip(max=scenario.nodes).tolist()] != table[-1:]:
            starts.append(epoch.start)
            table.append(chips)
    return Spreading(scenario.nodes, starts, table)


def check_outside_air(scenario: Scenario, air_port: int) -> None:
    if scenario.fading or scenario.radio.power_error_db:
        key = "[fading]" if scenario.fading else "power_error_db"
        raise InputError(f"an outside air has no {key}; remove it, and add blocks of your own")
    require_range("the air's port", air_port, 1024, 65535 - 2 * scenario.nodes - 1)


def largest_ofdm_capacity(nodes: int) -> int:
    chips = 1
    while chips < min(nodes, MAX_CHIPS) and noise_gain_db(nodes, chips + 1) <= MAX_NOISE_GAIN_DB:
        chips += 1
    return chips


def changed_keys(radio: Radio, *keys: str) -> list[str]:
    """Those of `keys` that do not have their defaults."""
    return [key for key in keys if getattr(radio, key) != getattr(Radio(), key)]


def _ofdm(scenario: Scenario, spreading: Spreading, air: dict[str, Any]) -> OfdmPropagation:
    radio = scenario.radio
    foreign = changed_keys(radio, *NARROWBAND_KEYS) + ["power_control"] * bool(radio.power_control)
    if foreign := ["a [site]"] * bool(scenario.site) + foreign:
        raise InputError(f'{foreign[0]} needs waveform = "narrowband" in [radio], not OFDM')
    _require_capacity(spreading, largest_ofdm_capacity(scenario.nodes))
    lane_hz = radio.sample_rate_hz / spreading.channels if radio.sample_rate_hz else LANE_HZ
    return OfdmPropagation(
        Ofdm(spreading.nodes, spreading.starts, spreading.spreading, lane_hz),
        delay_spread_us=radio.delay_spread_us or 0.0,
        snr_db=radio.snr_db,
        **air,
    )


def _narrowband(
    scenario: Scenario, spreading: Spreading, air: dict[str, Any]
) -> NarrowbandPropagation:
    radio, site = scenario.radio, scenario.site
    budget = scenario.levels() if site or scenario.fading or radio.power_error_db else None
    if changed_keys(radio, "snr_db"):
        raise InputError("snr_db is for OFDM; the narrowband waveform takes rx_power_dbm")
    if site and radio.power_spread_db:
        raise InputError("a [site] sets each node's path loss; remove power_spread_db")
    _require_capacity(spreading, MAX_CHIPS)
    waveform = Narrowband(
        spreading.nodes,
        spreading.starts,
        spreading.spreading,
        rate_hz=_narrowband_rate_hz(scenario),
        target_dbm=radio.rx_power_dbm,
        full_power_dbm=site.tx_power_dbm if site else DEFAULT_TX_POWER_DBM,
        power_range_db=0.0 if radio.power_control is False else radio.power_range_db,
        power_step_db=radio.power_step_db,
        image_rejection_db=radio.image_rejection_db,
    )
    return NarrowbandPropagation(
        waveform,
        delay_spread_us=DELAY_SPREAD_US if radio.delay_spread_us is None else radio.delay_spread_us,
        given_loss_db=budget.loss_db.tolist() if budget else None,
        noise_figure_db=radio.noise_figure_db,
        timing_error_us=radio.timing_error_us,
        frequency_drift_hz_per_s=radio.frequency_drift_hz_per_s,
        phase_noise_dbc_hz=radio.phase_noise_dbc_hz,
        amplifier_backoff_db=radio.amplifier_backoff_db,
        **air,
    )


def _narrowband_rate_hz(scenario: Scenario) -> int:
    rate_hz, span_hz = scenario.radio.sample_rate_hz, len(scenario.channels) * SPACING_HZ
    if rate_hz is None:
        return math.ceil(span_hz / _ROUND_RATE_HZ) * _ROUND_RATE_HZ
    most_hz = min(MAX_RATE_HZ, MAX_TOTAL_RATE_HZ // scenario.nodes)
    require_range("for these channels and nodes, sample_rate_hz", rate_hz, span_hz, most_hz)
    if rate_hz % CHIP_RATE_HZ:
        raise InputError(
            f"sample_rate_hz must be a multiple of the chip rate, {CHIP_RATE_HZ:,}; "
            f"the next is {math.ceil(rate_hz / CHIP_RATE_HZ) * CHIP_RATE_HZ:,}"
        )
    return int(rate_hz)


def _require_capacity(spreading: Spreading, largest: int) -> None:
    if spreading.most_chips > largest:
        fewer = " or the number of nodes" if largest < MAX_CHIPS else ""
        raise InputError(
            f"with {spreading.nodes} nodes the radio carries capacities up to {largest}, "
            f"not {spreading.most_chips}; lower the capacity{fewer}, or use --backend sim"
        )
