"""A survey's spectrum, with the floor that was used and the verdict on each TV channel."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from sax_radio.report.page import BLUE, GREEN, GREY, INK, RED, clipped, figure, plot_style, png
from sax_radio.white_space.assessment import Assessment, Finding, Verdict
from sax_radio.white_space.occupancy import Occupancy
from sax_radio.white_space.scan import Floats, Scan

MOST_PANELS, MOST_POINTS, MOST_NUMBERS = 6, 4000, 45
_COLOURS = {
    Verdict.KEPT: GREEN,
    Verdict.OCCUPIED: RED,
    Verdict.OVERLOADED: "#7b4fb0",
    Verdict.PEAK: "#d9c300",
    Verdict.NOT_ALLOWED: "#f08c1e",
    Verdict.NOT_SELECTED: "#6aa8e0",
    Verdict.NOT_MEASURED: GREY,
}


def draw(assessment: Assessment) -> bytes:
    """One panel for each group of files that was judged as one, over the channels measured."""
    groups, findings = assessment.groups[:MOST_PANELS], assessment.findings
    (measured,) = np.nonzero(np.any([group.occupancy.measured for group in groups], axis=0))
    shown = slice(measured[0], measured[-1] + 1)
    band_hz = findings[measured[0]].channel.low_hz, findings[measured[-1]].channel.high_hz
    keys: dict[str, Artist] = {}
    with plot_style():
        canvas = figure(1.5 + 2.5 * len(groups))
        panels = canvas.subplots(len(groups), sharex=True, squeeze=False)[:, 0]
        for axes, (names, occupancy) in zip(panels, groups, strict=True):
            axes.plot(*_trace(occupancy.scan, band_hz), color=INK, linewidth=0.9)
            keys |= _verdicts(axes, findings[shown]) | _judgement(axes, occupancy, findings, shown)
            unit = {True: "dBm", False: "dB, not calibrated", None: "dB or dBm"}
            axes.set(xlim=np.divide(band_hz, 1e6), ylabel=unit[occupancy.scan.source.calibrated])
            if assessment.files > 1:
                others = f" and {len(names) - 1} more" * (len(names) > 1)
                axes.set_title(clipped(names[0].rpartition("/")[2]) + others, loc="right", size=8)
        channels = [finding.channel for finding in findings[shown]]
        channels = channels[:: math.ceil(len(channels) / MOST_NUMBERS)]
        panels[0].secondary_xaxis("top").set_xticks(
            [c.centre_hz / 1e6 for c in channels], [str(c.number) for c in channels], fontsize=7
        )
        part = f", in {len(groups)} of {len(assessment.groups)} scans"
        title = f"TV channels of the {clipped(assessment.plan.name)} plan"
        panels[0].set_title(title + part * (len(groups) < len(assessment.groups)))
        panels[-1].set_xlabel("MHz")
        canvas.legend(keys.values(), keys, loc="outside lower center", ncols=min(len(keys), 7))
        return png(canvas)


def _verdicts(axes: Axes, findings: list[Finding]) -> dict[str, Artist]:
    keys: dict[str, Artist] = {}
    for finding in findings:
        edges_mhz = finding.channel.low_hz / 1e6, finding.channel.high_hz / 1e6
        label = "left out for a peak" if finding.verdict is Verdict.PEAK else str(finding.verdict)
        colour = _COLOURS[finding.verdict]
        keys[label] = axes.axvspan(*edges_mhz, facecolor=colour, edgecolor="white", alpha=0.3)
    return keys


def _judgement(
    axes: Axes, occupancy: Occupancy, findings: list[Finding], shown: slice
) -> dict[str, Artist]:
    """The floor and the threshold are level across each channel, as they were used."""
    edges_mhz = np.array([finding.channel[1:] for finding in findings[shown]]).ravel() / 1e6
    floor_db = np.where(occupancy.measured, occupancy.floor.levels_db, np.nan)[shown].repeat(2)
    limit_db = floor_db + occupancy.threshold_db
    keys: dict[str, Artist] = {
        "noise floor": axes.plot(edges_mhz, floor_db, color=BLUE, linewidth=1.2)[0],
        "limit of a channel's mean": axes.plot(edges_mhz, limit_db, "--", color=RED, lw=0.8)[0],
    }
    scan, peaks_hz, overloads_mhz = occupancy.scan, [], []
    for finding, reading in zip(findings[shown], occupancy.readings[shown], strict=True):
        if finding.verdict in (Verdict.KEPT, Verdict.PEAK):
            peaks_hz += [peak.frequency_hz for peak in reading.peaks]
        overloads_mhz += [hz / 1e6 for hz in reading.missing.overloaded_hz[:MOST_NUMBERS]]
    if peaks_hz:
        tops_db = scan.levels_db[np.searchsorted(scan.centres_hz, peaks_hz)]
        marks = axes.plot(np.divide(peaks_hz, 1e6), tops_db, "o", color=RED, fillstyle="none")
        keys["peak"] = marks[0]
    if overloads_mhz:
        at_top = [0.96] * len(overloads_mhz)
        marks = axes.plot(
            overloads_mhz, at_top, "x", color=INK, transform=axes.get_xaxis_transform()
        )
        keys["overloaded bin"] = marks[0]
    return keys


def _trace(scan: Scan, band_hz: tuple[int, int]) -> tuple[Floats, Floats]:
    """MHz and dB, with NaN in gaps. A long scan is thinned to its highs and lows."""
    index = scan.between(*band_hz)
    centres_mhz, levels_db = scan.centres_hz[index] / 1e6, scan.levels_db[index]
    gaps = 1 + np.flatnonzero(scan.lows_hz[index][1:] - scan.highs_hz[index][:-1] > scan.bin_hz / 2)
    centres_mhz = np.insert(centres_mhz, gaps, centres_mhz[gaps])
    levels_db = np.insert(levels_db, gaps, np.nan)
    if len(levels_db) <= MOST_POINTS:
        return centres_mhz, levels_db
    starts = np.linspace(0, len(levels_db), MOST_POINTS // 2, endpoint=False).astype(int)
    extremes_db = [extreme.reduceat(levels_db, starts) for extreme in (np.fmin, np.fmax)]
    is_broken = np.add.reduceat(
        np.isin(np.arange(len(levels_db)), gaps + np.arange(len(gaps))), starts
    )
    extremes_db[0][is_broken > 0] = np.nan
    return centres_mhz[starts].repeat(2), np.column_stack(extremes_db).ravel()
