"""The medium: what turns all nodes' transmissions into their rewards."""

from __future__ import annotations

from abc import ABC, abstractmethod
from importlib.metadata import entry_points
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sax_radio.errors import InputError, unknown
from sax_radio.scenario import Scenario

Actions: TypeAlias = NDArray[np.int16]
"""Each node's channel, or -1: slots by nodes."""


class Block(NamedTuple):
    """What happened in some consecutive slots. Both arrays are slots by nodes."""

    actions: Actions
    rewards: NDArray[Any]


class Medium(ABC):
    """A back end. Making one checks that it can serve the scenario, and starts nothing."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self.scenario = scenario
        self.seed = seed

    @abstractmethod
    def resolve(self, start: int, actions: Actions) -> NDArray[Any]:
        """The rewards, slots by nodes, for `actions` from slot `start` on.

        A slot's rewards depend on the seed, the slot's number and its actions alone. So a run
        does not depend on how it is cut into blocks, and can resume at any slot.
        """

    def close(self) -> None:  # noqa: B027 (most media hold nothing)
        """Stop whatever `resolve` started."""


def open_medium(backend: str, scenario: Scenario, seed: int) -> Medium:
    """The back end of this name, from the entry-point group `sax_radio.backends`."""
    backends = entry_points(group="sax_radio.backends")
    if backend not in backends.names:
        raise InputError(unknown("back end", backend, sorted(backends.names)))
    medium: Medium = backends[backend].load()(scenario, seed)
    return medium
