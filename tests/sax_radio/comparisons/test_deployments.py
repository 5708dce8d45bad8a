"""Sweeps that size a network, on channels whose answer is known."""

import pytest

from sax_radio import Channel, Scenario, Traffic
from sim_backend import compare


class OwnChannel:
    def play(self, seat):
        yield [seat.index % seat.channels] * seat.slots


def test_a_sweep_of_nodes_and_period_says_how_many_nodes_fit():
    """Two perfect channels hold two nodes in each slot of the period."""
    scenario = Scenario(1, 600, [Channel(1.0, 1)] * 2)
    sweeps = {"nodes": [30, 10, 20, 300], "period": [2, 10, 200]}
    found = compare(scenario, [OwnChannel], 1, sweeps=sweeps, jobs=1)
    *_, capacities = str(found).split("\n\n")
    assert [line.split(None, 2)[1:] for line in capacities.splitlines()[2:]] == [
        ["2", "fewer than 10"],
        ["10", "20, not 30"],
        ["200", "300 or more"],
    ]
    table = found.to_frame("table").set_index(["nodes", "period"])
    assert table.delivery_ratio_mean[30, 10] == pytest.approx(1 / 3)
    assert table.starved_mean[30, 10] == 20
    assert found.figure("delivery-by-nodes-1").axes[0].get_xlabel() == "nodes (log scale)"


def test_policies_are_ranked_by_delivery_where_regret_has_no_yardstick():
    channels = [Channel([1.0, 0.0], 1), Channel([0.0, 1.0], 1)]
    scenario = Scenario(2, 2000, channels, traffic=Traffic(chance=0.1))
    found = compare(scenario, ["random", OwnChannel], 2, jobs=1)
    table = found.to_frame("table")
    assert (table.policy[0], table.delivery_ratio_mean[0]) == ("OwnChannel", 1)
    assert table.regret_mean.isna().all()
    assert found.to_frame("curves").regret.isna().all()
    assert "regret" not in (str(found) + found._repr_html_()).lower()
