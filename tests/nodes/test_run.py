import json
import signal
import subprocess
import sys

import numpy as np
import pytest

from tests.support.machine import ROOT, wait_until

CONTRACT = {
    *("policy", "backend", "seed", "slots", "nodes", "optimal_rate", "regret"),
    *("tail_efficiency", "settled_at", "final_allocation", "acks"),
}


def test_a_plain_run_prints_a_summary_and_writes_a_folder(cli, tmp_path):
    assert "settled on the best allocation" in cli("run").stdout
    (folder,) = (tmp_path / "runs").iterdir()
    names = {path.name for path in folder.iterdir()}
    tables = {"curves.csv", "losses.csv", "nodes.csv"}
    assert names == {"scenario.toml", "summary.json", "notes.json", "report.html", *tables}


def test_json_prints_one_object_and_writes_nothing(cli, tmp_path):
    summary = json.loads(cli("run", "--json", "--slots", "1e5", "--seed", 2).stdout)
    assert summary.keys() >= CONTRACT
    assert (summary["slots"], summary["seed"], summary["optimal_rate"]) == (100_000, 2, 3.4)
    assert not any(tmp_path.iterdir())


def test_a_policy_that_prints_does_not_spoil_the_json(cli, tmp_path):
    source = (ROOT / "examples/sticky.py").read_text()
    (tmp_path / "loud.py").write_text(
        "print(1)\n" + source.replace("channel =", "print(2); channel =")
    )
    done = cli("run", "--json", "--slots", 3000, "--policy", "loud.py:Sticky,patience=20")
    assert json.loads(done.stdout)["policy"] == "loud.py:Sticky,patience=20"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["papr"], "did you mean 'paper'?"),
        (["gone.toml"], "cannot read gone.toml"),
        (["bad.toml"], "bad.toml: unknown key 'node'; did you mean 'nodes'?"),
        (["--policy", "acapela"], "did you mean 'acapella'?"),
        (["--backend", "sin"], "did you mean 'sim'?"),
        (["--slots", "0"], "slots must be from 1"),
        (["--slots", "many"], "not a whole number"),
        (["--seed", "-1"], "seed must be from 0"),
        (["--out", "bad.toml/run"], "cannot write to bad.toml/run"),
        (["--out", "/proc/run"], "cannot write to /proc/run"),
        (["--out", "x" * 300], "cannot write to"),
        (["--out", "."], "is not empty"),
        (["--trace", "bad.toml"], "bad.toml exists"),
    ],
)
def test_bad_input_exits_2_before_any_work(cli, tmp_path, arguments, message):
    (tmp_path / "bad.toml").write_text("node = 3")
    done = cli("run", *arguments, status=2)
    assert message in done.stderr
    assert not done.stdout
    assert [path.name for path in tmp_path.iterdir()] == ["bad.toml"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_keeps_the_results_so_far(start, tmp_path, number):
    (tmp_path / "slow.py").write_text(
        "import pathlib\n"
        "class Slow:\n"
        "    def play(self, seat):\n"
        "        yield [0] * 9000\n"
        "        pathlib.Path('started').touch()\n"
        "        while True: yield [seat.index]\n"
    )
    process = start("run", "--slots=1e11", "--policy=slow.py:Slow", "--out=run", "--trace=t.npz")
    wait_until((tmp_path / "started").exists)
    process.send_signal(number)
    assert "Partial" in process.communicate()[0]
    assert process.returncode == 130
    summary = json.loads((tmp_path / "run/summary.json").read_text())
    assert summary["partial"]
    assert np.load(tmp_path / "t.npz")["rewards"].shape == (summary["slots"], 4)


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "nodes", "run", "--help"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.split("|")[-1].strip() for line in imports.splitlines()}
    assert "click" in loaded
    assert not loaded & {"numpy", "numba", "matplotlib", "networkx", "rich", "zmq", "jinja2"}


def test_list_names_the_built_ins(cli):
    assert {"paper", "acapella-theory"} <= set(cli("list").stdout.split())
