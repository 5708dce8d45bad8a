"""The floor, the thresholds, peaks, overloads, and several files of one site."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sax_radio import InputError
from sax_radio.report.plots import spectrum_plot
from sax_radio.white_space import history
from sax_radio.white_space.floor import fit_floor
from tests.support.synthetic_survey import points, rows

pytestmark = pytest.mark.filterwarnings("error")


def scan(levels_db, bin_mhz=1.0, first_mhz=470):
    """One row in soapy_power's layout."""
    low_hz, high_hz = first_mhz * 1e6, (first_mhz + bin_mhz * len(levels_db)) * 1e6
    levels = ", ".join(f"{level:.2f}" for level in levels_db)
    return f"2026-03-01, 12:00:00, {low_hz}, {high_hz}, {bin_mhz * 1e6}, 20, {levels}\n"


def band(rises_db, per_channel=8):
    levels_db = np.repeat(rises_db, per_channel) - 30.0
    return levels_db + np.random.default_rng(0).normal(0, 0.1, len(levels_db))


def export(*arguments, **options):
    return "".join(f"{hz:.0f},{db:.2f}\n" for hz, db in points(*arguments, **options))


def test_a_sloping_floor_is_followed_and_is_the_one_in_the_plot(
    survey, sample, tmp_path, monkeypatch
):
    figures = []
    monkeypatch.setattr(spectrum_plot, "png", lambda figure: figures.append(figure) or b"")
    done = survey(sample("tilt.csv"), "--plot", tmp_path / "site.png")
    assert done.occupied == [58]
    assert "slopes by 7 dB" in done.said
    assert list(done.means.values()) == pytest.approx([0.905] * 39, abs=0.005)
    _, floor, limit = figures[0].axes[0].lines
    mhz, floor_db = floor.get_data()
    assert floor_db == pytest.approx(-30 - 7 * (mhz - 470) / 320, abs=0.3)
    assert limit.get_ydata() == pytest.approx(floor_db + 4)


@given(
    slope_db=st.floats(-15, 15),
    start=st.integers(0, 39),
    length=st.integers(1, 28),
    rise_db=st.floats(4.8, 30),
)
def test_no_run_of_stations_is_taken_for_the_floor(slope_db, start, length, rise_db):
    x = np.arange(40.0)
    true_db, occupied = slope_db * x / 40, (start <= x) & (x < start + length)
    levels_db = true_db + rise_db * occupied + np.random.default_rng(0).normal(0, 0.05, 40)
    rises_db = levels_db - fit_floor(x, levels_db, 0.05, 4).levels_db
    assert ((rises_db > 4) == occupied).all()
    assert abs(rises_db[~occupied]).max() < 0.5


def test_a_floor_with_a_knee_is_followed_past_a_run_of_stations(survey):
    floor_db = -7 * np.clip(np.arange(40) - 24, 0, None) / 15
    occupied = [22, *range(47, 52), 59, 60]
    assert survey(scan(band(floor_db + 6 * np.isin(range(21, 61), occupied)))).occupied == occupied


def test_stations_of_all_strengths_at_the_bands_end_are_all_found(survey):
    levels_db = band([0] * 32 + [0.6] * 4 + [19, 14, 21, 29])
    levels_db[279:281] += 13  # 2 MHz across the edge between 55 and 56
    assert survey(scan(levels_db)).occupied == [55, 56, 57, 58, 59, 60]


def test_a_band_that_is_nearly_full_keeps_only_its_quiet_channels(survey):
    rises_db = np.random.default_rng(1).uniform(10, 45, 40)
    rises_db[[6, 30]] = 0
    done = survey(scan(band(rises_db)))
    assert done.kept == [27, 51]
    assert "rests on only 2" in done.said


def test_a_notch_is_not_taken_for_the_floor(survey):
    done = survey(scan(band([0] * 10 + [-12, -9] + [0] * 28)))
    assert done.occupied == []
    assert "Channels 31, 32: far below that floor" in done.said


def test_low_and_high_vhf_have_a_floor_each(survey):
    low = scan(band([12] * 17, 2), first_mhz=54)
    assert survey(
        low + scan(band([0, 0, 6, 0, 0, 0, 0], 6), first_mhz=174), "--plan=fcc-vhf"
    ).occupied == [9]


def test_one_noisy_sweep_shows_no_station_and_says_that_it_is_few(survey, sample):
    done = survey(sample("hackrf-one-sweep-noise.csv"))
    assert done.kept == list(range(21, 61))
    assert "One sweep is too few" in done.said
    assert "One sweep is too few" in done.comments
    assert "may take noise" in survey(sample("hackrf-one-sweep-noise.csv"), "--occupied-db=3").said
    assert "too few" not in survey(sample("base.csv")).said


def noisy_sweeps(count, rises_db, seed=0):
    powers = np.random.default_rng(seed).exponential(size=(count, 8 * len(rises_db)))
    return [scan(levels) for levels in band(rises_db) + 10 * np.log10(powers)]


def test_a_strong_station_shows_in_one_noisy_sweep_and_a_weak_one_in_many(survey):
    sweeps = noisy_sweeps(16, [0] * 10 + [14] + [0] * 19 + [5] + [0] * 9)
    assert 31 in survey(sweeps[0]).occupied
    for many in ("".join(sweeps), sweeps):  # in one file, or one in each
        done = survey(many)
        assert done.occupied == [31, 51]
        assert "Sweeps by soapy_power: 16." in done.said
        assert "too few" not in done.said


@pytest.mark.parametrize("seed", range(5))
def test_no_kind_of_noise_alone_makes_a_station(survey, seed):
    normal_db = band([0] * 40) + np.random.default_rng(seed).normal(0, 5, 320)
    assert survey(scan(normal_db)).occupied == []
    assert survey(noisy_sweeps(1, np.linspace(0, -7, 40), seed)).occupied == []


def test_a_signals_shape_is_not_taken_for_noise(survey):
    levels_db = band([0, 0, 9, 0, 0, 0], 400) + 4 * np.sin(np.arange(2400) * np.pi / 100)
    assert "threshold is raised" not in survey(scan(levels_db, 0.02)).said


def test_a_dongles_clock_is_named_and_ignored(survey, sample):
    done = survey(sample("spur.csv"))
    assert done.occupied == [23]
    assert "Channel 21: a narrow peak of 19 dB at 475.1 MHz, on a multiple of 14.4" in done.comments
    assert done.means[21] == pytest.approx(0.905, abs=0.003)


def test_a_weak_station_is_named_even_under_the_dongles_clock(survey):
    levels_db = band([0] * 6)
    levels_db[16:24] += [1, 3.5, 3.5, 12, 4.7, 4.7, 5.3, 2]
    done = survey(scan(levels_db))
    assert 23 in done.kept
    assert "receiver's clock" in done.said
    assert re.search(r"Channel 23: a flat rise of 3\.\d dB, perhaps a weak station", done.comments)


def test_neither_a_peak_nor_a_slope_is_taken_for_a_weak_station(survey, sample):
    for name in ("spur.csv", "mic.csv", "tilt.csv", "hackrf-one-sweep-noise.csv"):
        assert "weak station" not in survey(sample(name)).said


def test_a_station_that_sends_part_of_the_time_is_named(survey, sample):
    done = survey(sample("part-time-station.csv"))
    assert done.kept == list(range(21, 29))
    assert "Channel 23: 12 dB up in 5 of the 60 sweeps" in done.comments
    assert done.said.count("perhaps") == 1


SWEEPS_DB = [band([0, 0, 9 * (4 <= n < 8), 0, 0, 0]) for n in range(30)]
MHZ = 470.5 + np.arange(48)
POINTS = [f"{mhz},{db:.2f}\n" for sweep in SWEEPS_DB for mhz, db in zip(MHZ, sweep, strict=True)]
LAYOUTS = {
    "a point in each row": "".join(POINTS),
    "sorted by frequency": "".join(sorted(POINTS, key=lambda row: row[:5])),
    "a sweep in each row": "".join(",".join(map(str, row)) + "\n" for row in [MHZ, *SWEEPS_DB]),
    "hops of one bin": "".join(
        scan([db], first_mhz=470 + n) for sweep in SWEEPS_DB for n, db in enumerate(sweep)
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_part_time_station_shows_in_every_layout(survey, layout):
    assert "Channel 23: 9 dB up in 4 of the 30 sweeps" in survey(LAYOUTS[layout]).said


def test_a_part_time_station_shows_in_more_sweeps_than_are_kept_apart(survey, monkeypatch):
    monkeypatch.setattr(history, "MAX_COLUMNS", 8)
    assert "Channel 23: 9 dB up in 4 of the 30 sweeps" in survey(list(LAYOUTS.values())[-1]).said


def test_a_part_time_station_is_not_made_of_noise(survey):
    quiet = noisy_sweeps(100, [0] * 40)
    assert "perhaps" not in survey("".join(quiet)).said
    assert "part of the time" not in survey(quiet[:12]).said


def test_a_microphone_is_named_and_the_user_chooses_what_is_done(survey, sample):
    done = survey(sample("mic.csv"))
    assert "Channel 25: a narrow peak of 16 dB at 505.1 MHz" in done.said
    assert "The channel is kept, with the peak in its level" in done.said
    assert done.means[25] == pytest.approx(0.80, abs=0.01)  # exp(-0.1 (31 + 10^1.6) / 32)
    assert survey(sample("mic.csv"), "--peaks=keep").means[25] == pytest.approx(0.905, abs=0.003)
    assert survey(sample("mic.csv"), "--peaks=drop").kept == [21, 22, 24, 26]


@pytest.mark.parametrize(("index", "height_db"), [(140, 25), (20, 45)])  # the latter on the clock
def test_a_peak_as_strong_as_a_station_costs_its_channel(survey, index, height_db):
    levels_db = band([0] * 6, 32)
    levels_db[index] += height_db
    done = survey(scan(levels_db, 0.25))
    assert f"Left out, for a peak: {21 + index // 32}." in done.said
    assert f"peak of {height_db} dB" in done.said


def test_a_ragged_signal_is_one_peak(survey):
    levels_db = band([0] * 6, 800)
    levels_db[1000:1040:8] += [10, 12, 11, 10, 10]
    assert "22: a narrow peak of 12 dB at 480.1 MHz, perhaps" in survey(scan(levels_db, 0.01)).said


def test_a_stations_pilot_is_no_narrow_peak(survey):
    levels_db = band([0, 0, 7, 0, 0, 0], 32)
    levels_db[65] += 15
    done = survey(scan(levels_db, 0.25), "--peaks=keep")
    assert done.occupied == [23]
    assert "peak" not in done.said


def test_a_missing_bin_on_a_carrier_is_an_overload(survey, sample):
    done = survey(sample("overload-nan.csv"))
    assert done.kept == [21, 22, 24, 26]
    assert "Channel 25: the level is missing at 505.1 MHz, on top of a carrier" in done.comments


def test_missing_bins_are_named_whether_or_not_they_are_overloads(survey):
    levels_db = band([0] * 6, 32)
    levels_db[[10, *range(100, 110)]] = np.nan
    levels_db[110] += 9
    done = survey(scan(levels_db, 0.25) + scan(np.where(levels_db > -25, -21, -30), 0.25))
    assert "Left out, overloaded: 24." in done.said
    assert "Channel 21: some bins have no level" in done.said
    assert 21 in done.kept


def test_pieces_of_a_scan_give_what_the_whole_gives(survey):
    cuts = [(470, 509.5), (510, 517.5), (518, 593), (593.5, 790)]  # 26 alone, and 36 in two
    done = survey([*(export(span_mhz=cut) for cut in cuts[::-1]), export(span_mhz=(88, 108))])
    assert done.means == pytest.approx(survey(export()).means, abs=0.003)
    assert "scan4 measures no whole channel" in done.said


def test_files_at_other_gains_and_from_other_tools_have_their_own_floors(survey):
    files = [export(span_mhz=(470, 550)), export(span_mhz=(550, 630), floor_db=-85)]
    done = survey([*files, "".join(rows(span_mhz=(630, 790)))])
    assert done.occupied == [26, 33, 41]
    assert len(done.kept) == 37


def test_a_station_that_only_one_file_caught_counts(survey):
    files = [export(stations={(478, 486): 5}), export(stations={}), export(0.25, stations={})]
    assert survey(files).occupied == [22]


def test_a_file_given_twice_is_refused(survey, sample):
    with pytest.raises(InputError, match="a file of its own"):
        survey([sample("base.csv")] * 2)
