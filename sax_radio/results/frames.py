"""Results as tidy tables, which become CSV files and pandas data frames."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import msgspec
import numpy as np
from numpy.typing import NDArray

from sax_radio.engine.link.state import COLUMNS
from sax_radio.errors import InputError, require_extra, unknown
from sax_radio.medium.fates import LOSS_NAMES
from sax_radio.results.flows import shares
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
    tables |= {"losses": _losses, "flows": _flows, "messages": _messages}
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
    if summary.flows:
        columns |= _messages_by_node(record)
    elif summary.packets:
        packets = np.array(summary.packets)
        columns["delivery_ratio"] = summary.acks / np.where(packets > 0, packets, np.nan)
    if summary.payloads:
        columns["payloads_arrived"] = summary.payloads.messages
    for name in ("starved", "cut_off", "unreliable", "out_of_range"):
        listed = getattr(summary, name)
        columns[name] = None if listed is None else np.isin(nodes, listed)
    if summary.duty_cycle is not None and summary.sent:
        columns["duty_cycle"] = summary.duty_cycle * np.array(summary.sent) / max(1, *summary.sent)
    columns["battery_life_days"] = summary.battery_lives_days
    if budget := record.scenario.link_budget():
        east, north = budget.positions_m.T
        columns |= {"east_m": east, "north_m": north, "distance_m": budget.distance_m}
    return _from_columns(columns)


def _messages_by_node(record: Record) -> dict[str, Any]:
    """Of all flows together, and then of each."""
    summary = record.summary
    pairs = {"": np.transpose([summary.messages or [], summary.messages_in_time or []])}
    if record.messages and len(summary.flows) > 1:
        names = (f"{flow.name}." for flow in summary.flows)
        pairs |= zip(names, np.array(record.messages.by_node), strict=True)
    return {
        flow + name: column
        for flow, counts in pairs.items()
        for name, column in _of_pairs(counts).items()
    }


def _of_pairs(pairs: NDArray[np.int64]) -> dict[str, Any]:
    return {"messages": pairs[..., 0], "in_time": pairs[..., 1], "in_time_ratio": shares(pairs)}


def _messages(record: Record) -> Table:
    """A row for each flow and stretch, with the messages that were born in it."""
    if not record.messages:
        return Table(["flow", "slot", "messages", "in_time", "in_time_ratio"], [])
    stops, pairs = record.messages.over_time(record.summary.horizon, COLUMNS)
    flow, slot = np.meshgrid([flow.name for flow in record.summary.flows], stops, indexing="ij")
    return _from_columns({"flow": flow, "slot": slot, **_of_pairs(pairs)})


def _flows(record: Record) -> Table:
    """A row for each flow."""
    names = ("name", "messages", "in_time_ratio", "worst_node", "worst_node_ratio", "waiting")
    rows = [
        {name: getattr(flow, name) for name in names}
        | {f"{q}_latency_s": getattr(flow.latency_s, q, None) for q in ("median", "p95")}
        | {f"lost_{cause}": count for cause, count in flow.lost.items()}
        for flow in record.summary.flows
    ]
    return Table(list(rows[0]) if rows else names, [list(row.values()) for row in rows])


def _summary(record: Record) -> Table:
    """One row, so that several runs concatenate."""
    fields = msgspec.structs.asdict(record.summary)
    plain = {k: v for k, v in fields.items() if not isinstance(v, list | dict | msgspec.Struct)}
    return Table(list(plain), [list(plain.values())])


def _from_columns(columns: dict[str, Any]) -> Table:
    known = {name: _cells(values) for name, values in columns.items() if values is not None}
    return Table(list(known), zip(*known.values(), strict=True))


def _cells(values: Any) -> Iterator[object]:
    cells = np.ravel(values).tolist()
    return (None if isinstance(cell, float) and math.isnan(cell) else cell for cell in cells)
