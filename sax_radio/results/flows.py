"""What became of the flows' messages. docs/results.md has each field."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from sax_radio.engine.link import state
from sax_radio.medium.fates import LOSS_NAMES, LOSSES
from sax_radio.results.payloads import Latency
from sax_radio.results.verdicts import GOOD_DELIVERY

if TYPE_CHECKING:
    from sax_radio.scenario.model import Scenario

CUT_OFF = 0.5
"""A node is cut off with no more than this share in time."""
EVIDENCE = 6.9
"""A node is blamed only for what one at `GOOD_DELIVERY` would do with a chance of e^-this, which is
1 in 1,000. It takes three messages to show that."""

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
    worst_node_messages: int = 0
    nodes: int = 0
    waiting: int = 0
    """Still queued at the end, and not yet late."""

    @property
    def p95_latency_s(self) -> float | None:
        return self.latency_s.p95 if self.latency_s else None


class MessageCounts(msgspec.Struct, frozen=True):
    """What is too long for a summary. Each pair is the messages judged, and those in time."""

    by_node: list[list[tuple[int, int]]]
    """Flows by nodes."""
    by_birth: list[list[tuple[int, int]]]
    """Flows by equal parts of the horizon."""

    @classmethod
    def of(cls, link: state.Link) -> MessageCounts:
        tables = _by_node(link).tolist(), link.over_time[:-1].tolist()
        return cls(*([list(map(tuple, flow)) for flow in table] for table in tables))

    def over_time(self, horizon: int, most: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """In up to `most` stretches: their stops, and their pairs as flows by stretches by 2."""
        counts = np.array(self.by_birth, np.int64)
        parts = counts.shape[1]
        ends = np.arange(parts, 0, -parts // most)[::-1]
        stops, last = np.unique(-(-ends * horizon // parts)[::-1], return_index=True)
        totals = counts.cumsum(axis=1)[:, ends[::-1][last] - 1]
        return stops, np.diff(totals, axis=1, prepend=0)


def shares(pairs: NDArray[np.int64]) -> NDArray[np.float64]:
    """In time, from anything by 2. NaN where nothing was judged."""
    return np.asarray(pairs[..., 1] / np.where(pairs[..., 0] > 0, pairs[..., 0], np.nan))


def flow_figures(
    scenario: Scenario, link: state.Link, slots: int, out_of_range: Sequence[int]
) -> dict[str, Any]:
    """Fields of `Summary`, after so many slots."""
    if not scenario.flows:
        return {}
    pairs = _by_node(link)
    judged, in_time = pairs.sum(axis=0).T
    cut_off, unreliable = _failing_nodes(pairs)
    has_flow = np.isfinite(link.sources["gap"]).any(axis=1)
    far = np.isin(np.arange(scenario.nodes), out_of_range)
    cut_off |= far & has_flow & (in_time <= CUT_OFF * judged)
    return {
        "flows": [_of_flow(scenario, link, flow, slots) for flow in range(len(scenario.flows))],
        "messages": judged.tolist(),
        "messages_in_time": in_time.tolist(),
        "cut_off": np.flatnonzero(cut_off).tolist(),
        "unreliable": np.flatnonzero(unreliable & ~cut_off).tolist(),
    }


def _failing_nodes(pairs: NDArray[np.int64]) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Whether each is cut off, and whether it is under `GOOD_DELIVERY`: in a flow, or in all.

    The chance of so few in time is at most exp(-n KL), by Chernoff's bound.
    """
    pairs = np.concatenate([pairs, pairs.sum(axis=0, keepdims=True)])
    share = np.nan_to_num(shares(pairs), nan=1).clip(1e-12, GOOD_DELIVERY)
    divergence = share * np.log(share / GOOD_DELIVERY)
    divergence += (1 - share) * np.log((1 - share) / (1 - GOOD_DELIVERY))
    short = pairs[..., 0] * divergence >= EVIDENCE
    return np.asarray((short & (share <= CUT_OFF)).any(axis=0)), np.asarray(short.any(axis=0))


def _by_node(link: state.Link) -> NDArray[np.int64]:
    """Flows by nodes by 2. The last source holds users' datagrams, which have no deadline."""
    return np.stack([link.sources[name][:, :-1].T for name in ("judged", "in_time")], axis=-1)


def _of_flow(scenario: Scenario, link: state.Link, flow: int, slots: int) -> FlowFigures:
    sources = link.sources[:, flow]
    judged, in_time = sources["judged"], sources["in_time"]
    ratios, messages = np.where(judged, in_time / judged.clip(1), np.inf), int(judged.sum())
    worst = int(np.where(ratios == ratios.min(), judged, -1).argmax())
    queued = sources["tail"] - sources["head"] - sources["arrived"]
    latency = Latency.of(link.latencies[flow])
    return FlowFigures(
        name=scenario.flows[flow].name or f"flow {flow}",
        messages=messages,
        in_time_ratio=int(in_time.sum()) / messages if messages else None,
        worst_node=worst if messages else None,
        worst_node_ratio=float(ratios[worst]) if messages else None,
        latency_s=latency and latency.times(scenario.slot_length_s or 1),
        lost={name: int(link.lost[flow, cause]) for name, cause in _CAUSES.items()},
        worst_node_messages=int(judged[worst]),
        nodes=len(scenario.flows[flow].nodes or range(scenario.nodes)),
        waiting=int(queued[sources["head_birth"] < slots].sum()),
    )
