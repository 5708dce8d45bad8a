"""Mistakes in a user's rule, told in the rule's own terms.

Some show in the class itself, and are found before anything is compiled. The rest come out of
Numba as pages about its own pipeline, from which we take the first complaint, and the innermost
line that the user wrote.
"""

from __future__ import annotations

import difflib
import inspect
import re
import sysconfig
import traceback
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numba

from sax_radio.errors import RunError, unknown

_NOT_USERS = (
    Path(sysconfig.get_path("stdlib")),
    Path(numba.__file__).parents[1],  # installed packages
    *(Path(__file__).parents[3] / package for package in ("sax_radio", "sim_backend")),
)
_IN_PLAIN_WORDS = {
    r"NameError: name 'self' is not defined": (
        "a static method has no self; pass options to it through node_state"
    ),
    r"Untyped global name '(\w+)'.*": (
        r"it cannot use \1; from outside itself a method can use numbers, tuples, arrays and "
        "functions, but no class, list or dict"
    ),
    r"No implementation of function Function\(int64\).* <unknown function>\(.*": (
        "choose must return one channel number, or SILENT, on every path"
    ),
    r"No implementation of function .* >>> (.*)": r"Numba cannot compile \1",
    r"Cannot bind .* to signature '(.*)' due to \"TypeError: (.*)\"\.": (
        r"a call does not fit the parameters \1: \2"
    ),
    r"Use of unsupported opcode \(IMPORT_NAME\).*": "move the import to the top of the file",
}


def check_methods(rule: Any, signatures: Mapping[str, Sequence[str]]) -> None:
    """Refuse a rule whose methods are missing, misspelt, or do not take `signatures`."""
    kind = type(rule)
    ours = [*signatures, "node_state", "channel_state"]
    inherited = [name for name in ours if sum(name in vars(base) for base in kind.__mro__) == 1]
    for name in dir(kind):
        if name not in ours and name[0] != "_" and inspect.isfunction(getattr(kind, name, None)):
            for meant in difflib.get_close_matches(name, inherited, n=1, cutoff=0.9):
                raise RunError(f"{kind.__name__}.{name} is never called; did you mean {meant}?")
    if (needed := next(iter(signatures))) in inherited:
        call = f"{needed}({', '.join(signatures[needed])})"
        hint = '; for its when to count, give it timing = "own"' * ("when" in vars(kind))
        raise RunError(f"{kind.__name__} needs a @staticmethod {call}{hint}")
    for name, parameters in signatures.items():
        function = getattr(method := getattr(rule, name), "py_func", method)
        if not inspect.isfunction(function) or function.__code__.co_argcount != len(parameters):
            raise RunError(
                f"{kind.__name__}.{name} must be a @staticmethod that takes "
                f"({', '.join(parameters)}); pass options to it through node_state"
            )


def compile_failure(error: Exception, fields: Iterable[str]) -> str:
    """Why a rule with these `fields` did not compile, in one line."""
    text = re.sub(r"\x1b\[[0-9;]*m|Record\(.*?;\d+;(?:True|False)\)", _shortened, str(error))
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    lines = [line for line in lines if not line.startswith("Failed in")] or [repr(error)]
    complaint = " ".join(lines[:2]) if lines[0].endswith(":") else lines[0]
    places = re.findall(r'(?:File "|at |Raised from )([^"\n]+?\.py)(?:", line | \()(\d+)', text)

    by_key = re.search(r"item\((?:array\()?record\(.*Literal\[str\]\((\w+)\)", complaint)
    if isinstance(error, KeyError) or by_key:
        field = by_key[1] if by_key else str(error.args[0])
        hint = "; give each field a first value in node_state or channel_state"
        return unknown("field", field, fields) + hint + _users_place(places)
    for pattern, words in _IN_PLAIN_WORDS.items():
        if match := re.fullmatch(pattern, complaint):
            return match.expand(words)[:300] + _users_place(places)
    return complaint[:300] + _users_place(places)


def run_failure(error: Exception, channels: int) -> str:
    """What a compiled rule raised. Numba knows the line only of a `raise`."""
    frames = reversed(traceback.extract_tb(error.__traceback__)[1:])
    place = _users_place((frame.filename, str(frame.lineno)) for frame in frames)
    hint = f"; the channels are 0 to {channels - 1}" * (isinstance(error, IndexError) and not place)
    return f"{type(error).__name__}: {error}{hint}{place}"


def _users_place(places: Iterable[tuple[str, str]]) -> str:
    """The first of these files and lines that is neither ours nor a library's."""
    for file, line in places:
        if not any(Path(file).resolve().is_relative_to(root.resolve()) for root in _NOT_USERS):
            return f" ({Path(file).name}, line {line})"
    return ""


def _shortened(match: re.Match[str]) -> str:
    """A record's type by its fields' names, and a colour code by nothing."""
    names = re.findall(r"(\w+)\[type=", match[0])
    return f"record({', '.join(names)})" if names else ""
