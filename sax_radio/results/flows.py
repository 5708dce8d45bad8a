"""What became of the flows' messages. docs/messages.md has each field."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import msgspec
import numpy as np

from sax_radio.engine.link import state
from sax_radio.medium.fates import LOSS_NAMES, LOSSES
from sax_radio.results.payloads import Latency

if TYPE_CHECKING:
    from sax_radio.scenario.model import Scenario

_CAUSES = {
    **dict(zip(LOSS_NAMES, LOSSES, strict=True)),
    "queued": state.QUEUED,
    "radio_off": state.RADIO_OFF,
    "queue_full": state.QUEUE_FULL,
}


class FlowFigures(msgspec.Struct, frozen=True):
    name: str
    messages: int
    """Those that were judged, since their deadline lay within the run."""
    in_time_ratio: float | None
    worst_node: int | None
    worst_node_ratio: float | None
    latency_s: Latency | None
    """Of those that were in time."""
    lost: dict[str, int]


def flow_figures(scenario: Scenario, link: state.Link) -> dict[str, Any]:
    """Fields of `Summary`."""
    if not scenario.flows:
        return {}
    return {
        "flows": [_of_flow(scenario, link, flow) for flow in range(len(scenario.flows))],
        "messages": link.sources["judged"].sum(axis=1).tolist(),
        "messages_in_time": link.sources["in_time"].sum(axis=1).tolist(),
    }


def _of_flow(scenario: Scenario, link: state.Link, flow: int) -> FlowFigures:
    judged, in_time = link.sources["judged"][:, flow], link.sources["in_time"][:, flow]
    ratios, messages = np.where(judged, in_time / judged.clip(1), np.inf), int(judged.sum())
    latency = Latency.of(link.latencies[flow])
    return FlowFigures(
        name=scenario.flows[flow].name or f"flow {flow}",
        messages=messages,
        in_time_ratio=int(in_time.sum()) / messages if messages else None,
        worst_node=int(ratios.argmin()) if messages else None,
        worst_node_ratio=float(ratios.min()) if messages else None,
        latency_s=latency and latency.times(scenario.slot_length_s or 1),
        lost={name: int(link.lost[flow, cause]) for name, cause in _CAUSES.items()},
    )
