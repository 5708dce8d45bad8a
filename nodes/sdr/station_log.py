"""What a station on a device keeps: a log that grows slot by slot, and in the end a summary."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext, redirect_stdout
from typing import Any, TextIO

import click
import msgspec

from nodes.sdr.folder import FORMAT, IDENTITY, LOG, NOTES, SUMMARY
from nodes.terminal import console
from sax_radio.errors import readable
from sax_radio.policy import Note
from sax_radio.results.summary import versions
from sax_radio.storage.folders import OutputFolder
from sax_radio.storage.formats import to_json
from sax_radio.storage.writing import atomic, write_text


class StationLog:
    """It writes nothing before the first slot, so a station that never ran replaces nothing."""

    def __init__(
        self, name: str, out: OutputFolder | None, as_json: bool, shares_stdout: bool = False
    ) -> None:
        self.out, self._name, self._as_json, self._shares_stdout = out, name, as_json, shares_stdout
        self.figures: dict[str, Any] = {}
        """What changes as slots pass, which the station keeps up to date."""
        self.identity: dict[str, Any] = {}
        """What names the station and its run. It is saved with the first slot."""
        self.details: dict[str, Any] = {}
        """Settings, which are saved but not shown."""
        self.notes: list[Note] | None = None
        self.slots, self._resumed, self._begun = 0, False, False
        self._columns: Sequence[str] = ()
        self._log: TextIO | None = None
        self._advance: Callable[[int], None] = lambda slots: None
        self._open = ExitStack()

    @contextmanager
    def kept(self, columns: Sequence[str]) -> Iterator[None]:
        """However the run ends, the slots so far are saved and shown."""
        self._columns, stopped_by = columns, None
        try:
            with self._open:
                self._open.enter_context(console.stdout_reserved())
                yield
        except BaseException as error:
            stopped_by = readable(str(error)) or "an interrupt"
            raise
        finally:
            if self._begun:
                self._conclude({"partial": stopped_by is not None, "stopped_by": stopped_by})

    def resume(self, rows: Iterable[Sequence[int]], slots: int) -> None:
        """Carry on after these. They are written anew, so that no half line stays among them."""
        assert self.out
        with atomic(self.out.path / LOG) as file:
            file.write(_line(self._columns).encode())
            file.writelines(_line(row).encode() for row in rows)
        self.slots, self._resumed = slots, True

    def add_slot(self, rows: Iterable[Sequence[int]]) -> None:
        if not self._begun:
            self._begin()
        if self._log:
            self._log.write("".join(_line([self.slots, *row]) for row in rows))
        self.slots += 1
        self._advance(self.slots)

    def _begin(self) -> None:
        progress = console.progress(self._name, self.identity["horizon"])
        self._advance = self._open.enter_context(progress)
        if self.out:
            outdated = [self.out.path / SUMMARY, self.out.path / NOTES] if self._resumed else None
            with self.out.replacing(outdated) as draft:
                write_text(draft / IDENTITY, to_json(self.identity | self._settings()))
                if not self._resumed:
                    write_text(draft / LOG, _line(self._columns))
        self._begun = True
        if self.out:
            self._log = self._open.enter_context((self.out.path / LOG).open("a", buffering=1))

    def _settings(self) -> dict[str, Any]:
        details = {k: readable(v) if isinstance(v, str) else v for k, v in self.details.items()}
        return details | {"versions": versions(), "format": FORMAT}

    def _conclude(self, ending: dict[str, Any]) -> None:
        shown = {"slots": self.slots} | self.identity | self.figures
        summary = shown | ending | self._settings()
        try:
            if self.out:
                with self.out.replacing(old=[]) as draft:
                    write_text(draft / SUMMARY, to_json(summary))
                    if self.notes is not None:
                        write_text(draft / NOTES, to_json(self.notes))
        finally:
            self._show(shown, summary)

    def _show(self, shown: dict[str, Any], summary: dict[str, Any]) -> None:
        """Beside delivered messages, JSON is one more line, and words go to standard error."""
        if self._as_json:
            one_line = msgspec.json.format(to_json(summary), indent=-1) + "\n"
            click.echo(one_line if self._shares_stdout else to_json(summary), nl=False)
        elif self.out:
            with redirect_stdout(sys.stderr) if self._shares_stdout else nullcontext():
                console.show_rows(
                    (key, _in_words(value)) for key, value in shown.items() if key != "run"
                )
                console.show_path("Log", self.out.path / LOG)


def _line(values: Iterable[object]) -> str:
    return ",".join(map(str, values)) + "\n"


def _in_words(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} {_in_words(part)}" for key, part in value.items())
    if isinstance(value, list):
        return "  ".join(map(_in_words, value))
    return f"{value:,.12g}" if isinstance(value, int | float) else str(value)
