"""Some consecutive slots of a run: who sent where, and what came of it.

A saturated network's slots travel as a `Block`, a table of slots by nodes. With traffic most of
that table would be empty, so they travel as `Packets`, a list of the entries that are not. Both
have the same methods, so only the clocks and the compiled loops need to know which they hold.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sax_radio.medium.fates import Fate, Fates
from sax_radio.policy import SILENT

MAX_BLOCK = 1 << 18
"""Node-slots resolved at once. Few enough that a block's arrays stay in the processor's cache."""
CONTENT_BYTES = 9
"""What a packet carries for its user. All zeros stand for filler."""
NO_FATES: Fates = np.empty(0, np.uint8)
"""Of slots from a source that gives rewards alone."""

Actions: TypeAlias = NDArray[np.int16]
"""Each packet's channel, or -1 if it was not sent."""
Contents: TypeAlias = NDArray[np.uint8]
"""The shape of the actions, by `CONTENT_BYTES`."""


class Packets(NamedTuple):
    """Each array has an entry for every packet that a node had, in order of slot and node."""

    start: int
    stop: int
    slots: NDArray[np.int64]
    nodes: NDArray[np.int32]
    actions: Actions
    rewards: NDArray[Any]
    fates: Fates = NO_FATES

    @property
    def length(self) -> int:
        return self.stop - self.start

    @property
    def columns(self) -> tuple[NDArray[Any], ...]:
        return self[2:]

    def between(self, start: int, stop: int) -> Packets:
        """Those of some of the slots. The arrays are views."""
        if (start, stop) == (self.start, self.stop):
            return self
        part = slice(*self.slots.searchsorted((start, stop)))
        return Packets(start, stop, *(array[part] for array in self.columns))

    def of_node(self, node: int) -> tuple[Actions, NDArray[Any]]:
        """Its actions and its rewards."""
        own = self.nodes == node
        return self.actions[own], self.rewards[own]

    def as_packets(self) -> Packets:
        return self

    def as_block(self, nodes: int) -> Block:
        """A node is silent wherever it has no packet."""
        shape = self.length, nodes
        if len(self.slots) == self.length * nodes:
            actions, rewards, fates = (array.reshape(shape) for array in self.columns[2:])
            return Block(actions, rewards, fates, self.start)
        block = Block.planned(self.start, np.full(shape, SILENT, np.int16), self.rewards.dtype)
        block.rewards[:], block.fates[:] = 0, Fate.UNSENT
        for table, column in zip(block.columns, self.columns[2:], strict=True):
            table[self.slots - self.start, self.nodes] = column
        return block

    def blank(self) -> Packets:
        """The same transmissions, still to be resolved."""
        fates = np.empty(self.actions.shape, np.uint8)
        return self._replace(rewards=np.empty_like(self.rewards), fates=fates)


class Block(NamedTuple):
    """Each array is slots by nodes."""

    actions: Actions
    rewards: NDArray[Any]
    fates: Fates = NO_FATES
    start: int = 0

    @classmethod
    def planned(cls, start: int, actions: Actions, reward_type: np.dtype[Any]) -> Block:
        """With rewards and fates still to be resolved."""
        shape = actions.shape
        return cls(actions, np.empty(shape, reward_type), np.empty(shape, np.uint8), start)

    @property
    def length(self) -> int:
        return len(self.actions)

    @property
    def stop(self) -> int:
        return self.start + len(self.actions)

    @property
    def columns(self) -> tuple[NDArray[Any], ...]:
        return self[:3]

    def between(self, start: int, stop: int) -> Block:
        part = slice(start - self.start, stop - self.start)
        return Block(self.actions[part], self.rewards[part], self.fates[part], start)

    def of_node(self, node: int) -> tuple[Actions, NDArray[Any]]:
        return self.actions[:, node], self.rewards[:, node]

    def as_packets(self) -> Packets:
        """Filling in the rewards and fates of these fills in the block's."""
        length, count = self.actions.shape
        slots = np.arange(self.start, self.stop).repeat(count)
        nodes = np.tile(np.arange(count, dtype=np.int32), length)
        columns = (array.reshape(-1) for array in self.columns)
        return Packets(self.start, self.stop, slots, nodes, *columns)

    def blank(self) -> Block:
        return Block.planned(self.start, self.actions, self.rewards.dtype)


Played: TypeAlias = Block | Packets


def joined(parts: Sequence[Played]) -> Played:
    """Consecutive parts of one run, as one."""
    first = parts[0]
    if len(parts) == 1:
        return first
    columns = list(map(np.concatenate, zip(*(part.columns for part in parts), strict=True)))
    if isinstance(first, Block):
        return Block._make([*columns, first.start])
    return Packets(first.start, parts[-1].stop, *columns)
