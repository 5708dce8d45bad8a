"""One node's queue: stop-and-wait ARQ, with the earliest deadline first.

A message is born at the start of a slot, and may be sent in that one. Its pieces go one at a time,
each until it is ACKed. A more urgent message interrupts it between two packets. It is given up as
soon as the slots before its deadline are fewer than its pieces.

A message has arrived once the gateway has decoded its last piece, even if that ACK is lost.
"""

from __future__ import annotations

import math
from typing import Any

from sax_radio.compiled import compiled
from sax_radio.engine.link import latencies
from sax_radio.engine.link.state import (
    COLUMNS,
    NONE,
    OWN,
    QUEUE_FULL,
    QUEUED,
    RADIO_OFF,
    Link,
)
from sax_radio.medium.fates import Fate
from sax_radio.policy import NEVER, Queue
from sax_radio.scenario.flow import MAX_QUEUE
from sax_radio.splitmix import uniform_at

_uniform_at, _add_latency = compiled(uniform_at), compiled(latencies.add)


@compiled
def refresh(link: Link, node: int, slot: int) -> bool:
    """Bring the queue up to `slot`. Returns whether the node must choose its slot anew."""
    own, first, earliest, urgent = link.nodes[node], NONE, 2 * NEVER, False
    for flow in range(len(link.flows)):
        source = link.sources[node, flow]
        while source.tail_birth < slot + 1:
            source.tail += 1
            source.tail_birth += _gap(link.flows[flow], source, source.tail)
        while source.head < source.tail:
            due = int(source.head_birth) + link.flows[flow].deadline
            if slot + source.pieces <= due:
                if source.tail - source.head <= MAX_QUEUE:
                    if due < earliest:
                        first, earliest = flow, due
                    urgent |= link.flows[flow].urgent
                    break
                source.cause = QUEUE_FULL
            _remove_head(link, node, flow)
    message = NONE if first == NONE else link.sources[node, first].head
    changed: bool = (first != own.flow) | (message != own.message)
    changed |= bool(own.timing == OWN and urgent != own.urgent)
    own.flow, own.message, own.urgent = first, message, urgent
    return changed


@compiled
def next_change(link: Link, node: int) -> int:
    """The first slot in which `refresh` may find another message to be the most urgent."""
    own, slot = link.nodes[node], NEVER
    for flow in range(len(link.flows)):
        source = link.sources[node, flow]
        if source.head == source.tail:
            slot = min(slot, int(min(source.tail_birth, NEVER)))
        elif flow == own.flow:
            slot = min(slot, int(source.head_birth) + link.flows[flow].deadline - source.pieces + 1)
    return slot


@compiled
def has_message(link: Link, node: int) -> bool:
    found = False
    for flow in range(len(link.flows)):
        found |= link.sources[node, flow].head < link.sources[node, flow].tail
    return found


@compiled
def settle(link: Link, node: int, slot: int, fate: int, off: bool) -> None:
    """Take the fate of a packet with the most urgent message's next piece, if there is one."""
    own = link.nodes[node]
    if own.flow == NONE:
        return
    source = link.sources[node, own.flow]
    if fate == Fate.UNSENT:
        source.cause = RADIO_OFF if off else source.cause
        return
    if source.pieces == 1 and not source.arrived and (fate == Fate.ACKED or fate == Fate.ACK_LOST):
        source.arrived = True
        if _judge(link, node, own.flow):
            _add_latency(link.latencies[own.flow], slot + 1 - int(source.head_birth))
    if fate == Fate.ACKED:
        source.pieces, source.tries = source.pieces - 1, 0
    else:
        source.cause, source.tries = fate, source.tries + 1
    if not source.pieces or source.tries == link.flows[own.flow].tries:
        _remove_head(link, node, own.flow)


@compiled
def queue_of(link: Link, node: int, slot: int) -> Queue:
    """What a node with a message knows of its queue."""
    own, messages = link.nodes[node], 0
    for index in range(len(link.flows)):
        messages += link.sources[node, index].tail - link.sources[node, index].head
    flow, source = link.flows[own.flow], link.sources[node, own.flow]
    born, periodic = int(source.head_birth), not flow.poisson and flow.period > 0
    due = min(born + flow.deadline, NEVER)
    return Queue(
        slot,
        own.sent,
        own.acked,
        messages,
        source.pieces,
        source.tries,
        born,
        due,
        flow.period,
        periodic,
        own.urgent,
    )


@compiled
def _remove_head(link: Link, node: int, flow: int) -> None:
    source = link.sources[node, flow]
    if not source.arrived and _judge(link, node, flow):
        link.lost[flow, source.cause] += 1
    source.head += 1
    source.head_birth += _gap(link.flows[flow], source, source.head)
    source.pieces, source.tries = link.flows[flow].pieces, 0
    source.cause, source.arrived = QUEUED, False


@compiled
def _judge(link: Link, node: int, flow: int) -> bool:
    """Count a source's oldest message, unless its deadline lies past the run's end."""
    source = link.sources[node, flow]
    born = int(source.head_birth)
    if born + link.flows[flow].deadline > link.horizon:
        return False
    source.judged += 1
    source.in_time += source.arrived
    column = link.over_time[flow, born * COLUMNS // link.horizon]
    column[0] += 1
    column[1] += source.arrived
    return True


@compiled
def _gap(flow: Any, source: Any, message: int) -> float:
    """From the birth of the message before this one."""
    gap: float = source.gap
    return -gap * math.log(1 - _uniform_at(source.key, message)) if flow.poisson else gap
