"""What this installation has, and how to get what it lacks."""

from __future__ import annotations

import platform
import shlex
import shutil
from collections.abc import Iterator
from importlib import metadata
from typing import NamedTuple

from flowgraphs.host.devices import list_devices
from flowgraphs.host.interpreter import HOW_TO_INSTALL, find_interpreter
from sax_radio.errors import EXTRAS, PIP_NAMES, InputError, RunError, printable


class Finding(NamedTuple):
    what: str
    found: bool | None
    """None if it was not looked for."""
    detail: str


def examine(network: bool) -> Iterator[Finding]:
    version = metadata.version
    yield Finding("sax-radio", True, f"{version('sax-radio')}, Python {platform.python_version()}")
    yield Finding("simulator", True, f"NumPy {version('numpy')}, Numba {version('numba')}")
    yield from _radio(network)
    for module, purpose in EXTRAS.items():
        package = PIP_NAMES.get(module, module)
        try:
            yield Finding(package, True, f"{version(package)}, for {purpose}")
        except metadata.PackageNotFoundError:
            yield Finding(package, False, f"For {purpose}: pip install {package}")


def _radio(network: bool) -> Iterator[Finding]:
    try:
        python = find_interpreter()
    except InputError as error:
        yield Finding("GNU Radio", False, str(error))
        return
    yield Finding("GNU Radio", True, f"{python.version}, under {python.path}")
    yield _loopback()
    compiler = shutil.which("grcc")
    yield Finding("Companion", bool(compiler), compiler or HOW_TO_INSTALL)
    yield from _devices(network)


def _devices(network: bool) -> Iterator[Finding]:
    try:
        devices, held_back, advice = list_devices(network)
    except RunError as error:
        yield Finding("SDR", False, str(error))
        return
    if not devices:
        yield Finding("SDR", False, f"None found; only --device needs one. {advice}")
    selectors = [selector for selector, _ in devices]
    for selector, label in devices:
        alike = "  Another has the same arguments: give it a serial number of its own."
        text = f"--device {shlex.quote(selector)}  {label}{alike * (selectors.count(selector) > 1)}"
        yield Finding("SDR", True, printable(text))
    if held_back:
        drivers = printable(", ".join(held_back))
        yield Finding("SDR", None, f"Searches that use the network ({drivers}): pass --network")


def _loopback() -> Finding:
    from sax_radio import Channel, Scenario
    from sax_radio.runs.calibration import Calibration

    trial = Calibration(Scenario(1, 1, [Channel(1.0, 1)]), "gnuradio", 100, 0, {})
    try:
        trial.measure()
    except RunError as error:
        return Finding("loopback", False, str(error))
    (row,) = trial.rows
    return Finding("loopback", row.rate > 0.9, f"{row.acked} of {row.sent} test packets were ACKed")
