"""What users stored with a released version opens whole. `tests/stored` has a file of each kind."""

import csv
import json
import shutil

import msgspec
import numpy as np
import pytest

import sax_radio
from nodes.transport import wire
from sax_radio import Channel, Event, Radio, Result
from sim_backend import Comparison
from tests.support.hub_runs import finished
from tests.support.machine import ROOT, free_ports
from tests.support.networks import assert_same_trace

STORED = ROOT / "tests/stored/format-1"


def test_a_scenario_with_every_key():
    scenario = sax_radio.load_scenario(STORED / "scenario.toml")
    assert scenario == sax_radio.Scenario(
        3,
        1000,
        [Channel(0.9, 2, "21", 474e6), Channel(0.6, 1)],
        [Event(300, 0, 0.2, 1), Event(600, node=2, silent=True)],
        name="every key",
        radio=Radio(4e5, 40, 3, 2, 0.5),
    )


def test_a_run_folder_opens_and_its_seed_still_gives_the_same_run(tmp_path):
    stored = Result.load(STORED / "run")
    stored.save(tmp_path / "copy")
    summary = Result.load(tmp_path / "copy").summary
    assert (summary.settled_at, summary.final_allocation) == (23_678, [2, 1, 0])
    again = sax_radio.run(STORED / "run/scenario.toml", summary.policy, seed=summary.seed)
    assert (again.summary.acks, again.summary.regret) == (summary.acks, summary.regret)
    np.testing.assert_allclose(again.curves.regret, stored.curves.regret)
    assert [list(notes) for notes in again.notes] == stored.notes


def test_a_comparisons_folder_opens_with_every_run():
    comparison = Comparison.load(STORED / "comparison")
    with (STORED / "comparison/runs.csv").open() as table:
        rows = [
            (row["policy"], int(row["nodes"]), int(row["seed"]), float(row["regret"]))
            for row in csv.DictReader(table)
        ]
    assert [(run.policy, run.nodes, run.seed, run.regret) for run in comparison.runs] == rows
    ends = comparison.to_frame("curves").query("slot == 2000").regret
    assert list(ends) == pytest.approx([row[3] for row in rows])


def test_a_comparison_of_deployments_opens_with_its_labels_and_sweep():
    folder = ROOT / "tests/stored/format-2/comparison"
    table = Comparison.load(folder).to_frame("table")
    with (folder / "table.csv").open() as stored:
        rows = list(csv.DictReader(stored))
    assert list(table.policy) == [row["policy"] for row in rows]
    for name in ("period", "delivery_ratio_mean", "delivery_ratio_ci95", "battery_life_days_mean"):
        assert list(table[name]) == pytest.approx([float(row[name]) for row in rows])


def test_a_trace_has_the_arrays_that_a_run_writes_today(tmp_path):
    sax_radio.run("small", slots=300, seed=4, trace=tmp_path / "t.npz")
    assert_same_trace(STORED / "trace.npz", tmp_path / "t.npz")
    with np.load(STORED / "trace.npz") as stored, np.load(tmp_path / "t.npz") as new:
        assert all(stored[name].dtype == new[name].dtype for name in stored)


def test_a_journal_resumes(start, tmp_path):
    (tmp_path / "run").mkdir()
    shutil.copy(STORED / "journal.bin", tmp_path / "run")
    resumed = finished(start("launch", "--resume", "--out=run", "--json"))
    assert resumed["acks"] == sax_radio.run("small", slots=900).summary.acks


def test_keys_admit_their_nodes(start):
    address, keys = f"tcp://127.0.0.1:{free_ports(1)}", STORED / "keys"
    hub = start(
        "hub", "small", "--slots=90", "--json", "--bind", address, "--key", keys / "hub.key"
    )
    for node in range(3):
        start("node", "--id", node, "--connect", address, "--key", keys / f"node-{node}.key")
    assert finished(hub)["acks"] == sax_radio.run("small", slots=90).summary.acks


@pytest.mark.parametrize("decoder", ["REQUESTS", "REPLIES"])
def test_wire_messages_keep_every_field(decoder):
    for text in json.loads((STORED / "wire.json").read_text())[decoder]:
        message = wire.decode(bytes.fromhex(text), getattr(wire, decoder))
        fields = msgspec.msgpack.decode(wire.encode(message))
        assert msgspec.msgpack.decode(bytes.fromhex(text)).items() <= fields.items()


def test_a_run_folder_with_flows_opens_with_each_nodes_messages_and_its_losses():
    stored = Result.load(STORED / "run-with-flows")
    with (STORED / "run-with-flows/nodes.csv").open() as table:
        in_time = [int(row["readings.in_time"]) for row in csv.DictReader(table)]
    assert list(stored.to_frame("nodes")["readings.in_time"]) == in_time
    assert stored.to_frame("losses").overload.sum() == stored.summary.lost["overload"] > 0
