"""What a file is, when it was given to a command that reads another kind."""

from __future__ import annotations

import re
import shlex
from contextlib import closing, suppress
from pathlib import Path

from sax_radio.errors import InputError
from sax_radio.storage.lines import read_pieces

_SURVEY = "sax-radio survey {} --plan PLAN --nodes N --capacity C -o SCENARIO.toml"
_ROW_OF_NUMBERS = r'(?>[^=#\n\[\]{}]{0,80}?\d["\w ]{0,5}[,;|\t ]+"?[-\u2212]?\d[^=\n\[\]]*\n+)'
_KINDS = {  # each with a pattern for the start of the file, and what to do
    "a trace of measured links (k7)": (
        r'^"?datetime\W+src\W+dst\W|\A\s*\{[^\n]*"(?:node_count|start_date)"',
        "`sax-radio links {} --gateway N --capacity C -o SCENARIO.toml` makes a scenario of it",
    ),
    "a spectrum database's reply": (
        r'\A\s*\{(?s:.*)"(?:spectrumSchedules|spectrumSpecs|AVAIL_SPECTRUM_RESP)"',
        "`sax-radio survey` takes it beside a scan, as `--allowed {}`",
    ),
    "a word processor's or a spreadsheet's file, or a zip archive": (
        r"\A(?:\{\\rtf|PK\x03\x04)",
        "save what it holds as plain text",
    ),
    "a scenario": (r"^[ \t]*(?:\[+channel\]|nodes *=|slots *=)", "`sax-radio run {}` runs it"),
    "a spectrum survey": (
        rf"<scan_data_source|\A//@ShureScan|^{_ROW_OF_NUMBERS}{{3}}|^\d.*(?:, -?\d+\.\d+){{3}}",
        f"`{_SURVEY}` makes a scenario of it",
    ),
}


def other_kind(path: Path, expected: str = "a scenario") -> str | None:
    """If the file is of a known kind that is not the expected one, a message on what to do."""
    with suppress(OSError):
        if (inside := path / "scenario.toml").is_file():
            return f"{path} is a run's folder; its scenario is {inside}"
    head = _head(path)
    for kind, (pattern, advice) in _KINDS.items():
        if re.search(pattern, head, re.MULTILINE):
            said = f"{path} is {kind}, not {expected}; {advice.format(shlex.quote(str(path)))}"
            return None if kind == expected else said
    return None


def _head(path: Path) -> str:
    """Nothing of a pipe, which cannot be read twice."""
    with suppress(InputError, OSError), closing(read_pieces(path)) as pieces:
        return next(pieces, "")[:20_000] if path.is_file() else ""
    return ""
