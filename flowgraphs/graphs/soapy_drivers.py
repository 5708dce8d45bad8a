"""What is known of each SoapySDR driver, from its source. docs/sdr-drivers.md says where."""

from __future__ import annotations

from collections.abc import Sequence

Arguments = dict[str, str]

LOCAL_SEARCHES: dict[str, Arguments] = {
    "uhd": {"type": "b200"},  # without a type, UHD broadcasts for its networked models
    **{driver: {} for driver in ("lime", "bladerf", "hackrf", "rtlsdr", "virtual")},
}
"""The arguments with which a driver's search stays off the network. Others may not have any."""
UNKNOWN_BLOCK_S = 0.01
"""Assumed each way. If it is too little, the gap grows with the first underflows."""
_B200_CLOCK_HZ = 32e6
_IDENTIFYING = ("serial", "uri", "hostname", "addr", "resource")
_DEBIAN_MODULES = {"uhd": "uhd", "lime": "lms7"} | {d: d for d in ("bladerf", "hackrf", "rtlsdr")}


def why_not_found(driver: str | None, installed: Sequence[str]) -> str:
    """What to try if a search with that driver, or with all, has found no radio."""
    if driver == "plutosdr" and driver not in installed:
        return "Its driver is not installed, and Debian has none: build SoapyPlutoSDR from source"
    if driver in _DEBIAN_MODULES and driver not in installed:
        package = f"soapysdr-module-{_DEBIAN_MODULES[driver]}"
        return f"Its driver is not installed: on Debian or Ubuntu, it is {package}"
    others = ", ".join(name for name in installed if name != "null") or "none"
    if driver and driver not in installed:
        return f"No such driver is installed (there are: {others})"
    advice = "Check the cable, and that you may use the USB device"
    if not driver:
        advice = (
            f"SoapySDR's drivers here: {others}. On Debian or Ubuntu they are packages such as "
            "soapysdr-module-uhd, but for a Pluto's, which must be built from source"
        )
    if driver in ("uhd", None) and "uhd" in installed:
        advice += ". UHD finds no B200 without its firmware: sudo uhd_images_downloader"
    return advice


def parsed(text: str) -> Arguments:
    pairs = (pair.partition("=") for pair in text.split(",") if pair.strip())
    return {key.strip(): value.strip() for key, _, value in pairs}


def spelt(arguments: Arguments) -> str:
    return ",".join(f"{key}={value}" for key, value in arguments.items())


def selector(found: Arguments) -> str:
    """The arguments that pick out a device that a search has found."""
    first = [key for key in _IDENTIFYING if key in found][:1]
    keys = ["driver", *(["type"] if found["driver"] == "uhd" else []), *first]
    if "remote" in found:
        keys += ["remote", "remote:driver"]
    return spelt({key: found[key] for key in keys if key in found})


def is_meant(found: Arguments, asked: Arguments) -> bool:
    """Whether a search's result is a radio that was asked for. The Pluto's driver gives others.

    Asked for a hostname, it also lists every Pluto that it finds, each with a `uri`. And it answers
    all later searches of a process with the results of its first.
    """
    if found["driver"] != "plutosdr" or not asked.keys() & {"uri", "hostname"}:
        return True
    if "uri" in asked:
        return found.get("uri") == asked["uri"]
    return "uri" not in found and found.get("hostname") == asked["hostname"]


def device_defaults(found: Arguments, rates_hz: Sequence[float]) -> Arguments:
    """A B200 offers only divisions of its master clock, so that is made a multiple of the rates.

    Its half-band filters serve a division by a multiple of 4, or else of 2.
    """
    if found["driver"] != "uhd" or found.get("type") != "b200":
        return {}
    fastest_hz = max(rates_hz)
    for step in (4, 2):
        for division in range(int(_B200_CLOCK_HZ / fastest_hz) // step * step, 0, -step):
            if all(division * fastest_hz % rate_hz == 0 for rate_hz in rates_hz):
                return {"master_clock_rate": f"{division * fastest_hz:.0f}"}
    return {"master_clock_rate": f"{2 * fastest_hz:.0f}"}


def stream_defaults(driver: str) -> Arguments:
    """An RTL-SDR's own blocks are 131 ms long at 1 MS/s."""
    return {"bufflen": "16384"} if driver == "rtlsdr" else {}


def block_s(driver: str, way: str, rate_hz: float, stream: Arguments) -> float:
    """How long the driver may hold a sample back, while it fills a block. `way` is rx or tx."""

    def number(key: str, default: float) -> float:
        return float(stream.get(key, 0)) or default

    match driver, way:
        case "uhd", "rx":
            samples = number("spp", 2040)
        case "uhd", "tx":
            samples = 0  # it sends part of a packet at once
        case "lime", _:
            samples = 1020 * max(1, (rate_hz / 1e6 + 5) * number("latency", 0.5))
        case "bladerf", _:
            samples = number("buflen", 4096)
        case "plutosdr", "rx":
            samples = 1 << (round(rate_hz / 60) - 1).bit_length()
        case "plutosdr", "tx":
            samples = 4096
        case "hackrf", _:
            samples = 131_072
        case "rtlsdr", _:
            samples = number("bufflen", 262_144) / 2
        case _:
            return UNKNOWN_BLOCK_S
    return samples / rate_hz
