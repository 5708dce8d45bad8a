"""A stand-in for a home that GNU Radio cannot write in.

It keeps FFTW's plans there, and a note of how it maps its buffers. If it cannot, making an FFT
block raises an error, and so does starting any flowgraph. Before 3.10.10 only `HOME` moves those
files. Since then they follow the XDG folders, unless `GR_CACHE_PATH` and `GR_PREFS_PATH` are set.
"""

from __future__ import annotations

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from sax_radio.storage.caches import can_write, spare_folder, xdg_folders

_ONLY_READ = (".config", ".local", ".volk", ".uhd", ".Nuand")
"""These stay in sight: Python's own packages, and drivers' settings, calibrations and images."""


def home_variables() -> dict[str, str]:
    """To add to the environment of GNU Radio's Python. None, if it can write where it wants to."""
    home = Path(os.environ.get("HOME") or "/nonexistent")
    settings, caches = (folder / "gnuradio" for folder in xdg_folders(home))
    settings = Path(os.environ.get("GR_PREFS_PATH") or settings)
    caches = Path(os.environ.get("GR_CACHE_PATH") or caches)
    folders = (home, home / ".gnuradio/prefs", settings / "prefs", caches)
    locks = (home / ".gr_fftw_wisdom.lock", caches / "fftw_wisdom.lock")  # `sudo` leaves root's
    if os.path.isdir(home) and can_write(*folders) and not any(map(_is_read_only, locks)):  # noqa: PTH112
        return {}

    stand_in = spare_folder(f"home-{hashlib.sha256(bytes(home)).hexdigest()[:12]}")
    own = stand_in / ".gnuradio"
    own.mkdir(exist_ok=True)
    for name in _ONLY_READ:
        _link(stand_in / name, home / name)
    for folder in (settings, home / ".gnuradio"):
        _link(own / "config.conf", folder / "config.conf")
    return {"HOME": str(stand_in), "GR_PREFS_PATH": str(own), "GR_CACHE_PATH": str(own)}


def _is_read_only(file: Path) -> bool:
    return os.access(file, os.F_OK) and not os.access(file, os.W_OK)


def _link(link: Path, target: Path) -> None:
    with suppress(OSError):  # an earlier run has made it, or there is nothing to see
        link.symlink_to(target.resolve(strict=True))
