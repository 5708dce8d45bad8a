"""Several files of one site.

Files are often pieces of one scan, or the same noisy scan taken again. Those are pooled into one,
so that a channel may span two files, and a file that holds only stations is judged against the
floor of the others. But files from different instruments, or at different gains, have different
floors, and to pool them would make a step that looks like a station. And to average two clean
scans of the same channels would dilute a signal that only one of them caught. Such files are
judged apart, and for each channel the worst reading counts.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sax_radio.errors import InputError
from sax_radio.white_space.floor import STEP_DB
from sax_radio.white_space.history import History
from sax_radio.white_space.occupancy import OCCUPIED_DB, Criteria, Occupancy
from sax_radio.white_space.plans import BandPlan
from sax_radio.white_space.scan import MAX_BINS, Scan, mean_powers

FEWEST_QUIET = 3
"""Channels. With fewer, a file's own floor may be a station."""


class Group(NamedTuple):
    """Files that are judged as one."""

    names: list[str]
    occupancy: Occupancy


def group_scans(scans: Mapping[str, Scan], plan: BandPlan, criteria: Criteria) -> list[Group]:
    """`scans` are by their files' names. A group may have measured no channel."""
    groups: list[Group] = []
    for name, scan in sorted(scans.items(), key=lambda item: item[1].span_hz):
        alone = Occupancy(scan, plan, criteria)
        for index, (names, occupancy) in enumerate(groups):
            if _belong_together(occupancy, alone):
                pooled = _pool([scans[each] for each in (*names, name)])
                groups[index] = Group([*names, name], Occupancy(pooled, plan, criteria))
                break
        else:
            groups.append(Group([name], alone))
    return groups


def _belong_together(first: Occupancy, second: Occupancy) -> bool:
    one, other = first.scan.source, second.scan.source
    if (one.calibrated is False or other.calibrated is False) and one.tool != other.tool:
        return False
    shared = first.measured & second.measured
    if shared.any() and not math.isclose(first.scan.bin_hz, second.scan.bin_hz, rel_tol=0.05):
        return False
    if not all(
        each.readings and each.floor.quiet.sum() >= FEWEST_QUIET for each in (first, second)
    ):
        return True
    if shared.any() and max(first.needed_db, second.needed_db) <= OCCUPIED_DB:
        return False
    quiet, other_quiet = np.flatnonzero(first.floor.quiet), np.flatnonzero(second.floor.quiet)
    distances = abs(quiet[:, None] - other_quiet)
    here, there = np.nonzero(distances == distances.min())
    steps_db = first.floor.levels_db[quiet[here]] - second.floor.levels_db[other_quiet[there]]
    noise_db = max(first.noise.channel_db, second.noise.channel_db)
    return bool(abs(np.median(steps_db)) <= STEP_DB + noise_db)


def _pool(scans: list[Scan]) -> Scan:
    """A bin that several files have gets the mean of their powers."""
    lows_hz, highs_hz, powers, missing = (
        np.concatenate([getattr(scan, name) for scan in scans])
        for name in ("lows_hz", "highs_hz", "powers", "missing")
    )
    _, first, which = np.unique(lows_hz + highs_hz, return_index=True, return_inverse=True)
    if len(first) > MAX_BINS:
        raise InputError(f"the files have over {MAX_BINS:,} bins in the band; use wider ones")
    totals, counts, absent = (
        np.bincount(which, values, len(first)).astype(float)
        for values in (np.nan_to_num(powers), np.isfinite(powers), missing)
    )
    sweeps = np.repeat([scan.sweeps for scan in scans], [len(scan.powers) for scan in scans])
    histories = [scan.history for scan in scans if scan.history]
    sources = [scan.source for scan in scans]
    source = replace(
        sources[0],
        tool=" and ".join(dict.fromkeys(source.tool for source in sources)),
        calibrated=sources[0].calibrated if len({s.calibrated for s in sources}) == 1 else None,
        resolution_hz=sources[0].resolution_hz
        if len({s.resolution_hz for s in sources}) == 1
        else None,
    )
    return Scan(
        source,
        int(np.median(np.bincount(which, sweeps))),
        lows_hz[first],
        highs_hz[first],
        mean_powers(totals, counts),
        absent > 0,
        (min(scan.span_hz[0] for scan in scans), max(scan.span_hz[1] for scan in scans)),
        sum((scan.skipped for scan in scans), Counter()),
        history=History.joined(histories) if histories else None,
    )
