"""Values that are valid, but that their author may have meant otherwise.

Each has one meaning by the manual, and files rely on that, so it is read as written. The warning
says what was understood, and how to write either meaning so that no doubt is left.
"""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sax_radio.scenario.model import Scenario
from sax_radio.scenario.toml.lines import Place, line_of
from sax_radio.scenario.toml.names import with_channel_numbers
from sax_radio.scenario.toml.values import THOUSANDS, BadValueError, name_place, to_scenario

MAX_WARNINGS = 5
LOWEST_CARRIER_HZ = 1e6
_COUNTS = ("slots", "slot", "period")

Doubt = tuple[Place, str]


class ScenarioWarning(UserWarning):
    """A scenario's file was read as written, which may not be as it was meant."""


def find_doubts(document: dict[str, Any], scenario: Scenario, slots: int | None) -> Iterator[Doubt]:
    """`document` is the file as parsed, and `slots` a horizon that replaces its own."""
    tried: set[Place] = set()
    for place, value in _values(document, ()):
        key, typed = place[-1], "" if isinstance(value, list) else str(value)
        if key in _COUNTS and re.fullmatch(r"\d+\.\d\d+", typed):
            yield place, f"{typed} is read as {float(value):,.0f}; group thousands as in 1_000_000"
        elif key in _COUNTS and (power := re.fullmatch(r"10[eE](\d+)", typed)):
            yield place, f"{typed} is {float(value):,.0f}; 10 to the {power[1]} is 1e{power[1]}"
        elif key == "frequency_hz" and re.fullmatch(r"[\d._]+", typed) and _is_low(value):
            yield place, f"{typed} is read as Hz; write 474 MHz as 474e6"
        elif (place[0], key) not in tried and (larger := _as_thousands(value)):
            tried.add((place[0], key))
            if _is_valid(_replaced(document, place, larger)):
                yield place, "the point is read as a decimal point; group thousands as in 3_000"
    yield from _of_events(document, scenario, max(scenario.slots, slots or 0))
    yield from _of_airtime(scenario)


def warn_of(doubts: list[Doubt], path: Path, text: str) -> None:
    source = str(path) if path.is_file() else f"<{path}>"  # Python reopens it to show the line
    for count, (place, doubt) in enumerate(doubts[:MAX_WARNINGS], 1):
        more = f" (and {len(doubts) - count} more)" if count == MAX_WARNINGS < len(doubts) else ""
        message = f"{name_place(place)}: {doubt}{more}"
        warnings.warn_explicit(message, ScenarioWarning, source, line_of(place, text) or 0)


def _of_events(document: dict[str, Any], scenario: Scenario, horizon: int) -> Iterator[Doubt]:
    names = [channel.name or "" for channel in scenario.channels]
    numbers = [re.fullmatch(r"\D*(\d+)", name) for name in names]
    numbered = {int(found[1]): n for n, found in enumerate(numbers) if found}
    earlier: dict[tuple[object, ...], tuple[int, object]] = {}
    for index, event in enumerate(scenario.events):
        number, given = event.channel, document["event"][index].get("channel")
        if number is not None and given not in names and numbered.get(number, number) != number:
            meant = f'For the one named "{names[numbered[number]]}", give that name, in quotes'
            yield (
                ("event", index, "channel"),
                (f"channels count from 0, so this is channel {scenario.label(number)}. {meant}"),
            )
        if event.slot >= horizon:
            yield ("event", index, "slot"), f"it never happens: the last slot is {horizon - 1:,}"
        for key in ("mean", "capacity", "silent"):
            if (value := getattr(event, key)) is not None:
                target = (event.slot, event.channel, event.node, key)
                other, undone = earlier.get(target, (index, value))
                earlier[target] = index, value
                if undone != value:
                    yield ("event", index, key), f"it undoes event {other}, in the same slot"


def _of_airtime(scenario: Scenario) -> Iterator[Doubt]:
    energy, slot_s = scenario.energy, scenario.slot_length_s
    if not slot_s or not (energy.packet_s or (energy.listen_s or 0) >= slot_s):
        return
    packet_s = energy.packet_s or slot_s
    listen_s = energy.listening_s(packet_s)
    if (both_s := packet_s + listen_s) > slot_s * (1 + 1e-9):
        doubt = (
            f"a packet of {packet_s:g} s and the {listen_s:g} s for its ACK do not fit in a slot "
            f"of {slot_s:g} s, so real radios would be slower; give slot_s = {both_s:g} or more"
        )
        yield ("energy", "listen_s" if energy.listen_s else "packet_s"), doubt


def _values(table: dict[str, Any], place: Place) -> Iterator[tuple[Place, Any]]:
    """Of every key that holds no table."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _values(value, (*place, key))
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            for index, item in enumerate(value):
                yield from _values(item, (*place, key, index))
        elif key != "name":
            yield (*place, key), value


def _is_low(frequency_hz: Any) -> bool:
    return float(frequency_hz) < LOWEST_CARRIER_HZ


def _as_thousands(value: Any) -> Any:
    """What `value` is if its points group thousands, or None if they cannot or it has none."""
    if not isinstance(value, list):
        return float(value) * 1000 if THOUSANDS.fullmatch(str(value)) else None
    larger = []
    for item in value:
        whole = all(type(n) is int for n in (item if isinstance(item, list) else [item]))
        larger.append(item if whole else _as_thousands(item))
        if larger[-1] is None:
            return None
    return larger if larger != value else None


def _replaced(container: Any, place: Place, value: Any) -> Any:
    if not place:
        return value
    copy = container.copy()
    copy[place[0]] = _replaced(container[place[0]], place[1:], value)
    return copy


def _is_valid(document: dict[str, Any]) -> bool:
    try:
        to_scenario(with_channel_numbers(document))
    except BadValueError:
        return False
    return True
