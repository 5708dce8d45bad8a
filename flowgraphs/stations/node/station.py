"""A node's transceiver. It transmits only in answer to a beacon, so it stops when they do.

Each beacon closes one slot and opens the next: the node reads its ACK, tells its host, asks for the
policy's next channel, and writes its bursts. A slot in which it could not do its part is *missed*.
The policy still gets an outcome for it, so no slot ever changes its number.
"""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from statistics import median
from typing import NamedTuple

from flowgraphs.stations.frames.authentication import Secrets
from flowgraphs.stations.frames.beacon import Beacon
from flowgraphs.stations.frames.terms import GUARD_S, NOTICE
from flowgraphs.stations.host import Host, RefusedError, StationError
from flowgraphs.stations.node.listener import Heard, Listener
from flowgraphs.stations.node.transmitter import Transmitter
from flowgraphs.stations.signals.streams import Radio, Work

COMPLAIN_AFTER = 12
"""Probes in a row that were not reported to be on time."""


@dataclass(frozen=True)
class Settings:
    index: int
    timeout_s: float
    """How long to go without a beacon, or without being on time."""
    duty_cycle: float | None = None
    run: int | None = None
    """If the node was restarted, the run that it is to carry on,"""
    slots_done: int = 0
    """and how many of its slots the host has outcomes for."""


class _Open(NamedTuple):
    slot: int
    state: str
    """`sent`, `silent`, `held` or `missed`."""
    probed: bool


class Node:
    """Tells its host `joined`, then each `slot`: `acked`, `unacked`, `held` or `missed`."""

    def __init__(self, radio: Radio, host: Host, settings: Settings, secrets: Secrets) -> None:
        self._radio, self._host, self._settings, self._secrets = radio, host, settings, secrets
        self._listener = Listener(radio.rx, host, secrets.beacon, settings.timeout_s)
        self._open: _Open | None = None
        self._closed = settings.slots_done
        self._failed_probes, self._failing_since_s = 0, 0.0
        self._late_s: deque[float] = deque(maxlen=COMPLAIN_AFTER // 2)
        """What the latest reports said, since one that was on time."""

    def run(self) -> Work[None]:
        settings = self._settings
        heard = yield from join(self._radio, self._listener, settings.index)
        terms = heard.beacon.terms
        if settings.run not in (None, terms.run):
            raise RefusedError("the gateway is in another run than the one in this node's log")
        known = {"nodes": terms.nodes, "channels": len(terms.carriers), "slots": terms.slots}
        self._host.tell("joined", known | {"run": terms.run, "offset_hz": heard.measured.offset_hz})
        secret = self._secrets.of(settings.index)
        sender = Transmitter(self._radio, heard.beacon, settings.index, secret, settings.duty_cycle)
        while True:
            in_time = sender.follow(heard)
            self._close_slots(heard.beacon, sender)
            if self._closed >= terms.slots:
                return
            self._watch(sender, heard)
            self._answer(heard.beacon, sender, in_time)
            last, slot = heard.beacon, heard.beacon.slot
            while not (following := (yield from self._listener.next_beacon())):
                sender.coast(self._listener.behind_s)
                if last.first and (slot := slot + 1) > terms.slots + NOTICE:
                    self._end_unheard(last, sender)
                    return
            heard = following

    def _end_unheard(self, last: Beacon, sender: Transmitter) -> None:
        """The beacons that would have told of the end were lost, and no more will come."""
        self._host.tell("status", "The run must be over by now. Its last slots were missed.")
        self._close_slots(last._replace(frame=last.first + last.terms.slots + NOTICE), sender)

    def _answer(self, beacon: Beacon, sender: Transmitter, in_time: bool) -> None:
        if in_time:
            sender.send_probe()
            self._failed_probes += sender.probed
        if beacon.slot == self._closed:
            channel, content = self._host.choose()
            if channel >= 0:
                state = sender.send_packet(channel, content)
            else:
                state = "silent" if sender.locked else "missed"
            self._open = _Open(beacon.slot, state, sender.probed)
        if in_time:
            sender.end_frame()

    def _close_slots(self, beacon: Beacon, sender: Transmitter) -> None:
        slot, self._open = self._open, None
        if slot:
            self._close(self._outcome(slot, beacon, sender))
        while self._closed < min(beacon.slot, beacon.terms.slots):
            self._host.choose()
            self._close("missed")

    def _outcome(self, slot: _Open, beacon: Beacon, sender: Transmitter) -> str:
        if slot.state != "sent":
            return "unacked" if slot.state == "silent" else slot.state
        if beacon.slot != slot.slot + 1:
            return "missed"
        if beacon.acks >> self._settings.index & 1:
            return "acked"
        # If the probe just before the packet was out of place, the channel is not to blame.
        in_place = not slot.probed or (sender.report and sender.report.on_time)
        return "unacked" if in_place else "missed"

    def _close(self, outcome: str) -> None:
        self._host.tell("slot", outcome)
        self._closed += 1

    def _watch(self, sender: Transmitter, heard: Heard) -> None:
        """Say why the node stays out of time, and in the end give up."""
        now_s, timeout_s = heard.measured.start_s, self._settings.timeout_s
        if sender.report:
            self._late_s.append(sender.report.late_s)
        if (sender.report and sender.report.on_time) or not self._failing_since_s:
            self._failed_probes, self._failing_since_s = 0, now_s
            self._late_s.clear()
        elif sender.locked and not self._failed_probes:
            self._failing_since_s = now_s
        elif self._failed_probes >= COMPLAIN_AFTER or not (sender.probed or self._failed_probes):
            if now_s - self._failing_since_s > timeout_s:
                raise StationError(f"no slot for {timeout_s:g} s: {self._diagnosis()}")
            if self._failed_probes == COMPLAIN_AFTER:
                self._host.tell("status", f"Missing slots: {self._diagnosis()}.")

    def _diagnosis(self) -> str:
        if not self._failed_probes:
            return "this node is too slow or its --duty-cycle too low to answer a beacon"
        if not self._late_s:
            return "the gateway does not hear this node; check --tx-gain, --tx-antenna and --key"
        if (late_s := median(self._late_s)) > GUARD_S / 4:
            return f"its bursts are {late_s * 1000:.1f} ms late; raise the gateway's --gap-ms"
        return "its timing or frequency does not hold; check for drift and lost samples"


def join(radio: Radio, listener: Listener, index: int) -> Work[Heard]:
    """Listen for a round of probes, to see that the index is free. Returns its last beacon."""
    heard = yield from listener.first_beacon()
    terms = heard.beacon.terms
    if misfit := radio.band.misfit(terms.carriers):
        raise RefusedError(misfit)
    if index >= terms.nodes:
        raise RefusedError(f"the gateway has nodes 0 to {terms.nodes - 1}, and no node {index}")
    last_frame = heard.beacon.frame + terms.round_frames - 1
    while not any(report.node == index for report in heard.beacon.reports):
        if heard.beacon.frame >= last_frame:
            return heard
        heard = yield from listener.first_beacon()
    raise RefusedError(f"node {index} is already on the air; choose another --id")
