"""One virtual radio: its settings, and its streams once they run."""

from __future__ import annotations

import dataclasses
import math
import socket
import zlib
from collections.abc import Callable, Sequence

from flowgraphs.graphs.soapy_drivers import Arguments
from flowgraphs.virtual.cables import Cables, Incumbents
from flowgraphs.virtual.ports import Flaws, Receiver, Transmitter
from flowgraphs.virtual.profiles import GENERIC, Buffers, Profile
from flowgraphs.virtual.streams import RxQueue, TxQueue

EIGHT_BIT_GAIN_DB = 12
"""More than the others have, which keeps the noise above so coarse a converter's lowest bit."""

_LMS_SELECT, _LMS_FRONT_END, _LMS_POWER_BITS = 0x0020, 0x0100, 0b111
_LMS_ON, _LMS_OFF = 0x3409, 0x340E
"""Of a LimeSDR's registers, it has only those that choose a channel and power its transmitter."""
MakeIncumbents = Callable[[float], Incumbents]


class Hardware:
    """A gateway's has `incumbents`, which makes those at its receiver, given its sample rate."""

    def __init__(
        self,
        profile: Profile,
        identity: Arguments,
        flaws: Flaws,
        incumbents: MakeIncumbents | None = None,
    ) -> None:
        self.profile, self.identity, self.flaws = profile, identity, flaws
        self._make_incumbents = incumbents
        self._incumbents: Incumbents | None = None
        self.in_use = self.switched_off = False
        self.rx: RxQueue | None = None
        self.tx: TxQueue | None = None
        self.args: Arguments = {}
        self.settings: dict[str, float] = {}
        self.stream_args: dict[str, Arguments] = {}
        self.opening_s = profile.opening_s
        self._selected, self._front_ends = 0xFFFD, [_LMS_OFF] * profile.channels

    @classmethod
    def generic(cls, args: Arguments, incumbents: MakeIncumbents) -> Hardware:
        """Its flaws are in its arguments, with `receive_only`, `half_duplex` and `bandwidth`."""
        names = args.keys() & {field.name for field in dataclasses.fields(Flaws)}
        widest = [(200e3, float(args.get("bandwidth", 20e6)))]
        profile = dataclasses.replace(
            GENERIC,
            tx=None if "receive_only" in args else GENERIC.tx,
            full_duplex="half_duplex" not in args,
            bandwidths={"rx": widest, "tx": widest},
        )
        flaws = Flaws(**{name: float(args[name]) for name in names})
        return cls(profile, args, flaws, incumbents if args["serial"] == "gateway" else None)

    @property
    def device(self) -> str:
        """The arguments that select it."""
        keys = [key for key in self.profile.selects_by if key in ("type", "serial", "uri")]
        return ",".join(
            [f"driver={self.profile.driver}", *(f"{k}={self.identity[k]}" for k in keys)]
        )

    @property
    def link(self) -> int | None:
        """Names its fades. A gateway has none: they lie between it and each of the others."""
        return None if self._make_incumbents else zlib.crc32(self.device.encode())

    @property
    def carriers(self) -> list[int]:
        """The channels whose transmitters are known to be leaking their carrier."""
        on = _LMS_ON & _LMS_POWER_BITS
        return [n for n, bits in enumerate(self._front_ends) if bits & _LMS_POWER_BITS == on]

    def open(self, args: Arguments) -> None:
        self.in_use, self.switched_off, self.args = True, False, args
        self.rx = self.tx = None
        profile = self.profile
        kept_db = self.settings.get("rx_db") if profile.keeps_gain else None
        self.settings = {"rx_db": profile.first_rx_db if kept_db is None else kept_db}
        self.settings["rx_agc"] = bool(profile.agc)
        self._power("while open", _LMS_ON)

    def close(self) -> None:
        """In its driver's destructor."""
        self._power("while open", _LMS_OFF)

    def stop_transmitting(self) -> None:
        self.switched_off = True
        self._power("while streaming", _LMS_OFF)

    def register(self, address: int, value: int | None = None) -> int:
        """Writes it, if there is a value."""
        if self.profile.leaks != "while open" or address not in (_LMS_SELECT, _LMS_FRONT_END):
            raise ValueError(f"no register {address:#06x}")
        if address == _LMS_SELECT:
            self._selected = self._selected if value is None else value
            return self._selected
        chosen = [n for n in range(len(self._front_ends)) if self._selected >> n & 1]
        for channel in chosen if value is not None else ():
            self._front_ends[channel] = value or 0
        return self._front_ends[chosen[0]] if chosen else 0

    def _power(self, when: str, bits: int) -> None:
        if self.profile.leaks == when:
            self._front_ends = [bits] * self.profile.channels

    def get(self, way: str, what: str) -> Sequence[float | str]:
        profile = self.profile
        match what:
            case "channels":
                return [profile.channels * (way == "rx" or profile.tx is not None)]
            case "full_duplex":
                return [int(profile.full_duplex)]
            case "has_agc":
                return [int(way == "rx" and profile.agc is not None)]
            case "rates":
                return [end for span in profile.rates(self.args) for end in span]
            case "bandwidths":
                return [end for span in profile.bandwidths[way] for end in span]
            case "gains":
                return profile.gains[way]
            case "antennas":
                return profile.antennas[way]
            case "frequencies":
                return profile.frequencies
            case "stream_keys":
                return profile.stream_keys
        return [self.settings.get(f"{way}_{what}", 0)]

    def set(self, way: str, what: str, value: float) -> None:
        if not (way == "rx" and what == "db" and self.settings.get("rx_agc")):
            self.settings[f"{way}_{what}"] = value

    def buffers(self, way: str) -> Buffers:
        of_stream = self.profile.rx if way == "rx" else self.profile.tx
        assert of_stream
        return of_stream(self.settings[f"{way}_rate"], self.stream_args[way])

    def activate(self, way: str, connection: socket.socket, cables: Cables) -> RxQueue | TxQueue:
        profile, rate_hz, buffers = self.profile, self.settings[f"{way}_rate"], self.buffers(way)
        flaws = dataclasses.replace(  # a radio that is tuned elsewhere is off by that much more
            self.flaws,
            offset_hz=self.flaws.offset_hz + self.settings[f"{way}_hz"] - cables.centre_hz,
        )
        if way == "rx":
            receiver = Receiver(cables, flaws, rate_hz, profile.bits)
            receiver.link = self.link
            receiver.gain_db = self.settings["rx_db"] - profile.first_rx_db
            receiver.gain_db += EIGHT_BIT_GAIN_DB * (profile.bits == 8)
            if self._make_incumbents:
                receiver.incumbents = self._incumbents = self._make_incumbents(rate_hz)
            self.rx = RxQueue(connection, receiver, buffers, profile)
            self.rx.agc = bool(self.settings.get("rx_agc"))
            return self.rx
        in_flight = profile.tx_blocks_in_flight * buffers.block
        transmitter = Transmitter(cables, flaws, rate_hz, in_flight / rate_hz)
        transmitter.link = self.link
        transmitter.gain_db = self.settings.get("tx_db", 0) - profile.gains["tx"][0]
        self._power("while streaming", _LMS_ON)
        if profile.leaks and 0 not in self.carriers:
            transmitter.gain_db = -math.inf
        transmitter.resumes_on = buffers.block if in_flight else 1
        transmitter.on_burst = lambda: self._incumbents.draw() if self._incumbents else None
        self.tx = TxQueue(connection, transmitter, buffers, profile)
        return self.tx
