"""The measurements of a first-light check: a node's way into a network, one step at a time.

It tells its host of the `samples`, the `beacon` and, if it may transmit, the `uplink`. It sends
probes but no packets, and never says that it is ready, so a waiting gateway goes on waiting.
"""

from __future__ import annotations

import math
from statistics import median
from typing import Any

import numpy as np

from flowgraphs.stations.frames import packet
from flowgraphs.stations.frames.authentication import Secrets
from flowgraphs.stations.frames.probe import POWER_STEP_DB, Report
from flowgraphs.stations.host import Host
from flowgraphs.stations.node.listener import Heard, Listener
from flowgraphs.stations.node.station import Settings, join
from flowgraphs.stations.node.transmitter import Transmitter
from flowgraphs.stations.signals.streams import Radio, RxStream, Work

BEACONS = 6
MOST_PROBES = 16
ENOUGH_ON_TIME = 4
_WATCHED_S = (0.05, 0.65)


def run(
    radio: Radio, host: Host, settings: Settings, secrets: Secrets, transmits: bool
) -> Work[None]:
    host.tell("samples", (yield from _samples(radio.rx)))
    listener = Listener(radio.rx, host, secrets.beacon, settings.timeout_s)
    host.tell("beacon", (yield from _beacons(listener, radio)))
    if transmits:
        heard = yield from join(radio, listener, settings.index)
        secret = secrets.of(settings.index)
        sender = Transmitter(radio, heard.beacon, settings.index, secret, settings.duty_cycle)
        host.tell("uplink", (yield from _uplink(listener, sender, heard, settings.timeout_s)))


def _samples(rx: RxStream) -> Work[dict[str, float]]:
    """Relative to full scale, without the DC."""
    parts = (yield from rx.listen(*_WATCHED_S)).samples.view(np.float32)
    rms, peak = math.sqrt(2) * float(parts.std()), float(abs(parts).max())
    return {"rms_db": 20 * math.log10(rms + 1e-10), "peak_db": 20 * math.log10(peak + 1e-10)}


def _beacons(listener: Listener, radio: Radio) -> Work[dict[str, Any]]:
    heard = [(yield from listener.first_beacon())]
    while len(heard) < BEACONS:
        heard.append((yield from listener.first_beacon()))
    first, last, measured = heard[0], heard[-1], [one.measured for one in heard]
    terms, level_db = last.beacon.terms, median(m.level_db for m in measured)
    moved_hz = last.measured.offset_hz - first.measured.offset_hz
    return {
        "heard": BEACONS,
        "sent": last.beacon.frame - first.beacon.frame + 1,
        "level_db": level_db,
        "snr_db": level_db - median(m.noise_db(packet.BANDWIDTH_HZ) for m in measured),
        "offset_hz": last.measured.offset_hz,
        "drift_hz_s": moved_hz / (last.measured.start_s - first.measured.start_s),
        "nodes": terms.nodes,
        "channels": len(terms.carriers),
        "misfit": radio.band.misfit(terms.carriers),
    }


def _uplink(
    listener: Listener, sender: Transmitter, heard: Heard, timeout_s: float
) -> Work[dict[str, Any]]:
    reports: list[Report] = []
    probes = in_a_row = 0
    give_up_s = heard.measured.start_s + timeout_s
    while True:
        in_time = sender.follow(heard)
        if sender.report:
            reports.append(sender.report)
            in_a_row = in_a_row + 1 if sender.report.on_time else 0
        enough = in_a_row >= ENOUGH_ON_TIME and not sender.needs_longer_gap
        if enough or probes >= MOST_PROBES or (heard.measured.start_s > give_up_s and not probes):
            break
        if in_time:
            sender.send_probe(may_be_ready=False)
            sender.end_frame()
            probes += sender.probed
        while not (following := (yield from listener.next_beacon())):
            sender.coast(listener.behind_s)
        heard = following
    figures: dict[str, Any] = {"probes": probes, "reports": len(reports), "on_time": enough}
    if latest := reports[-ENOUGH_ON_TIME:]:
        figures |= {
            "late_s": median(report.late_s for report in latest),
            "error_hz": max(abs(report.error_hz) for report in latest),
            "snr_db": median(report.snr_db for report in latest),
            "backoff_db": sender.backoff * POWER_STEP_DB,
            "trim_hz": sender.trim_hz,
            "clock_ppm": 1e6 * sender.timing.clock_error,
            "gap_ms": heard.beacon.gap_ms,
            "wanted_gap_ms": sender.wanted_gap_ms,
        }
    return figures
