"""`turns` is the same policy however it is run."""

import json

import pytest

import sax_radio
from sax_radio.conformance import replay_each_node
from sax_radio.policies.turns import Turns
from sax_radio.scenario.toml.file import to_toml
from sax_radio.scenario.traffic import Traffic
from tests.support.networks import assert_same_trace, network
from tests.support.turns_changes import dark_and_return
from tests.support.turns_runs import alone, seat_among

PAPER = sax_radio.load_scenario("paper")


def test_plans_are_long_while_it_does_not_probe():
    _, lengths = alone(Turns().play(seat_among(4, 5)), [0.9, 0.6, 0.3, 0.2, 0.1], 10**6)
    assert lengths.mean() > 500


@pytest.mark.parametrize(
    "scenario",
    [network(14, (0.9, 6), (0.5, 4), (0.4, 2)), network(16, (0.9, 6), (0.5, 8))],
    ids=["open slots", "joint probes"],
)
def test_a_lone_node_of_a_large_network_does_as_the_fused_loop_does(scenario):
    replay_each_node(Turns(), dark_and_return(scenario.but(slots=4000)), seed=0)


def test_launch_gives_the_trace_of_run(cli, tmp_path):
    scenario = dark_and_return(network(3, (0.9, 1), (0.4, 2), (0.2, 1), slots=8000))
    (tmp_path / "s.toml").write_text(to_toml(scenario))
    cli("launch", "s.toml", "--policy=turns", "--trace=launch.npz", "--json")
    sax_radio.run(scenario, "turns", trace=tmp_path / "run.npz")
    assert_same_trace(tmp_path / "run.npz", tmp_path / "launch.npz")


def test_over_gnu_radio_launch_gives_the_trace_of_run(gnuradio, cli, tmp_path):
    options = ("small", "--policy=turns", "--waveform=narrowband", "--slots=500", "--json")
    for command in ("run", "launch"):
        done = cli(command, *options, f"--trace={command}.npz")
        assert json.loads(done.stdout)["final_allocation"] == [2, 1, 0]
    assert_same_trace(tmp_path / "run.npz", tmp_path / "launch.npz")


def test_120_nodes_with_a_period_of_30_settle_in_teams():
    scenario = PAPER.but(nodes=120, traffic=Traffic(period=30), slots=300_000)
    assert sax_radio.run(scenario, "turns").summary.tail_efficiency >= 0.99
