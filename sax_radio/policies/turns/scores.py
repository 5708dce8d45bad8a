"""What a node knows of each channel, and how sure it is that the channel is of no use to it.

A channel is of no use if it is full, or if it is worse than the node's seat, whose rate is θ. Its
*score* is the evidence, in nats, for whichever of the two is better founded:

    worse   w + 2 ln(1 + w) + ln(1 + p)
    full    v + 2 ln(1 + v) - ln(1 + s) + ln(M / 20) / 2

The node has sent n packets there, p of them as probes, and got s ACKs. The last z were lost. Then
w = n d(s/n, θ) if s/n < θ, and 0 otherwise. And v = z Z, where Z = -ln(1 - θ) is what one loss
says against a channel that has room and is as good as the seat.

The first line is close to the index of the bandit algorithm IMED. In both, the second term stands
for how little the channel could still turn out to gain. In the second line, the third term allows
for the runs of losses that s ACKs bring by chance. The last is there because many nodes share the
search for a free place, so each may give up sooner. With `capture`, v is the evidence against room
from `solos.py`, and the third term is left out.

A node probes a channel for as long as its score is below a *threshold*, which grows as ln t. So
every doubt is taken up again in the end, and ever more rarely.

In a large network most probes are in open slots, where they may collide with one another and make a
channel look worse or full. So there are two scores. The one for open slots counts every probe. The
one for turns gives those in open slots half the weight in w, and none in z and p. Its threshold is
lower, as it serves mostly to find the last free places, for which many nodes are looking.
"""

from __future__ import annotations

import math

from sax_radio.policies.kl import divergence
from sax_radio.policies.turns.seat import seat_rate
from sax_radio.policies.turns.state import Channel, Channels, Node
from sax_radio.policy import SILENT

LEAST_RATE, SEATLESS_RATE = 0.04, 0.1
"""Z is worked out for a seat that is at least this good, so that every node stops probing."""
USUAL_NODES = 20
"""The size of network at which M changes no score."""
OPEN_WEIGHT = 0.5
"""Of a probe in an open slot, in the score for turns."""
OPEN_TOLL, FREE_OPEN_PROBES = 2, 128
"""The open score is higher by 2 ln(1 + p/128). Tied channels would otherwise draw crowds."""
MOST_OPEN_PROBES = 1 << 15
"""Of one channel. In the end only turns are used, which is what the guarantee rests on."""


def rescore(node: Node, channels: Channels) -> None:
    """Bring the thresholds and all scores up to date. They then stand for a while."""
    node.rate = seat_rate(node, channels)
    least = SEATLESS_RATE if node.seat == SILENT else LEAST_RATE
    node.loss_weight = -math.log1p(-max(node.rate, least))
    node.threshold = math.log(node.step + 2 * node.nodes) + 0.5
    if node.is_large:
        # It rises in steps, so nodes retry a full channel together, and lose its packets once.
        node.open_threshold = round(node.threshold)
        node.threshold = math.log(node.step / node.nodes + 2) - 1
    for number in range(len(channels)):
        score(node, channels[number])


def score(node: Node, channel: Channel) -> None:
    sent = channel.sent + OPEN_WEIGHT * channel.open_sent
    acks = channel.acks + OPEN_WEIGHT * channel.open_acks
    channel.score = _score(node, channel, sent, acks, channel.losses, channel.probes)
    channel.open_score = math.inf
    if node.is_large and channel.open_probes < MOST_OPEN_PROBES:
        toll = OPEN_TOLL * math.log1p(channel.open_probes / FREE_OPEN_PROBES)
        channel.open_score = toll + _score(
            node,
            channel,
            channel.sent + channel.open_sent,
            channel.acks + channel.open_acks,
            losses(channel),
            channel.probes + channel.open_probes,
        )


def losses(channel: Channel) -> int:
    """The latest probes that were lost in a row, in slots of any kind."""
    return int(channel.losses + channel.open_losses)


def seems_full(node: Node, channel: Channel) -> bool:
    """Whether that run of losses is longer than its ACKs would bring by chance."""
    if node.capture:
        return channel.room < 0
    return bool(losses(channel) * node.loss_weight > math.log1p(channel.acks + channel.open_acks))


def count(channel: Channel, reward: float, in_open_slot: bool) -> None:
    """One packet on a channel that is not the node's seat."""
    if in_open_slot:
        channel.open_sent += 1
        channel.open_acks += reward
        channel.open_losses += 1
    else:
        channel.sent += 1
        channel.acks += reward
        channel.losses += 1
    if reward:
        channel.losses = channel.open_losses = 0


def forget(channel: Channel) -> None:
    """All but the numbers of probes, which keep the node from dwelling on one channel."""
    channel.sent = channel.acks = channel.quiet_sent = channel.quiet_acks = 0.0
    channel.open_sent = channel.open_acks = channel.room = 0.0
    channel.losses = channel.open_losses = 0


def _score(
    node: Node, channel: Channel, sent: float, acks: float, lost: int, probes: float
) -> float:
    gap = sent * divergence(acks / sent, node.rate) if acks < node.rate * sent else 0.0
    worse = gap + math.log((1 + gap) ** 2 * (1 + probes))
    run = -channel.room if node.capture else lost * node.loss_weight
    if run <= 0:
        return worse
    by_chance = 1 if node.capture else 1 + acks
    odds = (1 + run) ** 2 / by_chance * math.sqrt(node.nodes / USUAL_NODES)
    return float(max(worse, run + math.log(odds)))
