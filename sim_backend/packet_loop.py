"""Loops over a list of packets, slot by slot, for either model of the air."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sax_radio.medium import Actions
from sax_radio.medium.fates import Fates
from sax_radio.medium.scans import next_slot
from sax_radio.policies.rules.linking import link
from sax_radio.policies.rules.loops import choose, update
from sax_radio.policy import SILENT
from sim_backend.message_loop import central_loop, rule_loop


class PacketLoops(NamedTuple):
    """The first two take a model's conditions, and then the columns of some `Packets`."""

    resolve: Callable[..., None]
    """Fills in rewards and fates."""
    play: Callable[..., None]
    """Fused with a rule, which fills in the actions too. It is for `RuleNodes.run`."""
    messages: Callable[..., tuple[int, int]]
    central: Callable[..., tuple[int, int]]
    """The last two find the packets themselves: see `message_loop`."""


def packet_loops(resolve_slot: Callable[..., None]) -> PacketLoops:
    def resolve_packets(
        conditions: Any,
        slots: NDArray[np.int64],
        senders: NDArray[np.int32],
        actions: Actions,
        rewards: NDArray[Any],
        fates: Fates,
    ) -> None:
        start = 0
        while start < len(slots):
            now = slice(start, next_slot(slots, start))
            resolve_slot(
                conditions, slots[start], senders[now], actions[now], rewards[now], fates[now]
            )
            start = now.stop

    def play_packets(
        nodes: NDArray[Any],
        channels: NDArray[Any],
        conditions: Any,
        slots: NDArray[np.int64],
        senders: NDArray[np.int32],
        actions: Actions,
        rewards: NDArray[Any],
        fates: Fates,
    ) -> None:
        start = 0
        while start < len(slots):
            now = slice(start, next_slot(slots, start))
            for packet in range(start, now.stop):
                node = senders[packet]
                chosen = choose(nodes[node], channels[node])
                actions[packet] = SILENT if conditions.silent[node] else chosen
            resolve_slot(
                conditions, slots[start], senders[now], actions[now], rewards[now], fates[now]
            )
            for packet in range(start, now.stop):
                update(nodes[senders[packet]], channels[senders[packet]], rewards[packet])
            start = now.stop

    resolve, central = (
        link(loop, {}, "") for loop in (resolve_packets, central_loop(resolve_slot))
    )
    return PacketLoops(resolve, play_packets, rule_loop(resolve_slot), central)
