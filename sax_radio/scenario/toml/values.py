"""From the values of a parsed file to the model, with its faults in plain words.

Nothing here names a table or a key of the model. The document is walked beside the model's type
annotations, so a new table, list or union gets its checks and its messages by being declared.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from datetime import date, time
from functools import cache
from typing import Any

import msgspec
from msgspec import inspect

from sax_radio.errors import InputError, unknown
from sax_radio.scenario.model import Scenario
from sax_radio.scenario.toml.lines import Place

THOUSANDS = re.compile(r"\s*[-+]?[1-9]\d{0,2}[.,]\d{3}\s*")
"""A number that is a decimal in some countries, and a thousand times that in others."""

LEGACY_TEXT = "its text is in a legacy code page; save the file as UTF-8"
_TYPE_WORDS = {
    "int": "a whole number",
    "float": "a number",
    "str": "text",
    "bool": "true or false",
    "array": "a list",
    "object": "a table",
}


class BadValueError(InputError):
    """`culprit` is the place to show, which may be more exact than the one that is named."""

    def __init__(self, problem: str, place: Place = (), within: Place = ()) -> None:
        super().__init__(f"{name_place(place)}: {problem}" if place else problem)
        self.culprit = (*place, *within)


class _Spelt(float):
    """A number that prints as it was typed, since 100.000 and 100.0 may not mean the same."""

    text: str

    def __str__(self) -> str:
        return self.text


def parse_float(text: str) -> float:
    if repr(number := float(text)) == text:
        return number
    spelt = _Spelt(number)
    spelt.text = text
    return spelt


def name_place(place: Place) -> str:
    """
    >>> name_place(("channel", 1, "mean"))
    'channel 1: mean'
    """
    return "".join(f" {s}" if isinstance(s, int) else f": {s}" for s in place).removeprefix(": ")


def to_scenario(document: dict[str, Any]) -> Scenario:
    fitted = _fit(document, _model(), ())
    try:
        return msgspec.convert(fitted, Scenario, strict=False)  # lax, so that 1e6 is a count
    except msgspec.ValidationError as error:
        problem, _, path = str(error).partition(" - at `$")
        # The model's own messages start with their key, or with "unknown" and their key.
        subject = " ".join(problem.removeprefix("unknown ").split()[:3])
        raise BadValueError(_in_plain_words(problem), _steps(path), _steps(subject)) from None


def lists_of_tables() -> list[str]:
    """The names that go in double brackets."""
    return [field.encode_name for field in _model().fields if _holds_tables(field.type)]


@cache
def _model() -> inspect.StructType:
    model = inspect.type_info(Scenario)
    assert isinstance(model, inspect.StructType)
    return model


def _fit(value: Any, kind: inspect.Type, place: Place) -> Any:
    """`value` as the model should get it. One of the wrong type is left for msgspec to refuse."""
    for member in _members(kind):
        if isinstance(value, dict) and isinstance(member, inspect.StructType):
            return _fit_table(value, member, place)
        if isinstance(value, dict) and _holds_tables(member):
            raise BadValueError(f"write it in double brackets: [[{place[-1]}]]", place)
        if isinstance(value, list | tuple) and isinstance(member, inspect.CollectionType):
            if all(type(item) is float for item in value) and not _holds_tables(member):
                return value  # there may be many thousands
            return [_fit(item, member.item_type, (*place, n)) for n, item in enumerate(value)]
        if isinstance(value, list | tuple) and isinstance(member, inspect.TupleType):
            return [float(item) if isinstance(item, float) else item for item in value]
        if isinstance(value, list) and isinstance(member, inspect.StructType):
            raise BadValueError(f"write it once, in single brackets: [{place[-1]}]", place)
    return _fit_single(value, {type(member) for member in _members(kind)}, place)


def _fit_table(table: dict[str, Any], kind: inspect.StructType, place: Place) -> dict[str, Any]:
    fields = {field.encode_name: field.type for field in kind.fields}
    for key in (key for key in table if key not in fields):
        homes = " or ".join(_homes_of(key))
        elsewhere = f". If it is spelt right, it belongs {homes}" if homes else ""
        raise BadValueError(unknown("key", key, fields) + elsewhere, place, (key,))
    return {key: _fit(value, fields[key], (*place, key)) for key, value in table.items()}


def _fit_single(value: Any, types: set[type[inspect.Type]], place: Place) -> Any:
    if isinstance(value, str) and re.search("[\udc80-\udcff]", value):
        raise BadValueError(LEGACY_TEXT, place)
    if inspect.StrType in types and isinstance(value, int | float | date | time):
        return value if isinstance(value, bool) else str(value)
    is_count = inspect.IntType in types and inspect.FloatType not in types
    if is_count and isinstance(value, float | str) and THOUSANDS.fullmatch(typed := str(value)):
        whole, rest = re.findall(r"\d+", typed)
        fixes = f"{whole}_{rest}" + ("" if int(rest) else f" or {whole}")
        raise BadValueError(f"{typed.strip()} may mean {whole},{rest}; write {fixes}", place)
    return float(value) if isinstance(value, float) else value


def _members(kind: inspect.Type) -> tuple[inspect.Type, ...]:
    return kind.types if isinstance(kind, inspect.UnionType) else (kind,)


def _holds_tables(kind: inspect.Type) -> bool:
    return isinstance(kind, inspect.CollectionType) and isinstance(
        kind.item_type, inspect.StructType
    )


def _homes_of(key: str) -> Iterator[str]:
    """In TOML a key belongs to the nearest table above it, which surprises many."""
    for field in _model().fields:
        if field.encode_name == key:
            yield "at the top of the file, above every table"
        for member in _members(field.type):
            inner = member.item_type if isinstance(member, inspect.CollectionType) else member
            if isinstance(inner, inspect.StructType) and any(
                key == known.encode_name for known in inner.fields
            ):
                name = field.encode_name
                yield f"under [{name}]" if inner is member else f"under [[{name}]]"


def _steps(path: str) -> Place:
    return tuple(int(step) if step.isdecimal() else step for step in re.findall(r"\w+", path))


def _in_plain_words(problem: str) -> str:
    """
    >>> _in_plain_words("Expected `float | array | null`, got `str`")
    'expected a number or a list, got text'
    """

    def words(types: re.Match[str]) -> str:
        names = types[1].removesuffix(" | null").split(" | ")
        return " or ".join(_TYPE_WORDS.get(name, name) for name in names)

    if problem.startswith("Expected "):
        return re.sub(r"`(.*?)`", words, problem.replace("Expected", "expected"))
    return problem.replace("Object missing required field", "missing key")
