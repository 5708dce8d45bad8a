"""From a scenario to a waveform and an air, with no GNU Radio."""

import numpy as np
import pytest

from flowgraphs.host.companion import air_file
from flowgraphs.host.parameters import design
from flowgraphs.phy import packet
from flowgraphs.phy.narrowband.waveform import ACK
from sax_radio import Event, InputError, Radio, Site
from sax_radio.medium import CONTENT_BYTES
from sax_radio.scenario.links import radio_link
from tests.support.air import narrowband
from tests.support.networks import network

ONE, SITE = (0.5, 1), Site(radius_m=100)


@pytest.mark.parametrize(
    ("scenario", "limit"),
    [
        (network(33, ONE), "at most 32 nodes"),
        (network(2, *[ONE] * 41), "at most 40 channels"),
        (network(32, (0.5, 8)), "capacities up to 2, not 8"),
        (narrowband(32, (0.5, 9)), "capacities up to 8, not 9"),
        (network(2, ONE, feedback="aggregate"), "use --backend sim"),
        (network(2, ONE, rewards="continuous"), "use --backend sim"),
        (network(2, ONE, radio=Radio(rx_power_dbm=-100)), "rx_power_dbm needs waveform"),
        (network(2, ONE, radio=Radio(power_control=True)), "power_control needs waveform"),
        (network(2, ONE, site=SITE, radio=Radio(waveform="ofdm")), r"site\] needs waveform"),
        (network(2, ONE, site=SITE, radio=Radio(power_spread_db=3)), "remove power_spread_db"),
        (narrowband(2, ONE, snr_db=10), "takes rx_power_dbm"),
        (narrowband(2, ONE, ONE, sample_rate_hz=24_000), "from 25,000"),
        (narrowband(20, ONE, sample_rate_hz=2e6), "to 1,000,000"),
        (narrowband(2, ONE, sample_rate_hz=250_000), "the next is 252,000"),
    ],
)
def test_what_a_waveform_cannot_carry_is_refused_with_the_limit(scenario, limit):
    with pytest.raises(InputError, match=limit):
        design(scenario, 0)


@pytest.mark.parametrize(
    ("scenario", "cause"),
    [
        (network(2, ONE, events=[Event(5, 0, mean=0.1)]), "fixed means"),
        (network(2, ([0.5, 0.2], 1)), "one for each node"),
        (network(2, ONE, radio=Radio(delay_spread_us=2)), "no delay_spread_us"),
        (narrowband(2, ONE, phase_noise_dbc_hz=-80), "no phase_noise_dbc_hz"),
    ],
)
def test_a_companion_air_refuses_what_it_would_leave_out(scenario, cause):
    with pytest.raises(InputError, match=cause):
        air_file(scenario, 5800)


def test_a_slip_in_the_waveform_s_name_gets_the_right_one():
    with pytest.raises(InputError, match="narrowband"):
        Radio(waveform="narrow")


@pytest.mark.parametrize("capacity", range(1, 9))
def test_the_core_s_durations_are_the_waveform_s(capacity):
    waveform = design(narrowband(8, (1, capacity)), 0).waveform
    assert radio_link.slot_s(capacity) == pytest.approx(waveform.slot_s)
    assert radio_link.packet_s(capacity) == pytest.approx(
        waveform.packet_format(capacity).airtime_s
    )
    assert radio_link.ack_s() == pytest.approx(ACK.airtime_s)
    assert packet.CONTENT_BYTES == CONTENT_BYTES


def test_multipath_has_the_delay_spread_that_was_asked_for():
    """The mean of |dH/df|² over that of |H|² is (2 pi times the RMS spread)²."""
    air, step_hz = design(narrowband(3, ONE, delay_spread_us=5), 0), 500
    for node in range(3):
        gains = air.multipath(node, np.arange(100_000.0) * step_hz)
        slope = np.linalg.norm(np.diff(gains)) / np.linalg.norm(gains) / step_hz
        assert slope / (2 * np.pi) == pytest.approx(5e-6, rel=0.03)


def test_phase_noise_has_the_density_that_was_asked_for_at_10_khz():
    air = design(narrowband(1, ONE, phase_noise_dbc_hz=-90, sample_rate_hz=400_000), 0)
    segments = air.phase_noise[: 2**20].reshape(-1, 4096) * np.hanning(4096)
    spectrum = (abs(np.fft.fft(segments)) ** 2).mean(axis=0)
    density = spectrum[100:106].mean() / spectrum.sum() / (400_000 / 4096)
    assert 10 * np.log10(density) == pytest.approx(-90, abs=0.5)
