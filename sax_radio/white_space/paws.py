"""The power that a saved reply of a spectrum database (PAWS, RFC 7545) allows.

A reply has a list of schedules for each ruleset. A schedule holds for a span of time, and has one
or more spectra. A spectrum gives the greatest radiated power within its resolution bandwidth, as a
line through points of frequency and dBm. Where that line has a gap, nothing may be sent. Some
databases draw it at a very low power there instead, such as -56.8 dBm.

A device must obey all spectra at once. We cannot know which ruleset binds the user, nor where in
a TV channel the signal will lie. So a channel's limit is the least of them all, over its width.

The drafts before the RFC put the schedules at the top, named the fields otherwise, and at first
gave flat ranges in place of points. All three layouts are read.
"""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any

import msgspec

from sax_radio.errors import InputError, printable
from sax_radio.storage.file_kinds import other_kind
from sax_radio.storage.reading import read_text

MAX_BYTES = 1 << 24
FORBIDDEN = -math.inf
_RFC_NAMES = {
    "bandwidth": "resolutionBwHz",
    "psdBandwidthHz": "resolutionBwHz",
    "freqHz": "hz",
    "maxPsdDbmPerBw": "dbm",
    "geoSpectrumSchedules": "geoSpectrumSpecs",
}


class _Point(msgspec.Struct):
    hz: float
    dbm: float

    def __post_init__(self) -> None:
        if not math.isfinite(self.hz + self.dbm):
            raise ValueError("a frequency or a power is not a number")


class _Range(msgspec.Struct, rename="camel"):
    start_hz: float
    stop_hz: float
    max_power_dbm: float = msgspec.field(name="maxPowerDBm")


class _Spectrum(msgspec.Struct, rename="camel", dict=True):
    profiles: list[list[_Point]] = []
    frequency_ranges: list[_Range] = []
    resolution_bw_hz: float | None = None

    def __post_init__(self) -> None:
        for flat in self.frequency_ranges:
            ends_hz = flat.start_hz, flat.stop_hz
            self.profiles.append([_Point(hz, flat.max_power_dbm) for hz in ends_hz])

    @cached_property
    def segments(self) -> list[tuple[_Point, _Point]]:
        pairs = (pair for points in self.profiles for pair in pairwise(points))
        return sorted(((a, b) for a, b in pairs if a.hz < b.hz), key=lambda pair: pair[0].hz)

    def limit_dbm(self, low_hz: float, high_hz: float, signal_hz: float) -> float:
        covered_hz, least_dbm = low_hz, math.inf
        for a, b in self.segments:
            if a.hz < high_hz and low_hz < b.hz:
                covered_hz = max(covered_hz, b.hz) if a.hz <= covered_hz else covered_hz
                for hz in (max(a.hz, low_hz), min(b.hz, high_hz)):
                    least_dbm = min(
                        least_dbm, a.dbm + (b.dbm - a.dbm) * (hz - a.hz) / (b.hz - a.hz)
                    )
        spread = signal_hz / (self.resolution_bw_hz or math.inf)
        return least_dbm + 10 * math.log10(max(1, spread)) if covered_hz >= high_hz else FORBIDDEN


class _Times(msgspec.Struct, rename="camel"):
    start_time: datetime
    stop_time: datetime


class _Schedule(msgspec.Struct, rename="camel"):
    event_time: _Times
    spectra: list[_Spectrum]

    def limit_dbm(self, low_hz: float, high_hz: float, signal_hz: float) -> float:
        limits = (spectrum.limit_dbm(low_hz, high_hz, signal_hz) for spectrum in self.spectra)
        return min(limits, default=FORBIDDEN)


class _Ruleset(msgspec.Struct, rename="camel"):
    spectrum_schedules: list[_Schedule]
    max_total_bw_hz: float | None = None
    max_contiguous_bw_hz: float | None = None

    def due(self, when: datetime) -> Iterator[_Schedule]:
        for schedule in self.spectrum_schedules:
            times = schedule.event_time
            if in_utc(times.start_time) <= when < in_utc(times.stop_time):
                yield schedule


class _Reply(msgspec.Struct):
    timestamp: datetime
    rulesets: list[_Ruleset]


class Permit:
    """What a reply allows at one time, to a signal that is `signal_hz` wide."""

    def __init__(self, path: Path, when: datetime | None, signal_hz: float) -> None:
        reply = _read(path)
        self.when, self.signal_hz = in_utc(when or reply.timestamp), signal_hz
        self._due = [list(ruleset.due(self.when)) for ruleset in reply.rulesets]
        stops = (in_utc(schedule.event_time.stop_time) for due in self._due for schedule in due)
        self.until = min(stops, default=None)
        widths = [hz for r in reply.rulesets for hz in (r.max_total_bw_hz, r.max_contiguous_bw_hz)]
        self.widest_hz = min(filter(None, widths), default=math.inf)
        """Of what one device may send at once."""

    def limit_dbm(self, low_hz: float, high_hz: float) -> float:
        """The most that may be radiated anywhere between two frequencies, or `FORBIDDEN`."""
        if self.signal_hz > self.widest_hz:
            return FORBIDDEN
        limits = []
        for due in self._due:
            stated = {schedule.limit_dbm(low_hz, high_hz, self.signal_hz) for schedule in due}
            limits.append(min(stated - {FORBIDDEN}, default=FORBIDDEN))
        return min(limits, default=FORBIDDEN)


def in_utc(time: datetime) -> datetime:
    """One without a zone is taken to be in UTC already."""
    with suppress(OverflowError):  # in the year 9999, which may stand for never
        return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    return time


def _read(path: Path) -> _Reply:
    """With its JSON-RPC envelope, or without."""
    text = read_text(path, MAX_BYTES, keep_legacy_bytes=True)
    try:
        document = msgspec.convert(json.loads(text), dict[str, Any])
        if not (refusal := document.get("error")):
            result = _renamed(msgspec.convert(document.get("result", document), dict[str, Any]))
            fields = {key: result[key] for key in result if key == "timestamp"}
            return msgspec.convert(fields | {"rulesets": _rulesets(result)}, _Reply, strict=False)
    except (ValueError, msgspec.DecodeError, RecursionError) as error:
        problem = f"{path} is no PAWS AVAIL_SPECTRUM_RESP: {printable(str(error))}"
        raise InputError(other_kind(path, "a spectrum database's reply") or problem) from None
    raise InputError(f"{path} holds the database's error: {printable(str(refusal))[:300]}")


def _renamed(value: Any) -> Any:
    if isinstance(value, dict):
        return {_RFC_NAMES.get(key, key): _renamed(item) for key, item in value.items()}
    return [_renamed(item) for item in value] if isinstance(value, list) else value


def _rulesets(result: dict[str, Any]) -> list[dict[str, Any]]:
    """A batch reply has them for each of several places, which must all allow a channel."""
    if "spectrumSchedules" in result:
        return [result]
    for key in ("spectrumSpecs", "geoSpectrumSpecs"):
        if key in result:
            parts = msgspec.convert(result[key], list[dict[str, Any]])
            nothing_allowed: list[dict[str, Any]] = [{"spectrumSchedules": []}]
            return [ruleset for part in parts for ruleset in _rulesets(part)] or nothing_allowed
    raise msgspec.ValidationError("it has neither spectrumSpecs nor spectrumSchedules")
