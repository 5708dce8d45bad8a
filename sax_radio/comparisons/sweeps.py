"""A scenario varied along some axes: a point for each combination of their values.

A point keeps all that its axes do not set, and a warning names what it cannot keep.
"""

from __future__ import annotations

import math
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import cycle, islice, product
from typing import Any, NamedTuple

from msgspec.structs import replace

from sax_radio import InputError, Scenario
from sax_radio.comparisons.results.run import Values, describe_point
from sax_radio.comparisons.spaced_means import gap_of, spaced_channels
from sax_radio.errors import require_range, unknown
from sax_radio.policy import MAX_CHANNELS
from sax_radio.scenario.flow import Flow
from sax_radio.scenario.toml.doubts import ScenarioWarning
from sax_radio.scenario.traffic import Traffic

AXES = ("nodes", "channels", "gap", "slots", "duration_s", "period", "chance")
_FRACTIONS = ("gap", "chance")
MAX_POINTS = 1000


class Point(NamedTuple):
    """A scenario, and the swept values that made it."""

    scenario: Scenario
    values: Values


def sweep(scenario: Scenario, axes: Mapping[str, Iterable[float]]) -> list[Point]:
    columns = {axis: _checked(axis, values) for axis, values in axes.items()}
    if {"period", "chance"} <= columns.keys():
        raise InputError("traffic has a period or a chance, so sweep one of them and not both")
    if {"slots", "duration_s"} <= columns.keys():
        raise InputError("duration_s takes the place of slots, so sweep one of them and not both")
    count = math.prod(map(len, columns.values()))
    require_range("the number of points in a sweep", count, 1, MAX_POINTS)
    points = []
    for combination in product(*columns.values()):
        values = dict(zip(columns, combination, strict=True))
        try:
            points.append(Point(_varied(scenario, values), values))
        except InputError as error:
            raise InputError(f"at {describe_point(values)}: {error}") from None
    losses = defaultdict(list)
    for point in points:
        for loss in _losses(scenario, point):
            losses[loss].append(describe_point(point.values))
    for loss, (first, *others) in losses.items():
        where = first + f" (and {len(others):,} more)" * bool(others)
        warnings.warn_explicit(f"at {where}: {loss}", ScenarioWarning, "<sweep>", 0)
    return points


def _checked(axis: str, values: Iterable[float]) -> list[int | float]:
    if axis not in AXES:
        raise InputError(unknown("sweep", axis, AXES))
    try:
        numbers = list(dict.fromkeys(map(float, values)))
    except (TypeError, ValueError):
        raise InputError(f"a sweep of {axis} takes a list of numbers, not {values!r}") from None
    if axis in _FRACTIONS:
        return [*numbers]
    if not all(number.is_integer() for number in numbers):
        if axis == "duration_s":
            return [*numbers]
        raise InputError(f"a sweep of {axis} takes whole numbers")
    return [int(number) for number in numbers]


def _varied(scenario: Scenario, values: Mapping[str, Any]) -> Scenario:
    changes = {axis: values[axis] for axis in ("nodes", "slots", "duration_s") if axis in values}
    if "nodes" in values:
        changes["flows"] = [_among(flow, values["nodes"]) for flow in scenario.flows]
    if traffic := {axis: values[axis] for axis in ("period", "chance") if axis in values}:
        changes["traffic"] = Traffic(**traffic)
    varied = scenario.but(**changes)
    if "channels" in values:
        varied = _with_channels(varied, values["channels"])
    keeps_means = scenario.links_differ or scenario.flows
    if "gap" in values or ("channels" in values and not keeps_means):
        if len({channel.capacity for channel in scenario.channels}) > 1:
            raise InputError("a sweep of channels or gap needs channels that all have one capacity")
        varied = _with_spaced_means(varied, values["gap"] if "gap" in values else gap_of(scenario))
    return varied


def _among(flow: Flow, nodes: int) -> Flow:
    """A flow that lists its nodes loses those that the point lacks. It must keep one."""
    kept = [node for node in flow.nodes or () if node < nodes]
    return replace(flow, nodes=kept) if kept else flow


def _with_channels(scenario: Scenario, count: int) -> Scenario:
    """Its first channels. Any further ones are like its own, in turn, but for names and events."""
    require_range("channels", count, 1, MAX_CHANNELS)
    own, site = scenario.channels, scenario.site
    channels = [*own, *islice(cycle(replace(channel, name=None) for channel in own), count)]
    if site and isinstance(site.noise_dbm_hz, tuple):
        site = replace(site, noise_dbm_hz=tuple(islice(cycle(site.noise_dbm_hz), count)))
    events = [event for event in scenario.events if (event.channel or 0) < count]
    return scenario.but(channels=channels[:count], site=site, events=events)


def _with_spaced_means(scenario: Scenario, gap: float) -> Scenario:
    own = scenario.channels
    spaced = spaced_channels(_at_once(scenario), len(own), gap, own[0].capacity)
    pairs = zip(own, spaced, strict=True)
    return scenario.but(channels=[replace(channel, mean=new.mean) for channel, new in pairs])


def _at_once(scenario: Scenario) -> int:
    """How many nodes send in a slot, on average and rounded up."""
    rate = scenario.traffic.rate if scenario.traffic else 1
    senders = scenario.nodes * rate
    if flows := scenario.flows:
        per_s = (len(f.nodes or range(scenario.nodes)) * f.pieces / f.gap_s for f in flows)
        senders = min(senders, sum(per_s) * (scenario.slot_length_s or 1))
    return max(1, math.ceil(senders - 1e-9))


def _losses(scenario: Scenario, point: Point) -> Iterator[str]:
    """What the scenario or the sweep states, and the point cannot have."""
    varied, values = point
    if len(varied.events) < len(scenario.events):
        yield "the events of the channels that are left out go with them"
    if varied.nodes != scenario.nodes and any(flow.nodes for flow in scenario.flows):
        yield "a flow that lists its nodes gains none, and loses those that are left out"
    if any(varied.slots <= event.slot < scenario.slots for event in varied.events):
        yield "the run ends before some of the scenario's events"
    if "gap" in values:
        if any(isinstance(channel.mean, tuple) for channel in scenario.channels):
            yield "a sweep of gap replaces each node's own means by ones that all nodes share"
        elif scenario.site:
            yield "a sweep of gap replaces the channels' means, and so changes what a site delivers"
        if _at_once(varied) > (len(varied.channels) - 1) * varied.channels[0].capacity:
            yield "the nodes need every channel, so the means have no gap"
