"""A stored run is reused only if it would come out the same today."""

import importlib
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from unittest.mock import Mock

import pytest
from click.testing import CliRunner

import sax_radio
from nodes.cli import main
from sax_radio import Channel, InputError, Scenario
from sax_radio.comparisons import inputs, pools
from sax_radio.comparisons.jobs import attempt
from sax_radio.comparisons.store import RunStore
from sax_radio.scenario.toml.file import to_toml
from sim_backend import Comparison, compare
from tests.support.machine import ROOT

SCENARIO = Scenario(1, 100, [Channel(1.0, 1), Channel(0.5, 1)], name="s")
POLICY = """
import ctypes, os, sqlite3, subprocess
from pathlib import Path
import numpy as np
import early

HERE = Path(__file__).parent

class Mine:
    def play(self, seat):
        # Only the last seed looks outside, so that to check a sample of the runs would not do.
        looks = seat.rng.random() == {last_draw}
        yield [early.CHANNEL + (looks and outside())] * seat.slots

def outside():
    text = ctypes.create_string_buffer(1)
    libc = ctypes.CDLL(None)
    libc.read(libc.open(bytes(HERE / "by_c"), 0), text, 1)
    return sum(map(int, [
        np.memmap(HERE / "mapped")[0] - ord("0"),
        text.raw,
        subprocess.check_output(["cat", HERE / "by_child"]),
        sqlite3.connect(HERE / "db").execute("pragma user_version").fetchone()[0],
        os.environ.get("CHANNEL", 0),
    ]))
"""
SEEDS = 2


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    monkeypatch.setattr("sax_radio.comparisons.results.page.write_figures", lambda *_: None)
    yield
    sys.modules.pop("early", None)


@pytest.fixture
def in_this_process(monkeypatch):
    """Spares the start of a worker for each comparison. Gives the jobs that were run."""
    ran, path = [], list(sys.path)

    def on_this_machine(jobs, workers):
        sys.modules.pop("early", None)  # which a worker would not have yet
        try:
            for job in jobs:
                ran.append(job)
                yield job, attempt(job)
        finally:
            sys.path[:] = path

    monkeypatch.setattr(pools, "on_this_machine", on_this_machine)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    return ran


@pytest.fixture
def again(tmp_path, in_this_process):
    """Repeats the comparison of a user's policy, which the folder `c` already holds."""
    draws = []

    class Draw:
        def play(self, seat):
            draws.append(seat.rng.random())
            yield [0] * seat.slots

    sax_radio.run(SCENARIO, Draw, seed=SEEDS - 1)
    (tmp_path / "policy.py").write_text(POLICY.format(last_draw=draws[0]))
    (tmp_path / "early.py").write_text("CHANNEL = 0")
    for name in ("mapped", "by_c", "by_child"):
        (tmp_path / name).write_text("0")

    def again(seeds=SEEDS, **options):
        in_this_process.clear()
        policies = {"mine": f"{tmp_path}/policy.py:Mine", "random": "random"}
        return compare(SCENARIO, policies, seeds, out=tmp_path / "c", **options)

    assert [run.regret for run in again().runs[:SEEDS]] == [0, 0]
    return again


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def names(jobs):
    return [f"{job.policy.label} {job.seed}" for job in jobs]


@pytest.mark.parametrize("what", ["mapped", "by_c", "by_child", "db", "environment", "early.py"])
def test_no_change_outside_a_policy_leaves_a_stale_run(again, tmp_path, monkeypatch, what):
    before = contents(tmp_path / "c")
    if what == "environment":
        monkeypatch.setenv("CHANNEL", "1")
    elif what == "db":
        with closing(sqlite3.connect(tmp_path / "db")) as database:
            database.execute("pragma user_version = 1")
    else:
        (tmp_path / what).write_text("CHANNEL = 1" if what == "early.py" else "1")
    with pytest.raises(InputError, match=r"stale runs: mine, seed \d now differs.*--overwrite"):
        again(seeds=3)
    assert contents(tmp_path / "c") == before
    if what != "early.py":
        assert [run.regret for run in again(overwrite=True).runs[:SEEDS]] == [0, 50]


def test_a_stored_run_that_now_fails_does_not_stand(again, tmp_path):
    (tmp_path / "mapped").unlink()
    with pytest.raises(InputError, match=r"mine, seed 1 now fails .*mapped"):
        again()


def test_a_users_runs_are_checked_unless_they_are_vouched_for(again, tmp_path, in_this_process):
    before = contents(tmp_path / "c")
    again()
    assert names(in_this_process) == ["mine 0", "mine 1"]
    assert contents(tmp_path / "c") == before
    again(seeds=3, resume=True)
    assert names(in_this_process) == ["mine 2", "random 2"]


@pytest.mark.parametrize("name", ["policy.py", "early.py"])
def test_edited_code_is_checked_though_it_is_vouched_for(again, tmp_path, in_this_process, name):
    with (tmp_path / name).open("a") as source:
        source.write("\n# a remark")
    for checked in (["mine 0", "mine 1"], []):
        again(resume=True)
        assert names(in_this_process) == checked


def test_built_in_policies_are_checked_after_an_edit_to_our_source(
    again, tmp_path, monkeypatch, in_this_process
):
    for name in inputs.OURS:
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(inputs, "_OUR_ROOT", tmp_path)
    again(resume=True)  # the same source in another place
    assert in_this_process == []
    with (tmp_path / "sim_backend/channel.py").open("a") as source:
        source.write("#")
    with pytest.raises(InputError, match="its worker has another version of the package sim_back"):
        again(resume=True)
    monkeypatch.setattr("sax_radio.comparisons.jobs._loaded_packages", inputs.of_packages)
    again(resume=True)
    assert len(in_this_process) == 2 * SEEDS


def test_runs_from_another_environment_are_checked_once(again, tmp_path, in_this_process):
    first = Comparison.load(tmp_path / "c").runs
    for checked in (["mine 0", "mine 1"], []):
        sys.path.append(str(tmp_path))  # as a new venv's folder of commands would be
        assert again(resume=True).runs == Comparison.load(tmp_path / "c").runs == first
        assert names(in_this_process) == checked
        sys.path[:] = [entry for entry in sys.path if entry != str(tmp_path)]


def test_runs_of_an_edited_scenario_are_checked_though_vouched_for(tmp_path, in_this_process):
    compare(SCENARIO, "random", 1, out=tmp_path)
    edited = SCENARIO.but(channels=[Channel(1.0, 1), Channel(0.4, 1)])
    with pytest.raises(InputError, match="now differs in its regret"):
        compare(edited, "random", 1, out=tmp_path, resume=True)


def test_an_interrupted_check_leaves_the_folder_whole(again, tmp_path, monkeypatch):
    before = contents(tmp_path / "c")
    monkeypatch.setattr(signal, "signal", lambda *_: None)  # the command is a guest in this process
    monkeypatch.setattr(RunStore, "confirm", Mock(side_effect=KeyboardInterrupt))
    (scenario := tmp_path / "s.toml").write_text(to_toml(SCENARIO))
    policies = ("--policy", f"{tmp_path}/policy.py:Mine", "random", "--seeds=2")
    words = ["compare", str(scenario), *policies, f"--out={tmp_path}/c"]
    assert "--resume" in CliRunner().invoke(main, words).stderr.partition("To resume")[2]
    assert contents(tmp_path / "c") == before


def test_a_policy_that_is_edited_while_it_is_compared_is_not_mixed(tmp_path, in_this_process):
    (tmp_path / "p.py").write_text(
        "class P:\n def play(self, seat):\n"
        "  with open(__file__, 'a') as file: file.write('#')\n  yield [0] * 100\n"
    )
    with pytest.warns(RuntimeWarning, match=r"p\.py changed while the comparison ran"):
        assert len(compare(SCENARIO, f"{tmp_path}/p.py:P", 2).runs) == 1


def test_an_unfinished_folder_of_0_2_0_is_checked_and_carried_on(tmp_path, in_this_process):
    shutil.copytree(ROOT / "tests/stored/format-2/unfinished-comparison", tmp_path / "c")
    stored = Comparison.load(tmp_path / "c").runs
    for ran in (3, 0):
        in_this_process.clear()
        assert compare("small", "acapella", 3, slots=40, out=tmp_path / "c").runs[:2] == stored
        assert len(in_this_process) == ran


def test_two_policies_with_helpers_of_one_name_each_get_their_own(tmp_path):
    for channel in (0, 1):
        (folder := tmp_path / f"v{channel}").mkdir()
        (folder / "helper.py").write_text(f"CHANNEL = {channel}")
        (folder / "p.py").write_text(
            "class P:\n def play(self, seat):\n  import helper\n  yield [helper.CHANNEL] * 100"
        )
    both = compare(SCENARIO, [f"{tmp_path}/v{channel}/p.py:P" for channel in (0, 1)], 1, jobs=1)
    assert [run.regret for run in both.runs] == [0, 50]


def test_a_compiled_rule_of_a_script_runs_and_lists_none_of_our_files(tmp_path, monkeypatch):
    """Numba opens our source by relative paths, which would be wrong from any other folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))

    class Second(sax_radio.Rule):
        @staticmethod
        def choose(node, channels):
            return 1

    (run,) = compare(SCENARIO, Second, 1).finished
    assert run.summary.regret == 50
    assert [name for name in run.inputs if "fused_loop" in name] == []


DIGEST = """{above}
import dataclasses, enum
from sax_radio.comparisons.pickling import pack
SIDES = {{"left", "right", "up"}}
class Mood(enum.Enum):
    CALM = 1
def helper():
    return {channel} if "up" in SIDES and Mood.CALM else 9
@dataclasses.dataclass
class Mine:
    patience: int = 3
    def play(self, seat):
        yield [helper(), Mine().patience]
print(pack(Mine)[1], pack(Mine(4))[1])
"""


def test_a_class_of_a_script_is_known_by_its_code_and_not_by_its_lines():
    def digests(above="", channel=0):
        program = DIGEST.format(above=above, channel=channel)
        return subprocess.check_output([sys.executable, "-c", program]).split()

    first = digests()
    assert first[0] != first[1]
    assert digests(above="title = 'other'\n\n") == first
    assert not set(digests(channel=1)) & set(first)


def test_a_class_runs_as_the_caller_has_it(tmp_path, monkeypatch):
    source = "class P:\n def play(self, seat):\n  yield [{}] * 100"
    (tmp_path / "early.py").write_text(source.format(0))
    monkeypatch.syspath_prepend(tmp_path)
    policy = importlib.import_module("early").P
    (tmp_path / "early.py").write_text(source.format(1))
    (run,) = compare(SCENARIO, policy, 1).runs
    assert run.regret == sax_radio.run(SCENARIO, policy).summary.regret == 0


def test_a_released_folder_is_extended_and_relabelled_without_running_again(tmp_path, monkeypatch):
    stored = Comparison.load(ROOT / "tests/stored/format-1/comparison")
    shutil.copytree(stored.out, tmp_path / "c")
    made_with = stored.runs[0].versions
    monkeypatch.setattr("sax_radio.comparisons.store.version", made_with.get)
    options = {"slots": 2000, "sweeps": {"nodes": [2, 3]}, "out": tmp_path / "c", "jobs": 1}
    more = compare("small", {"A-CAPELLA": "acapella", "random": "random"}, 3, **options)
    assert [r.elapsed_s for r in more.runs if r.seed < 2] == [r.elapsed_s for r in stored.runs]
    assert Comparison.load(tmp_path / "c").runs == more.runs
    assert {run.policy for run in more.runs} == {"A-CAPELLA", "random"}
