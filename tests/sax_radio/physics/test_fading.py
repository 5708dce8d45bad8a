"""The fades against their formulas, and `[fading]` as people type it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from sax_radio import Fading, InputError, load_scenario
from sax_radio.physics.fading import Fades
from sax_radio.scenario.toml.file import to_toml

SLOT_S = 0.1
NETWORK = "nodes = 2\nslots = 9\n[[channel]]\nmean = 1\ncapacity = 1\n"


def gains(k_db, coherence_s, slots, links=20_000, seed=0):
    """Links by slots."""
    fades, link = Fades.of(Fading(k_db, coherence_s), seed, SLOT_S), np.arange(links)[:, None]
    return fades.gains(link // 5, link % 5, slots)


def correlation(first, second):
    return np.vdot(first, second).real / len(first)


@pytest.mark.parametrize("coherence_s", [0, 7])
@pytest.mark.parametrize("k_db", [-40, 0, 10, 16])
def test_amplitudes_are_rician_with_a_mean_power_of_one(k_db, coherence_s):
    k = 10 ** (k_db / 10)
    rice = stats.rice(np.sqrt(2 * k), scale=np.sqrt(1 / (2 * k + 2)))
    over_links = abs(gains(k_db, coherence_s, 1234)[:, 0])
    over_time = abs(gains(k_db, coherence_s, np.arange(20_000) * 997, links=1)[0])
    for amplitudes in (over_links, over_time):
        assert stats.kstest(amplitudes, rice.cdf).statistic < 0.015  # 3 in 10,000 fail by chance
        assert (amplitudes**2).mean() == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("start", [0, 17, 10**12 - 1000])
def test_the_correlation_is_a_half_at_the_coherence_time_and_gaussian_around_it(start):
    lags = np.array([0, 1, 25, 50, 100, 150, 200, 400])
    first, *_ = later = gains(-100, 100 * SLOT_S, start + lags).T
    measured = [correlation(first, then) for then in later]
    assert measured == pytest.approx(2.0 ** -((lags / 100) ** 2), abs=0.025)


@pytest.mark.parametrize("coherence_s", [0, 1e-300, SLOT_S / 10])
def test_with_no_coherence_to_speak_of_each_slot_has_a_new_fade(coherence_s):
    first, within, second = gains(-100, coherence_s, [5, 5.9, 6]).T
    assert abs(correlation(first, second)) < 0.025
    np.testing.assert_array_equal(first, within)


def test_nodes_channels_gateways_and_seeds_fade_apart():
    def series(node=0, channel=0, seed=0, gateway=0):
        fades = Fades.of(Fading(-100, SLOT_S), seed, SLOT_S, gateway)
        return fades.gains(node, channel, np.arange(20_000) * 5)

    for other in ({"node": 1}, {"channel": 1}, {"seed": 1}, {"gateway": 1}):
        assert abs(correlation(series(), series(**other))) < 0.025


@given(st.lists(st.integers(0, 10**12), min_size=1, max_size=9), st.floats(0, 1e9))
def test_a_fade_depends_on_its_time_and_on_no_other_that_was_asked_for(slots, coherence_s):
    together = gains(3, coherence_s, slots, links=1)[0]
    assert together.tolist() == [gains(3, coherence_s, slot, links=1).item() for slot in slots]


@pytest.mark.parametrize(
    "line",
    ["k_db = nan", "k_db = inf", "k_db = 400", 'k_db = "high"', "coherence_s = -1",
     "coherence_s = inf", "coherence_s = nan", "coherence_s = 1e30", "coherence = 5"],
)  # fmt: skip
def test_a_value_that_makes_no_sense_is_refused_with_its_line(tmp_path, line):
    (path := tmp_path / "s.toml").write_text(f"{NETWORK}[fading]\n{line}\n")
    with pytest.raises(InputError, match=rf"{line.split()[0]}.*\(line 7: {line}\)"):
        load_scenario(path)


@pytest.mark.parametrize(
    ("before", "after", "cause"),
    [
        ("", '[radio]\nwaveform = "ofdm"\n', "narrowband"),
        ('feedback = "aggregate"\n', "", 'feedback = "own"'),
        ('rewards = "continuous"\n', "", 'rewards = "binary"'),
    ],
)
def test_fading_is_refused_where_there_are_no_levels_or_acks(tmp_path, before, after, cause):
    (path := tmp_path / "s.toml").write_text(f"{before}{NETWORK}[fading]\n{after}")
    with pytest.raises(InputError, match=rf"{cause}.*\[fading\]"):
        load_scenario(path)


def test_an_empty_table_is_a_fixed_sensor_s_fading_and_is_saved_in_full(tmp_path):
    (path := tmp_path / "s.toml").write_text(f"{NETWORK}[fading]\n")
    assert "[fading]\nk_db = 12.0\ncoherence_s = 600.0\n" in to_toml(load_scenario(path))
