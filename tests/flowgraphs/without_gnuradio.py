"""Runs GNU Radio's side on arrays, under a Python that has NumPy and nothing else.

Debian has no GNU Radio for the oldest Python that we claim. So the flowgraphs' modules are only
imported, against a mock, while the waveforms, the airs' models and the stations really run.
"""

import importlib
import pkgutil
import sys
from unittest import mock

import numpy as np

from flowgraphs.phy import packet
from flowgraphs.phy.narrowband.propagation import NarrowbandPropagation
from flowgraphs.phy.narrowband.waveform import Narrowband
from flowgraphs.phy.ofdm.propagation import OfdmPropagation
from flowgraphs.phy.ofdm.waveform import Ofdm
from flowgraphs.stations.frames.authentication import Secrets
from flowgraphs.stations.frames.terms import Terms
from flowgraphs.stations.gateway import station as gateway
from flowgraphs.stations.node import station as node
from flowgraphs.stations.signals.band import Band
from flowgraphs.stations.signals.streams import Radio

SLOTS = np.arange(5, 11)


@mock.patch("ctypes.CDLL", mock.Mock())
def import_everything():
    sys.modules["gnuradio"] = sys.modules["gnuradio.soapy"] = gnuradio = mock.Mock()
    gnuradio.soapy_python.__file__ = None
    gnuradio.gr.basic_block = gnuradio.gr.sync_block = gnuradio.gr.top_block = object
    for name in ("phy", "stations", "graphs"):
        package = importlib.import_module(f"flowgraphs.{name}")
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            importlib.import_module(module.name)


def over_the_air(link, grids):
    rows = np.fft.ifft(np.fft.ifftshift(grids.reshape(-1, link.fft_size), axes=1), norm="forward")
    return link.analyse(np.hstack([rows[:, link.fft_size - link.prefix :], rows]))


def exchange_packets(waveform):
    up, down = (np.zeros((6, link.bins), "c8") for link in (waveform.uplink, waveform.downlink))
    modem, channels = waveform.node_modem(1), np.ones(6, np.int16)
    bodies = packet.bodies(1, SLOTS, np.zeros((6, 9), np.uint8))
    modem.transmit(SLOTS, channels, bodies, up)
    found = waveform.detect(SLOTS, over_the_air(waveform.uplink, up))
    waveform.acknowledge(SLOTS, found.only(found.intact), down)
    heard = over_the_air(waveform.downlink, down)
    assert modem.read_acks(SLOTS, channels, bodies, heard).all()
    assert not modem.read_acks(SLOTS - 20, channels - 2, bodies, heard).any()  # or beacons


def draw_airs(ofdm, narrowband):
    shared = {"starts": [0], "burst_chances": [[0.03, 0.2]], "ack_chances": [[[0.93, 0.6]]]}
    shared |= {"frequency_offset_hz": 5.0, "power_spread_db": 10.0, "delay_spread_us": 2.0}
    shared |= {"rician_k_db": 6.0, "seed": 0}
    flaws = {"noise_figure_db": 6, "timing_error_us": 10, "frequency_drift_hz_per_s": 5}
    flaws |= {"phase_noise_dbc_hz": -100, "amplifier_backoff_db": 4}
    air = OfdmPropagation(ofdm, snr_db=50.0, **shared)
    values = [air.phases(0, SLOTS), air.fades(0, SLOTS), air.floors(SLOTS), air.response(0)]
    air = NarrowbandPropagation(narrowband, given_loss_db=None, **shared, **flaws)
    link = narrowband.uplink
    values += [air.response(0, link, 1), air.amplify(air.rotation(0, link, 1)), air.phase_noise]
    values += [air.gateway_bursts(SLOTS), air.node_bursts(SLOTS[:1], air.draws(5, -1)[None, :, 0])]
    assert all(np.isfinite(value).all() for value in values)


class Station:
    """Its own host, on a cable with no delay."""

    def __init__(self):
        self.queue, self.slots, self.wanted = np.empty(0, np.complex64), [], 0
        self.radio = Radio(Band(400_000, 400_000), 0.0, self.write)

    def write(self, samples):
        self.queue = np.append(self.queue, samples)

    def tell(self, kind, value):
        self.slots += [value] * (kind == "slot")

    def choose(self):
        return 0, b""

    def clock_s(self):
        return 1.8e9 + self.radio.rx.now_s


def run_stations(step=2000):
    one, other, rng = Station(), Station(), np.random.default_rng(0)
    terms = Terms(7, 1, 5, [-1], [1])
    works = {
        one: gateway.Gateway(one.radio, one, terms, gateway.Settings(20, 40), Secrets()).run(),
        other: node.Node(other.radio, other, node.Settings(0, 20), Secrets()).run(),
    }
    while works:
        air = rng.standard_normal((step, 2)) @ [1e-3, 1e-3j]
        for station in works:
            sent, station.queue = station.queue[:step], station.queue[step:]
            air[: len(sent)] += 0.01 * sent
        for station, work in list(works.items()):
            station.radio.rx.add(air)
            if station.radio.rx.count >= station.wanted:
                station.wanted = next(work, None)
                if station.wanted is None:
                    del works[station]
    assert other.slots == ["acked"] * 5, other.slots


if __name__ == "__main__":
    import_everything()
    waveforms = (
        Ofdm(3, [0], [[1, 2]], 1e5),
        Narrowband(3, [0], [[1, 2]], 32_000, -121, 14, 63, 1, 30),
    )
    for each in waveforms:
        exchange_packets(each)
    draw_airs(*waveforms)
    run_stations()
    print(f"Python {sys.version_info.major}.{sys.version_info.minor}, NumPy {np.__version__}")
