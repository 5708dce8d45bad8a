"""A node in its own process: the `ChannelAccess` that leads to a hub.

A node keeps nothing on disk. Its policy's choices follow from its seed and its rewards alone, so a
restarted node runs the policy again from the start, and feeds it the rewards that the hub recalls
from the journal. It checks on the way that the policy chooses what it chose before. Once it has
caught up, its plans go to the hub again. A policy that can rejoin does so where it chooses
otherwise, as `turns` does with the journal of an earlier version.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing, suppress
from typing import Any, NoReturn, cast

import numpy as np
from numpy.typing import NDArray

from nodes.client.hub_connection import HubConnection, RunFinishedError
from nodes.client.membership import Membership, StartOverError
from nodes.client.questions import Questions
from nodes.transport import wire
from nodes.transport.wire import FORMAT
from sax_radio.engine.node import RejoinError, can_rejoin, drive, require_fit
from sax_radio.errors import InputError
from sax_radio.policy import SILENT, Plan, Policy, timing_of


def run_node(hub: HubConnection, policy: Policy, say: Callable[[str], None]) -> None:
    """Play one node to the horizon, through any restarts of the hub."""
    with closing(hub), suppress(RunFinishedError):
        hub.timing = timing_to_ask(policy)
        while True:
            membership = Membership(hub, say)
            require_fit(hub.policy, policy, seat := membership.seat)
            try:
                if hub.timing == "own":
                    Questions(membership, policy).serve()
                access = HubAccess(membership, say if can_rejoin(policy) else None)
                drive(policy, seat, access, hub.node, access.slot)
            except StartOverError:
                say("The hub has gone back to an earlier slot; starting over.")
            else:
                say(f"Finished {seat.slots:,} {membership.unit}s.")
                return
    say("Finished.")


def timing_to_ask(policy: Policy) -> wire.Timing:
    """A node does not know whether the scenario has flows, on which its timing may depend."""
    if (timing := timing_of(policy, False)) == "central":
        raise InputError("central is a yardstick that no node can run; use it with run or compare")
    return cast(wire.Timing, timing) if timing == timing_of(policy, True) else "any"


class HubAccess:
    """Steps that the hub has already run are answered from this node's history."""

    def __init__(
        self, membership: Membership, on_rejoin: Callable[[str], None] | None = None
    ) -> None:
        """`on_rejoin` is told of the first time, and is None for a policy that cannot."""
        self._on_rejoin, self._has_rejoined = on_rejoin, False
        self._membership, self._hub, self._step = membership, membership.hub, 0
        self._past: tuple[Plan, NDArray[Any]] = (np.empty(0, np.int16), np.empty(0))
        self._reward_type = wire.REWARD_TYPES[membership.welcome.reward_bytes]

    def transmit(self, plan: Plan, checked: bool = True) -> NDArray[Any]:
        parts = []
        while len(plan):
            is_past = self._step < self._membership.hub_step
            rewards = self._recall(plan, checked) if is_past else self._send(plan)
            if rewards is None:
                self._membership.rejoin(self._step)
                self._past = self._past[0][:0], self._past[1][:0]
            else:
                parts.append(rewards)
                self._step += len(rewards)
                plan = plan[len(rewards) :]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def slot(self) -> int:
        """The one after this node's last packet, for its notes."""
        return self._step if self._membership.after is None else self._membership.after

    def _send(self, plan: Plan) -> NDArray[Any] | None:
        if not self._membership.send_notes():
            return None
        request = wire.Plan(self._step, wire.to_bytes(plan), format=FORMAT)
        if not (reply := self._hub.ask(request, wire.Rewards)):
            return None
        self._membership.after = reply.after
        return np.frombuffer(reply.rewards, self._reward_type)

    def _recall(self, plan: Plan, checked: bool) -> NDArray[Any] | None:
        if not len(self._past[0]):
            if not (reply := self._hub.ask(wire.Recall(self._step, format=FORMAT), wire.History)):
                return None
            channels = np.frombuffer(reply.channels, wire.CHANNEL_TYPE)
            self._past = channels, np.frombuffer(reply.rewards, self._reward_type)
        channels, rewards = (column[: len(plan)] for column in self._past)
        # Silence matches anything: the hub may have gone on while this node was away.
        differ = np.flatnonzero((channels != plan[: len(channels)]) & (channels != SILENT))
        if checked and len(differ):
            self._pass_over(self._step + int(differ[0]))
        self._past = self._past[0][len(plan) :], self._past[1][len(plan) :]
        return rewards

    def _pass_over(self, step: int) -> NoReturn:
        if not self._on_rejoin:
            raise self._membership.chose_otherwise(step, "channel")
        if not self._has_rejoined:
            self._on_rejoin("Its past is of another version or other options; it learns afresh.")
        self._has_rejoined, rejoin = True, RejoinError(step, self._membership.seat.slots)
        self.transmit(np.full(rejoin.step - self._step, SILENT, np.int16), checked=False)
        raise rejoin
