"""A bench of virtual radios, as flawed as cheap real ones."""

from __future__ import annotations

import os
import signal
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from flowgraphs.virtual import LEVEL_DBM
from flowgraphs.virtual.cables import Cables
from flowgraphs.virtual.module import build_module
from flowgraphs.virtual.ports import Flaws
from flowgraphs.virtual.profiles import PROFILES
from flowgraphs.virtual.server import Server
from sax_radio.scenario.model import Scenario

RADIOS_OF_A_KIND = 4
_PPM = (0, 25, -25, 11)
_LOSSES_DB = (0, 0, -10, -4)
"""So at the gateway, nodes that ignored its power control would be up to 10 dB apart."""


class Ending(NamedTuple):
    status: int
    """The command's, as a shell would give it."""
    left_on: list[str]
    """The radios that it has left emitting their carrier."""


def typical_flaws(number: int, ppm: float | None = None) -> Flaws:
    """Of the radio at this place on the bench. The first is the gateway's."""
    return Flaws.of_crystal(
        _PPM[number % 4] if ppm is None else ppm,
        latency_us=300.4 + 210.3 * number,
        dc=0.02,
        sweep_hz_s=(0.5, -1, 1)[number % 3],
        linewidth_hz=0.05,
        loss_db=_LOSSES_DB[number % 4],
    )


@contextmanager
def running_air(
    scenario: Scenario, wall_clock: bool = False, level_dbm: float = LEVEL_DBM, seed: int = 0
) -> Iterator[Server]:
    """It has no radios yet but those of `driver=virtual`."""
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:  # a socket's path must be short
        cables = Cables(level_dbm=level_dbm, seed=seed)
        server = Server(cables, Path(folder, "air"), scenario, wall_clock)
        server.start()
        try:
            yield server
        finally:
            server.close()


def run_on_a_bench(
    command: Sequence[str],
    scenario: Scenario,
    wall_clock: bool,
    level_dbm: float,
    seed: int,
    has_uhd_images: bool,
) -> Ending:
    """Among radios of every kind."""
    with (
        tempfile.TemporaryDirectory() as folder,
        running_air(scenario, wall_clock, level_dbm, seed) as air,
    ):
        air.has_uhd_images = has_uhd_images
        for name, profile in PROFILES.items():
            for number in range(RADIOS_OF_A_KIND):
                ppm = -10 * number if name == "hackrf" else None  # apart from its RTL-SDR's
                air.attach(profile, typical_flaws(number, ppm), is_gateway=not number)
        process = subprocess.Popen(command, env=os.environ | build_module(folder) | air.environment)
        # The air must outlast stations that are closing their devices. Ctrl-C reaches them itself.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, lambda *_: process.terminate())
        status = process.wait()
    left_on = [radio.device for radio in air.attached if radio.carriers]
    return Ending(status if status >= 0 else 128 - status, left_on)
