"""Back ends by name. They are found by entry point, so the core imports none of them."""

from __future__ import annotations

import importlib
import inspect
import pkgutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from importlib.metadata import EntryPoints, entry_points
from importlib.util import module_from_spec
from pathlib import Path
from typing import Any

from sax_radio.engine.seeds import checked_seed
from sax_radio.errors import InputError, unknown
from sax_radio.medium import Medium
from sax_radio.scenario.model import Scenario

_OUR_FOLDER = Path(__file__).parents[2]
_OUR_PACKAGES = ("sim_backend", "flowgraphs")


def open_medium(backend: str, scenario: Scenario, seed: int, **options: Any) -> Medium:
    """The back end of this name, from the entry-point group `sax_radio.backends`.

    If it has a slot length of its own, its `scenario` counts flows and the duration by that.
    """
    backends = _installed()
    if backend not in backends.names:
        raise InputError(unknown("back end", backend, sorted(backends.names)))
    with _unshadowed(backends[backend].module.partition(".")[0]):
        kind = backends[backend].load()
    for option in options.keys() - inspect.signature(kind).parameters.keys():
        raise InputError(f"the back end {backend} has no use for --{option}")
    medium: Medium = kind(scenario, checked_seed(seed), **options)
    if scenario.counts_seconds and medium.slot_s and medium.slot_s != scenario.slot_length_s:
        medium = kind(scenario.but(slot_s=medium.slot_s), medium.seed, **options)
    return medium


@cache
def _installed() -> EntryPoints:
    """Finding them reads every installed package's metadata, which can outlast a short run."""
    return entry_points(group="sax_radio.backends")


@contextmanager
def _unshadowed(package: str) -> Iterator[None]:
    """Let imports reach our `package`, even if the user has a module of that name.

    A `flowgraphs.py` beside a script comes first on the import path. We lend the name to our
    package only while it loads, and then give it back. Later imports of ours still work, because
    Python finds `flowgraphs.host.x` through `flowgraphs.host`, which stays loaded.
    """
    ours = PathFinder.find_spec(package, [str(_OUR_FOLDER)]) if package in _OUR_PACKAGES else None
    theirs = sys.modules.get(package)
    found = getattr(theirs, "__spec__", None) if theirs else PathFinder.find_spec(package)
    if not (ours and ours.loader) or not (found or theirs) or _same(found, ours):
        yield
        return
    sys.modules[package] = module = module_from_spec(ours)
    try:
        ours.loader.exec_module(module)
        for child in pkgutil.iter_modules(module.__path__, f"{package}."):
            importlib.import_module(child.name)
        yield
    finally:
        del sys.modules[package]
        if theirs:
            sys.modules[package] = theirs


def _same(found: ModuleSpec | None, ours: ModuleSpec) -> bool:
    return bool(found and found.origin and ours.origin and Path(found.origin).samefile(ours.origin))
