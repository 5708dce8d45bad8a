import math
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sax_radio
from sax_radio import Event, InputError
from sax_radio.conformance import replay_each_node
from sax_radio.engine.backends import open_medium
from sax_radio.engine.network import LocalNetwork
from sax_radio.engine.seats import seat_of
from sax_radio.medium import joined
from sax_radio.policies import kl
from sax_radio.policies.loading import load_policy
from sax_radio.policies.rules.state import initial_state
from sax_radio.policies.selfish.step_draws import step_normal, step_uniform
from tests.support.networks import assert_same_trace, network

SELFISH = ["selfish-ucb", "selfish-klucb", "randomized-klucb", "exp3"]


def draws(draw, key, steps, channel):
    """Uncompiled, where NumPy would warn that the hash wraps round."""
    with np.errstate(over="ignore"):
        return np.array([draw(SimpleNamespace(key=key, step=n), channel) for n in range(steps)])


def plain_kl_index(p, level):
    """Bisection on the definition."""
    low, high = p.copy(), np.ones_like(p)
    for _ in range(50):
        q = (low + high) / 2
        with np.errstate(all="ignore"):
            d = np.nan_to_num(p * np.log(p / q)) + np.nan_to_num(
                (1 - p) * np.log((1 - p) / (1 - q))
            )
        low, high = np.where(d <= level, q, low), np.where(d <= level, high, q)
    return low


@given(st.floats(0, 1), st.floats(1e-6, 60))
def test_newton_finds_the_index_that_bisection_does(p, level):
    assert kl.upper(p, level) == pytest.approx(plain_kl_index(np.array([p]), level)[0], abs=1e-10)


@pytest.mark.parametrize("name", SELFISH[:3])
@pytest.mark.parametrize(
    "scenario",
    [
        sax_radio.load_scenario("paper", 9000),
        network(3, (1, 1), (1, 1), (0, 2), (0.5, 1), (0.5, 1), slots=4000),
        network(3, (0.7, 2), (0.69, 2), (0.1, 1), slots=4000, rewards="continuous"),
        network(2, (0.9, 1), (0.2, 2), slots=4000, events=[Event(1500, 0, mean=0.0)]),
    ],
)
def test_the_shortcut_picks_the_channel_with_the_highest_plain_index(name, scenario):
    blocks = LocalNetwork(*load_policy(name), scenario, 1).play(open_medium("sim", scenario, 1))
    actions, rewards, _ = joined(list(blocks)).columns
    channels, slots = len(scenario.channels), scenario.slots
    for node in range(scenario.nodes):
        used = actions[:, node, None] == np.arange(channels)
        assert (used[:channels].sum(axis=0) == 1).all()
        sent = used.cumsum(axis=0)[channels - 1 : -1]
        earned = (used * rewards[:, node, None]).cumsum(axis=0, dtype=float)[channels - 1 : -1]
        t = np.arange(channels + 1, slots + 1)[:, None]
        if name == "selfish-ucb":
            indices = earned / sent + 5 * np.sqrt(2 * np.log(t) / sent)
        else:
            indices = plain_kl_index(earned / sent, (np.log(t) + 3 * np.log(np.log(t))) / sent)
        if name == "randomized-klucb":
            key = initial_state(load_policy(name)[1], [seat_of(node, scenario, 1)])[0][0].key
            indices += (
                np.transpose([draws(step_normal, key, slots, k) for k in range(channels)])[
                    channels:
                ]
                / t
            )
        assert (indices[used[channels:]] > indices.max(axis=1) - 1e-10).all()


def test_draws_are_uniform_and_normal():
    flat, bell = (draws(draw, np.uint64(5), 20_000, 1) for draw in (step_uniform, step_normal))
    assert np.histogram(flat, 10, (0, 1))[0] == pytest.approx([2000] * 10, rel=0.08)
    assert (bell.mean(), bell.std(), np.mean(bell > 1.96)) == pytest.approx((0, 1, 0.025), abs=0.02)


def test_ties_are_broken_uniformly():
    crowd = network(250, *[(0.5, 1)] * 5, slots=1)
    firsts = [
        sax_radio.run(crowd, "selfish-ucb", seed=s).summary.final_allocation for s in range(8)
    ]
    assert np.sum(firsts, axis=0) == pytest.approx([400] * 5, rel=0.15)


@pytest.mark.parametrize(
    ("name", "slots", "mean", "sd", "their_seeds"),
    [
        ("selfish-ucb", 10**6, 41_800, 5_300, 60),
        ("exp3", 10**6, 79_300, 11_700, 20),
        ("selfish-klucb", 10**5, 283, 28, 60),
        ("randomized-klucb", 10**5, 289, 18, 40),
    ],
)
def test_regret_agrees_with_an_independent_simulation(name, slots, mean, sd, their_seeds):
    ours = [sax_radio.run("paper", name, slots=slots, seed=s).summary.regret for s in range(20)]
    assert np.mean(ours) == pytest.approx(mean, abs=3 * sd * math.sqrt(1 / 20 + 1 / their_seeds))


def test_random_loses_what_the_binomial_law_says():
    # A packet gets through unless 2 or 3 of the other three nodes pick its channel.
    rate = 4 * 0.46 * (0.8**3 + 3 * 0.2 * 0.8**2)
    regret = sax_radio.run("paper", "random", slots=10**5).summary.regret
    assert regret == pytest.approx(10**5 * (3.4 - rate), rel=0.01)


@pytest.mark.parametrize("name", SELFISH)
def test_a_lone_node_makes_the_choices_of_the_fused_loop_across_events_and_pages(name):
    scenario = network(2, (0.9, 1), (0.6, 2), slots=9000, events=[Event(4001, 0, mean=0.1)])
    assert replay_each_node(load_policy(name)[1], scenario, seed=2) is None


@pytest.mark.parametrize("backend", ["sim", "gnuradio"])
def test_launch_gives_the_trace_of_run_for_a_policy_that_decides_every_slot(
    request, cli, tmp_path, backend
):
    if backend == "gnuradio":
        request.getfixturevalue("gnuradio")
    for command in ("run", "launch"):
        options = ("--policy=randomized-klucb", "--slots=120", "--json", f"--backend={backend}")
        cli(command, "small", *options, f"--trace={command}.npz")
    assert_same_trace(tmp_path / "run.npz", tmp_path / "launch.npz")


def test_a_baseline_says_that_it_cannot_serve_aggregate_feedback():
    with pytest.raises(InputError, match="exp3 cannot serve aggregate feedback"):
        sax_radio.run(network(2, (0.5, 1), feedback="aggregate"), "exp3")
