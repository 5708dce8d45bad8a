"""Numba, set up once for every per-slot loop."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F) -> F:
    """Compile `function` on its first call, and keep the machine code between runs."""
    try:
        return cast(F, numba.njit(cache=True, error_model="numpy")(function))
    except RuntimeError:  # no folder can hold the cache: a read-only install with no home
        return cast(F, numba.njit(error_model="numpy")(function))
