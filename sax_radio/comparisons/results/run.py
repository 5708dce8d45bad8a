"""What a comparison keeps of one run, in memory and as a file."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TypeAlias

import msgspec
import numpy as np
from numpy.typing import NDArray

from sax_radio import InputError
from sax_radio.report.run.columns import Columns
from sax_radio.results.flows import shares
from sax_radio.results.record import Record
from sax_radio.results.summary import FORMAT, Summary
from sax_radio.storage.reading import read_text
from sax_radio.storage.writing import write_text

FINISHED = "finished"
"""The subfolder that has a file for each run."""
CURVE_POINTS, MESSAGE_POINTS = 150, 50
MAX_BYTES = 1 << 22

Values: TypeAlias = dict[str, int | float]
"""A point of a sweep: the value on each swept axis."""


class Run(msgspec.Struct, frozen=True):
    summary: Summary
    """Its `policy` is the label."""
    slots: list[int]
    regrets: list[float]
    """By each of `slots`. Empty where there is no optimum to measure against."""
    deliveries: list[float | None] = []
    """The delivery ratio since the last of `slots`, where there is traffic or a site.

    With flows, the share in time of the messages that were born since then.
    """
    point: Values = {}
    given: str = ""
    """The policy as the user gave it."""
    key: str = ""
    inputs: dict[str, str] | None = None
    """What it was made from. Version 0.1.0 kept none of the fields from `deliveries` on."""

    def __str__(self) -> str:
        return describe_run(self.summary.policy, self.point, self.summary.seed)

    @classmethod
    def of(cls, record: Record, inputs: dict[str, str]) -> Run:
        curves, summary = record.curves, record.summary
        if record.messages:
            stops, pairs = record.messages.over_time(summary.horizon, MESSAGE_POINTS)
            return cls(summary, stops.tolist(), [], _known(shares(pairs.sum(0))), inputs=inputs)
        kept = np.arange(len(curves.slot))[:: -1 - len(curves.slot) // CURVE_POINTS][::-1]
        regrets = [] if summary.regret is None else curves.regret[kept].round(3).tolist()
        deliveries = []
        if summary.deployment and curves.delivery is not None:
            deliveries = _known(Columns(curves.slot, kept).mean(curves.delivery))
        return cls(summary, curves.slot[kept].tolist(), regrets, deliveries, inputs=inputs)

    def named(self, label: str, given: str, point: Values, key: str) -> Run:
        summary = msgspec.structs.replace(self.summary, policy=label)
        return msgspec.structs.replace(self, summary=summary, given=given, point=point, key=key)


def _known(ratios: NDArray[np.float64]) -> list[float | None]:
    return [None if math.isnan(ratio) else ratio for ratio in ratios.round(6).tolist()]


def describe_point(point: Values) -> str:
    return ", ".join(f"{axis} {value:,}" for axis, value in point.items())


def describe_run(policy: str, point: Values, seed: int) -> str:
    return ", ".join(filter(None, [policy, describe_point(point), f"seed {seed}"]))


def read_run(path: Path) -> Run:
    try:
        run = msgspec.json.decode(read_text(path, MAX_BYTES), type=Run)
    except msgspec.DecodeError as error:
        raise InputError(f"{path} is damaged: {error}") from None
    if run.summary.format > FORMAT:
        raise InputError(f"{path} has format {run.summary.format}; upgrade sax-radio to read it")
    if not run.slots or {len(run.regrets), len(run.deliveries)} - {0, len(run.slots)}:
        raise InputError(f"{path} is damaged: its curves differ in length")
    return msgspec.structs.replace(run, key=path.stem, given=run.given or run.summary.policy)


def write_run(run: Run, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    write_text(folder / f"{run.key}.json", msgspec.json.encode(run).decode())
