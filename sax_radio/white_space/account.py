"""What was kept and left out, and why, for the terminal and the scenario's comments."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from sax_radio.errors import in_ranges
from sax_radio.white_space.assessment import Assessment, Finding, Verdict
from sax_radio.white_space.merging import FEWEST_QUIET, Group
from sax_radio.white_space.occupancy import OCCUPIED_DB, PEAK_DB, Occupancy
from sax_radio.white_space.paws import FORBIDDEN
from sax_radio.white_space.peaks import CLOCK_HZ, Peak

MOST_NAMED = 3
"""Peaks or bins in one channel."""


def account(assessment: Assessment) -> list[str]:
    lines = [line for group in assessment.groups for line in _of_group(group, assessment)]
    lines += [f"{name} measures no whole channel, and is not used." for name in assessment.unused]
    if len(assessment.groups) > 1:
        lines.append("These are judged apart, and each channel's worst reading counts.")
    lines += _verdicts(assessment)
    for finding in assessment.findings:
        lines += _remarks(finding, assessment.criteria.peaks)
    lines += _suspects(assessment.kept)
    if gaps := [finding for finding in assessment.kept if finding.missing.others_hz]:
        lines.append(
            f"{_channels(gaps)}: some bins have no level. No carrier shows beside them, so they "
            "are skipped; but if the tool wrote nan there, a brief one may have overloaded it."
        )
    for numbers, caution in assessment.plan.cautions.items():
        if concerned := [f for f in assessment.kept if f.channel.number in numbers]:
            lines.append(f"{_channels(concerned)}: kept, but {caution}.")
    return lines + list(_of_permit(assessment))


def _of_group(group: Group, assessment: Assessment) -> Iterator[str]:
    occupancy, channels = group.occupancy, assessment.plan.channels
    scan, unit = occupancy.scan, occupancy.scan.source.unit
    (measured,) = np.nonzero(occupancy.measured)
    (quiet,) = np.nonzero(occupancy.floor.quiet)
    floor_db = occupancy.floor.levels_db[quiet]
    if np.ptp(floor_db) < 1 + 2 * occupancy.noise.channel_db:
        floor = f"is {np.median(floor_db):.1f} {unit}"
    else:
        ends = (
            f"{floor_db[end]:.1f} {unit} in channel {channels[quiet[end]].number}"
            for end in sorted([floor_db.argmin(), floor_db.argmax()])
        )
        floor = f"slopes by {np.ptp(floor_db):.0f} dB, from {' to '.join(ends)}"
    files = f"{', '.join(group.names)}: " if assessment.files > 1 else ""
    yield f"{files}Sweeps by {scan.source.tool}: {scan.sweeps:,}. The noise floor {floor}."
    yield from _on_samples(occupancy)
    if assessment.criteria.floor_db is not None:
        return
    if len(quiet) < FEWEST_QUIET:
        yield (
            f"That floor rests on only {len(quiet)} of the channels, and a station there would "
            "pass for it. Scan more of the band, or give --floor-db."
        )
    if low := [n for n in measured if occupancy.readings[n].rise_db < -occupancy.threshold_db]:
        yield (
            f"{_channels([assessment.findings[n] for n in low])}: far below that floor, which is "
            "taken for a notch in the receiver's response. If the true floor is there, give "
            "--floor-db."
        )


def _on_samples(occupancy: Occupancy) -> Iterator[str]:
    sweeps, threshold_db = occupancy.scan.sweeps, occupancy.threshold_db
    few = (
        "One sweep is too few samples" if sweeps == 1 else f"{sweeps:,} sweeps are too few samples"
    )
    is_scaled = occupancy.criteria.occupied_db is None
    wanted_db = OCCUPIED_DB if is_scaled else threshold_db
    if occupancy.needed_db > max(wanted_db, 1):
        effect = (
            f"So the threshold is raised from {OCCUPIED_DB:g} to {threshold_db:.1f} dB, and a "
            "weaker station is missed"
            if is_scaled
            else f"So your threshold of {threshold_db:g} dB may take noise for a station"
        )
        enough = math.ceil(2 * sweeps * (occupancy.needed_db / max(wanted_db, 1)) ** 2)
        yield (
            f"{few}: noise alone moves a channel's level by {occupancy.noise.channel_db:.1f} dB. "
            f"{effect}. The means are as noisy. Take {enough:,} sweeps or more."
        )
    elif occupancy.peak_threshold_db > 2 * PEAK_DB:
        yield f"{few} to tell a peak of under {occupancy.peak_threshold_db:.0f} dB from noise."
    if occupancy.bins_per_channel < 2:
        yield "One bin a channel is too few samples to tell noise or a peak from a station."


def _verdicts(assessment: Assessment) -> Iterator[str]:
    by_reason, intent = defaultdict(list), assessment.intent
    for finding in assessment.findings:
        reason = str(finding.verdict)
        if finding.verdict is Verdict.NOT_ALLOWED and intent.permit:
            reason += f" at {intent.permit.when.isoformat()}"
            if finding.limit_dbm != FORBIDDEN:
                limit = f"{describe_dbm(finding.limit_dbm)}, below the {intent.tx_power_dbm:g} dBm"
                reason = f"limited to {limit} of --tx-power-dbm"
        by_reason[reason].append(finding)
    if kept := by_reason.pop(Verdict.KEPT, None):
        yield f"Kept: {_numbers(kept)}."
    for reason, findings in sorted(by_reason.items()):
        rises = ", ".join(f"{f.channel.number} ({f.rise_db:+.1f} dB)" for f in findings)
        yield f"Left out, {reason}: {rises if reason == Verdict.OCCUPIED else _numbers(findings)}."


def _remarks(finding: Finding, peaks: str) -> Iterator[str]:
    name, verdict = f"Channel {finding.channel.number}", finding.verdict
    if (overloaded := finding.missing.overloaded_hz) and verdict is not Verdict.NOT_SELECTED:
        where = _some([f"{hz / 1e6:.1f} MHz" for hz in overloaded])
        yield (
            f"{name}: the level is missing at {where}, on top of a carrier that overloaded the "
            "receiver. The channel is left out; scan again with less gain."
        )
    elif finding.peaks and verdict in (Verdict.KEPT, Verdict.PEAK):
        spurs = [peak for peak in finding.peaks if peak.is_spur]
        others = [peak for peak in finding.peaks if not peak.is_spur]
        seen = []
        if others:
            seen.append(f"{_peaks(others)}, perhaps a wireless microphone or a spur")
        if spurs:
            clock = f"on a multiple of {CLOCK_HZ / 1e6:g} MHz and so probably the receiver's clock"
            seen.append(f"{_peaks(spurs)}, {clock}")
        if verdict is Verdict.PEAK:
            done = "The channel is left out" + "; --peaks keep would keep it" * (peaks == "auto")
        elif any(not (peak.is_narrow and peaks == "keep") for peak in others):
            done = (
                "The channel is kept, with the peak in its level; --peaks drop would leave it out"
            )
        else:
            done = "The peak is ignored, and the channel is kept"
        yield f"{name}: {'; and '.join(seen)}. {done}."


def _suspects(kept: Sequence[Finding]) -> Iterator[str]:
    """A station that sends part of the time lifts the mean too, and is named only once."""
    by_pattern = defaultdict(list)
    for finding in kept:
        if seen := finding.part_time:
            sweeps = f"{seen.sweeps_up:,} of the {seen.sweeps:,} sweeps"
            by_pattern[f"{seen.rise_db:.0f} dB up in {sweeps}"].append(finding)
    for pattern, findings in by_pattern.items():
        yield (
            f"{_channels(findings)}: {pattern}, perhaps a station that sends part of the time. "
            "Kept, by the mean of all sweeps; leave it out of --channels to avoid it."
        )
    if weak := [finding for finding in kept if finding.flat_rise_db and not finding.part_time]:
        low, high = (f"{end(f.flat_rise_db for f in weak):.1f}" for end in (min, max))
        yield (
            f"{_channels(weak)}: a flat rise of {low if low == high else f'{low} to {high}'} dB, "
            "perhaps a weak station. Kept, as that is under the threshold; --occupied-db lowers it."
        )


def _of_permit(assessment: Assessment) -> Iterator[str]:
    if not ((permit := assessment.intent.permit) and permit.until and assessment.kept):
        return
    by_limit = defaultdict(list)
    for finding in assessment.kept:
        by_limit[describe_dbm(finding.limit_dbm)].append(finding)
    limits = "; ".join(f"{limit} on {_numbers(findings)}" for limit, findings in by_limit.items())
    width = f", in {permit.widest_hz / 1e6:g} MHz at most" * (permit.widest_hz < math.inf)
    yield (
        f"You mean to send {assessment.intent.tx_power_dbm:g} dBm. Until "
        f"{permit.until.isoformat()}, the database allows {limits}{width}."
    )


def describe_dbm(power_dbm: float) -> str:
    """Rounded down, since it is a limit."""
    return f"{math.floor(power_dbm * 100 + 1e-6) / 100:g} dBm"


def _peaks(peaks: Sequence[Peak]) -> str:
    kinds = (
        "narrow" if peak.is_narrow else f"{peak.width_hz / 1e6:.2g} MHz wide" for peak in peaks
    )
    return _some(
        [
            f"a {kind} peak of {peak.height_db:.0f} dB at {peak.frequency_hz / 1e6:.1f} MHz"
            for kind, peak in zip(kinds, peaks, strict=True)
        ]
    )


def _some(items: list[str]) -> str:
    items = list(dict.fromkeys(items))
    more = f" and {len(items) - MOST_NAMED:,} more" * (len(items) > MOST_NAMED)
    return ", ".join(items[:MOST_NAMED]) + more


def _numbers(findings: Sequence[Finding]) -> str:
    return in_ranges([finding.channel.number for finding in findings])


def _channels(findings: Sequence[Finding]) -> str:
    return f"Channel{'s' * (len(findings) > 1)} {_numbers(findings)}"
