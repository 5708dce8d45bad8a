"""The `ChannelAccess` of a node on a device, which leads to its transceiver's flowgraph."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowgraphs.host.devices import Station
from nodes.payloads.uplink import Uplink
from nodes.sdr.folder import NodeRow
from nodes.sdr.station_log import StationLog
from nodes.terminal.status import StatusLine
from sax_radio.engine.node import RejoinError
from sax_radio.errors import InputError, RunError
from sax_radio.policy import SILENT, Plan


class AirAccess:
    """To the policy, a slot that the node missed is one with no ACK.

    After a restart, the rewards of the first slots come from the log, in `past`. A policy depends
    only on its seed and its rewards, so that brings it to where it was. Only then is the device
    opened, by `go_on_air`, which is told how many slots are done.
    """

    def __init__(
        self,
        go_on_air: Callable[[int], Station],
        log: StationLog,
        past: Iterator[NodeRow],
        uplink: Uplink | None,
    ) -> None:
        self._go_on_air, self._log, self._past, self._uplink = go_on_air, log, past, uplink
        self._station: Station | None = None
        self.rejoin_until = 0
        """The horizon, if the policy can rejoin where it does not repeat its past."""
        self._replayed, self._say = 0, StatusLine()
        log.figures.update(sent=0, acks=0, missed=0, held=0, rejected={"forged": 0, "replayed": 0})

    def join(self) -> dict[str, Any]:
        """Returns what the beacon says of the network."""
        self._station = self._go_on_air(self._replayed)
        told: dict[str, Any] = self._next("joined")
        self._say(f"Joined as node {self._log.identity['node']} of {told['nodes']}.")
        self._log.figures["offset_hz"] = round(told["offset_hz"])
        return told

    def transmit(self, plan: Plan, checked: bool = True) -> NDArray[Any]:
        channels = plan.tolist()
        rewards = [] if self._station else self._replay(channels, checked)
        if rest := channels[len(rewards) :]:
            if not self._station:
                self.join()
            # What a packet carries depends on the last ACK, so payloads go one slot at a time.
            for part in ([channel] for channel in rest) if self._uplink else [rest]:
                rewards += self._play(part)
        return np.array(rewards, np.uint8)

    def _replay(self, channels: list[int], checked: bool) -> list[int]:
        rewards = []
        for channel, row in zip(channels, self._past, strict=False):
            self._count(row)
            self._replayed += 1
            rewards.append(row.ack)
            if checked and row.channel != channel:
                if self.rejoin_until:
                    rejoin = RejoinError(row.slot, self.rejoin_until)
                    self.transmit(np.full(rejoin.step - self._replayed, SILENT, np.int16), False)
                    raise rejoin
                raise InputError(
                    f"in slot {row.slot:,} the log has channel {row.channel}, but the policy now "
                    f"chooses {channel}; restore the policy, or start afresh with --overwrite"
                )
        return rewards

    def _play(self, channels: list[int]) -> list[int]:
        assert self._station
        self._station.send(channels, self._uplink.content() if self._uplink else b"")
        rewards = []
        for channel in channels:
            outcome = self._next("slot")
            flags = (outcome == "acked", outcome in ("missed", "held"), outcome == "held")
            row = NodeRow(self._log.slots, channel, *map(int, flags))
            if self._uplink:
                self._uplink.outcome(bool(row.ack))
            self._count(row)
            self._log.add_slot([row[1:]])
            rewards.append(row.ack)
        return rewards

    def _count(self, row: NodeRow) -> None:
        figures = self._log.figures
        figures["sent"] += row.channel != SILENT and not row.missed
        figures["acks"] += row.ack
        figures["missed"] += row.missed
        figures["held"] += row.held
        figures["last_channel"] = row.channel

    def _next(self, wanted: str) -> Any:
        assert self._station
        while (event := self._station.next_event())[0] != wanted:
            match event:
                case "status", text:
                    self._say(text)
                case "rejected", counts:
                    self._log.figures["rejected"] = counts
                case "done", _:
                    raise RunError("the node's flowgraph was told to stop")
        return event[1]
