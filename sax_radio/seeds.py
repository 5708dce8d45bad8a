"""One random stream per use and node, all spawned from the run's seed."""

from __future__ import annotations

from enum import IntEnum

import numpy as np

MAX_SEED = 2**63 - 1


class Use(IntEnum):
    """Stored seeds mean the same run only while these numbers stay as they are."""

    POLICY = 0
    CHANNEL = 1


def stream(seed: int, use: Use, node: int) -> np.random.SeedSequence:
    """What `SeedSequence(seed).spawn(...)[use].spawn(...)[node]` gives."""
    return np.random.SeedSequence(seed, spawn_key=(int(use), node))


def policy_seed(seed: int, node: int) -> int:
    """A node's own seed. It is a hash, since the run's seed would reveal the channel's draws."""
    return int(stream(seed, Use.POLICY, node).generate_state(1, np.uint64)[0])
