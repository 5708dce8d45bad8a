"""A finished run, in memory and as a run folder."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import msgspec
import numpy as np

from sax_radio.engine.link.state import COLUMNS
from sax_radio.errors import InputError, describe, readable
from sax_radio.policy import Note
from sax_radio.results import frames
from sax_radio.results.curves import Curves
from sax_radio.results.flows import MessageCounts
from sax_radio.results.record import Record
from sax_radio.results.summary import FORMAT, Summary
from sax_radio.scenario.toml.file import load_scenario, to_toml
from sax_radio.storage.folders import OutputFolder, current
from sax_radio.storage.formats import to_json
from sax_radio.storage.reading import read_text
from sax_radio.storage.writing import write_text

MAX_FILE_BYTES = 1 << 28
T = TypeVar("T")


class Result(Record):
    """A record that can be saved with its report, and loaded again.

    A notebook shows it as the first screen of that report.
    """

    def __repr__(self) -> str:
        summary = self.summary
        of_packets = summary.slots and not (summary.carried_messages or summary.nothing_to_send)
        shown = of_packets and summary.regret is not None
        figure = f"regret {summary.regret:,.0f}. " if shown else ""
        return f"<Result: {figure}{summary.verdict}>"

    def _repr_html_(self) -> str:
        from sax_radio.report import preview

        return preview(self)

    def to_frame(self, table: str = "curves") -> Any:
        """For pandas: `curves`, `channels`, `nodes`, `losses`, `flows`, `messages` or `summary`."""
        return frames.of_run(self, table).to_frame()

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write a run folder. If that fails, the folder stays as it was."""
        with closing(OutputFolder(Path(folder), overwrite)) as out, out.replacing() as draft:
            write_figures(self, draft)
            write_report(self, draft)

    @classmethod
    def load(cls, folder: str | os.PathLike[str]) -> Result:
        """Read a run folder."""
        folder = Path(folder)
        scenario = load_scenario(current(folder, "scenario.toml"))
        summary, curves, notes = (
            read_text(current(folder, name), MAX_FILE_BYTES)
            for name in ("summary.json", "curves.csv", "notes.json")
        )
        try:
            if (found := _decoded(summary, _Stamp, "summary.json").format) > FORMAT:
                raise ValueError(f"it has format {found}; upgrade sax-radio to read it")
            figures, stretches = _decoded(summary, Summary, "summary.json"), Curves.from_csv(curves)
            logs = _decoded(notes, list[list[Note]], "notes.json")
            messages = None
            if figures.flows and (counts := current(folder, "messages.json")).exists():
                messages = _decoded(read_text(counts, MAX_FILE_BYTES), MessageCounts, counts.name)
            result = cls(scenario, figures, stretches, logs, messages=messages)
            _require_one_run(result)
            if figures.lost is not None and (losses := current(folder, "losses.csv")).exists():
                text = read_text(losses, MAX_FILE_BYTES)
                result = replace(result, curves=stretches.with_losses(text))
        except ValueError as error:
            raise InputError(f"cannot read the run folder {folder}: {error}") from None
        return result


def write_figures(record: Record, folder: Path) -> None:
    """All of a run folder that `Result.load` reads, and the table of nodes."""
    write_text(folder / "scenario.toml", to_toml(record.scenario))
    write_text(folder / "curves.csv", record.curves.to_csv())
    if losses := record.curves.losses_to_csv():
        write_text(folder / "losses.csv", losses)
    if record.messages:
        write_text(folder / "messages.json", msgspec.json.encode(record.messages).decode())
    frames.of_run(record, "nodes").write_csv(folder / "nodes.csv")
    write_text(folder / "notes.json", to_json(record.notes))
    write_text(folder / "summary.json", to_json(record.summary))


def write_report(record: Record, folder: Path) -> None:
    with dispensable("the report"):
        from sax_radio.report import render

        write_text(folder / "report.html", render(record))


def report_or_folder(folder: Path) -> tuple[str, Path]:
    """What to point the user to, once results are saved."""
    report = folder / "report.html"
    return ("Report", report) if report.exists() else ("Results", folder)


@contextmanager
def dispensable(what: str) -> Iterator[None]:
    """A fault in drawing is a warning, since it must not cost figures that took hours to make.

    A failure to write is still an error: the folder must then stay as it was.
    """
    try:
        yield
    except OSError:
        raise
    except Exception as error:
        text = f"{what} could not be drawn, and the results are kept without: {describe(error)}"
        warnings.warn(readable(text), RuntimeWarning, stacklevel=3)


def _decoded(text: str, kind: type[T], name: str) -> T:
    try:
        return msgspec.json.decode(text, type=kind)
    except msgspec.DecodeError as error:
        raise ValueError(f"its {name} is damaged: {error}") from None


def _require_one_run(record: Record) -> None:
    """Files may have been copied together by hand, or left by a failed save of version 0.1.0."""
    scenario, summary, curves = record.scenario, record.summary, record.curves
    sizes = (scenario.nodes, len(scenario.channels), scenario.slots)
    same_size = sizes == (summary.nodes, summary.channels, summary.horizon)
    same_regret = not summary.regret or np.allclose(curves.regret[-1:], summary.regret, atol=1e-6)
    agrees = {
        "scenario.toml": same_size and summary.scenario in (scenario.name, None),
        "curves.csv": curves.slot.max(initial=0) == summary.slots and same_regret,
        "notes.json": len(record.notes) == summary.nodes,
        "messages.json": not record.messages or _counts_agree(record.messages, summary),
    }
    for name in (name for name, same in agrees.items() if not same):
        raise ValueError(f"its {name} and its summary.json are of different runs")


def _counts_agree(counts: MessageCounts, summary: Summary) -> bool:
    judged = [flow.messages for flow in summary.flows]
    return all(
        {len(pairs) for pairs in table} == {length}
        and [sum(pair[0] for pair in pairs) for pairs in table] == judged
        for table, length in ((counts.by_node, summary.nodes), (counts.by_birth, COLUMNS))
    )


class _Stamp(msgspec.Struct):
    format: int
