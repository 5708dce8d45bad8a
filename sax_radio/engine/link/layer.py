"""The link layer of a whole network."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from sax_radio.compiled import compiled
from sax_radio.engine.link import heap, queues
from sax_radio.engine.link.state import TIMINGS, Link, initial_state
from sax_radio.medium import Played
from sax_radio.medium.fates import Fates
from sax_radio.scenario.model import Scenario
from sax_radio.scenario.timeline import Timeline


class LinkLayer:
    """A `MessageClock` or a fused loop drives it. Nodes that keep their steps need only `carry`."""

    def __init__(self, scenario: Scenario, seed: int, timing: str = "steps") -> None:
        self.state = initial_state(scenario, seed)
        self.state.nodes["timing"] = TIMINGS[timing]

    def carry(self, played: Played, timeline: Timeline) -> None:
        """Let messages ride on packets that were sent without regard to them."""
        for epoch, start, stop in timeline.spans(played.start, played.stop):
            packets = played.between(start, stop).as_packets()
            _carry(self.state, packets.slots, packets.nodes, packets.fates, epoch.silent)

    def offer(self, node: int, slot: int, pieces: int) -> None:
        """Queue a node's next datagram from `slot` on, once its last has left.

        The node must not have been woken for that slot yet.
        """
        source = self.state.sources[node, -1]
        source["head_birth"] = source["tail_birth"] = slot
        source["pieces"] = pieces
        heap.bring_forward(self.state.agenda, slot, node)

    def expire(self, slot: int) -> None:
        """The run has ended before `slot`: count the messages whose deadline has passed."""
        _refresh_all(self.state, slot)


@compiled
def _carry(
    link: Link,
    slots: NDArray[np.int64],
    nodes: NDArray[np.int32],
    fates: Fates,
    off: NDArray[np.bool_],
) -> None:
    for packet, node in enumerate(nodes):
        queues.refresh(link, node, slots[packet])
        queues.settle(link, node, slots[packet], fates[packet], off[node])


@compiled
def _refresh_all(link: Link, slot: int) -> None:
    for node in range(len(link.nodes)):
        queues.refresh(link, node, slot)
