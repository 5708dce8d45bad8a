"""Stations' folders, old and new, and the report that is drawn from them."""

import json
import re
import shutil

import pytest

from nodes.sdr import logs, report
from nodes.sdr.logs import Logs
from nodes.sdr.results import Results
from sax_radio import InputError
from tests.support.machine import ROOT

RELEASED = ROOT / "tests/stored/format-1/stations"
STORED = ROOT / "tests/stored/stations-2"


@pytest.fixture
def by_hand(tmp_path):
    """Two nodes and four slots, all killed. Slot 1 is overloaded, and node 1 loses an ACK."""
    shared = {"format": 1, "run": 7, "horizon": 9, "nodes": 2}
    node, columns = shared | {"channels": 2, "policy": "<b>"}, "slot,channel,ack,missed,held"
    stations = {
        "gateway": (
            shared | {"channels_mhz": [599.9, 599.8], "capacities": [1, 2]},
            "slot,node,channel 0,0,0 0,1,1 2,1,1",
        ),
        "0": (node | {"node": 0}, f"{columns} 0,0,1,0,0 1,0,0,0,0 2,1,0,0,0 3,-1,0,0,0"),
        "1": (node | {"node": 1}, f"{columns} 0,1,1,0,0 1,0,0,0,0 2,1,0,1,0 3,1,0,1,1"),
    }
    for name, (identity, log) in stations.items():
        (tmp_path / name).mkdir()
        (tmp_path / name / "station.json").write_text(json.dumps(identity))
        (tmp_path / name / "log.csv").write_text(log.replace(" ", "\n") + "\n4,")
    return tmp_path


def test_the_figures_are_those_counted_by_hand(by_hand):
    results = Results([by_hand])
    assert {name: value for name, value, _ in report.figures(results)} == {
        "Slots": "4",
        "ACK rate": "33.3%",  # the packet of a missed slot counts as sent if the gateway has it
        "Missed": "12.5%",
        "Decoded": "0.75",
        "Overloaded": "25.0%",
    }
    page = report.page(results)
    assert "0.33 (0.06 to 0.79)" in page  # Wilson's interval for 1 of 3
    assert "no summary of the gateway or of nodes 0, 1" in page
    assert "&lt;b&gt; on" in page


def test_the_recorder_gets_the_fates_that_the_logs_can_tell_and_no_means(by_hand):
    results = Results([by_hand])
    summary, page = results.record.summary, report.page(results)
    assert summary.lost == {"weak": 0, "overload": 0, "incumbent": 0, "ack_lost": 1, "unknown": 3}
    assert (summary.sent, summary.acks) == ([3, 3], [1, 1])
    assert summary.optimal_rate is summary.regret is summary.tail_efficiency is None
    assert summary.best_allocation is None
    assert "Why packets were lost" in page
    assert "channel 1: holds 2" in page
    assert not re.search(r"\bnan\b|Regret|in an overload", page)


def test_without_the_gateways_log_no_ack_is_known_to_be_lost(by_hand):
    results = Results([by_hand / "0", by_hand / "1"])
    summary = results.record.summary
    assert (summary.lost["ack_lost"], summary.lost["unknown"], summary.sent) == (0, 3, [3, 2])
    assert "holds" not in report.page(results)


def test_slots_that_are_logged_while_it_reads_are_left_out(by_hand):
    read = Logs([by_hand])
    for name, rest in (("gateway", "0,0\n"), ("0", "0,1,0,0\n")):
        with (by_hand / name / "log.csv").open("a") as log:
            log.write(rest)
    (part,) = read.parts()
    assert (part.packets.stop, part.packets.rewards.sum(), len(part.decoded)) == (4, 2, 3)


def test_the_page_depends_neither_on_the_parts_nor_on_the_order_of_the_gateways_rows(
    tmp_path, monkeypatch
):
    whole = report.page(Results([STORED]))
    log = shutil.copytree(STORED, tmp_path / "run") / "gateway/log.csv"
    header, *rows = log.read_text().splitlines(keepends=True)
    log.write_text("".join([header, *reversed(rows)]))
    monkeypatch.setattr(logs, "ROWS_AT_ONCE", 7)
    assert report.page(Results([tmp_path / "run"])) == whole


def test_many_channels_are_drawn_with_no_rank_of_their_means(by_hand):
    for name, channels in (("gateway", {"channels_mhz": [600] * 12}), ("0", {"channels": 12})):
        path = by_hand / name / "station.json"
        path.write_text(json.dumps(json.loads(path.read_text()) | channels))
    page = report.page(Results([by_hand / "gateway", by_hand / "0"]))
    assert "Load on each channel" in page
    assert not re.search(r"\bnan\b|rank of mean|overload", page)


def test_the_phases_of_the_nodes_that_have_named_any_are_drawn(by_hand):
    assert "What the nodes were doing" not in report.page(Results([by_hand]))
    notes = [{"slot": slot, "kind": "phase", "text": f"<step {slot}>"} for slot in (0, 2, 10**30)]
    (by_hand / "1/notes.json").write_text(json.dumps(notes))
    page = report.page(Results([by_hand]))
    assert "What the nodes were doing" in page
    assert "&lt;step 2&gt;" in page


@pytest.mark.parametrize("stored", [RELEASED, STORED])
def test_stored_folders_give_the_counts_in_their_summaries(stored):
    results = Results([stored])
    nodes = [json.loads(path.read_text()) for path in sorted(stored.glob("node-*/summary.json"))]
    gateway = json.loads((stored / "gateway/summary.json").read_text())
    assert results.record.summary.acks == [node["acks"] for node in nodes]
    assert results.record.summary.sent == [node["sent"] for node in nodes]
    assert results.decoded.sum(axis=1).tolist() == gateway["packets"]
    assert results.knows_loads == (stored is STORED)


@pytest.mark.parametrize(
    ("name", "has", "lacks"),
    [("gateway", "Decoded", "ACK rate"), ("node-1", "ACK rate", "Decoded")],
)
def test_one_folder_gives_what_it_knows_and_no_more(name, has, lacks):
    results = Results([RELEASED / name])
    names = [name for name, *_ in report.figures(results)]
    assert has in names
    assert lacks not in names
    assert "There is no log of nodes" in report.page(results) or name != "gateway"


def test_files_that_a_spreadsheet_saved_read_like_clean_ones(tmp_path):
    shutil.copytree(RELEASED, tmp_path / "run")
    for path in (tmp_path / "run").glob("*/*"):
        text = path.read_text()
        if path.suffix == ".csv":
            rows = (line.title().split(",")[::-1] for line in text.splitlines())
            rows = ([f"{c}.0E+00" if c.isdigit() else c for c in cells] for cells in rows)
            text = "".join(";".join([*cells, "remark"]) + "\n" for cells in rows) + ";;\n"
        path.write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    assert report.page(Results([tmp_path / "run"])) == report.page(Results([RELEASED]))


@pytest.mark.parametrize(
    ("file", "old", "new", "why"),
    [
        ("0/station.json", '"run": 7', '"run": 8', "different runs"),
        ("0/station.json", '"node": 0', '"node": 1', "same station"),
        ("0/station.json", '"format": 1', '"format": 2', "not of format 1"),
        ("0/station.json", '"nodes": 2', '"nodes": 1e9', "damaged"),
        ("0/station.json", '"channels": 2', '"channels": 3', "different runs"),
        ("gateway/station.json", "[1, 2]", "[0, 2]", "damaged"),
        ("0/log.csv", "2,1,0,0,0", "3,1,0,0,0", "line 4, is not slot 2"),
        ("0/log.csv", "2,1,0,0,0", "2,1,1,1,0", "line 4, has no outcome"),
        ("0/log.csv", "2,1,0,0,0", "2,x", "line 4, is not 5 whole numbers"),
        ("gateway/log.csv", "2,1,1", "2,1,2", "line 4, has a slot, node or channel"),
        ("gateway/log.csv", "slot,", "", "does not begin with the columns"),
    ],
)
def test_folders_that_do_not_fit_are_refused_with_the_place(by_hand, file, old, new, why):
    (by_hand / file).write_text((by_hand / file).read_text().replace(old, new))
    with pytest.raises(InputError, match=why):
        Results([by_hand])


def test_the_command_writes_a_page_and_overwrites_none_unasked(cli, tmp_path):
    assert "54.8% of 600 packets" in cli("report", *RELEASED.iterdir()).stdout
    assert "acapella-fast on small" in (tmp_path / "report.html").read_text()
    assert "--overwrite" in cli("report", RELEASED, status=2).stderr
    assert (
        "not the folder of a gateway"
        in cli("report", RELEASED.parent / "run", "-o", "x", status=2).stderr
    )
