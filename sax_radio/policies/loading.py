"""Policies by name: `acapella`, `acapella,delta=1e-6`, or a user's `file.py:Name`."""

from __future__ import annotations

import hashlib
import inspect
import pkgutil
import re
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any, TypeAlias

import msgspec

from sax_radio.errors import InputError, describe, readable, unknown
from sax_radio.policy import Policy
from sax_radio.storage.reading import read_text

BUILT_IN = {
    "acapella": "acapella:ACapella",
    "acapella-theory": "acapella:ACapellaTheory",
    "acapella-fast": "acapella_fast:ACapellaFast",
    "turns": "turns:Turns",
    "aloha": "aloha:Aloha",
    "cells": "cells:Cells",
    "selfish-ucb": "selfish:SelfishUcb",
    "selfish-klucb": "selfish:SelfishKlUcb",
    "randomized-klucb": "selfish:RandomizedKlUcb",
    "thompson": "selfish:Thompson",
    "exp3": "selfish:Exp3",
    "random": "uniform:Uniform",
}
YARDSTICKS = {"central": "aloha:Central"}
"""These go where a policy's name does, and see the ground truth."""
USERS_FILE = re.compile(r"(.+\.py):([^,:]+)(?:,(.*))?", re.IGNORECASE)
MAX_FILE_BYTES = 1_000_000

PolicyLike: TypeAlias = str | Policy | type[Policy]


def load_policy(source: PolicyLike) -> tuple[str, Policy]:
    """The policy's name for summaries, and the policy."""
    if not isinstance(source, str):
        name = source.__name__ if isinstance(source, type) else type(source).__name__
        return name, _checked(
            name, _build(name, source, []) if isinstance(source, type) else source
        )
    if match := USERS_FILE.fullmatch(source):
        path, name, options = match.groups()
        kind = _from_file(Path(path), name)
    elif ".py" in source.lower():
        raise InputError(
            f"name the policy's class after its file, as in {source.split(':')[0]}:Name"
        )
    else:
        name, _, options = source.partition(",")
        if name not in (known := BUILT_IN | YARDSTICKS):
            raise InputError(unknown("policy", name, [*known, "file.py:Name"]))
        kind = pkgutil.resolve_name(f"{__package__}.{known[name]}")
    return readable(source), _checked(
        name, _build(name, kind, options.split(",") if options else [])
    )


def advice_for_capture(name: str) -> str | None:
    """What to tell someone who ran the policy of this name in an air with capture."""
    kind, *options = (part.partition("=")[0].strip() for part in name.split(","))
    if kind != "turns" or "capture" in options:
        return None
    return (
        "This air has capture, so an ACK does not prove that a channel has room, and turns may "
        f"overload them all. Use --policy {name},capture=true."
    )


def _checked(name: str, policy: Any) -> Policy:
    if not callable(getattr(policy, "play", None)):
        hint = "; a compiled rule must subclass sax_radio.Rule" if hasattr(policy, "choose") else ""
        raise InputError(f"{name} is not a policy: it has no play(self, seat) method{hint}")
    checked: Policy = policy
    return checked


def _build(name: str, kind: Callable[..., Any], options: list[str]) -> Any:
    try:
        parameters = inspect.signature(kind).parameters
        values = {}
        for option in options:
            key, equals, text = (part.strip() for part in option.partition("="))
            if key not in parameters:
                raise InputError(unknown("option", key, parameters))
            if not equals:
                raise InputError(f"give {key} a value, as in {key}=1")
            values[key] = _option(parameters[key], text)
        return kind(**values)
    except InputError as error:
        raise InputError(f"policy {name}: {error}") from None
    except Exception as error:
        raise InputError(f"policy {name} could not be made: {describe(error)}") from error


def _option(parameter: inspect.Parameter, text: str) -> object:
    """`text` as the parameter's annotated type, or else as the first type that fits."""
    annotation = getattr(parameter.annotation, "__name__", str(parameter.annotation))
    kinds = [kind for kind in (int, float, bool, str) if kind.__name__ == annotation]
    for kind in kinds or (int, float, bool, str):
        try:
            return float(text) if kind is float else msgspec.convert(text, kind, strict=False)
        except (ValueError, msgspec.ValidationError):
            continue
    wanted = {"int": "a whole number", "float": "a number", "bool": "true or false"}[annotation]
    raise InputError(f"{parameter.name} must be {wanted}, not {text!r}")


def _from_file(path: Path, name: str) -> Callable[..., Any]:
    """Run the user's own program, as `python file.py` would, and take one class from it."""
    source = read_text(path, MAX_FILE_BYTES)
    place = path.resolve()
    module = ModuleType(f"user_policy_{hashlib.sha256(bytes(place)).hexdigest()[:12]}")
    module.__file__ = str(place)
    sys.modules[module.__name__] = module  # dataclasses look their module up
    if str(place.parent) not in sys.path:
        sys.path.append(str(place.parent))  # so that it can import the files beside it
    try:
        exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{path} could not be loaded: {describe(error)}") from error
    classes = {key: value for key, value in vars(module).items() if isinstance(value, type)}
    if name not in classes:
        policies = [key for key, value in classes.items() if hasattr(value, "play")]
        raise InputError(f"{path}: {unknown('policy class', name, policies)}")
    return classes[name]
