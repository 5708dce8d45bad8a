"""The link layer's state, as arrays of records.

A *source* is one flow at one node. Its messages have one deadline, so they leave in order, and
their births follow from the seed. A queue therefore stores no messages: only the number and the
birth of the oldest that waits, and of the next that is still to come. Memory does not depend on how
long the queues get, or on how long the run is.

Each node has one more source than there are flows, for the datagrams of its user.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sax_radio.engine.link import latencies
from sax_radio.engine.seeds import Use, stream
from sax_radio.medium.fates import Fate
from sax_radio.policy import NEVER
from sax_radio.scenario.model import Scenario

COLUMNS = 200
"""The equal parts of a run in which messages are also counted apart."""
NONE = -1

STEPS, BACKOFF, OWN, AT_ONCE = range(4)
"""When a node sends: in each slot that it may, after a random wait, as it says, or when it can."""
TIMINGS = {"steps": STEPS, "backoff": BACKOFF, "own": OWN, "central": AT_ONCE}

QUEUED, RADIO_OFF, QUEUE_FULL = range(len(Fate), len(Fate) + 3)
"""A lost message's cause is the fate of its last lost packet, or else one of these."""
CAUSES = len(Fate) + 3


def _records(**fields: Any) -> np.dtype[Any]:
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


FLOW = _records(
    period=np.float64,  # mean slots between messages
    poisson=np.bool_,
    pieces=np.int64,
    deadline=np.int64,
    tries=np.int64,
    urgent=np.bool_,  # as in `Queue`
)
SOURCE = _records(
    key=np.uint64,  # of its random gaps
    gap=np.float64,  # the flow's period, by this node's clock
    head=np.int64,  # the number of the oldest message that has not left
    head_birth=np.float64,  # in slots
    tail=np.int64,  # the number of the first that has not been queued
    tail_birth=np.float64,
    pieces=np.int64,  # of the oldest, that have no ACK yet
    tries=np.int64,  # of the first of those
    cause=np.int64,  # if the oldest were lost now
    arrived=np.bool_,  # the gateway has all of it, which the node may not know
    judged=np.int64,
    in_time=np.int64,
)
NODE = _records(
    timing=np.int64,
    flow=np.int64,  # of the most urgent message, or NONE
    message=np.int64,  # its number there
    urgent=np.bool_,  # a message of an urgent flow waits
    send_at=np.int64,  # the slot of the next transmission, or NEVER
    asking=np.bool_,  # that is still to be chosen
    sent=np.bool_,  # since it was last chosen
    acked=np.bool_,
    losses=np.int64,  # this and the next belong to `backoff`
    wary=np.int64,
    key=np.uint64,  # of the random waits
    draws=np.int64,
)


class Link(NamedTuple):
    nodes: NDArray[Any]
    sources: NDArray[Any]
    """Nodes by flows."""
    flows: NDArray[Any]
    agenda: NDArray[np.int64]
    """A heap of the sleeping nodes. Its first entry is its length."""
    awake: NDArray[np.int32]
    horizon: int
    period: int
    """With `chance`, from `[traffic]`: the slots in which a node may send."""
    chance: float
    lost: NDArray[np.int64]
    """Flows by `CAUSES`."""
    latencies: NDArray[np.int64]
    """A histogram for each flow, in slots."""
    over_time: NDArray[np.int64]
    """Flows by `COLUMNS`, by the time of birth, by messages that were judged and in time."""


def initial_state(scenario: Scenario, seed: int) -> Link:
    count, traffic, slot_s = scenario.nodes, scenario.traffic, scenario.slot_length_s or 1
    flows = np.zeros(len(scenario.flows) + 1, FLOW)
    flows[-1] = 0, False, 0, NEVER, NEVER, True
    sources = np.zeros((count, len(flows)), SOURCE)
    sources["gap"] = sources["head_birth"] = np.inf
    for index, flow in enumerate(scenario.flows):
        period, deadline = flow.gap_s / slot_s, flow.deadline_slots(slot_s)
        tries, poisson = flow.tries or NEVER, flow.every_s is None
        flows[index] = period, poisson, flow.pieces, deadline, tries, deadline < int(period)
        # A row for each node, so that adding nodes changes none of the others.
        draws = np.random.default_rng(stream(seed, Use.FLOWS, 1 + index)).random((count, 3))
        nodes = np.arange(count) if flow.nodes is None else np.array(flow.nodes)
        key, phase, drift = draws[nodes * (not flow.together)].T
        own = sources[:, index]
        own["key"][nodes] = key * 2**53
        own["gap"][nodes] = period * (1 + (2 * drift - 1) * flow.drift_ppm * 1e-6 * (not poisson))
        own["head_birth"][nodes] = period * (-np.log1p(-phase) if poisson else phase)
    sources["tail_birth"], sources["pieces"] = sources["head_birth"], flows["pieces"]
    sources["cause"] = QUEUED

    records = np.zeros(count, NODE)
    records["flow"], records["send_at"] = NONE, NEVER
    records["key"] = np.random.PCG64(stream(seed, Use.FLOWS, 0)).random_raw(count)
    return Link(
        records,
        sources,
        flows,
        agenda=np.array([count, *range(count)], np.int64),  # all wake in slot 0
        awake=np.empty(count, np.int32),
        horizon=scenario.slots,
        period=scenario.period or 1,
        chance=(traffic and traffic.chance) or 1.0,
        lost=np.zeros((len(flows), CAUSES), np.int64),
        latencies=np.tile(latencies.empty(), (len(flows), 1)),
        over_time=np.zeros((len(flows), COLUMNS, 2), np.int64),
    )
