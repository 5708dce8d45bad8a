"""Policies that misbehave on some seeds, or wait to be let through."""

import os
import sys
import time
from pathlib import Path

from sax_radio.policies.uniform import Uniform


class Unlucky:
    def __init__(self, fatal=False):
        self.fatal = fatal

    def play(self, seat):
        print("chatter")
        if seat.index == 0 and seat.rng.random() < 0.6:
            if self.fatal:
                os._exit(9)
            raise ValueError("bad luck")
        yield from Uniform().play(seat)


class Gated:
    """Plays as `random`. After three runs in a process, it waits for the file `gate` to exist."""

    def __init__(self, gate: str):
        self.gate = Path(gate)

    def play(self, seat):
        sys.gated_runs = getattr(sys, "gated_runs", 0) + (seat.index == 0)
        while sys.gated_runs > 3 and not self.gate.exists():
            self.gate.with_suffix(".waiting").touch()
            time.sleep(0.05)
        yield from Uniform().play(seat)
