"""A verdict on each TV channel of a site, and the scenario that the usable ones make."""

from __future__ import annotations

import math
import textwrap
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np

from sax_radio.errors import InputError, in_ranges, require_range
from sax_radio.white_space.paws import Reply, in_utc
from sax_radio.white_space.plans import BandPlan
from sax_radio.white_space.sweeps import Survey

COVERAGE = 0.9
"""A channel with less of its width measured could hide an incumbent."""
FLOOR_QUANTILE = 0.2
"""Of the channels' levels. It is a quiet one unless four in five are occupied."""


@dataclass(frozen=True)
class LinkModel:
    """Under Rayleigh fading, a packet gets through unless its fade eats the margin that is left."""

    margin_db: float
    """Of the link's mean SNR over what the receiver needs, on a channel at the noise floor."""
    occupied_db: float
    """A channel this far above the floor has an incumbent."""
    floor_db: float | None = None

    def __post_init__(self) -> None:
        require_range("--margin-db", self.margin_db, -30, 100)
        require_range("--occupied-db", self.occupied_db, 0, 100)
        require_range("--floor-db", self.floor_db or 0, -300, 300)

    def ack_chance(self, rise_db: float) -> float:
        """
        >>> round(LinkModel(10, 4).ack_chance(0), 3)
        0.905
        """
        return math.exp(-(10 ** ((rise_db - self.margin_db) / 10)))


class Finding(NamedTuple):
    channel: int
    rise_db: float
    """Above the noise floor, or NaN."""
    left_out: str | None
    """Why, if it is."""


class Site:
    def __init__(
        self,
        survey: Survey,
        plan: BandPlan,
        model: LinkModel,
        selected: Collection[int],
        allowed: Reply | None,
        when: datetime | None,
    ) -> None:
        self.survey, self.plan, self.model = survey, plan, model
        levels = np.array([_level_db(survey, *plan.edges_hz(k)) for k in plan.channels])
        if np.isnan(levels).all():
            raise InputError(
                f"the survey measures no whole {plan.name} channel, in bins that fit one"
            )
        quiet_db = float(np.nanquantile(levels, FLOOR_QUANTILE, method="lower"))
        self.floor_db = quiet_db if model.floor_db is None else model.floor_db

        def judge(channel: int, rise_db: float) -> str | None:
            if channel not in selected:
                return "not selected"
            if math.isnan(rise_db):
                return "not measured"
            if rise_db > model.occupied_db:
                return "occupied"
            if allowed and not allowed.allows(*plan.edges_hz(channel), when or allowed.timestamp):
                return f"not allowed at {in_utc(when or allowed.timestamp).isoformat()}"
            return None

        rises = zip(plan.channels, (levels - self.floor_db).tolist(), strict=True)
        self.findings = [Finding(channel, rise, judge(channel, rise)) for channel, rise in rises]
        self.kept = [finding for finding in self.findings if not finding.left_out]

    def account(self) -> list[str]:
        """What was kept and left out, and why."""
        by_reason = defaultdict(list)
        for finding in self.findings:
            by_reason[finding.left_out].append(finding)
        lines = [
            f"Sweeps by {self.survey.tool}: {self.survey.sweeps:,}. "
            f"The noise floor is {self.floor_db:.1f} dB."
        ]
        for reason, findings in sorted(by_reason.items(), key=lambda item: item[0] or ""):
            which = in_ranges([finding.channel for finding in findings])
            if reason == "occupied":
                which = ", ".join(f"{f.channel} ({f.rise_db:+.1f} dB)" for f in findings)
            lines.append(f"Left out, {reason}: {which}." if reason else f"Kept: {which}.")
        return lines

    def scenario_text(self, nodes: int, capacity: int, slots: int) -> str:
        if not self.kept:
            raise InputError(" ".join(["no channel is left.", *self.account()]))
        means = [round(self.model.ack_chance(finding.rise_db), 3) for finding in self.kept]
        preface = [
            f"TV channels of the {self.plan.name} plan, from a spectrum survey. Edit as you like.",
            *self.account(),
            f"Each mean is exp(-10^((rise - {self.model.margin_db:g}) / 10)), for a rise in dB "
            "above the floor. Capacities were not measured: they depend on your gateway.",
        ]
        lines = [f"# {line}" for text in preface for line in textwrap.wrap(text, 96)]
        lines += [f"nodes = {nodes}", f"slots = {slots:_}"]
        for index, (finding, mean) in enumerate(zip(self.kept, means, strict=True)):
            lines += [
                f"\n[[channel]]  # number {index}, {finding.rise_db:+.1f} dB from the floor",
                f'name = "{finding.channel}"',
                f"frequency_hz = {self.plan.centre_hz(finding.channel) // 10**6}e6",
                f"mean = {mean}",
                f"capacity = {capacity}",
            ]
        return "\n".join(lines) + "\n"


def _level_db(survey: Survey, low_hz: float, high_hz: float) -> float:
    """The mean power between two frequencies, or NaN if too little of it was measured."""
    starts = survey.lows_hz.clip(low_hz, high_hz)
    stops = (survey.lows_hz + survey.widths_hz).clip(low_hz, high_hz)
    (inside,) = np.nonzero((stops > starts) & (survey.widths_hz <= high_hz - low_hz))
    inside = inside[np.argsort(starts[inside])]
    reach = np.maximum.accumulate(np.append(low_hz, stops[inside]))  # hops may overlap
    covered_hz = (reach[1:] - np.maximum(reach[:-1], starts[inside])).sum()
    if covered_hz < COVERAGE * (high_hz - low_hz):
        return math.nan
    return 10 * math.log10(np.average(survey.powers[inside], weights=(stops - starts)[inside]))
