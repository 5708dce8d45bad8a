"""Exports with a frequency and a level in each row, as most analysers and receivers write."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path

import numpy as np

from sax_radio.errors import InputError, printable
from sax_radio.white_space.formats.cells import number
from sax_radio.white_space.formats.columns import Columns, find_columns, is_title_of_frequencies
from sax_radio.white_space.formats.points import Points
from sax_radio.white_space.formats.preamble import Preamble
from sax_radio.white_space.formats.units import RELATIVE, Hints
from sax_radio.white_space.plans import BandPlan
from sax_radio.white_space.scan import Scan

BATCH = 100_000
CUT_OFF_DB = 20


def read_rows(
    head: list[str], rest: Iterator[str], path: Path, plan: BandPlan, hints: Hints
) -> Scan | None:
    """None if the first lines, `head`, hold no such rows."""
    if not (columns := find_columns(head, hints.columns)):
        return None
    if columns.level is None:
        raise InputError(
            f"{path} gives its levels only in percent, of a scale that it does not name; "
            "export it again in dB or dBm"
        )
    preamble = Preamble(head[: columns.first_row], path, hints)
    needed = max(columns.frequency, columns.level) + 1
    pairs = [(r[columns.frequency], r[columns.level]) for r in columns.rows if len(r) >= needed]
    frequency, level = pairs[len(pairs) // 2]
    unit_in_cells = re.search("(?i)hz", frequency)
    frequency_unit = preamble.frequency_unit(columns.titles[columns.frequency])
    unit = preamble.level_unit(
        f"{columns.titles[columns.level]} {level.lstrip('-+0123456789., ')}",
        none_negative=not any(number(level) < 0 for _, level in pairs),
    )

    points = Points(path, plan, "Hz" if unit_in_cells else frequency_unit)
    title = columns.titles[columns.frequency]
    if title and not (hints.columns or unit_in_cells or is_title_of_frequencies(title)):
        points.notes.append(_taken_from("Frequencies", columns.frequency, columns))
    if columns.other_levels:
        points.notes.append(_taken_from("Levels", columns.level, columns))
    points.skipped["other lines"] = sum(map(_says_something, head[: columns.first_row]))
    found = _numbers(chain(head[columns.first_row :], rest), columns, columns.level, points)
    while batch := list(islice(found, BATCH)):
        frequencies, levels = np.array(batch).T
        points.add(frequencies, (unit or RELATIVE).in_db(levels))
    return points.scan(preamble.source(unit))


def _taken_from(what: str, column: int, columns: Columns) -> str:
    title = printable(columns.titles[column])[:40]
    which = f"column {column + 1}" + (f" ({title})" if title else "")
    return f"{what} are taken from {which}; --columns picks another."


def _numbers(
    lines: Iterable[str], columns: Columns, level_column: int, points: Points
) -> Iterator[tuple[float, float]]:
    split, frequency_column, before = columns.split, columns.frequency, ""
    for line in lines:
        cells = split(line)
        try:
            frequency, level = number(cells[frequency_column]), cells[level_column]
        except IndexError:
            frequency = math.nan
        if not 0 <= frequency < math.inf:
            points.skipped["other lines"] += _says_something(line)
        elif line[-1] != "\n" and _is_cut_off(level, before):
            points.skipped["cut-off rows"] += 1
        else:
            before = level
            yield frequency, number(level)


def _says_something(line: str) -> bool:
    return bool(line.strip(' ,;"\t\n')) and line[0] != "#"


def _is_cut_off(last_level: str, level_before: str) -> bool:
    """Many tools end without a newline. But a last "-10" after "-100.2" has lost its end."""
    is_shorter = len(last_level.strip()) < len(level_before.strip())
    return is_shorter and not number(last_level) < number(level_before) + CUT_OFF_DB
