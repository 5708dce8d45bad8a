"""Finding out, inside a worker, what a run reads.

No reading of a policy's source can tell what it will import or open, so the worker watches. Python
reports every file that is opened to an audit hook, and that includes the source of each module. The
hook takes a file's digest at that moment, so an edit made while the run goes on is not mistaken for
what ran. After the run, the loaded modules show which installed packages it had.

A module is imported once in a process, and later runs use it without opening it. So a worker
remembers what it saw for as long as it serves one policy. When it turns to another, or to another
comparison, it unloads the user's modules and starts afresh. That keeps apart two policies that each
have a `helper.py`, and lets a Dask worker that lives for days see an edit. Installed packages
cannot be unloaded safely, so a worker whose packages have changed refuses to run.
"""

from __future__ import annotations

import importlib
import os
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import source_from_cache
from types import FrameType
from typing import Any

from sax_radio import RunError
from sax_radio.comparisons.reuse import inputs
from sax_radio.comparisons.reuse.inputs import FILE, PACKAGE, Inputs
from sax_radio.errors import readable

_NUMBA_CACHE = (".nbi", ".nbc")


class Tracker:
    """One for the process, which runs one job at a time since modules belong to all its threads."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._watched_thread: int | None = None
        self._comparison = self._policy = ""
        self._packages = inputs.of_ours()
        self._files: Inputs = {}
        self._written: set[str] = set()
        self._known_modules: set[str] = set()
        self._imported: set[str] = set()
        self._added_paths: set[str] = set()
        sys.addaudithook(self._audit)

    @contextmanager
    def track(self, comparison: str, policy: str, import_path: Sequence[str]) -> Iterator[Inputs]:
        """Gives the inputs of the block, once it has ended. A built-in `policy` is given as ""."""
        with self._lock:
            if comparison != self._comparison:
                self._require_unchanged_packages()
            if comparison != self._comparison or policy not in ("", self._policy):
                self._unload()
                self._comparison, self._policy = comparison, policy
            modules, paths = set(sys.modules), set(sys.path)
            sys.path += [entry for entry in import_path if entry not in paths]
            found: Inputs = {}
            self._watched_thread = threading.get_ident() if policy else None
            try:
                yield found
            finally:
                self._watched_thread = None
                self._imported |= sys.modules.keys() - modules
                self._added_paths |= set(sys.path) - paths
                self._note_modules(of_user=bool(policy))
            found |= self._packages
            for path, digest in self._files.items() if policy else ():
                if path not in self._written:
                    found[FILE + readable(path)] = digest

    def _audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or self._watched_thread != threading.get_ident():
            return
        file, _, flags = arguments
        if isinstance(file, int):
            return
        self._watched_thread = None  # taking a digest opens the file too
        try:
            self._note_file(os.fsdecode(file), bool(flags & (os.O_WRONLY | os.O_RDWR)))
        finally:
            self._watched_thread = threading.get_ident()

    def _note_file(self, path: str, writing: bool) -> None:
        """A relative path stays so, since the next run would look for it in the same way."""
        if not inputs.is_users(os.path.abspath(path)) or path.endswith(_NUMBA_CACHE):  # noqa: PTH100
            return
        if writing:
            self._written.add(path)  # a policy's own log or cache is a result, and not an input
            return
        if path.endswith(".pyc"):
            with suppress(ValueError):
                path = source_from_cache(path)
        if path.lower().endswith(".py") or _called_by_user(sys._getframe()):
            self._files[path] = inputs.file_digest(path)

    def _note_modules(self, of_user: bool) -> None:
        """Those that the hook cannot see are compiled ones, and those that were loaded before."""
        for name in sys.modules.keys() - self._known_modules - {"__main__", "__mp_main__"}:
            path = _file_of(name)
            if path and inputs.is_users(path):
                if not of_user:
                    continue
                if path not in self._files:
                    self._files[path] = inputs.file_digest(path)
            elif (package := inputs.package_of(path)) and PACKAGE + package not in self._packages:
                self._packages[PACKAGE + package] = inputs.package_digest(package)
            self._known_modules.add(name)

    def _require_unchanged_packages(self) -> None:
        for name in inputs.Disk().changed(self._packages) if self._comparison else ():
            raise RunError(f"its worker loaded the {name} before that changed; restart the workers")

    def _unload(self) -> None:
        files = {name: _file_of(name) for name in self._imported}
        users = {name for name, path in files.items() if path and inputs.is_users(path)}
        # A compiled module cannot be loaded twice, so its whole package stays.
        stay = {name.partition(".")[0] for name in users if not files[name].lower().endswith(".py")}
        for name in users:
            if name.partition(".")[0] not in stay:
                del sys.modules[name]
        sys.path[:] = [entry for entry in sys.path if entry not in self._added_paths]
        importlib.invalidate_caches()
        loaded = {_file_of(name) for name in list(sys.modules)}
        self._files = {path: digest for path, digest in self._files.items() if path in loaded}
        for memory in (self._written, self._known_modules, self._imported, self._added_paths):
            memory.clear()


_ONE_AT_A_TIME = threading.Lock()
_tracker = cache(Tracker)


def tracker() -> Tracker:
    with _ONE_AT_A_TIME:
        return _tracker()


def _file_of(module: str) -> str:
    path = getattr(sys.modules.get(module), "__dict__", {}).get("__file__")
    return path if isinstance(path, str) else ""


def _called_by_user(frame: FrameType | None) -> bool:
    """As against a library that reads its own settings or caches."""
    while frame and not inputs.is_users(frame.f_globals.get("__file__") or "a notebook"):
        frame = frame.f_back
    return frame is not None
