"""The usual answer for sensors, and the yardstick above it."""

from __future__ import annotations

from sax_radio.errors import RunError
from sax_radio.policies.rules import Channels, Node, Rule, integer
from sax_radio.policy import Play, Seat


class Aloha(Rule):
    """Slotted ALOHA: it sends each message at once on a random channel, and backs off on a loss.

    The link layer has the backoff, since every policy that only picks channels gets the same.
    """

    timing = "backoff"

    @staticmethod
    def choose(node: Node, channels: Channels) -> int:
        return integer(node, len(channels))


class Central:
    """A yardstick, and no policy: a scheduler that knows every queue, mean and capacity.

    The simulator plays it, in place of the nodes.
    """

    timing = "central"

    def play(self, seat: Seat) -> Play:
        raise RunError("central is a yardstick that no node can run; use it with run or compare")
