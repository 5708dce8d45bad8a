"""Loops in which messages decide when packets are sent: link layer, rules and air in one."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sax_radio.engine.link import agenda, heap, queues
from sax_radio.engine.link.state import Link
from sax_radio.medium import Packets
from sax_radio.policies.rules.loops import choose, update, when
from sax_radio.policy import SILENT
from sax_radio.scenario.model import IN_RANGE
from sax_radio.splitmix import uniform_at


def rule_loop(resolve_slot: Callable[..., None]) -> Callable[..., tuple[int, int]]:
    def play_messages(
        nodes: NDArray[Any],
        channels: NDArray[Any],
        conditions: Any,
        link: Link,
        most: int,
        room: Packets,
    ) -> tuple[int, int]:
        """Fill in packets of whole slots, until about `most` nodes have woken.

        `room` has as many entries, and one for each node. Returns the number of packets, and the
        slot at which they end. `RuleNodes.run` compiles this, and passes the first two arguments.
        """
        _, stop, slots, senders, actions, rewards, fates = room
        count, slot = 0, heap.first_slot(link.agenda)
        while slot < stop and most > 0:
            first, awake = count, agenda.wake(link, slot)
            for node in link.awake[:awake]:
                if link.nodes[node].asking:
                    wanted = when(nodes[node], channels[node], queues.queue_of(link, node, slot))
                    if not agenda.decide(link, node, slot, wanted):
                        continue
                chosen = choose(nodes[node], channels[node])
                slots[count], senders[count] = slot, node
                actions[count] = SILENT if conditions.silent[node] else chosen
                count += 1
            now = slice(first, count)
            resolve_slot(conditions, slot, senders[now], actions[now], rewards[now], fates[now])
            for packet in range(first, count):
                update(nodes[senders[packet]], channels[senders[packet]], rewards[packet])
            agenda.finish(link, slot, senders[now], fates[now], conditions.silent)
            slot, most = heap.first_slot(link.agenda), most - max(1, awake)
        return count, min(slot, stop)

    return play_messages


def central_loop(resolve_slot: Callable[..., None]) -> Callable[..., tuple[int, int]]:
    def play_centrally(
        means: NDArray[np.float64],
        places: NDArray[np.int64],
        urgent: NDArray[np.int64],
        conditions: Any,
        link: Link,
        most: int,
        room: Packets,
    ) -> tuple[int, int]:
        """As `play_messages`. `places` are the capacities, and `urgent` is an empty heap."""
        _, stop, slots, senders, actions, rewards, fates = room
        count, slot = 0, heap.first_slot(link.agenda)
        while slot < stop and most > 0:
            first, awake = count, link.awake[: agenda.wake(link, slot)]
            _assign(means, places, urgent, conditions.silent, link, slot, awake, actions[count:])
            for place, node in enumerate(awake):
                if actions[first + place] != SILENT or conditions.silent[node]:
                    slots[count], senders[count] = slot, node
                    actions[count] = actions[first + place]
                    count += 1
                else:
                    agenda.decide(link, node, slot, slot + 1)
            now = slice(first, count)
            resolve_slot(conditions, slot, senders[now], actions[now], rewards[now], fates[now])
            agenda.finish(link, slot, senders[now], fates[now], conditions.silent)
            slot, most = heap.first_slot(link.agenda), most - max(1, len(awake))
        return count, min(slot, stop)

    return play_centrally


def _assign(
    means: NDArray[np.float64],
    places: NDArray[np.int64],
    urgent: NDArray[np.int64],
    off: NDArray[np.bool_],
    link: Link,
    slot: int,
    awake: NDArray[np.int32],
    actions: NDArray[np.int16],
) -> None:
    """By deadline, each node takes its best channel with room. Poor links get what is left.

    Equal deadlines are served from a random node on, so that overload starves none.
    """
    first = int(uniform_at(np.uint64(0), slot) * len(awake))
    actions[: len(awake)], left = SILENT, places.sum()
    for least in (IN_RANGE, 0.0):
        urgent[0] = 0
        for place, node in enumerate(awake):
            if left and actions[place] == SILENT and not off[node]:
                heap.push(
                    urgent, queues.queue_of(link, node, slot).due, (place - first) % len(awake)
                )
        while left and urgent[0]:
            place, best = (heap.pop(urgent) + first) % len(awake), least
            for channel, mean in enumerate(means[awake[place]]):
                if places[channel] and mean > best:
                    actions[place], best = channel, mean
            if actions[place] != SILENT:
                places[actions[place]] -= 1
                left -= 1
    for channel in actions[: len(awake)]:
        places[channel] += channel != SILENT
