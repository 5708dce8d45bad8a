"""`capture=true`, in an air where an overloaded channel still gives ACKs."""

import numpy as np
import pytest

import sax_radio
from sax_radio import Event, Fading, InputError
from sax_radio.conformance import replay_each_node
from sax_radio.policies.loading import advice_for_capture, load_policy
from sax_radio.policies.turns import Turns
from sax_radio.policy import SILENT
from sax_radio.scenario.toml.file import to_toml
from tests.support.networks import network
from tests.support.random_scenarios import fading_scenario
from tests.support.turns_changes import CROWDED_UNDER_FADING, halve
from tests.support.turns_runs import actions_of

POLICY = "turns,capture=true"
CROWDED = CROWDED_UNDER_FADING.but(slots=60_000)


def tail(scenario, policy=POLICY, seed=0):
    return sax_radio.run(scenario, policy, seed=seed).summary.tail_efficiency


@pytest.mark.parametrize("k_db", [16, 10, -40])
def test_it_holds_where_one_ack_as_proof_fails(k_db):
    scenario = CROWDED.but(fading=Fading(k_db, 0))
    assert tail(scenario, "turns") < 0.8
    assert tail(scenario) > 0.96


@pytest.mark.parametrize(("k_db", "coherence", "least"), [(10, 0, 0.97), (-40, 300, 0.93)])
def test_random_networks_hold_on_average(k_db, coherence, least):
    scenarios = [fading_scenario(number, k_db, coherence) for number in range(500, 503)]
    assert np.mean([tail(scenario) for scenario in scenarios]) > least


def test_a_mean_that_halves_is_not_taken_for_an_overload():
    assert tail(halve(CROWDED)) > 0.95


def test_a_channel_that_comes_up_is_used_and_not_overloaded():
    events = [Event(1, 0, 0.0), Event(30_000, 0, 0.9)]
    assert tail(CROWDED.but(events=events)) > 0.95


@pytest.mark.parametrize(("nodes", "channels"), [(3, 5), (12, 4)])
def test_solo_slots_give_each_node_each_channel_alone(nodes, channels):
    """On dead channels nobody has a seat for long, so only solos fill every channel they can."""
    actions = actions_of(network(nodes, *[(0.0, 1)] * channels, slots=9000), POLICY)[3000:]
    loads = np.stack([(actions == channel).sum(1) for channel in range(channels)], 1)
    solos = actions[(loads.max(1) == 1) & (loads.sum(1) == min(nodes, channels))]
    for node in range(nodes):
        own = solos[solos[:, node] != SILENT, node]
        assert np.bincount(own, minlength=channels).min() > 15


def test_a_lone_node_does_as_the_fused_loop_does():
    replay_each_node(Turns(capture=True), halve(CROWDED.but(nodes=10, slots=3000)), seed=0)


def test_a_run_whose_air_has_capture_names_the_option(cli, tmp_path):
    (tmp_path / "s.toml").write_text(to_toml(CROWDED.but(slots=100)))
    said = cli("run", "s.toml", "--policy=turns,upkeep=0.01", "--json").stderr
    assert "--policy turns,upkeep=0.01,capture=true" in said
    assert not any(map(advice_for_capture, (POLICY, "turns,capture=false", "thompson")))


def test_capture_is_true_or_false():
    with pytest.raises(InputError, match="capture must be true or false"):
        load_policy("turns,capture=maybe")
