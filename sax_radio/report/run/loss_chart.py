"""Why packets were lost, over the run."""

from __future__ import annotations

import numpy as np

from sax_radio.medium.fates import LOSS_NAMES
from sax_radio.report.charts import Axis, Chart, Layer, Steps
from sax_radio.report.page import GREY, RED
from sax_radio.report.run.columns import Columns
from sax_radio.report.run.learning_charts import events
from sax_radio.report.run.words import CAUSES
from sax_radio.results.record import Record
from sax_radio.results.verdicts import percent

_COLUMNS = 80
_COLOURS = dict(zip(LOSS_NAMES, ("#e69f00", RED, "#7b3294", "#56b4e9", GREY), strict=True))


def charts(record: Record) -> list[Chart]:
    """None if nothing was lost, or the run kept no causes."""
    curves = record.curves
    if curves.losses is None or not curves.losses.any():
        return []
    columns = Columns.of_run(record, _COLUMNS)
    sent = columns.mean(curves.load.sum(axis=1))
    lost = columns.mean(curves.losses / np.diff(curves.slot, prepend=0)[:, None])
    tops = np.cumsum([np.zeros(len(sent)), *lost.T / np.where(sent > 0, sent, 1)], axis=0)
    layers: list[Layer] = [
        Steps(CAUSES[name].words, _COLOURS[name], columns.edges, tops[at + 1], tops[at])
        for at, name in enumerate(LOSS_NAMES)
        if lost[:, at].any()
    ]
    axis = Axis("of the packets that were sent", 0, min(1, 1.15 * tops.max()), percent=True)
    return [Chart("Lost packets", columns.axis, axis, [*layers, *events(record)], wide=True)]


def rows(record: Record) -> list[dict[str, str]]:
    sent = sum(record.summary.sent or ())
    return [
        {
            "lost to": CAUSES[name].words,
            "packets": f"{count:,}",
            "of those sent": percent(count / sent),
        }
        for name, count in (record.summary.lost or {}).items()
        if count
    ]
