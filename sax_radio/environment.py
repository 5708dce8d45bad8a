"""The network as a PettingZoo parallel environment, over either back end."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sax_radio.engine.arrivals import Arrivals
from sax_radio.engine.backends import open_medium
from sax_radio.engine.seeds import MAX_SEED
from sax_radio.errors import InputError, RunError, require_extra
from sax_radio.policy import SILENT
from sax_radio.scenario.toml.file import ScenarioLike, load_scenario

require_extra("pettingzoo")

from gymnasium import spaces  # noqa: E402
from pettingzoo import ParallelEnv  # noqa: E402

__all__ = ["SpectrumEnv"]

Observations = dict[str, NDArray[np.float32]]


class SpectrumEnv(ParallelEnv):  # type: ignore[misc]
    """Agents `node_0`, `node_1` and so on each pick a channel per step, which is one slot.

    Action K, one past the last channel, is silence. An observation is the agent's own last action
    and reward. Episodes are truncated at the scenario's horizon.

    An agent's info says in `has_packet` whether it has one for the next step. With traffic it
    often has none, and then whatever it picks is silence.
    """

    metadata = {"name": "sax_radio_v0", "render_modes": []}  # noqa: RUF012
    render_mode = None

    def __init__(
        self, scenario: ScenarioLike = "paper", *, backend: str = "sim", slots: int | None = None
    ) -> None:
        self._scenario, self._backend = load_scenario(scenario, slots), backend
        self._medium = open_medium(backend, self._scenario, 0)
        self._seeds, self._slot = np.random.default_rng(), 0
        self._silence = len(self._scenario.channels)
        self.possible_agents = [f"node_{node}" for node in range(self._scenario.nodes)]
        self.agents: list[str] = []
        most = self._scenario.nodes if self._scenario.feedback == "aggregate" else 1
        high = np.array([self._silence, most], np.float32)
        self.action_spaces = {a: spaces.Discrete(self._silence + 1) for a in self.possible_agents}
        self.observation_spaces = {a: spaces.Box(0 * high, high) for a in self.possible_agents}

    def action_space(self, agent: str) -> Any:
        return self.action_spaces[agent]

    def observation_space(self, agent: str) -> Any:
        return self.observation_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observations, dict[str, Any]]:
        """With a seed, the channel's draws and the traffic are those of `sax-radio run --seed`."""
        self.close()
        seed = int(self._seeds.integers(MAX_SEED)) if seed is None else seed
        self._medium = open_medium(self._backend, self._scenario, seed)
        self._arrivals = Arrivals(self._scenario, seed)
        self._seeds, self._slot = np.random.default_rng(seed), 0
        self.agents = self.possible_agents.copy()
        start = {agent: np.array([self._silence, 0], np.float32) for agent in self.agents}
        return start, self._look_ahead()

    def step(self, actions: dict[str, int]) -> tuple[dict[str, Any], ...]:
        if not (agents := self.agents):
            raise RunError("the episode is over or has not begun; call reset()")
        for agent in agents:
            if agent not in actions or actions[agent] not in range(self._silence + 1):
                raise InputError(f"{agent} needs an action from 0 to {self._silence}")
        chosen = np.array([actions[agent] for agent in agents], np.int16)
        chosen[~self._has_packet] = self._silence
        plan = np.where(chosen == self._silence, np.int16(SILENT), chosen)
        self._medium.timeline.silence(self._slot, plan[None])
        (rewards,) = self._medium.resolve(self._slot, plan[None])
        self._slot += 1
        if over := self._slot == self._scenario.slots:
            self.agents = []
        return (
            dict(zip(agents, np.column_stack([chosen, rewards]).astype(np.float32), strict=True)),
            dict(zip(agents, map(float, rewards), strict=True)),
            dict.fromkeys(agents, False),
            dict.fromkeys(agents, over),
            self._look_ahead(),
        )

    def close(self) -> None:
        self._medium.close()

    def _look_ahead(self) -> dict[str, dict[str, bool]]:
        """Note who has a packet in the next slot, and return that as the agents' infos."""
        self._has_packet = np.zeros(self._scenario.nodes, bool)
        self._has_packet[self._arrivals.upcoming(self._slot, self._slot + 1).nodes] = True
        flags = zip(self.possible_agents, self._has_packet.tolist(), strict=True)
        return {agent: {"has_packet": flag} for agent, flag in flags}
