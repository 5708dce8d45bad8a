"""Telling room from overload in an air with capture, where an overloaded channel still gives ACKs.

In a solo slot no two nodes share a channel, so each learns its own *clean rate* on every one. All
its other packets on a channel then go into one sequential test, of the clean rate against
`OVERLOADED` times it. `room` is the log of that likelihood ratio. A node takes a seat only if it
is above `ROOM_EVIDENCE`, gives one up if it is as far below 0, and stops probing as it falls.

A mean that falls looks like an overload, but for the solos. So they have a CUSUM test for a clean
rate that has halved, and one for a loss rate that has.
"""

from __future__ import annotations

import math

from sax_radio.policies.turns.state import Channel

SURE = 6.0
"""Nats of evidence for what is costly to get wrong. Chance gives them in one test of 400."""
OVERLOADED = 0.7
"""The test breaks even at about 0.85 of the clean rate. One sender too many leaves our receiver
0.77 of it at most, under Rayleigh fading at a capacity of 4."""
ROOM_EVIDENCE = 4.0
MOST_ROOM = 256.0
"""What a holder can bank: enough for a fade of some hundreds of slots. A newcomer has less, so it
is the one to leave an overload."""
MEMORY, AFTER_SHIFT = 512, 16
"""The solos that a clean rate stands for: at most, and after a shift. The first bounds its standard
error at 0.02, and lets it follow a drift."""


def record_solo(channel: Channel, reward: float) -> bool:
    """Returns whether the link has shifted."""
    rate = _clean_rate(channel)
    lower, higher = rate / 2, (1 + rate) / 2
    channel.fall = max(0.0, channel.fall + _log_ratio(reward, lower, rate))
    channel.rise = max(0.0, channel.rise + _log_ratio(reward, higher, rate))
    shifted = max(channel.fall, channel.rise) > SURE
    if shifted:
        channel.clean_sent = AFTER_SHIFT
        channel.clean_acks = AFTER_SHIFT * (lower if channel.fall > SURE else higher)
        channel.fall = channel.rise = 0.0
    kept = min(1.0, MEMORY / (channel.clean_sent + 1))
    channel.clean_sent = kept * (channel.clean_sent + 1)
    channel.clean_acks = kept * (channel.clean_acks + reward)
    return shifted


def weigh(channel: Channel, reward: float, is_probe: bool) -> None:
    """A packet that may have met an overload.

    A probe's weight is the inverse of the clean rate, so that a poor channel takes no more probes
    than a good one. That makes more mistakes there, which cost little, and which the seat mends.
    """
    rate = _clean_rate(channel)
    step = _log_ratio(reward, rate, OVERLOADED * rate) / (rate if is_probe else 1)
    channel.room = min(ROOM_EVIDENCE if is_probe else MOST_ROOM, channel.room + step)


def _clean_rate(channel: Channel) -> float:
    return (channel.clean_acks + 0.5) / (channel.clean_sent + 1)


def _log_ratio(reward: float, mean: float, other: float) -> float:
    return reward * math.log(mean / other) + (1 - reward) * math.log((1 - mean) / (1 - other))
