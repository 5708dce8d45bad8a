"""The flowgraphs' processes, in surroundings that are not ours to choose."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from flowgraphs.host.home import home_variables
from flowgraphs.host.interpreter import find_interpreter
from sax_radio import InputError, Radio, load_scenario
from tests.support.air import resolve
from tests.support.machine import ROOT, alive, children, no_home, open_files, python_at, wait_until

RUN = ("run", "small", "--backend=gnuradio", "--json")


def test_a_long_tmpdir_and_the_user_s_own_flowgraphs_py_do_no_harm(gnuradio, cli, tmp_path):
    (tmp_path / "flowgraphs.py").write_text("raise SystemExit('this is the user\\'s file')")
    long = tmp_path / ("t" * max(1, 95 - len(str(tmp_path))))
    long.mkdir()
    python = tmp_path / "python"  # only GNU Radio's Python has the user's folder first on its path
    python.write_text(f'#!/bin/sh\nPYTHONPATH="{tmp_path}" exec "{gnuradio}" "$@"\n')
    python.chmod(0o755)
    surroundings = {"TMPDIR": str(long), "SAX_RADIO_GR_PYTHON": str(python), "PYTHONSAFEPATH": "1"}
    assert json.loads(cli(*RUN, "--slots=50", env=surroundings).stdout)["slots"] == 50


def test_a_killed_run_leaves_no_flowgraph_and_no_sockets(gnuradio, start):
    run = start(*RUN, "--slots=1e8")

    def sockets():
        folders = [path.parent for path in open_files(run) if "sockets" in path.parent.name]
        return folders and (folders[0] / "air1").exists() and folders[0]

    folder, started = wait_until(sockets), children(run)
    run.kill()
    wait_until(lambda: not any(map(alive, started)))
    assert not folder.exists()


def test_gnu_radio_s_side_works_on_the_oldest_python_and_numpy():
    done = subprocess.run(
        [python_at("oldest"), "-W", "error", "-m", "tests.flowgraphs.without_gnuradio"],
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith("Python 3.10, NumPy 1.21")


@pytest.mark.parametrize(
    ("radio", "slots"),
    [(Radio(waveform="ofdm", delay_spread_us=0.1), 600), (Radio(waveform="narrowband"), 200)],
    ids=["ofdm", "narrowband"],
)
def test_the_newest_gnu_radio_gives_the_acks_of_this_machine_s(gnuradio, monkeypatch, radio, slots):
    scenario = load_scenario("small").but(radio=radio)
    actions = np.random.default_rng(0).integers(-1, 3, (slots, 3))
    here = resolve(scenario, actions)
    monkeypatch.setenv("SAX_RADIO_GR_PYTHON", python_at("newest"))
    assert find_interpreter().version.startswith("3.10.12")
    assert here.sum() > slots / 2
    assert (resolve(scenario, actions) != here).sum() <= 0.01 * here.sum()


@pytest.mark.parametrize("which", ["this machine's", "newest"])
def test_gnu_radio_runs_with_no_home_to_write_in(gnuradio, monkeypatch, tmp_path, which):
    monkeypatch.setenv("SAX_RADIO_GR_PYTHON", python_at(which) if which == "newest" else gnuradio)
    for name, value in no_home(tmp_path).items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr("tempfile.tempdir", None)  # so TMPDIR is read again
    assert resolve(load_scenario("small"), [[0, 0, -1]] * 50)[:, :2].mean() > 0.8


def test_a_home_is_replaced_only_if_need_be_and_its_settings_stay_in_sight(monkeypatch, tmp_path):
    for name in ("XDG_CONFIG_HOME", "XDG_CACHE_HOME", "GR_PREFS_PATH", "GR_CACHE_PATH"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    settings = (".config/uhd.conf", ".local/share/uhd/cal/a.cal", ".gnuradio/config.conf")
    for name in settings:
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text(name)
    assert home_variables() == {}

    (tmp_path / ".cache").touch()  # only GNU Radio 3.10.10 and later would trip on this
    stand_in = Path(home_variables()["HOME"])
    assert stand_in != tmp_path
    assert tuple((stand_in / name).read_text() for name in settings) == settings
    monkeypatch.delenv("HOME")
    assert not (Path(home_variables()["HOME"]) / ".config").exists()


@pytest.fixture
def python_with(tmp_path, monkeypatch):
    """Names as GNU Radio's Python one whose `gnuradio` has this source."""

    def python_with(source):
        modules = "blocks = digital = fft = zeromq = None\nclass gr: version = lambda: VERSION\n"
        (tmp_path / "gnuradio.py").write_text(modules + source)
        (tmp_path / "python").symlink_to(sys.executable)
        monkeypatch.setenv("PYTHONPATH", str(tmp_path))
        monkeypatch.setenv("SAX_RADIO_GR_PYTHON", str(tmp_path / "python"))

    return python_with


@pytest.mark.parametrize("version", ["3.10.1.1", "v3.10.9.2-39-gcf065ee5", "3.11.0.0git"])
def test_gnu_radio_is_found_though_it_logs_as_it_loads(python_with, version):
    python_with(f"VERSION = {version!r}; print('log :warning: a module is missing')")
    assert find_interpreter().version == version.lstrip("v")


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("VERSION = '3.8.2.0'", "has 3.8.2.0, which is too old"),
        ("raise ImportError('built for NumPy 1')", "fails to import it: .*built for NumPy 1"),
    ],
)
def test_a_gnu_radio_that_will_not_do_is_told_from_a_missing_one(python_with, source, cause):
    python_with(source)
    with pytest.raises(InputError, match=cause):
        find_interpreter()
