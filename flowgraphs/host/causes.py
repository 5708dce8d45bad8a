"""Why the gateway did not decode a packet. This sees the ground truth, and has no say in any ACK.

A receiver knows only that no CRC held. So the cause is inferred, from what the air did in that slot
and what the simulator's rule makes of it. A loss that neither explains has no known cause.
"""

from __future__ import annotations

import numpy as np

from flowgraphs.phy.narrowband.propagation import NarrowbandPropagation
from flowgraphs.phy.propagation import Propagation
from sax_radio.medium import Fate, Packets
from sax_radio.medium.capacity import over_capacity
from sax_radio.medium.fates import Fates
from sax_radio.physics.air import ALONE, AMONG_RIVALS, Air, Floats
from sax_radio.physics.fading import Fades
from sax_radio.scenario.links.link_budget import LinkBudget
from sax_radio.scenario.timeline import Timeline

PLAUSIBLE = 0.01
"""A loss that the rule gives a lesser chance is not explained by it."""


def causes(packets: Packets, timeline: Timeline, air: Propagation, fades: Fades) -> Fates:
    """For each packet that was sent, supposing that it was not decoded."""
    if isinstance(air, NarrowbandPropagation):
        alone, among_rivals = _odds(packets, timeline, air, fades)
    else:  # OFDM has no levels in dBm
        alone, among_rivals = np.ones(len(packets.slots)), 1.0 - over_capacity(packets, timeline)
    slots, rows = np.unique(packets.slots, return_inverse=True)
    drowned = air.bursts(slots)[rows, packets.actions] & (among_rivals > 0.5)
    cases = [drowned, among_rivals > 1 - PLAUSIBLE, 1 - alone > alone - among_rivals]
    return np.select(cases, [Fate.INCUMBENT, Fate.UNKNOWN, Fate.WEAK], Fate.OVERLOAD).astype("u1")


def _odds(packets: Packets, timeline: Timeline, air: NarrowbandPropagation, fades: Fades) -> Floats:
    scenario, waveform = timeline.scenario, air.waveform
    loss_db, no_error = air.loss_db.astype(np.float64), np.zeros(scenario.nodes)
    budget = timeline.at(0).link_budget or LinkBudget(
        loss_db, no_error, waveform.full_power_dbm, scenario.radio, None
    )
    parts = [
        Air.of(budget.snr_db, epoch.capacities, fades).odds(packets.between(start, stop))
        for epoch, start, stop in timeline.spans(packets.start, packets.stop)
    ]
    return np.hstack(parts)[[ALONE, AMONG_RIVALS]]
