"""The radio back end as users start it."""

import json
import os
import signal
import subprocess
import time
from contextlib import closing
from pathlib import Path

import pytest
import sigmf

import sax_radio
from flowgraphs.host.companion import air_file
from sax_radio import load_scenario
from sax_radio.storage.writing import OutputFile
from tests.support.air import SMALL_DISK
from tests.support.machine import ROOT, about, alive, children, free_ports, python_at, wait_until
from tests.support.networks import assert_same_trace

RADIO = ("small", "--backend=gnuradio")
NO_RADIO = {"SAX_RADIO_GR_PYTHON": "/bin/false"}


def test_a_small_network_settles_and_saves_annotated_iq(gnuradio, cli, tmp_path):
    done = cli("run", *RADIO, "--slots=26000", "--json", "--out=run", "--iq=0-11,500")
    summary = json.loads(done.stdout)
    assert (summary["settled"], summary["final_allocation"]) == (True, [2, 1, 0])
    assert summary["realtime_factor"] > 0
    report = (tmp_path / "run/report.html").read_text()
    assert "Within capacity" in report
    assert "Over capacity" in report

    recording = sigmf.fromfile(tmp_path / "run/uplink.sigmf-meta")
    recording.validate()
    assert len(recording.read_samples()) == 13 * 8 * 60  # 8 rows of 48 samples and a prefix of 12
    assert [c["core:global_index"] for c in recording.get_captures()] == [0, 500 * 480]
    first_slot = [a for a in recording.get_annotations() if a["core:sample_start"] == 0]
    assert {"node 0", "node 1", "node 2"} <= {a["core:label"] for a in first_slot}


def test_a_narrowband_network_ends_on_the_best_allocation(gnuradio, cli, tmp_path):
    options = ("--waveform=narrowband", "--policy=acapella-fast", "--slots=1500", "--json")
    done = cli("run", "small", *options, "--out=run", "--iq=3-5")
    assert json.loads(done.stdout)["final_allocation"] == [2, 1, 0]
    assert "Over capacity" in (tmp_path / "run/report.html").read_text()
    for link, seconds in (("uplink", 0.072), ("downlink", 0.032)):
        recording = sigmf.fromfile(tmp_path / f"run/{link}.sigmf-meta")
        assert len(recording.read_samples()) == round(3 * seconds * 48_000)


def test_sigterm_ends_a_run_within_2_seconds_with_its_pictures_and_iq(gnuradio, tmp_path):
    """In processor time, which a loaded machine does not stretch. It has the most slots of IQ."""
    told = []

    class Impatient:
        def play(self, seat):
            yield [seat.index % 2] * 2000
            told.append(time.process_time())
            signal.raise_signal(signal.SIGTERM)

    with pytest.raises(KeyboardInterrupt):
        sax_radio.run("paper", Impatient(), backend="gnuradio", out=tmp_path, iq=[range(2000)])
    assert time.process_time() - told[0] < 2
    assert "Within capacity" in (tmp_path / "report.html").read_text()
    assert len(sigmf.fromfile(tmp_path / "uplink.sigmf-meta").get_annotations()) > 8000


def test_launch_gives_the_trace_of_run(gnuradio, cli, tmp_path):
    for command in ("run", "launch"):
        cli(command, *RADIO, "--slots=1500", "--json", f"--trace={command}.npz")
    assert_same_trace(tmp_path / "run.npz", tmp_path / "launch.npz")


@pytest.mark.parametrize(
    ("number", "cause"), [(signal.SIGKILL, "gateway flowgraph died"), (signal.SIGSTOP, "stalled")]
)
def test_a_dead_or_stalled_flowgraph_ends_the_run_with_its_results(
    gnuradio, start, tmp_path, number, cause
):
    hub = start("launch", *RADIO, "--slots=1e8", "--json", "--out=run")
    journal = tmp_path / "run/journal.bin"
    wait_until(lambda: journal.exists() and journal.stat().st_size > 5000)
    started = children(hub)
    (gateway,) = (p for p in started if "gateway" in about(p, "cmdline"))
    os.kill(gateway, number)
    stdout, stderr = hub.communicate(timeout=60)
    assert (hub.returncode, cause in stderr) == (1, True)
    assert json.loads(stdout)["partial"]
    assert json.loads(stdout)["slots"] > 0
    assert not any(map(alive, started))


def test_the_companion_file_in_the_repository_is_the_one_for_paper():
    assert (ROOT / "flowgraphs/air.grc").read_text() == air_file(load_scenario("paper"), 5800)


def test_a_companion_file_has_one_writer_and_is_replaced_whole_or_not_at_all(cli, tmp_path):
    (path := tmp_path / "air.grc").write_text("edited")
    assert "--overwrite" in cli("air", "-o", path, status=2).stderr
    with closing(OutputFile(path, overwrite=True)):
        assert "in use" in cli("air", "-o", path, "--overwrite", status=2).stderr
    cli("air", "-o", path, "--overwrite", prefix=SMALL_DISK, status=1)
    assert [(each, each.read_text()) for each in tmp_path.iterdir()] == [(path, "edited")]


@pytest.mark.parametrize("which", ["this machine's", "newest"])
@pytest.mark.parametrize(("waveform", "slots"), [("ofdm", 3001), ("narrowband", 700)])
def test_a_network_runs_through_a_companion_air_that_starts_late(
    gnuradio, cli, start, tmp_path, waveform, slots, which
):
    python, compiler = gnuradio, ["grcc"]
    if which == "newest":
        python = python_at(which)
        compiler = [python, Path(python).with_name("root") / "usr/bin/grcc"]
    port, choice = free_ports(10), f"--waveform={waveform}"
    cli("air", choice, "-o", "air.grc", "--port", port)
    home = tmp_path.with_name(f"home of {which}")  # shared, so Companion reads its blocks once
    home.mkdir(exist_ok=True)
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen", "HOME": str(home)}
    run = start("run", choice, "--air", port, "--slots", slots, "--json")
    subprocess.run([*compiler, "-o", ".", "air.grc"], cwd=tmp_path, env=environment, check=True)
    wait_until(lambda: len(children(run)) == 2)
    with subprocess.Popen([python, tmp_path / "sax_air.py"], env=environment) as air:
        try:
            stdout, stderr = run.communicate(timeout=120)
        finally:
            air.kill()
    assert run.returncode == 0, stderr
    simulated = sax_radio.run(slots=slots).summary
    assert sum(json.loads(stdout)["acks"]) == pytest.approx(sum(simulated.acks), rel=0.08)


def test_doctor_tries_the_flowgraphs(gnuradio, cli):
    assert "100 of 100 test packets" in cli("doctor").stdout


def test_without_gnu_radio_the_rest_works_and_the_back_end_says_how_to_get_it(cli, tmp_path):
    assert "apt-get install" in cli("run", *RADIO, status=2, env=NO_RADIO).stderr
    assert "missing GNU Radio" in cli("doctor", env=NO_RADIO).stdout
    assert not any(tmp_path.iterdir())
    assert json.loads(cli("run", "small", "--json", env=NO_RADIO).stdout)["settled"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--iq=0-9", "--out=run"], "no use for --iq"),
        ([*RADIO, "--iq=0-9", "--json"], "give --out"),
        ([*RADIO, "--iq=9-0"], "not a list of numbers"),
        ([*RADIO, "--iq=0-50000"], "from 1 to 2,000"),
        ([*RADIO, "--air=80"], "from 1,024"),
    ],
)
def test_bad_radio_options_are_refused(cli, arguments, cause):
    assert cause in cli("run", *arguments, status=2).stderr
