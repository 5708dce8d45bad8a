"""The gateway. Its count of received samples is the network's clock.

In each frame it measures the probes, decodes the packets, and answers with a beacon. The gap
starts at what its own driver needs at both ends, and grows whenever a node asks for more, unless
the user has fixed it. Slot 0 is announced once every node is synchronised.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

from flowgraphs.stations.frames import beacon
from flowgraphs.stations.frames.authentication import Secrets
from flowgraphs.stations.frames.probe import ON_TIME_S
from flowgraphs.stations.frames.terms import MAX_GAP_MS, NOTICE, Terms
from flowgraphs.stations.gateway.downlink import Downlink
from flowgraphs.stations.gateway.roster import Roster
from flowgraphs.stations.gateway.uplink import Packet, Uplink
from flowgraphs.stations.host import Host, RefusedError
from flowgraphs.stations.signals.streams import Radio, Work

SETTLING_S = 0.05
"""Of a receiver's first samples, which are not used."""
LATENCY_MS = 20
"""A first guess at both stations' steady latencies. The nodes measure the truth."""
LONGEST_LATENESS = 16
"""In frames. An older probe is taken for a recording."""
PAUSE_AFTER = 12
"""Late probes of one node, with none on time between."""


@dataclass(frozen=True)
class Settings:
    timeout_s: float
    """How long slot 0 waits for missing nodes."""
    gap_ms: int | None = None
    """None lets it follow the stations' latencies."""
    least_gap_ms: int = 0
    """What keeps the beacons within a duty cycle."""


class Gateway:
    """Tells its host each `gap`, who is `missing` or `overdue`, and what each `slot` held."""

    def __init__(
        self, radio: Radio, host: Host, terms: Terms, settings: Settings, secrets: Secrets
    ) -> None:
        if misfit := radio.band.misfit(terms.carriers):
            raise RefusedError(misfit)
        self._rx, self._host, self._terms, self._settings = radio.rx, host, terms, settings
        self._uplink, self._downlink = (
            Uplink(radio.rx, terms, secrets),
            Downlink(radio, secrets.beacon),
        )
        self._roster = Roster(terms.nodes)
        self._least_gap_ms = max(
            math.ceil(2000 * radio.jitter_s) + LATENCY_MS, settings.least_gap_ms
        )
        self._gap_ms = self._first = self._behind = 0
        self._starts_s: dict[int, float] = {}
        self._missing: list[int] = []
        self._late_probes, self._paused_for = [0] * terms.nodes, set[int]()
        self._rejected = self._uplink.rejected.copy()

    def run(self) -> Work[None]:
        terms, start_s, period_s = self._terms, SETTLING_S, 0.0
        self._choose_gap()
        for frame in itertools.count(1):
            self._starts_s[frame] = start_s
            self._starts_s.pop(frame - LONGEST_LATENESS, None)
            yield from self._measure_probes(frame)
            slot, packets = frame - self._first if self._first else -1, []
            if 0 <= slot < terms.slots:
                packets = yield from self._uplink.packets(slot, start_s)
            elif slot >= terms.slots + NOTICE:
                return
            else:
                yield from self._rx.listen(
                    start_s + terms.uplink_s - 0.001, start_s + terms.uplink_s
                )
            if not self._first:
                self._wait_for_nodes(frame)
            self._choose_gap()
            self._answer(frame, packets, period_s)
            self._tell_host(frame, slot, packets)
            period_s = beacon.period_s(terms, self._gap_ms)
            start_s += period_s

    def _measure_probes(self, frame: int) -> Work[None]:
        """A node that is not on time may have put its probe anywhere."""
        anywhere = not all(self._roster.on_time(frame - 1))
        for probe, measured in (
            yield from self._uplink.probes(frame, self._starts_s[frame], anywhere)
        ):
            if probe.frame not in self._starts_s or not self._roster.is_new(probe):
                self._uplink.rejected["probes"] += 1
                continue
            due_s = self._starts_s[probe.frame] + self._terms.probe_offset_s(probe.node)
            report = self._roster.enter(probe, measured.start_s - due_s, measured)
            self._pause_if_slow(frame, probe.node, report.late_s)

    def _pause_if_slow(self, frame: int, node: int, late_s: float) -> None:
        """The beacons may have slipped. A node that is always too slow gets one pause, no more."""
        if abs(late_s) < ON_TIME_S:
            self._late_probes[node] = 0
            self._paused_for.discard(node)
        elif late_s > 0:
            self._late_probes[node] += 1
            if self._late_probes[node] == PAUSE_AFTER and node not in self._paused_for:
                self._paused_for.add(node)
                self._downlink.pause(frame)

    def _wait_for_nodes(self, frame: int) -> None:
        missing = self._roster.missing(frame)
        if overdue := missing and self._starts_s[frame] > self._settings.timeout_s:
            self._host.tell("overdue", missing)
        elif missing and missing != self._missing:
            self._host.tell("missing", missing)
        self._missing = missing
        if overdue or not missing:  # a whole round, so that every node has its final power
            self._first = frame + self._terms.round_frames + NOTICE

    def _choose_gap(self) -> None:
        wanted_ms = max(self._gap_ms, self._least_gap_ms, self._roster.wanted_gap_ms)
        gap_ms = self._settings.gap_ms or min(wanted_ms, MAX_GAP_MS)
        if gap_ms != self._gap_ms:
            self._gap_ms = gap_ms
            self._host.tell("gap", gap_ms)

    def _answer(self, frame: int, packets: list[Packet], since_last_s: float) -> None:
        """A beacon whose gap has passed would only queue up, and make all later ones late."""
        terms, behind_s = self._terms, self._rx.now_s - self._starts_s[frame] - self._terms.uplink_s
        if behind_s * 1000 > self._gap_ms:
            self._downlink.pause(frame)
            self._behind += 1
            if self._behind == PAUSE_AFTER:
                advice = "raise --gap-ms, or lower --sample-rate"
                self._host.tell("status", f"{behind_s * 1000:.0f} ms behind the device; {advice}.")
            return
        self._behind, fixed = 0, bool(self._settings.gap_ms) or self._gap_ms == MAX_GAP_MS
        acks = sum(1 << packet.node for packet in packets)
        reports = self._roster.take_reports(frame, terms.probes)
        times = (frame + 1, self._first, round(self._host.clock_s()), self._gap_ms)
        self._downlink.broadcast(beacon.Beacon(terms, *times, fixed, acks, reports), since_last_s)

    def _tell_host(self, frame: int, slot: int, packets: list[Packet]) -> None:
        if self._uplink.rejected != self._rejected:
            self._rejected = self._uplink.rejected.copy()
            self._host.tell("rejected", dict(self._rejected))
        if 0 <= slot < self._terms.slots:
            heard = [[node, channel, content.hex()] for node, channel, content in packets]
            self._host.tell("slot", {"packets": heard, "on_time": self._roster.on_time(frame)})
