"""The contract of policies that choose when to send."""

import subprocess
import sys

import pytest

import sax_radio
from sax_radio import Flow, InputError, Rule, RunError, check_policy
from sax_radio.policies.rules import integer
from tests.support.flows import Patient, flows_of, with_flows

SCENARIO = with_flows(3, [Flow(every_s=20, deadline_s=40)], (0.8, 1), (0.5, 1), slots=400)


class Hopping(Rule):
    timing = "own"

    def node_state(self, seat):
        return {"channel": 0}

    @staticmethod
    def when(node, channels, queue):
        return queue.slot + integer(node, 1 + queue.tries), node.channel

    @staticmethod
    def update(node, channels, channel, reward):
        node.channel = (channel + (reward == 0)) % len(channels)


def answering(answer):
    class Answering:
        timing = "own"

        def play(self, seat):
            queue = yield
            while True:
                queue = yield answer(queue)

    return Answering


@pytest.mark.parametrize("policy", [Patient, Hopping])
def test_a_plain_policy_and_a_rule_conform_and_deliver(policy):
    check_policy(policy, slots=300)
    assert flows_of(SCENARIO, policy)[0].in_time_ratio > 0.9


def test_nodes_that_share_state_do_not_conform():
    asked = []
    with pytest.raises(AssertionError, match="share nothing"):
        check_policy(
            answering(lambda queue: (asked.append(0) or queue.slot + len(asked) % 7, 0)), 300
        )


def test_a_node_sees_its_own_queue_and_is_asked_again_when_that_changes():
    seen, flows = [], [Flow(every_s=100, bytes=9, deadline_s=50, drift_ppm=0)]
    late = answering(lambda queue: (seen.append(queue) or queue.born + 48, 0))
    (result,) = flows_of(with_flows(1, flows, (1, 1), slots=400), late)
    first, second, third = seen[:3]
    assert first == (
        first.born,
        False,
        False,
        1,
        2,
        0,
        first.born,
        first.born + 50,
        100,
        True,
        True,
    )
    assert second == first._replace(slot=first.born + 49, sent=True, acked=True, pieces=1)
    assert (third.born, third.acked, result.latency_s.max) == (first.born + 100, True, 50)

    seen.clear()
    never = answering(lambda queue: (seen.append(queue) or 10**30, 0))
    assert flows_of(with_flows(1, flows, (1, 1), slots=400), never)[0].in_time_ratio == 0
    assert [queue.sent for queue in seen] == [False] * 4


@pytest.mark.parametrize(
    ("answer", "cause"),
    [(3, "a slot and a channel"), ((1.5, 0), "whole numbers"), ((0, 2), "chose channel 2")],
)
def test_a_bad_answer_is_named(answer, cause):
    with pytest.raises(RunError, match=f"node .'s policy failed at slot .*{cause}"):
        sax_radio.run(SCENARIO, answering(lambda queue: answer))


def test_a_policy_that_only_picks_channels_gets_aloha_s_timing():
    class First:
        def play(self, seat):
            while True:
                yield [0] * 5

    scenario = SCENARIO.but(channels=SCENARIO.channels[:1])
    assert flows_of(scenario, First) == flows_of(scenario, "aloha")


def test_with_no_flows_aloha_sends_nothing():
    assert sax_radio.run("small", "aloha").summary.sent == [0, 0, 0]


def test_the_yardstick_is_for_the_simulator_alone(gnuradio):
    with pytest.raises(InputError, match="only the simulator"):
        sax_radio.run(SCENARIO, "central", backend="gnuradio")


def test_a_node_is_told_of_an_alarm_behind_its_first_message():
    seen, flows = [], [Flow(every_s=100, deadline_s=100), Flow(mean_gap_s=300, deadline_s=90)]
    never = answering(lambda queue: (seen.append(queue) or 10**30, 0))
    flows_of(with_flows(1, flows, (1, 1), slots=5000), never)
    assert all(queue.urgent for queue in seen if not queue.periodic)
    behind = [queue for queue in seen if queue.periodic and queue.urgent]
    assert min(queue.messages for queue in behind) == 2
    assert any(not queue.urgent for queue in seen)


def test_another_process_need_not_compile_the_loop_again():
    flows_of(SCENARIO)
    code = (
        "from sax_radio.compiled import compiling_announced\n"
        "from tests.sax_radio.engine.link.test_timing import SCENARIO, flows_of\n"
        "with compiling_announced(): flows_of(SCENARIO)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "Compiling" not in done.stderr
