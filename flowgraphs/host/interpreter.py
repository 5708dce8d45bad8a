"""Finding the Python that has GNU Radio. It is not on PyPI, so it is rarely the one we run in."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from sax_radio.errors import InputError, printable

OLDEST = (3, 10)
OVERRIDE = "SAX_RADIO_GR_PYTHON"
HOW_TO_INSTALL = (
    "On Debian or Ubuntu: sudo apt-get install --no-install-recommends gnuradio. "
    f"If it is installed elsewhere, set {OVERRIDE} to the Python that imports it"
)
_PROBE = "from gnuradio import blocks, digital, fft, gr, zeromq; print('version', gr.version())"
_VERSION = re.compile(r"^version v?((\d+)\.(\d+)\S*)", re.MULTILINE)


class Interpreter(NamedTuple):
    path: str
    version: str
    """Of GNU Radio."""


def find_interpreter() -> Interpreter:
    return _search(os.environ.get(OVERRIDE))


@lru_cache
def _search(override: str | None) -> Interpreter:
    flaws = []
    for path in [override] if override else dict.fromkeys(_candidates()):
        try:
            probe = subprocess.run(
                [path, "-c", _PROBE],
                capture_output=True,
                text=True,
                errors="replace",
                timeout=60,
                cwd="/",
            )
        except (OSError, subprocess.TimeoutExpired):
            continue
        found = _VERSION.search(probe.stdout)  # GNU Radio logs to standard output as well
        error = printable(probe.stderr.strip().rpartition("\n")[2])
        if found and probe.returncode == 0:
            if tuple(map(int, found.groups()[1:])) >= OLDEST:
                return Interpreter(path, found[1])
            flaws.append(f" {path} has {found[1]}, which is too old.")
        elif error and "No module named 'gnuradio'" not in error:
            flaws.append(f" {path} fails to import it: {error.rstrip('.')}.")
    where = f" by {OVERRIDE}={override}" if override else ""
    flaw = flaws[0] if flaws else ""
    raise InputError(f"GNU Radio 3.10 was not found{where}.{flaw} {HOW_TO_INSTALL}.")


def _candidates() -> Iterator[str]:
    if compiler := shutil.which("grcc"):
        with Path(compiler).open(errors="replace") as script:
            yield script.readline(500).removeprefix("#!").strip()
    yield sys.executable
    for folder in ["/usr/bin", *os.get_exec_path()]:
        yield str(Path(folder, "python3"))
