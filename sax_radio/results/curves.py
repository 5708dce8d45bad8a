"""A run over time, in a bounded number of stretches, and as CSV."""

from __future__ import annotations

import csv
import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from sax_radio.medium.fates import LOSS_NAMES
from sax_radio.storage.formats import to_csv

_PER_STRETCH = ("slot", "regret", "efficiency", "ack_rate")
_PER_CHANNEL = ("load", "peak", "overloaded")


@dataclass(frozen=True, eq=False)
class Curves:
    """One row per stretch of slots. Stretches are short at first, where most happens.

    A figure without data is NaN here, and an empty cell in CSV.
    """

    slot: NDArray[np.int64]
    """Slots run by the end of the stretch."""
    regret: NDArray[np.float64]
    """Cumulative regret by then."""
    efficiency: NDArray[np.float64]
    """The stretch's reward, as the regret counts it, over the optimum's."""
    ack_rate: NDArray[np.float64]
    """ACKs per slot that all nodes received in the stretch."""
    load: NDArray[np.float64]
    """Mean transmitters: stretches by channels."""
    peak: NDArray[np.float64]
    """Most transmitters in any one slot: stretches by channels."""
    overloaded: NDArray[np.float64]
    """Share of slots in which a packet was lost to overload: stretches by channels."""
    delivery: NDArray[np.float64] | None = None
    """ACKs over the packets that nodes had in the stretch. Only a deployment has it."""
    losses: NDArray[np.int64] | None = None
    """Packets that were sent and not ACKed: stretches by `LOSS_NAMES`. It has a file of its own."""

    def to_csv(self) -> str:
        channels = range(self.load.shape[1])
        last = () if self.delivery is None else ("delivery",)
        header = [*_PER_STRETCH, *(f"{name}_{k}" for name in _PER_CHANNEL for k in channels), *last]
        columns = [getattr(self, name) for name in _PER_STRETCH[1:] + _PER_CHANNEL + last]
        rows = zip(self.slot.tolist(), np.column_stack(columns).tolist(), strict=True)
        return to_csv(header, ([slot, *map(_cell, row)] for slot, row in rows))

    def losses_to_csv(self) -> str | None:
        if self.losses is None:
            return None
        return to_csv(["slot", *LOSS_NAMES], np.column_stack([self.slot, self.losses]).tolist())

    def with_losses(self, text: str) -> Curves:
        header, *rows = csv.reader(text.splitlines())
        table = np.array(rows, np.int64).reshape(len(rows), len(header))
        if header != ["slot", *LOSS_NAMES] or not np.array_equal(table[:, 0], self.slot):
            raise ValueError("its losses.csv and its curves.csv are of different runs")
        return replace(self, losses=table[:, 1:])

    @classmethod
    def from_csv(cls, text: str) -> Curves:
        header, *rows = csv.reader(text.splitlines())
        cells = [[cell or "nan" for cell in row] for row in rows]
        table, delivery = np.array(cells, np.float64).reshape(len(rows), len(header)), None
        if header[-1:] == ["delivery"]:
            table, delivery = table[:, :-1], table[:, -1]
        slot, regret, efficiency, ack_rate = table[:, : len(_PER_STRETCH)].T
        load, peak, overloaded = np.split(table[:, len(_PER_STRETCH) :], len(_PER_CHANNEL), axis=1)
        slots = slot.astype(np.int64)
        return cls(slots, regret, efficiency, ack_rate, load, peak, overloaded, delivery)


def _cell(value: float) -> str | float:
    """A negative number stays a number, since `to_csv` would guard it as text."""
    if math.isnan(value):
        return ""
    return float(f"{value:.10g}") if value < 0 else f"{value:.10g}"
