"""`turns`: nodes keep to their seats, and take turns to probe. docs/turns.md has the argument."""

from __future__ import annotations

import math
from dataclasses import dataclass

from sax_radio.errors import InputError, require_range
from sax_radio.policies.rules import Rule, Values
from sax_radio.policies.rules.state import COMMON_FIELDS
from sax_radio.policies.turns import calendar, protocol, upkeep
from sax_radio.policies.turns.state import NEVER, Channel, Node
from sax_radio.policy import SILENT, Play, Seat

MOST_UPKEEP = 0.5


@dataclass(frozen=True)
class Turns(Rule):
    """The one to deploy: nodes take turns to probe, with no leader, and recover from changes.

    `upkeep` is the share of the network's throughput that may go on watching for places that come
    free. Without it, a node starts to watch once its own channel has changed. `capture` is for an
    air in which an overloaded channel still delivers some packets, as under fading.
    """

    needs_lockstep = True
    rejoins = True
    upkeep: float | None = None
    capture: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.upkeep, str | bool):
            raise InputError(f"upkeep must be a number, not {self.upkeep!r}")
        require_range("upkeep", self.upkeep or 0, 0, MOST_UPKEEP)

    def node_state(self, seat: Seat) -> Values:
        nodes, channels = seat.nodes, seat.channels
        share = upkeep.DEFAULT_UPKEEP if self.upkeep is None else self.upkeep
        always = bool(share) and (self.capture or self.upkeep is not None)
        watch_interval, joint_interval = upkeep.intervals(share, nodes, channels)
        frame, turns_per_frame = calendar.frame_of(nodes)
        node = Node(
            index=seat.index,
            nodes=nodes,
            capture=bool(self.capture),
            start_slots=calendar.start_slots(nodes, channels),
            frame=frame,
            turns_per_frame=turns_per_frame,
            is_large=nodes > calendar.FEW_NODES,
            watch_span=NEVER if always else upkeep.DEFAULT_SPAN if share else 0,
            watch_interval=watch_interval,
            joint_interval=joint_interval,
            solo_gap=1 / share if share else math.inf,
            seat=seat.index if nodes <= channels else SILENT,
            watch_at=watch_interval if always else NEVER,
            joint_at=joint_interval if always else NEVER,
            watched=seat.index * channels // nodes,  # so that the nodes' cycles differ
            solo_at=0 if self.capture else NEVER,
        )
        return {name: value for name, value in vars(node).items() if name not in COMMON_FIELDS}

    def channel_state(self, seat: Seat) -> Values:
        return vars(Channel())

    choose = staticmethod(protocol.choose)
    update = staticmethod(protocol.update)
    plan_length = staticmethod(protocol.plan_length)

    def join(self, seat: Seat, step: int) -> Play:
        """Start at `step`, in mid-run, as a node that a change has just unseated."""
        from sax_radio.policies.rules.lone_node import play_alone  # loads Numba

        return play_alone(self, seat, step, seat=SILENT, seat_changed=True, start_slots=0)
