"""Where each stream flows. In GNU Radio 3.10.5 the sink binds and the source connects."""

from __future__ import annotations

from dataclasses import dataclass

POLL_MS = 10
"""A ZeroMQ source that has split a message holds back the rest for this long, so it is short."""


@dataclass(frozen=True)
class Wiring:
    folder: str
    """Private, for this run's ipc sockets."""
    air_port: int | None = None
    """With an outside air, its streams are on loopback ports from this one up."""

    def plan(self, node: int) -> str:
        """To a transceiver: an int16 per slot, its channel."""
        return f"ipc://{self.folder}/plan{node}"

    def acks(self, node: int) -> str:
        """From a transceiver: a byte per slot."""
        return f"ipc://{self.folder}/acks{node}"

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
