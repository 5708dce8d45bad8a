"""Ways to drive the real flowgraphs and to measure what they saved, for tests and benchmarks."""

import json
from contextlib import closing
from dataclasses import replace

import numpy as np

from flowgraphs.host.parameters import design
from flowgraphs.host.testbed import Testbed
from flowgraphs.phy.narrowband.burst import modulate
from flowgraphs.phy.narrowband.propagation import replayed
from flowgraphs.phy.narrowband.receiver import receive
from flowgraphs.phy.narrowband.waveform import ACK
from flowgraphs.phy.propagation import gaussian
from sax_radio import Channel, Radio, Scenario, Site
from sax_radio.engine.backends import open_medium

SMALL_DISK = ("sh", "-c", 'ulimit -f 8; PYTHONDONTWRITEBYTECODE=1 exec "$@"', "sh")
"""Put before a command, this lets it write no file of more than 4 kB."""


def narrowband(nodes, *channels, events=(), **radio):
    """`channels` are (mean, capacity) pairs."""
    radio = Radio(waveform="narrowband", **radio)
    return Scenario(nodes, 10**6, [Channel(*c) for c in channels], events, radio=radio)


def resolve(scenario, actions, start=0, seed=0, backend="gnuradio"):
    with closing(open_medium(backend, scenario, seed)) as medium:
        return medium.resolve(start, np.ascontiguousarray(actions, np.int16))


def loaded(nodes, channels, load, slots, seed=0):
    """Actions that put `load` random nodes on each of as many random channels as they fill."""
    rng, used = np.random.default_rng(seed), min(channels, nodes // load)
    picks = rng.permuted(np.tile(np.arange(channels), (slots, 1)), axis=1)[:, :used]
    actions = np.full((slots, nodes), -1, np.int16)
    actions[:, : used * load] = picks.repeat(load, axis=1)
    return rng.permuted(actions, axis=1)


def full_and_over(scenario, slots, seed=0):
    """ACKed and sent: on full channels, and on those with one transmitter too many."""
    shape, capacity = (scenario.nodes, len(scenario.channels)), scenario.channels[0].capacity
    actions = np.stack([loaded(*shape, capacity + extra, slots, seed) for extra in (0, 1)])
    acks = resolve(scenario, np.vstack(actions), seed=seed).reshape(actions.shape)
    return [(int(a.sum()), int((sent >= 0).sum())) for a, sent in zip(acks, actions, strict=True)]


def at_levels(scenario, levels_dbm, actions, seed=0):
    """The ACKs, and what the gateway decoded, when each node arrives at its own level.

    `levels_dbm` is by node, or slots by nodes. Every node sends at full power.
    """
    air, middle_dbm = design(scenario, seed), scenario.radio.rx_power_dbm
    waveform = replace(air.waveform, power_range_db=0.0)
    loss_db = np.full((waveform.nodes, waveform.channels), waveform.full_power_dbm - middle_dbm)
    air = replace(air, waveform=waveform, given_loss_db=loss_db.tolist())
    gains = np.broadcast_to(10 ** ((np.array(levels_dbm) - middle_dbm) / 20), actions.shape)
    with closing(Testbed(air, None, [], lambda slots, _: gains[slots.clip(0)])) as testbed:
        batches = np.split(np.arange(len(actions)), range(128, len(actions), 128))
        done = [testbed.exchange(slots, actions[slots], None) for slots in batches]
    return np.vstack([d.acks for d in done]), np.vstack([d.deliveries["decoded"] for d in done])


def uneven_site(capacity, means=(0.9, 0.6)):
    """Near, marginal and unreachable nodes: at about -121, -127 to -129 and -140 dBm."""
    metres = (150, 2000, 6600, 7100, 7500, 15_500)
    site = Site(positions_m=[[m, 0] for m in metres], shadowing_db=0)
    return Scenario(6, 10**6, [Channel(mean, capacity) for mean in means], site=site)


def record(folder, scenario, actions):
    with closing(open_medium("gnuradio", scenario, 0, iq=[range(len(actions))])) as medium:
        acks = medium.resolve(0, np.asarray(actions, np.int16))
        medium.sample_monitor.save(folder)
    return acks


def saved_bursts(folder, link="uplink"):
    """The sample rate, and each annotated burst's carrier and samples."""
    meta = json.loads((folder / f"{link}.sigmf-meta").read_text())
    samples = np.fromfile(folder / f"{link}.sigmf-data", "<c8")
    return meta["global"]["core:sample_rate"], [
        (
            (note["core:freq_lower_edge"] + note["core:freq_upper_edge"]) / 2,
            samples[note["core:sample_start"] :][: note["core:sample_count"]],
        )
        for note in meta["annotations"]
    ]


def papr_db(folder, link="uplink"):
    """Of the worst burst."""
    powers = [abs(burst) ** 2 for _, burst in saved_bursts(folder, link)[1]]
    return float(10 * np.log10(max(power.max() / power.mean() for power in powers)))


def leakage_dbc(folder, away_hz, width_hz, link="uplink"):
    """In a band on the worse side of a lone carrier at 0 Hz, over the whole recording.

    So it includes the bursts' edges, and the receiver's noise.
    """
    sides_hz = np.array([-away_hz, away_hz])
    return float(band_powers_dbc(folder, sides_hz, width_hz, link).max())


def band_powers_dbc(folder, centres_hz, width_hz, link):
    """Of the whole recording, in a band around each centre."""
    samples = np.fromfile(folder / f"{link}.sigmf-data", "<c8").astype(complex)
    power = abs(np.fft.fft(samples)) ** 2
    bins_hz = np.fft.fftfreq(len(samples), 1 / saved_bursts(folder, link)[0])
    bands = [power[abs(bins_hz - centre) <= width_hz / 2].sum() for centre in centres_hz]
    return 10 * np.log10(np.array(bands) / power.sum())


def loss_in_noise(level_dbm, bursts, fresh):
    """The share of ACKs lost in the air's replayed noise, or in fresh noise, on arrays."""
    air, rng, lost = design(narrowband(1, (1, 1)), 0), np.random.default_rng(0), 0
    for slots in np.arange(bursts).reshape(-1, 500).tolist():
        if fresh:
            spectra = gaussian(rng, (500, ACK.samples))
        else:
            spectra = [replayed(air.noise, air.draws(t, -1)[0, 2], ACK.samples) for t in slots]
        noise = np.fft.ifft(spectra, norm="ortho") * (8000 * 10 ** ((-168 - level_dbm) / 10)) ** 0.5
        sent = modulate(ACK, 0, rng.integers(0, 256, (500, ACK.size), np.uint8))
        lost += 500 - int(receive(ACK, sent + noise).intact.sum())
    return lost / bursts
