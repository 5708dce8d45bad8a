"""The nodes' logs, arranged for reading: who was in which phase, and who decoded what."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from sax_radio.errors import in_ranges
from sax_radio.policy import Note


class PhaseStyle(NamedTuple):
    colour: str
    meaning: str


PHASES = {
    "explore in groups": PhaseStyle(
        "#9ec5e8",
        "Nodes visit every channel in groups of every size, to learn how often each gives an ACK "
        "and how many nodes it holds. Large groups overload it on purpose.",
    ),
    "first contact": PhaseStyle(
        "#f4b860",
        "Node 0, the coordinator, may sit on one good channel. The others notice that a group "
        "which used to fit there no longer does, and so learn where to listen.",
    ),
    "signal": PhaseStyle(
        "#e07b39",
        "The coordinator sends bits: it overloads the agreed channel for a 1, and stays away for "
        "a 0. The others read them from their own ACKs.",
    ),
    "rank channels": PhaseStyle(
        "#5b8fc7",
        "Nodes rotate over the remaining channels, never overloading one, until the best of them "
        "stand clearly apart. On tied channels this goes on, and loses nothing.",
    ),
    "measure capacities": PhaseStyle(
        "#b294d1", "Groups of every size try the top channels, to see how many nodes fit."
    ),
    "choose alone (UCB)": PhaseStyle(
        "#8fd0c4", "The best channel holds every node, so each finds it by itself."
    ),
    "settled": PhaseStyle("#2a9d6f", "The node stays on its channel."),
    "silent": PhaseStyle("#c9ced4", "There is no room for this node, so it does not transmit."),
    "take a place alone": PhaseStyle(
        "#8fd0c4",
        "No channel holds two, so nodes cannot signal. Node i takes the channel that it finds "
        "i-th best, and explores ever more seldom.",
    ),
    "explore": PhaseStyle(
        "#9ec5e8", "Each node visits every channel alone, to learn how often it gives an ACK."
    ),
    "choose alone": PhaseStyle(
        "#8fd0c4", "The best channel holds every node, so each finds it by itself."
    ),
    "recover": PhaseStyle(
        "#e8a0b4",
        "The node's own ACKs showed that something had changed. From here on it runs the policy "
        "turns: it probes other channels in its own turn, with no coordinator.",
    ),
}


class Span(NamedTuple):
    start: int
    stop: int
    phase: str


class Message(NamedTuple):
    slot: int
    readings: dict[str, str]
    """Each version of the message, and the nodes that have it."""


def spans(notes: Sequence[Note], slots: int) -> list[Span]:
    """One node's phases."""
    phases = [note for note in notes if note.kind == "phase"]
    stops = [min(note.slot, slots) for note in phases[1:]] + [slots] * bool(phases)
    found = (Span(note.slot, stop, note.text) for note, stop in zip(phases, stops, strict=True))
    return [span for span in found if span.stop > span.start]


def messages(logs: Sequence[Sequence[Note]]) -> list[Message]:
    """In order of time. Nodes that are in step have one version of each."""
    by_slot: dict[int, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for node, notes in enumerate(logs):
        for note in notes:
            if note.kind == "message":
                by_slot[note.slot][note.text].append(node)
    return [
        Message(slot, {text: in_ranges(nodes) for text, nodes in by_slot[slot].items()})
        for slot in sorted(by_slot)
    ]
