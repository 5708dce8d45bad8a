"""`cells`, from a cold start over whole runs. benchmarks/messages.py has the full figures."""

import numpy as np
import pytest

from sax_radio import Event, Flow, Traffic
from sax_radio.policies.cells import Cells
from sax_radio.policy import NEVER, Queue, Seat
from tests.support.flows import farm_at, flows_of, in_time, with_flows


@pytest.mark.parametrize(("load", "poisson"), [(0.65, False), (0.47, True)])
def test_it_is_in_time_at_loads_that_are_too_much_for_aloha(load, poisson):
    scenario = farm_at(load, poisson)
    assert in_time(scenario, "cells") >= 0.99
    assert in_time(scenario.but(slots=5000), "aloha") < 0.9


def test_in_overload_the_air_is_used_and_no_node_is_cut_off():
    (flow,) = flows_of(farm_at(1.5, period=25, periods=2000), "cells")
    assert flow.in_time_ratio >= 0.45
    assert flow.worst_node_ratio >= 0.15


@pytest.mark.parametrize("poisson", [False, True])
def test_in_clear_air_it_sends_at_once(poisson):
    (flow,) = flows_of(farm_at(0.1, poisson, periods=200), "cells")
    assert (flow.in_time_ratio, flow.latency_s.median) == (1, 1)


CROWDS = {
    "three pieces": farm_at(0.55, period=120, periods=400, size=20),
    "a period of 40.5 slots": farm_at(0.55, period=40.5, periods=400),
    "poor clocks": farm_at(0.55, periods=400).but(
        flows=[Flow(every_s=50, deadline_s=200, drift_ppm=5000)]
    ),
    "two flows, one on half of the nodes": farm_at(0.4, periods=400).but(
        flows=[Flow(every_s=50, deadline_s=200), Flow(every_s=70, deadline_s=280, nodes=range(58))]
    ),
    "the best channel goes dark": farm_at(0.38, periods=400).but(events=[Event(5000, 1, mean=0)]),
}


@pytest.mark.parametrize("name", CROWDS)
def test_it_beats_aloha_on_awkward_traffic(name):
    assert in_time(CROWDS[name], "cells") > max(0.95, in_time(CROWDS[name], "aloha") + 0.05)


@pytest.mark.parametrize("traffic", [None, Traffic(period=3), Traffic(chance=0.5)])
def test_poor_links_in_clear_air_still_deliver(traffic):
    """A weak point: they look like a crowd, and lose 2% to 3% where `aloha` loses 0.1%."""
    flow = Flow(every_s=400, deadline_s=1600)
    scenario = with_flows(6, [flow], (0.35, 1), slots=400_000, traffic=traffic)
    assert in_time(scenario, "cells") > 0.95


def test_alarms_get_through_a_crowd_in_a_few_slots():
    scenario = farm_at(0.55, periods=400)
    alarm = Flow(mean_gap_s=20_000, deadline_s=40)
    readings, alarms = flows_of(scenario.but(flows=[*scenario.flows, alarm]), "cells")
    assert alarms.latency_s.median <= 5 < 25 < readings.latency_s.median
    assert alarms.in_time_ratio > 0.95


def test_a_node_with_a_cell_waits_for_it_unless_an_alarm_or_a_datagram_is_queued():
    play = Cells().play(Seat(0, 1, 1, 10**6, "own", np.random.default_rng(0)))
    next(play)

    def slot_for(born, sent=False, acked=False, **more):
        queue = Queue(born, sent, acked, 1, 1, 0, born, born + 400, 100.0, True)
        return play.send(queue._replace(**more))[0]

    for lost in range(20):
        cell = slot_for(1000 * lost, sent=lost > 0)
    born = cell + 1010
    assert slot_for(born, sent=True, acked=True) == cell + 1100
    assert slot_for(born, urgent=True) == born
    assert slot_for(born, urgent=True, due=NEVER, period=0.0, periodic=False) == born
