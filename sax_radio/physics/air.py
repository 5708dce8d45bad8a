"""The chances of each packet in a slot, from its link's level, its fade and its rivals.

The simulator draws packets' fates from these. The radio gets them from its receivers, and uses the
chances only to say why a packet was lost.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sax_radio.compiled import compiled
from sax_radio.medium import Actions, Packets
from sax_radio.medium.scans import next_slot
from sax_radio.physics import capture
from sax_radio.physics.fading import Fades, gain
from sax_radio.scenario.links import receiver
from sax_radio.scenario.links.receiver import Receiver

Floats = NDArray[np.float64]

ALONE, AMONG_RIVALS, ACK, SNR = ODDS = range(4)
"""Rows of a slot's odds: that the gateway would decode a packet alone, that it does among the
others, and that the node hears an ACK. The last row is the packet's SNR in a chip."""
_NOBODY = -1


class Air(NamedTuple):
    packet_snr: Floats
    """The mean, in a chip: nodes by channels."""
    ack_snr: Floats
    fades: Fades
    paths: NDArray[np.int64]
    """Of the gateway's demodulator on each channel."""
    gateways: Floats
    """A `Receiver` for each channel."""
    node: Receiver
    last_on: NDArray[np.int64]
    """Scratch: for each channel, the latest of the slot's packets on it."""
    before: NDArray[np.int64]
    """Scratch: for each packet, the one before it on its channel."""
    senders: NDArray[np.int64]
    """Scratch."""

    @classmethod
    def of(cls, snr_db: tuple[Floats, Floats], capacities: NDArray[np.int64], fades: Fades) -> Air:
        packet_snr, ack_snr = (10 ** (level / 10) for level in snr_db)
        nodes = len(packet_snr)
        paths = capacities.clip(max=nodes)
        gateways = np.array([receiver.gateway(count, nodes) for count in paths.tolist()])
        scratch = (np.full(size, _NOBODY, np.int64) for size in (len(paths), nodes, nodes))
        return cls(packet_snr, ack_snr, fades, paths, gateways, receiver.NODE, *scratch)

    def odds(self, packets: Packets) -> Floats:
        """`ODDS` by packets, with zeros for those that were not sent."""
        odds = np.zeros((len(ODDS), len(packets.slots)))
        _weigh_all(self, packets.slots, packets.nodes, packets.actions, odds)
        return odds


@compiled
def weigh(air: Air, slot: int, nodes: NDArray[np.int32], actions: Actions, odds: Floats) -> None:
    """Fill in `odds`, which is `ODDS` by at least the packets of this slot."""
    for packet in range(len(nodes)):
        node, channel = nodes[packet], actions[packet]
        if channel >= 0:
            fade = gain(air.fades, node, channel, slot)
            power = fade.real**2 + fade.imag**2
            odds[SNR, packet] = air.packet_snr[node, channel] * power
            odds[ACK, packet] = capture.chance(air.ack_snr[node, channel] * power, *air.node[:2])
            air.before[packet], air.last_on[channel] = air.last_on[channel], packet

    for channel in actions:
        if channel >= 0 and air.last_on[channel] != _NOBODY:
            fit, size = air.gateways[channel], (air.paths[channel], len(air.packet_snr))
            gateway = Receiver(fit[0], fit[1], fit[2], fit[3], fit[4], fit[5], fit[6])
            count, packet, air.last_on[channel] = 0, air.last_on[channel], _NOBODY
            while packet != _NOBODY:
                air.senders[count] = packet
                capture.decode(gateway, *size, air.senders[count:][:1], odds[SNR], odds[ALONE])
                odds[AMONG_RIVALS, packet] = odds[ALONE, packet]
                count, packet = count + 1, air.before[packet]
            if count > 1:
                capture.decode(gateway, *size, air.senders[:count], odds[SNR], odds[AMONG_RIVALS])


@compiled
def _weigh_all(
    air: Air, slots: NDArray[np.int64], nodes: NDArray[np.int32], actions: Actions, odds: Floats
) -> None:
    start = 0
    while start < len(slots):
        part = slice(start, next_slot(slots, start))
        weigh(air, slots[start], nodes[part], actions[part], odds[:, part])
        start = part.stop
