"""What a medium that has samples can show of them. None of it has a say in any reward."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Exhibit(NamedTuple):
    """A picture that a back end adds to the report."""

    title: str
    caption: str
    png: bytes


class Spectrogram(NamedTuple):
    """The samples at the gateway's antenna, by time and frequency."""

    level_db: NDArray[np.float32]
    """Above the receiver's noise: rows by bins, with the oldest row first."""
    span_hz: float
    centres_hz: Sequence[float]
    """Of each channel, from the middle of the span."""


class Monitor:
    """This one has nothing to show."""

    def spectrogram(self, most_slots: int) -> Spectrogram | None:
        """Of the latest slots resolved since the last call."""
        return None

    def exhibits(self) -> list[Exhibit]:
        return []

    def save(self, folder: Path) -> None:
        """Add files to a run folder."""
