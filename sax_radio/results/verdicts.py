"""A run's figures in the words that a user would choose. docs/reports.md lists the sentences.

`settled` is strict: one probe of another channel ends a stretch of optimal slots. A policy that
never stops probing is therefore never settled, however well it does. So the words go by
`converged_at`, the slot from which most slots were optimal, and then say what the probes cost.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

CLOSE = 0.98
"""From this share of the optimum, a run of `LONG_ENOUGH` slots did well on any allocation."""
LONG_ENOUGH = 1000
PROBING = 0.95
"""Below this share of the optimum, what a network loses is more than probes."""
ROUNDING = 1e-12
GOOD_DELIVERY = 0.9
"""A deployment did well if it delivers this share of its packets, and starves no node."""
DAY_S = 86_400


class Verdict(NamedTuple):
    words: str
    good: bool


class _Recovery(Protocol):
    @property
    def slot(self) -> int: ...
    @property
    def after(self) -> int | None: ...
    @property
    def efficiency(self) -> float | None: ...
    @property
    def converged_at(self) -> int | None: ...
    @property
    def by_acks(self) -> bool: ...


class _Outcome(Protocol):
    @property
    def slots(self) -> int: ...
    @property
    def optimal_rate(self) -> float | None: ...
    @property
    def tail_efficiency(self) -> float | None: ...
    @property
    def settled(self) -> bool | None: ...
    @property
    def settled_at(self) -> int | None: ...
    @property
    def converged_at(self) -> int | None: ...
    @property
    def by_acks(self) -> bool: ...
    @property
    def recoveries(self) -> Sequence[_Recovery]: ...
    @property
    def deployment(self) -> bool: ...
    @property
    def delivery_ratio(self) -> float | None: ...
    @property
    def worst_delivery_ratio(self) -> float | None: ...
    @property
    def starved(self) -> Sequence[int] | None: ...
    @property
    def out_of_range(self) -> Sequence[int] | None: ...
    @property
    def own_slots(self) -> bool: ...
    @property
    def duration_s(self) -> float | None: ...
    @property
    def battery_life_days(self) -> float | None: ...


def percent(share: float) -> str:
    """With as many decimals as it takes to tell a share from none and from all.

    >>> [percent(share) for share in (0.4351, 0.99973, 1, 0.00002, 1 - 1e-9)]
    ['43.5%', '99.97%', '100%', '0.002%', 'over 99.999%']
    """
    margin = min(share, 1 - share)
    if margin < ROUNDING:
        return f"{share:.{0 if margin > -ROUNDING else 1}%}"
    if margin < 1e-5:
        return "under 0.001%" if share < 0.5 else "over 99.999%"
    return f"{share:.{max(1, math.ceil(-math.log10(margin)) - 2)}%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def were(count: int) -> str:
    return "was" if count == 1 else "were"


def listed(parts: Sequence[str]) -> str:
    """
    >>> listed(["a"]), listed(["a", "b", "c"])
    ('a', 'a, b and c')
    """
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def three_digits(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def duration(seconds: float) -> str:
    """
    >>> [duration(seconds) for seconds in (0.25, 5400, 3e8)]
    ['0.25 s', '1.5 hours', '9.51 years']
    """
    for unit, size in (("years", 365.25 * DAY_S), ("days", DAY_S), ("hours", 3600), ("min", 60)):
        if seconds >= 1.5 * size:
            return f"{three_digits(seconds / size)} {unit}"
    return f"{three_digits(seconds)} s"


def of_packets(outcome: _Outcome) -> Verdict:
    """Of a run that carried no messages."""
    if not outcome.slots:
        return Verdict("No slot was run, so there is nothing to judge.", good=False)
    if outcome.deployment:
        good = (outcome.delivery_ratio or 0) >= GOOD_DELIVERY and not outcome.starved
        return Verdict(_of_delivery(outcome), good)
    return Verdict(_of_allocation(outcome), learned(outcome))


def outlasts_a_battery(outcome: _Outcome) -> bool:
    """Of a deployment. Its nodes go on sending regardless, so its figures are then too good."""
    life_days = outcome.battery_life_days if outcome.deployment else None
    return life_days is not None and life_days * DAY_S < (outcome.duration_s or 0)


def caveats(outcome: _Outcome) -> list[Verdict]:
    """What a deployment's figures take for granted."""
    found = []
    if outlasts_a_battery(outcome):
        life = duration(DAY_S * (outcome.battery_life_days or 0))
        words = (
            f"But the first battery would be empty after {life}, and these figures count all "
            f"{duration(outcome.duration_s or 0)}."
        )
        found.append(Verdict(words, good=False))
    if outcome.own_slots:
        words = (
            "The period gave each node a slot of its own, so none could collide: for nodes on "
            "their own clocks, use [[flow]] and no [traffic]."
        )
        found.append(Verdict(words, good=True))
    return found


def learned(outcome: _Outcome) -> bool:
    """Among near-ties a network goes on exploring at little cost, which is no failure."""
    if outcome.by_acks:
        return (outcome.tail_efficiency or 0) >= PROBING
    close = outcome.slots >= LONG_ENOUGH and (outcome.tail_efficiency or 0) >= CLOSE
    return holds_best(outcome) or close


def holds_best(outcome: _Outcome) -> bool:
    """Whether the network ended on the best allocation, apart from probes."""
    return bool(outcome.settled) or _cost_of_probes(outcome) is not None


def _of_delivery(outcome: _Outcome) -> str:
    if outcome.delivery_ratio is None:
        return f"No node had a packet in {counted(outcome.slots, 'slot')}."
    words = f"The nodes delivered {percent(outcome.delivery_ratio)} of their packets"
    cut_off = [
        f"{counted(len(nodes), 'node')} {were(len(nodes))} {state}"
        for state, nodes in (("starved", outcome.starved), ("out of range", outcome.out_of_range))
        if nodes
    ]
    if cut_off:
        return f"{words}. {', and '.join(cut_off)}."
    return f"{words}, and the worst node {percent(outcome.worst_delivery_ratio or 0)}."


def _of_allocation(outcome: _Outcome) -> str:
    if outcome.optimal_rate == 0:
        return "At the end no allocation could get an ACK, so there was nothing to find."
    if outcome.by_acks and outcome.tail_efficiency is not None:
        share = percent(outcome.tail_efficiency)
        return f"In the last tenth of the run, the nodes' ACKs came to {share} of the optimum."
    if not (events := outcome.recoveries):
        return f"The network {_ending(outcome)}."
    which = "the event" if len(events) == 1 else f"the last of {len(events):,} events,"
    return f"After {which} at slot {events[-1].slot:,}, the network {_ending(outcome)}."


def _ending(outcome: _Outcome) -> str:
    if (since := best_since(outcome)) is not None:
        if outcome.settled and since == outcome.settled_at:
            if outcome.recoveries and since <= outcome.recoveries[-1].slot:
                return f"stayed on the best allocation, which it had held since slot {since:,}"
            return f"settled on the best allocation at slot {since:,}"
        held = f"held the best allocation from slot {since:,} on"
        if (cost := _cost_of_probes(outcome) or 0) > ROUNDING:
            return f"{held}, apart from probes that cost {percent(cost)}"
        if outcome.settled:
            return f"{held}, apart from probes that ended at slot {outcome.settled_at:,}"
        return held
    if outcome.tail_efficiency is None:
        return f"ran for {outcome.slots:,} slots, with no optimum to judge it by"
    ended = f"ended at {percent(outcome.tail_efficiency)} of the optimum"
    if learned(outcome):
        return ended
    if outcome.recoveries:
        return f"did not hold the best allocation, and {ended}"
    return f"had not settled on the best allocation after {outcome.slots:,} slots, and {ended}"


def best_since(outcome: _Outcome) -> int | None:
    """The slot that the headline names: `settled_at`, unless late probes put that off."""
    held_from = None if _cost_of_probes(outcome) is None else outcome.converged_at
    if not outcome.settled or outcome.settled_at is None:
        return held_from
    start = outcome.recoveries[-1].slot if outcome.recoveries else 0
    if held_from is None or outcome.settled_at - start <= 2 * (held_from - start):
        return outcome.settled_at
    return held_from


def recovery(event: _Recovery) -> str:
    """What the network did between an event and the next, as the predicate of a sentence."""
    ended = "" if event.efficiency is None else f"{percent(event.efficiency)} of the new optimum"
    if event.after is None:
        return "did not recover" + (f", and ended at {ended}" if ended else "")
    if event.converged_at is not None:
        moved_in = event.converged_at - event.slot
        if not event.after and not moved_in:
            return "stayed on the best allocation"
        if not event.after:
            return f"lost under 5%, and found the new best allocation in {moved_in:,} slots"
        later = f", and found the new best allocation in {moved_in:,}"
        return f"recovered in {event.after:,} slots" + later * (moved_in > 2 * event.after)
    if event.by_acks or not ended:
        back = f"recovered in {event.after:,} slots" if event.after else "lost under 5%"
        return back + (f", and ended at {ended}" if ended else "")
    back = f"was back at 95% in {event.after:,} slots, but " if event.after else ""
    return f"{back}did not hold the best allocation: it ended at {ended}"


def recoveries(events: Sequence[_Recovery]) -> str:
    """Many events in one predicate."""
    times = sorted(event.after for event in events if event.after)
    unharmed = sum(event.after == 0 for event in events)
    parts = [f"lost under 5% after {unharmed:,} of them"] if unharmed else []
    if times:
        parts.append(f"recovered from {len(times):,} (median {times[len(times) // 2]:,} slots)")
    if lasting := len(events) - unharmed - len(times):
        parts.append(f"did not recover from {lasting:,} in time")
    return "; ".join(parts)


def _cost_of_probes(outcome: _Outcome) -> float | None:
    """The share of the optimum that was still being lost, if the best allocation was held."""
    share = outcome.recoveries[-1].efficiency if outcome.recoveries else outcome.tail_efficiency
    if outcome.converged_at is None or share is None or share < PROBING:
        return None
    return 1 - share
