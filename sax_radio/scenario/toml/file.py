"""Scenarios as TOML: the built-in ones, and users' files.

A file is parsed as TOML, and its values are then fitted to the model. What cannot be parsed is
explained by `typos`, and what does not fit by `typed_values`. What fits, but may not be what its
author meant, is read as written and gets a warning from `typed_doubts`.
"""

from __future__ import annotations

import os
import re
import tomllib
from pathlib import Path
from typing import Any

import msgspec

from sax_radio.errors import InputError, printable, unknown
from sax_radio.scenario.model import MAX_NAME, Scenario
from sax_radio.scenario.toml.doubts import find_doubts, warn_of
from sax_radio.scenario.toml.lines import line_of, quote_line
from sax_radio.scenario.toml.names import with_channel_numbers
from sax_radio.scenario.toml.typos import explain
from sax_radio.scenario.toml.values import BadValueError, parse_float, to_scenario
from sax_radio.storage.file_kinds import other_kind
from sax_radio.storage.reading import NOT_TEXT, is_binary, read_text

MAX_BYTES = 16_000_000
BUILT_IN = {
    path.stem: path for path in sorted(Path(__file__).parents[1].joinpath("built_in").iterdir())
}
_LIST_OF_NUMBERS = re.compile(r"\[\n((?: +[-+.\de]+,\n)+) *\]")
_NUMBERS_PER_LINE = 8

ScenarioLike = Scenario | str | os.PathLike[str]


def load_scenario(source: ScenarioLike, slots: int | None = None) -> Scenario:
    """The scenario with this built-in name or at this path. `slots` replaces its horizon."""
    scenario = source if isinstance(source, Scenario) else _read(_find(source), slots)
    document = {f.encode_name: getattr(scenario, f.name) for f in msgspec.structs.fields(Scenario)}
    document |= {} if slots is None else {"slots": slots, "duration_s": None}
    return to_scenario(msgspec.to_builtins(document, enc_hook=_plain_numbers))


def to_toml(scenario: Scenario, *, by_name: bool = False) -> str:
    """The text that `load_scenario` reads back as `scenario`.

    With `by_name`, events give their channels by name, so each channel must have its own.
    """
    document = msgspec.to_builtins(scenario)
    if scenario.duration_s:
        del document["slots"]
    for event in document.get("event", ()) if by_name else ():
        if "channel" in event:
            event["channel"] = scenario.channels[event["channel"]].name
    return _LIST_OF_NUMBERS.sub(_on_few_lines, msgspec.toml.encode(document).decode())


def _find(source: str | os.PathLike[str]) -> Path:
    if isinstance(source, str) and source in BUILT_IN:
        return BUILT_IN[source]
    path = Path(source)
    if str(path) == path.stem and not os.path.lexists(path):
        raise InputError(f"no such file, and an {unknown('scenario', path.stem, BUILT_IN)}")
    return path


def _read(path: Path, slots: int | None) -> Scenario:
    try:
        text = read_text(path, MAX_BYTES, keep_legacy_bytes=True)
        document = {"name": printable(path.stem)[:MAX_NAME]} | _parse(text, path)
    except InputError as error:
        raise InputError(other_kind(path) or str(error)) from None
    try:
        scenario = to_scenario(with_channel_numbers(document))
    except BadValueError as error:
        where = quote_line(text, line_of(error.culprit, text))
        raise InputError(f"{path}: {error}{where}") from None
    doubts = list(find_doubts(document, scenario, slots))
    if doubts and text != to_toml(scenario):  # a run's own copy was typed by nobody
        warn_of(doubts, path, text)
    return scenario


def _parse(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=parse_float)
    except tomllib.TOMLDecodeError as error:
        if is_binary(text):
            raise InputError(f"{path} {NOT_TEXT}") from None
        line, column, cause = explain(text, str(error))
        raise InputError(f"{path}: {cause}{quote_line(text, line, column)}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None


def _plain_numbers(value: Any) -> Any:
    """Scenarios built in Python often hold NumPy's numbers and arrays."""
    if not hasattr(value, "tolist"):
        raise InputError(f"a scenario cannot hold {value!r}")
    return value.tolist()


def _on_few_lines(found: re.Match[str]) -> str:
    numbers, step = found[1].split(), _NUMBERS_PER_LINE
    rows = [" ".join(numbers[start : start + step]) for start in range(0, len(numbers), step)]
    if len(rows) == 1:
        return f"[{rows[0].rstrip(',')}]"
    return "\n    ".join(["[", *rows]) + "\n]"
