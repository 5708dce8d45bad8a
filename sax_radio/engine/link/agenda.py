"""When each node sends. A node sleeps until its next transmission, or until its queue changes.

A slot in which some node wakes goes in three steps:

1. `wake` lists the nodes that send in it, and those that are `asking` their policy when to.
2. `decide` takes each of those answers.
3. `finish` takes the fates of the packets that were sent.

A node chooses its next slot anew after each transmission, and whenever another message becomes the
most urgent. With `BACKOFF` the choice is slotted ALOHA's, from `sax_radio.backoff`.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from sax_radio import backoff
from sax_radio.compiled import compiled
from sax_radio.engine.link import heap, queues
from sax_radio.engine.link.state import BACKOFF, NONE, OWN, STEPS, Link
from sax_radio.medium.fates import Fate, Fates
from sax_radio.policy import NEVER
from sax_radio.splitmix import uniform_at

_uniform_at, _window, _count = (
    compiled(uniform_at),
    compiled(backoff.window),
    compiled(backoff.count),
)


@compiled
def wake(link: Link, slot: int) -> int:
    """Fills `link.awake`, in rising order, and returns how many it holds."""
    count = 0
    while heap.first_slot(link.agenda) == slot:
        node = heap.pop(link.agenda)
        own, changed = link.nodes[node], queues.refresh(link, node, slot)
        if own.timing == STEPS:
            if own.send_at == NEVER:
                own.send_at = _permitted(link, node, slot)
        elif own.flow == NONE:
            own.send_at = NEVER
        elif own.timing == OWN:
            own.asking = changed or own.send_at == NEVER
        elif changed or own.send_at == NEVER:
            own.send_at = _permitted(link, node, slot + _backoff(link, node))
        if own.asking or _sends_or_sleeps(link, node, slot):
            link.awake[count] = node
            count += 1
    return count


@compiled
def decide(link: Link, node: int, slot: int, wanted: int) -> bool:
    """Take the slot that a node's policy wants. Returns whether it sends in this one."""
    own = link.nodes[node]
    own.send_at = _permitted(link, node, min(max(slot, wanted), NEVER // 2))
    own.asking = own.sent = own.acked = False
    return _sends_or_sleeps(link, node, slot)


@compiled
def finish(
    link: Link, slot: int, senders: NDArray[np.int32], fates: Fates, off: NDArray[np.bool_]
) -> None:
    for packet, node in enumerate(senders):
        own, fate = link.nodes[node], fates[packet]
        queues.settle(link, node, slot, fate, off[node])
        own.sent, own.acked = fate != Fate.UNSENT or off[node], fate == Fate.ACKED
        own.send_at = NEVER
        _count(own, own.acked)
        busy = own.timing == STEPS or queues.has_message(link, node)
        heap.push(
            link.agenda, slot + 1 if busy else max(slot + 1, queues.next_change(link, node)), node
        )


@compiled
def _sends_or_sleeps(link: Link, node: int, slot: int) -> bool:
    send_at = link.nodes[node].send_at
    if send_at != slot:
        heap.push(link.agenda, min(send_at, queues.next_change(link, node)), node)
    return bool(send_at == slot)


@compiled
def _backoff(link: Link, node: int) -> int:
    own = link.nodes[node]
    if own.timing != BACKOFF or not own.losses:
        return 0
    return int(_uniform(link, node) * _window(own, link.flows[own.flow].deadline))


@compiled
def _permitted(link: Link, node: int, slot: int) -> int:
    """The first slot from this one on in which `[traffic]` lets the node send."""
    if link.chance < 1:
        return slot + int(math.log(1 - _uniform(link, node)) / math.log1p(-link.chance))
    return slot + (node - slot) % link.period if link.period > 1 else slot


@compiled
def _uniform(link: Link, node: int) -> float:
    own = link.nodes[node]
    own.draws += 1
    return _uniform_at(own.key, own.draws)
