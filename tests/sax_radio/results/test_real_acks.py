"""Every headline agrees with the ACKs that the nodes got, whatever the air did."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sax_radio
import sim_backend
from nodes.watch.history import History
from sax_radio import Event, Fate, InputError, Medium, Result, Traffic
from sax_radio.medium import Block
from sax_radio.medium.capacity import presumed_fates
from sax_radio.report import render
from sax_radio.report.run import figures
from sax_radio.results.recorder import Recorder
from sax_radio.scenario.timeline import Timeline
from tests.support.capture import RAYLEIGH, faded, resolved
from tests.support.networks import Scripted, network


def recorded(scenario, actions, fates):
    recorder, fates = Recorder(scenario), np.array(fates, np.uint8)
    recorder.add(Block(np.array(actions, np.int16), np.uint8(fates == Fate.ACKED), fates))
    return recorder


def test_under_capture_efficiency_is_the_acks_over_the_optimum():
    scenario = faded(2, 1, RAYLEIGH).but(slots=20_000)
    result = sax_radio.run(scenario, Scripted(np.zeros((20_000, 2), int)))
    summary = result.summary
    assert summary.optimal_rate == pytest.approx(0.985, abs=0.005)  # of one node alone
    assert summary.regret == pytest.approx(20_000 * summary.optimal_rate - sum(summary.acks))
    in_the_tail = resolved(scenario, np.zeros((2000, 2)), start=18_000).rewards.sum()
    assert summary.tail_efficiency == pytest.approx(in_the_tail / 2000 / summary.optimal_rate)
    assert f"{summary.tail_efficiency:.1%} of the optimum" in summary.verdict
    assert (summary.by_acks, summary.did_well, summary.settled) == (True, False, False)
    assert sum(summary.lost.values()) == sum(summary.sent) - sum(summary.acks)
    assert result.curves.efficiency == pytest.approx(result.curves.ack_rate / summary.optimal_rate)


def test_the_recorder_believes_the_medium_and_not_the_capacity():
    outcome = recorded(network(2, (1, 1), slots=600), [[0, 0]] * 600, [[0, 2]] * 600).outcome()
    assert (outcome.tail_efficiency, outcome.regret, outcome.acks) == (1, 0, [600, 0])


@pytest.mark.parametrize("from_slot", [0, 9000])
def test_where_the_means_do_not_predict_the_acks_the_acks_count(from_slot):
    """As over a radio whose oscillators are too far off, on what should be the best allocation."""
    slots = np.arange(10_000)[:, None]
    fates = np.where((slots >= from_slot) & (slots % 4 == 0), Fate.UNKNOWN, Fate.ACKED)
    outcome = recorded(network(1, (1, 1), slots=10_000), 0 * slots, fates).outcome()
    assert (outcome.by_acks, outcome.settled, outcome.tail_efficiency) == (True, False, 0.75)
    assert outcome.regret == (10_000 - from_slot) / 4


@given(st.integers(0, 10**6), st.floats(0, 1), st.integers(1, 3000))
def test_luck_alone_never_changes_how_regret_is_counted(seed, mean, slots):
    scenario = network(3, (mean, 2), (0.5, 1), slots=slots)
    assert not sax_radio.run(scenario, "random", seed=seed).summary.by_acks


def test_the_live_curve_counts_the_same_acks():
    scenario = faded(2, 1, RAYLEIGH).but(slots=4000)
    recorder = Recorder(scenario)
    history = History(recorder.progress())
    recorder.add(block := resolved(scenario, np.zeros((4000, 2))))
    history.add(progress := recorder.progress())
    share = block.rewards.sum() / progress.optimal
    assert [value for _, value in history.curve()] == pytest.approx([share] * 100, abs=1e-4)


def test_recovery_is_judged_by_the_acks_too():
    scenario = faded(1, 1, 20, channels=2).but(slots=4000, events=[Event(2000, 0, mean=0.0)])
    (recovery,) = sax_radio.run(scenario, Scripted([[0]] * 2500 + [[1]] * 1500)).summary.recoveries
    assert str(recovery) == "recovered in 500 slots, and ended at 100% of the new optimum"


def test_where_there_is_no_optimum_the_run_says_why():
    scenario = faded(9, 1, 10).but(slots=500, traffic=Traffic(chance=0.1))
    summary = sax_radio.run(scenario, "random").summary
    assert (summary.regret, summary.tail_efficiency, summary.optimal_rate) == (None, None, None)
    why = "(no optimum is known for random traffic where there is capture)"
    assert ("regret", "unknown", why) in figures.further(summary)


def test_a_run_folder_keeps_its_losses_and_its_report_shows_them(tmp_path):
    scenario = faded(3, 1, 6, -124, channels=2, mean=0.8).but(slots=3000)
    result = sax_radio.run(scenario, "random", out=tmp_path)
    loaded = Result.load(tmp_path)
    assert loaded.to_frame("losses").drop(columns="slot").sum().to_dict() == result.summary.lost
    page = render(loaded)
    for words in ("Lost packets", "weak signal", "overload", "incumbent", "lost ACK"):
        assert words in page
    assert f"{result.summary.lost['weak']:,}" in page
    (tmp_path / "losses.csv").write_text("slot,weak\n1,2\n")
    with pytest.raises(InputError, match="losses"):
        Result.load(tmp_path)


def test_a_comparison_ranks_by_the_acks_and_says_so(tmp_path):
    policies = {"both": Scripted(np.zeros((900, 2), int)), "one": Scripted([[0, -1]] * 900)}
    scenario = faded(2, 1, RAYLEIGH).but(slots=900)
    comparison = sim_backend.compare(scenario, policies, 2, jobs=1, out=tmp_path)
    for summary in comparison.runs:
        assert summary.regret == pytest.approx(900 * summary.optimal_rate - sum(summary.acks))
    page = (tmp_path / "report.html").read_text()
    assert "one had the least regret" in page
    assert "regret counts real ACKs" in page
    assert "held best" not in page


@given(st.sampled_from(["own", "aggregate"]), st.integers(0, 1000))
def test_rewards_without_fates_get_the_overloads_of_the_paper_s_model(feedback, seed):
    events = [Event(20, 1, capacity=1)]
    scenario = network(5, (0.5, 1), (0.9, 3), events=events, feedback=feedback)
    block = resolved(scenario, np.random.default_rng(seed).integers(-1, 2, (40, 5)))
    presumed = presumed_fates(block, Timeline(scenario))
    for fate in (Fate.OVERLOAD, Fate.UNSENT):
        np.testing.assert_array_equal(presumed == fate, block.fates == fate)


def test_a_medium_that_resolves_nothing_is_told_what_it_lacks():
    with pytest.raises(TypeError, match="needs a method resolve_fates"):
        Medium(network(1, (1, 1)), 0).resolve(0, np.zeros((1, 1), np.int16))
