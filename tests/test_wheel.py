"""Someone with only the wheel: no clone, no writable package, and no home."""

import json
import os
import re
import subprocess
import sys
import sysconfig
import tomllib
import venv
from importlib.metadata import version
from importlib.util import find_spec

import pytest
from packaging.requirements import Requirement
from packaging.version import Version

from tests.support.machine import ROOT, lacking, no_home

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
PACKAGES = PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """Its `bin`. It borrows the libraries of the tests' Python, but not the way to the clone."""
    if not find_spec("hatchling"):
        lacking("there is no hatchling to build the wheel; `make setup` installs it")
    folder = tmp_path_factory.mktemp("wheel")
    building = [sys.executable, "-m", "hatchling", "build", "--target=wheel", "-d", folder]
    subprocess.run(building, cwd=ROOT, check=True)
    venv.create(folder / "venv", symlinks=True)
    pip = [sys.executable, "-m", "pip", "--python", folder / "venv/bin/python", "install"]
    subprocess.run(
        [*pip, "--no-index", "--no-deps", "--no-compile", *folder.glob("*.whl")], check=True
    )
    (site,) = folder.glob("venv/lib/*/site-packages")
    (site / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    for package in list(site.rglob("__init__.py")):  # so that not even root can cache there
        package.with_name("__pycache__").touch()
    return folder / "venv/bin"


@pytest.fixture
def shell(installed, tmp_path):
    variables = no_home(tmp_path) | {"PATH": f"{installed}:{os.environ['PATH']}"}

    def shell(line, status=0):
        done = subprocess.run(
            line, shell=True, cwd=tmp_path, env=variables, capture_output=True, text=True
        )
        assert done.returncode == status, done.stderr
        return done

    return shell


def test_it_has_every_file_of_the_packages_and_every_example_that_the_manual_names(
    installed, shell, tmp_path
):
    (site,) = installed.parent.glob("lib/*/site-packages")
    assert shell("python -c 'import nodes; print(nodes.__file__)'").stdout.startswith(str(site))
    ours = [path.relative_to(ROOT) for name in PACKAGES for path in (ROOT / name).rglob("*.*")]
    assert [p for p in ours if "__pycache__" not in p.parts and not (site / p).exists()] == []

    shell("sax-radio examples && test -x examples/virtual_bench.sh")
    manual = "\n".join(page.read_text("utf-8") for page in ROOT.glob("docs/*.md"))
    named = set(re.findall(r"examples/\w+\.\w+", manual))
    assert len(named) > 5
    assert [name for name in named if not (tmp_path / name).exists()] == []
    commands = "\n".join(re.findall(r"```sh\n(.*?)```", manual, re.DOTALL))
    assert re.findall(r".*\btests[./].*", commands) == []


def test_an_edited_example_is_kept_unless_asked(shell, tmp_path):
    shell("sax-radio examples && echo mine > examples/sticky.py && rm examples/compare.py")
    assert "sticky.py exists" in shell("sax-radio examples", status=2).stderr
    assert (tmp_path / "examples/sticky.py").read_text() == "mine\n"
    assert not (tmp_path / "examples/compare.py").exists()
    shell("sax-radio examples --overwrite")
    assert "class Sticky" in (tmp_path / "examples/sticky.py").read_text()


def test_a_built_in_scenario_can_be_copied_to_edit(shell, tmp_path):
    shell("sax-radio list farm > mine.toml")
    original = ROOT / "sax_radio/scenario/built_in/farm.toml"
    assert (tmp_path / "mine.toml").read_bytes() == original.read_bytes()
    assert "did you mean 'farm'" in shell("sax-radio list far", status=2).stderr


def test_the_example_scan_gives_the_survey_that_the_manual_shows(shell):
    shell("sax-radio examples && python examples/synthetic_scan.py > scan.csv")
    site = "--plan europe --nodes 12 --capacity 2"
    done = shell(f"sax-radio survey scan.csv {site} -o site.toml --plot site.png")
    assert done.stdout in (ROOT / "docs/white-space.md").read_text("utf-8")
    assert done.stderr == ""  # matplotlib has a place for its cache


def test_a_wait_for_the_compiler_is_explained_once_and_its_work_is_kept(shell, tmp_path):
    run = "small --slots 20 --policy examples/compiled_rule.py:Greedy"
    said = shell(f"sax-radio examples && sax-radio launch {run}").stderr  # four processes compile
    assert said.count("Compiling") == 1
    assert "Compiling" not in shell(f"sax-radio launch {run}").stderr

    before = set(tmp_path.rglob("*.nbc"))
    assert json.loads(shell(f"sax-radio run {run} --json 2>&1").stdout)["slots"] == 20
    assert set(tmp_path.rglob("*.nbc")) > before  # it did compile: `run` fuses rule and channel
    assert not list(tmp_path.glob("tmp/*compiling*"))


def test_numba_has_an_upper_bound_since_we_use_its_private_interfaces():
    (numba,) = (
        r for r in map(Requirement, PROJECT["project"]["dependencies"]) if r.name == "numba"
    )
    tried = Version(version("numba"))
    assert tried in numba.specifier
    assert f"{tried.major + 1}.0" not in numba.specifier
