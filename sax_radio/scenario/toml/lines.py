"""Finding the line of a TOML file that holds a value, and showing it in a message."""

from __future__ import annotations

import re
from collections import Counter

Place = tuple[str | int, ...]
"""The keys and list indices that lead to a value, such as ("channel", 1, "mean")."""

_SHOWN = 80
_TABLE = re.compile(r"""\s*\[(\[?)\s*["']?([^\W\d][\w-]*)["']?\s*\]""")
_KEY = re.compile(r"""\s*["']?([\w-]+)["']?\s*[=.]""")


def line_of(place: Place, text: str) -> int | None:
    """The number of the line that holds `place`, or else the nearest table or list around it."""
    table: Place = ()
    met: Counter[str] = Counter()
    found: dict[Place, int] = {}
    for number, line in enumerate(text.split("\n"), 1):
        if header := _TABLE.match(line):
            is_list, name = header.groups()
            table = (name, met[name]) if is_list else (name,)
            met[name] += 1
            found.setdefault((name,), number)
            found.setdefault(table, number)
        elif "=" in line and (key := _KEY.match(line)):
            found.setdefault((*table, key[1]), number)
    around = (place[:length] for length in range(len(place), 0, -1))
    return next((found[outer] for outer in around if outer in found), None)


def quote_line(text: str, number: int | None, column: int = 0) -> str:
    """
    >>> quote_line("nodes = 2\\nslots =\\xa09", 2)
    ' (line 2: slots =<U+00A0>9)'
    """
    if number is None:
        return ""
    line = as_western(text.split("\n")[number - 1]).replace("\t", " ")
    start = max(0, column - _SHOWN + 20) if len(line) > _SHOWN else 0
    part = line[start : start + _SHOWN].strip(" ")
    shown = "".join(c if c.isprintable() else f"<U+{ord(c):04X}>" for c in part)
    before, after = "..." * (start > 0), "..." * (len(line) > start + _SHOWN)
    return f" (line {number}: {before}{shown}{after})"


def as_western(text: str) -> str:
    """With a legacy code page's bytes read as Windows-1252: a guess that is only for messages."""
    return re.sub(
        "[\udc80-\udcff]",
        lambda byte: byte[0].encode(errors="surrogateescape").decode("cp1252", "replace"),
        text,
    )
