"""Stations on cables in one process, with no GNU Radio and no real time: quick, and repeatable."""

from collections import defaultdict

import numpy as np

from flowgraphs.host.station_terms import settings_of, terms_of
from flowgraphs.stations.frames import beacon
from flowgraphs.stations.frames.authentication import Secret, Secrets
from flowgraphs.stations.gateway.station import Gateway
from flowgraphs.stations.node import station as node
from flowgraphs.stations.signals.band import Band
from flowgraphs.stations.signals.streams import Radio
from flowgraphs.virtual import LEVEL_DBM
from flowgraphs.virtual.cables import Cables
from flowgraphs.virtual.fading import FadingLinks
from flowgraphs.virtual.ports import Flaws, Receiver, Transmitter
from tests.support.networks import network

FREQUENCY_HZ = 600e6
EPOCH_S = 1.8e9
"""The Unix time at which a rig starts."""
PERFECT = Flaws()
NO_KEYS = Secrets()


def keys(name, nodes=4):
    """The secrets of a whole network."""
    return Secrets(Secret(name.encode()), {n: Secret(f"{name} {n}".encode()) for n in range(nodes)})


class Station:
    """Is its own host: it repeats a plan, and keeps what it is told."""

    def __init__(self, rig, flaws, plan=()):
        self._cables, self._plan, self.told = rig.cables, plan, defaultdict(list)
        self.receiver = Receiver(rig.cables, flaws, rig.band.rx_rate_hz)
        self.transmitter = Transmitter(rig.cables, flaws, rig.band.tx_rate_hz)
        self.radio, self.powers = Radio(rig.band, 0.0, self._send), []
        """The time at which it wrote each burst, and the power in dB."""
        self.work, self.wanted, self.stalled_until, self.done = None, 0, 0, False
        self.clock_error_s = 0.0

    def _send(self, samples):
        self.transmitter.write(samples)
        if samples.strides != (0,):
            self.powers.append((self._cables.now_s, 20 * np.log10(samples.std())))

    def tell(self, kind, value):
        self.told[kind].append(value)

    def choose(self):
        slot = len(self.told["slot"])
        return self._plan[slot % len(self._plan)], slot.to_bytes(2, "big")

    def clock_s(self):
        return EPOCH_S + self._cables.now_s + self.clock_error_s

    def hear(self):
        self.radio.rx.add(self.receiver.capture())
        if self.radio.rx.count >= max(self.wanted, self.stalled_until):
            self.wanted = next(self.work, -1)
            self.done = self.wanted < 0

    @property
    def waits_s(self):
        rx = self.radio.rx
        return (max(self.wanted, self.stalled_until) - rx.count) / rx.rate_hz


class Rig:
    """At 400 kS/s, which carries the beacon and one channel; 700 kS/s carries three."""

    def __init__(self, scenario, rate_hz=None, level_dbm=LEVEL_DBM, seed=0):
        rate_hz = rate_hz or (400_000 if len(scenario.channels) == 1 else 700_000)
        self.band, self.cables = Band(rate_hz, rate_hz), Cables(rate_hz, level_dbm, seed)
        self.scenario, self.terms = scenario, terms_of(scenario, self.band, FREQUENCY_HZ)
        self.period_s, self._stations = 0.0, []
        if scenario.fading:
            self.cables.fading = FadingLinks(scenario.fading, self.terms.carriers, seed)

    def gateway(self, flaws=PERFECT, timeout_s=30, gap_ms=20, duty_cycle=None, secrets=NO_KEYS):
        """Each begins a new run."""
        station, self.terms = self.plug_in(flaws), terms_of(self.scenario, self.band, FREQUENCY_HZ)
        settings = settings_of(self.terms, timeout_s, gap_ms, duty_cycle)
        self.period_s = beacon.period_s(self.terms, gap_ms or 80)
        station.work = Gateway(station.radio, station, self.terms, settings, secrets).run()
        return station

    def node(self, index, plan, flaws=PERFECT, timeout_s=30, secrets=NO_KEYS, **more):
        station, settings = self.plug_in(flaws, plan), node.Settings(index, timeout_s, **more)
        station.receiver.link = station.transmitter.link = index
        station.work = node.Node(station.radio, station, settings, secrets).run()
        return station

    def plug_in(self, flaws=PERFECT, plan=()):
        self._stations.append(station := Station(self, flaws, plan))
        self.cables.transmitters.append(station.transmitter)
        return station

    def unplug(self, station):
        self._stations.remove(station)
        self.cables.transmitters.remove(station.transmitter)

    def run(self, until=lambda: False):
        """Until that is true, or else until all stations are done."""
        while (busy := [s for s in self._stations if not s.done]) and not until():
            self.cables.advance(min(max(min(station.waits_s for station in busy), 0.001), 0.05))
            for station in busy:
                station.hear()

    def run_for(self, frames):
        stop_s = self.cables.now_s + frames * self.period_s
        self.run(lambda: self.cables.now_s >= stop_s)


def running(plan, nodes=1, gap_ms=20, secrets=NO_KEYS, slots=30, seed=0):
    """A rig, its gateway and node 0, three slots into a run on one channel."""
    rig = Rig(network(nodes, (1, 1), slots=slots), seed=seed)
    gateway = rig.gateway(
        Flaws(123.4, 500, 3, 0.05), 30 if nodes == 1 else 1.5, gap_ms, None, secrets
    )
    node = rig.node(0, plan, Flaws(200.3, 1200, 20, 0.1), secrets=secrets)
    rig.run(until=lambda: len(gateway.told["slot"]) == 3)
    return rig, gateway, node


def outcomes(node):
    """A letter a slot: acked, unacked, held or missed."""
    return "".join(outcome[0] for outcome in node.told["slot"])


def channels_heard(gateway, node):
    return [{n: k for n, k, _ in slot["packets"]}.get(node) for slot in gateway.told["slot"]]
