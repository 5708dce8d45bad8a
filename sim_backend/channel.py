"""`--backend sim`: the paper's model, or an air with capture, with no radio."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sax_radio.engine.arrivals import PAGE_PACKETS, Arrivals
from sax_radio.engine.link.layer import LinkLayer
from sax_radio.errors import InputError
from sax_radio.medium import MAX_BLOCK, Block, Contents, Medium, Packets, Played
from sax_radio.medium.fates import decoded
from sax_radio.physics.fading import Fades
from sax_radio.policies.rules.loops import RuleNodes
from sax_radio.policies.rules.rule import is_fusable
from sax_radio.policy import Policy, Seat, timing_of
from sax_radio.scenario.links import radio_link
from sax_radio.scenario.model import MAX_SLOTS, Epoch, Scenario
from sim_backend import fused_loop, levels, model
from sim_backend.block_size import BlockSize
from sim_backend.draws import DrawPages, draw_keys
from sim_backend.packet_loop import PacketLoops, packet_loops


class SimulatedChannel(Medium):
    """The paper's model has loops for whole blocks. All else goes packet by packet."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        super().__init__(scenario, seed)
        self.slot_s = scenario.slot_length_s
        if self.slot_s and not scenario.slot_s:
            self.packet_s = radio_link.packet_s(scenario.most_paths)
        if not scenario.saturated:
            self.longest_block = MAX_SLOTS  # idle slots cost nothing
        self._by_blocks = scenario.saturated and not scenario.has_capture
        self._epoch: Epoch | None = None
        self._truth: tuple[Epoch | None, tuple[Any, ...]] = None, ()

    def resolve_fates(self, played: Played, contents: Contents | None = None) -> None:
        if self._by_blocks and isinstance(played, Block):
            self._resolve_block(played)
        else:
            packets = played.as_packets()
            for epoch, start, stop in self.timeline.spans(packets.start, packets.stop):
                self._loops.resolve(self._conditions(epoch), *packets.between(start, stop).columns)
        if contents is not None:
            contents[~decoded(played.fates)] = 0

    def fuse(self, policy: Policy, seats: Sequence[Seat]) -> Iterator[Played] | None:
        if is_fusable(policy):
            return (self._play_blocks if self._by_blocks else self._play_packets)(policy, seats)
        return None

    def fuse_messages(
        self, policy: Policy, seats: Sequence[Seat], link: LinkLayer
    ) -> Iterator[Played] | None:
        if timing_of(policy, True) == "central":
            return self._play_messages(self._schedule_centrally, link)
        if is_fusable(policy):
            return self._play_messages(
                partial(RuleNodes(policy, seats).run, self._loops.messages), link
            )
        return None

    def amend(self, scenario: Scenario) -> None:
        if (scenario.fading or scenario.counts_seconds) and scenario.slot_length_s != self.slot_s:
            raise InputError("a capacity above the largest so far would make every slot longer")
        super().amend(scenario)

    def _resolve_block(self, block: Block) -> None:
        slot = block.start
        for epoch, _, stop in self.timeline.spans(slot, block.stop):
            while slot < stop:
                page, column = self._pages.page_of(slot)
                part = block.between(slot, slot := min(stop, slot + page.shape[1] - column))
                model.resolve(self._conditions(epoch), page, column, *part.columns)
        if self.scenario.feedback == "aggregate":
            model.pool(block.actions, block.rewards, np.zeros(len(self.scenario.channels) + 1))

    def _play_blocks(self, policy: Policy, seats: Sequence[Seat]) -> Iterator[Block]:
        nodes = RuleNodes(policy, seats)
        size, slot = BlockSize(len(seats) * seats[0].channels), 0
        while slot < self.scenario.slots:
            epoch, (page, column) = self.timeline.at(slot), self._pages.page_of(slot)
            length = min(size.steps, self.block_limit, epoch.stop - slot, page.shape[1] - column)
            actions = np.empty((length, len(seats)), np.int16)
            block = Block.planned(slot, actions, self.scenario.reward_type)
            arguments = self._conditions(epoch), page, column, *block.columns
            size.run(length, nodes.run, fused_loop.play_slots, *arguments)
            slot += length
            yield block

    def _play_packets(self, policy: Policy, seats: Sequence[Seat]) -> Iterator[Played]:
        nodes, saturated = RuleNodes(policy, seats), self.scenario.saturated
        arrivals, size, slot = Arrivals(self.scenario, self.seed), BlockSize(seats[0].channels), 0
        while slot < self.scenario.slots:
            epoch = self.timeline.at(slot)
            packets = arrivals.upcoming(slot, min(epoch.stop, slot + self.block_limit), size.steps)
            arguments = self._conditions(epoch), *packets.columns
            size.run(len(packets.slots), nodes.run, self._loops.play, *arguments)
            slot = packets.stop
            yield packets.as_block(len(seats)) if saturated else packets

    def _play_messages(self, loop: Callable[..., Any], link: LinkLayer) -> Iterator[Played]:
        scenario, slot = self.scenario, 0
        size, nodes = BlockSize(len(scenario.channels)), scenario.nodes
        longest = MAX_BLOCK // nodes if scenario.saturated else MAX_SLOTS
        while slot < scenario.slots:
            epoch, most = self.timeline.at(slot), min(size.steps, PAGE_PACKETS)
            stop = min(epoch.stop, slot + min(longest, self.block_limit))
            kinds = np.int64, np.int32, np.int16, scenario.reward_type, np.uint8
            room = Packets(slot, stop, *(np.empty(most + nodes, kind) for kind in kinds))
            count, slot = size.run(most, loop, self._conditions(epoch), link.state, most, room)
            packets = Packets(room.start, slot, *(array[:count].copy() for array in room.columns))
            yield packets.as_block(nodes) if scenario.saturated else packets

    def _schedule_centrally(self, *arguments: Any) -> Any:
        assert self._epoch
        if self._truth[0] is not self._epoch:
            means, urgent = (
                self._epoch.link_means.copy(),
                np.zeros(self.scenario.nodes + 1, np.int64),
            )
            self._truth = self._epoch, (means, self._epoch.capacities.copy(), urgent)
        return self._loops.central(*self._truth[1], *arguments)

    def _conditions(self, epoch: Epoch) -> Any:
        if epoch is not self._epoch:
            self._epoch, self._latest = epoch, self._make_conditions(epoch)
        return self._latest

    def _make_conditions(self, epoch: Epoch) -> model.Conditions | levels.Conditions:
        if epoch.has_capture and epoch.link_budget:
            fades = Fades.of(self.scenario.fading, self.seed, self.slot_s or 1)
            return levels.Conditions.of(epoch, epoch.link_budget, fades, self._keys)
        return model.Conditions.of(epoch, self.scenario, self._keys)

    @cached_property
    def _loops(self) -> PacketLoops:
        return _loops(self.scenario.has_capture)

    @cached_property
    def _pages(self) -> DrawPages:
        return DrawPages(self.seed, self.scenario.nodes)

    @cached_property
    def _keys(self) -> NDArray[np.uint64]:
        return draw_keys(self.seed, self.scenario.nodes + len(self.scenario.channels))


@cache
def _loops(has_capture: bool) -> PacketLoops:
    return packet_loops(levels.resolve_slot if has_capture else model.resolve_slot)
