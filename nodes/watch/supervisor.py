"""The run's side of the page: between blocks, it obeys commands and publishes a frame.

Nothing here touches a policy or a reward. It only decides when the next block is resolved and how
long it is, on which no result depends, and adds the events that the user asks for.
"""

from __future__ import annotations

import time

from nodes.watch.events import caption, event_for, past_events
from nodes.watch.flows import Messages
from nodes.watch.frames import views
from nodes.watch.history import History
from nodes.watch.messages import Command, Frame, Measure, Pace, Pause, Status
from nodes.watch.server import PageServer
from nodes.watch.waterfall import Waterfall
from sax_radio.errors import InputError, readable
from sax_radio.report.run.words import causes
from sax_radio.runs.live import LiveRun, Supervisor
from sax_radio.runs.pacing import Pacer

FRAME_S = 0.08
EVENTS_SHOWN = 20
WATERFALL_SLOTS = 8
"""At most so many slots' samples go into each frame. A faster run's waterfall skips the rest."""
_BACKENDS = {"sim": "simulated", "gnuradio": "over GNU Radio"}


class Watch(Supervisor):
    def __init__(self, port: int, pacer: Pacer, backend: str) -> None:
        self._pacer, self._backend = pacer, _BACKENDS.get(backend, backend)
        self._waterfall = Waterfall()
        self._server = PageServer(port, self._waterfall)
        self.url, self.close = self._server.url, self._server.close
        self._history: History | None = None
        self._out_of_range: list[int] = []
        self._paused, self._notice = False, ""
        self._frame_at = 0.0
        self._released_slot, self._released_at = 0, time.monotonic()

    def between_blocks(self, run: LiveRun) -> None:
        if run.slot < run.network.resumed_at:
            return
        # Blocks of about a frame's time keep the page moving, however slow the medium is.
        slots, seconds = run.slot - self._released_slot, time.monotonic() - self._released_at
        affordable = 1 + int(slots * FRAME_S / max(seconds, 1e-6)) if self._history else 1
        while wait_s := self._attend(run):
            run.network.idle(min(wait_s, FRAME_S))
        run.medium.block_limit = min(run.medium.block_limit, affordable)
        self._released_slot, self._released_at = run.slot, time.monotonic()

    def at_the_end(self, run: LiveRun, failure: BaseException | None) -> None:
        self._pacer.at_the_end(run, failure)
        self.behind_s = self._pacer.behind_s
        why = readable(str(failure)) or "it was interrupted"
        self._notice = f"The run stopped: {why}." if failure else "The run has finished."
        self._publish(run, "stopped" if failure else "finished")

    def _attend(self, run: LiveRun) -> float:
        """Returns how long the next block must still wait."""
        while self._server.commands:
            self._obey(self._server.commands.popleft(), run)
        if time.monotonic() >= self._frame_at:
            moving: Status = "behind" if self._pacer.is_behind else "running"
            started = run.slot > run.network.resumed_at
            self._publish(run, "paused" if self._paused else moving if started else "starting")
        return FRAME_S if self._paused else self._pacer.wait_s(run)

    def _obey(self, command: Command, run: LiveRun) -> None:
        self._notice = ""
        if isinstance(command, Pause):
            self._paused = command.paused
            self._pacer.set_speed(self._pacer.speed)
        elif isinstance(command, Pace):
            self._pacer.set_speed(command.speed)
        else:
            try:
                run.add_event(event_for(command, run.scenario, run.slot))
            except InputError as error:
                self._notice = f"Not done: {error}."

    def _publish(self, run: LiveRun, status: Status) -> None:
        run.record()
        progress, scenario = run.recorder.progress(), run.scenario
        if scenario.flows and not self._history:  # too slow for every frame
            self._out_of_range = scenario.out_of_range().nonzero()[0].tolist()
        messages = Messages(run, self._out_of_range)
        self._history = history = self._history or History(progress, messages.totals)
        history.add(progress, messages.totals)
        monitor = run.medium.sample_monitor
        if self._server.pages and (spectrogram := monitor.spectrogram(WATERFALL_SLOTS)):
            self._waterfall.add(spectrogram)
        channels, nodes = views(run, progress, history, messages)
        events = past_events(scenario, run.slot)[-EVENTS_SHOWN:]
        of_packets: Measure = "delivery" if progress.optimal is None else "efficiency"
        self._server.frame = Frame(
            title=scenario.name or "a scenario",
            policy=readable(run.network.policy),
            backend=self._backend,
            status=status,
            notice=self._notice,
            speed=self._pacer.speed,
            slot=run.slot,
            slot_s=self._pacer.slot_s,
            counts_time=scenario.is_deployment and bool(run.medium.slot_s),
            saturated=scenario.saturated,
            acks=float(progress.acks.sum()),
            regret=progress.regret,
            measure="in_time" if scenario.flows else of_packets,
            messages=messages.view,
            by_acks=history.by_acks,
            lost=causes(progress.losses) if scenario.gives_acks else "",
            curve=history.curve(),
            events=[(event.slot, caption(event)) for event in events],
            channels=channels,
            node_count=scenario.nodes,
            nodes=nodes,
        )
        self._frame_at = time.monotonic() + FRAME_S
