"""`--backend sim`: the paper's model, with no radio."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sax_radio.engine.arrivals import Arrivals
from sax_radio.medium import Actions, Block, Medium, Packets, Played
from sax_radio.policies.rules.loops import RuleNodes
from sax_radio.policies.rules.rule import is_fusable
from sax_radio.policy import SILENT, Policy, Seat
from sax_radio.scenario.links import radio_link
from sax_radio.scenario.model import MAX_SLOTS, Epoch, Scenario
from sim_backend import fused_loop, model, packet_loop
from sim_backend.block_size import BlockSize
from sim_backend.draws import DrawPages, draw_keys


class SimulatedChannel(Medium):
    def __init__(self, scenario: Scenario, seed: int) -> None:
        super().__init__(scenario, seed)
        self.slot_s = scenario.slot_s
        if scenario.site and not scenario.slot_s:  # a site's links are the narrowband waveform's
            largest = min(scenario.nodes, max(e.capacities.max() for e in self.timeline.epochs))
            self.slot_s, self.packet_s = radio_link.slot_s(largest), radio_link.packet_s(largest)
        self._saturated = scenario.saturated
        if not self._saturated:
            self.longest_block = MAX_SLOTS  # idle slots cost nothing
        self._continuous = scenario.rewards == "continuous"
        self._aggregate = scenario.feedback == "aggregate"
        self._epoch: Epoch | None = None

    def resolve(self, start: int, actions: Actions) -> NDArray[Any]:
        if not self._saturated:
            return self._resolve_as_packets(start, actions)
        rewards, done = np.empty(actions.shape, self.scenario.reward_type), 0
        while done < len(actions):
            conditions, length = self._conditions(start + done, len(actions) - done)
            model.resolve(conditions, actions[done : done + length], rewards[done : done + length])
            done += length
        if self._aggregate:
            model.pool(actions, rewards, np.zeros(len(self.scenario.channels) + 1))
        return rewards

    def resolve_packets(self, packets: Packets) -> None:
        start = packets.start
        while start < packets.stop:
            conditions, stop = self._packet_conditions(start)
            whole = start == packets.start and stop >= packets.stop
            part = packets if whole else packets.between(start, min(stop, packets.stop))
            model.resolve_packets(conditions, *part.columns)
            start = stop

    def fuse(self, policy: Policy, seats: Sequence[Seat]) -> Iterator[Played] | None:
        if is_fusable(policy):
            return (self._play if self._saturated else self._play_packets)(policy, seats)
        return None

    def _play(self, policy: Policy, seats: Sequence[Seat]) -> Iterator[Block]:
        nodes = RuleNodes(policy, seats)
        size, slot = BlockSize(len(seats) * seats[0].channels), 0
        while slot < self.scenario.slots:
            most = min(size.steps, self.block_limit, self.scenario.slots - slot)
            conditions, length = self._conditions(slot, most)
            shape = (length, len(seats))
            block = Block(np.empty(shape, np.int16), np.empty(shape, self.scenario.reward_type))
            size.run(length, nodes.run, fused_loop.play_slots, conditions, *block)
            slot += length
            yield block

    def _play_packets(self, policy: Policy, seats: Sequence[Seat]) -> Iterator[Packets]:
        nodes = RuleNodes(policy, seats)
        arrivals, size, slot = Arrivals(self.scenario, self.seed), BlockSize(seats[0].channels), 0
        while slot < self.scenario.slots:
            conditions, stop = self._packet_conditions(slot)
            stop = min(stop, slot + self.block_limit, self.scenario.slots)
            packets = arrivals.upcoming(slot, stop, size.steps)
            size.run(
                len(packets.slots),
                nodes.run,
                packet_loop.play_packets,
                conditions,
                *packets.columns,
            )
            slot = packets.stop
            yield packets

    def _resolve_as_packets(self, start: int, actions: Actions) -> NDArray[Any]:
        rewards = np.zeros(actions.shape, self.scenario.reward_type)
        rows, nodes = sent = np.nonzero(actions != SILENT)
        columns = start + rows, nodes.astype(np.int32), actions[sent], rewards[sent]
        self.resolve_packets(packets := Packets(start, start + len(actions), *columns))
        rewards[sent] = packets.rewards
        return rewards

    def _conditions(self, slot: int, most: int) -> tuple[model.Conditions, int]:
        """For up to `most` slots. They end at an event, and where a page of draws ends."""
        stop = self._enter(slot)
        page, column = self._pages.page_of(slot)
        conditions = model.Conditions(*self._truth, page, column, self._continuous, self._aggregate)
        return conditions, min(most, stop - slot, page.shape[1] - column)

    def _packet_conditions(self, slot: int) -> tuple[model.PacketConditions, int]:
        """And the slot at which they end."""
        stop = self._enter(slot)
        return model.PacketConditions(*self._truth, self._keys, self._continuous), stop

    def _enter(self, slot: int) -> int:
        """Load the epoch of `slot`, and return its end. The last one lasts past the horizon."""
        if (epoch := self.timeline.at(slot)) is not self._epoch:
            means = np.pad(np.atleast_2d(epoch.means), ((0, 0), (0, 1)))
            self._epoch, self._truth = epoch, (means, np.append(epoch.capacities, 0), epoch.silent)
        return epoch.stop if epoch.stop < self.scenario.slots else 2 * MAX_SLOTS

    @cached_property
    def _pages(self) -> DrawPages:
        return DrawPages(self.seed, self.scenario.nodes)

    @cached_property
    def _keys(self) -> NDArray[np.uint64]:
        return draw_keys(self.seed, self.scenario.nodes)
