"""What the page shows of the messages so far."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from nodes.watch.messages import MessagesView
from sax_radio.errors import readable
from sax_radio.report.run import message_figures
from sax_radio.results import message_verdicts
from sax_radio.results.flows import FlowFigures, flow_figures, shares
from sax_radio.runs.live import LiveRun


class Messages:
    """Until the nodes start they have no queues, and nothing is judged."""

    def __init__(self, run: LiveRun, out_of_range: Sequence[int]) -> None:
        scenario, link = run.scenario, run.network.link
        figures = flow_figures(scenario, link.state, run.slot, out_of_range) if link else {}
        nothing = [0] * scenario.nodes
        pairs = np.array([figures.get(key, nothing) for key in ("messages", "messages_in_time")])
        judged, in_time = pairs.sum(axis=1).tolist()
        self.totals = (judged, in_time) if scenario.flows else None
        self.in_time = shares(pairs.T)
        self.cut_off = set(figures.get("cut_off", ()))

        flows: list[FlowFigures] = figures.get("flows", [])
        verdict = message_verdicts.of_flows(
            flows, [*self.cut_off], figures.get("unreliable", ()), ()
        )
        lines, good = [readable(message_figures.in_one_line(flow)) for flow in flows], verdict.good
        if (payloads := run.network.payloads) and payloads.given:
            lines.append(f"From --send, {message_verdicts.of_payloads(payloads).words}")
        self.view = None
        if scenario.flows or lines:
            self.view = MessagesView(judged, len(self.cut_off), good or not judged, lines)
