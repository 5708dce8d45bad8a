"""`--backend gnuradio`: rewards are ACKs that a transceiver demodulated."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from flowgraphs.host.causes import causes
from flowgraphs.host.interpreter import find_interpreter
from flowgraphs.host.monitor import RadioMonitor
from flowgraphs.host.parameters import check_outside_air, design
from flowgraphs.host.testbed import SAMPLE_BYTES, Exchange, Testbed
from flowgraphs.phy import packet
from flowgraphs.phy.arrays import Complex, Flags, Indices, Slots
from flowgraphs.phy.narrowband.waveform import amplitude
from sax_radio.errors import InputError
from sax_radio.medium import CONTENT_BYTES, Actions, Contents, Fate, Medium, Packets, Played
from sax_radio.physics.fading import Fades
from sax_radio.policy import SILENT
from sax_radio.scenario.model import Scenario

IN_FLIGHT_BYTES = 1 << 27
"""Of all nodes' samples in one batch, which bounds memory."""
MOST_SLOTS_AT_ONCE = 4096


class RadioMedium(Medium):
    """Slots in which nobody sends cannot change a later one, so they are played only if watched."""

    sample_monitor: RadioMonitor

    def __init__(
        self, scenario: Scenario, seed: int, *, air: int | None = None, iq: Sequence[range] = ()
    ) -> None:
        """`air` is the first port of an outside air, and `iq` the slots to save as SigMF."""
        super().__init__(scenario, seed)
        self._propagation = design(scenario, seed)
        waveform = self._propagation.waveform
        if air is not None:
            check_outside_air(scenario, air)
        self._air_port = air
        self.sample_monitor = RadioMonitor(scenario, self._propagation, air is None, iq)
        self._testbed: Testbed | None = None
        find_interpreter()
        self.slot_s = waveform.slot_s
        self.packet_s = len(waveform.packet_samples(waveform.most_chips)) / waveform.sample_rate_hz
        self._fades = Fades.of(scenario.fading, seed, waveform.slot_s)
        all_nodes_bytes = scenario.nodes * waveform.uplink.samples * SAMPLE_BYTES
        self._batch = max(1, min(MOST_SLOTS_AT_ONCE, IN_FLIGHT_BYTES // all_nodes_bytes))
        self.longest_block = int(self._batch / _busy_share(scenario))

    def resolve_fates(self, played: Played, contents: Contents | None = None) -> None:
        packets = played.as_packets()
        sent = packets.actions != SILENT
        slots = np.union1d(packets.slots[sent], self.sample_monitor.wanted(*packets[:2]))
        places = slots.searchsorted(packets.slots[sent]), packets.nodes[sent]
        actions = np.full((len(slots), self.scenario.nodes), SILENT, np.int16)
        actions[places] = packets.actions[sent]
        carried = np.zeros((*actions.shape, CONTENT_BYTES), np.uint8)
        if contents is not None:
            contents = contents.reshape(-1, CONTENT_BYTES)
            carried[places] = contents[sent]

        acked, decoded = np.zeros((2, *actions.shape), bool)
        for batch, done in self._play(slots, actions, carried):
            acked[batch], decoded[batch] = done.acks, done.deliveries["decoded"]
            if contents is not None:
                when, who = np.nonzero(decoded[batch])
                bodies, carried[batch] = done.deliveries["body"][when, who], 0
                carried[batch[when], who] = packet.contents_of(who, done.slots[when], bodies)

        packets.rewards[:], packets.fates[:] = 0, Fate.UNSENT
        packets.rewards[sent] = acked[places]
        self._judge(packets, sent, acked[places], decoded[places])
        if contents is not None:
            contents[:] = 0
            contents[sent] = carried[places]

    def amend(self, scenario: Scenario) -> None:
        old, new = self._propagation, design(scenario, self.seed)
        if new.waveform.uplink != old.waveform.uplink:
            raise InputError("a capacity above the largest so far would make every slot longer")
        if self._air_port is not None and new.chances(-1) != old.chances(-1):
            raise InputError("an outside air has its own means, which a run cannot change")
        if new.waveform != old.waveform or len(new.ack_chances[0]) != len(old.ack_chances[0]):
            self.close()
        elif self._testbed and self._air_port is None:
            self._testbed.change_means(new)
        self._propagation = self.sample_monitor.air = new
        super().amend(scenario)

    def close(self) -> None:
        if self._testbed:
            self._testbed.close()
            self._testbed = None

    def _judge(self, packets: Packets, sent: Flags, acked: Flags, decoded: Flags) -> None:
        """Nothing is known of what an outside air did."""
        fates = np.select([acked, decoded], [Fate.ACKED, Fate.ACK_LOST], Fate.UNKNOWN)
        if self._air_port is None and not decoded.all():
            found = causes(packets, self.timeline, self._propagation, self._fades)[sent]
            fates = np.where(fates == Fate.UNKNOWN, found, fates)
        packets.fates[sent] = fates

    def _play(
        self, slots: Slots, actions: Actions, contents: Contents
    ) -> Iterator[tuple[Indices, Exchange]]:
        """Yields each batch of rows, and what came of it."""
        waveform, left = self._propagation.waveform, np.arange(len(slots))
        while len(left):
            rows = left[: self._batch]
            rows = rows[slots[rows] < waveform.beacons(int(slots[rows[0]]))[1]]
            left = left[len(rows) :]
            if self._testbed is None:
                links = self.sample_monitor.links
                self._testbed = Testbed(self._propagation, self._air_port, links, self._gains)
            played = self._testbed.exchange(slots[rows], actions[rows], contents[rows])
            self.sample_monitor.offer(played)
            yield rows, played

    def _gains(self, slots: Slots, actions: Actions) -> Complex:
        """Of each node's path, on the channel that it is tuned to: slots by nodes.

        The few beacons stand for the many that a node has averaged, so they have its error.
        """
        if slots[0] < 0 and (budget := self.timeline.at(0).link_budget):
            return np.broadcast_to(amplitude(budget.error_db), actions.shape).astype(np.complex64)
        if self.scenario.fading is None:
            return np.ones(actions.shape, np.complex64)
        nodes = np.arange(self.scenario.nodes)
        return self._fades.gains(nodes, actions.clip(0), slots[:, None]).astype(np.complex64)


def _busy_share(scenario: Scenario) -> float:
    """About the share of slots in which some node has a packet, and at least 1 in 256."""
    rate = scenario.traffic.rate if scenario.traffic else 1.0
    return min(1.0, max(rate * scenario.nodes, 1 / 256))
