"""The stations' logs of one run, read side by side as packets and their fates.

The logs tell three fates apart. A node's log has the packets that were ACKed. Of the others, those
in the gateway's log have lost their ACK. Why the rest were lost, no station knows.

A first pass finds the run's size, and a second reads the packets. The stations may still be
writing, so the second goes no further into a log than the first did.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence
from itertools import groupby, islice
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nodes.sdr.folder import (
    LOG,
    GatewayRow,
    NodeRow,
    Station,
    gateway_rows,
    node_rows,
    read_station,
)
from sax_radio.errors import InputError
from sax_radio.medium import Fate, Packets
from sax_radio.policy import SILENT

ROWS_AT_ONCE = 1 << 14


class Part(NamedTuple):
    """Some consecutive slots."""

    packets: Packets
    missed: NDArray[np.bool_]
    held: NDArray[np.bool_]
    """Both are for each of the packets, and none is both."""
    decoded: NDArray[np.int64]
    """The gateway's rows, with a column each for the slot, the node and the channel."""


class Logs:
    def __init__(self, folders: Sequence[Path]) -> None:
        stations = _of_one_run(folders)
        self._gateway = stations.pop(None, None)
        self.gateway = self._gateway[1] if self._gateway else None
        self.of_nodes = {n: stations[n] for n in sorted(n for n in stations if n is not None)}
        """The folder of each node that has one, and what it says."""
        self.stations = [self.gateway] if self.gateway else []
        self.stations += [station for _, station in self.of_nodes.values()]
        self.node_slots, self.last_channels = dict.fromkeys(self.of_nodes, 0), dict[int, int]()
        self.channels = max(1, *(s.channels or len(s.channels_mhz) for s in self.stations))
        sizes = (station.nodes or len(station.packets) for station in self.stations)
        self.nodes = max(*sizes, max(self.of_nodes, default=0) + 1)
        self._gateway_rows, self._gateway_in_order = 0, True
        self.slots = max(self._measure_nodes(), self._measure_gateway())
        if not self.slots:
            raise InputError("these stations have logged no slot, so there is nothing to report")

    def parts(self) -> Iterator[Part]:
        """With no node's log, the packets are those that the gateway decoded, and so ACKed."""
        sources = [self._heard(), *map(self._sent, self.of_nodes)]
        start, entries, decoded = 0, list[tuple[int, ...]](), list[GatewayRow]()
        for slot, group in groupby(heapq.merge(*sources, key=itemgetter(0)), itemgetter(0)):
            if len(entries) + len(decoded) >= ROWS_AT_ONCE:
                yield _part(start, slot, entries, decoded)
                start, entries, decoded = slot, [], []
            heard: dict[int, int] = {}
            for _, node, row in group:  # the gateway's come first
                if isinstance(row, GatewayRow):
                    decoded.append(row)
                    heard[row.node] = row.channel
                else:
                    entries.append((slot, node, *_outcome(row, heard.get(node))))
            if not self.of_nodes:
                entries += [(slot, node, heard[node], Fate.ACKED, 0, 0) for node in sorted(heard)]
        yield _part(start, self.slots, entries, decoded)

    def _heard(self) -> Iterator[tuple[int, int, GatewayRow | NodeRow]]:
        if self._gateway:
            rows = islice(gateway_rows(*self._gateway), self._gateway_rows)
            for row in rows if self._gateway_in_order else sorted(rows):  # a spreadsheet may sort
                yield row.slot, row.node, row

    def _sent(self, node: int) -> Iterator[tuple[int, int, GatewayRow | NodeRow]]:
        for row in islice(node_rows(*self.of_nodes[node]), self.node_slots[node]):
            yield row.slot, node, row

    def _measure_nodes(self) -> int:
        for node, (folder, station) in self.of_nodes.items():
            for row in node_rows(folder, station):
                self.node_slots[node], self.last_channels[node] = row.slot + 1, row.channel
                self.channels = max(self.channels, row.channel + 1)
        return max(self.node_slots.values(), default=0)

    def _measure_gateway(self) -> int:
        if not self._gateway:
            return 0
        slots = 0
        for row in gateway_rows(*self._gateway):
            self._gateway_rows += 1
            self._gateway_in_order &= row.slot + 1 >= slots
            slots = max(slots, row.slot + 1)
        return max(slots, self._gateway[1].slots or 0)


def _outcome(row: NodeRow, decoded_on: int | None) -> tuple[int, Fate, int, int]:
    """The channel that was sent on, the packet's fate, and whether the slot was missed or held.

    A node that loses the beacon with its ACK logs a missed slot. Only the gateway's log shows that
    its packet went out.
    """
    missed = row.missed - row.held
    if row.channel == SILENT or (row.missed and decoded_on != row.channel):
        return SILENT, Fate.UNSENT, missed, row.held
    lost = Fate.ACK_LOST if decoded_on == row.channel else Fate.UNKNOWN
    return row.channel, Fate.ACKED if row.ack else lost, missed, row.held


def _part(start: int, stop: int, entries: list[tuple[int, ...]], decoded: list[GatewayRow]) -> Part:
    slots, nodes, channels, fates, missed, held = np.array(entries, np.int64).reshape(-1, 6).T
    packets = Packets(
        start,
        stop,
        slots.copy(),
        nodes.astype(np.int32),
        channels.astype(np.int16),
        (fates == Fate.ACKED).astype(np.uint8),
        fates.astype(np.uint8),
    )
    return Part(packets, missed > 0, held > 0, np.array(decoded, np.int64).reshape(-1, 3))


def _of_one_run(folders: Sequence[Path]) -> dict[int | None, tuple[Path, Station]]:
    """By node, and the gateway under None. A folder of stations' folders stands for those."""
    found: dict[int | None, tuple[Path, Station]] = {}
    for given in folders:
        inner = (
            [] if (given / LOG).exists() else sorted(log.parent for log in given.glob(f"*/{LOG}"))
        )
        for folder in inner or [given]:
            station = read_station(folder)
            for other, known in found.values():
                if _run_of(known) != _run_of(station):
                    raise InputError(f"{folder} and {other} are of different runs")
                if known.node == station.node and not folder.samefile(other):
                    raise InputError(f"{folder} and {other} are of the same station; give one")
            found[station.node] = folder, station
    return found


def _run_of(station: Station) -> tuple[int | None, ...]:
    """Version 0.1.0 named no run, and its nodes kept only the horizon."""
    if station.run is None:
        return (station.horizon,)
    channels = station.channels or len(station.channels_mhz)
    return station.run, station.horizon, station.nodes, channels
