"""What `turns` began in 0.2.0 carries on, though it now makes other choices."""

import json
import shutil
from types import SimpleNamespace

import numpy as np
import pytest

from nodes.sdr.access import AirAccess
from nodes.sdr.folder import NodeRow
from sax_radio import InputError, Seat
from sax_radio.engine.node import REJOIN_STEPS, can_rejoin, drive
from sax_radio.policies.loading import load_policy
from sax_radio.policy import SILENT
from tests.support.hub_runs import journal_of
from tests.support.machine import ROOT
from tests.support.networks import assert_same_trace

JOURNAL = ROOT / "tests/stored/0.2.0/turns-journal.bin"
"""Of `launch small --policy turns --slots 6000`, cut short."""


def test_its_journal_resumes_and_resumes_again_to_the_same_end(cli, tmp_path):
    journal = tmp_path / "run/journal.bin"
    journal.parent.mkdir()
    shutil.copy(JOURNAL, journal)
    stored = journal_of(journal.parent, "slots")
    first = cli("launch", "--resume", "--out=run", "--json", "--trace=first.npz")
    assert json.loads(first.stdout)["final_allocation"] == [2, 1, 0]
    assert journal.read_bytes()[:6900] == JOURNAL.read_bytes()[:6900]

    journal.write_bytes(journal.read_bytes()[:-600])
    assert 0 < stored < journal_of(journal.parent, "slots") - REJOIN_STEPS < 6000 - REJOIN_STEPS
    cli("launch", "--resume", "--out=run", "--json", "--trace=again.npz")
    assert_same_trace(tmp_path / "first.npz", tmp_path / "again.npz")


def log_of_a_station(policy, past):
    """The rows after 3,000 slots, from a station that gets an ACK on channel 1 only."""
    rows, outcomes = list(past), []

    def send(channels, content):
        outcomes.extend(("slot", "acked" if channel == 1 else "lost") for channel in channels)

    def add_slot(added):
        rows.append(NodeRow(log.slots, *added[0]))
        log.slots += 1

    outcomes.append(("joined", {"nodes": 1, "offset_hz": 0}))
    station = SimpleNamespace(send=send, next_event=lambda: outcomes.pop(0))
    log = SimpleNamespace(figures={}, identity={"node": 0}, slots=len(past), add_slot=add_slot)
    access, (_, loaded) = AirAccess(lambda _: station, log, iter(past), None), load_policy(policy)
    access.rejoin_until = 3000 * can_rejoin(loaded)
    drive(loaded, Seat(0, 1, 3, 3000, "own", np.random.default_rng(0)), access)
    return rows


@pytest.mark.parametrize("policy", ["turns", "acapella-fast"])
def test_a_station_carries_on_a_log_that_it_would_not_have_written(policy):
    past = [NodeRow(slot, 2, 0, 0) for slot in range(1500)]
    rows = log_of_a_station(policy, past)
    assert [row.slot for row in rows] == list(range(3000))
    assert {row.channel for row in rows[1500 : 2 * REJOIN_STEPS]} == {SILENT}
    assert np.mean([row.ack for row in rows[-500:]]) > 0.95
    assert log_of_a_station(policy, rows[:2500]) == rows


def test_a_policy_that_cannot_rejoin_is_still_refused():
    with pytest.raises(InputError, match="restore the policy"):
        log_of_a_station("random", [NodeRow(slot, 2, 0, 0) for slot in range(100)])
