"""A resume needs only the run's folder."""

import json
import shutil
import struct
import zlib

import msgpack
import numpy as np
import pytest

import sax_radio
from nodes.hub.saved_policy import PolicyFiles, save_policy
from nodes.transport.keys import make_keys
from sax_radio.scenario.toml.file import to_toml
from tests.support.hub_runs import ANY_PORT, POLICIES, finished, journal_of, read_until
from tests.support.machine import ROOT, wait_until
from tests.support.networks import assert_same_trace, network

MINE = """
import os, pathlib, time

class Mine:
    def __init__(self, shift=0):
        self.shift = shift + int(pathlib.Path(__file__).with_name("shift.txt").read_text())

    def play(self, seat):
        from parts.choice import pick

        length = int(pathlib.Path("length.txt").read_text())
        while True:
            time.sleep(600 * (seat.log.slot >= int(os.environ.get("HOLD_AT", seat.slots))))
            yield [(pick(seat) + self.shift) % seat.channels] * length
"""


@pytest.fixture
def project(tmp_path):
    """A policy of several files, among files that have the names of modules that nodes need."""
    files = {
        "lib/mine.py": MINE,
        "lib/parts/choice.py": "from .dice import roll\ndef pick(seat): return roll(seat.rng)",
        "lib/parts/dice.py": "def roll(rng): return int(rng.integers(9))",
        "lib/shift.txt": "1",
        "length.txt": "10",
    }
    for name in ("nodes", "random", "zmq", "sax_radio", "flowgraphs"):
        files |= dict.fromkeys([f"{name}.py", f"lib/{name}.py"], "raise SystemExit('imported')")
    for name, text in files.items():
        (path := tmp_path / "project" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return tmp_path / "project"


def inside(folder):
    """Run the command there, with the import path that the installed `sax-radio` has."""
    return {"prefix": ("env", "-C", folder), "env": {"PYTHONSAFEPATH": "1"}}


def test_a_launch_resumes_from_elsewhere_after_its_policies_were_edited_and_deleted(
    start, project, tmp_path
):
    run = ["launch", "small", "--slots=600", "--seed=5", "--json", "--policy=lib/mine.py:Mine"]
    run += ["--node-policy", 1, "lib/mine.py:Mine,shift=1", "--node-policy", 2, "random"]
    whole = finished(start(*run, "--trace=whole.npz", **inside(project)))
    held = inside(project)
    held["env"]["HOLD_AT"] = "300"
    launch = start(*run, "--out=run", "--trace=t.npz", **held)
    wait_until(lambda: journal_of(project / "run", "slots") == 300)
    launch.kill()
    launch.wait()

    (project / "lib/mine.py").unlink()
    (project / "lib/parts/dice.py").write_text("def roll(rng): return 0")
    (project / "run").rename(tmp_path / "moved")
    resumed = finished(start("launch", "--resume", "--out=moved", "--json"))
    names = "lib/mine.py:Mine + lib/mine.py:Mine,shift=1 + random"
    assert resumed["policy"] == whole["policy"] == names
    assert_same_trace(project / "t.npz", project / "whole.npz")


def test_copies_are_used_only_once_a_file_has_changed_and_are_then_removed(project):
    saved, said = save_policy("lib/mine.py:Mine,shift=2", project), []
    with PolicyFiles(said.append) as files:
        assert files.locate(saved) == (f"{project}/lib/mine.py:Mine,shift=2", project)
        assert not said
        (project / "lib/parts/choice.py").write_text("")
        copy = project / files.locate(saved)[0].partition(":")[0]
        assert "def pick" in copy.with_name("parts").joinpath("choice.py").read_text()
    assert "has changed or gone" in said[0]
    assert not copy.exists()
    assert (project / "lib/shift.txt").exists()


def test_a_mended_policy_takes_over_when_named_and_a_wrong_one_is_not_remembered(cli, tmp_path):
    def write(first, later):
        plans = f"  yield [{first}] * 50\n  yield [{later}] * 50"
        (tmp_path / "p.py").write_text(f"class P:\n def play(self, seat):\n{plans}")

    (tmp_path / "s.toml").write_text(to_toml(network(1, (1, 1), (1, 1), slots=100)))
    write(0, 7)
    assert "channel 7" in cli("launch", "s.toml", "--policy=p.py:P", "--out=run", status=1).stderr
    again = ("launch", "--resume", "--out=run", "--json", "--policy=p.py:P")
    write(1, 1)
    assert "another channel" in cli(*again, status=1).stderr
    assert b"[0] * 50" in journal_of(tmp_path / "run", "setup").policies[0].files[0][1]
    write(0, 1)
    assert json.loads(cli(*again).stdout)["acks"] == [100]


def write_journal_of_0_1_0(folder, trace, policies, slots):
    """By docs/wire.md, with the header of a journal that 0.1.0 wrote."""
    stored = (ROOT / "tests/stored/format-1/journal.bin").read_bytes()
    header = msgpack.unpackb(stored[8 : 8 + struct.unpack_from("<I", stored)[0]])
    with np.load(trace) as arrays:
        actions, rewards = arrays["actions"][:slots], np.packbits(arrays["rewards"][:slots])
    records = [header | {"trace": str(folder.parent / "t.npz")}]
    records += [["joined", node, policy] for node, policy in enumerate(policies)]
    records += [["slots", slots, actions.tobytes(), rewards.tobytes()]]
    folder.mkdir(parents=True)
    bodies = map(msgpack.packb, records)
    frames = (struct.pack("<II", len(body), zlib.crc32(body)) + body for body in bodies)
    (folder / "journal.bin").write_bytes(b"".join(frames))


def test_a_journal_of_0_1_0_gives_its_policies_and_its_trace(cli, tmp_path):
    (old := tmp_path / "old").mkdir()
    shutil.copy(ROOT / "examples/sticky.py", old)
    run = ("small", "--slots=900", "--policy=random", "--node-policy", 1, "sticky.py:Sticky")
    cli("launch", *run, "--json", "--trace=whole.npz", **inside(old))
    policies = ["random", "sticky.py:Sticky", "random"]
    write_journal_of_0_1_0(old / "run", old / "whole.npz", policies, 400)
    cli("launch", "--resume", "--out=old/run")
    assert_same_trace(old / "t.npz", old / "whole.npz")


def test_a_stored_journal_of_format_2_resumes_with_all_that_it_holds(cli, tmp_path):
    """It has a user's policy that is gone, traffic, an added event, messages and options."""
    (tmp_path / "run").mkdir()
    shutil.copy(ROOT / "tests/stored/format-2/journal.bin", tmp_path / "run")
    summary = json.loads(cli("launch", "--resume", "--out=run", "--json").stdout)
    assert summary["policy"] == "own.py:Own"
    assert summary["acks"] == [50, 40]  # a packet every other slot, and node 1 is off from slot 80
    assert summary["payloads"]["messages"] == [1, 0]
    assert summary["payloads"]["drops"] == {
        "too_large": 2, "queue_full": 7, "incomplete": 1, "undelivered": 5
    }  # fmt: skip
    assert (tmp_path / "run/t.npz").exists()


def test_a_resume_does_not_write_over_another_runs_trace(cli, tmp_path):
    sax_radio.run("small", slots=900, trace=tmp_path / "whole.npz")
    write_journal_of_0_1_0(tmp_path / "run", tmp_path / "whole.npz", ["acapella"] * 3, 900)
    sax_radio.run("small", slots=500, seed=1, trace=tmp_path / "t.npz")
    theirs = (tmp_path / "t.npz").read_bytes()
    assert "the trace goes to run/t.npz" in cli("hub", "--resume", "--out=run", ANY_PORT).stderr
    assert (tmp_path / "t.npz").read_bytes() == theirs
    assert_same_trace(tmp_path / "run/t.npz", tmp_path / "whole.npz")


def test_a_killed_hub_that_was_to_replace_a_run_leaves_it_whole_and_resumes(start, cli, tmp_path):
    earlier = sax_radio.run("paper", slots=50, out=tmp_path / "run", trace=tmp_path / "t.npz")
    make_keys(tmp_path / "keys", 3, overwrite=False)
    run = ("small", "--slots=900", "--out=run", "--trace=t.npz", "--overwrite")
    host = start("hub", *run, ANY_PORT, "--key=keys/hub.key")
    address = read_until(host, "Listening").split()[2]
    assert "still running" in cli("launch", *run, status=2).stderr
    host.kill()
    host.wait()
    assert sax_radio.Result.load(tmp_path / "run").summary == earlier.summary

    for node in range(3):
        start("node", f"--id={node}", f"--connect={address}", f"--key=keys/node-{node}.key")
    finished(start("hub", "--resume", "--out=.", **inside(tmp_path / "run")))
    sax_radio.run("small", slots=900, trace=tmp_path / "whole.npz")
    assert_same_trace(tmp_path / "t.npz", tmp_path / "whole.npz")
    assert journal_of(tmp_path / "run", "slots") == 900


def test_the_samples_of_slots_before_a_resume_are_saved_too(gnuradio, start, tmp_path):
    scenario = network(1, (0.8, 1), slots=40)
    (tmp_path / "s.toml").write_text(to_toml(scenario))
    policy = f"{POLICIES}:Held"
    run = ("s.toml", "--waveform=ofdm", "--iq=2-3,30", f"--policy={policy}", "--out=run")
    launch = start("launch", *run, env={"HOLD_AT": "20"})
    wait_until(lambda: journal_of(tmp_path / "run", "slots") == 20)
    launch.kill()
    launch.wait()
    again = ("launch", "s.toml", "--resume", "--out=run")
    assert "another waveform" in finished(start(*again, "--waveform=narrowband"), status=2)
    finished(start(*again))
    iq = [range(2, 4), range(30, 31)]
    sax_radio.run(scenario, policy, backend="gnuradio", iq=iq, out=tmp_path / "whole")
    ours, whole = (np.fromfile(tmp_path / f / "uplink.sigmf-data", "c8") for f in ("run", "whole"))
    assert len(whole) > 0
    np.testing.assert_allclose(ours, whole, atol=1e-4)
