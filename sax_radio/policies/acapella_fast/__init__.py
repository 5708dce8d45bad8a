"""A-CAPELLA redesigned for less regret. docs/acapella-fast.md has the protocol and its guarantee.

The nodes agree on a signalling channel (`contact`), and the coordinator then places them by a
series of messages (`allocation`). All the while, each node checks that its ACKs still fit what it
has learnt (`estimator`). If they do not, it raises an *alarm*. What broke may be the link, the
coordinator or the schedule, so the node leaves the protocol for good, and runs `turns`, which needs
none of them. Nodes that have settled and noticed nothing keep their channels, as `turns` expects.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sax_radio.errors import require_chance
from sax_radio.policies.acapella_fast.allocation import allocate
from sax_radio.policies.acapella_fast.budget import ErrorBudget
from sax_radio.policies.acapella_fast.contact import Contact, make_contact
from sax_radio.policies.acapella_fast.estimator import AlarmError, Estimator
from sax_radio.policies.signalling.schedules import round_robin
from sax_radio.policies.turns import Turns
from sax_radio.policy import SILENT, Phase, Play, Seat

ROTATION_SLOTS = 16
"""With `rotate`, a node retunes once in so many slots."""


@dataclass(frozen=True)
class ACapellaFast:
    """A-CAPELLA at far less regret, for small networks. It recovers from changes.

    `delta` bounds the chance that a run on steady channels goes wrong: that a node misreads a
    message or a capacity, or raises a false alarm, or that the nodes rule out every best
    allocation. It bounds neither regret nor the time to settle. With `rotate`, settled nodes move
    through all places, and so get the same throughput.
    """

    feedbacks = ("own",)
    needs_lockstep = True
    rejoins = True
    delta: float = 0.001
    rotate: bool = False

    def __post_init__(self) -> None:
        require_chance("delta", self.delta)

    def play(self, seat: Seat) -> Play:
        estimator = Estimator(seat, ErrorBudget(self.delta))
        protocol = self._agree(estimator)
        try:
            plan = next(protocol)
            while True:
                rewards = yield plan
                estimator.step += len(rewards)
                plan = protocol.send(rewards)
        except AlarmError as alarm:
            seat.log.message(f"alarm: {alarm}")
        yield from self.join(seat, estimator.step)

    def join(self, seat: Seat, step: int) -> Play:
        seat.log.phase("recover")
        yield from Turns().join(seat, step)

    def _agree(self, estimator: Estimator) -> Play:
        """The whole protocol. It ends only with the run, or by an alarm."""
        seat, contact = estimator.seat, (yield from make_contact(estimator))
        if isinstance(contact, Contact):
            assigned = yield from allocate(contact, estimator)
        else:
            assigned = ((yield from _choose_alone(estimator, contact)),) * seat.nodes
        rotation = round_robin(seat.index, seat.nodes, assigned)
        plan = np.repeat(rotation, ROTATION_SLOTS) if self.rotate else rotation[:1]
        seat.log.phase("silent" if (plan == SILENT).all() else "settled")
        yield from estimator.monitor(plan, times=seat.slots)


def _choose_alone(estimator: Estimator, channels: list[int]) -> Phase[int]:
    """The best of `channels`, which each hold every node, by successive elimination."""
    estimator.seat.log.phase("choose alone")
    while len(channels := estimator.unbeaten(channels, estimator.seat.nodes)) > 1:
        yield from estimator.explore(np.array(channels, np.int16))
    return channels[0]
