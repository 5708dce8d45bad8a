"""A scenario's epochs, looked up by slot."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from sax_radio.policy import SILENT
from sax_radio.scenario.epoch import Epoch
from sax_radio.scenario.model import Scenario


class Timeline:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.epochs = scenario, scenario.epochs()
        self._starts = [epoch.start for epoch in self.epochs]
        self._outages = [epoch for epoch in self.epochs if epoch.silent.any()]

    def at(self, slot: int) -> Epoch:
        return self.epochs[bisect_right(self._starts, slot) - 1]

    def spans(self, start: int, stop: int) -> Iterator[tuple[Epoch, int, int]]:
        """These slots, cut at events: each part's epoch, start and stop.

        The last epoch lasts past the horizon.
        """
        while start < stop:
            epoch = self.at(start)
            end = stop if epoch is self.epochs[-1] else min(stop, epoch.stop)
            yield epoch, start, end
            start = end

    def silence(self, start: int, actions: NDArray[np.int16]) -> None:
        """Wipe the nodes that are off from `actions`, which are slots from `start` by nodes."""
        for epoch in self._outages:
            if epoch.start < start + len(actions) and start < epoch.stop:
                actions[max(0, epoch.start - start) : epoch.stop - start, epoch.silent] = SILENT
