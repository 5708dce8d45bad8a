"""`sax-radio compare` as a real process: its folder, its signals and its failures."""

import csv
import json
import os
import signal
import time
from pathlib import Path

import pytest
from click.testing import CliRunner

import sax_radio
from nodes.cli import main
from sim_backend import Comparison
from tests.support.machine import alive, children, wait_until

UNRULY = Path(__file__).with_name("unruly.py")
SMALL = ("compare", "small", "--slots=500", "--jobs=1")


def finished(folder):
    return {path: path.stat().st_mtime_ns for path in folder.glob("finished/*.json")}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def earlier():
    return Comparison.load(Path(__file__).parents[2] / "stored/format-1/comparison")


@pytest.fixture
def earlier_folder(earlier, tmp_path):
    (tmp_path / "c").mkdir()
    for path in earlier.out.rglob("*.*"):
        copy = tmp_path / "c" / path.relative_to(earlier.out)
        copy.parent.mkdir(exist_ok=True)
        copy.write_bytes(path.read_bytes())
    return tmp_path / "c"


def test_compare_gives_the_runs_of_run_with_tables_and_figures(cli, tmp_path):
    options = ("--seeds=3", "--sweep=nodes=2,3", "--label=Uniform", "--label==Ours", "--out=c")
    table = cli(*SMALL, "--policy", "random", "acapella", *options).stdout
    assert "95% CI" in table
    rows = list(csv.DictReader((tmp_path / "c/runs.csv").open()))
    assert len(rows) == 2 * 2 * 3
    for row in rows:
        scenario = sax_radio.load_scenario("small", 500).but(nodes=int(row["nodes"]))
        policy = {"Uniform": "random", "'=Ours": "acapella"}[row["policy"]]  # not a formula
        alone = sax_radio.run(scenario, policy, seed=int(row["seed"]))
        assert float(row["regret"]) == alone.summary.regret
    assert (tmp_path / "c/report.html").read_text().count("<figure") == 3
    for kind in ("png", "pdf", "svg"):
        names = {path.stem for path in (tmp_path / "c").glob(f"*.{kind}")}
        assert names == {"regret-by-nodes", "regret-0", "regret-1"}
    refusal = cli(*SMALL, "--policy=random", "--seeds=1", "--out=c", status=2).stderr
    assert "another comparison" in refusal


def test_an_interrupted_comparison_resumes_and_leaves_no_worker(start, cli, tmp_path):
    command = (*SMALL, f"--policy={UNRULY}:Gated,gate={tmp_path}/open", "--seeds=6", "--json")
    first = start(*command, "--out=c")
    wait_until(lambda: (tmp_path / "open.waiting").exists() and len(finished(tmp_path / "c")) == 3)
    assert "in use" in cli(*command, "--out=c", status=2).stderr
    workers = children(first)
    before = time.monotonic(), _cpu_s(first.pid)
    os.killpg(first.pid, signal.SIGTERM)
    os.waitid(os.P_PID, first.pid, os.WEXITED | os.WNOWAIT)
    # On a busy machine the wall clock says little, and the work that was still done says more.
    assert time.monotonic() - before[0] < 30
    assert _cpu_s(first.pid) - before[1] < 1
    stdout, stderr = first.communicate()
    assert (first.returncode, "To resume" in stderr, "Traceback" in stderr) == (130, True, False)
    assert len(json.loads(stdout)["runs"]) == 3
    assert "Partial results: 3 of 6" in (tmp_path / "c/report.html").read_text()
    wait_until(lambda: not any(map(alive, workers)), timeout_s=10)

    torn, *kept = finished(tmp_path / "c").items()
    torn[0].write_text("{")
    (tmp_path / "open").touch()
    resumed = json.loads(cli(*command, "--out=c", "--resume").stdout)["runs"]
    assert set(kept) <= set(finished(tmp_path / "c").items())
    expected = [sax_radio.run("small", "random", slots=500, seed=s).summary for s in range(6)]
    assert [run["regret"] for run in resumed] == [summary.regret for summary in expected]


def _cpu_s(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def test_a_killed_overwrite_leaves_the_earlier_results_and_then_resumes(
    start, cli, tmp_path, earlier, earlier_folder
):
    before = contents(earlier_folder)
    command = (*SMALL, f"--policy={UNRULY}:Gated,gate={tmp_path}/open", "--seeds=4", "--out=c")
    first = start(*command, "--overwrite")
    wait_until(lambda: len(finished(earlier_folder / ".draft")) == 3)
    workers = children(first)
    first.kill()
    wait_until(lambda: not any(map(alive, workers)), timeout_s=30)
    assert before.items() <= contents(earlier_folder).items()
    assert Comparison.load(earlier_folder).runs == earlier.runs

    (tmp_path / "open").touch()
    assert "Resuming: 3 of 4" in cli(*command).stderr
    assert len(Comparison.load(earlier_folder).runs) == len(finished(earlier_folder)) == 4


def test_results_that_cannot_be_saved_are_printed_and_replace_nothing(cli, earlier_folder):
    before = contents(earlier_folder)
    full_disk = ("prlimit", "--fsize=9000")
    command = (*SMALL, "--policy=random", "--seeds=9", "--out=c", "--overwrite")
    done = cli(*command, prefix=full_disk, status=1)
    assert "could not save" in done.stderr
    assert "random" in done.stdout
    assert "report.html" not in done.stdout
    after = contents(earlier_folder)
    assert {path: data for path, data in after.items() if ".draft" not in path.parts} == before


@pytest.mark.parametrize(("fatal", "why"), [("false", "bad luck"), ("true", "process died")])
def test_a_failed_run_is_reported_and_loses_no_other(cli, fatal, why):
    policy = f"--policy={UNRULY}:Unlucky,fatal={fatal}"
    result = json.loads(cli(*SMALL, policy, "--seeds=3", "--json", status=1).stdout)
    assert len(result["runs"]) + len(result["failures"]) == 3
    assert result["runs"]
    assert why in result["failures"][0]


@pytest.mark.parametrize(
    ("argument", "cause"),
    [
        ("--sweep=node=2", "did you mean 'nodes'"),
        ("--sweep=nodes=2.5", "whole numbers"),
        ("--sweep=nodes=0", "nodes must be from 1"),
        ("--sweep=gap=0.9", "gap must be from 0 to 0.8"),
        ("--sweep=gap", "not a sweep"),
        ("--sweep=period=0", "period must be from 1"),
        ("--sweep=period=2 --sweep=chance=0.1", "not both"),
        ("--seeds=0", "seeds must be from 1"),
        ("--seeds=99999", "number of runs"),
        ("--resume", "needs the folder as --out"),
        ("--resume --out=c --overwrite", "cannot go with --overwrite"),
        ("--jobs=0", "jobs must be from 1"),
        ("--target=90", "target must be from 0 to 1"),
        ("--label=one", "a different --label for each of: acapella, selfish-ucb"),
        ("--policy=exp4", "did you mean 'exp3'"),
    ],
)
def test_bad_input_runs_nothing(tmp_path, monkeypatch, argument, cause):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(signal, "signal", lambda *_: None)  # the command is a guest in this process
    done = CliRunner().invoke(main, ["compare", *argument.split()])
    assert done.exit_code == 2
    assert cause in done.stderr
    assert not any(tmp_path.iterdir())
