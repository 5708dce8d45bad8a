"""A back end beside the models: its ACK rate by transmitters, or by their level."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from sax_radio.engine.backends import open_medium
from sax_radio.errors import InputError, require_range
from sax_radio.medium import Actions, Medium
from sax_radio.policy import SILENT
from sax_radio.results.calibration import Row
from sax_radio.results.summary import FORMAT
from sax_radio.scenario.energy import Energy
from sax_radio.scenario.links.fading import MAX_K_DB, Fading
from sax_radio.scenario.model import Scenario
from sax_radio.scenario.radio import Radio
from sax_radio.scenario.toml.file import to_toml
from sax_radio.storage.formats import to_csv, to_json
from sax_radio.storage.writing import write_text

MAX_SLOTS = 10**7
MAX_LEVELS = 200


@dataclass
class Calibration:
    """`slots` slots for each channel and each number of transmitters, with no events or traffic.

    With `levels_dbm` it takes, at each level, only the best channel of each capacity: full, and
    with one transmitter too many.
    """

    scenario: Scenario
    backend: str
    slots: int
    seed: int
    backend_options: dict[str, Any]
    levels_dbm: Sequence[float] = ()

    def __post_init__(self) -> None:
        require_range("slots", self.slots, 1, MAX_SLOTS)
        if not self.scenario.gives_acks:
            raise InputError("calibrate counts ACKs; it needs own feedback and binary rewards")
        self.scenario = self.scenario.but(events=(), traffic=None)
        epoch = self.scenario.epochs()[0]
        means = epoch.channel_means if self.levels_dbm else epoch.link_means
        self._means = np.atleast_2d(means).mean(axis=0).round(12)
        self._loads = self._swept_loads() if self.levels_dbm else self._all_loads()
        total = len(self._loads) * self.slots * max(1, len(self.levels_dbm))
        self.scenario = self.scenario.but(slots=total)
        levels: list[float | None] = list(self.levels_dbm) or [None]
        self._media = {level: self._medium(level) for level in levels}
        self.rows: list[Row] = []

    def measure(self, progress: Callable[[int], None] = lambda slots: None) -> None:
        slot = 0
        for level_dbm in list(self._media):
            with closing(self._media.pop(level_dbm)) as medium:
                model = self._model(medium)
                for channel, count in self._loads:
                    acked = expected = 0
                    for actions in self._plans(medium, channel, count):
                        acked += int(medium.resolve(slot, actions).sum())
                        expected += int(model.resolve(slot, actions).sum()) if model else 0
                        progress(slot := slot + len(actions))
                    fits, sent = (
                        count <= self.scenario.channels[channel].capacity,
                        count * self.slots,
                    )
                    ideal = float(self._means[channel]) if fits else 0.0
                    predicted = round(expected / sent, 6) if model else None
                    self.rows.append(Row(channel, count, sent, acked, ideal, level_dbm, predicted))

    def to_json(self) -> str:
        partial = len(self.rows) * self.slots < self.scenario.slots
        about = {"backend": self.backend, "seed": self.seed, "partial": partial, "format": FORMAT}
        return to_json({"rows": self.rows} | about)

    def save(self, folder: Path) -> None:
        from sax_radio.report.plots.calibration_plot import draw

        folder.mkdir(parents=True, exist_ok=True)
        write_text(folder / "scenario.toml", to_toml(self.scenario))
        write_text(folder / "calibration.json", self.to_json())
        known = [f for f in Row.__struct_fields__ if getattr(self.rows[0], f) is not None]
        table = ([getattr(row, name) for name in known] for row in self.rows)
        write_text(folder / "calibration.csv", to_csv(known, table))
        draw(self.scenario, self.backend, self.rows, folder / "calibration.png")

    def _all_loads(self) -> list[tuple[int, int]]:
        """Pairs of a channel and a number of transmitters."""
        return list(product(range(len(self._means)), range(1, self.scenario.nodes + 1)))

    def _swept_loads(self) -> list[tuple[int, int]]:
        scenario = self.scenario
        require_range("the number of levels", len(self.levels_dbm), 1, MAX_LEVELS)
        if self.backend == "sim" or "air" in self.backend_options or scenario.site:
            raise InputError(
                "--levels sets the path losses of the built-in air; it needs --backend gnuradio, "
                "with no --air and no [site]"
            )
        if scenario.radio.waveform == "ofdm":
            raise InputError('--levels needs waveform = "narrowband"; OFDM has no levels in dBm')
        self.scenario = _with_radio(scenario, waveform="narrowband")
        by_mean = np.argsort(-self._means, kind="stable")[::-1].tolist()
        best = {min(scenario.channels[k].capacity, scenario.nodes): k for k in by_mean}
        loads = ((best[full], full + extra) for full in sorted(best) for extra in (0, 1))
        return [(channel, count) for channel, count in loads if count <= scenario.nodes]

    def _medium(self, level_dbm: float | None) -> Medium:
        changes = {} if level_dbm is None else {"rx_power_dbm": level_dbm}
        scenario = _with_radio(self.scenario, **changes)
        return open_medium(self.backend, scenario, self.seed, **self.backend_options)

    def _model(self, medium: Medium) -> Medium | None:
        """The simulator, for the same slots and fades.

        In a sweep of levels it decodes by levels, as it would with the least fading.
        """
        if self.backend == "sim":
            return None
        scenario = medium.scenario.but(slot_s=medium.slot_s, energy=Energy())
        if self.levels_dbm and not scenario.has_capture:
            scenario = scenario.but(fading=Fading(MAX_K_DB, 0))
        return open_medium("sim", scenario, self.seed)

    def _plans(self, medium: Medium, channel: int, count: int) -> Iterator[Actions]:
        """Another `count` of the nodes in every slot, so that every combination is tried."""
        rng = np.random.default_rng([self.seed, channel, count])
        one_slot = np.where(np.arange(self.scenario.nodes) < count, channel, SILENT)
        for done in range(0, self.slots, medium.longest_block):
            length = min(medium.longest_block, self.slots - done)
            yield rng.permuted(np.tile(one_slot.astype(np.int16), (length, 1)), axis=1)


def _with_radio(scenario: Scenario, **changes: Any) -> Scenario:
    return scenario.but(radio=Radio(**msgspec.structs.asdict(scenario.radio) | changes))
