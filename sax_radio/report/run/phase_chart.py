"""What each node was doing, from its own notes.

A message lasts a few slots and a search many thousands, so time is not drawn to scale. The chart
has a column for each step, which runs from one change in any node's phase to the next. Where there
are more changes than could be told apart, each step takes in an equal number of them.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle

import numpy as np

from sax_radio.policy import Note
from sax_radio.report.charts import Axis, Cells, Chart, Dots, Key, Layer
from sax_radio.report.charts.axis import short_number, time_unit
from sax_radio.report.page import INK, clipped, rgb
from sax_radio.report.run import timeline

MAX_STEPS = 120
MAX_LANES = 32
"""Beyond this many nodes, each step shows how many were in each phase, and not which."""
MAX_NODES_READ, MAX_KEYS = 256, 12
_SPARE = ("#66c2a5", "#fc8d62", "#8da0cb", "#e78ac3", "#a6d854", "#ffd92f", "#e5c494", "#b3b3b3")


def chart(
    notes: Sequence[Sequence[Note]],
    slots: int,
    messages: Sequence[timeline.Message],
    slot_s: float | None = None,
) -> Chart | None:
    """`notes` has each node's. There is no chart if none of them names a phase."""
    if not (nodes := len(notes)):
        return None
    read = np.unique(np.linspace(0, nodes - 1, MAX_NODES_READ).round().astype(int))
    lanes = [timeline.spans(notes[node], slots) for node in read]
    if not any(lanes):
        return None
    heard = [message.slot for message in messages if message.slot <= slots]
    changes = np.unique([0, slots, *heard, *(span.start for lane in lanes for span in lane)])
    edges = changes[np.unique(np.linspace(0, len(changes) - 1, MAX_STEPS + 1).round().astype(int))]

    phases = list(dict.fromkeys(span.phase for lane in lanes for span in lane))
    numbers = {phase: number for number, phase in enumerate(phases)}
    cells = np.array(
        [
            # The phase under way at each step's start. The last entry stands for none yet.
            np.array([*(numbers[span.phase] for span in lane), len(phases)])[
                np.searchsorted([span.start for span in lane], edges[:-1], side="right") - 1
            ]
            for lane in lanes
        ]
    )
    spare = cycle(_SPARE)
    colours = [timeline.PHASES[p].colour if p in timeline.PHASES else next(spare) for p in phases]
    palette = np.array([rgb(colour) for colour in [*colours, "#ffffff"]], np.uint8)
    if nodes > MAX_LANES:
        image, rows = palette[np.sort(cells, axis=0)[::-1]], Axis("nodes in each phase", 0, nodes)
    else:
        image = np.repeat(palette[cells], 10, axis=0)
        image[9::10] = 255  # a gap between lanes
        rows = Axis("node", nodes - 0.5, -0.5, whole=True)

    steps = len(edges) - 1
    layers: list[Layer] = [Cells(image)]
    if heard:
        places = np.unique(np.searchsorted(edges, heard))
        layers += [
            Dots("", "#ffffff", places, rows.high, 10),
            Dots("message", INK, places, rows.high),
        ]
    ticks = np.unique(np.linspace(0, steps, 6).round().astype(int)).tolist()
    unit, unit_s = time_unit(slots * slot_s) if slot_s else ("slot", 1)
    times = edges * (slot_s or 1) / unit_s
    names = {float(step): short_number(float(f"{times[step]:.3g}")) for step in ticks}
    shown = [number for number in np.unique(cells).tolist() if number < len(phases)][:MAX_KEYS]
    return Chart(
        "What the nodes were doing",
        Axis(f"{unit} (not to scale)", 0, steps, names=names),
        rows,
        layers,
        keys=[Key(clipped(phases[number]), colours[number]) for number in shown],
        height_px=int(np.clip(24 * nodes, 48, 220)),
        wide=True,
    )
