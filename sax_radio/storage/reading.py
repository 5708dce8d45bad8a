"""Reading text as people save it: in any Unicode encoding, with any line ends."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from sax_radio.errors import InputError

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
NOT_TEXT = "is not text, but binary data"
_SAMPLE = 20_000
_CONTROL = re.compile("[\0-\x08\x0e-\x19\x1c-\x1f\x7f]")


def encoding_of(head: bytes) -> str:
    """The encoding that a file's first bytes show: by its mark, or by the zeros of UTF-16."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head[:1] == b"\0":
        return "utf-16-be"
    return "utf-16-le" if head[1:2] == b"\0" else "utf-8-sig"


def is_binary(text: str) -> bool:
    """Whether a file that could not be read, decoded as well as may be, was never text.

    Text in a legacy code page has many bytes that are not Unicode too. But it has short lines, and
    no control characters, apart from a stray one or the run of zeros that a crash leaves.
    """
    sample = re.sub("\0{16,}", "\0", text[:_SAMPLE])
    strange = sum(c == "\ufffd" or not (c.isprintable() or c.isspace()) for c in sample)
    lacks_lines = len(sample) > 300 * (1 + sample.count("\n"))
    has_controls = len(_CONTROL.findall(sample)) > 4 + len(sample) / 50
    return sample == "\0" or has_controls or (lacks_lines and strange > len(sample) / 10)


def read_text(path: Path, limit_bytes: int, keep_legacy_bytes: bool = False) -> str:
    """The text of a user's file, with Unix line ends.

    Legacy code pages cannot be told apart, so their accents are refused. A caller that can do
    without some of the text, such as its comments, may have them as lone surrogates instead.
    """
    try:
        with path.open("rb") as file:
            data = file.read(limit_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > limit_bytes:
        raise InputError(f"{path} is over the limit of {limit_bytes:,} bytes")
    try:
        text = data.decode(encoding_of(data), "surrogateescape" if keep_legacy_bytes else "strict")
    except UnicodeDecodeError as error:
        if is_binary(data[:_SAMPLE].decode(encoding_of(data), "replace")):
            raise InputError(f"{path} {NOT_TEXT}") from None
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}: line {line} is not Unicode text; save it as UTF-8") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")
