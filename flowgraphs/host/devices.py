"""SoapySDR devices, and a station on them, as the process that starts it sees them."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import asdict
from typing import Any, NamedTuple

from flowgraphs.host.child import START_S, Child
from flowgraphs.host.driver_log import DriverLog, say
from flowgraphs.stations.signals.band import RASTER_HZ
from flowgraphs.tuning import Tuning
from sax_radio.errors import InputError, RunError, printable, require_range

GRACE_S = 1.5
"""For a flowgraph to close its devices. A command should end within 2 s of a signal."""
LONGEST_CLOSE_S = 15.0
"""But a driver that is still opening one cannot be interrupted, and a kill may leave it on."""
LEAST_DUTY_CYCLE = 0.001


class Inventory(NamedTuple):
    devices: list[tuple[str, str]]
    """The arguments that select each, and its label."""
    held_back: list[str]
    """Drivers that did not search, or not everywhere, since that would have used the network."""
    advice: str
    """For one who misses a radio."""


def list_devices(network: bool) -> Inventory:
    with closing(Station("device list", {"network": network})) as search:
        return Inventory(**search.next_event(START_S)[1])


def checked_tuning(transmit: bool, **settings: Any) -> Tuning:
    """Nothing that could transmit is started but through this."""
    if settings["frequency_hz"] is None or not transmit:
        raise InputError(
            "a station transmits, so it needs both --frequency and --transmit; "
            "use cables, or a frequency that you are allowed to use"
        )
    return listening_tuning(**settings)


def listening_tuning(**settings: Any) -> Tuning:
    if settings["frequency_hz"] is None:
        raise InputError("give the gateway's --frequency")
    tuning = Tuning(**settings)
    for option, device in (("--device", tuning.device), ("--tx-device", tuning.tx_device)):
        if device is not None and not device.strip(" ,"):
            raise InputError(f"{option} needs SoapySDR arguments; `sax-radio doctor` lists them")
    require_range("--frequency", tuning.frequency_hz, 10**6, 10**11)
    rates = {"--sample-rate": tuning.sample_rate_hz, "--tx-sample-rate": tuning.tx_sample_rate_hz}
    for option, rate_hz in rates.items():
        if rate_hz is not None:
            require_range(option, rate_hz, 500_000, 25_000_000)
            if rate_hz % RASTER_HZ:
                raise InputError(f"{option} must be a multiple of {RASTER_HZ:,}")
    for option, gain_db in (("--rx-gain", tuning.rx_gain_db), ("--tx-gain", tuning.tx_gain_db)):
        require_range(option, gain_db or 0, -200, 200)
    return tuning


def checked_duty_cycle(share: float | None) -> float | None:
    """None for no limit."""
    if share is not None:
        require_range("--duty-cycle, a share such as 0.01 for 1%,", share, LEAST_DUTY_CYCLE, 1)
    return None if share == 1 else share


class Station:
    """A flowgraph that uses SoapySDR. Its drivers' warnings go to our standard error."""

    def __init__(self, role: str, order: dict[str, Any]) -> None:
        self._child = Child(role, order | {"sdr": True})
        self._driver_log = DriverLog(self._child.errors_descriptor)
        self._left_on_if_killed: set[str] = set()

    def send(self, channels: Sequence[int], content: bytes = b"") -> None:
        """A node's next slots, and what each of their packets carries."""
        self._child.send([channels, content.hex()])

    def next_event(self, timeout_s: float | None = None) -> tuple[str, Any]:
        while (event := self._child.receive(timeout_s))[0] == "left on if killed":
            self._left_on_if_killed.add(event[1])
        kind, value = event
        if kind in ("refused", "failed"):
            raise (InputError if kind == "refused" else RunError)(printable(value))
        return kind, value

    def close(self) -> None:
        """Wait until it has closed its devices. If we are interrupted, it carries on alone."""
        slow = threading.Timer(GRACE_S, say, ["Waiting for the driver to close the device."])
        slow.daemon = True
        slow.start()
        try:
            status = self._child.stop(LONGEST_CLOSE_S)
        finally:
            slow.cancel()
            self._driver_log.close()
        for device in sorted(self._left_on_if_killed) if status else ():
            _power_down(device)


def _power_down(device: str) -> None:
    """After a flowgraph has died with a LimeSDR open, another opens it, so as to close it."""
    try:
        with closing(Station("power down", {"device": device})) as station:
            station.next_event(LONGEST_CLOSE_S)
    except RunError:
        say(f"{device!r} was not closed, and may still emit its carrier: unplug it.")


@contextmanager
def on_air(role: str, tuning: Tuning, transmits: bool = True, **order: Any) -> Iterator[Station]:
    """The `gateway`, a `node` or `first light`. However the block is left, it falls silent."""
    with closing(
        Station(role, order | {"tuning": asdict(tuning), "transmits": transmits})
    ) as station:
        yield station
