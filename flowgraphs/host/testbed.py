"""The three flowgraphs, running: plans go in and ACKs come out, over ZeroMQ."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np
import zmq
from numpy.typing import NDArray

from flowgraphs.host.child import START_S, Child
from flowgraphs.phy.arrays import Bytes, Complex, Slots
from flowgraphs.phy.narrowband.propagation import NarrowbandPropagation
from flowgraphs.phy.propagation import Propagation
from flowgraphs.wiring import DELIVERY, PLAN, Wiring, gains_type
from sax_radio.errors import RunError
from sax_radio.medium import Actions, Contents
from sax_radio.policy import SILENT
from sax_radio.storage.sockets import socket_folder

STALL_S = 6.0
"""Flowgraphs that deliver nothing for this long have stalled."""
OUTSIDE_AIR_S = 60.0
"""An outside air may be started this much later than the run."""
SAMPLE_BYTES = 8
SHARING_NODES = 8
"""More transceivers than this get two processes, since one runs its Python on a single core."""


class Exchange(NamedTuple):
    """Some slots that have passed through the flowgraphs. Each array has a row for each."""

    slots: Slots
    actions: Actions
    acks: Bytes
    """By node."""
    deliveries: NDArray[np.void]
    """By node: a `DELIVERY`."""
    iq: dict[str, Complex]
    """The frames of each monitored link, at the gateway."""

    def copy(self, rows: NDArray[np.bool_]) -> Exchange:
        iq = {link: frames[rows] for link, frames in self.iq.items()}
        return Exchange(
            self.slots[rows], self.actions[rows], self.acks[rows], self.deliveries[rows], iq
        )


class Testbed:
    def __init__(
        self,
        air: Propagation,
        air_port: int | None,
        monitored: Sequence[str],
        gains: Callable[[Slots, Actions], Complex],
    ) -> None:
        """`gains` gives those of the nodes' paths, for a narrowband air of our own."""
        self._waveform = waveform = air.waveform
        self._air_port, self._monitored, self._gains = air_port, monitored, gains
        self._patience_s = STALL_S if air_port is None else OUTSIDE_AIR_S
        self._beacons: Sequence[int] = ()
        """Those that the nodes heard last."""
        nodes = range(waveform.nodes)
        groups = np.array_split(nodes, 1 + (len(nodes) > SHARING_NODES))
        parts: list[tuple[str, dict[str, Any]]] = [("gateway", {"monitored": monitored})]
        parts += [("air", {"air": asdict(air)})] if air_port is None else []
        clocked = [role for role, _ in parts]
        parts += [("transceiver", {"nodes": group.tolist()}) for group in groups]
        with ExitStack() as stack:
            wiring = Wiring(str(stack.enter_context(socket_folder())), air_port)
            context = zmq.Context()
            stack.callback(context.destroy, linger=0)
            self._plans = [_inlet(context, wiring.plan(node)) for node in nodes]
            self._clocks = [_inlet(context, wiring.clock(role)) for role in clocked]
            fades = air_port is None and isinstance(air, NarrowbandPropagation)
            self._fading = _inlet(context, wiring.gains) if fades else None

            order = {"kind": waveform.name, "waveform": asdict(waveform), "wiring": asdict(wiring)}
            self._children: list[Child] = []
            for role, extra in parts:
                self._children.append(child := Child(role, order | extra))
                stack.callback(child.stop)
            for child in self._children:
                child.receive(START_S)

            self._poller = zmq.Poller()
            self._outlets = []
            monitors = map(wiring.monitor, monitored)
            for endpoint in [*map(wiring.acks, nodes), wiring.deliveries, *monitors]:
                self._outlets.append(socket := context.socket(zmq.PULL))
                socket.connect(endpoint)
                self._poller.register(socket, zmq.POLLIN)
            self.close = stack.pop_all().close

    def change_means(self, air: Propagation) -> None:
        (child,) = (child for child in self._children if child.role == "air")
        child.send(asdict(air))
        child.receive(STALL_S)

    def exchange(self, slots: Slots, actions: Actions, contents: Contents | None) -> Exchange:
        """Play some slots in rising order. They may have gaps, but must share their beacons."""
        if (beacons := self._waveform.beacons(int(slots[0]))[0]) != self._beacons:
            silence = np.full((len(beacons), self._waveform.nodes), SILENT, np.int16)
            self._play(np.array(beacons, np.int64), silence, None, int(slots[0]))
            self._beacons = beacons
        return self._play(slots, actions, contents, int(slots[0]))

    def _play(self, slots: Slots, actions: Actions, contents: Contents | None, at: int) -> Exchange:
        """`at` is the slot that an error names."""
        count, nodes = actions.shape
        plans = np.zeros((nodes, count), PLAN)
        plans["slot"], plans["channel"] = slots, actions.T
        if contents is not None:
            plans["content"] = contents.swapaxes(0, 1)
        try:
            for socket in self._clocks:
                socket.send(slots.tobytes())
            if self._fading:
                gains = np.zeros(count, gains_type(nodes))
                gains[:, :nodes] = self._gains(slots, actions)
                self._fading.send(gains.tobytes())
            for socket, plan in zip(self._plans, plans, strict=True):
                socket.send(plan.tobytes())
        except zmq.Again:
            self._check()
            raise RunError("the flowgraphs take no plans") from None

        frames = (getattr(self._waveform, link).samples * SAMPLE_BYTES for link in self._monitored)
        streams = self._collect(count, [1] * nodes + [nodes * DELIVERY.itemsize, *frames], at)
        self._patience_s = STALL_S
        iq = (stream.view(np.complex64) for stream in streams[nodes + 1 :])
        monitored = dict(zip(self._monitored, iq, strict=True))
        acks, deliveries = np.hstack(streams[:nodes]), streams[nodes].view(DELIVERY)
        return Exchange(slots, actions, acks, deliveries, monitored)

    def _collect(self, count: int, slot_bytes: list[int], at: int) -> list[Bytes]:
        """Slots by bytes from each outlet. Any other amount is an error, never a lost ACK."""
        sizes = [count * size for size in slot_bytes]
        streams = [np.empty(size, np.uint8) for size in sizes]
        filled = [0] * len(sizes)
        deadline = time.monotonic() + self._patience_s
        while filled != sizes:
            events = self._poller.poll(100)
            for socket, _ in events:
                index = self._outlets.index(socket)
                data = np.frombuffer(socket.recv(copy=False).buffer, np.uint8)
                start, filled[index] = filled[index], filled[index] + len(data)
                if filled[index] > sizes[index]:
                    raise RunError(f"more samples came out than went in at slot {at:,}")
                streams[index][start : filled[index]] = data
                deadline = time.monotonic() + self._patience_s
            if not events:
                self._check()
                if time.monotonic() > deadline:
                    raise RunError(self._stall(count, at, np.array(filled) // slot_bytes))
        return [stream.reshape(count, -1) for stream in streams]

    def _check(self) -> None:
        for child in self._children:
            child.check()

    def _stall(self, count: int, at: int, arrived: NDArray[np.int64]) -> str:
        nodes = len(self._plans)
        advice = f"; is the air running on port {self._air_port}?" if self._air_port else ""
        return (
            f"the flowgraphs stalled or lost samples: of {count:,} slots from slot {at:,}, "
            f"the gateway heard {arrived[nodes]:,} and every node {min(arrived[:nodes]):,}{advice}"
        )


def _inlet(context: zmq.Context[Any], endpoint: str) -> zmq.Socket[bytes]:
    socket: zmq.Socket[bytes] = context.socket(zmq.PUSH)
    socket.sndtimeo = int(STALL_S * 1000)
    socket.bind(endpoint)
    return socket
