"""The engineer's figures: whose packets arrived, and what they cost in time and energy.

Each function returns fields of `Outcome`, and leaves out those for which there is no data.
docs/results.md defines them.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from sax_radio.results.counting import NodeTallies
from sax_radio.results.stretches import Stretches
from sax_radio.scenario.energy import BEACON_SLOTS, ack_s
from sax_radio.scenario.links.site import DEFAULT_TX_POWER_DBM
from sax_radio.scenario.model import Scenario

STARVED = 0.1
"""A starved node got less than this share of the ACKs that its best link would have given it."""


def delivery_figures(scenario: Scenario, nodes: NodeTallies, tail: Stretches) -> dict[str, Any]:
    out_of_range = scenario.out_of_range()
    figures: dict[str, Any] = {
        "deployment": scenario.is_deployment,
        "out_of_range": np.flatnonzero(out_of_range).tolist(),
        "own_slots": 1 < scenario.nodes <= (scenario.period or 1),
    }
    if not scenario.gives_acks or not nodes.packets.any():
        return figures
    ratios = np.where(nodes.packets > 0, nodes.acks / np.maximum(nodes.packets, 1), np.inf)
    # A node that could not have expected even one ACK at that share has too few packets to judge.
    enough_acks = STARVED * nodes.packets * scenario.best_means()
    starved = (enough_acks >= 1) & (nodes.acks < enough_acks) & ~out_of_range
    return figures | {
        "delivery_ratio": float(nodes.acks.sum() / nodes.packets.sum()),
        "tail_delivery_ratio": tail.delivery_ratio,
        "worst_node": int(ratios.argmin()),
        "worst_delivery_ratio": float(ratios.min()),
        "starved": None if scenario.flows else np.flatnonzero(starved).tolist(),
    }


def energy_figures(
    scenario: Scenario,
    nodes: NodeTallies,
    slots: int,
    ack_slots: int | None,
    slot_s: float | None,
    packet_s: float | None,
) -> dict[str, Any]:
    """For each packet that it sends a node transmits, then listens. It also hears the beacons.

    `ack_slots` are those in which the gateway decoded something, and so sent one burst of ACKs.
    """
    if slot_s is None:
        return {}
    duration_s, energy = slots * slot_s, scenario.energy
    figures: dict[str, Any] = {"duration_s": round(duration_s, 9)}
    if not nodes.packets.any():
        return figures
    packet_s = min(slot_s, energy.packet_s or packet_s or slot_s)
    transmitting_s = nodes.sent * packet_s
    listening_s = nodes.sent * energy.listening_s(packet_s)
    listening_s += slots / BEACON_SLOTS * energy.beacons_s(packet_s)
    listening_s = np.minimum(listening_s, np.maximum(0, duration_s - transmitting_s))
    figures["duty_cycle"] = float(transmitting_s.max() / duration_s)
    if ack_slots is not None:
        figures["gateway_duty_cycle"] = ack_slots * ack_s(packet_s) / duration_s

    budget = scenario.levels()
    power_dbm = budget.tx_power_dbm if budget else np.array([[DEFAULT_TX_POWER_DBM]])
    charge_mas = (
        transmitting_s * energy.transmit_ma_at(power_dbm).mean(axis=1)
        + listening_s * energy.receive_ma
        + (duration_s - transmitting_s - listening_s) * energy.sleep_ua / 1e3
    )
    if not (charge_mas > 0).all():  # NaN too: the data sheet has no current for that power
        return figures
    life_days = energy.battery_mah / (charge_mas / duration_s + energy.self_discharge_ma) / 24
    figures["battery_lives_days"] = [float(f"{days:.5g}") for days in life_days.tolist()]
    figures["battery_life_days"] = float(life_days.min())
    figures["median_battery_life_days"] = float(np.median(life_days))
    if scenario.gives_acks and nodes.acks.any():
        energy_j = energy.supply_v * charge_mas.sum() / 1e3
        figures["energy_per_delivered_j"] = float(energy_j / nodes.acks.sum())
    return figures
