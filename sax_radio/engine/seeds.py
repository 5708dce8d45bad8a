"""One random stream per use and node, all spawned from the run's seed."""

from __future__ import annotations

from enum import IntEnum

import numpy as np

from sax_radio.errors import InputError, require_range

MAX_SEED = 2**63 - 1


class Use(IntEnum):
    """Stored seeds mean the same run only while these numbers stay as they are."""

    POLICY = 0
    CHANNEL = 1
    AIR = 2
    TRAFFIC = 3
    FADING = 4
    FLOWS = 5


def checked_seed(seed: object) -> int:
    if not isinstance(seed, int | np.integer):
        raise InputError(f"seed must be a whole number, not {seed!r}")
    require_range("seed", int(seed), 0, MAX_SEED)
    return int(seed)


def stream(seed: int, use: Use, node: int) -> np.random.SeedSequence:
    """What `SeedSequence(seed).spawn(...)[use].spawn(...)[node]` gives."""
    return np.random.SeedSequence(seed, spawn_key=(int(use), node))


def hashed_seed(seed: int, use: Use, node: int) -> int:
    """A seed for another process. It reveals neither the run's seed nor any other stream."""
    return int(stream(seed, use, node).generate_state(1, np.uint64)[0])


def policy_seed(seed: int, node: int) -> int:
    """Of a node's own generator, wherever the node runs."""
    return hashed_seed(seed, Use.POLICY, node)
