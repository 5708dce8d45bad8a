"""Short ways to build and watch networks in tests."""

import os
import random
import socket
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np
import pytest

from sax_radio import Channel, Scenario

ROOT = Path(__file__).parent.parent


def network(nodes, *channels, slots=1_000_000, **more):
    """`channels` are (mean, capacity) pairs."""
    return Scenario(nodes, slots, [Channel(*channel) for channel in channels], **more)


def said(result, node, kind="message"):
    return [note.text for note in result.notes[node] if note.kind == kind]


def assert_same_trace(first, second):
    with np.load(first) as a, np.load(second) as b:
        assert len(a["actions"]) > 0
        np.testing.assert_array_equal(a["actions"], b["actions"])
        np.testing.assert_array_equal(a["rewards"], b["rewards"])


def wait_until(condition, timeout_s=90):
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.01)
    return value


class Scripted:
    """Each node plays its column of `actions`, in plans of the given lengths."""

    def __init__(self, actions, lengths=(10**9,)):
        self.actions, self.lengths = np.asarray(actions), lengths

    def play(self, seat):
        slot, turn = 0, seat.index
        while True:
            length = self.lengths[turn % len(self.lengths)]
            yield self.actions[slot : slot + length, seat.index]
            slot, turn = slot + length, turn + 1


def children(process):
    return [
        int(pid)
        for pid in Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
    ]


def alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


def free_ports(count):
    """The first of `count` loopback ports in a row, below those that the kernel hands out."""
    while True:
        first = random.randrange(10_000, 30_000)
        with suppress(OSError), ExitStack() as stack:
            for port in range(first, first + count):
                stack.enter_context(socket.socket()).bind(("127.0.0.1", port))
            return first


def lacking(what):
    """A test that lacks a tool is skipped, except in CI."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(what)
