"""A calibration beside the models: a panel per channel, or curves against the level."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sax_radio.report.page import BLUE, GREY, INK, RED, clipped, figure, plot_style, png
from sax_radio.results.calibration import Row
from sax_radio.scenario.links.radio_link import LORA_SF7_DBM
from sax_radio.scenario.model import Scenario
from sax_radio.storage.writing import atomic

MAX_PANELS = 40


def draw(scenario: Scenario, backend: str, rows: Sequence[Row], path: Path) -> None:
    with plot_style(), atomic(path) as file:
        swept = rows[0].level_dbm is not None
        file.write(png(_by_level(scenario, rows) if swept else _by_load(scenario, backend, rows)))


def _by_load(scenario: Scenario, backend: str, rows: Sequence[Row]) -> Figure:
    channels = sorted({row.channel for row in rows})[:MAX_PANELS]
    columns = min(5, len(channels))
    lines = -(-len(channels) // columns)
    canvas = figure(1.2 + 1.9 * lines)
    for place, channel in enumerate(channels):
        axes = canvas.add_subplot(lines, columns, place + 1, ylim=(-0.05, 1.05))
        own = [row for row in rows if row.channel == channel]
        counts = [row.transmitters for row in own]
        axes.bar(counts, [row.ideal for row in own], color=GREY, alpha=0.35, label="ideal")
        if own[0].predicted is not None:
            predicted = [row.predicted or 0 for row in own]
            axes.plot(counts, predicted, "_", color=RED, ms=14, mew=2, label="simulator")
        axes.plot(counts, [row.rate for row in own], "o", color=BLUE, ms=5, label="measured")
        axes.set_title(f"channel {clipped(scenario.label(channel))}", fontsize=9)
        axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
        axes.set(xlabel="transmitters", ylabel="" if place % columns else "ACK rate")
    canvas.suptitle(f"ACK rate over {backend}, beside the models")
    canvas.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return canvas


def _by_level(scenario: Scenario, rows: Sequence[Row]) -> Figure:
    canvas = figure(4.4, 8)
    axes = canvas.add_subplot(ylim=(-0.04, 1.04))
    colours = {k: f"C{i}" for i, k in enumerate(dict.fromkeys(row.channel for row in rows))}
    for channel, count in dict.fromkeys((row.channel, row.transmitters) for row in rows):
        own = [row for row in rows if (row.channel, row.transmitters) == (channel, count)]
        capacity, colour = scenario.channels[channel].capacity, colours[channel]
        label = f"{count} on channel {clipped(scenario.label(channel))}, which holds {capacity}"
        levels, rates = [row.level_dbm or 0 for row in own], [row.rate for row in own]
        axes.plot(levels, rates, "x" if count > capacity else "o", ms=5, c=colour, label=label)
        axes.plot(levels, [row.predicted or 0 for row in own], lw=1, c=colour)
        if count <= capacity:
            mean = f"its mean, {own[0].ideal:.3g}"
            axes.axhline(own[0].ideal, c=colour, lw=0.8, ls=":", label=mean)
    axes.axvline(LORA_SF7_DBM, c=INK, lw=1)
    mark = f"LoRa SF7's sensitivity:\n{LORA_SF7_DBM:g} dBm, at a\nnoise figure of 6 dB"
    side, away = ("left", 5) if sum(axes.get_xlim()) / 2 > LORA_SF7_DBM else ("right", -5)
    axes.annotate(mark, (LORA_SF7_DBM, 0.1), (away, 0), textcoords="offset points", ha=side)
    axes.set(
        xlabel="level of each node at the gateway (dBm)", ylabel="packets ACKed, of those sent"
    )
    axes.set_title(
        f"Delivery against level, at a noise figure of {scenario.radio.noise_figure_db:g} dB\n"
        "Marks are the radio's measurements, and lines the simulator's prediction"
    )
    canvas.legend(loc="outside lower center", ncols=len(colours) if len(colours) in (2, 3) else 3)
    return canvas
