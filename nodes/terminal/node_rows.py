"""While a hub runs: a row for each process, with its channel, its ACK rate and what it is doing."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rich.console import RenderableType
from rich.progress import Progress
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from nodes.terminal import console
from sax_radio.medium import Packets, Played, joined
from sax_radio.policy import SILENT, Note
from sax_radio.scenario.model import Scenario

WINDOW = 200
"""A node's rate is over about so many of its latest packets."""
OTHER_LINES = 6
"""Of the terminal, which are not nodes' rows."""
_FAULTS = ("missing", "absent")


class _ProgressUnderTable(Progress):
    table: RenderableType = ""

    def get_renderables(self) -> Iterable[RenderableType]:
        return [self.table, *super().get_renderables()]


class NodeRows:
    def __init__(
        self, scenario: Scenario, notes: Sequence[Sequence[Note]], nodes: Sequence[int] = ()
    ) -> None:
        """`nodes` are those to show, by default all."""
        plain = console.progress_bars()
        self.progress = _ProgressUnderTable(
            *plain.columns,
            console=plain.console,
            transient=True,
            disable=plain.disable,
            redirect_stdout=False,
        )
        self._scenario, self._notes = scenario, notes
        self._nodes = nodes or range(scenario.nodes)
        self._window = WINDOW * len(self._nodes)
        self._recent: list[Played] = []

    def add(self, played: Played) -> None:
        if not self.progress.disable:
            if len(self._nodes) < self._scenario.nodes:
                played = played.as_packets()
                shown = np.isin(played.nodes, self._nodes)
                played = Packets(played.start, played.stop, *(c[shown] for c in played.columns))
            if played.actions.size >= self._window:
                self._recent.clear()
            self._recent.append(played)
            if len(self._recent) > WINDOW:
                self._compact()

    def redraw(self, states: dict[int, str]) -> None:
        """`states` has a word for each node that is not keeping up."""
        if self.progress.disable:
            return
        self._compact()
        room = max(1, self.progress.console.height - OTHER_LINES)
        faults_first = sorted(self._nodes, key=lambda node: states.get(node) not in _FAULTS)
        table = Table(box=None, header_style="dim", pad_edge=False, caption_justify="left")
        rate = "ACK rate" if self._scenario.gives_acks else "reward"
        for title in ("node", "channel", rate, "", "doing"):
            table.add_column(title, justify="right" if title in ("node", rate) else "left")
            table.columns[-1].no_wrap = True
        for node in sorted(faults_first[:room]):
            table.add_row(str(node), *self._figures(node), self._doing(node, states.get(node)))
        if hidden := faults_first[room:]:
            counts = Counter(states[node] for node in hidden if node in states)
            details = (f"{count} {state}" for state, count in counts.items())
            table.caption = ", ".join([f"and {len(hidden)} more", *details])
        self.progress.table = table

    def _figures(self, node: int) -> tuple[RenderableType, ...]:
        actions, rewards = self._latest(node)
        if not len(actions):
            return "", "", ""
        channel = "silent" if actions[-1] == SILENT else self._scenario.label(int(actions[-1]))
        if not (sent := actions != SILENT).any():
            return Text(channel), "", ""
        rate = float(rewards[sent].mean())
        if not self._scenario.gives_acks:
            return Text(channel), f"{rate:.2f}", ""
        bar = ProgressBar(1, rate, width=20, complete_style="cyan", finished_style="cyan")
        return Text(channel), f"{rate:.0%}", bar

    def _doing(self, node: int, state: str | None) -> Text:
        if state in _FAULTS:
            return Text(state, "yellow")
        phases = (note.text for note in reversed(self._notes[node]) if note.kind == "phase")
        return Text(", ".join(filter(None, [next(phases, "")[:32], state])))

    def _latest(self, node: int) -> tuple[NDArray[np.int16], NDArray[Any]]:
        if not self._recent:
            return np.empty(0, np.int16), np.empty(0)
        return self._recent[0].of_node(node)

    def _compact(self) -> None:
        """Leave one entry, with no more than the window."""
        if self._recent:
            played = joined(self._recent)
            slots = played.as_packets().slots[-self._window :]
            self._recent = [played.between(int(slots[0]), played.stop)] if len(slots) else []
