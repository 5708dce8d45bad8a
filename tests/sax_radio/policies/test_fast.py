"""A hard case for each step of the argument in docs/acapella-fast.md, and for each alarm."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sax_radio
from sax_radio import Event, Traffic
from sax_radio.comparisons import published
from sax_radio.conformance import replay_each_node
from sax_radio.engine.backends import open_medium
from sax_radio.engine.network import LocalNetwork
from sax_radio.policies.acapella_fast import ACapellaFast
from sax_radio.policies.acapella_fast.budget import SHARES, ErrorBudget, window_for
from sax_radio.policies.acapella_fast.contact import plan_attempt
from sax_radio.policies.kl import evidence
from tests.support import campaign_fast, campaign_recovery
from tests.support.networks import network, said
from tests.support.random_scenarios import KINDS

PAPER = sax_radio.load_scenario("paper", 20_000)
MEANS = np.linspace(0.001, 0.999, 300)


def run(scenario, seed=0, options=""):
    return sax_radio.run(scenario, f"acapella-fast{options}", seed=seed)


def binomial(samples):
    """The exact law: `MEANS` by counts."""
    counts = np.arange(samples + 1)
    ways = np.array([math.log(math.comb(samples, int(count))) for count in counts])
    hits, misses = np.outer(np.log(MEANS), counts), np.outer(np.log1p(-MEANS), samples - counts)
    return np.exp(ways + hits + misses)


@given(st.integers(1, 200), st.integers(1, 200), st.floats(0, 1), st.floats(0, 1))
def test_evidence_bounds_the_exact_chance_at_every_mean(first, second, high, low):
    above = binomial(first)[:, math.ceil(high * first) :].sum(axis=1)
    below = binomial(second)[:, : math.floor(low * second) + 1].sum(axis=1)
    assert (above * below).max() <= math.exp(-evidence(high, first, low, second)) * (1 + 1e-9)


def test_on_independent_samples_a_test_without_fixed_thresholds_errs_less_than_its_share():
    level, law = ErrorBudget(0.6).ranking_level(1, 1), binomial(60)
    wrong = [[evidence(a / 60, 60, b / 60, 60) > level for b in range(61)] for a in range(61)]
    assert 0 < np.einsum("ma,ab,mb->m", law, wrong, law).max() <= 0.6 / SHARES / 2


def test_the_shares_of_all_occasions_add_up_to_one_part_of_delta():
    risks = [7 * math.exp(-ErrorBudget(0.01).level(7, occasion)) for occasion in range(1, 10_000)]
    assert sum(risks) == pytest.approx(0.01 / SHARES, rel=1e-3)


def test_a_window_is_the_shortest_that_gives_the_evidence():
    window = window_for(0.5, 100, 12)
    assert evidence(0.5, 100, 0, window - 1) < 12 <= evidence(0.5, 100, 0, window)


def test_no_mean_makes_a_listener_miss_or_invent_the_signal():
    attempt, law = plan_attempt(ErrorBudget(0.001), 4, 5, 1, 100), binomial(100)
    strong, watched = (law[:, math.ceil(100 * bar) :].sum(axis=1) for bar in (0.8, attempt.watched))
    each = 0.001 / SHARES / 2 / (4 * 5 * 10)
    assert (strong * (1 - watched)).max() < each
    assert (watched * (1 - MEANS) ** attempt.signal_window).max() < each
    assert (strong * (1 - MEANS) ** attempt.fit_window).max() < each


HARD = {
    "a mean on the coordinator's threshold": network(4, (0.8, 2), (0.3, 2), (0.1, 2)),
    "means on the listeners' threshold": network(4, (0.95, 3), *[(0.43, 1)] * 6),
    "the only link needs all listeners": network(7, (0.9, 6), (0.2, 1)),
    "the best holds all, and ties with a small one": network(4, (0.7, 4), (0.7, 1), (0.1, 1)),
    "some nodes leave before others": network(4, (0.75, 4), (0.15, 1), (0.02, 2)),
    "all hold all": network(3, (0.6, 3), (0.5, 3), (0.1, 3)),
    "weak channels only": network(3, (0.05, 2), (0.02, 1), (0.002, 3)),
    "a weak channel must be measured": network(5, (1, 1), (0.04, 4), (0, 9)),
    "a large capacity behind a small link": network(9, (0.95, 1), (0.7, 7), (0.4, 2)),
    "an even ladder has no wide gap": network(3, *[(0.9 - 0.08 * k, 1) for k in range(10)]),
    "no single verdict gains anything": network(
        10, (0.81, 3), (0.44, 2), (0.67, 2), (0.28, 3), (0.58, 1), (0.15, 2)
    ),
    "dead channels are all that is left": network(4, (1, 2), (0, 1), (0, 1), (0, 5)),
    "continuous rewards": network(4, (0.9, 2), (0.5, 1), (0.3, 2), rewards="continuous"),
}


@pytest.mark.parametrize("name", HARD)
def test_hard_cases_reach_the_optimum_with_no_alarm(name):
    for seed in range(4):
        result = run(HARD[name].but(slots=250_000), seed)
        assert campaign_fast.fault_in(result) is None
        assert result.summary.tail_efficiency > 0.98


def test_a_large_delta_still_bounds_the_share_of_runs_that_go_wrong():
    scenario = HARD["a mean on the coordinator's threshold"].but(slots=6000)
    faults = [campaign_fast.fault_in(run(scenario, seed, ",delta=0.1")) for seed in range(60)]
    assert sum(map(bool, faults)) <= 6


@pytest.mark.parametrize("number", range(len(KINDS)), ids=KINDS)
def test_a_slice_of_the_campaign(number):
    assert campaign_fast.trial(number, size=(8, 8)).failure is None


def test_on_paper_it_settles_under_5000_and_never_overloads_again():
    for seed in range(10):
        result = run(PAPER, seed)
        assert (result.summary.settled, result.summary.regret < 5000) == (True, True)
        assert not result.curves.overloaded[
            result.curves.slot > 1.1 * result.summary.settled_at
        ].any()


@pytest.mark.parametrize("row", range(9))
def test_regret_is_100_times_below_the_papers_table(row):
    summary = run(published.table_points(400_000)[row].scenario).summary
    assert summary.settled  # so a longer run adds nothing
    assert summary.regret < list(published.TABLE.values())[row] * 10**7 / 100


@pytest.mark.parametrize("name", ["mixed", "crowded"])
def test_rotation_gives_equal_shares_at_no_cost(name):
    scenario = sax_radio.load_scenario(name, 400_000)
    fixed, rotating = (run(scenario, options=text).summary for text in ("", ",rotate=true"))
    assert fixed.jain_fairness < 0.99 <= rotating.jain_fairness
    assert (rotating.regret, rotating.settled_at) == (fixed.regret, fixed.settled_at)


def test_a_node_replayed_alone_makes_the_same_choices_through_an_alarm():
    scenario = PAPER.but(slots=8000, events=[Event(3000, 0, mean=0.0)])
    assert replay_each_node(ACapellaFast(), scenario, seed=1) is None


@pytest.mark.parametrize("change", [{"mean": 0.0}, {"capacity": 1}])
@pytest.mark.parametrize("slot", [300, 700, 1100, 1200, 1400, 1470, 9000])
def test_it_recovers_from_losing_the_signalling_channel_in_any_phase(change, slot):
    summary = run(PAPER.but(slots=slot + 30_000, events=[Event(slot, 0, **change)])).summary
    assert summary.recoveries[0].after < 20_000
    assert summary.tail_efficiency > 0.95


@pytest.mark.parametrize(
    ("slot", "alarm"), [(1, "first contact was due"), (1080, "roll call on channel 0 failed")]
)
def test_listeners_notice_that_the_coordinator_is_gone(slot, alarm):
    result = run(PAPER.but(events=[Event(slot, node=0, silent=True)]))
    assert all(alarm in said(result, node)[-1] for node in (1, 2, 3))
    assert result.summary.tail_efficiency > 0.95


def test_a_node_that_returns_finds_a_place_again():
    events = [Event(3000, node=1, silent=True), Event(12_000, node=1, silent=False)]
    summary = run(PAPER.but(slots=40_000, events=events)).summary
    assert summary.optimal_rate == 3.4
    assert summary.tail_efficiency > 0.95


def test_it_goes_back_to_a_dark_channel_that_returns():
    summary = run(campaign_recovery.dark_and_return(seed=0)).summary
    assert summary.regret < 0.02 * 3.4 * summary.slots
    assert summary.tail_efficiency > 0.99


def test_with_traffic_a_team_recovers_in_step():
    # The calendar of `turns` counts a node's packets, which are fewer than the slots.
    events = [Event(30_001, 0, mean=0.0)]
    result = run(PAPER.but(nodes=12, slots=90_000, traffic=Traffic(period=3), events=events))
    assert sum("recover" in said(result, node, "phase") for node in range(12)) >= 6
    assert result.summary.tail_efficiency > 0.98


def test_acapella_as_published_stays_on_a_dark_channel():
    summary = campaign_recovery.after_event("the best channel goes dark", seed=0, policy="acapella")
    assert summary.recoveries[0].after is None
    assert summary.tail_efficiency == pytest.approx(1.6 / 2.2)


@given(st.integers(0, 10**6), st.integers(0, 1600), st.integers(1, 300), st.booleans())
def test_garbled_rewards_at_any_moment_never_raise_or_hang(seed, first, length, forge):
    scenario = PAPER.but(slots=3000)
    medium = open_medium("sim", scenario, seed)
    honest = medium.resolve

    def garbling(start, actions):
        rewards = honest(start, actions)
        rewards[max(0, first - start) : max(0, first + length - start), seed % 4] = forge
        return rewards

    medium.resolve = garbling
    blocks = LocalNetwork("", ACapellaFast(), scenario, seed).play(medium)
    assert sum(len(block.actions) for block in blocks) == 3000


def test_over_gnu_radio_it_settles_on_paper_under_5000(gnuradio):
    summary = sax_radio.run(PAPER, "acapella-fast", backend="gnuradio", slots=3000).summary
    assert (summary.settled, summary.regret < 5000) == (True, True)


def test_over_gnu_radio_it_survives_capture(gnuradio):
    assert campaign_recovery.with_capture(seed=0, spread_db=10, slots=3000) > 0.9
