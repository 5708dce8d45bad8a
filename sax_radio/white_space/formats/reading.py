"""Telling the kinds of survey file apart. Each is read once, so a pipe will do."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from sax_radio.errors import InputError
from sax_radio.storage.file_kinds import DRIVE_TEST, other_kind
from sax_radio.storage.lines import lines_of, read_pieces
from sax_radio.white_space.formats.rows import read_rows
from sax_radio.white_space.formats.sdb2 import read_sdb2
from sax_radio.white_space.formats.sweeps import read_sweeps
from sax_radio.white_space.formats.units import Hints
from sax_radio.white_space.formats.wide import read_wide
from sax_radio.white_space.plans import BandPlan
from sax_radio.white_space.scan import Scan

HEAD_LINES, HEAD_CHARACTERS = 1000, 200_000
"""A file with no rows so far in is no survey."""


def read_scan(path: Path, plan: BandPlan, hints: Hints) -> Scan:
    """The part of the file that lies in and around the plan's band."""
    if advice := other_kind(path, "a spectrum survey", unless=DRIVE_TEST if hints.columns else ""):
        raise InputError(advice)
    pieces = read_pieces(path)
    if not (first := next(pieces, "")):
        raise InputError(f"{path} is no survey: it is empty")
    if first.lstrip().startswith("<"):
        return read_sdb2(chain([first], pieces), path, plan, hints)
    if first.startswith("//@ShureScan"):
        raise InputError(f"{path} is in Shure's binary .sdb3 format; export the scan as CSV")
    lines = lines_of(chain([first], pieces), path)
    head = _head(lines)
    for read in (read_sweeps, read_wide, read_rows):
        if scan := read(head, lines, path, plan, hints):
            return scan
    where = " in the columns of --columns" if hints.columns else ""
    raise InputError(
        f"{path} is no survey: it has no rows of a frequency and a level{where}, nor rtl_power's "
        "rows of date, time, hz_low, hz_high, hz_step, samples and levels in dB"
    )


def _head(lines: Iterator[str]) -> list[str]:
    head, size = [], 0
    for line in lines:
        head.append(line)
        if len(head) == HEAD_LINES or (size := size + len(line)) > HEAD_CHARACTERS:
            break
    return head
