"""`sax-radio virtual`, and the driver that it builds."""

import shutil
import subprocess
import sys

import pytest

from flowgraphs.virtual.module import build_module
from sax_radio import InputError
from tests.support.machine import ROOT

LIST_AND_FAIL = f"{sys.executable} -m nodes first-light --device driver=lime --frequency 600e6"


def test_a_command_runs_among_four_radios_of_a_kind_and_gives_its_status(module, cli):
    said = cli("virtual", "small", "--", *LIST_AND_FAIL.split(), status=2).stderr
    assert "'driver=lime' matches 4 radios" in said


def test_it_still_starts_under_its_earlier_name():
    command = [sys.executable, "-m", "tests.virtual_sdr", "small", "--wall-clock", "--", "nonsuch"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, "'nonsuch' is not a command" in done.stderr) == (2, True)


def test_a_missing_compiler_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match=r"need g\+\+.*apt-get install"):
        build_module(tmp_path)


def test_missing_headers_are_named(module, tmp_path, monkeypatch):
    """The real compiler, which is shown no header but four empty ones of the system."""
    (tmp_path / "include").mkdir()
    for header in ("poll.h", "sys/socket.h", "sys/un.h", "unistd.h"):
        (tmp_path / "include" / header).parent.mkdir(exist_ok=True)
        (tmp_path / "include" / header).touch()
    compiler = f'#!/bin/sh\nexec {shutil.which("g++")} -nostdinc -I{tmp_path}/include "$@"\n'
    (tmp_path / "g++").write_text(compiler)
    (tmp_path / "g++").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    with pytest.raises(InputError, match=r"SoapySDR's headers.*libsoapysdr-dev"):
        build_module(tmp_path)
