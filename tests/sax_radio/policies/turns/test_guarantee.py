"""The four steps of the argument in docs/turns.md."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sax_radio
from sax_radio.policies.kl import divergence, evidence
from sax_radio.policies.turns import Turns, calendar, probing
from sax_radio.policies.turns.state import Channel, Node
from tests.support.networks import network
from tests.support.random_scenarios import KINDS, random_scenario
from tests.support.turns_runs import MEETING_SLOTS, alone, meetings, seat_among, seatings

MEANS = st.sampled_from([0.0, 0.05, 0.2, 0.5, 0.5, 0.8, 0.95, 1.0, 1.0])


@st.composite
def networks(draw):
    nodes = draw(st.integers(1, 20))
    mean = st.lists(MEANS, min_size=nodes, max_size=nodes) if draw(st.booleans()) else MEANS
    capacity = st.integers(1, draw(st.sampled_from([1, 3, 12])))
    channels = draw(st.lists(st.tuples(mean, capacity), min_size=1, max_size=8))
    return network(nodes, *channels, slots=25_000)


@settings(max_examples=120)
@given(networks(), st.sampled_from(["turns", "turns,upkeep=0.2"]), st.integers(0, 99))
def test_step_1_seats_never_overload(scenario, policy, seed):
    seats = seatings(scenario, policy, seed)[14:]  # the start takes up to 40 slots
    for number, channel in enumerate(scenario.channels):
        assert (seats == number).sum(axis=1).max() <= channel.capacity


@pytest.mark.parametrize("nodes", [1, 2, 4, 7, 8, 9, 37])
def test_each_slot_has_one_purpose_and_turns_go_round(nodes):
    seats = [replace(seat_among(nodes, 2), index=index) for index in range(nodes)]
    everyone = [SimpleNamespace(**Turns().node_state(seat)) for seat in seats]
    first, owners, quiet = everyone[0], [], []
    for slot in range(600):
        turns = [node.index for node in everyone if calendar.next_turn(node, slot) == slot]
        is_quiet = calendar.next_quiet(first, slot) == slot
        is_open = first.is_large and calendar.next_open(first, slot) == slot
        assert len(turns) + is_quiet + is_open == 1
        assert is_open or not calendar.is_move_slot(first, slot)
        owners += turns
        quiet += [slot] * is_quiet
    assert owners == [turn % nodes for turn in range(len(owners))]
    assert quiet == list(range(0, 600, 4 if nodes > 8 else 1 + min(4, nodes)))


@pytest.mark.parametrize(("nodes", "channels"), [(2, 1), (4, 5), (256, 3), (9, 256)])
def test_meetings_take_half_the_time_at_most_and_end(nodes, channels):
    starts = meetings(10**18, nodes, channels)
    assert len(starts) == 64 * channels
    assert np.diff(starts, prepend=0).min() > 2 * MEETING_SLOTS
    assert starts[-1] < 2 * 10**7 * max(nodes, channels)
    assert not len(meetings(10**18, 1, channels))


RATES, SIZES = st.floats(0.01, 0.99), st.integers(1, 10**6)


@given(RATES, SIZES, RATES, SIZES, RATES)
def test_step_2_evidence_needs_a_large_deviation(high, samples, low, others, mean):
    too_high = samples * divergence(high, mean) * (high > mean)
    too_low = others * divergence(low, mean) * (low < mean)
    assert evidence(high, samples, low, others) <= too_high + too_low + 1e-6


def test_step_2_moves_between_tied_channels_die_out():
    channels, _ = alone(Turns().play(seat_among(1, 4)), [0.9] * 4, 100_000)
    moves = np.flatnonzero(np.diff(channels[::2])) * 2  # a single node's quiet slots
    assert (moves < 10_000).sum() > 2
    assert (moves > 50_000).sum() <= 1


def test_step_2_many_probes_ask_more_of_a_move():
    def moves_after(probes):
        node = Node(**Turns().node_state(seat_among(1, 2)))
        seat = Channel(sent=1e6, acks=5e5, quiet_sent=1e6, quiet_acks=5e5)
        lucky = Channel(sent=probes, acks=probes / 2 + probes**0.5, probes=probes)  # by 2 sigma
        probing.record_probe(node, [seat, lucky], 1, 1.0, False)
        return node.seat == 1

    assert [moves_after(probes) for probes in (100, 10_000, 100_000)] == [True, True, False]


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind not in ("any", "near-ties")])
def test_step_3_the_last_seating_is_the_best(kind):
    for number in range(KINDS.index(kind), 3 * len(KINDS), len(KINDS)):
        scenario = random_scenario(500 * len(KINDS) + number, 16, 8).but(slots=400_000)
        means = np.array([channel.mean for channel in scenario.channels] + [0])
        places = sorted(c.mean for c in scenario.channels for _ in range(c.capacity))
        last = seatings(scenario, seed=number)[-1]
        assert means[last].sum() == pytest.approx(sum(places[-scenario.nodes :]))


def test_step_4_a_full_channel_gets_probes_in_proportion_to_log_t():
    channels, _ = alone(Turns().play(seat_among(1, 2)), [0.2, 0.0], 10**6)
    probes = np.cumsum(channels == 1)[[10**4, 10**5, 10**6 - 1]]
    per_decade = math.log(10) / -math.log(1 - 0.2)
    assert np.diff(probes) == pytest.approx([per_decade] * 2, rel=0.45)


def test_step_4_each_decade_adds_little_regret():
    def regret(slots):
        runs = [sax_radio.run("paper", "turns", slots=slots, seed=seed) for seed in range(5)]
        return np.mean([run.summary.regret for run in runs])

    first, second, third = (regret(10**power) for power in (4, 5, 6))
    assert 0 < second - first < 50
    assert 0 < third - second < 50
    assert third < 170
