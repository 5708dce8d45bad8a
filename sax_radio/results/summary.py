"""The figures of one run: what `--json` prints and `summary.json` holds."""

from __future__ import annotations

from functools import cache
from importlib.metadata import version

import msgspec

from sax_radio.results import verdicts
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

    duration_s: float | None = None
    duty_cycle: float | None = None
    energy_per_delivered_j: float | None = None
    battery_life_days: float | None = None
    median_battery_life_days: float | None = None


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
    versions: dict[str, str]
    format: int = FORMAT

    @property
    def did_well(self) -> bool:
        return verdicts.did_well(self)

    @property
    def verdict(self) -> str:
        """The result in one sentence."""
        return verdicts.headline(self)


def versions() -> dict[str, str]:
    """Of the packages that decide what a seed gives."""
    return {name: _version(name) for name in ("sax-radio", "numpy")}
