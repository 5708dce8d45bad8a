"""Digests of the code that a run was made with: ours, and the user's own Python files.

They can show that something has changed, and never that nothing has: see `store`.
"""

from __future__ import annotations

import hashlib
import sysconfig
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import TypeAlias

Inputs: TypeAlias = dict[str, str]
"""By name, which is `package NAME` or `file PATH`."""

FILE, PACKAGE = "file ", "package "
OURS = ("sax_radio", "sim_backend", "flowgraphs")
_LIBRARIES = ("numpy", "scipy", "numba")
_OUR_ROOT = Path(__file__).parents[2]
_NOT_THE_USERS = (*(_OUR_ROOT / name for name in OURS), Path(sysconfig.get_path("stdlib")))


def is_users(path: str) -> bool:
    """As against a file of ours, of Python's or of an installed package."""
    file = Path(path)
    is_installed = not {"site-packages", "dist-packages"}.isdisjoint(file.parts)
    return not (is_installed or any(map(file.is_relative_to, _NOT_THE_USERS)))


def file_digest(path: str | Path) -> str:
    try:
        return hashlib.sha256(Path(path).read_bytes()).hexdigest()[:16]
    except OSError:
        return "absent"


def of_packages() -> Inputs:
    """They go by name and not by place, so another machine's may be the same."""
    found = {name: version(name) for name in _LIBRARIES}
    for name in OURS:
        files = (f for kind in ("py", "csv") for f in (_OUR_ROOT / name).rglob(f"[!.]*.{kind}"))
        digests = " ".join(map(file_digest, sorted(files)))
        found[name] = hashlib.sha256(digests.encode()).hexdigest()[:16]
    return {PACKAGE + name: digest for name, digest in found.items()}


class Disk:
    """The inputs as they are now. Each is read once."""

    def __init__(self) -> None:
        self.packages, self._digest = of_packages(), cache(file_digest)

    def has(self, inputs: Mapping[str, str]) -> bool:
        files = (name for name in inputs if name.startswith(FILE))
        return inputs == self.packages | {n: self._digest(n.removeprefix(FILE)) for n in files}
