"""Events that give their channel by its name.

`channel = 1` counts channels from 0, and `channel = "north"` looks for a name. Channels are often
named by numbers too, as TV channels are, so the quotes decide: `channel = "21"` is the channel of
that name. Only if there is none is a quoted number taken as a count.
"""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from sax_radio.errors import unknown
from sax_radio.scenario.toml.lines import Place
from sax_radio.scenario.toml.values import BadValueError


def with_channel_numbers(document: dict[str, Any]) -> dict[str, Any]:
    """The document with a number for each event's channel. Other faults are left as they are."""
    channels, events = document.get("channel"), document.get("event")
    if not (_are_tables(channels) and _are_tables(events)):
        return document
    names = [channel.get("name") for channel in document["channel"]]
    numbered = [
        event | {"channel": _number(event["channel"], names, ("event", index, "channel"))}
        if "channel" in event
        else event
        for index, event in enumerate(document["event"])
    ]
    return document | {"event": numbered}


def _are_tables(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)


def _number(given: Any, names: list[Any], place: Place) -> Any:
    named = [n for n, name in enumerate(names) if name is not None and str(name) == str(given)]
    if isinstance(given, str):
        if len(named) > 1:
            raise BadValueError(f"{len(named)} channels are named {given!r}", place)
        if named:
            return named[0]
        with suppress(ValueError):
            if 0 <= float(given) < len(names):
                return given
        known = [str(name) for name in names if name is not None]
        raise BadValueError(unknown("channel name", given, known), place)
    if type(given) is not int or given in named:
        return given
    if named and (given >= len(names) or given in names):  # the latter: `name = 1`, unquoted too
        raise BadValueError(
            f'a bare number counts channels from 0. For the one named {given}, write "{given}"',
            place,
        )
    return given
