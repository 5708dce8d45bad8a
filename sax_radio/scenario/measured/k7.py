"""Reading k7 connectivity traces, as testbeds write them and as spreadsheets save them again.

A trace is a line of JSON, and then a CSV table. Each row says what share of one burst of packets
(`pdr`) a receiver (`dst`) got from a sender (`src`) on a channel. A row of a burst that hopped
lists several channels, or none for all of them, and stands for a row on each.
"""

from __future__ import annotations

import csv
import re
from array import array
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import lru_cache
from itertools import islice, product
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sax_radio.errors import InputError, printable
from sax_radio.storage.file_kinds import other_kind
from sax_radio.storage.lines import read_lines

COLUMNS = ("datetime", "src", "dst", "channel", "pdr")
MAX_ROWS = 5_000_000
MAX_LINES_ABOVE = 50
MAX_ID_LENGTH = 40
BURST_S = 60
"""The receivers of one burst log it within this time."""
_ALL_CHANNELS = -1
SPREADSHEET_DAYS_TO_1970 = 25_569
_ROW = np.dtype([(name, np.float64) for name in ("time_s", "src", "dst", "channel", "pdr")])


@dataclass
class K7Trace:
    rows: NDArray[np.void] = field(default_factory=lambda: np.empty(0, _ROW))
    """Without repeats, in order of time. `src` and `dst` are places in `radios`."""
    radios: list[str] = field(default_factory=list)
    """Their numbers, or in older traces their addresses."""
    channels: set[int] = field(default_factory=set)
    """Those of the JSON line, and those of the rows."""
    stop_s: float | None = None
    """When the JSON line says that the campaign ended."""
    hopping_rows: int = 0
    """Those of the file that name no channel."""
    skipped: Counter[str] = field(default_factory=Counter)


def read_k7(path: Path) -> K7Trace:
    trace, lines = K7Trace(), enumerate(read_lines(path), 1)
    delimiter, places = _read_heading(path, lines, trace)
    radios: dict[str, int] = {}
    values, width = array("d"), 0
    for number, line in lines:
        if number > MAX_ROWS:
            raise InputError(f"{path} is over the limit of {MAX_ROWS:,} lines")
        try:
            cells = _cells(line, delimiter)
            if not any(cells) or _is_heading(cells):
                continue
            if reason := _reason_to_skip(cells, places, 0 if line.endswith("\n") else width):
                trace.skipped[reason] += 1
                continue
            time, src, dst, channel, pdr = (cells[place] for place in places)
            link = [radios.setdefault(radio_id(end), len(radios)) for end in (src, dst)]
            for each in _channels(channel):
                values.extend((_seconds(time), *link, each, _share(pdr)))
            _require_room(path, len(values) // len(COLUMNS))
            width = len(cells)
        except (ValueError, csv.Error) as error:
            raise InputError(f"{path}, line {number:,}: {error}") from None
    if not values:
        raise InputError(f"{path} has no row with a sender and a receiver")
    trace.rows, trace.radios = np.unique(np.frombuffer(values, _ROW)), list(radios)
    trace.channels |= set(map(int, np.unique(trace.rows["channel"]))) - {_ALL_CHANNELS}
    if (hopping := trace.rows["channel"] == _ALL_CHANNELS).any():
        if not trace.channels:
            raise InputError(
                f"{path} names no channel: a row with none stands for all, so list them in a first "
                'line such as {"channels": [11, 12, 13]}'
            )
        trace.hopping_rows, named = int(hopping.sum()), trace.rows[~hopping]
        _require_room(path, len(named) + trace.hopping_rows * len(trace.channels))
        spread = trace.rows[hopping].repeat(len(trace.channels))
        spread["channel"] = np.tile(list(trace.channels), trace.hopping_rows)
        trace.rows = np.unique(np.concatenate([named, spread[~_are_measured(spread, named)]]))
    return trace


def _require_room(path: Path, rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{path} is over the limit of {MAX_ROWS:,} rows, one for each channel")


def _are_measured(rows: NDArray[np.void], others: NDArray[np.void]) -> NDArray[np.bool_]:
    """For each row, whether one of `others` is of the same link, channel and burst."""
    both = np.concatenate([rows, others])
    link = np.unique(both[["src", "dst", "channel"]], return_inverse=True)[1]
    # On one line of time, with each link's rows far from the next one's.
    times_s = both["time_s"] + link * (np.ptp(both["time_s"]) + 2 * BURST_S)
    own_s, others_s = times_s[: len(rows)], np.sort(times_s[len(rows) :])
    first = np.searchsorted(others_s, own_s - BURST_S, "right")
    return np.asarray(first < np.searchsorted(others_s, own_s + BURST_S))


@lru_cache(maxsize=4096)
def radio_id(text: str) -> str:
    """
    >>> radio_id("012"), radio_id("12.0"), radio_id("05-43-32-FF")
    ('12', '12', '05-43-32-ff')
    """
    if len(text) > MAX_ID_LENGTH or not re.fullmatch(r"[\w:.,-]+", text, re.ASCII):
        raise ValueError(f"{_shown(text)} is not a radio's number or address")
    number = re.fullmatch(r"(\d+)(?:[.,]0*)?", text)
    return str(int(number[1])) if number else text.lower()


def _read_heading(
    path: Path, lines: Iterator[tuple[int, str]], trace: K7Trace
) -> tuple[str, list[int]]:
    """The delimiter, and the place of each of `COLUMNS`."""
    for _, line in islice(lines, MAX_LINES_ABOVE):
        # A spreadsheet cuts the JSON into quoted cells, so its two facts are found by pattern.
        if listed := re.search(r"channels\W{0,9}\[([^\]]*)\]", line):
            trace.channels = {int(number) for number in re.findall(r"\d{1,9}", listed[1])}
        if stop := re.search(r"stop_date\W{1,9}(\d[\d:T .+Z-]*)", line):
            with suppress(ValueError):
                trace.stop_s = _seconds(stop[1])
        for delimiter in ",;\t|":
            with suppress(csv.Error):
                names = [name.lower().removesuffix("s") for name in _cells(line, delimiter)]
                if "src" in names and "dst" in names:
                    if missing := [name for name in COLUMNS if name not in names]:
                        raise InputError(f"{path} has no column named {missing[0]}")
                    return delimiter, [names.index(name) for name in COLUMNS]
    raise InputError(
        other_kind(path, "a trace of measured links (k7)")
        or f"{path} is not a k7 trace: no line at its top names the columns {', '.join(COLUMNS)}"
    )


def _cells(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    return [cell.strip().strip("\ufeff\x1a") for cell in cells]


def _is_heading(cells: list[str]) -> bool:
    """Traces that were joined end to end repeat theirs. Comments are passed over too."""
    return cells[0].startswith(("{", "#", "```")) or "src" in cells


def _reason_to_skip(cells: list[str], places: list[int], whole_width: int) -> str | None:
    if len(cells) < whole_width:
        return "a last line that was cut short"
    if len(cells) <= max(places):
        raise ValueError(f"it has {len(cells)} of the {max(places) + 1} columns that are needed")
    time, src, dst, *_ = (cells[place] for place in places)
    if not any(map(str.isdigit, time)):
        return "rows with no time, such as totals or units"
    return None if src and dst else "rows that name no sender or no receiver"


@lru_cache(maxsize=256)
def _seconds(text: str) -> float:
    with suppress(ValueError):
        time = datetime.fromisoformat(text.replace("/", "-"))
        return time.replace(tzinfo=time.tzinfo or UTC).timestamp()
    for date, clock in product(("%d.%m.%Y", "%d %b %Y"), ("%H:%M:%S", "%H:%M:%S.%f", "%H:%M")):
        with suppress(ValueError):
            return datetime.strptime(text, f"{date} {clock}").replace(tzinfo=UTC).timestamp()
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):  # a spreadsheet's count of days
        return round((float(text.replace(",", ".")) - SPREADSHEET_DAYS_TO_1970) * 86_400)
    raise ValueError(
        f"{_shown(text)} is not a time, or its day and month could be either way round; "
        "write it as 2018-01-31 16:32:22"
    )


@lru_cache(maxsize=256)
def _channels(text: str) -> tuple[int, ...]:
    """
    >>> _channels("11.0"), _channels("[11; 12]"), _channels("") == (_ALL_CHANNELS,)
    ((11,), (11, 12), True)
    """
    if number := re.fullmatch(r"\[?(\d{1,9})(?:[.,]0*)?\]?", text):
        return (int(number[1]),)
    if not re.fullmatch(r"(\[(\d{1,9}([;, ]+\d{1,9})*)?\])?", text):
        raise ValueError(f"{_shown(text)} is not a channel's number, or a list such as [11;12]")
    return tuple(map(int, re.findall(r"\d+", text))) or (_ALL_CHANNELS,)


@lru_cache(maxsize=1024)
def _share(text: str) -> float:
    with suppress(ValueError):
        share = float(text.removesuffix("%").replace(",", ".")) / (100 if "%" in text else 1)
        if 0 <= share <= 1:
            return share
    raise ValueError(f"pdr must be a number from 0 to 1, not {_shown(text)}")


def _shown(text: str) -> str:
    return repr(printable(text[:MAX_ID_LENGTH]))
