"""A verdict on each TV channel, from all the scans of a place and a database's permit."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from enum import StrEnum

from sax_radio.errors import InputError
from sax_radio.white_space.merging import group_scans
from sax_radio.white_space.occupancy import Criteria, Occupancy, Reading
from sax_radio.white_space.part_time import PartTime
from sax_radio.white_space.paws import Permit
from sax_radio.white_space.peaks import Missing, Peak
from sax_radio.white_space.plans import BandPlan, TvChannel
from sax_radio.white_space.scan import Scan


class Verdict(StrEnum):
    """The first that applies is given."""

    NOT_SELECTED = "not selected"
    OCCUPIED = "occupied"
    OVERLOADED = "overloaded"
    NOT_MEASURED = "not measured"
    PEAK = "for a peak"
    NOT_ALLOWED = "not allowed"
    KEPT = "kept"


@dataclass(frozen=True)
class Finding:
    channel: TvChannel
    verdict: Verdict
    rise_db: float
    """The greatest in any scan, or NaN."""
    peaks: list[Peak]
    missing: Missing
    limit_dbm: float
    """The database's, or infinite without one."""
    flat_rise_db: float
    part_time: PartTime | None
    """These two are signs of a station that the threshold lets pass: the greatest in any scan."""


@dataclass(frozen=True)
class Intent:
    """What the user means to do."""

    selected: Collection[int]
    tx_power_dbm: float
    permit: Permit | None = None


class Assessment:
    def __init__(
        self, scans: Mapping[str, Scan], plan: BandPlan, criteria: Criteria, intent: Intent
    ) -> None:
        """`scans` are by their files' names."""
        self.plan, self.criteria, self.intent, self.files = plan, criteria, intent, len(scans)
        in_band = {name: scan for name, scan in scans.items() if _reaches(scan, plan)}
        if not in_band:
            raise InputError(_misses_the_band(scans, plan))
        with_bins = {name: scan for name, scan in in_band.items() if len(scan.powers)}
        self.groups = [g for g in group_scans(with_bins, plan, criteria) if g.occupancy.readings]
        if not self.groups:
            raise InputError(
                f"the survey measures no whole {plan.name} channel, in bins that fit one"
            )
        self.unused = [name for name in scans if all(name not in g.names for g in self.groups)]
        self.findings = [self._judge(index) for index in range(len(plan.channels))]
        self.kept = [finding for finding in self.findings if finding.verdict is Verdict.KEPT]

    def _judge(self, index: int) -> Finding:
        channel, permit = self.plan.channels[index], self.intent.permit
        pairs = [(group.occupancy, group.occupancy.readings[index]) for group in self.groups]
        measured = [pair for pair in pairs if not math.isnan(pair[1].rise_db)]
        verdicts = {self._by_scan(*pair) for pair in pairs}
        if measured:
            verdicts.discard(Verdict.NOT_MEASURED)
        if channel.number not in self.intent.selected:
            verdicts.add(Verdict.NOT_SELECTED)
        limit_dbm = permit.limit_dbm(channel.low_hz, channel.high_hz) if permit else math.inf
        if limit_dbm < self.intent.tx_power_dbm:
            verdicts.add(Verdict.NOT_ALLOWED)
        readings = [reading for _, reading in pairs]
        return Finding(
            channel,
            next(verdict for verdict in Verdict if verdict in verdicts),
            max((reading.rise_db for _, reading in measured), default=math.nan),
            _distinct([peak for reading in readings for peak in reading.peaks], len(readings)),
            Missing(
                sorted({hz for reading in readings for hz in reading.missing.overloaded_hz}),
                sorted({hz for reading in readings for hz in reading.missing.others_hz}),
            ),
            limit_dbm,
            max(reading.flat_rise_db for reading in readings),
            max((reading.part_time for reading in readings if reading.part_time), default=None),
        )

    def _by_scan(self, occupancy: Occupancy, reading: Reading) -> Verdict:
        if reading.broad_rise_db > occupancy.threshold_db:
            return Verdict.OCCUPIED
        if reading.missing.overloaded_hz:
            return Verdict.OVERLOADED
        if math.isnan(reading.rise_db):
            return Verdict.NOT_MEASURED
        is_dropped = reading.peaks and self.criteria.peaks == "drop"
        is_lifted = reading.rise_db > occupancy.threshold_db
        return Verdict.PEAK if is_dropped or is_lifted else Verdict.KEPT


def _reaches(scan: Scan, plan: BandPlan) -> bool:
    return scan.span_hz[0] < plan.band_hz[1] and plan.band_hz[0] < scan.span_hz[1]


def _misses_the_band(scans: Mapping[str, Scan], plan: BandPlan) -> str:
    spans = (
        f"{name} covers {scan.span_hz[0] / 1e6:g} to {scan.span_hz[1] / 1e6:g} MHz"
        for name, scan in scans.items()
    )
    low_mhz, high_mhz = (hz / 1e6 for hz in plan.band_hz)
    return (
        f"{', '.join(spans)}, and misses the band from {low_mhz:g} to {high_mhz:g} MHz; "
        "scan that, or check --plan and --frequency-unit"
    )


def _distinct(peaks: list[Peak], scans: int) -> list[Peak]:
    """The highest first. A peak that several scans saw is one peak."""
    if scans == 1:
        return peaks
    distinct: list[Peak] = []
    for peak in sorted(peaks, key=lambda peak: -peak.height_db):
        if all(abs(peak.frequency_hz - p.frequency_hz) > peak.width_hz for p in distinct):
            distinct.append(peak)
    return distinct
