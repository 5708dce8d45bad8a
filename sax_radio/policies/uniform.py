"""The floor for every comparison."""

from __future__ import annotations

from sax_radio.policy import Play, Seat

PLAN_SLOTS = 4096


class Uniform:
    """A random channel in every slot."""

    def play(self, seat: Seat) -> Play:
        while True:
            yield seat.rng.integers(seat.channels, size=PLAN_SLOTS)
