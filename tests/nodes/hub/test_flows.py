"""Flows, the three timings, and nodes that the hub plays itself."""

import base64
import json
import shutil
import signal

import msgspec
import numpy as np
import pytest

import sax_radio
from sax_radio import Event, Flow, Traffic
from sax_radio.scenario.toml.file import to_toml
from tests.support.flows import with_flows
from tests.support.hub_runs import ANY_PORT, POLICIES, finished, journal_of, read_until
from tests.support.machine import ROOT

FLOWS = [
    Flow("readings", every_s=40, bytes=10, deadline_s=80),
    Flow("alarms", mean_gap_s=90, deadline_s=6),
]
EVENTS = [Event(100, node=1, silent=True), Event(170, node=1, silent=False), Event(250, 0, 0.4)]
SCENARIO = with_flows(4, FLOWS, (0.9, 2), (0.6, 2), slots=600, events=EVENTS)
BACKOFF, OWN = f"{POLICIES}:Held", f"{POLICIES}:Timed"
RUN = "s.toml", "--seed=2", "--trace=t.npz", "--json"


@pytest.fixture
def write(tmp_path):
    return lambda scenario: (tmp_path / "s.toml").write_text(to_toml(scenario))


@pytest.fixture
def same_as_local(tmp_path):
    def check(summary, policy, **options):
        trace = tmp_path / "local.npz"
        local = sax_radio.run(tmp_path / "s.toml", policy, seed=2, trace=trace, **options)
        assert summary["flows"] == msgspec.to_builtins(local.summary.flows)
        assert (summary["policy"], summary["messages"]) == (policy, local.summary.messages)
        assert summary["flows"][0]["in_time_ratio"] > 0
        assert_equal_traces(tmp_path / "t.npz", trace)
        return local

    return check


def assert_equal_traces(*paths):
    with np.load(paths[0]) as ours, np.load(paths[1]) as theirs:
        np.testing.assert_equal(dict(ours), dict(theirs))


def test_launch_gives_the_flows_of_run_over_gnu_radio(gnuradio, cli, write, same_as_local):
    write(SCENARIO.but(slots=100, events=[], slot_s=None, flows=[Flow(every_s=1)]))
    done = cli("launch", *RUN, f"--policy={OWN}", "--backend=gnuradio", "--processes=2")
    same_as_local(json.loads(done.stdout), OWN, backend="gnuradio")


@pytest.mark.parametrize(
    ("policy", "scenario", "hold_at"),
    [
        (f"{BACKOFF},timing=steps", SCENARIO.but(traffic=Traffic(chance=0.3)), 100),
        (BACKOFF, SCENARIO.but(traffic=Traffic(period=2)), 20),
        (OWN, with_flows(300, [Flow(every_s=300), *FLOWS[1:]], (0.9, 9), (0.6, 9), slots=900), 5),
    ],
    ids=["steps", "backoff", "own, among 300"],
)
def test_flows_outlive_a_killed_hub_and_a_killed_node(
    start, write, same_as_local, tmp_path, policy, scenario, hold_at
):
    """Node 1 runs on, the last node is started again, and the hub plays all others."""
    write(scenario)
    last, named = scenario.nodes - 1, f"--policy={policy}"
    host = start("hub", *RUN, ANY_PORT, "--out=run", named, f"--processes=1,{last}")
    node = "node", f"--connect={read_until(host, 'Listening').split()[2]}", named
    survivor = start(*node, "--id=1")
    victim = start(*node, f"--id={last}", env={"HOLD_AT": str(hold_at)})
    read_until(victim, "holding")
    assert 0 < journal_of(tmp_path / "run", "slots") < scenario.slots
    for process in (host, victim):
        process.kill()
        process.wait()
    host = start("hub", "--resume", "--out=run", "--json")
    assert "catching up" in finished(start(*node, f"--id={last}"))
    local = same_as_local(finished(host), policy)
    finished(survivor)
    notes = sax_radio.Result.load(tmp_path / "run").notes
    assert [notes[n][:3] for n in (0, 1)] == [local.notes[n][:3] for n in (0, 1)]


def test_timings_mix_alike_in_processes_and_in_the_hub(start, write, tmp_path):
    write(SCENARIO)
    mix = (
        f"--policy={BACKOFF}",
        "--node-policy",
        0,
        OWN,
        "--node-policy",
        1,
        f"{BACKOFF},timing=steps",
    )
    apart = start("launch", *RUN, *mix)
    within = start("launch", *RUN, *mix, "--processes=3", "--trace=within.npz")
    apart, within = finished(apart), finished(within)
    assert apart["flows"] == within["flows"]
    assert_equal_traces(tmp_path / "t.npz", tmp_path / "within.npz")
    assert apart["sent"][1] == 530  # in each slot in which its radio is on
    assert all(30 < apart["sent"][node] < 150 for node in (0, 2, 3))
    assert within["policy"].startswith(f"1 {OWN} + 1 ")


def test_an_interrupted_hub_resumes_to_its_own_trace_and_refuses_what_would_change_it(
    start, cli, write, same_as_local, tmp_path
):
    write(SCENARIO)
    host = start("hub", *RUN, ANY_PORT, "--out=run", f"--policy={OWN}", "--processes=0")
    node = "node", f"--connect={read_until(host, 'Listening').split()[2]}"
    read_until(held := start(*node, "--id=0", f"--policy={OWN}", env={"HOLD_AT": "9"}), "holding")
    held.kill()
    hosted, other = start(*node, "--id=1"), start(*node, "--id=0")
    assert "plays node 1 itself" in finished(hosted, status=2)
    assert "has had the timing own" in finished(other, status=2)
    host.send_signal(signal.SIGINT)
    assert finished(host, status=130)["partial"]
    resume = "launch", "--resume", "--out=run", "--json"
    assert "other processes" in cli(*resume, "--processes=0,1", status=2).stderr
    same_as_local(finished(start(*resume)), OWN)


def test_a_stored_journal_of_format_3_resumes_with_its_queue_and_its_answers(cli, tmp_path):
    """Node 0 had its own timing, and 5 of 8 lines still to send. The hub played `acapella`."""
    (tmp_path / "run").mkdir()
    shutil.copy(ROOT / "tests/stored/format-3/journal.bin", tmp_path / "run")
    done = cli("launch", "--resume", "--out=run", "--json", "--node-policy", 0, OWN)
    *lines, summary = map(json.loads, done.stdout.splitlines())
    assert [base64.b64decode(line["data"]) for line in lines] == [
        b"reading number %d" % number for number in range(3, 8)
    ]
    assert (summary["slots"], summary["payloads"]["messages"]) == (400, [8, 0])
    assert summary["flows"][0]["messages"] == 40  # each node's are born in slots 0, 20 and so on


def test_an_absent_node_with_its_own_timing_is_silent(start, write):
    write(SCENARIO)
    patience = "--skip-absent", "--timeout=0.2"
    host = start("hub", *RUN, ANY_PORT, *patience, f"--policy={OWN}", "--processes=0")
    summary = finished(host)
    assert (summary["sent"][0], summary["flows"][0]["worst_node_ratio"]) == (0, 0)
    assert min(summary["messages_in_time"][1:]) > 10
