import numpy as np
import pytest

import sax_radio
from sax_radio import Channel, Event, InputError, Scenario
from sax_radio.scenario.energy import Energy
from sax_radio.scenario.links.site import Site
from sax_radio.scenario.toml.file import to_toml
from sax_radio.scenario.traffic import Traffic

CHANNEL = "[[channel]]\ncapacity = 1\nmean = 0.5\n"


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("[traffic]", "a period or a chance"),
        ("[traffic]\nperiod = 2\nchance = 0.5", "not both"),
        ("[traffic]\nperiod = 0", "period must be from 1"),
        ("[traffic]\nchance = 0", "chance must be from"),
        ("[traffic]\nchance = nan", "chance must be from"),
        ("slot_s = 0", "slot_s must be from"),
        ("slot_s = 0.1\n[energy]\npacket_s = 0.2", "must fit in a slot of 0.1 s"),
        (
            "[[channel]]\ncapacity = 1\nmean = [0.5]",
            "channel 0: mean needs one entry for each node",
        ),
        ("[[channel]]\ncapacity = 1\nmean = []", "it has 0, and the number of nodes is 2"),
        ("[[channel]]\ncapacity = 1\nmean = [0.5, 2]", "mean of node 1 must be from 0 to 1"),
        ("[[event]]\nslot = 1\nchannel = 0\nmean = [1, 1, 1]", "event 0: mean needs one entry"),
        ("[site]", "radius_m or positions_m"),
        ("[site]\npositions_m = [[1, 2]]", "positions_m needs one entry for each node"),
        ("[site]\npositions_m = [[1, 2], [1, 2, 3]]", "metres east, metres north"),
        ("[site]\npositions_m = [[1, 2], [inf, 2]]", "positions_m must be from"),
        ("[site]\nradius_m = 9\nterrain = 'rurall'", "did you mean 'rural'"),
        ("[site]\nradius_m = 9\ngateway_height_m = 5", "Okumura-Hata"),
        ("[site]\nradius_m = 9\nnoise_dbm_hz = [-170, -170]", "one entry for each channel"),
        (f"[site]\nradius_m = 9\n{CHANNEL}frequency_hz = 2.4e9", "channel 0: frequency_hz"),
        ("feedback = 'aggregate'\n[traffic]\nperiod = 2", "aggregate feedback"),
        ("feedback = 'aggregate'\n[site]\nradius_m = 9", "aggregate feedback"),
    ],
)
def test_a_fault_is_named(tmp_path, text, fault):
    (path := tmp_path / "s.toml").write_text(f"nodes = 2\nslots = 10\n{text}\n{CHANNEL}")
    with pytest.raises(InputError, match=fault):
        sax_radio.load_scenario(path)


@pytest.mark.parametrize(
    ("nodes", "traffic", "fault"),
    [
        (257, None, r"give \[traffic\] a period"),
        (257, Traffic(period=1), "1 to 256"),
        (10_001, Traffic(chance=0.1), "1 to 10,000"),
    ],
)
def test_only_traffic_makes_room_for_more_nodes(nodes, traffic, fault):
    with pytest.raises(InputError, match=fault):
        Scenario(nodes, 1, [Channel(1, 1)], traffic=traffic)


def test_a_scenario_too_large_to_read_back_is_refused():
    with pytest.raises(InputError, match="500,000"):
        Scenario(10_000, 1, [Channel([1] * 10_000, 1)] * 51, traffic=Traffic(period=99))


def test_every_new_key_survives_its_file(tmp_path):
    scenario = Scenario(
        2,
        100,
        [Channel(np.array([0.25, 1]), 1), Channel(0.5, 2)],
        [Event(5, 1, [0, 0.75])],
        name="s",
        slot_s=0.05,
        traffic=Traffic(chance=0.01),
        site=Site(None, np.array([[1, -2], [3, 4]]), "rural", 20, 4, 40, 2, 868e6, [-170, -160], 7),
        energy=Energy(1000, 3, 40, 10, 2, 0.04, 0.01),
    )
    (tmp_path / "s.toml").write_text(to_toml(scenario))
    assert {sax_radio.load_scenario(tmp_path / "s.toml")} == {scenario}


def test_an_event_can_give_each_node_a_mean_and_take_them_away():
    events = [Event(5, 0, [0.25, 1]), Event(8, 0, 0.75)]
    scenario = Scenario(2, 10, [Channel(0.5, 1)], events)
    assert [e.means.tolist() for e in scenario.epochs()] == [[0.5], [[0.25], [1]], [0.75]]
    assert scenario.describe(events[0]) == "channel 0 gets mean 0.25 to 1"
