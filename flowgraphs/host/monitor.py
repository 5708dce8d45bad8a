"""What the radio shows of its samples: the waterfall, the report's pictures, saved IQ."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from flowgraphs.host.recording import Recording
from flowgraphs.host.snapshots import Snapshots
from flowgraphs.host.spectrogram import RecentFrames, spectrogram
from flowgraphs.host.testbed import Exchange
from flowgraphs.phy.arrays import Slots
from flowgraphs.phy.propagation import Propagation
from sax_radio.medium import Exhibit, Monitor, Spectrogram
from sax_radio.scenario.model import Scenario


class RadioMonitor(Monitor):
    def __init__(
        self, scenario: Scenario, air: Propagation, own_air: bool, iq: Sequence[range]
    ) -> None:
        self.air, self._own_air = air, own_air
        self.snapshots, self._recent = Snapshots(scenario), RecentFrames()
        self._recording = Recording(scenario, air.waveform, iq) if iq else None
        self.links = ["uplink", "downlink"] if iq else ["uplink"]
        """Those whose samples it needs."""
        self._watched_slots = 0

    def wanted(self, start: int, stop: int) -> Slots:
        """Those of these slots whose samples somebody wants, even if they are idle."""
        latest = np.arange(max(start, stop - self._watched_slots), stop)
        return np.append(latest, self._recording.wanted(start, stop)) if self._recording else latest

    def offer(self, played: Exchange) -> None:
        self.snapshots.offer(self.air.waveform, played, self._recent)
        self._recent.add(played.slots, played.iq["uplink"])
        if self._recording:
            self._recording.offer(played)

    def spectrogram(self, most_slots: int) -> Spectrogram:
        self._watched_slots = min(most_slots, RecentFrames.LIMIT)
        return spectrogram(self.air, self._recent.unseen(most_slots))

    def exhibits(self) -> list[Exhibit]:
        from flowgraphs.host.plots import exhibits

        return [one for shot in self.snapshots.found for one in exhibits(self.air, shot)]

    def save(self, folder: Path) -> None:
        if self._recording:
            self._recording.save(folder, self.air, self._own_air)
