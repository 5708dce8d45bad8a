"""The files and packages that a run depends on, each with a digest of its content.

An input is named `file PATH` if it is the user's own, or `package NAME` if it is installed or is
one of ours. A package goes by its name and not its place, so that the same versions count as the
same in another environment or on another machine.
"""

from __future__ import annotations

import hashlib
import os
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from functools import cache, lru_cache
from pathlib import Path
from typing import TypeAlias

Inputs: TypeAlias = dict[str, str]

FILE, PACKAGE, ABSENT = "file ", "package ", "absent"
OURS = ("sax_radio", "sim_backend", "flowgraphs")
LARGE_BYTES = 4_000_000
"""A larger package is known by its files' names and sizes, since reading it all would be slow."""

_OUR_ROOT = Path(__file__).parents[3]
_NOT_THE_USERS = tuple(
    f"{folder}{os.sep}"
    for folder in (
        *(_OUR_ROOT / name for name in OURS),
        sysconfig.get_path("stdlib"),
        "/proc",
        "/sys",
    )
)


@cache
def package_of(path: str) -> str | None:
    """The installed package, or single module, that a file belongs to."""
    parts = Path(path).parts
    homes = [n for n, part in enumerate(parts[:-1]) if part in ("site-packages", "dist-packages")]
    return parts[homes[-1] + 1] if homes else None


def is_users(path: str) -> bool:
    return not path.startswith(_NOT_THE_USERS) and package_of(path) is None


def of_ours() -> Inputs:
    return {PACKAGE + name: package_digest(name) for name in OURS}


def file_digest(path: str) -> str:
    try:
        status = Path(path).stat()
        if not Path(path).is_file():  # reading a pipe would take what the policy is to get
            return ABSENT
        if status.st_size > LARGE_BYTES:
            return _read_once(Path(path).absolute(), status.st_size, status.st_ctime_ns)
        return _digest(Path(path))
    except (OSError, ValueError):
        return ABSENT


def package_digest(name: str) -> str:
    roots = [_OUR_ROOT] if name in OURS else [Path(entry) for entry in sys.path]
    root = next((root for root in roots if os.path.lexists(root / name)), None)
    if root is None:
        return ABSENT
    sizes = dict(sorted(_files(f"{root / name}"))) or {f"{root / name}": 0}
    small = name in OURS or sum(sizes.values()) <= LARGE_BYTES
    skipped = len(f"{root / name}")
    facts = [(file[skipped:], file_digest(file) if small else size) for file, size in sizes.items()]
    return hashlib.sha256(ascii(facts).encode()).hexdigest()[:16]


class Disk:
    """The inputs as they are now. Each is read once."""

    def __init__(self) -> None:
        self._digests: Inputs = {}

    def changed(self, inputs: Mapping[str, str]) -> list[str]:
        """A package that only a cluster's workers have cannot be checked from here, and passes."""
        for name in inputs.keys() - self._digests.keys():
            what = name.partition(" ")[2]
            self._digests[name] = (file_digest if name.startswith(FILE) else package_digest)(what)
        return [
            name
            for name, digest in inputs.items()
            if self._digests[name] != digest
            and (name.startswith(FILE) or self._digests[name] != ABSENT)
        ]


def _files(folder: str) -> Iterator[tuple[str, int]]:
    """Paths and sizes, less caches and editors' leavings."""
    try:
        for entry in list(os.scandir(folder)):
            if entry.name.startswith((".", "#", "__pycache__")) or entry.name.endswith("~"):
                continue
            if entry.is_dir(follow_symlinks=False):
                yield from _files(entry.path)
            elif entry.is_file():
                yield entry.path, entry.stat().st_size
    except OSError:
        return


@lru_cache(256)
def _read_once(path: Path, size: int, changed_ns: int) -> str:
    return _digest(path)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]
