"""`sax-radio calibrate`."""

import json
from contextlib import closing

import pytest

from sax_radio import InputError, Radio, Site, Traffic
from sax_radio.runs.calibration import Calibration
from sax_radio.storage.folders import OutputFolder
from tests.support.air import SMALL_DISK
from tests.support.networks import network


def test_calibrate_gives_a_row_for_each_channel_and_number_of_transmitters(cli, tmp_path):
    done = cli("calibrate", "small", "--backend=sim", "--json", "--out=c")
    rows = json.loads(done.stdout)["rows"]
    assert not json.loads(done.stdout)["partial"]
    assert [(r["channel"], r["transmitters"], r["sent"]) for r in rows] == [
        (channel, count, 2000 * count) for channel in range(3) for count in (1, 2, 3)
    ]
    rates = [row["acked"] / row["sent"] for row in rows]
    assert rates == pytest.approx([0.95, 0.95, 0, 0.6, 0, 0, 0.1, 0, 0], abs=0.03)
    assert (tmp_path / "c/calibration.png").read_bytes().startswith(b"\x89PNG")
    header = (tmp_path / "c/calibration.csv").read_text().splitlines()[0]
    assert header == "channel,transmitters,sent,acked,ideal"


def test_a_calibration_has_one_writer_and_is_replaced_whole_or_not_at_all(cli, tmp_path):
    def files():
        return {path.name: path.read_bytes() for path in (tmp_path / "c").iterdir()}

    command = ("calibrate", "--backend=sim", "--slots=10", "--out=c", "--overwrite")
    cli(*command, "small")
    before = files()
    with closing(OutputFolder(tmp_path / "c", overwrite=True)):
        assert "in use" in cli(*command, "paper", status=2).stderr
    assert "ACK rate" in cli(*command, "paper", prefix=SMALL_DISK, status=1).stdout
    assert files() == before


def test_a_calibration_that_was_cut_short_says_so():
    def interrupt(slots):
        if slots > 10:
            raise KeyboardInterrupt

    calibration = Calibration(network(2, (1, 1)), "sim", 10, 0, {})
    with pytest.raises(KeyboardInterrupt):
        calibration.measure(interrupt)
    saved = json.loads(calibration.to_json())
    assert (len(saved["rows"]), saved["partial"]) == (1, True)


def test_a_sweep_of_levels_shows_the_sensitivity_and_the_collapse(gnuradio, cli, tmp_path):
    done = cli("calibrate", "paper", "--levels", "-70:-134:64", "--slots=100", "--out=c")
    rows = json.loads((tmp_path / "c/calibration.json").read_text())["rows"]
    rates = {
        (r["channel"], r["level_dbm"], r["transmitters"]): r["acked"] / r["sent"] for r in rows
    }
    ideal = pytest.approx(0.9, abs=0.07)
    assert rates == {(0, -134, 2): 0, (0, -134, 3): 0, (0, -70, 2): ideal, (0, -70, 3): 0}
    assert [row["predicted"] for row in rows] == pytest.approx(list(rates.values()), abs=0.1)
    assert "dBm" in done.stdout
    assert "simulator" in done.stdout
    assert (tmp_path / "c/calibration.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("levels", ["loud", "-130:-120:0", "nan", "1:2:3:4", "-130:-20:1e-9", ""])
def test_levels_that_are_not_levels_are_refused(cli, levels):
    assert "--levels" in cli("calibrate", f"--levels={levels}", status=2).stderr


@pytest.mark.parametrize(
    ("more", "backend", "levels", "cause"),
    [
        ({}, "sim", [-120], "needs --backend gnuradio"),
        ({"site": Site(radius_m=100)}, "gnuradio", [-120], r"no \[site\]"),
        ({"radio": Radio(waveform="ofdm")}, "gnuradio", [-120], "OFDM has no levels"),
        ({}, "gnuradio", [120], "rx_power_dbm"),
    ],
)
def test_a_sweep_that_would_mean_nothing_is_refused(more, backend, levels, cause):
    with pytest.raises(InputError, match=cause):
        Calibration(network(2, (1, 1), **more), backend, 10, 0, {}, levels)


def test_with_traffic_and_a_mean_per_node_the_ideal_is_the_nodes_mean():
    scenario = network(2, ([0.9, 0.1], 1), traffic=Traffic(period=5))
    calibration = Calibration(scenario, "sim", 4000, 0, {})
    calibration.measure()
    assert [row.ideal for row in calibration.rows] == [0.5, 0]
    assert calibration.rows[0].rate == pytest.approx(0.5, abs=0.03)
