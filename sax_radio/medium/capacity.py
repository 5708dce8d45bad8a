"""Fates by the paper's rule, for slots that come with rewards alone.

Those are from a medium that reports no fates, or from a journal that kept none.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from sax_radio.medium.fates import Fate, Fates
from sax_radio.medium.played import Packets, Played
from sax_radio.policy import SILENT
from sax_radio.scenario.timeline import Timeline


def with_fates(played: Played, timeline: Timeline) -> Played:
    """`played` as it is, if it has fates."""
    if played.fates.size == played.actions.size:
        return played
    return played._replace(fates=presumed_fates(played, timeline))


def presumed_fates(played: Played, timeline: Timeline) -> Fates:
    """A packet that earned nothing was lost to overload if it was over capacity."""
    packets = played.as_packets()
    over, earned = over_capacity(packets, timeline), packets.rewards > 0
    if timeline.scenario.feedback == "aggregate":  # the reward is the channel's total
        earned &= ~over
    cases = [packets.actions == SILENT, earned, over]
    fates = np.select(cases, [Fate.UNSENT, Fate.ACKED, Fate.OVERLOAD], Fate.UNKNOWN)
    return fates.astype(np.uint8).reshape(played.actions.shape)


def over_capacity(packets: Packets, timeline: Timeline) -> NDArray[np.bool_]:
    """All packets on a channel with too many. With aggregate feedback, only the excess."""
    width = len(timeline.scenario.channels) + 1
    cells = (packets.slots - packets.start) * width + packets.actions + 1
    order = np.argsort(cells, kind="stable")
    cells, rivals = cells[order], np.empty(len(cells), np.int64)
    aggregate = timeline.scenario.feedback == "aggregate"
    first = np.arange(len(cells)) if aggregate else cells.searchsorted(cells)
    rivals[order] = cells.searchsorted(cells, "right") - first
    over = packets.actions != SILENT
    for epoch, start, stop in timeline.spans(packets.start, packets.stop):
        part = slice(*packets.slots.searchsorted((start, stop)))
        over[part] &= rivals[part] > epoch.capacities[packets.actions[part]]
    return np.asarray(over)
