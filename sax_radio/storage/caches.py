"""A place for libraries' caches, for a user with no home to write in, such as a service."""

from __future__ import annotations

import atexit
import os
import shutil
import stat
import tempfile
from functools import cache
from pathlib import Path

from sax_radio.errors import InputError
from sax_radio.storage.writing import require_writable


def can_write(*folders: Path) -> bool:
    """Whether all could be made and written to. It tries, since permissions do not bind root."""
    try:
        for folder in folders:
            require_writable(folder)
    except InputError:
        return False
    return True


def xdg_folders(home: Path) -> tuple[Path, Path]:
    """Where libraries keep their settings, and their caches."""
    settings, caches = (os.environ.get(f"XDG_{kind}_HOME") for kind in ("CONFIG", "CACHE"))
    return Path(settings or home / ".config"), Path(caches or home / ".cache")


def spare_folder(name: str) -> Path:
    """A folder that is this user's alone. It outlasts the process, so later runs start sooner."""
    folder = _private_folder(tempfile.gettempdir()) / name
    folder.mkdir(exist_ok=True)
    return folder


def place_matplotlib_cache() -> None:
    """With no home it would warn, and list the machine's fonts anew in every run."""
    home = Path(os.path.expanduser("~"))  # noqa: PTH111  Path.home() fails for a nameless user
    usual = (folder / "matplotlib" for folder in xdg_folders(home))
    if not os.environ.get("MPLCONFIGDIR") and not (home.is_absolute() and can_write(*usual)):
        os.environ["MPLCONFIGDIR"] = str(spare_folder("matplotlib"))


def _private_folder(parent: str) -> Path:
    """Numba runs what it finds in its cache. So a folder that another could fill is passed over."""
    folder = Path(parent, f"sax-radio-caches-{os.getuid()}")
    try:
        folder.mkdir(0o700, exist_ok=True)
        found = folder.lstat()
    except FileExistsError:
        return _folder_of_this_process(parent)
    ours = stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid()
    return folder if ours and not found.st_mode & 0o077 else _folder_of_this_process(parent)


@cache
def _folder_of_this_process(parent: str) -> Path:
    folder = tempfile.mkdtemp(prefix="sax-radio-caches-", dir=parent)
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
