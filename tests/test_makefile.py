"""The README's commands, on a machine that lacks things. Nothing here installs anything."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support.machine import ROOT


@pytest.fixture
def make(tmp_path):
    """In a clone that has only its means of setting up. Programs in its `bin` come first."""
    for name in ("Makefile", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    shutil.copytree(ROOT / ".ci", tmp_path / ".ci")

    def make(*words):
        variables = {"PATH": f"{tmp_path}/bin:{os.environ['PATH']}"}
        return subprocess.run(
            ["make", *words], cwd=tmp_path, env=variables, capture_output=True, text=True
        )

    return make


def script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)


@pytest.mark.parametrize(
    ("goal", "installs"),
    [("demo", ["."]), ("watch", ["."]), ("radio", [".", "'.[iq]'"]), ("test", ["'.[dev]'"])],
)
def test_a_goal_installs_only_what_it_needs(make, goal, installs):
    lines = make("--dry-run", goal).stdout.splitlines()
    assert [line.split()[-1] for line in lines if "pip install" in line] == installs


def test_a_python_without_venv_names_the_package_and_leaves_nothing(make, tmp_path):
    """Debian leaves `ensurepip` out of its Python, and puts it in python3-venv."""
    (tmp_path / "ensurepip.py").write_text("raise ImportError('No module named ensurepip')")
    script(tmp_path / "bin/python3", f'exec "{sys.executable}" "$@"')
    done = make("demo")
    assert (done.returncode, "apt-get install python3-venv" in done.stderr) == (2, True)
    assert not (tmp_path / ".venv").exists()


def test_tools_need_no_python_3_10_and_go_on_if_none_can_be_fetched(make, tmp_path):
    script(tmp_path / "bin/python3.10", "exit 127")
    script(tmp_path / "bin/micromamba", 'echo "cannot fetch $*" >&2; exit 1')
    for name in ("debian", "newest"):
        script(tmp_path / ".ci" / name, f"echo did {name}")
    script(tmp_path / ".venv/.installed", "")
    done = make("tools")
    assert (done.returncode, "did newest" in done.stdout) == (0, True)
    assert "python=3.10" in done.stderr
    assert make("oldest").returncode == 2  # which is how CI asks for it
