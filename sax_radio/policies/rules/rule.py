"""The base class of compiled rules."""

from __future__ import annotations

from typing import ClassVar, cast

from sax_radio.policies.rules.state import Channels, Node, Values
from sax_radio.policy import Play, Queue, Seat, timing_of


class Rule:
    """A policy written as two static methods, `choose` and `update`, which Numba compiles.

    Both get the state of one node, and nothing else. `node` is a record with the fields of
    `node_state`, and `channels` holds a record for each channel with those of `channel_state`.
    `node.step` counts the node's steps from 0. A step is a slot in which it has a packet.

    The simulator compiles the two methods into its own loop. Everywhere else `play` calls them,
    so a rule makes the same choices on every back end and in a process of its own.
    """

    feedbacks: ClassVar[tuple[str, ...]] = ("own",)

    def node_state(self, seat: Seat) -> Values:
        """The node's fields and their first values, options included.

        A field keeps the type of its first value: write 0 for a whole number, and 0.0 otherwise.
        """
        return {}

    def channel_state(self, seat: Seat) -> Values:
        """Each channel's fields. A first value is one number, or an array of one per channel."""
        return {}

    @staticmethod
    def choose(node: Node, channels: Channels) -> int:
        """The channel for this step, or `SILENT`."""
        raise NotImplementedError

    @staticmethod
    def update(node: Node, channels: Channels, channel: int, reward: float) -> None:
        """Learn that this step's packet, on `channel`, earned `reward`. Silent steps skip this."""

    @staticmethod
    def when(node: Node, channels: Channels, queue: Queue) -> tuple[int, int]:
        """The slot and the channel for the next packet, in a rule with `timing = "own"`.

        It takes the place of `choose`. If the queue changes first, it is asked again.
        """
        raise NotImplementedError

    @staticmethod
    def plan_length(node: Node, channels: Channels) -> int:
        """For how many steps the choice just made stands, whatever the rewards.

        Hubs and radios run much faster on long plans. `choose` is still called in every step.
        """
        return 1

    def play(self, seat: Seat) -> Play:
        from sax_radio.policies.rules import lone_node  # loads Numba

        if timing_of(self, False) == "own":
            return cast(Play, lone_node.schedule_alone(self, seat))
        return lone_node.play_alone(self, seat)


def is_fusable(policy: object) -> bool:
    """Whether `choose` and `update` are all that `policy` does, so a loop may call them itself."""
    return isinstance(policy, Rule) and type(policy).play is Rule.play
