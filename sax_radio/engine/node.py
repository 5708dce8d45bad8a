"""A policy at work: its plans checked and cut to size, and sent through a `ChannelAccess`."""

from __future__ import annotations

import copy
from collections.abc import Callable, Generator
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sax_radio.errors import InputError, RunError, describe
from sax_radio.policy import MAX_PLAN, NEVER, SILENT, Plan, Policy, Queue, Seat, require_feedback
from sax_radio.scenario.traffic import MAX_TEAM

Node: TypeAlias = Generator[Plan, NDArray[Any], None]
"""Yields valid plans of at most `MAX_PLAN` slots, which add up to the horizon."""


class ChannelAccess(Protocol):
    """All that a node sees of the world."""

    def transmit(self, plan: Plan) -> NDArray[Any]:
        """Transmit on `plan[i]` in each of the next slots, and return this node's rewards."""
        ...


REJOIN_STEPS = 1024


class RejoinError(Exception):
    """From an access that replays a past which the policy does not repeat, if it `can_rejoin`.

    The access has passed over that past up to `step`, or kept silent where it ended sooner. There
    the policy starts afresh. `step` follows from the past alone, so a later replay does the same.
    """

    def __init__(self, differs_at: int, horizon: int) -> None:
        self.step = min(horizon, (differs_at // REJOIN_STEPS + 1) * REJOIN_STEPS)


def can_rejoin(policy: Policy) -> bool:
    """Whether it can start in mid-run, by `join`, and so carry on what another version began."""
    return bool(getattr(policy, "rejoins", False))


def require_fit(name: str, policy: Policy, seat: Seat) -> None:
    """Refuse a policy that cannot work in this seat."""
    require_feedback(name, policy, seat.feedback)
    if not getattr(policy, "needs_lockstep", False):
        return
    if not seat.in_step:
        raise InputError(
            f"the policy {name} needs nodes that send in step, and with a chance they do not; "
            "give [traffic] a period, or use a policy such as thompson or selfish-klucb"
        )
    if seat.nodes > MAX_TEAM:
        raise InputError(
            f"the policy {name} serves teams of at most {MAX_TEAM} nodes, not {seat.nodes:,}; "
            "give [traffic] a longer period, or with flows use a policy such as cells or aloha"
        )


def drive(
    policy: Policy,
    seat: Seat,
    access: ChannelAccess,
    number: int | None = None,
    now: Callable[[], int] | None = None,
) -> None:
    """Run one node to the horizon. `number` and `now` are as for `start_node`."""
    step = 0
    while step < seat.slots:
        node = start_node(policy, seat, number, now, step)
        try:
            plan = next(node)
            while True:
                plan = node.send(access.transmit(plan))
        except StopIteration:
            return
        except RejoinError as rejoin:
            step = rejoin.step


def start_node(
    policy: Policy,
    seat: Seat,
    number: int | None = None,
    now: Callable[[], int] | None = None,
    steps: int = 0,
) -> Node:
    """With traffic a seat counts within a team, and in packets. Errors and notes should not, so
    `number` is the node's in the whole network, and `now` gives the slot. A node that rejoins
    has `steps` behind it.
    """
    try:
        own: Any = copy.deepcopy(policy)
        play = own.join(seat, steps) if steps else own.play(seat)
        if not isinstance(play, Generator):
            raise RunError("play() must yield its plans, not return them")
        wish = next(play)
        while True:
            plan = checked_plan(wish, seat.channels)[: seat.slots - steps]
            del wish  # thousands of nodes may wait here, each with a long plan
            if len(plan) <= MAX_PLAN:
                rewards = yield plan
            else:
                pieces = []
                for start in range(0, len(plan), MAX_PLAN):
                    pieces.append((yield plan[start : start + MAX_PLAN]))
                rewards = np.concatenate(pieces)
            steps += len(plan)
            seat.log.slot = now() if now else steps
            if steps == seat.slots:
                return
            # A copy, so no other node's rewards lie behind it; floats, so sums cannot wrap.
            wish = play.send(rewards.astype(np.float64))
    except (Exception, SystemExit) as error:
        raise _failure(seat.index if number is None else number, seat, error) from error


def start_timed_node(policy: Policy, seat: Seat, number: int) -> Callable[[Queue], tuple[int, int]]:
    """For a policy with its own timing. Returns what answers a queue with a slot and a channel."""
    play: Any = None

    def answer(queue: Queue) -> tuple[int, int]:
        nonlocal play
        seat.log.slot = queue.slot
        try:
            if play is None:
                play = copy.deepcopy(policy).play(seat)
                if not isinstance(play, Generator) or next(play) is not None:
                    raise RunError("with its own timing, play() must start with: queue = yield")
            return checked_answer(play.send(queue), seat.channels)
        except (Exception, SystemExit) as error:
            raise _failure(number, seat, error) from error

    return answer


def checked_answer(wish: Any, channels: int) -> tuple[int, int]:
    is_pair = isinstance(wish, tuple | list) and len(wish) == 2
    if not is_pair or not all(isinstance(part, int | np.integer) for part in wish):
        raise RunError(f"an answer is a slot and a channel, as whole numbers, not {wish!r:.60}")
    return max(0, min(int(wish[0]), NEVER)), int(checked_plan(wish[1:], channels)[0])


def checked_plan(wish: Any, channels: int) -> Plan:
    """A copy of `wish` as a plan, or a `RunError` that says why it is none."""
    plan = np.asarray(wish)
    if plan.ndim != 1 or not len(plan) or plan.dtype.kind not in "iu":
        raise RunError(f"a plan is a list of one or more channel numbers, not {wish!r:.60}")
    low, high = (plan.item(),) * 2 if len(plan) == 1 else (plan.min(), plan.max())
    if low < SILENT or high >= channels:
        wrong = low if low < SILENT else high
        raise RunError(f"it chose channel {wrong}; use 0 to {channels - 1}, or -1 to stay silent")
    return plan.astype(np.int16)


def _failure(number: int, seat: Seat, error: BaseException) -> RunError:
    return RunError(f"node {number}'s policy failed at slot {seat.log.slot:,}: {_why(error)}")


def _why(error: BaseException) -> str:
    if isinstance(error, StopIteration):
        return "play() ended before the horizon; keep yielding plans"
    return str(error) if isinstance(error, RunError) else describe(error)
