"""A node's bursts, held in time, frequency and power by the gateway's reports on its probes.

The beacon's frequency offset is the first guess of where to transmit, and is exact if both
directions share an oscillator. The reports add a trim, which is all that separate devices need.

The first report also shows how much time was to spare between hearing a beacon and the uplink. If
that is less than the drivers' jitter, the probes ask the gateway for a longer gap. They ask again
whenever the stream has run dry.

Packets are sent only while the node is `locked`. Whatever makes its timing doubtful ends that,
until a report repeats the nonce of a new probe.
"""

from __future__ import annotations

import math
import random
from typing import NamedTuple

from flowgraphs.stations.frames import packet, probe
from flowgraphs.stations.frames.authentication import Secret
from flowgraphs.stations.frames.beacon import Beacon
from flowgraphs.stations.frames.probe import Probe, Report
from flowgraphs.stations.frames.terms import GUARD_S, MAX_GAP_MS
from flowgraphs.stations.node.duty_cycle import DutyCycle
from flowgraphs.stations.node.listener import Heard
from flowgraphs.stations.node.timing import Timing
from flowgraphs.stations.signals import control_burst
from flowgraphs.stations.signals.band import CONTROL_HZ, RASTER_HZ
from flowgraphs.stations.signals.conversion import Signal
from flowgraphs.stations.signals.streams import Radio

UNANSWERED = 2
"""Probes in a row without a report, which end the lock."""
PROBES_SHARE = 0.25
"""Of a duty cycle, that a locked node's probes may take."""
_HELD_BACK_S = 0.0005
"""Of the zeros before a frame, which are written with it, so that it can still move earlier."""
_REMEMBERED = 8


class _Sent(NamedTuple):
    shift_s: float
    elapsed_s: float
    trim_hz: float
    gap_ms: int


class Transmitter:
    def __init__(
        self, radio: Radio, first: Beacon, index: int, secret: Secret, duty_cycle: float | None
    ) -> None:
        self._radio, self._tx, self._index, self._secret = radio, radio.tx, index, secret
        self._beacon, self._terms, self._rng = first, first.terms, random.SystemRandom()
        self._duty = DutyCycle(duty_cycle, probe.DURATION_S + first.terms.packet_s)
        self.timing, self.locked = Timing(), False
        self.report: Report | None = None
        """The present beacon's, on one of our probes."""
        self.probed = False
        """A probe has been written for the present frame."""
        self.spare_s: float | None = None
        self.trim_hz, self.backoff, self.wanted_gap_ms = 0.0, 0, 0
        self._offset_hz = self._heard_s = self._rest_until_s = self._strayed_s = 0.0
        self._sent: dict[int, _Sent] = {}
        self._streaming, self._dry_shift_s, self._restart_shift_s = False, 0.0, 0.0
        self._unanswered = self._coasted = self._blocked = 0

    def follow(self, heard: Heard) -> bool:
        """Move on to the frame that a beacon opens. False if it is too late for that."""
        last, self._beacon, self._offset_hz = self._beacon, heard.beacon, heard.measured.offset_hz
        frames, self._coasted, self.probed = heard.beacon.frame - last.frame, 0, False
        self._duty.advance_to(heard.measured.start_s)
        self._take_report()
        self.timing.advance(frames * heard.beacon.period_s)
        overdue_s = heard.measured.start_s - self._heard_s - frames * last.period_s
        self._heard_s, gap_s = heard.measured.start_s, heard.beacon.gap_ms / 1000
        if overdue_s > gap_s or (frames > 1 and last.gap_ms != heard.beacon.gap_ms):
            self.locked = False  # the gateway has lost time, or this is a delayed recording
        if overdue_s < -gap_s:
            # We have lost samples, and cannot tell how much of the stream is still queued. Behind
            # that, a probe could land on the beacon. So let the stream run dry, and start anew.
            self._streaming = self.locked = False
            return False
        if self._is_stale(heard.age_s):
            return False
        if not self._streaming:
            self._streaming = True
            self._restart_at(self._tx.written_s + self._radio.jitter_s)
        return True

    def coast(self, age_s: float) -> None:
        """A beacon is missing. Zeros fill its frame, so that the stream keeps its timing."""
        self._coasted += 1
        if self._streaming and not self._is_stale(age_s):
            self.end_frame()

    def send_probe(self, may_be_ready: bool = True) -> None:
        """If it is this node's turn, and the duty cycle allows."""
        terms, frame, timing = self._terms, self._beacon.frame, self.timing
        interval_s = probe.DURATION_S / (PROBES_SHARE * self._duty.share)
        if not terms.has_turn(self._index, frame):
            return
        if self.locked and not self._unanswered and timing.elapsed_s < self._rest_until_s:
            return
        if self._strayed_s > self._beacon.period_s:  # or it would become too late to be believed
            self._stray(-self._beacon.period_s)
            return
        if not (self._can_probe() and self._duty.spend(probe.DURATION_S)):
            return
        if self._unanswered > UNANSWERED:  # its link may have faded, or it may meet another burst
            self.backoff = 0
            self._stray(self._rng.uniform(0, 2 * probe.DURATION_S))
        rounds = math.ceil(interval_s / (terms.round_frames * self._beacon.period_s))
        pause, nonce = min(rounds * terms.round_frames - 1, 0xFFFF), self._rng.getrandbits(16)
        ready = may_be_ready and self.locked and not self.needs_longer_gap
        message = Probe(self._index, frame, nonce, self.backoff, ready, self.wanted_gap_ms, pause)
        data = probe.pack(message, terms.run, self._secret)
        start_s = self._place_s(terms.probe_offset_s(self._index))
        self._transmit(control_burst.modulate(probe.PREAMBLE, [data], start_s), CONTROL_HZ)
        self._sent[nonce] = _Sent(
            timing.shift_s, timing.elapsed_s, self.trim_hz, self._beacon.gap_ms
        )
        self._sent = dict(list(self._sent.items())[-_REMEMBERED:])
        self._unanswered, self.probed = self._unanswered + 1, True
        self._rest_until_s = timing.elapsed_s + interval_s * ready

    def send_packet(self, channel: int, content: bytes) -> str:
        """Returns `sent`, `held` by the duty cycle, or `missed`."""
        terms, start_s = self._terms, self._place_s(self._terms.packet_offset_s)
        if not self.locked or start_s < self._tx.written_s:
            return "missed"
        airtime_s = packet.duration_s(terms.nodes, terms.spreading[channel])
        if not self._duty.spend(airtime_s, keeping_s=probe.DURATION_S):
            return "held"
        data = packet.pack(
            content, (terms.run, self._beacon.slot, self._index, channel), self._secret
        )
        burst = packet.modulate(terms.nodes, self._index, terms.spreading[channel], data, start_s)
        self._transmit(burst, terms.carriers[channel] * RASTER_HZ)
        return "sent"

    def end_frame(self) -> None:
        ahead_s = (self._coasted + 1) * self._beacon.period_s
        self._tx.idle_until(self._place_s(ahead_s) - _HELD_BACK_S)

    def _take_report(self) -> None:
        ours = (r for r in self._beacon.reports if r.node == self._index and r.nonce in self._sent)
        self.report = report = next(ours, None)
        if not report:
            self.locked &= self._unanswered < UNANSWERED
            return
        sent, self._unanswered, self._strayed_s = self._sent[report.nonce], 0, 0.0
        self._sent = {nonce: s for nonce, s in self._sent.items() if s.elapsed_s > sent.elapsed_s}
        jump_s = self.timing.correct(report.late_s, sent.shift_s, sent.elapsed_s)
        error_hz = report.error_hz + self.trim_hz - sent.trim_hz
        self.trim_hz -= error_hz * (1 if abs(error_hz) > probe.ON_FREQUENCY_HZ / 4 else 0.5)
        self.backoff, self.locked = min(report.backoff, probe.POWER_STEPS), self.timing.settled
        self._blocked = min(self._blocked, -math.ceil(jump_s / self._beacon.period_s))
        if self.spare_s is None:
            self.spare_s = sent.shift_s - self._dry_shift_s - report.late_s
            self._ask_for(sent.gap_ms + 1000 * (self._radio.jitter_s - self.spare_s))
        elif jump_s > GUARD_S / 4 and sent.shift_s != self._restart_shift_s:
            self._ask_for(sent.gap_ms + min(1000 * jump_s + 5, sent.gap_ms / 4))

    def _stray(self, by_s: float) -> None:
        """Move the frames, in search of a moment at which a probe is heard."""
        self.timing.shift(by_s)
        self._strayed_s += by_s

    def _ask_for(self, gap_ms: float) -> None:
        self.wanted_gap_ms = min(max(self.wanted_gap_ms, math.ceil(gap_ms)), MAX_GAP_MS)

    @property
    def needs_longer_gap(self) -> bool:
        return self.wanted_gap_ms > self._beacon.gap_ms and not self._beacon.gap_is_fixed

    def _is_stale(self, age_s: float) -> bool:
        """The stream has then run dry. To write for a frame that is over would delay all others."""
        if stale := age_s > self._beacon.gap_ms / 1000 + self._radio.jitter_s:
            self._streaming = self.locked = False
        return stale

    def _restart_at(self, start_s: float) -> None:
        self._dry_shift_s = self.timing.shift_s + self._tx.written_s - self.timing.start_s
        self.timing.shift(start_s - self.timing.start_s)
        self._restart_shift_s, self.locked, self._blocked = self.timing.shift_s, False, 0
        self._strayed_s = 0.0
        self._sent.clear()

    def _can_probe(self) -> bool:
        """Not while the stream is written beyond its place, as after a move to an earlier time.

        If that lasts longer than the move explains, the gateway has lost time, and we start anew.
        """
        offset_s = self._terms.probe_offset_s(self._index)
        if self._place_s(offset_s) >= self._tx.written_s:
            self._blocked = 0
            return True
        self._blocked += self._terms.round_frames
        if self._blocked > self._terms.round_frames:
            self._restart_at(self._tx.written_s + _HELD_BACK_S)
            return True
        return False

    def _place_s(self, offset_s: float) -> float:
        return self.timing.start_s + offset_s * (1 + self.timing.clock_error)

    def _transmit(self, burst: Signal, carrier_hz: float) -> None:
        """The sample clock makes the distance from the control channel, and so its error counts."""
        distance_hz = (carrier_hz - CONTROL_HZ) / (1 + self.timing.clock_error)
        centre_hz = CONTROL_HZ + self._offset_hz + self.trim_hz + distance_hz
        self._tx.transmit(burst, centre_hz, self.backoff * probe.POWER_STEP_DB)
