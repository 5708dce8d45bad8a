"""A process of flowgraphs, as its parent sees it."""

from __future__ import annotations

import json
import os
import select
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from flowgraphs.interpreter import find_interpreter
from sax_radio.errors import RunError, printable

MAIN = Path(__file__).parent / "graphs/main.py"
START_S = 90.0
_ENVIRONMENT = {
    "GR_CONF_LOG_LOG_FILE": "stderr",
    "OPENBLAS_NUM_THREADS": "1",
    # Without these, glibc hands every large array back to the kernel, and faults it in again.
    "MALLOC_MMAP_THRESHOLD_": str(1 << 25),
    "MALLOC_TRIM_THRESHOLD_": str(1 << 26),
}


class Child:
    def __init__(self, role: str, order: dict[str, Any]) -> None:
        self.role = role
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = subprocess.Popen(
            [find_interpreter().path, MAIN, role],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            bufsize=0,
            start_new_session=True,  # Ctrl-C goes to the parent alone
            env=os.environ | _ENVIRONMENT,
        )
        assert self._process.stdin
        with suppress(BrokenPipeError):  # `check` will say why
            self._process.stdin.write(json.dumps(order).encode() + b"\n")

    def wait_until_ready(self) -> None:
        output, deadline = self._process.stdout, time.monotonic() + START_S
        assert output
        while time.monotonic() < deadline:
            if select.select([output], [], [], 0.1)[0] and output.readline() == b"ready\n":
                return
            self.check()
        raise RunError(f"the {self.role} flowgraph did not start within {START_S:g} s")

    def check(self) -> None:
        """Raise the flowgraph's error if it has died."""
        if (status := self._process.poll()) is None:
            return
        size = self._errors.seek(0, os.SEEK_END)
        self._errors.seek(max(0, size - 2000))
        lines = self._errors.read().decode(errors="replace").strip().splitlines()
        why = f"killed by signal {-status}" if status < 0 else printable(lines[-1] if lines else "")
        raise RunError(f"the {self.role} flowgraph died: {why}")

    def stop(self) -> None:
        self._process.kill()
        self._process.communicate()
        self._errors.close()
