"""What is said and shown of nodes that keep the hub waiting."""

import io
import time

import numpy as np
import pytest
from rich.console import Console

from nodes.hub.members import Members
from nodes.hub.watchdog import Patience, Watchdog
from nodes.terminal import console
from nodes.terminal.node_rows import NodeRows
from sax_radio import RunError
from sax_radio.engine.clock import open_clock
from sax_radio.engine.seats import seat_of
from sax_radio.medium import Block
from sax_radio.policy import Note
from sim_backend.channel import SimulatedChannel
from tests.support.networks import network

SCENARIO = network(3, (0.9, 2), (0.5, 1, "barn"))


@pytest.fixture
def after(monkeypatch):
    """Lets so many seconds pass."""
    passed = []
    monkeypatch.setattr(time, "monotonic", lambda: sum(passed))
    return passed.append


def watchdog_of(said, launched=False):
    """Node 0 has a plan, node 1 is connected and has none, and node 2 is not there."""
    members = Members([seat_of(node, SCENARIO, 0) for node in range(3)], None)
    members[0].peer, members[1].peer = b"0", b"1"
    clock = open_clock(SimulatedChannel(SCENARIO, 0))
    clock.submit(0, np.zeros(5, np.int16))
    return Watchdog(members, clock, Patience(60, False, launched), said.append)


def test_a_slow_node_is_not_called_missing_and_the_timeout_holds_for_both(after):
    watchdog = watchdog_of(said := [])
    after(2)
    watchdog.check({b"0", b"1"})
    assert watchdog.states == {1: "computing", 2: "missing"}
    assert said == ["Waiting for node 2 at slot 0."]
    after(60)
    with pytest.raises(RunError, match="nodes 1, 2 at slot 0 after 60 s"):
        watchdog.check({b"0", b"1"})


def test_launched_nodes_that_take_their_time_raise_no_alarm(after):
    watchdog = watchdog_of(said := [], launched=True)
    after(9)
    watchdog.check({b"0", b"1"})
    assert (watchdog.states, said) == ({1: "computing", 2: "starting"}, [])
    for _ in range(3):
        after(9)
        watchdog.check({b"0", b"1"})
    assert said == ["Connected, and still computing at slot 0: node 1."]


def test_launched_nodes_wait_for_their_turn_to_start_as_long_as_others_join(after):
    watchdog = watchdog_of([], launched=True)
    for node in (0, 1):
        after(40)
        watchdog.awaited.remove(node)
        watchdog.clock.submit(node, np.zeros(5, np.int16))
        watchdog.check(set())
    assert watchdog.states == {2: "starting"}
    after(60)
    with pytest.raises(RunError, match="node 2"):
        watchdog.check(set())


def test_a_pause_counts_against_no_node(after):
    watchdog = watchdog_of(said := [])
    with watchdog.held():
        after(1000)
    watchdog.check(set())
    assert (watchdog.states, said) == ({}, [])


@pytest.mark.parametrize("height", [24, 8])
def test_each_row_has_a_nodes_channel_and_its_latest_ack_rate(monkeypatch, height):
    terminal = Console(file=io.StringIO(), force_terminal=True, width=80, height=height)
    monkeypatch.setattr(console, "stderr", terminal)
    rows = NodeRows(SCENARIO, [[Note(0, "phase", "[red]exploit")], [], []])
    rows.add(Block(np.zeros((5000, 3), np.int16), *np.zeros((2, 5000, 3), np.uint8)))
    for slot in range(700):
        rows.add(
            Block(np.int16([[0, 1, -1]]), *np.uint8([[[1, slot % 4 == 0, 0]]] * 2), 5000 + slot)
        )
    rows.redraw({1: "computing", 2: "missing"})
    Console(file=(plain := io.StringIO()), width=80).print(rows.progress.table)
    lines = [" ".join(line.strip().split()) for line in plain.getvalue().splitlines()[1:]]
    assert lines[0] == f"0 0 100% {'━' * 20} [red]exploit"
    if height == 24:
        assert lines[1:] == [f"1 {SCENARIO.label(1)} 25% ━━━━━ computing", "2 silent missing"]
    else:
        assert lines[1:] == ["2 silent missing", "and 1 more, 1 computing"]
