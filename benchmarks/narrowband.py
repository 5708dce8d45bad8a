"""The narrowband waveform through GNU Radio: `python -m benchmarks.narrowband [PART ...]`."""

from __future__ import annotations

import sys
import tempfile
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

import sax_radio
from sax_radio import Radio
from sax_radio.report.page import GREY, RED, figure, plot_style, png
from sax_radio.scenario.links import radio_link
from tests.support import air

NETWORKS = ((4, 1), (4, 2), (8, 4), (20, 4))
PACKETS = 3000
"""For each seed and figure."""
MASK_DBC, MASK_WIDTH_HZ, MASK_AWAY_HZ = -56, 100e3, 250e3
RUNS = {"acapella-fast": (4000, 10), "turns": (600, 60)}
"""Slots, enough to settle on `paper`, and seeds. The regret of `turns` varies far more."""
UNEVEN = {"rx_power_dbm": -115, "power_spread_db": 30, "delay_spread_us": 5}


def _network(nodes: int, capacity: int, **radio: Any) -> Any:
    return air.narrowband(nodes, *[(1, capacity)] * max(2, nodes // capacity), **radio)


def _rates(nodes: int, capacity: int, seeds: range, packets: int, **radio: Any) -> str:
    scenario = _network(nodes, capacity, **radio)
    counts = np.sum([air.full_and_over(scenario, packets // nodes, seed) for seed in seeds], axis=0)
    (acked, sent), (survived, overloaded) = counts.tolist()
    return f"{acked / sent:.4f} of {sent:,} full, {survived} of {overloaded:,} with one too many"


def sensitivity() -> None:
    for nodes, capacity in NETWORKS:
        for level in (-126, -125, -121, -115, -110, -100, -90, -80, -70):
            seeds = range(-2 * level, -2 * level + (2 if level < -120 else 1))
            rates = _rates(nodes, capacity, seeds, PACKETS, rx_power_dbm=level)
            print(f"({nodes}, {capacity}) at {level} dBm: {rates}", flush=True)


def uneven() -> None:
    for nodes, capacity in NETWORKS:
        for k_db in (6, -40):
            rates = _rates(nodes, capacity, range(3), PACKETS // 3, rician_k_db=k_db, **UNEVEN)
            print(f"({nodes}, {capacity}), {UNEVEN}, K of {k_db} dB: {rates}", flush=True)


def capture() -> None:
    for nodes, capacity in NETWORKS:
        for spread_db in (6, 30):
            radio = {"rx_power_dbm": -105, "power_spread_db": spread_db, "power_control": False}
            rates = _rates(nodes, capacity, range(1), PACKETS // 2, **radio)
            print(f"({nodes}, {capacity}), {radio}: {rates}", flush=True)


def neighbour() -> None:
    """Channel 0 is full of nodes at -121 dBm, and channel 1 of nodes 30 dB stronger, or empty."""
    for nodes, capacity in NETWORKS:
        scenario = air.narrowband(nodes, (1, capacity), (1, capacity))
        levels = [-121] * capacity + [-91] * (nodes - capacity)
        for channel in (-1, 1):
            slot = ([0] * capacity + [channel] * capacity + [-1] * nodes)[:nodes]
            acks, _ = air.at_levels(
                scenario, levels, np.tile(np.array(slot, np.int16), (2000 // capacity, 1))
            )
            beside = "beside them" if channel > 0 else "alone"
            print(f"({nodes}, {capacity}) {beside}: {acks[:, :capacity].mean():.4f}", flush=True)


def flaws() -> None:
    for key, values in {
        "timing_error_us": (40, 80),
        "frequency_offset_hz": (240, 300),
        "frequency_drift_hz_per_s": (100, 400),
        "phase_noise_dbc_hz": (-90, -80),
        "image_rejection_db": (15, 8),
        "amplifier_backoff_db": (0,),
        "delay_spread_us": (20, 50),
        "power_step_db": (2, 4),
    }.items():
        for value in values:
            print(
                f"(4, 2), {key} = {value}: {_rates(4, 2, range(1), 1200, **{key: value})}",
                flush=True,
            )


def _record_alone(folder: Path, nodes: int, capacity: int, **radio: Any) -> None:
    """One node at a time, at full power, and so strong that the receiver's noise hides nothing."""
    loud = {"rx_power_dbm": -20, "power_control": False, "sample_rate_hz": 800_000}
    scenario = air.narrowband(nodes, (1, capacity), **loud | radio)
    air.record(folder, scenario, air.loaded(nodes, 1, 1, 8))


def spectrum() -> None:
    """With the default amplifier, and with one so far from saturation that it trims no peak."""
    for (nodes, capacity), backoff_db in product(NETWORKS, (4, 60)):
        with tempfile.TemporaryDirectory() as name:
            _record_alone(folder := Path(name), nodes, capacity, amplifier_backoff_db=backoff_db)
            for link in ("uplink", "downlink"):
                far = air.leakage_dbc(folder, MASK_AWAY_HZ, MASK_WIDTH_HZ, link)
                near = air.leakage_dbc(folder, 12.5e3, 6e3, link)
                print(
                    f"({nodes}, {capacity}) {link}, backoff {backoff_db} dB: {far:.1f} dBc in "
                    f"100 kHz at 250 kHz, {near:.1f} dBc in the next channel, "
                    f"PAPR {air.papr_db(folder, link):.2f} dB",
                    flush=True,
                )


def mask() -> None:
    """Draws the picture in docs/narrowband.md, as narrowband-mask.png in the current folder."""
    with tempfile.TemporaryDirectory() as name, plot_style():
        _record_alone(folder := Path(name), 4, 2)
        canvas = figure(3.6, 9)
        near, far = canvas.subplots(1, 2, sharey=True)
        for axes, most_hz, width_hz in ((near, 20e3, 250), (far, 350e3, MASK_WIDTH_HZ)):
            centres_hz = np.linspace(-most_hz, most_hz, 351)
            for link, label in (("uplink", "packets"), ("downlink", "ACKs")):
                powers = air.band_powers_dbc(folder, centres_hz, width_hz, link)
                axes.plot(centres_hz / 1e3, powers, label=label)
            axes.set(title=f"Power in {width_hz / 1e3:g} kHz", xlabel="kHz from the carrier")
        for side in (-1, 1):
            near.axvspan(side * 9.5, side * 15.5, color=GREY, alpha=0.2, lw=0)
            near.text(side * 12.5, -20, "next\nchannel", ha="center")
            away_khz = side * MASK_AWAY_HZ / 1e3
            far.plot([away_khz, away_khz, side * 350], [0, MASK_DBC, MASK_DBC], c=RED)
            far.text(side * 305, MASK_DBC + 4, "limit", c=RED, ha="center")
        near.set(ylabel="dBc", ylim=(-130, 5))
        canvas.legend(*far.get_legend_handles_labels(), loc="outside lower center", ncols=2)
        Path("narrowband-mask.png").write_bytes(png(canvas))


def noise() -> None:
    for level in (-128.5, -127, -126):
        replayed, fresh = (air.loss_in_noise(level, 50_000, fresh) for fresh in (False, True))
        print(f"ACKs lost at {level} dBm: {replayed:.4f} in replayed noise, {fresh:.4f} in fresh")


def curve() -> None:
    """Prints `CURVES` of sax_radio/scenario/links/radio_link.py.

    Where channels are shared, most nodes arrive at the default level, as they do on a site.
    """
    for capacity, weak in ((1, 6), (2, 2)):
        scenario, shares = _network(6, capacity), []
        for seed, level in enumerate(radio_link.CURVE_LEVELS_DBM):
            actions = air.loaded(6, len(scenario.channels), capacity, 3000 // weak)
            acks, _ = air.at_levels(scenario, [level] * weak + [-121] * (6 - weak), actions, seed)
            shares.append(round(1000 * float(acks[:, :weak].mean())))
        print(f"{capacity}: np.array({shares}) / 1000,", flush=True)


def site() -> None:
    for capacity, load in ((1, 1), (2, 1), (2, 2), (4, 3)):
        scenario = air.uneven_site(capacity, means=(0.95, 0.9, 0.8)[: 3 if load < 3 else 2])
        actions = air.loaded(6, len(scenario.channels), load, 4000 // load)
        sent = (actions >= 0).sum(axis=0)
        radio, simulated = (
            air.resolve(scenario, np.tile(actions, (repeats, 1)), backend=name).sum(0)
            / sent
            / repeats
            for name, repeats in (("gnuradio", 1), ("sim", 100))
        )
        print(
            f"{load} on a capacity of {capacity}: {radio.round(3)}, simulated {simulated.round(3)}"
        )


def policies() -> None:
    for policy, (slots, seeds) in RUNS.items():
        paper = sax_radio.load_scenario("paper", slots).but(radio=Radio(waveform="narrowband"))
        for backend in ("sim", "gnuradio"):
            runs = [
                sax_radio.run(paper, policy, backend=backend, seed=s).summary for s in range(seeds)
            ]
            regrets = np.array([run.regret for run in runs], float)
            best = sum(run.final_allocation == run.best_allocation for run in runs)
            error = regrets.std(ddof=1) / seeds**0.5
            print(
                f"{policy} on {backend}: regret {regrets.mean():,.1f} (standard error "
                f"{error:,.1f}) in {slots:,} slots, best allocation in {best} of {seeds}",
                flush=True,
            )


PARTS = (
    sensitivity,
    uneven,
    capture,
    neighbour,
    flaws,
    spectrum,
    mask,
    noise,
    curve,
    site,
    policies,
)

if __name__ == "__main__":
    parts = {part.__name__: part for part in PARTS}
    if set(sys.argv[1:]) - set(parts):
        raise SystemExit(f"The parts are: {', '.join(parts)}")
    for name in sys.argv[1:] or parts:
        parts[name]()
