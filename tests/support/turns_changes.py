"""Changes from which `turns` should recover. They come at a quarter and at half of the run."""

from __future__ import annotations

import sax_radio
from sax_radio import Event, Fading, Radio, Scenario
from tests.support.networks import network

CROWDED_UNDER_FADING = network(
    6, (0.9, 1), (0.7, 1), (0.5, 1), radio=Radio(rx_power_dbm=-110), fading=Fading(10, 0)
)


def dark_and_return(scenario: Scenario) -> Scenario:
    """The best channel goes dark, and comes back."""
    means = [channel.mean for channel in scenario.channels]
    best = means.index(max(means))  # type: ignore[type-var]
    dark, back = scenario.slots // 4, scenario.slots // 2
    return scenario.but(events=[Event(dark, best, 0.0), Event(back, best, means[best])])


def halve(scenario: Scenario) -> Scenario:
    """The best channel's mean halves, at half of the run."""
    means = [channel.mean for channel in scenario.channels]
    best = means.index(max(means))  # type: ignore[type-var]
    return scenario.but(events=[Event(scenario.slots // 2, best, means[best] / 2)])  # type: ignore[operator]


def leave_and_return(scenario: Scenario) -> Scenario:
    """Half of the nodes leave, and come back."""
    half = range(scenario.nodes // 2)
    leave, back = scenario.slots // 4, scenario.slots // 2
    return scenario.but(events=_switch(half, leave, True) + _switch(half, back, False))


def join_and_leave(scenario: Scenario) -> Scenario:
    """Half of the nodes join late, and then the other half leave."""
    early, late = range(scenario.nodes // 2), range(scenario.nodes // 2, scenario.nodes)
    join, leave = scenario.slots // 4, scenario.slots // 2
    events = _switch(late, 0, True) + _switch(late, join, False) + _switch(early, leave, True)
    return scenario.but(events=events)


def lost_share(scenario: Scenario, policy: str, seed: int) -> float:
    """Regret as a share of the best throughput over the whole run."""
    best = sum((e.optimal_rate or 0) * (e.stop - e.start) for e in scenario.epochs())
    return (sax_radio.run(scenario, policy, seed=seed).summary.regret or 0) / best


def _switch(nodes: range, slot: int, silent: bool) -> list[Event]:
    return [Event(slot, node=node, silent=silent) for node in nodes]
