"""The one observer that sees both the ground truth and every packet's fate. It only sums.

It keeps a row of tallies for each stretch of slots, and one for each node. Their number is bounded,
so its memory is flat in the horizon. No stretch spans an event, so each has one optimum.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sax_radio.medium import Block, Played
from sax_radio.medium.fates import LOSS_NAMES, LOSSES
from sax_radio.policy import SILENT
from sax_radio.results import convergence, counting
from sax_radio.results.curves import Curves
from sax_radio.results.deployment import delivery_figures, energy_figures
from sax_radio.results.stretches import Stretches, stretch_stops, tail_start
from sax_radio.results.summary import Outcome
from sax_radio.scenario.model import Epoch, Scenario
from sax_radio.scenario.timeline import Timeline

SETTLED_STEPS = 100
"""An exploring network passes through the best allocation now and then, but not for so long."""


class Progress(NamedTuple):
    """A run so far. The arrays are copies, with an entry per node."""

    slots: int
    optimal: float | None
    """The expected reward of the best assignment, if that is known."""
    regret: float | None
    """What the nodes could expect, or else got, is `optimal` less this."""
    by_acks: bool
    losses: dict[str, int]
    packets: NDArray[np.int64]
    sent: NDArray[np.int64]
    acks: NDArray[np.float64]
    channels: NDArray[np.int16]
    """Of the latest packet, or -1."""


class Recorder:
    def __init__(self, scenario: Scenario, timed: bool = True) -> None:
        """Unless it is `timed`, slots have no length, and the gateway's airtime is not counted."""
        self.slots = self._ack_slots = 0
        self._counts_airtime = timed and scenario.gives_acks
        self._counts = np.zeros((0, len(counting.ROWS), len(scenario.channels)), np.int64)
        self._totals = np.zeros((0, len(counting.TOTALS)))
        self._losses = np.zeros((0, len(LOSSES)), np.int64)
        self._nodes = counting.NodeTallies(
            packets=np.zeros(scenario.nodes, np.int64),
            sent=np.zeros(scenario.nodes, np.int64),
            acks=np.zeros(scenario.nodes),
            last_action=np.full(scenario.nodes, SILENT, np.int16),
            last_channel=np.full(scenario.nodes, SILENT, np.int16),
            lanes=np.zeros(counting.LANES * scenario.nodes, np.uint8),
        )
        self._overloaded_slots = self._switches = self._optimal_from = 0
        self._stops: list[int] = []
        self.amend(scenario)

    def amend(self, scenario: Scenario) -> None:
        """Go on with `scenario`, which only adds events in slots that are still to be recorded."""
        self._scenario, self._timeline = scenario, Timeline(scenario)
        self._stops = stretch_stops(scenario.slots, [e.stop for e in self._timeline.epochs])
        self._counts, self._totals = self._resized(self._counts), self._resized(self._totals)
        self._losses = self._resized(self._losses)
        self._enter(self._timeline.at(self.slots))

    def add(self, played: Played) -> None:
        while self.slots < played.stop:
            stretch = bisect_right(self._stops, self.slots)
            stop = min(played.stop, self._stops[stretch])
            if self.slots >= self._epoch.stop:
                self._enter(self._timeline.at(self.slots))
            found = self._count(played.between(self.slots, stop), stretch)
            self._overloaded_slots += found[0]
            self._switches += found[1]
            self._optimal_from = max(self._optimal_from, found[2])
            self.slots = stop

    def progress(self) -> Progress:
        (stretches, by_acks), nodes = self._stretches(), self._nodes
        optimal = float(stretches.optimal.sum()) if self._epoch.optimum else None
        arrays = (
            nodes.packets.copy(),
            nodes.sent.copy(),
            nodes.acks.copy(),
            nodes.last_action.copy(),
        )
        regret = self._regret(stretches)
        return Progress(self.slots, optimal, regret, by_acks, self._lost(), *arrays)

    def curves(self) -> Curves:
        stretches, _ = self._stretches()
        lengths, counts = np.diff(stretches.stops, prepend=0), self._counts[: self._begun]
        with_delivery = self._scenario.is_deployment and self._scenario.gives_acks
        return Curves(
            slot=stretches.stops,
            regret=np.cumsum(stretches.lost) + (0 if self._epoch.optimum else np.nan),
            efficiency=stretches.efficiencies,
            ack_rate=stretches.acks / lengths,
            load=counts[:, counting.SENT] / lengths[:, None],
            peak=counts[:, counting.PEAK].astype(np.float64),
            overloaded=counts[:, counting.OVERLOADED] / lengths[:, None],
            delivery=stretches.delivery_ratios if with_delivery else None,
            losses=self._losses[: self._begun].copy() if self._scenario.gives_acks else None,
        )

    def outcome(self, slot_s: float | None = None, packet_s: float | None = None) -> Outcome:
        """`slot_s` and `packet_s` are the medium's."""
        scenario, (stretches, by_acks), nodes = self._scenario, self._stretches(), self._nodes
        # Exact for a whole run. One that was cut short has a tail up to 2% of its slots longer.
        tail = stretches.between(tail_start(self.slots), self.slots)
        optimum, acks = self._timeline.at(max(self.slots - 1, 0)).optimum, nodes.acks
        airtime = self._ack_slots if self._counts_airtime else None, slot_s or scenario.slot_s
        sending = nodes.last_action[nodes.last_action != SILENT]
        return Outcome(
            slots=self.slots,
            optimal_rate=round(optimum.rate, 12) if optimum else None,
            regret=self._regret(stretches) if self.slots else None,
            tail_efficiency=tail.efficiency,
            final_allocation=np.bincount(sending, minlength=len(scenario.channels)).tolist(),
            best_allocation=optimum.allocation.tolist() if optimum else None,
            acks=[int(total) if total.is_integer() else round(total, 3) for total in acks.tolist()],
            packets=nodes.packets.tolist(),
            sent=nodes.sent.tolist(),
            overloaded_slots=self._overloaded_slots,
            channel_switches=self._switches,
            jain_fairness=float(acks.mean() ** 2 / (acks**2).mean()) if acks.any() else None,
            lost=self._lost() if scenario.gives_acks else None,
            by_acks=by_acks,
            no_optimum=self._epoch.why_no_optimum,
            **self._settling(stretches, by_acks),
            **delivery_figures(scenario, nodes, tail),
            **energy_figures(scenario, nodes, self.slots, *airtime, packet_s),
        )

    def _enter(self, epoch: Epoch) -> None:
        self._epoch, self._means = epoch, np.atleast_2d(epoch.means)
        unknown = np.full(len(epoch.silent), np.nan)
        self._optimal_per_packet = epoch.optimum.per_packet if epoch.optimum else unknown

    def _count(self, played: Played, stretch: int) -> tuple[int, int, int]:
        """Returns overloaded slots, channel switches, and the slot after the last that lost."""
        fates, epoch = played.fates, self._epoch
        crowded = np.empty(fates.shape, bool)
        counting.count_losses(fates.reshape(-1), self._losses[stretch], crowded.reshape(-1))
        seen = played.actions, played.rewards, crowded, self._means, epoch.silent
        tallies = self._counts[stretch], self._totals[stretch], self._nodes
        if isinstance(played, Block):
            if self._counts_airtime:
                self._ack_slots += counting.ack_slots_of_block(fates)
            rate, aggregate = epoch.optimal_rate or 0.0, self._scenario.feedback == "aggregate"
            overloaded, switches, unsettled = counting.count_block(*seen, rate, aggregate, *tallies)
            return overloaded, switches, unsettled and self.slots + unsettled
        if self._counts_airtime:
            self._ack_slots += counting.ack_slots_of_packets(played.slots, fates)
        best, in_teams = self._optimal_per_packet, self._scenario.period is not None
        return counting.count_packets(played.slots, played.nodes, *seen, best, in_teams, *tallies)

    def _lost(self) -> dict[str, int]:
        return dict(zip(LOSS_NAMES, self._losses.sum(axis=0).tolist(), strict=True))

    def _settling(self, stretches: Stretches, by_acks: bool) -> dict[str, Any]:
        """ACKs do not tell whether a slot was optimal, so by them no network settles."""
        period = self._scenario.period if self._epoch.optimum and not by_acks else None
        teams = period and min(period, self._scenario.nodes)
        begun = [e for e in self._timeline.epochs if e.start < self.slots]
        epochs = [(e.start, stretches.between(e.start, e.stop), teams) for e in begun]
        found = (convergence.recovery(*epoch, by_acks) for epoch in epochs[1:])
        recoveries = [recovery for recovery in found if recovery]
        if period is None or not epochs:
            return {"settled": False, "settled_at": None, "recoveries": recoveries}
        held, converged_at = self.slots - self._optimal_from, convergence.converged_at(*epochs[-1])
        lasted = converged_at is not None and self.slots - converged_at >= SETTLED_STEPS * period
        return {
            "settled": held >= max(SETTLED_STEPS * period, self.slots // 100),
            "settled_at": self._optimal_from if held >= period else None,
            "converged_at": converged_at if lasted else None,
            "recoveries": recoveries,
        }

    @property
    def _begun(self) -> int:
        """The number of stretches with a recorded slot."""
        return bisect_left(self._stops, self.slots) + 1 if self.slots else 0

    def _stretches(self) -> tuple[Stretches, bool]:
        """And whether they are judged by the ACKs, since the means do not predict those."""
        stops = np.minimum(np.array(self._stops[: self._begun], np.int64), self.slots)
        served = self._counts[: self._begun, counting.SERVED].sum(axis=1, dtype=np.float64)
        whole = Stretches._make([stops, *self._totals[: self._begun].T.copy(), served])
        parts = whole, whole.between(tail_start(self.slots), self.slots)
        by_acks = self._scenario.has_capture or not all(p.bear_out_the_means for p in parts)
        by_acks &= self._epoch.optimum is not None
        return whole.by_acks() if by_acks else whole, by_acks

    def _regret(self, stretches: Stretches) -> float | None:
        return round(float(stretches.lost.sum()), 9) if self._epoch.optimum else None

    def _resized(self, rows: NDArray[Any]) -> NDArray[Any]:
        resized = np.zeros((len(self._stops), *rows.shape[1:]), rows.dtype)
        resized[: self._begun] = rows[: self._begun]
        return resized
