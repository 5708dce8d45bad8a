"""Reading a station's folder. docs/sdr.md lists its files.

A station that was killed has written no summary, and may have left half a line in its log. One of
version 0.1.0 has a summary, but no `station.json`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import msgspec

from flowgraphs.host.station_terms import MAX_SLOTS_ON_AIR
from flowgraphs.stations.frames.terms import MAX_CAPACITY, MAX_CHANNELS, MAX_NODES
from sax_radio.errors import InputError
from sax_radio.policy import Note
from sax_radio.storage.folders import current
from sax_radio.storage.lines import read_lines
from sax_radio.storage.reading import read_text

FORMAT = 1
IDENTITY, LOG, SUMMARY, NOTES = "station.json", "log.csv", "summary.json", "notes.json"
GATEWAY_COLUMNS = ("slot", "node", "channel")
NODE_COLUMNS = ("slot", "channel", "ack", "missed", "held")
MAX_JSON_BYTES = 1 << 22

_Slots = Annotated[int, msgspec.Meta(ge=0, le=MAX_SLOTS_ON_AIR)]


class Station(msgspec.Struct, frozen=True):
    """What its two JSON files say. Only a node has a `node`."""

    format: int
    horizon: _Slots
    run: int | None = None
    nodes: Annotated[int, msgspec.Meta(ge=1, le=MAX_NODES)] | None = None
    channels: Annotated[int, msgspec.Meta(ge=1, le=MAX_CHANNELS)] | None = None
    node: Annotated[int, msgspec.Meta(ge=0, lt=MAX_NODES)] | None = None
    policy: str = ""
    seed: int = 0
    scenario: str | None = None
    channels_mhz: Annotated[list[float], msgspec.Meta(max_length=MAX_CHANNELS)] = []
    capacities: list[Annotated[int, msgspec.Meta(ge=1, le=MAX_CAPACITY)]] = []
    device: str = ""
    keyed: bool = False
    slots: _Slots | None = None
    """This and the rest are known only if it ended in order."""
    slot_ms: float | None = None
    packets: Annotated[list[int], msgspec.Meta(max_length=MAX_NODES)] = []
    offset_hz: float | None = None
    rejected: dict[str, int] = {}
    stopped_by: str | None = None


class NodeRow(NamedTuple):
    slot: int
    channel: int
    ack: int
    missed: int
    held: int = 0
    """The slot was missed because of the duty cycle."""


class GatewayRow(NamedTuple):
    slot: int
    node: int
    channel: int


def holds_a_station(folder: Path) -> bool:
    try:
        return current(folder, IDENTITY).is_file()
    except OSError:
        return False


def read_station(folder: Path) -> Station:
    paths = [path for name in (IDENTITY, SUMMARY) if (path := current(folder, name)).is_file()]
    if not paths or not current(folder, LOG).is_file():
        raise InputError(f"{folder} is not the folder of a gateway or of a node on a device")
    fields: dict[str, Any] = {}
    for path in paths:
        fields |= _decoded(path, dict[str, Any])
        if fields.get("format") != FORMAT:
            raise InputError(f"{path} is not of format {FORMAT}, which this version reads")
    try:
        return msgspec.convert(fields, Station)
    except msgspec.ValidationError as error:
        raise InputError(f"{paths[-1]} is damaged: {error}") from None


def read_notes(folder: Path) -> list[Note]:
    path = current(folder, NOTES)
    return list(_decoded(path, list[Note])) if path.is_file() else []


def node_rows(folder: Path, station: Station) -> Iterator[NodeRow]:
    """One for each slot, from slot 0 on."""
    channels = station.channels or MAX_CHANNELS
    for slot, (where, values) in enumerate(_rows(folder, NODE_COLUMNS)):
        row = NodeRow(*values)
        if not (row.slot == slot < station.horizon and -1 <= row.channel < channels):
            raise InputError(f"{where} is not slot {slot:,} of this run, on one of its channels")
        if not (0 <= row.held <= row.missed <= 1 and 0 <= row.ack <= 1 - row.missed):
            raise InputError(f"{where} has no outcome that a slot can have")
        yield row


def gateway_rows(folder: Path, station: Station) -> Iterator[GatewayRow]:
    """One for each packet that was decoded."""
    limits = (station.horizon, station.nodes or len(station.packets), len(station.channels_mhz))
    for where, values in _rows(folder, GATEWAY_COLUMNS):
        if not all(0 <= value < limit for value, limit in zip(values, limits, strict=True)):
            raise InputError(f"{where} has a slot, node or channel that this run has not")
        yield GatewayRow(*values)


def _rows(folder: Path, columns: Sequence[str]) -> Iterator[tuple[str, list[int]]]:
    """Columns go by their names, since a spreadsheet may have saved the file."""
    lines = enumerate(read_lines(path := current(folder, LOG)), 1)
    first = next(lines, (0, ""))[1].lower()
    separator = max(",;\t", key=first.count)
    header = [name.strip(' \n"') for name in first.split(separator)]
    columns = [name for name in columns if name != "held" or name in header]  # 0.1.0 had none
    if not set(columns) <= set(header):
        raise InputError(f"{path} does not begin with the columns {','.join(columns)}")
    places = [header.index(name) for name in columns]
    for number, line in lines:
        cells = [cell.strip(' \n"') for cell in line.split(separator)]
        try:
            values = [_whole(cells[place]) for place in places]
        except (ValueError, IndexError):
            if any(cells) and line.endswith("\n"):
                raise InputError(
                    f"{path}, line {number}, is not {len(places)} whole numbers"
                ) from None
        else:
            yield f"{path}, line {number},", values


def _whole(cell: str) -> int:
    """A spreadsheet may write 3 as 3.0, or as 3E+00."""
    if not (number := float(cell)).is_integer():
        raise ValueError(cell)
    return int(number)


def _decoded(path: Path, kind: Any) -> Any:
    try:
        return msgspec.json.decode(read_text(path, MAX_JSON_BYTES), type=kind)
    except (msgspec.DecodeError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {error}") from None
