"""A station's devices, opened and tuned. gr-soapy lets some bad values pass, so all are checked."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from gnuradio import soapy

from flowgraphs.graphs import soapy_drivers, soapy_lime
from flowgraphs.graphs.soapy_drivers import parsed, spelt
from flowgraphs.graphs.soapy_library import Device
from flowgraphs.graphs.soapy_search import the_one
from flowgraphs.stations.host import RefusedError
from flowgraphs.stations.signals.band import FLAT_SHARE, Band
from flowgraphs.tuning import Tuning

RATE_PPM = 100
"""A device that rounds the sample rate by more than this does not have it."""
READ_S = 0.001
"""UHD and LimeSuite block until a read is full, so a long one would be as much latency."""
_MOST_SPANS = 4
_BLOCKS: list[Any] = []
"""All that were made. They outlive their devices, and so must not be destroyed: see `Device`."""


class FrontEnd(NamedTuple):
    source: Any
    sink: Any
    """None if the station only listens."""
    band: Band
    block_s: float
    """How long the drivers may hold a sample back, both ways together."""
    facts: dict[str, dict[str, Any]]
    """For each way: the device's `label`, its `gain_db`, and the range `gains_db`."""


class _Way(NamedTuple):
    """What the user set for one direction."""

    name: str
    device: str
    rate_hz: int
    gain_db: float | None
    antenna: str | None
    stream_args: str | None
    rate_option: str = "--sample-rate"


def open_front_end(tuning: Tuning, transmits: bool, hold: Callable[[str, str], Device]) -> FrontEnd:
    """`hold` opens a device, given its driver and its arguments, and sees to its closing."""
    band, tx_device = tuning.band, tuning.tx_device or tuning.device
    rx = _Way(
        "rx",
        tuning.device,
        band.rx_rate_hz,
        tuning.rx_gain_db,
        tuning.rx_antenna,
        tuning.rx_stream_args,
    )
    tx = _Way(
        "tx",
        tx_device,
        band.tx_rate_hz,
        tuning.tx_gain_db,
        tuning.tx_antenna,
        tuning.tx_stream_args,
    )
    if tuning.tx_device or tuning.tx_sample_rate_hz:
        tx = tx._replace(rate_option="--tx-sample-rate")
    ways = [tx, rx] if transmits else [rx]
    found = {device: the_one(device) for device in dict.fromkeys(way.device for way in ways)}

    blocks, facts, filter_hz, block_s = {}, {}, math.inf, 0.0
    for way in ways:
        device = found[way.device]
        sharing = [other for other in ways if _same(found[other.device], device)]
        defaults = soapy_drivers.device_defaults(device, [other.rate_hz for other in sharing])
        stream = soapy_drivers.stream_defaults(device["driver"]) | parsed(way.stream_args or "")
        try:
            held = hold(device["driver"], args := spelt(defaults | parsed(way.device)))
            if device["driver"] == soapy_lime.DRIVER:
                _power_down_unused(held, sum(other.name == "tx" for other in sharing))
            block = _block(held, way, args, stream, len(sharing) > 1)
        except (OSError, RuntimeError, ValueError) as error:
            raise RefusedError(
                f"cannot open {way.device!r}: {error}. Is another program using it?"
            ) from None
        try:
            block_s += soapy_drivers.block_s(device["driver"], way.name, way.rate_hz, stream)
            facts[way.name] = {"label": device.get("label", way.device)} | _set_gain(block, way)
            filter_hz = min(filter_hz, _tune(block, way, tuning.frequency_hz))
        except (RuntimeError, ValueError) as error:
            raise RefusedError(f"cannot set up {way.device!r}: {error}") from None
        blocks[way.name] = block
    for way in ways:  # only now: on most radios, setting one direction's rate moves the other's
        if not _is_near(actual_hz := blocks[way.name].get_sample_rate(0), way.rate_hz):
            raise RefusedError(f"the device makes {way.rate_option} {actual_hz:,.0f}; try another")
    # gr-soapy sets a limit of its own only once the scheduler has read this one.
    blocks["rx"].set_max_noutput_items(round(READ_S * band.rx_rate_hz))
    return FrontEnd(
        blocks["rx"], blocks.get("tx"), replace(band, filter_hz=filter_hz), block_s, facts
    )


def _same(one: dict[str, str], other: dict[str, str]) -> bool:
    return soapy_drivers.selector(one) == soapy_drivers.selector(other)


def _power_down_unused(lime: Device, transmitters: int) -> None:
    try:
        soapy_lime.power_down_transmitters(lime, keeping=transmitters)
    except OSError as error:
        print(f"An unused transmitter stays on until the end: {error}", file=sys.stderr, flush=True)


def _block(device: Device, way: _Way, args: str, stream: dict[str, str], serves_both: bool) -> Any:
    if not device.channels(way.name):
        only = "receive; add a --tx-device" if way.name == "tx" else "transmit"
        raise RefusedError(f"{way.device!r} can only {only}")
    if serves_both and not device.full_duplex:
        raise RefusedError(
            f"{way.device!r} is half duplex, and both streams must run at once; "
            "make it the --tx-device, beside another that receives"
        )
    for key in stream.keys() - (keys := device.stream_keys(way.name)):
        offered = f"only {', '.join(keys)}" if keys else "none"
        raise RefusedError(f"--{way.name}-stream-args has {key!r}; the driver takes {offered}")
    make = soapy.source if way.name == "rx" else soapy.sink
    _BLOCKS.append(block := make(args, "fc32", 1, "", spelt(stream), [""], [""]))
    return block


def _set_gain(block: Any, way: _Way) -> dict[str, Any]:
    """Automatic gain goes off first: it would move within a burst, and override ours."""
    if way.name == "rx" and block.has_gain_mode(0):
        block.set_gain_mode(0, False)
    span = block.get_gain_range(0)
    gain_db = span.minimum() if way.gain_db is None and way.name == "tx" else way.gain_db
    if gain_db is not None:
        _require(f"--{way.name}-gain", gain_db, [span])
        block.set_gain(0, gain_db)
    return {"gain_db": block.get_gain(0), "gains_db": [span.minimum(), span.maximum()]}


def _tune(block: Any, way: _Way, frequency_hz: float) -> float:
    """Returns the analogue bandwidth."""
    if way.antenna is not None:
        if way.antenna not in (antennas := block.list_antennas(0)):
            offered = ", ".join(antennas)
            raise RefusedError(f"--{way.name}-antenna {way.antenna!r} is none of: {offered}")
        block.set_antenna(0, way.antenna)
    block.set_sample_rate(0, _offered_rate(way, block.get_sample_rate_range(0)))
    _require("--frequency", frequency_hz, block.get_frequency_range(0))
    block.set_frequency(0, frequency_hz)

    if not (spans := block.get_bandwidth_range(0)):
        return math.inf
    wanted_hz = min(FLAT_SHARE * way.rate_hz, max(span.maximum() for span in spans))
    block.set_bandwidth(
        0, min(max(wanted_hz, s.minimum()) for s in spans if s.maximum() >= wanted_hz)
    )
    return float(block.get_bandwidth(0) or math.inf)


def _offered_rate(way: _Way, spans: Sequence[Any]) -> float:
    """gr-soapy compares rates exactly, and a B200 offers 1,199,999.99 for 1,200,000."""
    closest = (min(max(way.rate_hz, span.minimum()), span.maximum()) for span in spans)
    rate_hz: float = min(closest, key=lambda hz: abs(hz - way.rate_hz), default=way.rate_hz)
    if not _is_near(rate_hz, way.rate_hz):
        _require(way.rate_option, way.rate_hz, spans)
    return rate_hz


def _is_near(actual_hz: float, wanted_hz: float) -> bool:
    return abs(actual_hz / wanted_hz - 1) <= RATE_PPM * 1e-6


def _require(option: str, value: float, spans: Sequence[Any]) -> None:
    limits = [(span.minimum(), span.maximum()) for span in spans]
    if limits and not any(low <= value <= high for low, high in limits):
        nearest = sorted(limits, key=lambda ends: min(abs(end - value) for end in ends))
        shown = sorted(nearest[:_MOST_SPANS])
        offered = (" to ".join(dict.fromkeys(f"{end:,.12g}" for end in ends)) for ends in shown)
        others = " and others" * (len(limits) > _MOST_SPANS)
        raise RefusedError(
            f"the device takes {option} {'; '.join(offered)}{others}, not {value:,.12g}"
        )
