"""From a k7 trace to the links into one gateway, and on to a scenario.

A campaign goes in rounds: in each, every sender sends one burst on every channel. A receiver that
heard none of a burst has no row for it, so averaging the rows would overrate a link. We therefore
rebuild the rounds. A sender's rows on a channel are one burst while they lie close in time and
name different receivers. The most bursts that any sender has on any channel is the number of
rounds, and each round without a row at the gateway counts as a delivery of 0. Only in a trace that
was cut short are the bursts left out that were not yet due.
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sax_radio.errors import InputError, require_range
from sax_radio.policy import MAX_CHANNELS
from sax_radio.scenario.measured.k7 import BURST_S, K7Trace, radio_id
from sax_radio.scenario.model import MAX_EVENTS, MAX_LINK_MEANS, Channel, Event, Scenario
from sax_radio.scenario.traffic import MAX_TEAM

GATEWAYS_NAMED = 10
MAX_BURSTS = 10**7
"""Senders x channels x rounds."""

_Bursts = list[tuple[float, float]]
"""Of one sender on one channel: each burst's time, and the share of it that the gateway got."""


@dataclass(frozen=True, eq=False)
class MeasuredLinks:
    gateway: str
    senders: list[str]
    """Those that the gateway ever heard, in rising order."""
    channels: list[int]
    delivery: NDArray[np.float64]
    """Senders by channels by rounds. NaN where the trace ended before the burst was due."""
    span_s: float

    @classmethod
    def into(cls, gateway: str | None, trace: K7Trace) -> MeasuredLinks:
        receiver, senders = _find_gateway(gateway, trace)
        channels = sorted(trace.channels)
        require_range("the number of the gateway's senders", len(senders), 1, MAX_TEAM)
        require_range("the number of channels", len(channels), 1, MAX_CHANNELS)
        bursts = _bursts(trace, receiver)
        start_s, end_s = trace.rows["time_s"][[0, -1]].tolist()
        rounds, round_s = max(map(len, bursts.values())), _round_s(bursts)
        shape = len(senders), len(channels), rounds
        require_range("senders x channels x rounds", math.prod(shape), 1, MAX_BURSTS)
        cut_short = trace.stop_s is None or trace.stop_s > end_s + round_s

        delivery = np.zeros(shape)
        for row, column in np.ndindex(shape[:2]):
            if sent := bursts.get((senders[row], channels[column])):
                numbers = _round_numbers([time_s for time_s, _ in sent], start_s, round_s, rounds)
                delivery[row, column, numbers] = [share for _, share in sent]
                rounds_left = rounds - 1 - numbers[-1]
                due_s = sent[-1][0] + rounds_left * round_s
                if cut_short and rounds_left and due_s > end_s:
                    delivery[row, column, -1] = np.nan
        names = [trace.radios[sender] for sender in senders]
        return cls(trace.radios[receiver], names, channels, delivery, end_s - start_s)

    @property
    def rounds(self) -> int:
        return int(self.delivery.shape[2])

    @property
    def most_steps(self) -> int:
        """How many sets of means a scenario has room for, and the trace has rounds for."""
        lists = min(MAX_EVENTS, MAX_LINK_MEANS // len(self.senders))
        return min(self.rounds, lists // len(self.channels))

    def scenario(self, capacity: int, slots: int, steps: int = 1) -> Scenario:
        """The rounds are cut into `steps` parts, which follow each other in the run as events."""
        require_range("slots", slots, steps, 10**12)
        means: NDArray[np.float64] = np.zeros(self.delivery.shape[:2])
        channels: list[Channel] = []
        events: list[Event] = []
        for part in np.array_split(np.arange(self.rounds), steps):
            measured = np.ma.masked_invalid(self.delivery[:, :, part]).mean(axis=2)
            before, means = means, np.where(measured.mask, means, measured.data).round(6)
            if not channels:
                named = zip(means.T.tolist(), self.channels, strict=True)
                channels = [Channel(mean, capacity, str(number)) for mean, number in named]
                continue
            slot = slots * int(part[0]) // self.rounds
            changed = np.flatnonzero((means != before).any(axis=0)).tolist()
            events += [Event(slot, channel, means[:, channel].tolist()) for channel in changed]
        return Scenario(len(self.senders), slots, channels, events)


def senders_by_gateway(trace: K7Trace) -> dict[int, list[int]]:
    """For each receiver, whom it ever heard. Those that heard the most come first."""
    rows = trace.rows[(trace.rows["pdr"] > 0) & (trace.rows["src"] != trace.rows["dst"])]
    count = len(trace.radios)
    heard = defaultdict(list)
    for pair in np.unique(rows["dst"] * count + rows["src"]).astype(np.int64).tolist():
        heard[pair // count].append(pair % count)

    def rising(radio: int) -> tuple[int, str]:
        return len(trace.radios[radio]), trace.radios[radio]

    ranked = sorted(heard, key=lambda radio: (-len(heard[radio]), rising(radio)))
    return {radio: sorted(heard[radio], key=rising) for radio in ranked}


def _find_gateway(gateway: str | None, trace: K7Trace) -> tuple[int, list[int]]:
    heard = senders_by_gateway(trace)
    if not heard:
        raise InputError("no radio in the trace heard another")
    try:
        receiver = trace.radios.index(radio_id((gateway or "").strip()))
        return receiver, heard[receiver]
    except (ValueError, KeyError):
        problem = "give --gateway" if gateway is None else f"radio {gateway!r} heard no sender"
    best = [f"{trace.radios[radio]} ({len(heard[radio])})" for radio in heard][:GATEWAYS_NAMED]
    raise InputError(f"{problem}; these gateways have the most senders: {', '.join(best)}")


def _bursts(trace: K7Trace, gateway: int) -> dict[tuple[int, int], _Bursts]:
    """By sender and channel, all that anyone heard."""
    bursts: dict[tuple[int, int], _Bursts] = defaultdict(list)
    receivers: dict[tuple[int, int], set[float]] = {}
    for part in np.array_split(trace.rows, 1 + len(trace.rows) // 65_536):
        for time_s, sender, receiver, channel, share in part.tolist():
            sent = bursts[key := (int(sender), int(channel))]
            if not sent or time_s - sent[-1][0] >= BURST_S or receiver in receivers[key]:
                sent.append((time_s, 0.0))
                receivers[key] = set()
            receivers[key].add(receiver)
            if receiver == gateway:
                sent[-1] = sent[-1][0], share
    return bursts


def _round_s(bursts: dict[tuple[int, int], _Bursts]) -> float:
    """The usual time from one round to the next, among the senders that missed none."""
    rounds = max(map(len, bursts.values()))
    whole = [[time_s for time_s, _ in sent] for sent in bursts.values() if len(sent) == rounds]
    return max(1.0, float(np.median(np.diff(whole)))) if rounds > 1 else 1.0


def _round_numbers(times_s: list[float], start_s: float, round_s: float, rounds: int) -> list[int]:
    """The round of each burst, by its time. They rise, and leave room for those that follow."""
    first = int((times_s[0] - start_s) / round_s + 0.01)
    steps = np.maximum(1, np.round(np.diff(times_s) / round_s))
    latest = np.arange(rounds - len(times_s), rounds)
    return [int(number) for number in np.minimum(np.cumsum([first, *steps]), latest)]
