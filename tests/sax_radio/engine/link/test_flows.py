"""Queues, repeats and deadlines, against closed forms and a plain model of a queue."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

import sax_radio
from sax_radio import Event, Flow, Traffic
from sax_radio.engine.link import heap, latencies
from sax_radio.engine.network import LocalNetwork
from sax_radio.medium import joined
from sax_radio.policies.loading import load_policy
from sax_radio.scenario.flow import MAX_QUEUE
from sim_backend.channel import SimulatedChannel
from tests.support.flows import Patient, flows_of, with_flows
from tests.support.networks import Scripted

MIXED = [
    Flow("readings", every_s=30, bytes=20, deadline_s=60),
    Flow("alarms", mean_gap_s=50, deadline_s=6, nodes=[0, 2]),
]


def lost(flow):
    return {cause: count for cause, count in flow.lost.items() if count}


def played(scenario, policy, limit=10**9, fused=True):
    medium = SimulatedChannel(scenario, 1)
    medium.block_limit = limit
    if not fused:
        medium.fuse = medium.fuse_messages = lambda *arguments: None
    network = LocalNetwork(*load_policy(policy), scenario, 1)
    packets = joined(list(network.play(medium)))
    network.link.expire(scenario.slots)
    return packets, network.link.state


def test_one_try_meets_slotted_aloha_s_closed_form():
    flow = Flow(every_s=3000, deadline_s=1, drift_ppm=5000)
    (result,) = flows_of(with_flows(3000, [flow], *[(1, 1)] * 3, slots=90_000))
    assert result.in_time_ratio == pytest.approx((1 - 1 / 9000) ** 2999, abs=0.01)
    assert lost(result).keys() == {"overload"}


@pytest.mark.parametrize("tries", [1, 2, 4])
def test_several_tries_meet_the_fixed_point_of_the_offered_load(tries):
    """A try succeeds with p = mean e^(-G / K), where G counts the repeats too."""
    flow = Flow(mean_gap_s=1000, deadline_s=1000, tries=tries)
    (result,) = flows_of(with_flows(2000, [flow], *[(0.7, 1)] * 10, slots=30_000))
    p = brentq(lambda p: 0.7 * np.exp(-2 * (1 - (1 - p) ** tries) / p / 10) - p, 0.2, 1)
    assert result.in_time_ratio == pytest.approx(1 - (1 - p) ** tries, abs=0.01)


@pytest.mark.parametrize("slots", [1, 3, 6])
def test_a_lone_node_tries_in_every_slot_of_a_short_deadline(slots):
    (result,) = flows_of(
        with_flows(1, [Flow(every_s=10, deadline_s=slots)], (0.4, 1), slots=300_000)
    )
    assert result.in_time_ratio == pytest.approx(1 - 0.6**slots, abs=0.01)
    assert result.latency_s.max == slots


@pytest.mark.parametrize(("slots", "least"), [(4, 0.6), (8, 0.8)])
def test_two_nodes_with_a_short_deadline_do_not_lock_each_other_out(slots, least):
    flow = Flow(every_s=10, deadline_s=slots, together=True)
    assert flows_of(with_flows(2, [flow], (1, 1)))[0].worst_node_ratio > least


def test_a_message_takes_a_packet_for_each_piece_and_an_idle_node_sends_nothing():
    flow = Flow(every_s=100, bytes=20, deadline_s=50, nodes=[1], drift_ppm=0)
    summary = sax_radio.run(with_flows(2, [flow], (1, 1), slots=10_000), "aloha").summary
    (result,) = summary.flows
    assert (result.in_time_ratio, result.latency_s.median, result.latency_s.max) == (1, 3, 3)
    assert result.messages in (99, 100)  # the last one's deadline may lie past the end
    assert (summary.sent[0], summary.messages) == (0, [0, result.messages])
    assert summary.sent[1] == pytest.approx(300, abs=2)


def test_the_most_urgent_goes_first_even_in_the_middle_of_another():
    flows = [Flow(every_s=150, bytes=1024, deadline_s=1000), Flow(mean_gap_s=500, deadline_s=2)]
    bulk, alarms = flows_of(with_flows(1, flows, (1, 1)))
    assert (bulk.in_time_ratio, alarms.in_time_ratio, alarms.latency_s.median) == (1, 1, 1)
    assert bulk.latency_s.max > 129 == bulk.latency_s.median


def test_clocks_drift_so_that_no_two_nodes_collide_for_ever():
    def worst(drift_ppm):
        flow = Flow(every_s=20, deadline_s=1, drift_ppm=drift_ppm)
        return flows_of(with_flows(12, [flow], (1, 1), slots=200_000))[0].worst_node_ratio

    assert worst(0) == 0
    assert worst(2000) > 0.3


def test_a_flood_fires_on_all_its_nodes_at_once():
    flood = Flow(mean_gap_s=500, deadline_s=1, together=True, nodes=[1, 2, 3])
    packets, _ = played(with_flows(5, [flood], (1, 1)), "aloha")
    assert 20 < len(packets.slots) / 3 < 60
    assert packets.nodes.tolist() == [1, 2, 3] * len(set(packets.slots))


def test_each_lost_message_has_its_cause():
    one = [Flow(every_s=10, deadline_s=5)]
    off = with_flows(1, one, (1, 1), slots=100, events=[Event(0, node=0, silent=True)])
    assert lost(flows_of(off)[0]).keys() == {"radio_off"}
    assert lost(flows_of(with_flows(1, one, (0, 1), slots=100))[0]).keys() == {"incumbent"}
    (waited,) = flows_of(with_flows(1, one, (1, 1), slots=100), Scripted([[-1]] * 100))
    assert lost(waited) == {"queued": waited.messages}
    (flooded,) = flows_of(with_flows(1, [Flow(every_s=0.1, deadline_s=2000)], (1, 1), slots=3000))
    assert lost(flooded).keys() == {"queue_full"}
    assert flooded.latency_s.max == pytest.approx(MAX_QUEUE / 10, abs=1)


@pytest.mark.parametrize("traffic", [Traffic(period=7), Traffic(chance=0.1)])
def test_traffic_still_says_when_a_node_may_send(traffic):
    packets, _ = played(
        with_flows(3, [Flow(every_s=1, deadline_s=9)], (1, 3), traffic=traffic), "aloha"
    )
    assert len(packets.slots) == pytest.approx(3 * 20_000 * traffic.rate, rel=0.05)
    assert traffic.chance or (packets.slots % 7 == packets.nodes).all()


def test_a_policy_that_needs_lockstep_keeps_its_steps_and_carries_the_queue(tmp_path):
    scenario = with_flows(3, MIXED, (0.9, 2), (0.6, 1), slots=3000)
    result = sax_radio.run(scenario, "acapella-fast", trace=tmp_path / "t.npz")
    plain = sax_radio.run(scenario.but(flows=(), traffic=Traffic(period=1)), "acapella-fast")
    assert result.summary.packets == plain.summary.packets == [3000] * 3
    assert result.summary.flows[0].in_time_ratio > 0.9
    trace = np.load(tmp_path / "t.npz")
    assert (trace["format"], len(trace["slots"])) == (2, sum(result.summary.sent))


@pytest.mark.parametrize("policy", ["aloha", "thompson"])
@pytest.mark.parametrize("traffic", [None, Traffic(chance=0.5)])
def test_the_fused_loop_and_the_clock_agree_however_slots_are_cut(policy, traffic):
    events = [Event(100, node=2, silent=True), Event(200, node=2, silent=False), Event(300, 0, 0.2)]
    scenario = with_flows(4, MIXED, (0.8, 1), (0.5, 1), slots=600, events=events, traffic=traffic)
    packets, link = played(scenario, policy)
    for limit, fused in ((7, True), (10**9, False), (3, False)):
        other, others = played(scenario, policy, limit, fused)
        np.testing.assert_equal(tuple(other), tuple(packets))
        np.testing.assert_equal((others.lost, others.latencies), (link.lost, link.latencies))


@given(
    st.lists(
        st.tuples(st.integers(2, 30), st.integers(0, 30), st.integers(4, 60)),
        min_size=1,
        max_size=3,
    ),
    st.sampled_from([Patient, "aloha", "central"]),
)
def test_the_counts_match_a_plain_queue_that_is_fed_the_same_acks(tables, policy):
    flows = [Flow(every_s=e, bytes=b, deadline_s=d, drift_ppm=0) for e, b, d in tables]
    scenario = with_flows(2, flows, (0.7, 1), slots=150)
    packets, link = played(scenario, policy)
    for node in range(2):
        births = link.sources[node, :-1]["head_birth"] % link.flows[:-1]["period"]
        queue = sorted(
            [int(born) + flow.deadline_s, index, flow.pieces]
            for index, flow in enumerate(flows)
            for born in np.arange(births[index], 150, flow.every_s)
        )
        own = packets.nodes == node
        for slot, acked in zip(packets.slots[own], packets.rewards[own], strict=True):
            waiting = (
                m for m in queue if m[0] - flows[m[1]].deadline_s <= slot <= m[0] - m[2] and m[2]
            )
            next(waiting)[2] -= int(acked)  # or a packet was sent with no message
        for index, source in enumerate(link.sources[node, :-1]):
            left = [pieces for due, flow, pieces in queue if flow == index and due <= 150]
            assert (source["judged"], source["in_time"]) == (len(left), left.count(0))
    assert link.lost.sum() == (link.sources["judged"] - link.sources["in_time"]).sum()


def test_a_central_scheduler_never_overloads_and_fills_the_channels():
    flow = Flow(every_s=50, deadline_s=200)
    scenario = with_flows(140, [flow], (0.9, 2), (0.6, 2), slots=5000)  # a load of 0.93
    summary = sax_radio.run(scenario, "central").summary
    assert summary.overloaded_slots == 0
    assert summary.flows[0].in_time_ratio > 0.99 > 0.6 > flows_of(scenario)[0].in_time_ratio


@given(st.lists(st.tuples(st.integers(0, 50), st.booleans()), max_size=60))
def test_the_heap_gives_nodes_by_slot_and_then_by_number(entries):
    array, plain = np.zeros(61, np.int64), []
    for node, (slot, then_pop) in enumerate(entries):
        heap.push(array, slot, node)
        plain = sorted([*plain, (slot, node)])
        if then_pop:
            assert (heap.first_slot(array), heap.pop(array)) == plain.pop(0)
    assert [(heap.first_slot(array), heap.pop(array)) for _ in plain] == plain


@given(st.lists(st.integers(0, 10**12), min_size=1, max_size=30))
def test_latencies_keep_three_digits(values):
    histogram = latencies.empty()
    for value in values:
        latencies.add(histogram, value)
    median = sorted(values)[(len(values) - 1) // 2]
    assert latencies.figures(histogram)[1] == pytest.approx(median, rel=0.005)


def test_in_overload_a_central_scheduler_starves_no_node():
    flow = Flow(every_s=10, deadline_s=40, together=True)
    (result,) = flows_of(with_flows(15, [flow], (1, 1), slots=5000), "central")
    assert result.worst_node_ratio > 0.5 < result.in_time_ratio
