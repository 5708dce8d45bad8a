"""Policies that take their time, so that a test can act in the middle of a run."""

import itertools
import os
import sys
import time
from pathlib import Path

import numpy as np

from sax_radio.policies.acapella import ACapella


class Paced:
    """Makes `acapella`'s choices, 500 slots at a time.

    It does not begin the last 10,000 slots while the working folder has a file named `hold`.
    """

    def __init__(self, pause_s=0.01):
        self.pause_s = pause_s

    def play(self, seat):
        inner = ACapella().play(seat)
        plan, slot = next(inner), 0
        while True:
            rewards = []
            for start in range(0, len(plan), 500):
                time.sleep(self.pause_s)
                while slot + 10_000 > seat.slots and Path("hold").exists():
                    time.sleep(0.05)
                rewards.append((yield plan[start : start + 500]))
                slot += len(rewards[-1])
            plan = inner.send(np.concatenate(rewards))


class Held:
    """Random choices, `length` at a time. It hangs once it has taken $HOLD_AT steps."""

    def __init__(self, length=10, timing=None):
        self.length, self.timing = length, timing

    def play(self, seat):
        for step in range(0, seat.slots, self.length):
            hold_if_due(step)
            seat.log.message(f"node {seat.index} of {seat.nodes}, at step {step}")
            yield seat.rng.integers(0, seat.channels, self.length)


class Timed:
    """It waits a few slots at random. It hangs once it has given $HOLD_AT answers."""

    timing = "own"

    def play(self, seat):
        queue = yield
        for step in itertools.count():
            hold_if_due(step)
            seat.log.message(f"{queue.messages} waiting, the first since {queue.born}")
            wait = seat.rng.integers(2 + queue.tries)
            queue = yield queue.slot + wait, seat.rng.integers(seat.channels)


def hold_if_due(step):
    if step >= float(os.environ.get("HOLD_AT", "inf")):
        print("holding", file=sys.stderr, flush=True)
        time.sleep(600)


class Stubborn:
    def play(self, seat):
        while True:
            try:
                print("thinking", file=sys.stderr, flush=True)
                time.sleep(600)
            except BaseException:
                continue
            yield [0]


class Faulty:
    def play(self, seat):
        yield [0] * 700
        if seat.index == 1:
            raise ValueError("no more ideas")
        while True:
            yield [0]
