"""The narrowband waveform through real flowgraphs."""

from contextlib import closing

import numpy as np
import pytest

from sax_radio import Radio
from sax_radio.engine.backends import open_medium
from sax_radio.scenario.links import radio_link
from tests.support.air import at_levels, full_and_over, loaded, narrowband, resolve, uneven_site

pytestmark = pytest.mark.usefixtures("gnuradio")


def rates(scenario, slots):
    return [acked / sent for acked, sent in full_and_over(scenario, slots)]


@pytest.mark.parametrize(("nodes", "capacity", "slots"), [(4, 1, 300), (4, 2, 300), (20, 4, 60)])
def test_at_the_default_level_a_full_channel_delivers_and_one_more_breaks_it(
    nodes, capacity, slots
):
    full, over = rates(narrowband(nodes, *[(1, capacity)] * 4), slots)
    assert full >= 0.99
    assert over <= 0.001


def test_power_control_keeps_the_collapse_under_unequal_paths_and_multipath():
    flaws = {"rx_power_dbm": -115, "power_spread_db": 30, "delay_spread_us": 5}
    full, over = rates(narrowband(8, (1, 4), (1, 4), **flaws), 120)
    assert full >= 0.97
    assert over <= 0.01


@pytest.mark.parametrize("lack", [{"power_control": False}, {"power_range_db": 5}])
def test_without_enough_power_control_the_stronger_node_captures_the_channel(lack):
    scenario = narrowband(2, (1, 1), rx_power_dbm=-110, power_spread_db=20, **lack)
    assert sorted(resolve(scenario, np.zeros((50, 2))).mean(axis=0)) == [0, 1]


def test_a_neighbouring_channel_30_db_stronger_costs_under_one_percent():
    actions = np.tile(np.int16([0, 0, 1, 1]), (300, 1))
    acks, _ = at_levels(narrowband(4, (1, 2), (1, 2)), [-121, -121, -91, -91], actions)
    assert acks.mean(axis=0).min() >= 0.99


@pytest.mark.parametrize(
    "flaw",
    [
        {"noise_figure_db": 17},
        {"timing_error_us": 130},
        {"frequency_offset_hz": 600},
        {"frequency_drift_hz_per_s": 5000},
        {"phase_noise_dbc_hz": -60},
        {"delay_spread_us": 200, "rician_k_db": -40},
    ],
    ids=lambda flaw: next(iter(flaw)),
)
def test_enough_of_a_flaw_breaks_the_link(flaw):
    assert resolve(narrowband(2, (1, 2), **flaw), np.zeros((40, 2))).mean() < 0.6


def test_the_curve_that_the_simulator_uses_still_holds():
    levels_dbm, slots = [-130, -128.5, -127.5, -126], 600
    actions = np.tile(np.arange(4, dtype=np.int16), (slots, 1))
    measured = at_levels(narrowband(4, *[(1, 1)] * 4), levels_dbm, actions)[0].mean(axis=0)
    assert measured == pytest.approx(radio_link.delivery(levels_dbm, Radio(), 4, 1), abs=0.06)


def test_on_a_site_each_node_s_delivery_agrees_with_the_simulator_s():
    scenario = uneven_site(capacity=2, means=(0.9, 0.6, 0.75))
    actions = loaded(6, 3, 2, 1200)
    expected = scenario.epochs()[0].link_means[np.arange(6), actions].mean(axis=0)
    assert expected[0] > 0.7 > 0.65 > expected[3] > 0.15 > expected[5]
    assert resolve(scenario, actions).mean(axis=0) == pytest.approx(expected, abs=0.05)


def test_levels_are_in_dbm_and_power_control_reaches_the_target():
    scenario = narrowband(3, *[(1, 1)] * 3, rx_power_dbm=-100, power_spread_db=40)
    with closing(open_medium("gnuradio", scenario, 0)) as medium:
        medium.resolve(0, np.tile(np.int16([0, 1, 2]), (20, 1)))
        level_db, span_hz, centres_hz = medium.sample_monitor.spectrogram(20)
    bins_hz = np.linspace(-span_hz / 2, span_hz / 2, level_db.shape[1], endpoint=False)
    middles = level_db.reshape(20, 6, -1)[:, 1:4]
    for centre_hz in centres_hz:
        density = (10 ** (middles[..., abs(bins_hz - centre_hz) < 800] / 10)).mean()
        # -100 dBm in 4 kHz is -136 dBm/Hz, and the noise is at -174 + 6.
        assert 10 * np.log10(density) == pytest.approx(32, abs=0.8)
