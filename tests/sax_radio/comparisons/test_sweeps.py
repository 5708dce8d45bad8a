"""A point of a sweep keeps all that its axes do not set."""

import numpy as np
import pytest
from msgspec.structs import replace

import sax_radio
from nodes.cli.commands.compare import compare
from sax_radio import Channel, Event, Scenario
from sax_radio.comparisons.sweeps import sweep
from sax_radio.scenario.links.site import Site
from sax_radio.scenario.toml.doubts import ScenarioWarning

pytestmark = pytest.mark.filterwarnings("error")

CHANNELS = [
    Channel(mean, 1, name, hz)
    for mean, name, hz in [(0.9, "a", 868.1e6), (0.5, "b", 868.3e6), (0.3, "c", 868.5e6)]
]
PLAIN = Scenario(1, 1000, CHANNELS, [Event(500, 0, 0.1), Event(600, node=0, silent=True)])
SITE = PLAIN.but(site=Site(radius_m=5000, noise_dbm_hz=[-170, -160, -150]))
OWN_MEANS = Scenario(2, 1000, [Channel([0.9, 0.2], 1), Channel([0.1, 0.8], 2)])


def point(scenario, **values):
    return sweep(scenario, {axis: [value] for axis, value in values.items()})[0].scenario


def test_sweeps_of_channels_and_gap_space_the_means_as_the_paper_does():
    points = sweep(sax_radio.load_scenario("paper"), {"channels": [3, 8], "slots": [1e3]})
    means = [[channel.mean for channel in point.scenario.channels] for point in points]
    assert means == [[0.9, 0.6, 0.1], [0.9, 0.85, 0.35, 0.3, 0.25, 0.2, 0.15, 0.1]]
    assert points[0].values == {"channels": 3, "slots": 1000}


@pytest.mark.parametrize("values", [{"channels": 3}, {"gap": 0.2}])
def test_spacing_the_means_changes_nothing_else(values):
    varied = point(PLAIN, **values)
    pairs = zip(varied.channels, CHANNELS, strict=True)
    assert varied.but(channels=[replace(new, mean=old.mean) for new, old in pairs]) == PLAIN


@pytest.mark.parametrize("count", [2, 3, 7])
def test_a_site_keeps_its_frequencies_and_its_noise_on_each_channel(count):
    expected_db = SITE.link_budget().loss_db[:, np.arange(count) % 3]
    with pytest.warns(ScenarioWarning, match="changes what a site delivers"):
        spaced = point(SITE, channels=count, gap=0.2)
    for varied in (spaced, point(SITE, channels=count)):
        assert (varied.link_budget().loss_db == expected_db).all()
        assert [c.name for c in varied.channels] == [*"abc", *[None] * 4][:count]
        assert varied.events == SITE.events


def test_where_links_differ_a_sweep_of_channels_keeps_their_means():
    assert point(SITE, channels=3) == SITE
    assert point(OWN_MEANS, channels=3).channels == (*OWN_MEANS.channels, OWN_MEANS.channels[0])


@pytest.mark.parametrize(
    ("scenario", "axes", "loss"),
    [
        (PLAIN.but(events=[Event(9, 2, 0.1)]), {"channels": [2, 3]}, "channels 2: the events"),
        (PLAIN, {"slots": [90, 600, 601]}, r"slots 90 \(and 1 more\): the run ends before"),
        (PLAIN, {"nodes": [2, 3], "gap": [0.1]}, "nodes 3, gap 0.1: the nodes need every channel"),
        (OWN_MEANS.but(channels=OWN_MEANS.channels[:1] * 3), {"gap": [0.1]}, "node's own means"),
    ],
)
def test_what_a_point_cannot_keep_is_named_once(scenario, axes, loss):
    with pytest.warns(ScenarioWarning, match=loss) as said:
        sweep(scenario, axes)
    assert len(said) == 1


def test_an_axis_that_is_given_twice_has_the_values_of_both():
    context = compare.make_context("compare", ["--sweep=nodes=2,3", "--sweep=nodes=8"])
    assert context.params["sweep"] == {"nodes": [2, 3, 8]}
