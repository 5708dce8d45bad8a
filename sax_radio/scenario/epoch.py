"""The stretch of a run between two events, and the ground truth in it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sax_radio.scenario import optimum
from sax_radio.scenario.links.link_budget import LinkBudget
from sax_radio.scenario.traffic import MAX_TEAM, Traffic


@dataclass(frozen=True, eq=False)
class Epoch:
    """The slots from `start` up to `stop`, in which nothing changes.

    Arrays of means are made on request: 1,000 epochs of 10,000 nodes would not fit in memory.
    """

    start: int
    stop: int
    stated_means: Sequence[float | Sequence[float]]
    """For each channel, as its table or its latest event has it."""
    capacities: NDArray[np.int64]
    silent: NDArray[np.bool_]
    """For each node, whether its radio is off. Its policy runs on, and gets no ACK."""
    traffic: Traffic
    link_budget: LinkBudget | None
    has_capture: bool
    has_flows: bool

    @property
    def channel_means(self) -> NDArray[np.float64]:
        """Before links' losses: by channel, or nodes by channels if any is stated per node."""
        if not any(isinstance(mean, tuple) for mean in self.stated_means):
            return np.array(self.stated_means, np.float64)
        means = np.empty((len(self.silent), len(self.capacities)))
        for channel, mean in enumerate(self.stated_means):
            means[:, channel] = mean
        return means

    @property
    def means(self) -> NDArray[np.float64]:
        """The chance of an ACK within capacity: by channel, or nodes by channels if they differ."""
        if self.link_budget is None:
            return self.channel_means
        return self.channel_means * self.link_budget.delivery(self.capacities, self.has_capture)

    @property
    def link_means(self) -> NDArray[np.float64]:
        """`means`, always as nodes by channels."""
        return np.broadcast_to(self.means, (len(self.silent), len(self.capacities)))

    def incumbents(self, burst_share: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The two losses that make the channels' means in an air with levels.

        For each channel, the chance of a burst at the gateway, which takes `burst_share` of the
        best node's losses in dB. And the chance that an ACK then arrives, by node and channel, or
        in one row for all nodes.
        """
        means = np.atleast_2d(self.channel_means)
        best = means.max(axis=0)
        shares = np.divide(means, best, out=np.ones(means.shape), where=best > 0)
        return 1 - best**burst_share, shares * best ** (1 - burst_share)

    @property
    def is_unmeasured(self) -> bool:
        """Whether its means are NaN, as on real air."""
        return isinstance(first := self.stated_means[0], float) and math.isnan(first)

    @cached_property
    def why_no_optimum(self) -> str | None:
        """If there is none that can be computed."""
        if self.has_flows:
            return "with flows, a run is judged by its messages"
        if self.is_unmeasured:
            return "no means are known"
        if self.link_budget is None and self.channel_means.ndim == 1:
            return None
        cause = "there is capture" if self.has_capture else "links differ"
        if self.traffic.period is None:
            return f"no optimum is known for random traffic where {cause}"
        if len(self.silent) > MAX_TEAM * self.traffic.period:
            return f"no optimum is computed for teams of over {MAX_TEAM} nodes where {cause}"
        return None

    @cached_property
    def optimum(self) -> optimum.Optimum | None:
        if self.why_no_optimum:
            return None
        means, active, period = self.means, ~self.silent, self.traffic.period
        if period is None:
            return optimum.of_random_access(means, self.capacities, active, self.traffic.rate)
        return optimum.of_teams(means, self.capacities, active, period)

    @property
    def best_allocation(self) -> NDArray[np.int64] | None:
        """Nodes per channel in a best assignment."""
        return self.optimum.allocation if self.optimum else None

    @property
    def optimal_rate(self) -> float | None:
        """Expected reward per slot of a best assignment."""
        return self.optimum.rate if self.optimum else None
