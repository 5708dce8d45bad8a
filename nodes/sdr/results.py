"""A run on devices as a `Record`, from the recorder of all runs, and what only stations have."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import msgspec
import numpy as np

from nodes.sdr.folder import read_notes
from nodes.sdr.logs import Logs, Part
from sax_radio.medium import Fate
from sax_radio.medium.capacity import over_capacity
from sax_radio.policy import Note
from sax_radio.results.record import Record
from sax_radio.results.recorder import Recorder
from sax_radio.results.stretches import stretch_stops
from sax_radio.results.summary import Summary, versions
from sax_radio.scenario.model import MAX_CAPACITY, Channel, Epoch, Scenario
from sax_radio.scenario.timeline import Timeline


class _RealAir(Scenario, frozen=True):
    """Its channels' means are stand-ins, which never reach an epoch: nobody knows the true ones."""

    def epochs(self) -> list[Epoch]:
        unknown = (math.nan,) * len(self.channels)
        return [replace(epoch, stated_means=unknown) for epoch in super().epochs()]


class Results:
    """Arrays are by node index, whoever has a log, by channel, or by the record's stretches."""

    def __init__(self, folders: Sequence[Path]) -> None:
        self.logs = logs = Logs(folders)
        self.capacities = logs.gateway.capacities if logs.gateway else []
        if len(self.capacities) != logs.channels:  # 0.1.0 kept none
            self.capacities = []
        self.knows_loads = bool(self.capacities) and len(logs.of_nodes) == logs.nodes
        """Whether it can tell which packets were sent within their channel's capacity."""
        channels = [Channel(0, most) for most in self.capacities or [MAX_CAPACITY] * logs.channels]
        scenario = _RealAir(logs.nodes, logs.slots, channels)
        self._timeline, self._stops = Timeline(scenario), stretch_stops(logs.slots, [])

        self.decoded = np.zeros((logs.nodes, logs.channels), np.int64)
        self.missed, self.held = np.zeros((2, len(self._stops), logs.nodes), np.int64)
        self.missed_but_decoded = np.zeros(len(self._stops), np.int64)
        self.acked, self.sent_within, self.acked_within = np.zeros((3, logs.channels), np.int64)
        self.slots_over_capacity = 0
        recorder = Recorder(scenario)
        for part in logs.parts():
            recorder.add(part.packets)
            self._add(part)
        self.record = Record(scenario, self._summary(recorder), recorder.curves(), self._notes())

    def _add(self, part: Part) -> None:
        packets = part.packets
        stretches = np.searchsorted(self._stops, packets.slots, "right")
        acked, ack_lost = packets.fates == Fate.ACKED, packets.fates == Fate.ACK_LOST
        np.add.at(self.decoded, (part.decoded[:, 1], part.decoded[:, 2]), 1)
        np.add.at(self.missed, (stretches, packets.nodes), part.missed)
        np.add.at(self.held, (stretches, packets.nodes), part.held)
        np.add.at(self.missed_but_decoded, stretches, part.missed & ack_lost)
        np.add.at(self.acked, packets.actions[acked], 1)
        if self.knows_loads:
            over = over_capacity(packets, self._timeline)
            within = (packets.fates != Fate.UNSENT) & ~over
            self.slots_over_capacity += len(np.unique(packets.slots[over]))
            np.add.at(self.sent_within, packets.actions[within], 1)
            np.add.at(self.acked_within, packets.actions[within & acked], 1)

    def _summary(self, recorder: Recorder) -> Summary:
        logs, first = self.logs, self.logs.stations[0]
        nodes = [station for _, station in logs.of_nodes.values()]
        return Summary(
            **msgspec.structs.asdict(recorder.outcome()),
            scenario=first.scenario,
            policy=", ".join(dict.fromkeys(station.policy for station in nodes)),
            backend="sdr",
            seed=nodes[0].seed if nodes else 0,
            nodes=logs.nodes,
            channels=logs.channels,
            horizon=first.horizon,
            partial=logs.slots < first.horizon,
            stopped_by=first.stopped_by,
            elapsed_s=0.0,
            versions=versions(),
        )

    def _notes(self) -> list[list[Note]]:
        logs, notes = self.logs, [list[Note]() for _ in range(self.logs.nodes)]
        for node, (folder, _) in logs.of_nodes.items():
            notes[node] = [note for note in read_notes(folder) if 0 <= note.slot <= logs.slots]
        return notes
