"""A scenario varied along some axes: a point for each combination of their values."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any, NamedTuple

from sax_radio import InputError, Scenario
from sax_radio.comparisons.results.run import Values, describe_point
from sax_radio.comparisons.spaced_means import gap_of, spaced_channels
from sax_radio.errors import require_range, unknown
from sax_radio.scenario.traffic import Traffic

AXES = ("nodes", "channels", "gap", "slots", "period", "chance")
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
    count = math.prod(map(len, columns.values()))
    require_range("the number of points in a sweep", count, 1, MAX_POINTS)
    points = []
    for combination in product(*columns.values()):
        values = dict(zip(columns, combination, strict=True))
        try:
            points.append(Point(_varied(scenario, values), values))
        except InputError as error:
            raise InputError(f"at {describe_point(values)}: {error}") from None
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
        raise InputError(f"a sweep of {axis} takes whole numbers")
    return [int(number) for number in numbers]


def _varied(scenario: Scenario, values: Mapping[str, Any]) -> Scenario:
    """Sweeping the channels or the gap replaces the means by the paper's evenly spaced ones."""
    changes = {axis: values[axis] for axis in ("nodes", "slots") if axis in values}
    if traffic := {axis: values[axis] for axis in ("period", "chance") if axis in values}:
        changes["traffic"] = Traffic(**traffic)
    varied = scenario.but(**changes)
    if "channels" not in values and "gap" not in values:
        return varied
    capacity, *others = {channel.capacity for channel in scenario.channels}
    if others:
        raise InputError("a sweep of channels or gap needs channels that all have one capacity")
    count = values.get("channels", len(scenario.channels))
    gap = values["gap"] if "gap" in values else gap_of(scenario)
    at_once = math.ceil(varied.nodes * (varied.traffic.rate if varied.traffic else 1) - 1e-9)
    return varied.but(channels=spaced_channels(max(1, at_once), count, gap, capacity))
