"""A node's place in a hub's run: its seat, and how far the hub has come with it."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from nodes.client.hub_connection import HubConnection
from nodes.transport import wire
from sax_radio.errors import RunError
from sax_radio.policy import Seat


class StartOverError(Exception):
    """The hub is behind this node, or is running something else."""


class Membership:
    def __init__(self, hub: HubConnection, say: Callable[[str], None]) -> None:
        self.hub = hub
        self.welcome = welcome = self._greet()
        traffic = welcome.traffic
        self.unit = "question" if welcome.timing == "own" else "packet" if traffic else "slot"
        self.seat = Seat(
            traffic.index if traffic else hub.node,
            welcome.nodes,
            welcome.channels,
            welcome.slots,
            welcome.feedback,
            np.random.default_rng(welcome.seed),
            in_step=traffic.in_step if traffic else True,
        )
        among = "" if traffic else f" of {welcome.nodes}"
        catching_up = f"; catching up on {welcome.slot:,} {self.unit}s" if welcome.slot else ""
        say(f"Joined as node {hub.node}{among}{catching_up}.")

    def rejoin(self, step: int) -> None:
        """The node can go on only if the hub has come at least as far as `step`."""
        again = self._greet()
        if again.slot < step or _identity(self.welcome) != _identity(again):
            raise StartOverError

    def send_notes(self) -> bool:
        """Whether there was a hub to send to."""
        notes = self.seat.log.notes
        while batch := notes[self._notes_sent : self._notes_sent + wire.MAX_NOTES_AT_ONCE]:
            if not self.hub.tell(wire.Notes(batch, format=wire.FORMAT)):
                return False
            self._notes_sent += len(batch)
        return True

    def chose_otherwise(self, step: int, what: str) -> RunError:
        return RunError(
            f"at {self.unit} {step:,} this node chose another {what} before it was restarted; "
            "give it the same policy, and one that draws only from seat.rng"
        )

    def _greet(self) -> wire.Welcome:
        welcome = self.hub.greet()
        self.hub_step, self._notes_sent = welcome.slot, welcome.notes
        self.after = welcome.traffic.after if welcome.traffic else None
        return welcome


def _identity(welcome: wire.Welcome) -> tuple[object, ...]:
    """What stays the same throughout a run."""
    seating = welcome.traffic and (welcome.traffic.index, welcome.traffic.in_step)
    size = welcome.nodes, welcome.channels, welcome.slots
    return *size, welcome.feedback, welcome.seed, welcome.reward_bytes, welcome.timing, seating
