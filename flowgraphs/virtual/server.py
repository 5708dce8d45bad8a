"""The air between virtual radios, and the far end of their driver.

It keeps time in one of two ways. On the *wall clock* it waits for no station: a transmitter that
is fed late runs dry, and a receiver that is read late overflows. Only if this process is itself
late does the air fall behind, which `slipped_s` adds up.

Otherwise time waits for every transmitter's samples, and for every receiver to take its own, so
that a busy test machine does not pass for a slow radio. It gives up on one after `patience_s`.
"""

from __future__ import annotations

import select
import socket
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from flowgraphs.graphs.soapy_drivers import Arguments, parsed, spelt
from flowgraphs.host.station_terms import terms_of
from flowgraphs.stations.signals.band import Band
from flowgraphs.virtual.cables import Cables, Incumbents
from flowgraphs.virtual.fading import FadingLinks
from flowgraphs.virtual.hardware import Hardware
from flowgraphs.virtual.ports import Flaws
from flowgraphs.virtual.profiles import NO_UHD_IMAGES, PROFILES, Profile
from flowgraphs.virtual.streams import MESSAGE_SAMPLES, RxQueue, TxQueue
from sax_radio.scenario.model import Scenario

WALL_STEP_S, MOST_LAG_S = 0.002, 0.006
LONGEST_STEP_S = 0.008
IDLE_PACE = 0.25
"""Of the usual pace, while nothing transmits. While every transmitter does, there is no limit."""

_PRINT = "~"
"""Opens a word of an answer that the driver is to print."""
_Owner = Hardware | tuple[Hardware, str] | RxQueue | TxQueue | None
"""What a connection is for: a radio, a stream of it that is set up or running, or a search."""


class Server(threading.Thread):
    """At each radio that is marked as a gateway, incumbents give the means of `scenario`.

    The links of all other radios fade as it says.
    """

    def __init__(
        self, cables: Cables, path: Path, scenario: Scenario, wall_clock: bool = False
    ) -> None:
        super().__init__(daemon=True)
        self.cables, self.environment = cables, {"VIRTUAL_SDR": str(path)}
        self._scenario, self._wall_clock = scenario, wall_clock
        self._carriers = terms_of(scenario, Band(10**8, 10**8), cables.centre_hz).carriers
        if scenario.fading:
            cables.fading = FadingLinks(scenario.fading, self._carriers, cables.seed)
        self.attached: list[Hardware] = []
        self.generic: dict[str, Hardware] = {}
        """By serial, the latest radio of `driver=virtual`, which has any that is asked for."""
        self.broadcasts: list[str] = []
        """The driver of each search that, with the real one, would have gone out on the network."""
        self.slipped_s, self.patience_s = 0.0, 3.0
        self.has_uhd_images = True
        self.pace = 1.0
        """Of real time, while some stations only listen or have yet to start."""
        self.least_stations = 2
        """Time outruns the wall clock only while at least so many are transmitting."""
        self._listener = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        self._listener.bind(str(path))
        self._listener.listen()
        self._owners: dict[socket.socket, _Owner] = {}
        self._opened: list[Hardware] = []
        self._receivers: list[RxQueue] = []
        self._transmitters: list[TxQueue] = []
        self._closing = False

    def attach(self, profile: Profile, flaws: Flaws, is_gateway: bool = False) -> Hardware:
        identity = profile.identity(sum(radio.profile is profile for radio in self.attached))
        radio = Hardware(profile, identity, flaws, self._incumbents if is_gateway else None)
        self.attached.append(radio)
        return radio

    def close(self) -> None:
        self._closing = True
        self.join()
        for connection in [self._listener, *self._owners]:
            connection.close()

    def run(self) -> None:
        due = stepped = time.monotonic()
        while not self._closing:
            now = time.monotonic()
            if not self._receivers:
                self._exchange(0.05)
                due = stepped = time.monotonic()
            elif now < due:
                self._exchange(due - now)
            elif self._wall_clock:
                self._exchange(0)
                self.slipped_s += max(0, now - due - MOST_LAG_S)
                due = max(due, now - MOST_LAG_S) + self._step(WALL_STEP_S, may_overflow=True)
            elif (waiting := self._is_held_up()) and now < stepped + self.patience_s:
                self._exchange(0.05)
            else:
                due, stepped = max(due, now - 0.01) + self._step_patiently(waiting), now
                self._exchange(0)

    def _is_held_up(self) -> bool:
        dry = (tx.streaming and not tx.transmitter.reserve for tx in self._transmitters)
        return any(dry) or any(rx.blocked for rx in self._receivers)

    def _step_patiently(self, gave_up: bool) -> float:
        """Returns how long it should take on the wall clock."""
        for tx in self._transmitters:
            tx.streaming &= bool(tx.transmitter.reserve)
        reserves_s = [tx.transmitter.reserve_s for tx in self._transmitters if tx.streaming]
        step_s = self._step(min([LONGEST_STEP_S, *reserves_s]), may_overflow=gave_up)
        if len(reserves_s) >= max(len(self._receivers), self.least_stations):
            return 0
        return step_s / self.pace / (1 if reserves_s else IDLE_PACE)

    def _step(self, step_s: float, may_overflow: bool) -> float:
        self.cables.advance(step_s)
        for tx in self._transmitters:
            tx.make_room()
        for rx in self._receivers:
            rx.fill(may_overflow)
        return step_s

    def _exchange(self, timeout_s: float) -> None:
        blocked = {rx.connection: rx for rx in self._receivers if rx.blocked}
        readable, writable, _ = select.select(
            [self._listener, *self._owners], blocked, [], timeout_s
        )
        for connection in writable:
            blocked[connection].flush()
        for connection in readable:
            if connection is self._listener:
                self._owners[connection.accept()[0]] = None
                continue
            # A reset means that it left samples unread. Its own messages are still to come.
            with suppress(BlockingIOError, ConnectionResetError):
                while connection in self._owners:
                    message = connection.recv(1 + 8 * MESSAGE_SAMPLES, socket.MSG_DONTWAIT)
                    self._serve(connection, message)

    def _serve(self, connection: socket.socket, message: bytes) -> None:
        match self._owners[connection], message[:1]:
            case TxQueue() as queue, b"T" | b"Z":
                queue.take(message)
            case (Hardware() as radio, way), b"A":
                self._activate(connection, radio.activate(way, connection, self.cables))
            case RxQueue() | TxQueue() as running, b"X":
                for radio in self._opened:
                    if radio.tx is running:
                        radio.stop_transmitting()
                self._release(running)
            case owner, b"":
                self._release(owner)
                del self._owners[connection]
                connection.close()
            case _:
                try:
                    words = self._answer(connection, message.decode().split("\t")[:-1])
                    answer = "." + "\t".join(map(str, words))
                except (ValueError, BlockingIOError) as error:
                    answer = f"!{error}"
                with suppress(ConnectionError):
                    connection.send(answer.encode(), socket.MSG_NOSIGNAL)

    def _activate(self, connection: socket.socket, queue: RxQueue | TxQueue) -> None:
        self._owners[connection] = queue
        if isinstance(queue, RxQueue):
            self._receivers.append(queue)
        else:
            self._transmitters.append(queue)
            self.cables.transmitters.append(queue.transmitter)

    def _release(self, owner: _Owner) -> None:
        if isinstance(owner, Hardware):
            owner.in_use = False
        self._receivers = [rx for rx in self._receivers if rx is not owner]
        self._transmitters = [tx for tx in self._transmitters if tx is not owner]
        self.cables.transmitters = [tx.transmitter for tx in self._transmitters]

    def _answer(self, connection: socket.socket, words: list[str]) -> Sequence[object]:
        match self._owners[connection], words:
            case _, ["find", driver, text]:
                found = [spelt(identity) for identity in self._find(driver, parsed(text))]
                lacks_images = driver == "uhd" and found and not self.has_uhd_images
                return [_PRINT + NO_UHD_IMAGES] if lacks_images else found
            case _, ["open", text]:
                radio = self._owners[connection] = self._open(parsed(text))
                return [len(self._opened) - 1, radio.opening_s, _PRINT + radio.profile.chatter]
            case Hardware() as radio, ["close"]:
                radio.close()
            case Hardware() as radio, ["register", "RFIC0", *numbers]:
                return [radio.register(*map(int, numbers))]
            case _, ["register", chip, *_]:
                raise ValueError(f"unknown interface {chip}")
            case Hardware() as radio, ["get", way, what]:
                return radio.get(way, what)
            case Hardware() as radio, ["set", way, what, value]:
                radio.set(way, what, float(value))
            case _, ["stream", name, way, text]:
                radio = self._opened[int(name)]
                self._owners[connection], radio.stream_args[way] = (radio, way), parsed(text)
                block, queue, most, mtu = radio.buffers(way)
                return [mtu or block, most, queue, int(radio.profile.fills_reads)]
        return []

    def _find(self, driver: str, args: Arguments) -> list[Arguments]:
        if driver == "virtual":
            asked = args.get("driver") == "virtual" and ("serial" in args or not self.attached)
            return [{"serial": "0", "label": "Virtual SDR"} | args] * asked
        radios = [radio for radio in self.attached if radio.profile.driver == driver]
        if any(p.broadcasts(args) for p in PROFILES.values() if p.driver == driver):
            self.broadcasts.append(driver)
        return [radio.identity for radio in radios if _matches(radio, args)]

    def _open(self, args: Arguments) -> Hardware:
        if args["driver"] == "virtual":
            radio = self.generic.get(args["serial"])
            if not (radio and radio.in_use):
                radio = self.generic[args["serial"]] = Hardware.generic(args, self._incumbents)
        else:
            radios = (radio for radio in self.attached if radio.profile.driver == args["driver"])
            radio = next(radio for radio in radios if _matches(radio, args))
        if radio.in_use:
            raise BlockingIOError("Resource busy")
        radio.open(args)
        self._opened.append(radio)
        return radio

    def _incumbents(self, rate_hz: float) -> Incumbents:
        return Incumbents(self.cables, self._scenario, self._carriers, rate_hz)


def _matches(radio: Hardware, args: Arguments) -> bool:
    return all(args[key] == radio.identity[key] for key in radio.profile.selects_by if key in args)
