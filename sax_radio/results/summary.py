"""The figures of one run: what `--json` prints and `summary.json` holds."""

from __future__ import annotations

from functools import cache
from importlib.metadata import version

import msgspec

from sax_radio.policies.loading import YARDSTICKS
from sax_radio.results import message_verdicts, verdicts
from sax_radio.results.flows import FlowFigures
from sax_radio.results.payloads import Payloads

FORMAT = 1
"""Of run folders. Keys that were added later have defaults, so they need no new format."""

_version = cache(version)


class Recovery(msgspec.Struct, frozen=True):
    slot: int
    """Of one or more events."""
    after: int | None
    """Slots until the network was back at 95% of the optimum, if it was before the next event."""
    efficiency: float | None = None
    """In the last tenth of the slots up to the next event."""
    converged_at: int | None = None
    by_acks: bool = False

    def __str__(self) -> str:
        return verdicts.recovery(self)


class Outcome(msgspec.Struct, frozen=True, kw_only=True):
    """What the recorder measured. docs/results.md defines each field. None means no data."""

    slots: int
    optimal_rate: float | None
    regret: float | None
    tail_efficiency: float | None
    settled: bool
    settled_at: int | None
    final_allocation: list[int]
    best_allocation: list[int] | None
    acks: list[int | float]
    overloaded_slots: int
    channel_switches: int
    jain_fairness: float | None
    recoveries: list[Recovery] = []
    converged_at: int | None = None
    by_acks: bool = False
    no_optimum: str | None = None
    lost: dict[str, int] | None = None

    deployment: bool = False
    packets: list[int] | None = None
    sent: list[int] | None = None
    delivery_ratio: float | None = None
    tail_delivery_ratio: float | None = None
    worst_node: int | None = None
    worst_delivery_ratio: float | None = None
    starved: list[int] | None = None
    out_of_range: list[int] | None = None
    own_slots: bool = False

    duration_s: float | None = None
    duty_cycle: float | None = None
    gateway_duty_cycle: float | None = None
    energy_per_delivered_j: float | None = None
    battery_life_days: float | None = None
    median_battery_life_days: float | None = None
    battery_lives_days: list[float] | None = None


class Summary(Outcome, frozen=True, kw_only=True):
    """An outcome, and the run that it came from."""

    scenario: str | None
    policy: str
    backend: str
    seed: int
    nodes: int
    channels: int
    horizon: int
    partial: bool
    stopped_by: str | None
    elapsed_s: float
    realtime_factor: float | None = None
    behind_s: float | None = None
    payloads: Payloads | None = None
    flows: list[FlowFigures] = []
    messages: list[int] | None = None
    messages_in_time: list[int] | None = None
    cut_off: list[int] | None = None
    unreliable: list[int] | None = None
    nothing_to_send: bool = False
    versions: dict[str, str]
    format: int = FORMAT

    @property
    def did_well(self) -> bool:
        return all(verdict.good for verdict in self._verdicts())

    @property
    def verdict(self) -> str:
        """The result in a sentence or a few."""
        return " ".join(verdict.words for verdict in self._verdicts())

    @property
    def carried_messages(self) -> bool:
        """Whether messages judge it, and not packets."""
        return bool(self.flows or (self.payloads and self.payloads.given))

    @property
    def worst_flow_ratio(self) -> float | None:
        """The least of the flows' shares in time. A total would hide a rare flow, as of alarms."""
        ratios = (flow.in_time_ratio for flow in self.flows)
        return min((ratio for ratio in ratios if ratio is not None), default=None)

    def _verdicts(self) -> list[verdicts.Verdict]:
        if self.nothing_to_send:
            return [message_verdicts.NOTHING_TO_SEND]
        found = []
        if self.flows and self.slots:
            nodes = self.cut_off or (), self.unreliable or (), self.out_of_range or ()
            found.append(message_verdicts.of_flows(self.flows, *nodes))
        if self.payloads and self.payloads.given:
            sent = message_verdicts.of_payloads(self.payloads)
            found.append(sent._replace(words=f"From --send, {sent.words}") if found else sent)
        if found and self.policy in YARDSTICKS:
            found.append(message_verdicts.OF_A_YARDSTICK)
        return [*(found or [verdicts.of_packets(self)]), *verdicts.caveats(self)]


def versions() -> dict[str, str]:
    """Of the packages that decide what a seed gives."""
    return {name: _version(name) for name in ("sax-radio", "numpy")}
