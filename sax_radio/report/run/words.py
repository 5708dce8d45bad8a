"""What a run's figures share: their form, and the causes of loss in words."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sax_radio.errors import name_nodes
from sax_radio.results.verdicts import counted, percent

MAX_LISTED = 12
"""Longer lists of nodes or channels are summed up."""


class Figure(NamedTuple):
    name: str
    value: str
    detail: str = ""
    """Follows the value in a line, or the name in a report's tile."""


class Cause(NamedTuple):
    words: str
    meaning: str


CAUSES = {
    "weak": Cause("weak signal", "It would not have decoded even alone on its channel."),
    "overload": Cause("overload", "Other senders drowned it: too many, or far stronger ones."),
    "incumbent": Cause("incumbent", "Another user of the band drowned it, by the channel's mean."),
    "ack_lost": Cause("lost ACK", "The gateway decoded it, but the node did not hear so."),
    "unknown": Cause("unknown cause", "The back end cannot tell why."),
    # Of messages alone:
    "queued": Cause("waiting", "It lost no packet, but its turn to be sent came too late."),
    "radio_off": Cause("radio off", "An event had switched its node's radio off."),
    "queue_full": Cause("full queue", "Newer messages pushed it out of its node's queue."),
}


def causes(lost: Mapping[str, float]) -> str:
    """
    >>> causes({"weak": 1, "overload": 3, "unknown": 0})
    'overload 75.0%, weak signal 25.0%'
    """
    ranked = sorted((name for name in lost if lost[name]), key=lambda name: -lost[name])
    total = sum(lost.values())
    return ", ".join(f"{CAUSES[name].words} {percent(lost[name] / total)}" for name in ranked)


def meanings(*lost: Mapping[str, int] | None) -> list[Cause]:
    """Of the causes that occur in any of these counts."""
    return [cause for name, cause in CAUSES.items() if any(c and c.get(name) for c in lost)]


def of_nodes(name: str, nodes: Sequence[int]) -> Figure:
    listed = f"({name_nodes(nodes)})" if 0 < len(nodes) <= MAX_LISTED // 2 else ""
    return Figure(name, counted(len(nodes), "node"), listed)
