"""Every action and reward of a run, as an `.npz` file that is never held in memory."""

from __future__ import annotations

import shutil
import tempfile
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy

from sax_radio.medium import Played
from sax_radio.policy import SILENT
from sax_radio.scenario.model import Scenario
from sax_radio.storage.writing import atomic

SLOTS_FORMAT = 1
"""`actions` and `rewards` are slots by nodes."""
PACKETS_FORMAT = 2
"""They and `slots` and `nodes` have an entry per packet. With flows, per packet that was sent."""


class TraceWriter:
    """An array's header needs its length, so blocks wait in nameless files until `finish`."""

    def __init__(self, path: Path, scenario: Scenario) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        self._path, self._scenario = path, scenario
        self._types: dict[str, np.dtype[Any]] = {}
        if not scenario.saturated:
            self._types |= {"slots": np.dtype(np.int64), "nodes": np.dtype(np.int32)}
        self._types |= {"actions": np.dtype(np.int16), "rewards": scenario.reward_type}
        self._spools = {name: tempfile.TemporaryFile(dir=path.parent) for name in self._types}  # noqa: SIM115
        self._rows = self._slots = 0

    def add(self, played: Played) -> None:
        kept: Any = played.actions != SILENT if self._scenario.flows else ...
        for name, spool in self._spools.items():
            spool.write(np.ascontiguousarray(getattr(played, name)[kept]).data)
        self._rows += len(played.actions[kept])
        self._slots += played.length

    def finish(self) -> None:
        nodes, saturated = self._scenario.nodes, self._scenario.saturated
        shape = (self._rows, nodes) if saturated else (self._rows,)
        about: dict[str, Any] = {"format": SLOTS_FORMAT}
        if not saturated:
            about = {"format": PACKETS_FORMAT, "shape": (self._slots, nodes)}
        with (
            atomic(self._path) as file,
            zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        ):
            for name, spool in self._spools.items():
                header = {"descr": self._types[name].str, "fortran_order": False, "shape": shape}
                with spool, archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    npy.write_array_header_1_0(member, header)
                    spool.seek(0)
                    shutil.copyfileobj(spool, member)
            for name, value in about.items():
                with archive.open(f"{name}.npy", "w") as member:
                    npy.write_array(member, np.array(value))
