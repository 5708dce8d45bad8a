"""Which separator a table of frequencies and levels has, and which of its columns they are.

Each way of parting a row is tried on the first lines, and the first that finds a frequency and a
level in most of them is taken. Titles choose among the columns where there are any. Otherwise the
frequency is the first column that could be one, and the level is the first after it that looks like
decibels.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from sax_radio.white_space.formats.cells import number, split
from sax_radio.white_space.scan import PLAUSIBLE_DB, Floats

LONGEST_ROW = 2000
_DECIMAL_COMMAS = re.compile(r"\s*(\d\d+(?:,\d{1,6})?)(?:\s*,\s*(?=-)|\s+)(-?\d+(?:,\d+)?)[\s,]*")
_FREQUENCY = re.compile(r"fr[e\xe9\ufffd][qc]|(?<!/)hz|^\W*(f|x\d*)\W*$")
_LEVEL = re.compile(r"level|ampl|pow|db|rssi|trace|pegel|^\W*y\d*\W*$")
_NEITHER = re.compile(
    r"%|percent|squelch|gain|^(?!.*(db|level|ampl|freq))"
    r".*((?<!real)time|date|\blat|\blon|index|step|rbw|width)"
)
_OTHER_QUANTITY = re.compile(
    r"(?<![a-z])(lat(itude)?|lon(g|gitude)?|lng|alt(itude)?|ele(vation)?|height|dist(ance)?|speed"
    r"|heading|azimuth|angle|temp(erature)?|seq(uence)?)(?![a-z])"
)

Splitter = Callable[[str], list[str]]


class Columns(NamedTuple):
    split: Splitter
    frequency: int
    level: int | None
    """None if the only levels are percentages."""
    other_levels: int
    """How many more columns could be levels."""
    first_row: int
    titles: list[str]
    """One for each column, which may be empty."""
    rows: list[list[str]]
    """The cells of the first rows."""


def find_columns(lines: list[str], chosen: tuple[int, int] | None) -> Columns | None:
    """From the first lines of a file. `chosen` are the user's own."""
    lines = [line if len(line) < LONGEST_ROW else "" for line in lines]
    tables = [_rows_of_numbers(lines, splitter) for splitter in _splitters(lines)]
    enough = max(2, *(len(rows) / 2 for _, rows in tables))
    found = (_columns(lines, *table, chosen) for table in tables if len(table[1]) > enough)
    return next(filter(None, found), None)


def _columns(
    lines: list[str],
    splitter: Splitter,
    rows: dict[int, list[float]],
    chosen: tuple[int, int] | None,
) -> Columns | None:
    width = max(map(len, rows.values()))
    table = np.array([row + [math.nan] * (width - len(row)) for row in rows.values()])
    numeric = np.flatnonzero(np.isfinite(table).mean(axis=0) > 0.5).tolist()
    if len(numeric) < 2:
        return None
    first_row = next(n for n, row in zip(rows, table, strict=True) if np.isfinite(row[numeric[0]]))
    titles = _titles(lines[:first_row], splitter, numeric[-1] + 1) + [""] * width
    values = {column: table[np.isfinite(table[:, column]), column] for column in numeric}
    cells = [splitter(lines[n]) for n in rows if n >= first_row]
    if chosen:
        fits = set(chosen) <= set(numeric)
        return Columns(splitter, *chosen, 0, first_row, titles, cells) if fits else None

    # The first titles may be those of a small table of settings, with the scan's own below it.
    below = (lines[n] for n in range(first_row, len(lines)) if n not in rows)
    if not any(map(is_title_of_frequencies, below)):
        values = {c: values[c] for c in numeric if not _is_other_quantity(titles[c].lower())}
    for believed in (titles, [""] * width):  # the line above the rows may be a setting instead
        if picked := _pick(values, {column: believed[column].lower() for column in numeric}):
            frequency, levels = picked
            level, others = (levels[0], len(levels) - 1) if levels else (None, 0)
            return Columns(splitter, frequency, level, others, first_row, believed, cells)
    return None


def is_title_of_frequencies(title: str) -> bool:
    return bool(_FREQUENCY.search(title.lower()))


def _is_other_quantity(title: str) -> bool:
    return bool(_OTHER_QUANTITY.search(title) and not re.search("db|hz|freq", title))


def _pick(values: dict[int, Floats], titles: dict[int, str]) -> tuple[int, list[int]] | None:
    """The column of frequencies, and those of levels with the likeliest first."""
    usable = [c for c in values if not _NEITHER.search(titles[c]) and not _counts_rows(values[c])]
    named = [c for c in usable if _FREQUENCY.search(titles[c]) and values[c].min() >= 0]
    if not (frequencies := named or [c for c in usable if _may_be_frequencies(values[c])]):
        return None
    frequency = frequencies[0]
    levels = [c for c in usable if c not in (frequency, *named) and _may_be_levels(values[c])]
    levels.sort(key=lambda c: (_rank(titles[c], values[c]), c < frequency))
    return (frequency, levels) if levels or "%" in "".join(titles.values()) else None


def _splitters(lines: list[str]) -> list[Splitter]:
    """The comma comes late, since it may be a decimal one."""
    plain: list[Splitter] = [partial(split, separator=separator) for separator in ";\t|,"]
    if any(
        (found := _DECIMAL_COMMAS.fullmatch(line)) and "," in found[1] + found[2] for line in lines
    ):
        plain.insert(3, _at_decimal_commas)
    return [*plain, _at_spaces, lambda line: _at_spaces(line.replace(",", " "))]


def _at_decimal_commas(line: str) -> list[str]:
    """As in 470,025,-100,5, where the minus sign shows which comma parts the two."""
    found = _DECIMAL_COMMAS.fullmatch(line)
    return list(found.groups()) if found else re.split(r",(?!\d)", line)


def _at_spaces(line: str) -> list[str]:
    """A unit, or anything in brackets, stays with the word before it."""
    cells = line.split()
    if len(cells) < 3:
        return cells
    return re.sub(r"\s+(?=[kKMG]?H[zZ]\b|dB|[(\[])", "", line).split()


def _rows_of_numbers(lines: list[str], parts: Splitter) -> tuple[Splitter, dict[int, list[float]]]:
    """By the index of their line."""
    rows = {n: list(map(number, parts(line))) for n, line in enumerate(lines) if line[:1] != "#"}
    return parts, {n: row for n, row in rows.items() if sum(map(math.isfinite, row)) > 1}


def _titles(preamble: list[str], splitter: Splitter, width: int) -> list[str]:
    """From the line above the rows, and from the one above that if this holds only units."""
    above = [splitter(line.lstrip("# ")) for line in preamble if line.strip(' ,;"#\t\n')][-2:]
    if not above or len(above[-1]) < width or any(map(math.isfinite, map(number, above[-1]))):
        return []
    if len(above[0]) == len(above[-1]) and re.fullmatch(r"(?i)\W*[kmg]?hz\W*", above[-1][0]):
        return [" ".join(map(str.strip, words)) for words in zip(*above, strict=True)]
    return [title.strip() for title in above[-1]]


def _counts_rows(values: Floats) -> bool:
    return bool(values[0] in (0, 1) and np.median(np.diff(values)) == 1)


def _may_be_frequencies(values: Floats) -> bool:
    is_unix_time = values.min() > 1e9 and np.ptp(values) < 1e-4 * values.min()
    return bool(values.min() >= 0 and len(np.unique(values)) > 2 and not is_unix_time)


def _may_be_levels(values: Floats) -> bool:
    return bool(abs(np.median(values)) < PLAUSIBLE_DB)


def _rank(title: str, values: Floats) -> tuple[bool, ...]:
    """Lower is better: an average, then any level but a minimum, and then by their looks."""
    is_average, is_minimum = re.search("av[ge]|mean|rms", title), re.search("min", title)
    is_level = _LEVEL.search(title) or re.search("max|peak", title)
    return not is_average, bool(is_minimum), not is_level, np.ptp(values) == 0, values.min() >= 0
