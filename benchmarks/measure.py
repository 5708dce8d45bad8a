"""Time and peak memory of whole commands, as a user would meet them."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import time
from typing import Any, NamedTuple

SAX_RADIO = (sys.executable, "-m", "nodes")


class Measured(NamedTuple):
    seconds: float
    peak_mb: float
    """Of the largest single process."""
    output: str

    @property
    def json(self) -> Any:
        return json.loads(self.output)


def start(*arguments: object) -> subprocess.Popen[str]:
    return subprocess.Popen([*SAX_RADIO, *map(str, arguments)], stdout=subprocess.PIPE, text=True)


def finish(process: subprocess.Popen[str], started: float) -> Measured:
    assert process.stdout
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"{process.args!r} exited with {process.returncode}")
    return Measured(time.perf_counter() - started, usage.ru_maxrss / 1024, output)


def measure(*arguments: object, repeats: int = 1) -> Measured:
    """The fastest of `repeats` runs of `sax-radio ARGUMENTS`."""
    return min(
        finish(started=time.perf_counter(), process=start(*arguments)) for _ in range(repeats)
    )
