"""The interface of a back end."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from sax_radio.medium.monitor import Monitor
from sax_radio.medium.played import Played
from sax_radio.medium.rewards_only import RewardsOnly
from sax_radio.policy import MAX_PLAN, Policy, Seat
from sax_radio.scenario.model import MAX_SLOTS, Scenario
from sax_radio.scenario.timeline import Timeline


class Medium(RewardsOnly):
    """A back end. Making one checks that it can serve the scenario, and starts nothing.

    A subclass has one method to write: `resolve_fates(played, contents=None)`. It fills in
    `played.rewards` and `played.fates`, for the transmissions in `played.actions`. If there are
    `contents`, it replaces each packet's by what the gateway decoded, or else by zeros.

    What becomes of a slot depends on the seed, the slot's number and its actions alone. So a run
    does not depend on how it is cut into blocks, can skip idle slots, and can resume at any slot.
    """

    slot_s: float | None = None
    """How long a slot would last on the air, if the medium has such a time."""
    packet_s: float | None = None
    """How much of that a packet takes, if not all."""
    longest_block: int = MAX_PLAN
    """The most slots to resolve at once. A slow medium asks for few, so that progress shows."""
    block_limit: int = MAX_SLOTS
    """A further limit on the next block's slots, which whoever paces the run may change."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self.scenario = scenario
        self.seed = seed

    @cached_property
    def timeline(self) -> Timeline:  # type: ignore[override]
        return Timeline(self.scenario)

    @cached_property
    def sample_monitor(self) -> Monitor:
        """A medium that has samples sets this. Up to 0.2.0, each was its own monitor."""
        return self

    def fuse(self, policy: Policy, seats: Sequence[Seat]) -> Iterator[Played] | None:
        """The whole run, if this medium has a faster way to the same trace for this policy."""
        return None

    def fuse_messages(
        self, policy: Policy, seats: Sequence[Seat], link: Any
    ) -> Iterator[Played] | None:
        """The same, for nodes that send only when their `LinkLayer` has a message."""
        return None

    def amend(self, scenario: Scenario) -> None:
        """Go on with `scenario`, which only adds events in slots that are still to be resolved.

        A medium that reads the ground truth from elsewhere than `timeline` must extend this.
        """
        self.scenario, self.timeline = scenario, Timeline(scenario)

    def close(self) -> None:
        """Stop whatever resolving started."""
