"""Finding devices: all that are attached, or the one that the user means."""

from __future__ import annotations

import time
from typing import Any

from flowgraphs.graphs import soapy_library
from flowgraphs.graphs.soapy_drivers import (
    LOCAL_SEARCHES,
    Arguments,
    is_meant,
    parsed,
    selector,
    spelt,
    why_not_found,
)
from flowgraphs.stations.host import RefusedError

_LOG_LAG_S = 0.1
"""UHD says why it found nothing from a thread of its own, which must not be cut short."""


def inventory(network: bool) -> dict[str, Any]:
    """The `devices` as selectors and labels, the drivers `held_back`, and `advice`."""
    found, held_back = [], []
    for driver in soapy_library.drivers():
        limits = {} if network else LOCAL_SEARCHES.get(driver)
        if limits is not None:
            found += _distinct(spelt({"driver": driver} | limits))
        if limits != {}:
            held_back.append(driver)
    devices = [[selector(device), device.get("label", "")] for device in found]
    time.sleep(_LOG_LAG_S)
    advice = why_not_found(None, soapy_library.drivers())
    return {"devices": devices, "held_back": held_back, "advice": advice}


def the_one(args: str) -> Arguments:
    """SoapySDR would open the first match, and so might transmit on the wrong radio."""
    if not (answers := _distinct(args)):
        time.sleep(_LOG_LAG_S)
        advice = why_not_found(parsed(args).get("driver"), soapy_library.drivers())
        raise RefusedError(
            f"no SoapySDR device matches {args!r}; `sax-radio doctor` lists them. {advice}"
        )
    if not is_meant(answers[0], parsed(args)):
        raise RefusedError(
            f"for {args!r}, the driver would open {selector(answers[0])!r}. Name a Pluto as "
            "`sax-radio doctor --network` does, and give a station only one"
        )
    found = [device for device in answers if is_meant(device, parsed(args))]
    if len(found) > 1:
        choices = list(dict.fromkeys(map(selector, found)))
        advice = f"choose one of: {'; '.join(choices)}"
        if len(choices) == 1:
            advice = "no argument tells them apart, so unplug one or give it another serial number"
        raise RefusedError(f"{args!r} matches {len(found)} radios; {advice}")
    return found[0]


def _distinct(args: str) -> list[Arguments]:
    """A Pluto that is named by its hostname is reported once for each way of searching."""
    return list({spelt(device): device for device in soapy_library.devices(args)}.values())
