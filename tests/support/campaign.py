"""One policy on one random scenario, with the reason for a miss."""

from __future__ import annotations

from typing import NamedTuple

import sax_radio
from sax_radio.comparisons.results.statistics import estimate
from sax_radio.errors import in_ranges
from sax_radio.report.run import timeline
from sax_radio.results.summary import Summary
from tests.support import horizons
from tests.support.random_scenarios import random_scenario

TARGET = 0.98


class Trial(NamedTuple):
    summary: Summary
    rounds: int
    """Of recursion."""
    miss: str | None


def trial(
    number: int, policy: str = "acapella", size: tuple[int, int] = (12, 12), **model: str
) -> Trial:
    scenario = random_scenario(number, *size).but(**model)
    result = sax_radio.run(scenario, policy, slots=horizons.for_acapella(scenario), seed=number)
    rounds = sum(note.text.startswith("top channels") for note in result.notes[0])
    missed = result.summary.tail_efficiency < TARGET
    return Trial(
        result.summary, rounds, (disagreement(result) or _unfinished(result)) if missed else None
    )


def with_margin(regrets: list[float]) -> str:
    """Their mean, and its 95% confidence interval."""
    mean, margin, *_ = estimate(regrets)
    return f"{mean:,.0f} ± {margin or 0:,.0f}"


def disagreement(result: sax_radio.Result) -> str | None:
    everyone = in_ranges(range(result.summary.nodes))
    for message in timeline.messages(result.notes):
        if list(message.readings.values()) != [everyone]:
            return f"nodes disagree on the message at slot {message.slot:,}: {message.readings}"
    return None


def _unfinished(result: sax_radio.Result) -> str:
    last = timeline.spans(result.notes[0], result.summary.slots)[-1]
    return f"the coordinator was in '{last.phase}' from slot {last.start:,} to the horizon"
