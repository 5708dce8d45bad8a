"""Numba, set up once for every per-slot loop."""

from __future__ import annotations

import fcntl
import os
import secrets
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache, NullCache

from sax_radio.storage.caches import spare_folder

F = TypeVar("F", bound=Callable[..., Any])


# Without Numba's runtime a function cannot allocate, and counts no references to its arrays.
# That counting would take most of the time of a slot.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "forceinline": True}
_CHECKED = {"_nrt": True, "boundscheck": True}
LONGEST_WAIT_S = 180
"""For another process that is compiling the same code."""
NOTICE = "Compiling to machine code with Numba, which takes some seconds on first use."
NOTICE_MARK = "SAX_RADIO_COMPILING_MARK"
"""The variable that names a path. Of a command's processes, the one that makes it gives notice."""


def compiled(function: F, cache: bool = True, fastmath: bool = False) -> F:
    """Compile `function` on its first call, and keep the machine code between runs.

    Numba notices edits to a function's own file only. After editing one that another file
    calls, run `make clean`. Rules and their loops need no such care: see policies/rules/linking.py.
    """
    dispatcher = numba.njit(**_OPTIONS, fastmath=fastmath)(function)
    if dispatcher is not function:  # NUMBA_DISABLE_JIT leaves it as it is
        dispatcher._cache = _cache_of(function) if cache else _NoCache()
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


@contextmanager
def compiling_announced() -> Iterator[None]:
    """Meanwhile, the first wait for the compiler is explained, here or in a child process."""
    with ExitStack() as stack:
        with suppress(OSError):  # there is no temporary folder
            if NOTICE_MARK not in os.environ:
                mark = Path(tempfile.gettempdir(), f"sax-radio-compiling-{secrets.token_hex(8)}")
                os.environ[NOTICE_MARK] = str(mark)
                stack.callback(os.environ.pop, NOTICE_MARK, None)
                stack.callback(shutil.rmtree, mark, ignore_errors=True)
        yield


def _announce() -> None:
    if mark := os.environ.get(NOTICE_MARK):
        with suppress(OSError):  # it has been said
            Path(mark).mkdir()
            over_a_bar = "\r\x1b[K" if sys.stderr is sys.__stderr__ and os.isatty(2) else ""
            print(f"{over_a_bar}{NOTICE}\n", end="", file=sys.stderr, flush=True)


def _cache_of(function: Callable[..., Any]) -> Any:
    """In the package or under the home, where Numba looks, or else in a folder of ours."""
    with suppress(RuntimeError):
        return _OptionalCache(function)
    usual = numba.config.CACHE_DIR
    try:
        numba.config.CACHE_DIR = str(spare_folder("numba"))
        return _OptionalCache(function)
    except (OSError, RuntimeError):
        return _NoCache()
    finally:
        numba.config.CACHE_DIR = usual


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


class _NoCache(NullCache):  # type: ignore[misc]
    def load_overload(self, *arguments: Any) -> None:
        _announce()


class _OptionalCache(FunctionCache):  # type: ignore[misc]
    """A cache only saves time, so a full disk or a damaged file must not fail a run."""

    on_miss: Callable[[], None] | None = None
    """Waits for any other process that is about to fill the cache."""

    def load_overload(self, *arguments: Any) -> Any:
        if (loaded := self._load(*arguments)) is not None:
            return loaded
        _announce()
        if not self.on_miss:
            return None
        self.on_miss()
        return self._load(*arguments)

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
