"""How each driver behaves, as read from its source. docs/sdr-drivers.md has the table and files.

Sizes are in samples. Where a figure is a guess, its comment says so.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeVar

from flowgraphs.graphs.soapy_drivers import Arguments

ANY = 1 << 30
Span = tuple[float, float]
T = TypeVar("T")


class Buffers(NamedTuple):
    block: int
    """Samples cross the bus only in whole blocks of this many."""
    queue: int
    """So many may wait. Then received ones are lost, and a write blocks."""
    most: int = ANY
    """In one read or write."""
    mtu: int = 0


@dataclass(frozen=True)
class Profile:
    driver: str
    identity: Callable[[int], Arguments]
    """What the driver reports of the n-th such radio."""
    selects_by: tuple[str, ...]
    """Its search ignores all other arguments."""
    rx: Callable[[float, Arguments], Buffers]
    tx: Callable[[float, Arguments], Buffers] | None
    """Both by the sample rate and the stream's arguments."""
    rates: Callable[[Arguments], list[Span]]
    """By the device's arguments."""
    gains: dict[str, Span]
    antennas: dict[str, list[str]]
    bandwidths: dict[str, list[Span]]
    frequencies: Span
    first_rx_db: float = 0
    """The receive gain of one that was just opened,"""
    keeps_gain: bool = False
    """unless its driver sets none. Then it has that when plugged in, and later its last one."""
    channels: int = 1
    leaks: Literal["while open", "while streaming", None] = None
    """When its transmitters' carrier is on. Only a proper close ends that, not a process's end."""
    opening_s: float = 0
    chatter: str = ""
    """What the driver prints as it opens one."""
    stream_keys: tuple[str, ...] = ()
    fills_reads: bool = False
    agc: bool | None = None
    """Whether it is on at first, or None without one. While on, it ignores a set gain."""
    bits: int = 12
    tx_scale: float = 2047
    """A sample is multiplied by this and truncated, and wraps round if that needs more bits."""
    tx_blocks_in_flight: int = 0
    """Such a device is always this far behind, and an underflow costs it a whole block."""
    overflow_empties_queue: bool = False
    full_duplex: bool = True
    broadcasts: Callable[[Arguments], bool] = field(default=lambda args: False)
    """Whether a search with these arguments would go out on the network."""


def _both(value: T) -> dict[str, T]:
    return {"rx": value, "tx": value}


def _ad9361_clock(wanted_hz: float) -> float:
    """The nearest that its PLL makes from 40 MHz. The converters run at a multiple of the clock."""
    multiple = 24 if 20e6 < wanted_hz < 23e6 else 16 if wanted_hz < 41e6 else 12
    multiple = 2 * (8 if wanted_hz > 58e6 else multiple)
    while 0 < wanted_hz * multiple < 672e6:  # the least of its oscillator
        multiple *= 2
    whole, part = divmod(wanted_hz * multiple / 40e6, 1)
    return 40e6 * (whole + round(part * 2_088_960) / 2_088_960) / multiple


def _b200_rates(args: Arguments) -> list[Span]:
    clock_hz = _ad9361_clock(float(args.get("master_clock_rate", 16e6)))
    divisors = [*range(512, 256, -4), *range(256, 128, -2), *range(128, 0, -1)]
    return [(clock_hz / divisor, clock_hz / divisor) for divisor in divisors]


def _lime_buffers(rate_hz: float, args: Arguments) -> Buffers:
    packets = 1
    while 2 * packets < (rate_hz / 1e6 + 5) * float(args.get("latency", 0.5)):
        packets *= 2
    return Buffers(1020 * packets, int(args.get("bufferLength", 0)) or 4 << 20)


def _bladerf_buffers(rate_hz: float, args: Arguments) -> Buffers:
    block = -(-int(args.get("buflen", 4096)) // 1024) * 1024
    return Buffers(block, block * int(args.get("buffers", 32)), most=block)


def _pluto_rx(rate_hz: float, args: Arguments) -> Buffers:
    block = 1 << (round(rate_hz / 60) - 1).bit_length()
    return Buffers(block, 4 * block, most=block)  # libiio's default of four buffers is assumed


def _hackrf_buffers(rate_hz: float, args: Arguments) -> Buffers:
    return Buffers(131_072, 131_072 * int(args.get("buffers", 15)), most=131_072)


def _rtlsdr_rx(rate_hz: float, args: Arguments) -> Buffers:
    block = int(args.get("bufflen", 262_144)) // 2
    return Buffers(block, block * int(args.get("buffers", 15)), most=block)


UHD = Profile(  # a B200
    "uhd",
    lambda n: {
        "type": "b200",
        "serial": f"31B920{n}",
        "product": "B200",
        "label": f"B200 31B920{n}",
    },
    selects_by=("type", "serial"),
    rx=lambda rate_hz, args: Buffers(spp := int(args.get("spp", 2040)), 16 * spp),
    tx=lambda rate_hz, args: Buffers(1, 16 * 2040, mtu=2040),
    rates=_b200_rates,
    gains={"rx": (0, 76), "tx": (0, 89.75)},
    antennas={"rx": ["TX/RX", "RX2"], "tx": ["TX/RX"]},
    bandwidths=_both([(200e3, 56e6)]),
    frequencies=(50e6, 6e9),
    chatter="\x1b[0;32m[INFO] [B200] \x1b[0;39mDetected Device: B200",
    stream_keys=("spp", "WIRE", "peak", "fullscale", "underflow_policy"),
    fills_reads=True,
    agc=False,
    broadcasts=lambda args: args.get("type") != "b200",
)
LIME = Profile(  # a LimeSDR-USB
    "lime",
    lambda n: {"serial": f"0009060B0047{n:04}", "module": "FX3", "label": f"LimeSDR-USB {n}"},
    selects_by=("serial", "module"),
    rx=_lime_buffers,
    tx=_lime_buffers,
    rates=lambda args: [(100e3, 61.44e6)],
    gains={"rx": (-12, 61), "tx": (-12, 64)},
    antennas={"rx": ["NONE", "LNAH", "LNAL", "LNAW"], "tx": ["NONE", "BAND1", "BAND2"]},
    bandwidths={"rx": [(1.4001e6, 130e6)], "tx": [(5e6, 40e6), (50e6, 130e6)]},
    frequencies=(0, 3.8e9),
    first_rx_db=32,
    channels=2,
    leaks="while open",
    opening_s=0.2,  # a guess, and a low one: the driver calibrates the chip
    chatter="[INFO] Device name: LimeSDR-USB",
    stream_keys=("bufferLength", "latency", "linkFormat", "skipCal", "alignPhase"),
    fills_reads=True,
)
BLADERF = Profile(  # a bladeRF 2.0
    "bladerf",
    lambda n: {"serial": f"{0xB1ADE + n:032x}", "instance": str(n), "label": f"BladeRF #{n}"},
    selects_by=("serial", "instance"),
    rx=_bladerf_buffers,
    tx=_bladerf_buffers,
    rates=lambda args: [(520_834, 61.44e6)],
    gains={"rx": (-16, 60), "tx": (-23.75, 66)},
    antennas={"rx": ["RX"], "tx": ["TX"]},
    bandwidths=_both([(200e3, 56e6)]),
    frequencies=(70e6, 6e9),
    first_rx_db=60,  # a guess at where its automatic gain has got to, on a quiet input
    stream_keys=("buffers", "buflen", "transfers", "meta"),
    fills_reads=True,
    agc=True,
    tx_scale=2048,
)
PLUTO = Profile(
    "plutosdr",
    lambda n: {"uri": f"usb:1.{n + 4}.5", "device": "PlutoSDR", "label": f"PlutoSDR #{n}"},
    selects_by=("uri",),
    rx=_pluto_rx,
    tx=lambda rate_hz, args: Buffers(4096, 5 * 4096, most=4096),  # four, and one being filled
    rates=lambda args: [(25e6 / 384, 61.44e6)],
    gains={"rx": (0, 73), "tx": (0, 89)},
    antennas={"rx": ["A_BALANCED"], "tx": ["A"]},
    bandwidths=_both([(hz, hz) for hz in (0.2e6, *range(1_000_000, 10_000_001, 1_000_000))]),
    frequencies=(70e6, 6e9),
    first_rx_db=71,  # a guess at where its automatic gain has got to since it was plugged in
    keeps_gain=True,
    leaks="while streaming",
    agc=False,
    broadcasts=lambda args: True,
)
HACKRF = Profile(
    "hackrf",
    lambda n: {
        "serial": f"{0x457863C8 + n:032x}",
        "device": "HackRF One",
        "label": f"HackRF One #{n}",
    },
    selects_by=("serial",),
    rx=_hackrf_buffers,
    tx=_hackrf_buffers,
    rates=lambda args: [(hz, hz) for hz in range(1_000_000, 20_000_001, 1_000_000)],
    gains={"rx": (0, 116), "tx": (0, 61)},
    antennas=_both(["TX/RX"]),
    bandwidths=_both([(hz, hz) for hz in (1.75e6, 2.5e6, 3.5e6, 5e6, 6e6, 7e6, 10e6, 20e6, 28e6)]),
    frequencies=(0, 7.25e9),
    first_rx_db=32,
    stream_keys=("buffers",),
    bits=8,
    tx_scale=127,
    tx_blocks_in_flight=4,
    full_duplex=False,
)
RTLSDR = Profile(
    "rtlsdr",
    lambda n: {
        "serial": f"{n + 1:08}",
        "tuner": "R820T",
        "label": f"Generic RTL2832U :: {n + 1:08}",
    },
    selects_by=("serial",),
    rx=_rtlsdr_rx,
    tx=None,
    rates=lambda args: [(225_001, 300_000), (900_001, 3_200_000)],
    gains={"rx": (0, 49.6)},
    antennas={"rx": ["RX"]},
    bandwidths={"rx": [(0, 8e6)]},
    frequencies=(24e6, 1764e6),
    chatter="Found Rafael Micro R820T tuner",
    stream_keys=("bufflen", "buffers", "asyncBuffs"),
    agc=False,
    bits=8,
    overflow_empties_queue=True,
    full_duplex=False,
)
NO_UHD_IMAGES = (
    "\x1b[1;33m[WARNING] [B200] \x1b[0;39mEnvironmentError: IOError: "
    "Could not find path for image: usrp_b200_fw.hex\n\n"
    "Using images directory: <no images directory located>\n"
)
"""How UHD's warning begins, when a B200 is attached and its search then finds nothing."""
GENERIC = Profile(  # no real radio: a driver that the stations know nothing of
    "virtual",
    lambda n: {"serial": str(n), "label": "Virtual SDR"},
    selects_by=("serial",),
    rx=lambda rate_hz, args: Buffers(1, 1 << 16, mtu=4096),
    tx=lambda rate_hz, args: Buffers(1, 1 << 18, mtu=4096),
    rates=lambda args: [(500e3, 1.5e6)],
    gains=_both((-10, 60)),
    antennas=_both(["A", "B"]),
    bandwidths=_both([(200e3, 20e6)]),
    frequencies=(50e6, 6e9),
    fills_reads=True,
)
PROFILES = {
    "uhd": UHD,
    "lime": LIME,
    "bladerf": BLADERF,
    "pluto": PLUTO,
    "hackrf": HACKRF,
    "rtlsdr": RTLSDR,
}
