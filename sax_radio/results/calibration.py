"""What a calibration measures."""

from __future__ import annotations

import msgspec


class Row(msgspec.Struct, frozen=True, omit_defaults=True):
    channel: int
    transmitters: int
    sent: int
    acked: int
    ideal: float
    """The ACK rate in the paper's model."""
    level_dbm: float | None = None
    """Of each node at the gateway, in a sweep of levels."""
    predicted: float | None = None
    """The simulator's ACK rate in the same slots, if another back end was measured."""

    @property
    def rate(self) -> float:
        return self.acked / self.sent
