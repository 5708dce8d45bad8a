"""Programs and command lines that were written for a released version keep working.

The files in `tests/stored/0.1.0` and `0.2.0` hold what those versions gave. They never change.
"""

import importlib
import json
import subprocess
import sys
from pathlib import Path

import click
import pytest

from nodes.cli import main
from tests.support.machine import ROOT

RELEASED = ROOT / "tests/stored/0.1.0"
CALLER = Path(__file__).with_name("caller.py")
NAMES = json.loads((RELEASED / "names.json").read_text())
COMMANDS = json.loads((RELEASED / "commands.json").read_text())


def test_a_program_that_uses_every_public_name_sees_what_it_saw(tmp_path):
    done = subprocess.run([sys.executable, CALLER], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == json.loads((RELEASED / "caller.json").read_text())


@pytest.mark.parametrize("module", NAMES)
def test_every_public_name_is_still_public(module):
    assert set(NAMES[module]) <= set(importlib.import_module(module).__all__)


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_takes_each_of_its_flags(name):
    """Each flag is added in turn to the shortest command line, which must need nothing new."""
    shortest, *flags = (words.split() for words in COMMANDS[name])
    command = main.get_command(click.Context(main), name)
    for flag in [[], *flags]:
        command.make_context(name, [*shortest, *flag]).close()


def test_every_name_and_flag_of_the_second_release_is_still_there():
    surface = json.loads((ROOT / "tests/stored/0.2.0/surface.json").read_text())
    for module, names in surface["names"].items():
        assert set(names.split()) <= set(importlib.import_module(module).__all__)
    for name, flags in surface["flags"].items():
        options = main.get_command(click.Context(main), name).params
        assert set(flags.split()) <= {f for one in options for f in one.opts + one.secondary_opts}
