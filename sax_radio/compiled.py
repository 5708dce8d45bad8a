"""Numba, set up once for every per-slot loop."""

from __future__ import annotations

import fcntl
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

F = TypeVar("F", bound=Callable[..., Any])


# Without Numba's runtime a function cannot allocate, and counts no references to its arrays.
# That counting would take most of the time of a slot.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "forceinline": True}
_CHECKED = {"_nrt": True, "boundscheck": True}
LONGEST_WAIT_S = 180
"""For another process that is compiling the same code."""


def compiled(function: F, cache: bool = True, fastmath: bool = False) -> F:
    """Compile `function` on its first call, and keep the machine code between runs.

    Numba notices edits to a function's own file only. After editing one that another file
    calls, run `make clean`. Rules and their loops need no such care: see policies/rules/linking.py.
    """
    dispatcher = numba.njit(**_OPTIONS, fastmath=fastmath)(function)
    if cache and dispatcher is not function:  # NUMBA_DISABLE_JIT leaves it as it is
        with suppress(RuntimeError):  # no folder can hold the cache: a read-only install, no home
            dispatcher._cache = _OptionalCache(function)
    return cast(F, dispatcher)


def compiled_once(function: F) -> F:
    """Like `compiled`, for code that is slow to compile and that many processes start at once.

    One process compiles it. The others wait, and then load its machine code from the cache.
    """
    dispatcher: Any = compiled(function)
    if isinstance(getattr(dispatcher, "_cache", None), _OptionalCache):
        cache, compile_or_load = dispatcher._cache, dispatcher.compile

        def compile_in_turn(signature: Any) -> Any:
            with ExitStack() as held:
                cache.on_miss = lambda: _lock(Path(cache.cache_path), function.__qualname__, held)
                return compile_or_load(signature)

        dispatcher.compile = compile_in_turn
    return cast(F, dispatcher)


def compiled_part(function: F, checker: type | None = None) -> F:
    """For a function that only compiled code calls. A user's has a `checker`, its compiler's class.

    A user's may make arrays, and an index out of range raises `IndexError` and corrupts nothing.
    """
    options = _OPTIONS | ({**_CHECKED, "pipeline_class": checker} if checker else {})
    return cast(F, numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **options)(function))


def _lock(folder: Path, name: str, held: ExitStack) -> None:
    """Wait for the lock of this `name`, and keep it until `held` closes.

    It only saves time. So where there can be none, or its holder seems stuck, go on without it.
    """
    path, deadline = folder / f"{name}.lock", time.monotonic() + LONGEST_WAIT_S
    with suppress(OSError):
        file = held.enter_context(path.open("a"))
        while time.monotonic() < deadline:
            with suppress(BlockingIOError):
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                held.callback(_remove, path)
                return
            time.sleep(0.05)


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


class _OptionalCache(FunctionCache):  # type: ignore[misc]
    """A cache only saves time, so a full disk or a damaged file must not fail a run."""

    on_miss: Callable[[], None] | None = None
    """Waits for any other process that is about to fill the cache."""

    def load_overload(self, *arguments: Any) -> Any:
        loaded = self._load(*arguments)
        if loaded is None and self.on_miss:
            self.on_miss()
            return self._load(*arguments)
        return loaded

    def _load(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(OSError):
            super().save_overload(*arguments)
