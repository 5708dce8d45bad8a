"""Traffic, per-node means and sites, with a process per node."""

import json

import numpy as np
import pytest

import sax_radio
from sax_radio.scenario.links.site import Site
from sax_radio.scenario.toml.file import to_toml
from sax_radio.scenario.traffic import Traffic
from tests.support.hub_runs import ANY_PORT, POLICIES, finished, journal_of, read_until
from tests.support.machine import wait_until
from tests.support.networks import network

CHANNELS = (0.9, 1), (0.5, 2)
MEANS = 0.9, 0.2, 0.6, 0.8, 0.7
HELD = f"{POLICIES}:Held"


@pytest.fixture
def write(tmp_path):
    return lambda scenario: (tmp_path / "s.toml").write_text(to_toml(scenario))


@pytest.fixture
def same_as_local(tmp_path):
    def check(summary, policy):
        local = sax_radio.run(tmp_path / "s.toml", policy, seed=2, trace=tmp_path / "local.npz")
        assert (summary["acks"], summary["policy"]) == (local.summary.acks, policy)
        assert sum(summary["acks"]) > 0
        with np.load(tmp_path / "t.npz") as ours, np.load(tmp_path / "local.npz") as theirs:
            np.testing.assert_equal(dict(ours), dict(theirs))
        return local

    return check


@pytest.mark.parametrize(
    ("scenario", "policy"),
    [
        (
            network(5, (MEANS, 2), (0.5, 1), slots=9000, traffic=Traffic(period=2)),
            "acapella-fast",
        ),
        (
            network(
                2, *CHANNELS, slots=9000, traffic=Traffic(chance=0.02), site=Site(radius_m=900)
            ),
            HELD,
        ),
        (network(2, *CHANNELS, slots=1, traffic=Traffic(period=5)), HELD),
    ],
    ids=["teams and per-node means", "chance on a site", "a node with no packet"],
)
def test_launch_gives_the_trace_of_run(cli, write, same_as_local, scenario, policy):
    write(scenario)
    done = cli("launch", "s.toml", f"--policy={policy}", "--seed=2", "--trace=t.npz", "--json")
    same_as_local(json.loads(done.stdout), policy)


def test_a_killed_hub_and_a_killed_node_carry_on(start, write, same_as_local, tmp_path):
    write(network(3, *CHANNELS, slots=1001, traffic=Traffic(chance=0.3)))
    host = start("hub", "s.toml", ANY_PORT, "--seed=2", "--out=run", "--trace=t.npz")
    node = ("node", f"--connect={read_until(host, 'Listening').split()[2]}", f"--policy={HELD}")
    nodes = [start(*node, "--id=0"), start(*node, "--id=1")]
    victim = start(*node, "--id=2", env={"HOLD_AT": "100"})
    wait_until(lambda: journal_of(tmp_path / "run", "slots") >= 200)
    for process in (host, victim):
        process.kill()
        process.wait()
    host = start("hub", "--resume", "--out=run", "--json")
    assert "catching up" in finished(start(*node, "--id=2"))
    local = same_as_local(finished(host), HELD)
    for process in nodes:
        finished(process)
    assert sax_radio.Result.load(tmp_path / "run").notes[0][:20] == local.notes[0][:20]


def test_what_processes_cannot_serve_is_refused_with_the_reason(cli, write, tmp_path):
    write(network(257, *CHANNELS, traffic=Traffic(period=100)))
    for command in (["launch"], ["hub", ANY_PORT]):
        assert "at most 256 nodes" in cli(*command, "s.toml", status=2).stderr
    write(network(3, *CHANNELS, traffic=Traffic(chance=0.1)))
    assert "in step" in cli("launch", "s.toml", "--policy=acapella", status=2).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["s.toml"]
