"""Numba, set up once for every per-slot loop."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


# Without Numba's runtime a function cannot allocate, and counts no references to its arrays.
# That counting would take most of the time of a slot.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "forceinline": True}


def compiled(function: F) -> F:
    """Compile `function` on its first call, and keep the machine code between runs.

    Numba notices edits to a function's own file only. After editing one that another file
    calls, run `make clean`.
    """
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no folder can hold the cache: a read-only install with no home
        return cast(F, numba.njit(**_OPTIONS)(function))
