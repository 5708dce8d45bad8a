"""A process of flowgraphs, as its parent sees it."""

from __future__ import annotations

import json
import os
import select
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from flowgraphs.host.home import home_variables
from flowgraphs.host.interpreter import find_interpreter
from sax_radio.errors import RunError, printable

MAIN = Path(__file__).parent.parent / "graphs/main.py"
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
            start_new_session=True,  # Ctrl-C goes to the parent alone
            env=os.environ | _ENVIRONMENT | home_variables(),
        )
        self._unread = b""
        self.send(order)

    @property
    def errors_descriptor(self) -> int:
        """Of the file that holds its standard error."""
        return self._errors.fileno()

    def send(self, message: Any) -> None:
        assert self._process.stdin
        with suppress(BrokenPipeError):  # `check` will say why
            self._process.stdin.write(json.dumps(message).encode() + b"\n")
            self._process.stdin.flush()

    def receive(self, timeout_s: float | None = None) -> tuple[str, Any]:
        """The next thing that it tells: a kind, and a value."""
        output = self._process.stdout
        assert output
        while b"\n" not in self._unread:
            if not select.select([output], [], [], timeout_s)[0]:
                raise RunError(f"the {self.role} flowgraph did not start within {timeout_s:g} s")
            if not (data := os.read(output.fileno(), 4096)):  # all that it said has been read
                self._process.wait()
                self.check()
            self._unread += data
        line, _, self._unread = self._unread.partition(b"\n")
        kind, value = json.loads(line)
        return kind, value

    def check(self) -> None:
        """Raise the flowgraph's error if it has died."""
        if (status := self._process.poll()) is None:
            return
        size = self._errors.seek(0, os.SEEK_END)
        self._errors.seek(max(0, size - 2000))
        lines = self._errors.read().decode(errors="replace").strip().splitlines()
        why = f"killed by signal {-status}" if status < 0 else printable(lines[-1] if lines else "")
        why = "it was told to stop" if status == 0 else why
        raise RunError(f"the {self.role} flowgraph died: {why}")

    def stop(self, grace_s: float = 0.0) -> int:
        """Closing its input asks it to end. Returns its exit status."""
        with suppress(subprocess.TimeoutExpired):
            self._process.communicate(timeout=grace_s)
        self._process.kill()
        self._process.communicate()
        self._errors.close()
        return self._process.returncode
