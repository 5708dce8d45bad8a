"""The summary of runs with traffic or unequal links, against figures worked out here."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sax_radio
from flowgraphs.phy.narrowband import waveform
from sax_radio import Event, Result
from sax_radio.scenario.energy import BEACON_SLOTS, BEACONS, Energy
from sax_radio.scenario.links.site import Site
from sax_radio.scenario.toml.doubts import ScenarioWarning
from sax_radio.scenario.traffic import Traffic
from tests.support.machine import ROOT
from tests.support.networks import Scripted, network


class Restless:
    def play(self, seat):
        while True:
            yield seat.rng.integers(-1, seat.channels, size=5).repeat(3)


class Stays:
    def play(self, seat):
        while True:
            yield [seat.index % seat.channels] * 1000


@given(st.integers(1, 5), st.integers(1, 4), st.integers(1, 80), st.integers(0, 99))
def test_the_summary_matches_the_trace(tmp_path_factory, nodes, period, slots, seed):
    means, capacities = np.random.default_rng(seed).random((nodes, 2)), np.array([1, 2])
    scenario = network(nodes, *zip(means.T, (1, 2), strict=True), traffic=Traffic(period), slot_s=1)
    path = tmp_path_factory.mktemp("trace") / "t.npz"
    summary = sax_radio.run(scenario, Restless, slots=slots, seed=seed, trace=path).summary
    has_packet = np.arange(slots)[:, None] % period == np.arange(nodes) % period
    actions, rewards = np.full((slots, nodes), -1), np.zeros((slots, nodes))
    with np.load(path) as trace:
        actions[has_packet], rewards[has_packet] = trace["actions"].flat, trace["rewards"].flat

    on = actions[..., None] == np.arange(2)
    overloaded = on.sum(axis=1) > capacities
    expected = (on * ~overloaded[:, None] * means).sum(axis=(1, 2))
    optimal = has_packet @ scenario.epochs()[0].optimum.per_packet
    assert summary.regret == pytest.approx((optimal - expected).sum(), abs=1e-8)
    assert summary.overloaded_slots == overloaded.any(axis=1).sum()
    assert summary.packets == has_packet.sum(axis=0).tolist()
    assert summary.sent == (actions >= 0).sum(axis=0).tolist()
    assert summary.acks == rewards.sum(axis=0).tolist()
    assert summary.delivery_ratio == rewards.sum() / has_packet.sum()
    assert summary.gateway_duty_cycle == pytest.approx(0.0255 * rewards.any(axis=1).mean())
    tail = slice(slots * 9 // 10, None)
    if has_packet[tail].any():
        assert summary.tail_efficiency == pytest.approx(expected[tail].sum() / optimal[tail].sum())
        assert summary.tail_delivery_ratio == rewards[tail].sum() / has_packet[tail].sum()
    else:
        assert (summary.tail_efficiency, summary.tail_delivery_ratio) == (None, None)


def test_staying_silent_does_not_raise_the_delivery_ratio():
    summary = sax_radio.run(network(1, (1, 1), slots=4), Scripted([[0], [-1], [-1], [-1]])).summary
    assert (summary.sent, summary.delivery_ratio) == ([1], 0.25)


@pytest.mark.parametrize("period", [1, 2])
def test_a_node_that_is_switched_off_has_no_packets(period):
    events = [Event(20, node=1, silent=True)]
    scenario = network(2, (1, 2), slots=100, events=events, traffic=Traffic(period))
    summary = sax_radio.run(scenario, Stays).summary
    assert (summary.packets, summary.delivery_ratio) == ([100 // period, 20 // period], 1)


def test_starved_nodes_are_told_from_those_out_of_range():
    scenario = network(4, ([1, 1, 0.01, 0.5], 2), slots=100)
    summary = sax_radio.run(scenario, Scripted([[0, -1, -1, 0]] * 100)).summary
    assert (summary.starved, summary.out_of_range) == ([1], [2])
    assert (summary.worst_node, summary.worst_delivery_ratio) == (1, 0)


def test_teams_settle_and_a_team_that_is_astray_keeps_the_network_from_it():
    def run(mean):
        scenario = network(20, (mean, 1), (0.5, 1), slots=4000, traffic=Traffic(period=20))
        return sax_radio.run(scenario, Stays).summary

    good, astray = run([0.9] * 20), run([0.9] * 19 + [0.1])
    assert (good.settled, good.settled_at, good.converged_at) == (True, 0, 0)
    assert (astray.settled, astray.converged_at) == (False, None)
    assert astray.regret == pytest.approx(200 * 0.4)


def test_the_best_fixed_assignment_has_no_regret_under_random_traffic():
    scenario = network(40, (0.8, 1), (0.8, 1), slots=200_000, traffic=Traffic(chance=0.02))
    summary = sax_radio.run(scenario, Stays).summary
    assert summary.optimal_rate == pytest.approx(40 * 0.02 * 0.8 * 0.98**19)
    assert abs(summary.regret) < 0.01 * summary.optimal_rate * 200_000
    assert (summary.settled, summary.settled_at) == (False, None)


def test_without_a_yardstick_regret_is_null_and_the_folder_still_opens(tmp_path):
    scenario = network(2, ([1, 0.5], 2), slots=1000, traffic=Traffic(chance=0.1))
    sax_radio.run(scenario, Stays, out=tmp_path / "run")
    result = Result.load(tmp_path / "run")
    summary = result.summary
    assert (summary.regret, summary.tail_efficiency, summary.optimal_rate) == (None, None, None)
    assert summary.delivery_ratio == pytest.approx(0.75, abs=0.1)
    assert np.isnan(result.curves.regret).all()
    assert "nan" not in (tmp_path / "run/curves.csv").read_text()


def test_time_duty_cycle_energy_and_battery_life():
    """Each second a node sends for 0.1 s at 40 mA, listens for 0.05 s at 10 mA, and sleeps.

    It hears 4 beacons in 1,024 slots, which are 256 s. Its battery loses 1% a year.
    """
    energy = Energy(1000, 3, 40, receive_ma=10, sleep_ua=100, packet_s=0.1, listen_s=0.05)
    scenario = network(2, ([1, 0], 1), slots=400, slot_s=0.25, traffic=Traffic(4), energy=energy)
    summary = sax_radio.run(scenario, Stays).summary
    listening = 0.05 + 4 * 0.05 / 256
    mean_ma = 0.1 * 40 + listening * 10 + (0.9 - listening) * 0.1
    assert (summary.duration_s, summary.duty_cycle) == pytest.approx((100, 0.1))
    assert summary.battery_life_days == pytest.approx(1000 / (mean_ma + 10 / 8766) / 24)
    assert summary.energy_per_delivered_j == pytest.approx(2 * 3 * mean_ma / 1000)


def test_the_current_follows_each_nodes_power_as_far_as_the_data_sheet_goes():
    def run(most_dbm):
        site = Site(positions_m=[[100, 0], [200, 0], [50_000, 0]], tx_power_dbm=most_dbm)
        energy = Energy(battery_mah=24 * 120, listen_s=0, self_discharge_per_year=0)
        return sax_radio.run(network(3, (1, 3), slots=9, slot_s=1, site=site, energy=energy), Stays)

    summary = run(20).summary
    assert (summary.battery_life_days, summary.median_battery_life_days) == pytest.approx((1, 6))
    assert run(30).summary.battery_life_days is None


def test_without_a_slots_length_there_are_no_seconds_or_joules():
    summary = sax_radio.run("small", slots=10).summary
    assert (summary.duration_s, summary.duty_cycle, summary.battery_life_days) == (None, None, None)


def of_input(name, **options):
    return sax_radio.run(ROOT / f"tests/inputs/{name}.toml", Stays, **options).summary


def test_the_gateway_sends_one_ack_in_each_slot():
    summary = of_input("ack-airtime", slots=1200)
    assert (summary.duty_cycle, summary.gateway_duty_cycle) == pytest.approx((0.001, 0.255))


def test_the_headline_says_when_a_period_leaves_nothing_to_collide():
    assert "a slot of its own" in of_input("ack-airtime", slots=600).verdict
    shared = network(3, (1, 2), slots=9, traffic=Traffic(2))
    assert "a slot of its own" not in sax_radio.run(shared, Stays).summary.verdict


def test_a_slot_with_no_room_for_the_ack_gets_a_warning():
    with pytest.warns(ScenarioWarning, match="do not fit in a slot of 0.1 s.*slot_s = 0.2"):
        assert of_input("no-room-for-ack", slots=9).slots == 9


def test_a_run_that_outlasts_a_battery_is_not_green():
    """In mA: sending 43.5 x 0.06 / 5, ACKs 11.5 x 0.0255 / 5, beacons 0.0115. 15 mAh / 0.592."""
    assert of_input("flat-battery", slots=800_000).did_well
    summary = of_input("flat-battery", slots=1_000_000)
    assert (summary.delivery_ratio, summary.did_well) == (1, False)
    assert "empty after 25.3 hours, and these figures count all 27.8 hours" in summary.verdict


def test_beacons_and_self_discharge_limit_a_battery_that_is_hardly_used():
    """In µA: beacons 11,500 x 4 x 25.5 ms / 73.7 s, 2.74 of self-discharge, and under 0.6 else."""
    assert (BEACON_SLOTS, BEACONS) == (waveform.BEACON_SLOTS, waveform.BEACON_FRAMES)
    years = of_input("hourly-battery", slots=500_000).battery_life_days / 365.25
    assert years == pytest.approx(2.4e6 / (15.9 + 2.74 + 0.5) / 8766, rel=0.01)
