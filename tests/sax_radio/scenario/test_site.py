import numpy as np
import pytest

import sax_radio
from sax_radio import Channel, Radio, Scenario
from sax_radio.scenario.links.path_loss import okumura_hata_db
from sax_radio.scenario.links.site import Site
from tests.support.networks import Scripted, network


def along_a_road(*distances_m, **keys):
    site = Site(positions_m=[[0, metres] for metres in distances_m], shadowing_db=0, **keys)
    return network(len(distances_m), (0.8, 1), (0.5, 1), site=site)


@pytest.mark.parametrize(
    ("terrain", "loss_db"), [("urban", 137.88), ("suburban", 128.03), ("rural", 109.66)]
)
def test_path_loss_matches_the_reference_values_of_ns3(terrain, loss_db):
    """Its last two are for a large city, which differs from a small one by 0.05 dB here."""
    found = okumura_hata_db(np.array(2000.0), np.array(869e6), terrain, 30, 1)
    assert found == pytest.approx(loss_db, abs=0.1 if terrain != "rural" else 0.2)


def test_no_path_loses_less_than_free_space():
    at_the_mast = okumura_hata_db(np.array(0.0), np.array(600e6), "rural", 101, 1)
    assert at_the_mast == pytest.approx(32.45 + 20 * np.log10(600) + 20 * np.log10(0.1), abs=0.01)


def test_nodes_fill_the_disc_evenly_and_more_nodes_move_none():
    few, many = (Site(radius_m=1000).layout_m(nodes) for nodes in (10, 4000))
    distance_m = np.hypot(*many.T)
    assert (many[:10] == few).all()
    assert distance_m.max() <= 1000
    assert (distance_m < 500).mean() == pytest.approx(0.25, abs=0.02)
    assert np.abs(many.mean(axis=0)).max() < 30
    assert (Site(radius_m=1000, seed=1).layout_m(10) != few).all()


def test_shadowing_has_its_spread_and_is_the_same_on_every_channel():
    site = Site(radius_m=1, shadowing_db=6)
    loss_db = site.loss_db(np.full(4000, 2000.0), np.array([500e6, 600e6]))
    assert loss_db.std(axis=0) == pytest.approx(6, abs=0.2)
    assert np.diff(loss_db, axis=1).std() < 1e-9


def test_near_nodes_are_turned_down_and_far_ones_run_out_of_power():
    scenario = along_a_road(1000, 30_000)
    budget = scenario.link_budget()
    assert budget.rx_power_dbm[0] == pytest.approx(scenario.radio.rx_power_dbm, abs=1)
    assert budget.tx_power_dbm[0].max() < 0
    assert budget.tx_power_dbm[1].tolist() == [14, 14]
    assert scenario.epochs()[0].means == pytest.approx(np.array([[0.8, 0.5], [0, 0]]), abs=0.01)
    assert scenario.out_of_range().tolist() == [False, True]
    uncontrolled = scenario.but(radio=Radio(power_control=False)).link_budget()
    assert (uncontrolled.tx_power_dbm == 14).all()


def test_a_higher_channel_loses_more():
    channels = [Channel(1, 1, frequency_hz=hz) for hz in (470e6, 940e6)]
    budget = Scenario(1, 1, channels, site=Site(positions_m=[[2000, 0]], terrain="urban"))
    assert np.diff(budget.link_budget().loss_db)[0, 0] == pytest.approx(26.16 * 0.301, abs=0.05)


def test_measured_noise_adds_to_the_receivers_own():
    quiet = along_a_road(2000).link_budget().loss_db
    noisy = along_a_road(2000, noise_dbm_hz=[-174, -168]).link_budget().loss_db
    # With a noise figure of 6 dB, 4 parts of noise become 4 + 3.
    assert (noisy - quiet)[0] == pytest.approx([0, 10 * np.log10(7 / 4)], abs=0.02)


def test_the_simulator_delivers_the_curves_share_of_the_mean():
    scenario = along_a_road(6000).but(slots=20_000)
    level_dbm = scenario.link_budget().rx_power_dbm[0, 0]
    scenario = along_a_road(6000, tx_power_dbm=14 - 128 - level_dbm).but(slots=20_000)
    mean = scenario.epochs()[0].means[0, 0]
    summary = sax_radio.run(scenario, Scripted([[0]] * 20_000)).summary
    assert 0.05 < mean < 0.7
    assert summary.delivery_ratio == pytest.approx(mean, abs=0.015)
    assert summary.duration_s > 0, "a site has the narrowband waveform's slots"
