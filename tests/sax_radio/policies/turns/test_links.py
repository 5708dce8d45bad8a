"""Knocks and swaps, where each node has its own means."""

import numpy as np
import pytest

import sax_radio
from sax_radio.conformance import replay_each_node
from sax_radio.policies.turns import Turns
from sax_radio.policy import SILENT
from tests.support.networks import network
from tests.support.turns_changes import dark_and_return
from tests.support.turns_runs import actions_of, links, meetings, quiet_slots, seatings

# Node i starts on channel i. All channels are full, so no probe can find a better place.
CROSSED = [[1.0, 0.95, 0.9, 0.95], [0.9, 0.2, 0.1, 0.1], [0.5, 0.5, 1.0, 0.5], [0.1, 0.1, 0.9, 0.4]]


@pytest.mark.parametrize("seed", range(4))
def test_nodes_swap_seats_that_no_probe_would_free(seed):
    means = np.array(CROSSED)
    last = seatings(links(CROSSED, slots=200_000), seed=seed)[-1]
    assert means[range(4), last].sum() >= 3.2  # they start on 2.6, and the best is 3.25


@pytest.mark.parametrize("policy", ["turns", "turns,capture=true"])
def test_two_nodes_whose_links_are_crossed_swap(policy):
    scenario = links([[0.7, 1.0], [1.0, 0.7]], slots=200_000)
    for seed in range(5):
        assert sax_radio.run(scenario, policy, seed=seed).summary.tail_efficiency > 0.98


def test_nodes_swap_though_none_is_strong_enough_to_hear_a_knock():
    scenario = links((0.95 - 0.7 * np.eye(5)).tolist(), slots=100_000)  # all start on their worst
    tails = [sax_radio.run(scenario, "turns", seed=s).summary.tail_efficiency for s in range(4)]
    assert min(tails) > 0.95


def test_a_weak_holder_makes_way_for_a_node_with_no_seat():
    scenario = links([[1.0] * 3, [0.2] * 3, [1.0] * 3, [1.0] * 3], slots=300_000)
    runs = [seatings(scenario, seed=seed) for seed in range(4)]
    assert sum(seats[100, 1] != SILENT for seats in runs) >= 2
    assert all(seats[-1, 1] == SILENT for seats in runs)


def test_random_links_end_near_the_best_matching():
    """Every place is taken, so without swaps the nodes would keep their first seats."""
    rng = np.random.default_rng(0)
    scenarios = [links(rng.random((8, 8)).round(2).tolist(), slots=300_000) for _ in range(12)]
    assert np.mean([sax_radio.run(s, "turns").summary.tail_efficiency for s in scenarios]) > 0.95


@pytest.mark.parametrize("change", [lambda scenario: scenario, dark_and_return])
def test_on_shared_means_few_meetings_are_used(change):
    """Nodes with proof that links differ would give up their seats in most of the claims."""
    scenario = change(network(5, *((m, 1) for m in (0.95, 0.9, 0.5, 0.3, 0.2)), slots=200_000))
    starts, quiet = meetings(scenario.slots - 64, 5, 5), quiet_slots(scenario.slots, 5, 5)
    before = quiet[np.searchsorted(quiet, starts) - 1]
    for seed in range(4):
        actions = actions_of(scenario, seed=seed)
        for offset, share in ((20, 1 / 3), (47, 1 / 8)):  # in the trial, and in the claim
            assert (actions[before] != actions[starts + offset]).any(axis=1).mean() < share


def test_a_lone_node_swaps_as_the_fused_loop_does():
    replay_each_node(Turns(upkeep=0.01), links(CROSSED, slots=20_000), seed=0)
