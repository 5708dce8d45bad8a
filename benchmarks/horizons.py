"""Horizons that are long enough for a scenario, worked out before it is run."""

from __future__ import annotations

import numpy as np

from sax_radio import Scenario
from sax_radio.policies.acapella import ACapella
from sax_radio.policies.acapella.bounds import Bounds


def gap_that_matters(scenario: Scenario) -> float:
    """The smallest step between means, or 2% of a well-placed node's reward if that is more."""
    (epoch,) = scenario.epochs()
    steps = np.diff(np.unique([0, *epoch.means]))
    return max(float(steps.min()), 0.02 * epoch.optimal_rate / int(epoch.best_allocation.sum()))


def for_acapella(scenario: Scenario) -> int:
    nodes, channels = scenario.nodes, len(scenario.channels)
    bounds = Bounds(nodes, channels, ACapella().delta)

    def sessions_until(radius: float) -> int:
        sessions = bounds.next_checkpoint(0)
        while bounds.radius(sessions) > radius:
            sessions = bounds.next_checkpoint(sessions)
        return sessions

    best = max(scenario.channels, key=lambda channel: channel.mean)
    # With no signal to hear, a listener may have to wait until it is sure that none will come.
    radii = 7.5 if best.capacity >= nodes else 5.5
    grouped = sum(2 * max(channels, -(-nodes // size)) for size in range(1, nodes + 1))
    contact = sessions_until(best.mean / radii) * grouped
    ranking = sessions_until(gap_that_matters(scenario) / 2.3) * max(nodes, channels)
    return int(1.3 * (contact + ranking)) + 500_000
