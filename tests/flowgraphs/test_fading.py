"""Fading and capture through real flowgraphs, beside the simulator's rule."""

import json
from pathlib import Path

import numpy as np
import pytest

from sax_radio import Fate, InputError
from sax_radio.engine.backends import open_medium
from sax_radio.medium.fates import decoded
from sax_radio.scenario.links import receiver
from tests.support.air import loaded
from tests.support.capture import RAYLEIGH, faded, resolved, trial

pytestmark = pytest.mark.usefixtures("gnuradio")


@pytest.mark.parametrize(("paths", "nodes"), [(1, 3), (2, 3), (4, 6)])
def test_the_rule_still_fits_the_receiver(paths, nodes):
    """If this fails after a change to the waveform, run `python -m benchmarks.capture fit`.

    Only packets that the rule is unsure of show a shift. Half a dB moves their share by 0.1.
    """
    real = trial(paths, nodes, 1600 // (paths + 1), seed=1)
    chances, got = (
        real.chances(receiver.gateway(paths, nodes))[real.snr > 0],
        real.decoded[real.snr > 0],
    )
    assert got.mean() == pytest.approx(chances.mean(), abs=0.02)
    assert ((chances > 0.5) == got).mean() > 0.9
    unsure = abs(chances - 0.5) < 0.45
    assert got[unsure].mean() == pytest.approx(chances[unsure].mean(), abs=0.1)


def test_both_back_ends_meet_the_same_fades_and_name_the_same_causes():
    scenario = faded(3, 1, RAYLEIGH, -121, channels=2, coherence_s=0.3, mean=0.7)
    actions = np.random.default_rng(0).integers(-1, 2, (1000, 3))
    radio, simulated = (
        resolved(scenario, actions, name, start=900) for name in ("gnuradio", "sim")
    )
    shares = [
        np.bincount(b.fates[actions >= 0], minlength=7) / (actions >= 0).sum()
        for b in (radio, simulated)
    ]
    assert shares[0] == pytest.approx(shares[1], abs=0.035)
    assert shares[0][[Fate.WEAK, Fate.OVERLOAD, Fate.INCUMBENT, Fate.ACK_LOST]].min() > 0.04
    assert decoded(radio.fates)[simulated.fates == Fate.WEAK].mean() < 0.15
    np.testing.assert_array_equal(radio.rewards, radio.fates == Fate.ACKED)
    later = resolved(scenario, actions[500:560], "gnuradio", start=1400)
    np.testing.assert_array_equal(later.fates, radio.fates[500:560])


def test_acks_fade():
    fates = resolved(faded(4, 4, RAYLEIGH, -125), loaded(4, 1, 1, 200), "gnuradio").fates
    assert (fates == Fate.ACK_LOST).sum() > (fates == Fate.WEAK).sum() > 10


def test_an_error_in_power_control_favours_the_same_node_on_both_back_ends():
    scenario, actions = faded(4, 1, None, power_error_db=6), loaded(4, 1, 2, 120)
    radio, simulated = (resolved(scenario, actions, name).rewards for name in ("gnuradio", "sim"))
    assert radio.sum() > 40
    assert radio.mean(axis=0) == pytest.approx(simulated.mean(axis=0), abs=0.1)


def test_a_loss_that_the_air_does_not_explain_has_no_cause():
    block = resolved(faded(2, 2, None, frequency_offset_hz=600), np.zeros((30, 2)), "gnuradio")
    assert set(block.fates.flat) == {Fate.UNKNOWN}


def test_a_run_in_which_one_node_captures_every_slot_is_at_the_optimum(cli):
    scenario = Path(__file__).parents[1] / "inputs/capture.toml"
    for backend in ("gnuradio", "sim"):
        done = cli("run", scenario, "--backend", backend, "--policy=random", "--json")
        summary = json.loads(done.stdout)
        assert (summary["acks"], summary["lost"]["overload"]) == ([600, 0], 600)
        assert summary["tail_efficiency"] == pytest.approx(1)


def test_an_outside_air_does_not_pass_for_one_that_fades():
    with pytest.raises(InputError, match=r"outside air has no \[fading\]"):
        open_medium("gnuradio", faded(2, 1, 10), 0, air=20_000)
