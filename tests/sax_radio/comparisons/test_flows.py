"""Comparisons of networks with flows."""

import pytest

from sax_radio.comparisons.results.run import FINISHED, write_run
from sax_radio.comparisons.sweeps import sweep
from sax_radio.scenario.flow import Flow
from sax_radio.scenario.toml.doubts import ScenarioWarning
from sim_backend import Comparison, compare
from tests.support.flows import with_flows

FLOWS = [Flow("a.1", mean_gap_s=20, deadline_s=200), Flow("b", mean_gap_s=100, deadline_s=8)]
SCENARIO = with_flows(6, FLOWS, (1, 1), (0.1, 1), slots=0, duration_s=4000)


class OnTheWorst:
    def play(self, seat):
        while True:
            yield [1] * 1000


def test_the_worst_flow_ranks_the_policies_and_the_yardstick_never_wins():
    found = compare(SCENARIO, {"ideal": "central", "x": OnTheWorst, "y": "aloha"}, 3, jobs=1)
    table = found.to_frame("table").set_index("policy")
    assert list(table.index) == ["y", "x", "ideal"]
    assert table["rank"].fillna(0).tolist() == [1, 2, 0]
    assert table.worst_flow_ratio_mean.idxmax() == "ideal"
    assert table.worst_flow_ratio_mean["y"] == table["b.in_time_ratio_mean"]["y"]
    assert table["a.1.in_time_ratio_mean"]["y"] > table.worst_flow_ratio_mean["y"]
    assert "\ny had the most in time in the worst flow, ahead of x by" in str(found)
    assert "ideal (yardstick)" in str(found)
    assert "deliver" not in found._repr_html_().lower()
    assert found.figure("in-time").axes[0].get_xlabel() == "minutes"
    assert found.to_frame("curves").in_time_ratio.mean() > 0.5


def test_a_sweep_of_nodes_says_how_many_have_their_messages_in_time(tmp_path):
    sweeps = {"nodes": [2, 60]}
    found = compare(SCENARIO, ["central"], 1, sweeps=sweeps, target=0.95, jobs=1)
    assert "nodes at 95% in time" in str(found)
    assert "2, not 60" in str(found)
    assert [run.duration_s for run in found.runs] == [4000, 4000]
    for run in found.finished:
        write_run(run, tmp_path / FINISHED)
    found.write(tmp_path, figures=False)
    assert str(Comparison.load(tmp_path)) == str(found)


@pytest.mark.parametrize("axis", ["slots", "duration_s"])
def test_a_sweep_of_the_horizon_replaces_the_duration(axis):
    points = sweep(SCENARIO, {axis: [300, 500], "channels": [3]})
    assert [point.scenario.slots for point in points] == [300, 500]
    assert [channel.mean for channel in points[0].scenario.channels] == [1, 0.1, 1]


def test_a_flow_loses_the_nodes_that_a_point_lacks():
    scenario = SCENARIO.but(flows=[Flow(every_s=9, nodes=[0, 5])])
    with pytest.warns(ScenarioWarning, match="loses those that are left out"):
        (point,) = sweep(scenario, {"nodes": [3]})
    assert point.scenario.flows[0].nodes == (0,)


def test_ties_at_light_loads_do_not_outvote_a_clear_lead():
    """Either channel holds two nodes of a flood, and it takes both to hold four."""
    flood = Flow(every_s=100, deadline_s=8, together=True, drift_ppm=0)
    scenario = with_flows(1, [flood], (1, 2), (1, 2), slots=2000)
    found = compare(scenario, [OnTheWorst, "aloha"], 3, sweeps={"nodes": [1, 2, 4]}, jobs=1)
    assert "aloha had the most in time at 1 of 3 points, and no other had a clear" in str(found)
