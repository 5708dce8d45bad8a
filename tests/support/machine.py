"""What tests need of the machine: the clone, processes, ports and tools."""

import os
import random
import socket
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

_ENDS = {"oldest": ".venv/oldest/bin/python", "newest": ".venv/newest/python"}


def wait_until(condition, timeout_s=90):
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.01)
    return value


def children(process):
    return [
        int(pid)
        for pid in Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
    ]


def about(pid, name):
    """A file of the process's in /proc. It is empty if the process has just ended."""
    try:
        return Path(f"/proc/{pid}/{name}").read_text()
    except (FileNotFoundError, ProcessLookupError):
        return ""


def alive(pid):
    return about(pid, "stat").rpartition(")")[2].split()[:1] not in ([], ["Z"])


def open_files(process):
    found = []
    for link in Path(f"/proc/{process.pid}/fd").iterdir():
        with suppress(FileNotFoundError):  # closed since it was listed
            found.append(link.readlink())
    return found


def free_ports(count):
    """The first of `count` loopback ports in a row, below those that the kernel hands out."""
    while True:
        first = random.randrange(10_000, 30_000)
        with suppress(OSError), ExitStack() as stack:
            for port in range(first, first + count):
                stack.enter_context(socket.socket()).bind(("127.0.0.1", port))
            return first


def no_home(folder):
    """The variables of a user whose home nobody can write in, not even root."""
    (folder / "not-a-folder").touch()
    (temporary := folder / "tmp").mkdir(exist_ok=True)
    homes = ("HOME", "XDG_CONFIG_HOME", "XDG_CACHE_HOME")
    return dict.fromkeys(homes, str(folder / "not-a-folder/home")) | {"TMPDIR": str(temporary)}


def python_at(end):
    """The `oldest` is Python 3.10 with NumPy 1.21. The `newest` has Debian 13's GNU Radio."""
    path = Path(os.environ.get(f"SAX_RADIO_{end.upper()}_PYTHON", ROOT / _ENDS[end]))
    if not path.exists():
        lacking(f"there is no {path}; `make {end}` makes it")
    return str(path)


def lacking(what):
    """A test that lacks a tool is skipped, except in CI."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(what)
