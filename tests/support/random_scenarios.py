"""Seeded random networks, of every kind that has given the protocol trouble."""

from __future__ import annotations

import numpy as np

from sax_radio import Channel, Fading, Radio, Scenario
from sax_radio.runs.pacing import DEFAULT_SLOT_S

KINDS = (
    "any",
    "one node",
    "one channel",
    "best holds everyone",
    "all capacities 1",
    "too little capacity",
    "tie at the top",
    "tie at the boundary",
    "all tied",
    "means of 0 and 1",
    "all means low",
    "signalling channel not the best",
    "deep recursion",
    "near-ties",
)
FIXED_CAPACITIES = (
    "one channel",
    "best holds everyone",
    "all capacities 1",
    "too little capacity",
    "tie at the boundary",
    "signalling channel not the best",
)


def random_scenario(number: int, max_nodes: int = 12, max_channels: int = 12) -> Scenario:
    """Scenario `number` of the series, named after its kind. The caller sets its horizon."""
    kind = KINDS[number % len(KINDS)]
    rng = np.random.default_rng(number)
    least = 1 if kind == "any" else 3
    nodes = 1 if kind == "one node" else int(rng.integers(least, max_nodes + 1))
    count = 1 if kind == "one channel" else int(rng.integers(least, max_channels + 1))
    means = np.sort(rng.integers(1, 20, count))[::-1] / 20  # best first until the final shuffle
    capacities = rng.integers(1, 5, count)

    match kind:
        case "any":
            means = rng.uniform(0, 1, count).round(3)
            means[0] = max(means[0], 0.15)
        case "one channel":
            means[0], capacities[0] = max(means[0], 0.15), rng.integers(1, nodes + 3)
        case "best holds everyone":
            means[0], capacities[0] = max(means[0], 0.4), nodes + rng.integers(3)
        case "all capacities 1":
            capacities[:] = 1
        case "too little capacity":
            means = means[: nodes // 2]
            capacities = 1 + rng.multinomial(nodes - 1 - len(means), [1 / len(means)] * len(means))
            means[0] = max(means[0], 0.15)
        case "tie at the top":
            means[: rng.integers(2, count + 1)] = means[0]
        case "tie at the boundary":
            last = min(int(np.searchsorted(np.cumsum(capacities), nodes)), count - 2)
            means[last + 1] = means[last]
        case "all tied":
            means[:] = rng.integers(3, 21) / 20
        case "means of 0 and 1":
            means[: rng.integers(1, 3)], means[-rng.integers(1, count - 1) :] = 1, 0
        case "all means low":
            means = np.append(0.15, rng.integers(1, 5, count - 1) * 0.03)
        case "signalling channel not the best":
            best = rng.integers(16, 21) / 20
            means = np.append([best, best - 0.05], means[2:].clip(max=best - 0.05))
            capacities[:2] = nodes, rng.integers(1, nodes)
        case "deep recursion":
            means, capacities = np.linspace(0.95, 0.1, count), rng.integers(1, 3, count)
        case "near-ties":
            means = (means + rng.choice([0, 0.001, 0.004, 0.01], count)).clip(max=1)
            means[1] = means[0] - 0.002

    channels = [Channel(round(float(m), 6), int(c)) for m, c in zip(means, capacities, strict=True)]
    return Scenario(nodes, 1, [channels[k] for k in rng.permutation(len(channels))], name=kind)


def wide_scenario(number: int) -> Scenario:
    """As `random_scenario`, with a limit on nodes that is drawn from 4, 8, 16 and so on to 256.

    Where the kind does not fix capacities, two scenarios in three have them scaled, so that there
    are from 0.5 to 5 places for each node.
    """
    rng = np.random.default_rng([number, 1])
    max_nodes, max_channels = 2 ** int(rng.integers(2, 9)), 2 ** int(rng.integers(2, 6))
    scenario = random_scenario(number, max_nodes, max_channels)
    if scenario.name in FIXED_CAPACITIES or rng.random() < 1 / 3:
        return scenario
    places = scenario.nodes * 0.5 * 10 ** rng.random()
    scale = places / sum(channel.capacity for channel in scenario.channels)
    channels = [Channel(c.mean, max(1, round(c.capacity * scale))) for c in scenario.channels]
    return scenario.but(channels=channels)


def fading_scenario(
    number: int, k_db: float, coherence_slots: float = 0, level_dbm: float = -110
) -> Scenario:
    """4 to 30 nodes under fading, on 3 to 8 channels that each hold 1 to 4."""
    rng = np.random.default_rng([number, 2])
    nodes, count = int(rng.integers(4, 31)), int(rng.integers(3, 9))
    means, capacities = rng.uniform(0.1, 1, count).round(2), rng.integers(1, 5, count)
    channels = [Channel(float(m), int(c)) for m, c in zip(means, capacities, strict=True)]
    radio = Radio(waveform="narrowband", rx_power_dbm=level_dbm)
    scenario = Scenario(nodes, 200_000, channels, radio=radio)
    return scenario.but(fading=Fading(k_db, coherence_slots * DEFAULT_SLOT_S))
