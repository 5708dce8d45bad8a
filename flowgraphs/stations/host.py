"""All that a station has besides its samples."""

from __future__ import annotations

from typing import Any, Protocol


class Host(Protocol):
    def tell(self, kind: str, value: Any) -> None:
        """Report an event. A `status` is a sentence for people."""
        ...

    def choose(self) -> int:
        """The policy's channel for the next slot. Each is followed by one `slot` event."""
        ...


class RefusedError(Exception):
    """The settings cannot work. Nothing has been transmitted."""


class StationError(Exception):
    """The run cannot go on."""
