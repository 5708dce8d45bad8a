"""The methods of a medium up to version 0.2.0, which give rewards and no fates.

They work in both directions. A medium that has them gets `resolve_fates` from them, and one that
has `resolve_fates` gets them from that.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sax_radio.medium.capacity import presumed_fates
from sax_radio.medium.fates import Fate
from sax_radio.medium.monitor import Monitor
from sax_radio.medium.played import (
    CONTENT_BYTES,
    MAX_BLOCK,
    Actions,
    Block,
    Contents,
    Packets,
    Played,
)
from sax_radio.policy import SILENT
from sax_radio.scenario.model import Scenario
from sax_radio.scenario.timeline import Timeline


class RewardsOnly(Monitor):
    scenario: Scenario
    timeline: Timeline
    longest_block: int

    def resolve(self, start: int, actions: Actions) -> NDArray[Any]:
        """The rewards, slots by nodes, for `actions` from slot `start` on."""
        block = Block.planned(start, actions, self.scenario.reward_type)
        self.resolve_fates(block)
        return block.rewards

    def resolve_packets(self, packets: Packets) -> None:
        """Fill in `packets.rewards`."""
        if _reports_fates(self):
            self.resolve_fates(resolved := packets.blank())
            packets.rewards[:] = resolved.rewards
            return
        length = min(self.longest_block, MAX_BLOCK // self.scenario.nodes)
        for start in range(packets.start, packets.stop, length):
            part = packets.between(start, min(start + length, packets.stop))
            actions, places = _as_table(part, self.scenario.nodes)
            part.rewards[:] = self.resolve(start, actions)[places]

    def carry(
        self, start: int, actions: Actions, contents: Contents
    ) -> tuple[NDArray[Any], Contents]:
        """As `resolve`, for packets with `contents`. Also returns what the gateway decoded."""
        if _reports_fates(self):
            block = Block.planned(start, actions, self.scenario.reward_type)
            self.resolve_fates(block, received := contents.copy())
            return block.rewards, received
        rewards = self.resolve(start, actions)
        return rewards, contents * (rewards > 0)[..., None]

    def resolve_fates(self, played: Played, contents: Contents | None = None) -> None:
        if type(self).resolve is RewardsOnly.resolve:
            raise TypeError(f"the medium {type(self).__name__} needs a method resolve_fates")
        if contents is not None:
            _carry(self, played.as_packets(), contents.reshape(-1, CONTENT_BYTES))
        elif isinstance(played, Packets):
            self.resolve_packets(played)
        else:
            played.rewards[:] = self.resolve(played.start, played.actions)
        played.fates[:] = presumed_fates(played, self.timeline)
        if contents is not None:
            played.fates[contents.any(axis=-1) & (played.rewards == 0)] = Fate.ACK_LOST


def _reports_fates(medium: RewardsOnly) -> bool:
    return type(medium).resolve_fates is not RewardsOnly.resolve_fates


def _carry(medium: RewardsOnly, packets: Packets, contents: Contents) -> None:
    actions, places = _as_table(packets, medium.scenario.nodes)
    sent = np.zeros((*actions.shape, CONTENT_BYTES), np.uint8)
    sent[places] = contents
    rewards, received = medium.carry(packets.start, actions, sent)
    packets.rewards[:], contents[:] = rewards[places], received[places]


def _as_table(packets: Packets, nodes: int) -> tuple[Actions, tuple[NDArray[Any], NDArray[Any]]]:
    """The actions as slots by nodes, and each packet's place among them."""
    actions = np.full((packets.length, nodes), SILENT, np.int16)
    actions[places := (packets.slots - packets.start, packets.nodes)] = packets.actions
    return actions, places
