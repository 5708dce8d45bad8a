"""What every command sets up before it works, for its own process and those that it starts."""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable
from contextlib import nullcontext, suppress
from typing import Any


def in_surroundings(work: Callable[..., Any]) -> Callable[..., Any]:
    """Wraps a command's function, which `--help` never calls."""

    @functools.wraps(work)
    def command(**settings: Any) -> Any:
        from sax_radio.compiled import compiling_announced
        from sax_radio.storage.caches import place_matplotlib_cache

        with suppress(OSError):  # nothing can be written, which matters only if it draws
            place_matplotlib_cache()
        for_a_program = settings.get("as_json") and not sys.stderr.isatty()
        with nullcontext() if for_a_program else compiling_announced():
            return work(**settings)

    return command
