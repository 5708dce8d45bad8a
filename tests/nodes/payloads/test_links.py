"""The hub's ARQ over media that lose packets, lose ACKs, and make ACKs up."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nodes.hub.links import Links
from sax_radio import Flow, Medium
from sax_radio.engine.arrivals import Arrivals
from sax_radio.engine.link.clock import MessageClock
from sax_radio.engine.link.layer import Datagram
from sax_radio.engine.link.state import TIMINGS
from sax_radio.scenario.flow import MAX_QUEUE
from sax_radio.scenario.traffic import Traffic
from sim_backend.channel import SimulatedChannel
from tests.support.flows import with_flows
from tests.support.networks import network

SLOTS = 1500
QUEUES = st.lists(st.lists(st.binary(max_size=30), max_size=6), min_size=3, max_size=3)


class LosesAcks(SimulatedChannel):
    """The gateway decodes every packet, whether or not an ACK follows."""

    def resolve_fates(self, played, contents=None):
        super().resolve_fates(played)


class InventsAcks(Medium):
    """It has the methods of version 0.2.0."""

    def resolve(self, start, actions):
        return np.ones(actions.shape, np.uint8)

    def carry(self, start, actions, contents):
        return self.resolve(start, actions), contents * (start != 1)


def loaded(medium, queues):
    links = Links(medium)
    for node, queue in enumerate(queues):
        for number, data in enumerate(queue):
            links.layer.offer(node, Datagram(data, 0, number=number))
    return links


def play(medium, cuts):
    """Random actions, in blocks that end at `cuts`."""
    actions = np.random.default_rng(0).integers(-1, 2, (SLOTS, 3), np.int16)
    rewards, arrivals = [], Arrivals(medium.scenario, 0)
    for start, stop in zip([0, *cuts], [*cuts, SLOTS], strict=True):
        if medium.scenario.saturated:
            rewards.append(medium.resolve(start, actions[start:stop]))
        else:
            packets = arrivals.upcoming(start, stop)
            packets.actions[:] = actions[packets.slots, packets.nodes]
            medium.resolve_packets(packets)
            rewards.append(packets.rewards)
    return actions, np.concatenate(rewards)


@pytest.mark.parametrize("kind", [SimulatedChannel, LosesAcks])
@pytest.mark.parametrize("traffic", [None, Traffic(chance=0.5)], ids=["saturated", "traffic"])
@given(queues=QUEUES, cuts=st.sets(st.integers(1, SLOTS - 1), max_size=9).map(sorted))
def test_messages_arrive_once_and_in_order_and_change_no_reward(kind, traffic, queues, cuts):
    scenario = network(3, (0.7, 2), (0.4, 1), slots=SLOTS, traffic=traffic)
    links = loaded(kind(scenario, 1), queues)
    actions, rewards = play(links, cuts)
    np.testing.assert_array_equal(rewards, play(SimulatedChannel(scenario, 1), [])[1])
    assert [[o.data for o in links.outcomes if o.node == node] for node in range(3)] == queues
    assert all(actions[o.slot, o.node] == o.channel >= 0 for o in links.outcomes)


def test_a_false_ack_costs_its_own_message_alone():
    links = loaded(InventsAcks(network(1, (1, 1)), 0), [[b"a" * 20, b"b" * 20]])
    links.resolve(0, np.zeros((9, 1), np.int16))
    assert [(o.datagram.number, o.data) for o in links.outcomes] == [(0, None), (1, b"b" * 20)]


@pytest.mark.parametrize("timing", ["steps", "backoff"])
def test_a_flow_goes_first_and_a_long_queue_of_datagrams_fills_every_other_slot(timing):
    """On a perfect channel, a flow takes 2 slots in 10. Each datagram takes one."""
    sent = [b"%d" % number for number in range(MAX_QUEUE + 4)]
    flow = Flow(every_s=10, bytes=8, deadline_s=2, drift_ppm=0)
    links = loaded(SimulatedChannel(with_flows(1, [flow], (1, 1), slots=200), 1), [sent])
    links.layer.state.nodes["timing"], links.in_steps = TIMINGS[timing], False
    clock = MessageClock(links, links.layer)
    clock.submit(0, np.zeros(200, np.int16))
    while clock.ready:
        clock.tick()
    assert [outcome.data for outcome in links.outcomes] == sent[:159]  # none is sent in slot 0
    assert links.layer.state.sources[["judged", "in_time"]][0, 0].tolist() == (20, 20)
