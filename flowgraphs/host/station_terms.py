"""From a scenario and the gateway's options to what it announces. Means play no part."""

from __future__ import annotations

import math
import secrets

from flowgraphs.stations.frames import beacon
from flowgraphs.stations.frames.terms import (
    MAX_CAPACITY,
    MAX_CHANNELS,
    MAX_GAP_MS,
    MAX_NODES,
    Terms,
)
from flowgraphs.stations.gateway.station import Settings
from flowgraphs.stations.node.duty_cycle import HOUR_S
from flowgraphs.stations.signals.band import CONTROL, RASTER_HZ, Band
from sax_radio.errors import InputError, require_range
from sax_radio.scenario.model import Scenario

MAX_SLOTS_ON_AIR = 10**9
MAX_CARRIER = 99
"""The outermost that 25 MS/s carries."""


def terms_of(scenario: Scenario, band: Band, frequency_hz: float) -> Terms:
    """Those of a new run, or an `InputError` that says why devices cannot serve the scenario."""
    _require_possible(scenario)
    spreading = tuple(min(channel.capacity, scenario.nodes) for channel in scenario.channels)
    for what, count, limit in (
        ("nodes", scenario.nodes, MAX_NODES),
        ("channels", len(spreading), MAX_CHANNELS),
        ("transmitters on a channel", max(spreading), MAX_CAPACITY),
    ):
        if count > limit:
            raise InputError(f"a gateway serves at most {limit} {what}, not {count}")
    require_range("slots", scenario.slots, 1, MAX_SLOTS_ON_AIR)
    carriers = _carriers(scenario, frequency_hz)
    if misfit := band.misfit(carriers):
        raise InputError(misfit)
    return Terms(secrets.randbits(32), scenario.nodes, scenario.slots, carriers, spreading)


def settings_of(
    terms: Terms, timeout_s: float, gap_ms: float | None, duty_cycle: float | None
) -> Settings:
    """The gateway sends one beacon a frame, so it keeps a duty cycle by the length of its gap."""
    if gap_ms is not None:
        require_range("--gap-ms", gap_ms, 1, MAX_GAP_MS)
    beacon_s, least_ms = beacon.duration_s(terms), 0
    if duty_cycle is not None:
        share = duty_cycle - beacon_s / HOUR_S  # an hour may hold one beacon more than frames
        least_ms = math.ceil(1000 * (beacon_s / share - beacon.period_s(terms, 0)))
    if least_ms > MAX_GAP_MS:
        lowest = beacon_s / beacon.period_s(terms, MAX_GAP_MS) + beacon_s / HOUR_S
        raise InputError(
            f"nodes need a beacon at least every {MAX_GAP_MS / 1000:g} s, so this gateway's "
            f"--duty-cycle must be at least {math.ceil(lowest * 1000) / 1000:g}"
        )
    if gap_ms is not None and gap_ms < least_ms:
        raise InputError(f"--duty-cycle {duty_cycle:g} needs a --gap-ms of at least {least_ms}")
    return Settings(timeout_s, None if gap_ms is None else math.ceil(gap_ms), least_ms)


def _require_possible(scenario: Scenario) -> None:
    if not scenario.gives_acks:
        raise InputError("a radio gets its own ACK or none, not aggregate or continuous rewards")
    if scenario.flows:
        raise InputError("flows do not run on devices; remove them, and give the nodes --send")
    if not scenario.saturated:
        raise InputError(
            "[traffic] cannot be kept on devices, whose nodes never see the scenario and have a "
            "packet in every slot; remove it, and thin a node's packets with --duty-cycle"
        )
    if any(event.capacity is not None or event.node is not None for event in scenario.events):
        raise InputError("a gateway's capacities and nodes are fixed; remove the events on them")


def _carriers(scenario: Scenario, frequency_hz: float) -> tuple[int, ...]:
    """A channel with a frequency gets the nearest carrier. The rest get the innermost free ones."""
    taken, carriers = {0: "the DC spike", CONTROL: "the beacon"}, {}
    for number, channel in enumerate(scenario.channels):
        if channel.frequency_hz is not None:
            carrier = carriers[number] = round((channel.frequency_hz - frequency_hz) / RASTER_HZ)
            name = f"channel {scenario.label(number)}"
            if carrier in taken:
                raise InputError(f"{name} falls on {taken[carrier]}; move it, or --frequency")
            if abs(carrier) > MAX_CARRIER:
                raise InputError(
                    f"{name} is over {MAX_CARRIER * RASTER_HZ / 1e6:g} MHz from --frequency, and "
                    "fits no bandwidth; choose channels that lie closer"
                )
            taken[carrier] = name
    free = (at for at in sorted(range(-MAX_CARRIER, MAX_CARRIER), key=abs) if at not in taken)
    return tuple(carriers.get(number) or next(free) for number in range(len(scenario.channels)))
