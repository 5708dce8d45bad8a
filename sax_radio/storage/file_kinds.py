"""What a file is, when it was given to a command that reads another kind."""

from __future__ import annotations

import re
import shlex
from contextlib import closing, suppress
from pathlib import Path

from sax_radio.errors import InputError
from sax_radio.storage.lines import read_pieces
from sax_radio.storage.reading import NOT_TEXT, is_binary

_SURVEY = "sax-radio survey {} --plan PLAN --nodes N --capacity C -o SCENARIO.toml"
_ROW_OF_NUMBERS = r'(?>[^=#\n\[\]{}]{0,80}?\d["\w ]{0,5}[,;|\t ]+"?[-\u2212]?\d[^=\n\[\]]*\n+)'
_IQ_SUFFIX = r"(?i)\.(c[suf](8|16|32|64)|[su](8|16)|cfile|complex\w*|iq|sigmf-data)(\.gz)?$"


def _titles(*having: str, lacking: str = "(?!)") -> str:
    """A pattern for a row of titles, with no number among them, above rows of numbers.

    A few other lines may come between, such as one of units.
    """
    words = "".join(rf"(?=.*(?<![a-z])(?:{word}))" for word in having)
    rows = rf"(?i:(?!.*(?:{lacking})).*\n){{0,5}}?{_ROW_OF_NUMBERS}{{3}}"
    return rf"(?i:^(?=.{{,1000}}$)(?!.*(?:{lacking}|\d[\d.]\d)){words}).*\n{rows}"


_PLACE = (r"lat(?:itude|itud|\b|_)|breite", r"lo?ng?(?:itude|itud|\b|_)|l\w{1,2}nge")
_LEVEL = "rssi|rsrp|snr|dbm?|level|signal|pegel|power"
_FREQUENCY = r"fr\w[qc]|hz|\bf\b"
_PACKETS = r"gateway|sf\b|spreading|fcnt"
DRIVE_TEST = "a drive test"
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
    DRIVE_TEST: (
        f"{_titles(*_PLACE, _LEVEL, lacking=_FREQUENCY)}|{_titles(*_PLACE, _PACKETS)}",
        "it has a level for each place, where a survey has one for each frequency. If a column "
        "does hold a sweep's frequencies, `sax-radio survey` takes its number with --columns",
    ),
    "a spectrum survey": (
        rf"<scan_data_source|\A//@ShureScan|^{_ROW_OF_NUMBERS}{{3}}|^\d.*(?:, -?\d+\.\d+){{3}}",
        f"`{_SURVEY}` makes a scenario of it",
    ),
}


def other_kind(path: Path, expected: str = "a scenario", unless: str = "") -> str | None:
    """If the file is of a known kind that is not the expected one, a message on what to do.

    A file that looks like the kind `unless` passes too.
    """
    with suppress(OSError):
        if (inside := path / "scenario.toml").is_file():
            return f"{path} is a run's folder; its scenario is {inside}"
    head = _head(path)
    for kind, (pattern, advice) in _KINDS.items():
        if re.search(pattern, head, re.MULTILINE):
            said = f"{path} is {kind}, not {expected}; {advice.format(shlex.quote(str(path)))}"
            return None if kind in (expected, unless) else said
    if is_binary(head):
        samples = ", probably IQ samples" * bool(re.search(_IQ_SUFFIX, path.name))
        return f"{path} {NOT_TEXT}{samples}, and so is not {expected}"
    return None


def _head(path: Path) -> str:
    """Nothing of a pipe, which cannot be read twice."""
    with suppress(InputError, OSError), closing(read_pieces(path)) as pieces:
        return next(pieces, "")[:20_000] if path.is_file() else ""
    return ""
