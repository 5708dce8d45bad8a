"""Why a line is not TOML, in the terms of the person who typed or pasted it.

The parser says where it stopped, and what it expected there. That is rarely the cause, so the line
is searched for the slips that people make, the most specific first. Quoted text and comments may
hold anything, and are blanked before the search.
"""

from __future__ import annotations

import re
import unicodedata

from sax_radio.scenario.toml.lines import as_western
from sax_radio.scenario.toml.values import LEGACY_TEXT, lists_of_tables

_QUOTED_OR_COMMENT = re.compile(r""""(?:[^"\\]|\\.)*"|(?<!\d)'[^']*'|#.*""")
_GROUPS = r"[-+]?[1-9]\d{0,2}"
_LINE_SLIPS = {
    r"^\s*(```|~~~)": "this is a Markdown code fence; delete this line and its partner",
    "[\u2018-\u201f\xab\xbb\u2039\u203a\xb4`\u2033]": (
        'these are smart quotes, as a word processor makes them; type straight ones: "..."'
    ),
    r"^\s*(//|;|/\*|--\s)|\s//": "a comment starts with #",
    r'^\s*\{\s*(""|$)': "this is JSON, and a scenario is TOML: lines such as nodes = 4",
    r"^\s*\[\[[^\]]*\]?\s*$|^\s*\[[a-zA-Z]+(\]\])?\s*$": "the brackets do not pair up",
    r"^\s*\[+\s*[a-zA-Z]+\W*\d+\s*\]": "tables are not numbered: they count from 0, in order",
    r"^\s*\[+[a-zA-Z]+\]+\s*\S": "a table's name needs a line of its own",
    r"^\s*(- )?\w+\s*:": "write = between a key and its value, not a colon",
    r"^\s*\w+(\s+\w+)+\s*=": "a key has no spaces; its words are joined by _",
    r"==": "write a single =",
    r"=\s*$": "the value is missing",
    r"^[^{]*=.*\s\w+\s*=": "each key needs a line of its own",
}
_VALUE_SLIPS = {
    r"\d\s*%": "write a share as a number from 0 to 1, with no percent sign: 90% is 0.9",
    rf"^{_GROUPS},\d{{3}}$": (
        "a number has no comma: group thousands as in 100_000, and write decimals as in 0.9"
    ),
    rf"^{_GROUPS}([,.'\s]\d{{2,3}})*[,'\s]\d{{3}}$|^{_GROUPS}(\.\d{{3}}){{2,}}$": (
        "group thousands with underscores, as in 1_000_000, or not at all"
    ),
    r"(^|=\s*)[-+]?\d+,\d+(e\d+)?\s*($|[,}])": "write a decimal point, not a comma: 0,9 is 0.9",
    r"^[-+.\d]+(,\s*[-+.\d]+)+$": "a list needs square brackets, as in [0.9, 0.2]",
    r"(?<![\w.])\.\d": "a number needs a digit before its decimal point: .9 is 0.9",
    r"\d\.(?![\d.])": "a number needs a digit after its decimal point: 1. is 1.0",
    r"(?i:^(true|false|yes|no|on|off)$)|\b(True|False)\b": "write true or false, in lower case",
    r"(?i)^(none|null|nil)$": "TOML has no empty value; leave the line out",
    r"^[-+]?0\d+$": 'a number has no leading zero; if it is a name, put it in quotes: "07"',
    r"^[\d.]+\s*[-+*/^x\xd7]+\s*\d": "TOML does no arithmetic; write the result, such as 1e6",
    r"^[-+\d._]+\s*(?![eE][-+]?\d)[^\W\d_]+(/\w+)?$": (
        "write the number alone, in the unit that its key names: 474 MHz is 474e6, 10k is 10_000"
    ),
    r"^[^\[{].*[,;]$": "a line ends without a comma or a semicolon",
    r"""^["'](?!")|^[^"']+["']$""": "a quote is not closed",
    r"^[^\W\d]": 'text needs quotes, as in "north"',
    r"^\(": "a list needs square brackets, as in [0.9, 0.2]",
    r"^\[.*\d(\s*;\s*|\s+)[-\d]": "a list needs commas between its values, as in [0.9, 0.2]",
}


def explain(text: str, complaint: str) -> tuple[int, int, str]:
    """The line, the column and the cause of what the parser said of `text`."""
    words, _, where = complaint.rpartition(" (at ")
    lines = text.split("\n")
    position = [int(digits) for digits in re.findall(r"\d+", where)]
    number, column = position or (text.rstrip("\n").count("\n") + 1, 0)
    line = as_western(lines[number - 1])
    if len(line) > 1000:
        line = line[max(0, column - 100) : column + 100]
    cause = _repetition(line, words) or _slip(line, words)
    if re.search(r"[\udc80-\udcff]\\", lines[number - 1]):  # one character, in Shift JIS
        cause = LEGACY_TEXT
    return number, column, cause or f"this is not valid TOML: {words[:1].lower()}{words[1:200]}"


def _repetition(line: str, words: str) -> str | None:
    if not words.startswith("Cannot "):
        return None
    table = re.match(r"\s*\[+\s*(\w+)", line)
    if not table:
        return "this key is repeated in its table; is a line such as [[channel]] missing above it?"
    if table[1] in lists_of_tables():
        return f"a table that is repeated needs double brackets each time: [[{table[1]}]]"
    return f"[{table[1]}] is given twice; put its keys under one, in single brackets"


def _slip(line: str, words: str) -> str | None:
    code = _QUOTED_OR_COMMENT.sub(lambda found: "" if found[0][0] == "#" else '""', line)
    if strange := _strange_character(code, line):
        return strange
    value = code.partition("=")[2].strip() if "=" in code else code.strip()
    is_prose = "=" not in code and re.match(r"\s*[^\s\d\[\].+-]", code)
    slips = [(_LINE_SLIPS, code), ({} if is_prose else _VALUE_SLIPS, value)]
    for patterns, part in slips:
        for pattern, cause in patterns.items():
            if re.search(pattern, part):
                return cause
    if "\\" in line and re.search("Unescaped|hex|Escaped", words):
        return "a backslash in double quotes starts an escape; use single quotes: 'a\\b'"
    if words == "Unclosed array":
        return "a list, here or above, lacks a comma or its closing ]"
    if is_prose:
        return "a line is a key = value or a [table]; start any other text with #"
    return None


def _strange_character(code: str, line: str) -> str | None:
    """One that looks like another, or like nothing."""
    controls = [c for c in line if c < " " and c != "\t"]
    for character in [*controls, *(c for c in code if not c.isascii())]:
        category = unicodedata.category(character)
        name = unicodedata.name(character, "control character").lower()
        found = f"U+{ord(character):04X} ({name})"
        if category[0] == "Z":
            return f"it holds {found}, as web pages and word processors do; type a plain space"
        if category[0] == "C":
            return f"it holds {found}, which cannot be seen; delete it"
        if category == "Pd" or character == "\N{MINUS SIGN}":
            return f"it holds {found}; type a plain -"
        if name.startswith("fullwidth"):
            return f"it holds {found}; type {unicodedata.normalize('NFKC', character)}"
    return None
