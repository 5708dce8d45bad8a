"""Whole runs with traffic."""

import msgspec
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sax_radio
from sax_radio import Event, Fate, InputError, Medium
from sax_radio.engine import traffic_clock
from sax_radio.engine.clock import open_clock
from sax_radio.engine.network import LocalNetwork
from sax_radio.medium import joined
from sax_radio.policies.loading import load_policy
from sax_radio.results.recorder import Recorder
from sax_radio.scenario.traffic import Traffic
from sim_backend.channel import SimulatedChannel
from tests.support.networks import assert_same_trace, network

TRAFFIC = st.sampled_from([Traffic(2), Traffic(3), Traffic(11), Traffic(chance=0.3)])
EVENTS = [
    Event(40, node=1, silent=True),
    Event(77, 0, mean=[0.2, 0.9, 0.4, 0.6, 0.1, 1, 0]),
    Event(90, node=1, silent=False),
    Event(120, 1, capacity=1),
]


def seven_nodes(traffic, **more):
    return network(7, (0.9, 1), (0.6, 2), slots=200, events=EVENTS, traffic=traffic, **more)


class Unfused(SimulatedChannel):
    def fuse(self, policy, seats):
        return None


class OnlyResolves(Medium):
    """A back end that was written before there was traffic."""

    longest_block = 16

    def resolve(self, start, actions):
        return SimulatedChannel(self.scenario, self.seed).resolve(start, actions)


def play(medium, policy, limit=10**9):
    medium.block_limit = limit
    nodes = LocalNetwork(*load_policy(policy), medium.scenario, medium.seed)
    parts, recorder = list(nodes.play(medium)), Recorder(medium.scenario)
    assert max(part.length for part in parts) <= limit
    for part in parts:
        recorder.add(part)
    return [np.asarray(field).tolist() for field in joined(parts)], recorder.outcome()


class Echo:
    """Its plans have uneven lengths, and depend on all its rewards so far."""

    def play(self, seat):
        total = 0
        while True:
            plan = (seat.rng.integers(3, size=seat.rng.integers(1, 9)) + total) % 3 - 1
            total += int((yield plan) @ np.arange(1, len(plan) + 1))


@given(TRAFFIC, st.integers(1, 30), st.integers(1, 5))
def test_a_run_does_not_depend_on_how_it_is_cut(traffic, limit, width):
    whole = play(SimulatedChannel(seven_nodes(traffic), 3), Echo)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(traffic_clock, "TABLE_CELLS", 7 * width)
        assert play(SimulatedChannel(seven_nodes(traffic), 3), Echo, limit) == whole


@pytest.mark.parametrize("traffic", [Traffic(3), Traffic(chance=0.3)])
def test_a_medium_that_only_resolves_slots_serves_traffic_alike(traffic):
    scenario = seven_nodes(traffic)
    (*trace, fates), outcome = play(SimulatedChannel(scenario, 3), Echo)
    unexplained = [Fate.UNKNOWN if fate == Fate.INCUMBENT else fate for fate in fates]
    lost = outcome.lost | {"incumbent": 0, "unknown": outcome.lost["incumbent"]}
    expected = [*trace, unexplained], msgspec.structs.replace(outcome, lost=lost)
    assert play(OnlyResolves(scenario, 3), Echo) == expected


@pytest.mark.parametrize("traffic", [None, Traffic(3), Traffic(500), Traffic(chance=0.3)])
@pytest.mark.parametrize("policy", ["selfish-ucb", "randomized-klucb", "exp3"])
def test_the_fused_loops_give_the_run_of_lone_nodes(policy, traffic):
    scenario = seven_nodes(traffic)
    assert play(SimulatedChannel(scenario, 5), policy, 13) == play(Unfused(scenario, 5), policy)


def test_a_period_of_1_gives_the_trace_of_no_traffic(tmp_path):
    plain = sax_radio.load_scenario("small", slots=3000)
    sax_radio.run(plain, trace=tmp_path / "a.npz")
    sax_radio.run(plain.but(traffic=Traffic(period=1)), trace=tmp_path / "b.npz")
    assert_same_trace(tmp_path / "a.npz", tmp_path / "b.npz")


def test_a_seat_shows_the_team_and_notes_are_in_slots():
    class Tells:
        def play(self, seat):
            yield [0]
            seat.log.message(f"{seat.index} of {seat.nodes}, {seat.slots} packets")
            yield [0] * 99

    result = sax_radio.run(network(5, (1, 2), slots=8, traffic=Traffic(3)), Tells)
    assert [(note.slot, note.text) for (note,) in result.notes] == [
        (1, "0 of 2, 3 packets"),
        (2, "0 of 2, 3 packets"),
        (3, "0 of 1, 2 packets"),
        (1, "1 of 2, 3 packets"),
        (2, "1 of 2, 3 packets"),
    ]


def test_a_failing_node_is_named_by_its_number_in_the_whole_network():
    class Fails:
        def play(self, seat):
            yield [0]
            yield [0 if seat.index == 0 else 9]

    with pytest.raises(sax_radio.RunError, match="node 3's policy failed at slot 1"):
        sax_radio.run(network(4, (1, 2), slots=9, traffic=Traffic(3)), Fails)


@pytest.mark.parametrize("policy", ["random", "selfish-ucb"])
def test_nodes_that_never_get_a_packet_are_left_out_of_the_figures(policy):
    summary = sax_radio.run(network(5, (1, 1), slots=2, traffic=Traffic(9)), policy).summary
    assert (summary.packets, summary.worst_delivery_ratio) == ([1, 1, 0, 0, 0], 1)


@pytest.mark.parametrize("policy", ["acapella-fast"])
def test_30_teams_of_4_each_find_the_best_allocation(policy):
    scenario = sax_radio.load_scenario("paper", 600_000).but(nodes=120, traffic=Traffic(period=30))
    summary = sax_radio.run(scenario, policy).summary
    assert summary.tail_efficiency >= 0.99
    assert summary.optimal_rate == sax_radio.run("paper", slots=1).summary.optimal_rate


@pytest.mark.parametrize(
    ("nodes", "traffic", "reason"),
    [(4, Traffic(chance=0.1), "send in step"), (600, Traffic(2), "teams of at most 256")],
)
def test_a_policy_that_needs_teams_refuses_to_run_without(nodes, traffic, reason):
    with pytest.raises(InputError, match=reason):
        sax_radio.run(network(nodes, (1, 2), traffic=traffic), "acapella")


def test_the_random_policy_delivers_its_closed_form():
    means, nodes, chance = [0.9, 0.5, 0.7, 0.3], 1000, 0.002
    scenario = network(nodes, *[(m, 1) for m in means], slots=10**5, traffic=Traffic(chance=chance))
    closed_form = np.mean(means) * (1 - chance / len(means)) ** (nodes - 1)
    found = sax_radio.run(scenario, "random").summary.delivery_ratio
    assert found == pytest.approx(closed_form, abs=0.004)


@pytest.mark.parametrize("policy", ["random", "selfish-ucb"])
def test_a_trillion_idle_slots_cost_neither_time_nor_disk(tmp_path, policy):
    scenario = network(3, (0.5, 1), slots=10**12, traffic=Traffic(chance=1e-9))
    summary = sax_radio.run(scenario, policy, trace=tmp_path / "t.npz").summary
    with np.load(tmp_path / "t.npz") as trace:
        assert (trace["format"], trace["shape"].tolist()) == (2, [10**12, 3])
        assert np.bincount(trace["nodes"], trace["rewards"]).tolist() == summary.acks
        assert (np.diff(trace["slots"]) >= 0).all()
        assert len(trace["actions"]) == sum(summary.packets) == pytest.approx(3000, rel=0.1)
    assert (tmp_path / "t.npz").stat().st_size < 30_000


def test_a_clock_waits_only_for_nodes_with_a_packet_and_can_start_late():
    medium = SimulatedChannel(network(3, (1, 1), slots=99, traffic=Traffic(5)), 0)
    clock = open_clock(medium, 11)
    assert [(clock.steps(n), clock.slot_after(n)) for n in range(3)] == [(3, 11), (2, 7), (2, 8)]
    assert (clock.ready, clock.waiting()) == (False, [1])
    clock.submit(1, np.array([0, -1], np.int16))
    clock.submit(2, np.array([0], np.int16))
    packets, ended = clock.tick()
    assert (packets.stop, clock.waiting(), list(ended)) == (15, [0], [2])
    assert clock.unfinished(1).tolist() == [1]


@pytest.mark.parametrize("traffic", [None, Traffic(3), Traffic(chance=0.3)])
@pytest.mark.parametrize("policy", [Echo, "selfish-ucb"])
def test_events_added_during_a_run_give_the_run_that_always_had_them(policy, traffic):
    final = seven_nodes(traffic)
    scenario = final.but(events=EVENTS[-1:])
    medium, recorder, parts = SimulatedChannel(scenario, 2), Recorder(scenario), []
    medium.block_limit = 1
    for part in LocalNetwork(*load_policy(policy), scenario, 2).play(medium):
        parts.append(part)
        recorder.add(part)
        if due := [event for event in EVENTS[:-1] if event.slot == recorder.slots]:
            scenario = scenario.but(events=[*scenario.events, *due])
            medium.amend(scenario)
            recorder.amend(scenario)
    trace, outcome = play(SimulatedChannel(final, 2), policy)
    assert [np.asarray(field).tolist() for field in joined(parts)] == trace
    assert msgspec.to_builtins(recorder.outcome()) == msgspec.to_builtins(outcome)
    progress = recorder.progress()
    assert (progress.regret, progress.sent.tolist()) == (outcome.regret, outcome.sent)
