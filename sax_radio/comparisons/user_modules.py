"""The user's own modules, inside a worker.

Python imports a module once in a process. So when a worker turns to another policy, or to another
comparison, it unloads those that the last one imported. That keeps apart two policies that each
have a `helper.py`, and lets a Dask worker that lives for days see an edit.
"""

from __future__ import annotations

import importlib
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from sax_radio.comparisons.inputs import FILE, Inputs, file_digest, is_users
from sax_radio.errors import readable


class UserModules:
    """One for the process, which runs one job at a time since modules belong to all its threads."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._owner = ""
        self._files: dict[str, str] = {}  # by module
        self._digests: Inputs = {}
        self._added_paths: set[str] = set()

    @contextmanager
    def of(self, owner: str, import_path: Sequence[str]) -> Iterator[Inputs]:
        """Gives the digests of the modules that `owner` has imported, once the block has ended."""
        with self._lock:
            if owner != self._owner:
                self._unload()
                self._owner = owner
            modules, paths = set(sys.modules), set(sys.path)
            sys.path += [entry for entry in import_path if entry not in paths]
            found: Inputs = {}
            try:
                yield found
            finally:
                self._added_paths |= set(sys.path) - paths
                for name in sys.modules.keys() - modules:
                    path = getattr(sys.modules[name], "__dict__", {}).get("__file__")
                    if isinstance(path, str) and is_users(path):
                        self._files[name] = path
                        self._digests[FILE + readable(path)] = file_digest(path)
            found |= self._digests

    def _unload(self) -> None:
        # A compiled module cannot be loaded twice, so its whole package stays.
        compiled = (name for name, path in self._files.items() if not path.lower().endswith(".py"))
        staying = {name.partition(".")[0] for name in compiled}
        for name in self._files:
            if name.partition(".")[0] not in staying:
                sys.modules.pop(name, None)
        sys.path[:] = [entry for entry in sys.path if entry not in self._added_paths]
        importlib.invalidate_caches()
        self._files, self._digests, self._added_paths = {}, {}, set()


user_modules = UserModules()
