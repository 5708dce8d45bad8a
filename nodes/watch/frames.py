"""What the page shows of the channels and the nodes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from nodes.watch.flows import Messages
from nodes.watch.history import History
from nodes.watch.messages import ChannelView, NodeView
from sax_radio.errors import readable
from sax_radio.policy import SILENT, Note
from sax_radio.results.recorder import Progress
from sax_radio.runs.live import LiveRun

MAX_NODES_SHOWN = 256


def views(
    run: LiveRun, progress: Progress, history: History, messages: Messages
) -> tuple[list[ChannelView], list[NodeView]]:
    """Means and switches are those of the coming slot, so a paused page shows a command at once."""
    epoch = run.medium.timeline.at(min(run.slot, run.scenario.slots - 1))
    sending = progress.channels[(progress.channels != SILENT) & ~epoch.silent]
    loads = np.bincount(sending, minlength=len(epoch.capacities)).tolist()
    channels = [
        ChannelView(channel.name, channel.frequency_hz, _average(mean), capacity, load)
        for channel, mean, capacity, load in zip(
            run.scenario.channels, epoch.stated_means, epoch.capacities.tolist(), loads, strict=True
        )
    ]
    nodes = [
        NodeView(
            int(progress.channels[node]),
            not epoch.silent[node],
            _phase(run.network.notes[node]),
            float(progress.acks[node]),
            ack_rate,
            None if np.isnan(share := messages.in_time[node]) else float(share),
            node in messages.cut_off,
        )
        for node, ack_rate in enumerate(history.ack_rates(MAX_NODES_SHOWN))
    ]
    return channels, nodes


def _average(mean: float | Sequence[float]) -> float:
    return sum(mean) / len(mean) if isinstance(mean, Sequence) else mean


def _phase(notes: Sequence[Note]) -> str | None:
    return next((readable(note.text) for note in reversed(notes) if note.kind == "phase"), None)
