"""A stored run is reused only while everything that it was made from is unchanged."""

import importlib
import os
import shutil
import subprocess
import sys

import pytest

import sax_radio
from sax_radio import Channel, InputError, Scenario
from sax_radio.comparisons.reuse import inputs
from sim_backend import Comparison, compare
from tests.support.machine import ROOT

SCENARIO = Scenario(1, 100, [Channel(1.0, 1), Channel(0.5, 1)])
POLICY = """
from pathlib import Path
import early

class Mine:
    def play(self, seat):
        import late, installed
        Path(__file__).with_name("log.txt").open("a").write("played")
        channel = int(Path(__file__).with_name("data.txt").read_text())
        try:
            channel += int(Path(__file__).with_name("optional.txt").read_text())
        except FileNotFoundError:
            pass
        yield [channel + early.CHANNEL + late.CHANNEL + installed.CHANNEL] * seat.slots
"""
FILES = {
    "policy.py": POLICY,
    "early.py": "CHANNEL = 0",
    "late.py": "CHANNEL = 0",
    "data.txt": "0",
    "lib/site-packages/installed/__init__.py": "from installed.inner import CHANNEL",
    "lib/site-packages/installed/inner.py": "CHANNEL = 0",
}


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    monkeypatch.setattr("sax_radio.comparisons.results.page.write_figures", lambda *_: None)
    yield
    sys.modules.pop("early", None)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """A user's folder, with a comparison of their policy in `c`."""
    folder = tmp_path_factory.mktemp("project")
    for name, text in FILES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)

    def again():
        with pytest.MonkeyPatch.context() as patch:
            patch.syspath_prepend(folder / "lib/site-packages")
            policies = {"mine": f"{folder}/policy.py:Mine"}
            return compare(SCENARIO, policies, 2, jobs=1, out=folder / "c")

    return folder, again


def test_what_is_unchanged_is_not_run_again(project):
    folder, again = project
    first = again()
    log = (folder / "log.txt").read_text()
    (folder / "unrelated.py").write_text("CHANNEL = 1")
    assert again().runs == first.runs
    assert (folder / "log.txt").read_text() == log


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("policy.py", POLICY + "#", "policy.py"),
        ("early.py", "CHANNEL = 1", "early.py"),
        ("late.py", "CHANNEL = 1", "late.py"),
        ("data.txt", "1", "data.txt"),
        ("optional.txt", "1", "optional.txt"),
        ("lib/site-packages/installed/inner.py", "CHANNEL = 1", "package installed"),
    ],
)
def test_an_edit_to_anything_that_a_run_read_is_noticed(project, name, text, cause):
    folder, again = project
    again()
    (folder / name).write_text(text)
    try:
        with pytest.raises(InputError, match=f"{cause} has changed.*--overwrite"):
            again()
    finally:
        (folder / name).write_text(FILES[name]) if name in FILES else (folder / name).unlink()


def test_an_edit_to_our_own_source_is_noticed(project, tmp_path, monkeypatch):
    _, again = project
    again()
    for name in inputs.OURS:
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(inputs, "_OUR_ROOT", tmp_path)
    again()  # the same source in another place
    with (tmp_path / "sim_backend/channel.py").open("a") as source:
        source.write("#")
    with pytest.raises(InputError, match="package sim_backend has changed"):
        again()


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


def test_runs_that_read_different_data_are_pointed_out(tmp_path):
    (data := tmp_path / "data.txt").write_text("")

    class Reader:
        def play(self, seat):
            data.read_text()
            os.truncate(data, data.stat().st_size + 1)  # as another program might
            yield [0] * seat.slots

    with pytest.warns(RuntimeWarning, match=r"data\.txt is not the same for all runs") as warned:
        compare(SCENARIO, Reader, 3, jobs=1)
    assert len(warned) == 1


DIGEST = """{above}
import dataclasses, enum
from sax_radio.comparisons.reuse.pickling import pack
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
