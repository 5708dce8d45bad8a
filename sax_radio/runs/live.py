"""A run while it lasts: its blocks are recorded, and between two of them it can be steered."""

from __future__ import annotations

import time
from pathlib import Path

from sax_radio.engine.interrupts import Interrupts
from sax_radio.engine.network import Network
from sax_radio.errors import RunError
from sax_radio.medium import Medium, Played, joined
from sax_radio.results.trace import TraceWriter
from sax_radio.scenario.channel import Event

BATCH_S = 0.02
"""Short blocks are gathered for this long, since recording one costs as much as a thousand."""
BATCH_ROWS = 4096


class LiveRun:
    def __init__(
        self, medium: Medium, network: Network, trace: Path | None, interrupts: Interrupts
    ) -> None:
        from sax_radio.results.recorder import Recorder  # loads Numba

        self.medium, self.network, self.scenario = medium, network, medium.scenario
        self.slot = 0
        """The next to be resolved. The recorder may be a batch behind it."""
        self.recorder = Recorder(self.scenario, timed=bool(medium.slot_s or self.scenario.slot_s))
        self.trace = TraceWriter(trace, self.scenario) if trace else None
        self._interrupts = interrupts
        self._batch: list[Played] = []
        self._record_at = 0.0
        self._timed_from = self._timed_to = (0, time.perf_counter())
        self._warm = False

    @property
    def slots_per_s(self) -> float | None:
        """Without the first block, which waits for flowgraphs and nodes, unless it is all."""
        (first, began), (last, ended) = self._timed_from, self._timed_to
        return (last - first) / (ended - began) if last > first else None

    def add(self, played: Played) -> bool:
        """Returns whether the recorder has moved on."""
        self._batch.append(played)
        self.slot += played.length
        now = time.perf_counter()
        if not self._warm and self._timed_to[0] > self.network.resumed_at:
            self._warm, self._timed_from = True, self._timed_to
        self._timed_to = (self.slot, now)
        if len(played.actions) < BATCH_ROWS and now < self._record_at:
            return False
        self.record()
        if not self._warm:  # the first record loads compiled code
            self._timed_to = (self.slot, time.perf_counter())
        return True

    def record(self) -> None:
        """Bring the recorder and the trace up to date. No signal can leave them in between."""
        if not self._batch:
            return
        with self._interrupts.held():
            played = joined(self._batch)
            self._batch.clear()
            self.recorder.add(played)
            try:
                if self.trace:
                    self.trace.add(played)
            except OSError as error:
                self.trace = None
                raise RunError(f"could not write the trace: {error.strerror or error}") from error
        self._record_at = time.perf_counter() + BATCH_S

    def add_event(self, event: Event) -> None:
        """From here on the run is that of a scenario which had `event` from the start.

        The event's slot must not have been resolved. An `InputError` leaves the run as it was.
        """
        scenario = self.scenario.but(events=(*self.scenario.events, event))
        self.record()
        with self._interrupts.held():
            self.medium.amend(scenario)
            self.recorder.amend(scenario)
            self.scenario = scenario
            self.network.amend(scenario)


class Supervisor:
    """Looks after a run, from its own thread. This one lets it be."""

    behind_s: float | None = None
    """If the run is paced: by how long it failed to keep that pace."""

    def between_blocks(self, run: LiveRun) -> None:
        """Called before each block. It may wait, add events and set the medium's `block_limit`."""

    def at_the_end(self, run: LiveRun, failure: BaseException | None) -> None:
        """Called once, when all has been recorded and before it is saved."""
