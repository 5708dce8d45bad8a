"""The simulator where it decodes by levels."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sax_radio
from sax_radio import Event, Fading, Fate, InputError, Radio, Site, Traffic
from sax_radio.medium.fates import decoded
from sim_backend.channel import SimulatedChannel
from tests.support.capture import RAYLEIGH, faded, resolved
from tests.support.networks import Scripted, network

SLOTS = 20_000


def shares(block):
    """Of each fate, among the packets that were sent."""
    sent = block.fates[block.actions >= 0]
    return {fate: (sent == fate).mean() for fate in Fate if fate in sent}


@pytest.mark.parametrize(("nodes", "chance"), [(2, 1), (3, 1), (5, 1), (10, 0.1), (20, 0.1)])
def test_capture_under_rayleigh_fading_meets_the_closed_form(nodes, chance):
    sends = np.random.default_rng(0).random((SLOTS, nodes)) < chance
    block = resolved(faded(nodes, 1, RAYLEIGH, level_dbm=-100), np.where(sends, 0, -1))
    closed_form = (1 - chance * (1 - 1 / (1 + 1.8))) ** (nodes - 1)
    assert decoded(block.fates)[sends].mean() == pytest.approx(closed_form, abs=0.03)


def test_a_lone_packet_is_lost_as_often_as_a_rayleigh_fade_takes_it_below_sensitivity():
    block = resolved(faded(1, 1, RAYLEIGH, level_dbm=-121), np.zeros((SLOTS, 1)))
    assert block.rewards.mean() == pytest.approx(np.exp(-(10 ** ((-128.1 + 121) / 10))), abs=0.02)
    assert shares(block).keys() == {Fate.ACKED, Fate.WEAK, Fate.ACK_LOST}


def test_an_ack_fades_with_its_packet():
    """Spreading lets the packet through fades that its ACK does not survive."""
    lost = shares(resolved(faded(4, 4, RAYLEIGH, -121), np.tile([0, -1, -1, -1], (SLOTS, 1))))
    assert lost[Fate.ACK_LOST] > lost[Fate.WEAK] > 0.03


def test_slow_fades_lose_packets_in_runs_and_power_control_does_not_undo_them():
    site = Site(positions_m=[[100, 0]] * 200, shadowing_db=0)  # with 50 dB of power to spare
    scenario = faded(200, 1, RAYLEIGH, -126, channels=200, coherence_s=72).but(site=site)
    first, second, far = (
        resolved(scenario, [np.arange(200)], start=slot).rewards[0] for slot in (5000, 5001, 9000)
    )
    assert 0.4 < first.mean() < 0.7
    assert (first == second).mean() > 0.8 > 0.65 > (first == far).mean()


def test_the_mean_is_met_by_incumbents_at_the_gateway_and_at_the_nodes():
    block = resolved(faded(2, 2, 30, mean=0.5), np.zeros((SLOTS, 2)))
    burst = 1 - 0.5**0.25
    expected = {Fate.ACKED: 0.5, Fate.INCUMBENT: burst, Fate.ACK_LOST: 0.5 - burst}
    assert shares(block) == pytest.approx(expected, abs=0.015)
    assert np.array_equal(*(block.fates == Fate.INCUMBENT).T)


def test_without_power_control_the_nearer_node_captures_the_channel():
    radio = Radio(power_control=False, power_spread_db=20, rx_power_dbm=-105)
    block = resolved(network(2, (1, 1), radio=radio), np.zeros((500, 2)))
    assert np.unique(block.fates, axis=0).tolist() == [[Fate.ACKED, Fate.OVERLOAD]]


def test_an_error_in_power_control_spreads_the_levels_by_as_much():
    budget = network(256, (1, 1), radio=Radio(power_error_db=3)).levels()
    assert budget.rx_power_dbm.mean() == pytest.approx(-121, abs=0.5)
    assert budget.rx_power_dbm.std() == pytest.approx(3, abs=0.4)


@pytest.mark.parametrize("capacity", [1, 3, 8, 9, 50])
def test_at_any_capacity_a_full_channel_of_steady_links_delivers_and_twice_that_does_not(capacity):
    scenario = faded(4 * capacity, capacity, 100)
    full, over = (
        resolved(scenario, np.tile(np.arange(4 * capacity) < n, (200, 1)) - 1).rewards.sum()
        / n
        / 200
        for n in (capacity, 2 * capacity)
    )
    assert full > 0.98
    assert over < 0.01


@given(st.lists(st.integers(0, 299), max_size=5), st.sampled_from([0, 0.5, 600]))
def test_fates_do_not_depend_on_cuts_idle_slots_or_where_a_run_starts(cuts, coherence_s):
    scenario = faded(4, 2, 3, -124, channels=2, coherence_s=coherence_s, mean=0.8)
    actions = np.random.default_rng(0).integers(-1, 2, (300, 4))
    whole, edges = resolved(scenario, actions, start=10**5), sorted({0, 300, *cuts})
    sparse = scenario.but(traffic=Traffic(chance=0.5))
    for start, stop in reversed(list(pairwise(edges))):
        part = resolved(sparse, actions[start:stop], start=10**5 + start)
        np.testing.assert_array_equal(part.fates, whole.fates[start:stop])
    assert (resolved(scenario, actions, start=10**5, seed=1).fates != whole.fates).any()


@pytest.mark.parametrize("traffic", [None, Traffic(chance=0.4)])
def test_the_fused_loop_gives_what_lone_nodes_do(monkeypatch, traffic):
    events = [Event(100, node=1, silent=True), Event(200, 0, capacity=1)]
    scenario = faded(5, 2, 6, -122, channels=2, coherence_s=1, mean=0.9)
    scenario = scenario.but(slots=400, events=events, traffic=traffic)
    fused = sax_radio.run(scenario, "selfish-ucb").summary
    monkeypatch.setattr(SimulatedChannel, "fuse", lambda *arguments: None)
    lone = sax_radio.run(scenario, "selfish-ucb").summary
    assert (fused.acks, fused.lost, fused.regret) == (lone.acks, lone.lost, lone.regret)


@pytest.mark.parametrize("k_db", [16, RAYLEIGH])
def test_a_link_s_mean_is_what_it_delivers_alone(k_db):
    site = Site(positions_m=[[metres, 0] for metres in (200, 5000, 7000, 9000)], shadowing_db=0)
    scenario = network(4, *[(0.8, 2)] * 4, site=site, fading=Fading(k_db, 0))
    acks = resolved(scenario, np.tile(np.arange(4), (SLOTS, 1))).rewards.mean(axis=0)
    assert acks == pytest.approx(scenario.epochs()[0].means.diagonal(), abs=0.015)


def test_an_amendment_that_would_move_every_fade_is_refused():
    scenario = faded(2, 1, 10)
    with pytest.raises(InputError, match="every slot longer"):
        SimulatedChannel(scenario, 0).amend(scenario.but(events=[Event(9, 0, capacity=2)]))


def test_the_paper_s_model_names_each_cause_too():
    site = Site(positions_m=[[200, 0], [200, 0], [7300, 0], [200, 0]], shadowing_db=0)
    scenario = network(4, (1, 1), (0.5, 1), site=site, slots=SLOTS)
    summary = sax_radio.run(scenario, Scripted([[0, 0, 1, -1]] * SLOTS)).summary
    link = scenario.epochs()[0].means[2, 1]
    expected = {"weak": 0.5 - link, "overload": 2, "incumbent": 0.5, "ack_lost": 0, "unknown": 0}
    assert 0.1 < link < 0.4
    assert {k: n / SLOTS for k, n in summary.lost.items()} == pytest.approx(expected, abs=0.015)
