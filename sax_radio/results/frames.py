"""Results as tidy tables, which become CSV files and pandas data frames."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import msgspec
import numpy as np

from sax_radio.errors import InputError, require_extra, unknown
from sax_radio.medium.fates import LOSS_NAMES
from sax_radio.results.record import Record
from sax_radio.storage.formats import to_csv
from sax_radio.storage.writing import atomic

_ROWS_AT_ONCE = 10_000


class Table(NamedTuple):
    header: Sequence[str]
    rows: Iterable[Sequence[object]]
    """Can be read once. A cell without data is None."""

    def records(self) -> list[dict[str, object]]:
        return [dict(zip(self.header, row, strict=True)) for row in self.rows]

    def to_frame(self) -> Any:
        require_extra("pandas")
        import pandas

        frame = pandas.DataFrame(list(self.rows), columns=list(self.header))
        return frame.astype({name: float for name in frame if frame[name].isna().all()})

    def write_csv(self, path: Path) -> None:
        """In pieces, since a comparison's curves can have millions of rows."""
        rows = iter(self.rows)
        with atomic(path) as file:
            file.write(to_csv(self.header, ()).encode())
            while piece := list(islice(rows, _ROWS_AT_ONCE)):
                file.write(to_csv([""], piece).partition("\n")[2].encode())


def of_run(record: Record, table: str) -> Table:
    tables = {"curves": _curves, "channels": _channels, "nodes": _nodes, "summary": _summary}
    tables["losses"] = _losses
    if table not in tables:
        raise InputError(unknown("table", table, tables))
    return tables[table](record)


def _curves(record: Record) -> Table:
    """A row for each stretch of slots."""
    names = ("slot", "regret", "efficiency", "ack_rate", "delivery")
    return _from_columns({name: getattr(record.curves, name) for name in names})


def _losses(record: Record) -> Table:
    """A row for each stretch, with its lost packets by cause."""
    losses = record.curves.losses
    causes = {} if losses is None else dict(zip(LOSS_NAMES, losses.T, strict=True))
    return _from_columns({"slot": record.curves.slot, **causes})


def _channels(record: Record) -> Table:
    """A row for each stretch and channel."""
    curves = record.curves
    slot, channel = np.meshgrid(curves.slot, np.arange(record.summary.channels), indexing="ij")
    figures = {name: getattr(curves, name) for name in ("load", "peak", "overloaded")}
    return _from_columns({"slot": slot, "channel": channel, **figures})


def _nodes(record: Record) -> Table:
    summary, nodes = record.summary, np.arange(record.summary.nodes)
    columns: dict[str, Any] = {"node": nodes, "packets": summary.packets, "sent": summary.sent}
    columns["acks"] = summary.acks
    if summary.packets:
        packets = np.array(summary.packets)
        columns["delivery_ratio"] = summary.acks / np.where(packets > 0, packets, np.nan)
    for name, listed in (("starved", summary.starved), ("out_of_range", summary.out_of_range)):
        columns[name] = None if listed is None else np.isin(nodes, listed)
    if budget := record.scenario.link_budget():
        east, north = budget.positions_m.T
        columns |= {"east_m": east, "north_m": north, "distance_m": budget.distance_m}
    return _from_columns(columns)


def _summary(record: Record) -> Table:
    """One row, so that several runs concatenate."""
    fields = msgspec.structs.asdict(record.summary)
    plain = {k: v for k, v in fields.items() if not isinstance(v, list | dict | msgspec.Struct)}
    return Table(list(plain), [list(plain.values())])


def _from_columns(columns: dict[str, Any]) -> Table:
    known = {
        name: np.ravel(values).tolist() for name, values in columns.items() if values is not None
    }
    return Table(list(known), zip(*known.values(), strict=True))
