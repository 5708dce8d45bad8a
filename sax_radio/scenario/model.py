"""The ground truth of a run. Media and the recorder read it; policies never do."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from sax_radio.errors import InputError, require_range, unknown
from sax_radio.policy import MAX_CHANNELS
from sax_radio.scenario.channel import MAX_CAPACITY, MAX_SLOTS, Channel, Event, describe_mean
from sax_radio.scenario.energy import Energy
from sax_radio.scenario.epoch import Epoch
from sax_radio.scenario.flow import MAX_FLOWS, Flow
from sax_radio.scenario.links import radio_link
from sax_radio.scenario.links.fading import Fading
from sax_radio.scenario.links.link_budget import LinkBudget, SiteBudget
from sax_radio.scenario.links.path_loss import FREQUENCY_RANGE_HZ
from sax_radio.scenario.links.site import Site, require_fitted
from sax_radio.scenario.radio import Radio
from sax_radio.scenario.table import MAX_NAME, Table, check_name, require_one_each
from sax_radio.scenario.traffic import MAX_TEAM, Traffic

__all__ = ["MAX_CAPACITY", "MAX_NAME", "MAX_SLOTS", "Channel", "Epoch", "Event", "Scenario"]

MAX_NODES = 10_000
MAX_EVENTS = 1_000
MAX_LINK_MEANS = 500_000
"""Numbers in all lists of means together, so that a saved scenario can always be read again."""
IN_RANGE = 0.1
"""A node is out of range if none of its links delivers this share of packets."""
_MODELS = {"feedback": ("own", "aggregate"), "rewards": ("binary", "continuous")}
_SATURATED = Traffic(period=1)


class Scenario(Table, frozen=True):
    """`nodes` radios share `channels` for `slots` slots."""

    nodes: int
    slots: int = 0
    """The horizon. With `duration_s` it follows from that."""
    channels: Sequence[Channel] = msgspec.field(default=(), name="channel")
    events: Sequence[Event] = msgspec.field(default=(), name="event")
    feedback: str = "own"
    name: str | None = None
    radio: Radio = Radio()
    rewards: str = "binary"
    slot_s: float | None = None
    """A slot's length on the simulated channel. A waveform has its own."""
    traffic: Traffic | None = None
    site: Site | None = None
    energy: Energy = Energy()
    fading: Fading | None = None
    flows: Sequence[Flow] = msgspec.field(default=(), name="flow")
    duration_s: float | None = None

    def __post_init__(self) -> None:
        msgspec.structs.force_setattr(self, "channels", tuple(self.channels))
        msgspec.structs.force_setattr(self, "events", tuple(self.events))
        msgspec.structs.force_setattr(self, "flows", tuple(self.flows))
        self._check_sizes()
        for index, event in enumerate(self.events):
            require_range(f"event {index}: channel", event.channel or 0, 0, len(self.channels) - 1)
            require_range(f"event {index}: node", event.node or 0, 0, self.nodes - 1)
        for key, valid in _MODELS.items():
            if getattr(self, key) not in valid:
                raise InputError(unknown(key, getattr(self, key), valid))
        check_name(self.name)
        if self.slot_s is not None:
            require_range("slot_s", self.slot_s, 1e-6, 86_400)
            if (self.energy.packet_s or 0) > self.slot_s:
                raise InputError(f"energy: packet_s must fit in a slot of {self.slot_s:g} s")
        self._set_horizon()
        self._check_flows()
        self._check_links()
        self._check_fading()

    @property
    def gives_acks(self) -> bool:
        """Whether a reward is a node's own, and 0 or 1: the paper's main model."""
        return self.feedback == "own" and self.rewards == "binary"

    @property
    def reward_type(self) -> np.dtype[Any]:
        """Of the arrays in which media, traces and messages hold this scenario's rewards."""
        return np.dtype(np.uint8 if self.gives_acks else np.float32)

    @property
    def period(self) -> int | None:
        """Slots from one packet of a node to its next, or None if packets come at random."""
        return (self.traffic or _SATURATED).period

    @property
    def saturated(self) -> bool:
        """Whether every node has a packet in every slot."""
        return self.period == 1 and not self.flows

    @property
    def links_differ(self) -> bool:
        """Whether a channel's mean may depend on the node."""
        return self.site is not None or self.has_capture or bool(self._lists_of_means())

    @property
    def is_narrowband(self) -> bool:
        """Whether its radios have the narrowband waveform, by name or by default."""
        waveform = self.radio.waveform
        implied = bool(self.site or self.fading or self.counts_seconds)
        return implied if waveform is None else waveform == "narrowband"

    @property
    def counts_seconds(self) -> bool:
        """Whether what is run depends on a slot's length."""
        return bool(self.flows) or self.duration_s is not None

    @property
    def slot_length_s(self) -> float | None:
        """On the simulator: `slot_s`, or else the narrowband waveform's where that is implied."""
        if self.slot_s or not (self.site or self.fading or self.counts_seconds):
            return self.slot_s
        return radio_link.slot_s(self.most_paths)

    @property
    def most_paths(self) -> int:
        """The most nodes that any channel ever holds."""
        first, later = [channel.capacity for channel in self.channels], [0]
        for event in (e for e in self.events if e.capacity and e.channel is not None):
            if not event.slot:
                first[event.channel or 0] = event.capacity or 0
            elif self.duration_s or event.slot < self.slots:
                later.append(event.capacity or 0)
        return min(self.nodes, max(*first, *later))

    @property
    def has_capture(self) -> bool:
        """Whether its keys let senders' levels differ, so that levels decide what is decoded."""
        radio = self.radio
        uneven = self.fading or radio.power_control is False or radio.power_error_db
        return bool(uneven) and self.gives_acks and radio.waveform != "ofdm"

    @property
    def is_deployment(self) -> bool:
        """Whether it is judged first by its delivery, as an engineer would, and then by regret."""
        return bool(self.traffic or self.site or self.flows)

    def but(self, **changes: Any) -> Scenario:
        """A copy with these fields changed, and checked again. `slots` replaces a duration."""
        if "slots" in changes:
            changes = {"duration_s": None} | changes
        elif changes.get("duration_s", self.duration_s) is not None:
            changes["slots"] = 0
        return Scenario(**msgspec.structs.asdict(self) | changes)

    def link_budget(self) -> SiteBudget | None:
        """Where the site's nodes are and how strongly they arrive, if there is a site."""
        if self.site is None:
            return None
        return SiteBudget.of(self.site, self.radio, self.fading, self.nodes, self.channels)

    def levels(self) -> LinkBudget | None:
        """How strongly the nodes arrive, if that matters: on a site, or with capture."""
        if self.site or not self.has_capture:
            return self.link_budget()
        return LinkBudget.without_site(self.radio, self.fading, self.nodes, len(self.channels))

    def epochs(self) -> list[Epoch]:
        """The run, cut at its events."""
        means = [channel.mean for channel in self.channels]
        capacities = np.array([channel.capacity for channel in self.channels], np.int64)
        silent = np.zeros(self.nodes, bool)
        lasting = self.traffic or _SATURATED, self.levels(), self.has_capture, bool(self.flows)

        def epoch(start: int, stop: int) -> Epoch:
            return Epoch(start, stop, tuple(means), capacities.copy(), silent.copy(), *lasting)

        due = sorted((e for e in self.events if e.slot < self.slots), key=lambda e: e.slot)
        epochs, start = [], 0
        for slot, events in groupby(due, key=lambda event: event.slot):
            if slot > start:
                epochs.append(epoch(start, slot))
            for event in events:
                if event.channel is not None and event.mean is not None:
                    means[event.channel] = event.mean
                if event.capacity is not None:
                    capacities[event.channel] = event.capacity
                if event.silent is not None:
                    silent[event.node] = event.silent
            start = slot
        return [*epochs, epoch(start, self.slots)]

    def best_means(self) -> NDArray[np.float64]:
        """For each node, the highest mean that it ever has on any channel."""
        highest = np.empty((self.nodes, len(self.channels)))
        for index, channel in enumerate(self.channels):
            highest[:, index] = channel.mean
        for event in self.events:
            if event.mean is not None and event.slot < self.slots:
                highest[:, event.channel] = np.maximum(highest[:, event.channel], event.mean)
        return np.asarray((highest * self._link_delivery()).max(axis=1))

    def out_of_range(self) -> NDArray[np.bool_]:
        """For each node, whether the site, or else its own means, leave it no usable link."""
        best = self._link_delivery().max(axis=1) if self.site else self.best_means()
        return np.asarray((best < IN_RANGE) & self.links_differ)

    def label(self, channel: int) -> str:
        """A channel as tables and pictures name it."""
        name, frequency_hz = self.channels[channel].name, self.channels[channel].frequency_hz
        details = [name, frequency_hz and f"{frequency_hz / 1e6:g} MHz"]
        known = " at ".join(detail for detail in details if detail)
        return f"{channel} ({known})" if known else str(channel)

    def describe(self, event: Event) -> str:
        if event.channel is None:
            return f"node {event.node} {'goes silent' if event.silent else 'returns'}"
        changes = [] if event.mean is None else [f"mean {describe_mean(event.mean)}"]
        changes += [] if event.capacity is None else [f"capacity {event.capacity:g}"]
        return f"channel {self.label(event.channel)} gets {', '.join(changes)}"

    def _link_delivery(self) -> NDArray[np.float64]:
        budget = self.levels()
        capacities = np.array([channel.capacity for channel in self.channels])
        return budget.delivery(capacities, self.has_capture) if budget else np.ones((1, 1))

    def _check_sizes(self) -> None:
        if self.saturated and not 1 <= self.nodes <= MAX_TEAM:
            raise InputError(
                f"nodes must be from 1 to {MAX_TEAM}, not {self.nodes}; up to {MAX_NODES:,} fit "
                "if they do not all send in every slot: give a [[flow]], or give [traffic] a "
                "period above 1 or a chance"
            )
        require_range("nodes", self.nodes, 1, MAX_NODES)
        if not self.channels:
            raise InputError("no channels: add a [[channel]] table with a mean and a capacity")
        require_range("the number of channels", len(self.channels), 1, MAX_CHANNELS)
        require_range("the number of events", len(self.events), 0, MAX_EVENTS)

    def _set_horizon(self) -> None:
        if self.duration_s is None:
            if not self.slots:
                raise InputError(f"slots must be from 1 to {MAX_SLOTS:,}; give slots or duration_s")
            require_range("slots", self.slots, 1, MAX_SLOTS)
            return
        slot_s = self.slot_length_s or 1
        require_range("duration_s", self.duration_s, slot_s, MAX_SLOTS * slot_s)
        if self.slots not in (0, slots := round(self.duration_s / slot_s)):
            raise InputError("duration_s takes the place of slots; give only one of them")
        msgspec.structs.force_setattr(self, "slots", slots)

    def _check_flows(self) -> None:
        require_range("the number of flows", len(self.flows), 0, MAX_FLOWS)
        if self.flows and not self.gives_acks:
            raise InputError(
                'flow 0: messages need ACKs, so feedback = "own" and rewards = "binary"'
            )
        for index, flow in enumerate(self.flows):
            flow.check(f"flow {index}", self.nodes, self.slot_length_s or 1, self.period or 1)
            if flow.name and flow.name in (earlier.name for earlier in self.flows[:index]):
                raise InputError(f"flow {index}: name {flow.name!r} is that of an earlier flow")

    def _check_links(self) -> None:
        lists = self._lists_of_means()
        for place, means in lists.items():
            require_one_each(f"{place}: mean", means, self.nodes, "node")
        require_range("the number of means in lists", len(lists) * self.nodes, 0, MAX_LINK_MEANS)
        if self.feedback == "aggregate" and (self.links_differ or not self.saturated):
            raise InputError(
                "aggregate feedback does not say whose packet arrived, so it cannot go with "
                'traffic, a site or a mean per node; use feedback = "own"'
            )
        if site := self.site:
            require_one_each("site: positions_m", site.positions_m, self.nodes, "node")
            require_one_each("site: noise_dbm_hz", site.noise_dbm_hz, len(self.channels), "channel")
            for index, channel in enumerate(self.channels):
                frequency_hz = channel.frequency_hz or site.frequency_hz
                require_fitted(f"channel {index}: frequency_hz", frequency_hz, FREQUENCY_RANGE_HZ)

    def _check_fading(self) -> None:
        if self.fading and not self.gives_acks:
            raise InputError(
                'fading decides which packets get an ACK, so it needs feedback = "own" and '
                'rewards = "binary"'
            )
        if self.fading and not self.is_narrowband:
            raise InputError('fading needs waveform = "narrowband" in [radio], not OFDM')

    def _lists_of_means(self) -> dict[str, Sequence[float]]:
        tables: dict[str, Sequence[Channel | Event]]
        tables = {"channel": self.channels, "event": self.events}
        return {
            f"{kind} {index}": table.mean
            for kind in tables
            for index, table in enumerate(tables[kind])
            if isinstance(table.mean, tuple)
        }
