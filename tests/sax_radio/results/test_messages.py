"""Runs that are judged by their messages: the headline, the folder and the report."""

import csv

import msgspec
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sax_radio
from sax_radio import Event, InputError, Result
from sax_radio.engine.link.state import COLUMNS
from sax_radio.report import render
from sax_radio.report.run import figures
from sax_radio.results.flows import MessageCounts
from sax_radio.results.payloads import Drops, Payloads
from sax_radio.scenario.flow import Flow
from sax_radio.scenario.links.site import Site
from tests.support.flows import with_flows

READINGS = Flow("readings", every_s=100, deadline_s=50)
ALARMS = Flow("<b>alarms", mean_gap_s=500, deadline_s=20)


def summary_of(*arguments, **more):
    return sax_radio.run(with_flows(*arguments, **more), "aloha").summary


def switched_off(node, slot=0):
    return [Event(slot, node=node, silent=True)]


def test_repeats_make_a_green_headline_of_a_channel_that_loses_half():
    summary = summary_of(1, [Flow(every_s=100)], (0.5, 1))
    assert (summary.verdict, summary.did_well) == ("100% of the messages arrived in time.", True)
    assert summary.delivery_ratio == pytest.approx(0.5, abs=0.1)
    names = {figure.name for figure in [*figures.leading(summary), *figures.further(summary)]}
    assert not names & {"delivery ratio", "starved", "regret", "fairness"}


def test_repeats_cost_battery():
    flows = [Flow(every_s=100)]
    clean, lossy = (summary_of(1, flows, (mean, 1)) for mean in (1, 0.5))
    ratio = lossy.battery_life_days / clean.battery_life_days
    assert ratio == pytest.approx(clean.sent[0] / lossy.sent[0], rel=0.02)


def test_a_rare_flow_that_fails_is_not_hidden_by_a_common_one():
    summary = summary_of(1, [READINGS, Flow("rare", every_s=2000, tries=1)], (0.5, 1))
    assert sum(summary.messages_in_time) > 0.9 * sum(summary.messages)
    assert (summary.worst_flow_ratio, summary.did_well) == (summary.flows[1].in_time_ratio, False)


@pytest.mark.parametrize(
    ("off_from", "words"),
    [(0, "1 node was cut off."), (14_000, "1 node had under 90% in time.")],
)
def test_one_failing_sensor_keeps_the_headline_from_green(off_from, words):
    summary = summary_of(50, [READINGS], (1, 50), events=switched_off(7, off_from))
    (flow,) = summary.flows
    assert flow.in_time_ratio > 0.97
    assert (summary.did_well, summary.cut_off + summary.unreliable) == (False, [7])
    assert summary.verdict.endswith(words)
    lost = flow.messages - sum(summary.messages_in_time)
    assert ("  lost", f"{lost} (radio off 100%)", "") in figures.leading(summary)


@pytest.mark.parametrize(("messages", "cut_off"), [(2, []), (3, [7])])
def test_it_takes_three_messages_to_blame_a_node(messages, cut_off):
    flows, slots = [Flow(every_s=100, drift_ppm=0)], 100 * messages + 99
    summary = summary_of(50, flows, (1, 50), slots=slots, events=switched_off(7))
    assert (summary.messages[7], summary.cut_off) == (messages, cut_off)
    assert summary.did_well == (not cut_off)


@pytest.mark.parametrize(("senders", "cut_off"), [([1], [1]), ([0], [])])
def test_a_node_out_of_range_is_cut_off_before_its_first_message(senders, cut_off):
    flows = [Flow(every_s=100, nodes=[0]), Flow(mean_gap_s=1e9, nodes=senders)]
    summary = summary_of(2, flows, (1, 1), site=Site(positions_m=[[99, 0], [90_000, 0]]))
    assert (summary.cut_off, summary.did_well) == (cut_off, not cut_off)
    assert ("(1 out of range)" in summary.verdict) == bool(cut_off)


def test_a_growing_queue_is_not_green_though_no_deadline_has_been_missed():
    summary = summary_of(1, [Flow(every_s=0.625, deadline_s=500, drift_ppm=0)], (1, 1), slots=1000)
    (flow,) = summary.flows
    assert (flow.in_time_ratio, summary.did_well) == (1, False)
    assert flow.waiting == pytest.approx(600, abs=2)
    assert f"{flow.waiting} messages were still queued" in summary.verdict


def test_a_run_shorter_than_every_deadline_claims_nothing():
    result = sax_radio.run(with_flows(1, [READINGS], (1, 1), slots=20), "aloha")
    assert not result.summary.did_well
    assert "none was judged" in render(result)


def test_aloha_with_nothing_to_send_says_what_is_missing():
    result = sax_radio.run("small", "aloha", slots=50)
    assert "[[flow]]" in result.summary.verdict
    assert not result.summary.did_well
    assert figures.leading(result.summary) == []
    assert "regret" not in repr(result)


@pytest.mark.parametrize(
    ("waiting", "drops", "words"),
    [
        (0, Drops(), "30 of 30 messages arrived."),
        (70, Drops(), "30 of 100 messages arrived (30.0%). 70 were still queued."),
        (0, Drops(queue_full=1), "30 of 31 messages arrived (96.8%). 1 was dropped."),
        (0, Drops(undelivered=2), "(100%). 2 were not taken by a destination."),
    ],
)
def test_users_messages_must_all_arrive(waiting, drops, words):
    packets = sax_radio.run(with_flows(1, [], (1, 1), slots=200), "random").summary
    payloads = Payloads([30], 90, waiting, drops, None, None)
    summary = msgspec.structs.replace(packets, payloads=payloads)
    assert summary.verdict.endswith(words)
    assert packets.did_well
    assert summary.did_well == (not waiting and drops == Drops())
    assert figures.leading(summary)[0].name == "messages"


@given(st.integers(1, 10**4), st.integers(1, COLUMNS))
def test_each_message_is_counted_in_the_stretch_of_its_birth(horizon, most):
    parts = np.bincount(np.arange(horizon) * COLUMNS // horizon, minlength=COLUMNS)
    stops, pairs = MessageCounts([], [[(n, 0) for n in parts]]).over_time(horizon, most)
    assert len(stops) <= most
    assert pairs[0, :, 0].cumsum().tolist() == stops.tolist()
    assert stops[-1] == horizon


def test_the_folder_has_each_node_and_gives_the_same_page_again(tmp_path):
    scenario = with_flows(9, [READINGS, ALARMS], (0.6, 1), site=Site(500), events=switched_off(3))
    result = sax_radio.run(scenario, "aloha", out=tmp_path / "run")
    page, loaded = (tmp_path / "run/report.html").read_text(), Result.load(tmp_path / "run")
    assert (render(loaded), loaded.messages) == (page, result.messages)
    for words in ("Share in time, over the run", "The site, by each", "radio off", ">hours<"):
        assert words in page
    assert "<b>alarms" not in page
    with (tmp_path / "run/nodes.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [row["cut_off"] == "True" for row in rows] == [node == 3 for node in range(9)]
    flows = result.to_frame("flows").set_index("name").messages
    assert sum(int(row["readings.messages"]) for row in rows) == flows["readings"]
    assert result.to_frame("messages").groupby("flow").messages.sum().to_dict() == flows.to_dict()

    (tmp_path / "run/messages.json").write_text('{"by_node": [], "by_birth": []}')
    with pytest.raises(InputError, match=r"messages\.json and its summary\.json"):
        Result.load(tmp_path / "run")
    sax_radio.run("small", slots=9, out=tmp_path / "run", overwrite=True)
    assert not (tmp_path / "run/messages.json").exists()
