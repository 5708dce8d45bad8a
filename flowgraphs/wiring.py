"""Where each stream flows, and what it holds. In GNU Radio 3.10.5 the sink binds and the source
connects.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from flowgraphs.phy.packet import BODY_BYTES, CONTENT_BYTES

POLL_MS = 10
"""A ZeroMQ source that has split a message holds back the rest for this long, so it is short."""

# Each size is a power of two, since GNU Radio rounds a buffer up to whole items and whole pages.
PLAN = np.dtype(
    [("slot", np.int64), ("channel", np.int16), ("content", np.uint8, CONTENT_BYTES), ("", "V13")]
)
"""What a node is to do in one slot."""
DELIVERY = np.dtype([("decoded", np.bool_), ("channel", np.uint8), ("body", np.uint8, BODY_BYTES)])
"""What the gateway got from one node in one slot."""


def gains_type(nodes: int) -> np.dtype[Any]:
    """The gain of each node's path in one slot, and then padding."""
    return np.dtype((np.complex64, (1 << (nodes - 1).bit_length(),)))


@dataclass(frozen=True)
class Wiring:
    folder: str
    """Private, for this run's ipc sockets."""
    air_port: int | None = None
    """With an outside air, its streams are on loopback ports from this one up."""

    def clock(self, role: str) -> str:
        """To the air or the gateway: the number of each slot that passes, as an int64."""
        return f"ipc://{self.folder}/clock-{role}"

    @property
    def gains(self) -> str:
        """To the narrowband air: one of `gains_type` per slot."""
        return f"ipc://{self.folder}/gains"

    def plan(self, node: int) -> str:
        """To a transceiver: a `PLAN` per slot."""
        return f"ipc://{self.folder}/plan{node}"

    def acks(self, node: int) -> str:
        """From a transceiver: a byte per slot."""
        return f"ipc://{self.folder}/acks{node}"

    @property
    def deliveries(self) -> str:
        """From the gateway: a `DELIVERY` per slot and node."""
        return f"ipc://{self.folder}/deliveries"

    def monitor(self, link: str) -> str:
        """From the gateway: a copy of the `uplink` that it hears, or the `downlink` it sends."""
        return f"ipc://{self.folder}/{link}"

    @property
    def gateway_tx(self) -> str:
        return self._air(0)

    @property
    def gateway_rx(self) -> str:
        return self._air(1)

    def node_tx(self, node: int) -> str:
        return self._air(2 + 2 * node)

    def node_rx(self, node: int) -> str:
        return self._air(3 + 2 * node)

    def _air(self, stream: int) -> str:
        if self.air_port is None:
            return f"ipc://{self.folder}/air{stream}"
        return f"tcp://127.0.0.1:{self.air_port + stream}"
