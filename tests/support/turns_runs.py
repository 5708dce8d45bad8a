"""Ways to look into runs of `turns`, from the outside."""

from types import SimpleNamespace

import numpy as np

import sax_radio
from sax_radio import Seat
from sax_radio.engine.backends import open_medium
from sax_radio.engine.network import LocalNetwork
from sax_radio.policies.loading import load_policy
from sax_radio.policies.turns import calendar
from tests.support.networks import network

MEETING_SLOTS = 64


def actions_of(scenario, policy="turns", seed=0):
    """Slots by nodes."""
    nodes = LocalNetwork(*load_policy(policy), scenario, seed)
    return np.concatenate([block[0] for block in nodes.play(open_medium("sim", scenario, seed))])


def mean_regret(scenario, policy, seeds):
    runs = (sax_radio.run(scenario, policy, seed=seed) for seed in range(seeds))
    return float(np.mean([run.summary.regret or 0.0 for run in runs]))


def meetings(slots, nodes, channels):
    """The slots in which they start."""
    node, starts = SimpleNamespace(nodes=nodes, step=0, meeting=0, meeting_at=0), []
    calendar.find_meeting(node, channels)
    while node.meeting_at < slots:
        starts.append(node.meeting_at)
        node.step = node.meeting_at + 1
        calendar.find_meeting(node, channels)
    return np.array(starts, int)


def quiet_slots(slots, nodes, channels):
    frame = 4 if nodes > 8 else 1 + min(4, nodes)
    taken = meetings(slots, nodes, channels)[:, None] + np.arange(MEETING_SLOTS)
    return np.setdiff1d(np.arange(0, slots, frame), taken)


def seatings(scenario, policy="turns", seed=0):
    """The actions of the quiet slots, in which each node is on its seat or silent."""
    quiet = quiet_slots(scenario.slots, scenario.nodes, len(scenario.channels))
    return actions_of(scenario, policy, seed)[quiet]


def links(means, capacity=1, slots=1):
    """`means` is nodes by channels."""
    return network(
        len(means), *((list(c), capacity) for c in zip(*means, strict=True)), slots=slots
    )


def alone(play, means, slots, seed=0):
    """The channel in each slot, and each plan's length, of a node that meets no other."""
    rng, plans, done = np.random.default_rng(seed), [next(play)], 0
    while (done := done + len(plans[-1])) < slots:
        chances = np.append(means, 0)[plans[-1]]
        plans.append(play.send(1.0 * (rng.random(len(chances)) < chances)))
    return np.concatenate(plans), np.array([len(plan) for plan in plans])


def seat_among(nodes, channels):
    return Seat(0, nodes, channels, 10**12, "own", np.random.default_rng(1))
