"""A station on SoapySDR devices.

soapy source ─> SampleSink ··· station ··· SampleSource ─> soapy sink

The station runs in the thread of `SampleSink`. The soapy blocks have threads of their own, which
never wait for Python, and long buffers lie between. So a slow moment of the station neither loses
received samples nor holds back those that it has already written.

However the station ends, its streams are stopped and then its devices are closed. Both matter: a
Pluto's transmitter is powered down with its stream, and a LimeSDR's only with the device.
"""

from __future__ import annotations

import queue
import signal
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any

import numpy as np
from gnuradio import gr

from flowgraphs.graphs import soapy_lime
from flowgraphs.graphs.parent import Parent
from flowgraphs.graphs.sdr_host import PipeHost
from flowgraphs.graphs.soapy_device import FrontEnd, open_front_end
from flowgraphs.graphs.soapy_library import Device
from flowgraphs.graphs.soapy_search import inventory
from flowgraphs.stations.frames.authentication import Secrets
from flowgraphs.stations.frames.beacon import FormatError
from flowgraphs.stations.frames.terms import Terms
from flowgraphs.stations.gateway import station as gateway
from flowgraphs.stations.host import Host, RefusedError, StationError
from flowgraphs.stations.node import first_light
from flowgraphs.stations.node import station as node
from flowgraphs.stations.signals.conversion import Samples
from flowgraphs.stations.signals.streams import Radio, Work
from flowgraphs.tuning import Tuning

STALL_S = 10.0
START_S, STOP_S, CLOSE_S = 4, 1, 4
"""The longest waits, at the end, for streams that are starting, for their stop, and for a close."""
BUFFER_S = 0.5
BACKLOG_S = 8.0
"""Of samples that wait to be sent. A working device never lets so many gather."""


def serve_device(role: str, parent: Parent) -> None:
    try:
        if role == "device list":
            parent.tell("devices", inventory(parent.order["network"]))
        elif role == "power down":
            Device(parent.order["device"]).close()
            parent.tell("done")
        else:
            _serve_station(role, parent)
    except RefusedError as error:
        parent.tell("refused", str(error))
    except Exception:  # Python's own way out would destroy the blocks
        parent.tell("failed", traceback.format_exc(-1))


def _serve_station(role: str, parent: Parent) -> None:
    def hold(driver: str, args: str) -> Device:
        if driver == soapy_lime.DRIVER:
            parent.tell("left on if killed", args)
        devices.callback((device := Device(args)).close)
        return device

    with ExitStack() as devices:
        try:
            front = open_front_end(
                Tuning(**parent.order["tuning"]), parent.order["transmits"], hold
            )
            Sdr(role, parent, front).serve()
        finally:
            signal.alarm(CLOSE_S)  # which ends this process, should a driver hang


class SampleSink(gr.sync_block):  # type: ignore[misc]
    def __init__(self, take: Callable[[Samples], None]) -> None:
        super().__init__("sample_sink", [np.complex64], [])
        self._take = take

    def work(self, inputs: list[Any], outputs: list[Any]) -> int:
        self._take(inputs[0])
        return len(inputs[0])


class SampleSource(gr.sync_block):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("sample_source", [], [np.complex64])
        self._queue: queue.SimpleQueue[Samples] = queue.SimpleQueue()
        self._rest: Samples = np.empty(0, np.complex64)
        self.passed_on = 0

    def send(self, samples: Samples) -> None:
        self._queue.put(samples)

    def work(self, inputs: list[Any], outputs: list[Any]) -> int:
        if not len(self._rest):
            with suppress(queue.Empty):
                self._rest = self._queue.get(timeout=0.05)
        count = min(len(self._rest), len(outputs[0]))
        outputs[0][:count], self._rest = self._rest[:count], self._rest[count:]
        self.passed_on += count
        return count


class Sdr(gr.top_block):  # type: ignore[misc]
    def __init__(self, role: str, parent: Parent, front: FrontEnd) -> None:
        super().__init__(role)
        order, self._parent = parent.order, parent
        self._sink, self._source = SampleSink(self._hear), SampleSource()
        self._radio = Radio(front.band, front.block_s, self._source.send)
        self._work = _station(role, order, self._radio, PipeHost(parent))
        self._wanted, self._idle_since = 0, time.monotonic()
        parent.tell("opened", front.facts)

        links = [(front.source, self._sink, front.band.rx_rate_hz)]
        if front.sink is not None:
            links.append((self._source, front.sink, front.band.tx_rate_hz))
        for upstream, downstream, rate_hz in links:
            upstream.set_min_output_buffer(int(BUFFER_S * rate_hz))
            upstream.set_blkd_input_timer_value(0)  # or an empty poll rests it for 250 ms
            self.connect(upstream, downstream)

    def serve(self) -> None:
        """Until the run or the parent ends. Then the devices' streams are closed."""
        if self._parent.over.is_set():
            return
        # Both `start` and `wait` hang for good if the driver fails inside them.
        (starting := threading.Thread(target=self.start, daemon=True)).start()
        tx = self._radio.tx
        while not self._parent.over.wait(0.1):
            if time.monotonic() - self._idle_since > STALL_S:
                self._end("failed", f"the device has delivered no samples for {STALL_S:g} s")
            elif tx.count - self._source.passed_on > BACKLOG_S * tx.rate_hz:
                self._end("failed", "the device takes no samples to transmit")
        starting.join(START_S)  # a LimeSDR calibrates in it, and then restores what was powered
        stopping = threading.Thread(target=lambda: (self.stop(), self.wait()), daemon=True)
        stopping.start()
        stopping.join(STOP_S)

    def _hear(self, samples: Samples) -> None:
        if self._parent.over.is_set():
            return
        self._idle_since = float("inf")
        self._radio.rx.add(samples)
        try:
            if self._radio.rx.count >= self._wanted:
                self._wanted = next(self._work)
        except (StopIteration, EOFError):
            self._end("done", None)
        except (RefusedError, FormatError) as error:
            self._end("refused", str(error))
        except StationError as error:
            self._end("failed", str(error))
        except Exception:  # GNU Radio would end this thread alone, and leave the streams open
            self._end("failed", traceback.format_exc(-1))
        self._idle_since = time.monotonic()

    def _end(self, kind: str, reason: str | None) -> None:
        self._parent.tell(kind, reason)
        self._parent.over.set()


def _station(role: str, order: dict[str, Any], radio: Radio, host: Host) -> Work[None]:
    secrets = Secrets.from_hex(**order["secrets"])
    if role == "gateway":
        terms, settings = Terms(**order["terms"]), gateway.Settings(**order["settings"])
        return gateway.Gateway(radio, host, terms, settings, secrets).run()
    if role == "node":
        return node.Node(radio, host, node.Settings(**order["settings"]), secrets).run()
    return first_light.run(
        radio, host, node.Settings(**order["settings"]), secrets, order["transmits"]
    )
