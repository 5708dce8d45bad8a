"""The networks of the paper's table, whose means fall evenly from 0.9 to 0.1 but for one gap."""

from __future__ import annotations

import numpy as np

from sax_radio import Channel, InputError, Scenario
from sax_radio.errors import require_range
from sax_radio.policy import MAX_CHANNELS

BEST, WORST = 0.9, 0.1


def spaced_channels(nodes: int, channels: int, gap: float, capacity: int = 2) -> list[Channel]:
    """The gap comes after the last channel that the best allocation uses.

    >>> [channel.mean for channel in spaced_channels(4, 5, 0.5)]
    [0.9, 0.8, 0.3, 0.2, 0.1]
    """
    require_range("channels", channels, 1, MAX_CHANNELS)
    require_range("gap", gap, 0, round(BEST - WORST, 9))
    used = -(-nodes // capacity)
    if used < channels:
        steps = np.full(channels - 1, (BEST - WORST - gap) / max(1, channels - 2))
        steps[used - 1] = gap
        means = BEST - np.cumsum([0, *steps])
    else:
        means = np.linspace(BEST, WORST, channels)
    return [Channel(round(float(mean), 9), capacity) for mean in means]


def gap_of(scenario: Scenario) -> float:
    """Between the worst channel that the best allocation uses and the best that it does not."""
    epoch = scenario.epochs()[0]
    if epoch.best_allocation is None:
        raise InputError("the scenario has no one best allocation, and so no gap; sweep gap too")
    used = epoch.best_allocation > 0
    if used.all() or not used.any():
        raise InputError("the scenario uses every channel or none, so it has no gap; sweep gap too")
    return round(float(epoch.means[used].min() - epoch.means[~used].max()), 9)
