"""What became of a packet, and why."""

from __future__ import annotations

from enum import IntEnum
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Fates: TypeAlias = NDArray[np.uint8]


class Fate(IntEnum):
    """A packet with several causes of loss has the first of `LOSSES`.

    Journals store these numbers, in three bits.
    """

    ACKED = 0
    INCUMBENT = 1
    """Another user of the band drowned it. In the paper's model, a mean stands for one."""
    OVERLOAD = 2
    """Other senders on its channel drowned it: too many of them, or far stronger ones."""
    WEAK = 3
    """It would have been too weak even alone."""
    UNSENT = 4
    ACK_LOST = 5
    """The gateway has it, but the node does not know."""
    UNKNOWN = 6
    """It was lost, and the medium cannot tell why."""


LOSSES = (Fate.WEAK, Fate.OVERLOAD, Fate.INCUMBENT, Fate.ACK_LOST, Fate.UNKNOWN)
LOSS_NAMES = tuple(fate.name.lower() for fate in LOSSES)
"""As results name them."""


def decoded(fates: Fates) -> NDArray[np.bool_]:
    """Whether the gateway is known to have each packet."""
    return np.asarray((fates == int(Fate.ACKED)) | (fates == int(Fate.ACK_LOST)))  # enums are slow
