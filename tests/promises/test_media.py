"""A back end that was written for 0.2.0 keeps working, with each method that it could override."""

from importlib.metadata import EntryPoint, EntryPoints

import numpy as np
import pytest

import sax_radio
from sax_radio import Flow, Medium, Traffic
from sax_radio.engine import backends
from sax_radio.medium import Block, Exhibit
from tests.support.networks import Scripted, network

PLAN = [[0, 0], [0, -1], [1, 0]] * 100


class Ideal(Medium):
    def resolve(self, start, actions):
        loads = (actions[:, :, None] == actions[:, None, :]).sum(axis=2)
        return ((actions == 0) & (loads == 1)).astype(np.uint8)

    def exhibits(self):
        return [*super().exhibits(), Exhibit("Its own picture", "", b"")]

    def save(self, folder):
        super().save(folder)
        (folder / "own.txt").write_text("kept")


class Fused(Ideal):
    def fuse(self, policy, seats):
        for actions in np.split(np.int16(PLAN), 3):
            yield Block(actions, self.resolve(0, actions))


@pytest.fixture(autouse=True)
def _registered(monkeypatch):
    points = EntryPoints(EntryPoint(kind.__name__, kind.__name__, "") for kind in (Ideal, Fused))
    monkeypatch.setattr(backends, "_installed", lambda: points)
    monkeypatch.setattr(EntryPoint, "load", lambda point: globals()[point.name])


@pytest.mark.parametrize("backend", ["Ideal", "Fused"])
def test_it_gets_the_paper_s_rule_and_adds_its_pictures_and_files(backend, tmp_path):
    scenario = network(2, (1, 1), (0, 1), slots=300)
    summary = sax_radio.run(scenario, Scripted(PLAN), backend=backend, out=tmp_path).summary
    assert (summary.acks, summary.regret, summary.overloaded_slots) == ([100, 100], 100, 100)
    assert (summary.lost["overload"], summary.lost["unknown"]) == (200, 100)
    assert "Its own picture" in (tmp_path / "report.html").read_text()
    assert (tmp_path / "own.txt").read_text() == "kept"


@pytest.mark.parametrize(
    "more", [{"traffic": Traffic(period=2)}, {"flows": [Flow(every_s=9, nodes=[1])]}]
)
def test_it_serves_traffic_and_flows(more):
    scenario = network(2, (1, 1), slots=300, slot_s=1, **more)
    assert sax_radio.run(scenario, "random", backend="Ideal").summary.delivery_ratio == 1
