import signal
import subprocess
import sys

import msgpack
import numpy as np
import pytest
import zmq

from sax_radio.scenario.toml.file import to_toml
from sax_radio.scenario.traffic import Traffic
from tests.support.hub_runs import NO_FOLDER, PACED, POLICIES, SLOTS, finished, read_until
from tests.support.machine import ROOT
from tests.support.networks import network


@pytest.fixture
def hub(start, address):
    return lambda *more: start("hub", *NO_FOLDER, f"--bind={address}", *more)


@pytest.fixture
def node(start, address):
    return lambda index, *more: start("node", f"--id={index}", f"--connect={address}", PACED, *more)


def test_any_start_order_gives_the_trace_of_run_and_each_says_what_it_waits_for(
    hub, node, same_as_run
):
    early = node(2)
    read_until(early, "Waiting for a hub at tcp://127.0.0.1")
    host = hub()
    read_until(host, "Waiting for nodes 0, 1 at slot 0")
    read_until(early, "Waiting for nodes 0, 1")
    for process in (node(0), node(1), early, host):
        finished(process)
    same_as_run()


def test_ipc_works_and_a_second_hub_cannot_steal_the_path(start, cli, same_as_run, tmp_path):
    host = start("hub", *NO_FOLDER, "--bind=ipc://hub")
    read_until(host, "Listening")
    assert "already in use" in cli("hub", "--bind=ipc://hub", status=2).stderr
    (tmp_path / "thesis").write_text("precious")
    assert "a file of that name" in cli("hub", "--bind=ipc://thesis", status=2).stderr
    for index in range(3):
        start("node", f"--id={index}", "--connect=ipc://hub")
    assert finished(host)["policy"] == "acapella"
    same_as_run()


def test_a_hub_gives_up_on_missing_nodes_by_name(hub, node):
    lonely = node(1)
    read_until(lonely, "Waiting for a hub")
    assert finished(hub("--timeout=2"), status=1)["stopped_by"].startswith(
        "gave up waiting for nodes 0, 2"
    )
    assert "the hub stopped: gave up" in finished(lonely, status=1)


def test_a_node_gives_up_on_a_missing_hub(node):
    assert "no hub at tcp://127.0.0.1" in finished(node(0, "--timeout=0.5"), status=1)


def test_killed_nodes_catch_up_but_not_with_another_policy(
    hub, node, under_way, hold, same_as_run, tmp_path
):
    host, nodes = hub("--out=run"), [node(index) for index in range(3)]
    for victim, journal_bytes in [(0, 20_000), (2, 70_000)]:  # the coordinator, and a listener
        under_way(journal_bytes)
        nodes[victim].kill()
        read_until(host, f"Waiting for node {victim}")
        if victim:
            other = node(victim, f"--policy={ROOT}/examples/sticky.py:Sticky")
            assert "give it the same policy" in finished(other, status=1)
        read_until(node(victim), "catching up")
    hold.unlink()
    assert "Sticky" not in finished(host)["policy"]
    same_as_run()
    assert (tmp_path / "run/notes.json").read_text().count("signal on channel 0") == 3


def test_a_killed_hub_resumes(start, hub, node, under_way, hold, same_as_run):
    """Tearing off more than a record leaves the nodes ahead of the hub, as a power cut could."""
    host, nodes = hub("--out=run"), [node(index) for index in range(3)]
    for journal_bytes, torn_bytes in [(20_000, 0), (45_000, 7), (70_000, 9_000)]:
        journal = under_way(journal_bytes)
        host.kill()
        host.wait()
        with journal.open("r+b") as file:
            file.truncate(journal.stat().st_size - torn_bytes)
        host = start("hub", "--resume", "--out=run", "--json")
        read_until(host, "Resumed at slot")
    hold.unlink()
    assert not finished(host)["partial"]
    for process in nodes:
        finished(process)
    same_as_run()


def test_a_node_ends_on_a_signal_that_its_policy_swallows(hub, node):
    hub()
    stubborn = node(0, f"--policy={POLICIES}:Stubborn")
    read_until(stubborn, "thinking")
    stubborn.terminate()
    assert stubborn.wait(timeout=30) == 130


def test_resuming_refuses_another_run_a_live_hub_and_an_empty_folder(hub, cli):
    host = hub("--out=run")
    read_until(host, "Listening")
    assert "still running" in cli("hub", "--resume", "--out=run", status=2).stderr
    host.send_signal(signal.SIGINT)
    assert finished(host, status=130)["partial"]
    assert "another seed" in cli("hub", "--resume", "--out=run", "--seed=9", status=2).stderr
    assert "another scenario" in cli("hub", "paper", "--resume", "--out=run", status=2).stderr
    assert "cannot resume from" in cli("hub", "--resume", "--out=none", status=2).stderr


def test_on_request_an_absent_node_counts_as_silent_and_may_return(hub, node, under_way, tmp_path):
    slow = f"{PACED},pause_s=0.04"
    for process in (node(0, slow), node(1, slow)):
        read_until(process, "Waiting for a hub")
    host = hub("--timeout=2", "--skip-absent", "--out=run")
    read_until(host, "Going on without node 2")
    under_way(3_000)
    node(2, "--policy=acapella")
    assert finished(host)["slots"] == SLOTS
    late = np.load(tmp_path / "t.npz")["actions"][:, 2]
    assert (late[:500] == -1).all()
    assert (late[-5000:] >= 0).any()


def test_a_node_that_imports_nothing_of_ours_plays_beside_ours(hub, node, address):
    script = ROOT / "examples/foreign_node.py"
    assert not any(name in script.read_text() for name in ("sax_radio", "nodes", "msgspec"))
    host = hub()
    for index in (0, 1):
        node(index, "--policy=acapella")
    done = subprocess.run(
        [sys.executable, script, address, "2", "1"], capture_output=True, check=True
    )
    summary = finished(host)
    assert summary["policy"] == "acapella + acapella + foreign"
    assert int(done.stdout.split()[0]) == summary["acks"][2] > 0


def hello(node=0, **changes):
    return msgpack.packb({"type": "hello", "format": 1, "node": node, "policy": "x"} | changes)


@pytest.fixture
def ask(address):
    with zmq.Context() as context, context.socket(zmq.DEALER) as socket:
        socket.linger, socket.rcvtimeo = 0, 60_000
        socket.connect(address)

        def ask(*frames):
            socket.send_multipart(frames)
            return msgpack.unpackb(socket.recv())

        ask.tell = socket.send
        yield ask


def test_mistakes_get_clear_errors_and_leave_the_run_alone(
    hub, node, cli, ask, address, under_way, hold, same_as_run
):
    host, _ = hub("--out=run"), [node(index) for index in range(3)]
    under_way()
    assert "connected already" in finished(node(1), status=2)
    assert "there is no node 3" in finished(node(3), status=2)
    assert "already in use" in cli("hub", f"--bind={address}", status=2).stderr
    for frames, reason in [
        ([hello(format=2)], "wire format 2"),
        ([msgpack.packb({"format": 7, "type": "new"})], "wire format 7"),
        ([b"\x80\x04 a pickle"], "malformed"),
        ([b""], "malformed"),
        ([hello(node="one")], "malformed"),
        ([hello(), b"more"], "malformed"),
        ([hello(policy="x" * 2**21)], "over the limit"),
    ]:
        assert reason in ask(*frames)["reason"]
    assert ask(msgpack.packb({"type": "recall", "format": 1, "slot": 0}))["type"] == "rejoin"
    hold.unlink()
    finished(host)
    same_as_run()


def test_a_node_is_told_only_what_a_policy_may_know_and_its_plans_are_checked(hub, ask):
    hub()
    assert ask(hello()).keys() == {
        *("type", "format", "nodes", "channels", "slots", "feedback"),
        *("seed", "reward_bytes", "slot", "notes", "missing"),
    }
    for channels, reason in [(b"\x09\x00", "channel 9"), (b"", "1 to 32,768"), (b"\0", "2 bytes")]:
        plan = {"type": "plan", "format": 1, "slot": 0, "channels": channels}
        assert reason in ask(msgpack.packb(plan))["reason"]


def test_offers_count_once_and_in_order_and_traffic_is_only_for_nodes_that_know_it(
    start, ask, address, tmp_path
):
    def message(kind, **fields):
        return msgpack.packb({"type": kind, "format": 1, **fields})

    scenario = network(1, (1, 1), slots=40, traffic=Traffic(period=4))
    (tmp_path / "s.toml").write_text(to_toml(scenario))
    host = start("hub", "s.toml", f"--bind={address}", "--deliver=-")
    assert "needs a newer" in ask(hello())["reason"]
    welcome = ask(hello(traffic=True, sending={"session": 7, "oldest": 5}))
    assert (welcome["slots"], welcome["sending"]) == (10, {"accepted": 5, "finished": 5})
    assert ask(message("offer", first=6, messages=[b"a gap"]))["type"] == "rejoin"
    assert "malformed" in ask(message("offer", first=5, messages=[bytes(1025)]))["reason"]
    ask.tell(message("offer", first=5, messages=[b"a"]))
    ask.tell(message("offer", first=5, messages=[b"a", b"b"]))
    assert ask(message("plan", slot=0, channels=bytes(20)))["finished"] == 7
    ask.tell(message("bye"))
    assert host.communicate()[0].splitlines() == [
        '{"node":0,"slot":0,"channel":0,"data":"YQ=="}',
        '{"node":0,"slot":4,"channel":0,"data":"Yg=="}',
    ]
