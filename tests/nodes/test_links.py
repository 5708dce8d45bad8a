"""`sax-radio links`, on invented traces."""

import gzip
import json
from datetime import datetime, timedelta

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

import sax_radio
from nodes.cli import main
from sax_radio.scenario.measured.gateway_links import MeasuredLinks
from sax_radio.scenario.measured.k7 import read_k7
from tests.support.machine import ROOT

START = datetime(2024, 5, 6, 10)
COLUMNS = "datetime,src,dst,channel,mean_rssi,pdr,tx_count"


def trace_text(rows, hours=3):
    """`rows` are (seconds, sender, receiver, channel, pdr)."""
    about = {"stop_date": str(START + timedelta(hours=hours)), "channels": [11, 12]}
    lines = [
        f"{START + timedelta(seconds=s)},{a},{b},{k},-70.5,{pdr},100" for s, a, b, k, pdr in rows
    ]
    return "\n".join([json.dumps(about), COLUMNS, *lines, ""])


# Three rounds, an hour apart. Gateway 0 misses a burst that radio 5 hears, and one that none does.
ROUNDS = trace_text(
    [
        *[(3600 * hour, 10, 0, 11, 0.9) for hour in range(3)],
        *[(3600 * hour + 5, 10, 5, 11, 1.0) for hour in range(3)],
        *[(3600 * hour + 200, 9, 5, 11, 1.0) for hour in range(3)],
        (201, 9, 0, 11, 0.5),
        (7401, 9, 0, 11, 0.7),
        (600, 9, 0, 12, 0.3),
        (4200, 9, 0, 12, 0.6),
    ]
)
MEANS = [(0.4, 0.9), (0.3, 0)]


@pytest.fixture
def links(tmp_path):
    def links(data, *options, status=0):
        (tmp_path / "in.k7").write_bytes(data.encode() if isinstance(data, str) else data)
        words = ["links", str(tmp_path / "in.k7"), "-o", str(tmp_path / "out.toml"), *options]
        done = CliRunner().invoke(main, words, catch_exceptions=False)
        assert done.exit_code == status, done.output
        return done.output if status else sax_radio.load_scenario(tmp_path / "out.toml")

    return links


def test_the_smallest_trace(links):
    scenario = links((ROOT / "tests/inputs/trace.k7").read_bytes(), "--gateway=0", "--capacity=1")
    assert [(c.name, c.mean) for c in scenario.channels] == [("11", (0.9, 0.2)), ("12", (0.1, 0.8))]
    assert sax_radio.run(scenario, "random", slots=1).summary.optimal_rate == 1.7


def test_a_burst_with_no_row_counts_as_lost_and_senders_rise_by_number(links):
    scenario = links(ROUNDS, "--gateway=0", "--capacity=2", "--slots=50")
    assert [(c.mean, c.capacity) for c in scenario.channels] == [(mean, 2) for mean in MEANS]
    assert scenario.slots == 50


def test_changes_follow_the_rounds(links):
    epochs = links(ROUNDS, "--gateway=0", "--changes", "--slots=300").epochs()
    assert [(e.start, e.means[0].tolist()) for e in epochs] == [
        (0, [0.5, 0.3]),
        (100, [0, 0.6]),
        (200, [0.7, 0]),
    ]


@pytest.mark.filterwarnings("error")
def test_changes_name_their_channels_so_that_no_number_is_in_doubt(links):
    """The channel at place 1 is named "2", and the one at place 0 is named "1"."""
    rows = [(3600 * hour, 1, 0, k, 0.1 * k + 0.2 * hour) for hour in (0, 1) for k in (1, 2)]
    scenario = links(trace_text(rows, 2).replace("[11, 12]", "[1, 2]"), "--gateway=0", "--changes")
    assert [(event.channel, event.mean) for event in scenario.events] == [(0, (0.3,)), (1, (0.4,))]


def test_a_long_campaign_is_followed_in_fewer_steps(links):
    rows = [(600 * n, 1, 0, 11 + k, (1 + n % 7) / 8) for n in range(1500) for k in (0, 1)]
    scenario = links(trace_text(rows, hours=250), "--gateway=0", "--changes")
    assert 900 < len(scenario.events) <= 1000
    assert np.mean([e.means[0, 0] for e in scenario.epochs()]) == pytest.approx(0.5, abs=0.01)


def test_bursts_that_a_cut_trace_had_not_reached_are_not_lost(links):
    rows = [(0, 1, 0, 11, 0.8), (1800, 1, 0, 12, 0.6), (3600, 1, 0, 11, 0.4)]
    cut = trace_text(rows, hours=48) + "2024-05-06 11:30:00,1,0,12,-7"
    assert [c.mean for c in links(cut, "--gateway=0").channels] == [(0.6,), (0.6,)]


@given(st.integers(0, 10**6), st.sampled_from([0.2, 0.6]))
def test_any_pattern_of_missing_rows_gives_back_what_was_sent(tmp_path_factory, seed, lost):
    rng = np.random.default_rng(seed)
    truth = rng.integers(1, 101, (3, 2, 6)) / 100 * (rng.random((3, 2, 6)) > lost)
    truth[0, 0], truth[:, 1, 0] = 1, 0.5  # so that each round and each sender is heard
    rows = [
        (3600 * number + 600 * k + 100 * n + int(rng.integers(9)), n + 1, 0, 11 + k, pdr)
        for (n, k, number), pdr in np.ndenumerate(truth)
        if pdr
    ]
    (path := tmp_path_factory.mktemp("k7") / "t.k7").write_text(trace_text(rows, hours=5.5))
    assert (MeasuredLinks.into("0", read_k7(path)).delivery == truth).all()


HEAD, _, TABLE = ROUNDS.partition("\n")
SAVED = {
    "gzipped": gzip.compress(ROUNDS.encode()),
    "BOM and CRLF": ("\ufeff" + ROUNDS.replace("\n", "\r\n")).encode(),
    "UTF-16": ROUNDS.encode("utf-16"),
    "no JSON, no last newline": TABLE + "2024-05-06 12:30:00,10,5,12,-70,0.5,100",
    "a row for all senders at once": ROUNDS + "2024-05-06 12:30:00,,,11,-70,0.5,100\n",
    "semicolons and decimal commas": HEAD + "\n" + TABLE.replace(",", ";").replace(".", ","),
    "a spreadsheet's quotes": '"' + HEAD.replace('"', '""') + '",,,\n' + TABLE + ",,,,,,\n",
    "tabs and capitals": HEAD + "\n" + TABLE.replace(",", "\t").upper(),
    "sorted otherwise": "\n".join([HEAD, COLUMNS, *sorted(TABLE.split("\n")[1:], reverse=True)]),
    "dotted dates": ROUNDS.replace("2024-05-06", "06.05.2024"),
    "dotted dates with tenths": ROUNDS.replace("2024-05-06 10:00:00", "06.05.2024 10:00:00.0"),
    "a count of days": ROUNDS.replace("2024-05-06 10:00:00", "45418.4166666667"),
    "in a fence, with a total": f"```\n{ROUNDS}Total,1,1,1,1,10.8,1300\n```\n",
    "joined to itself": ROUNDS * 2,
    "filled with zeros": ROUNDS + "2024-05-06 10:00:00,7,0,11,,0,100\n",
}


@pytest.mark.parametrize("way", SAVED)
def test_a_trace_reads_alike_however_it_was_saved(links, way):
    assert [channel.mean for channel in links(SAVED[way], "--gateway=0").channels] == MEANS


HOPPING = (ROOT / "tests/inputs/hopping.k7").read_text()


@pytest.mark.parametrize("channels", ["", "[]", "[11;12;13]", '"[11, 12, 13]"'])
def test_a_burst_that_hopped_counts_for_all_its_channels(links, channels):
    scenario = links(HOPPING.replace(",,", f",{channels},"), "--gateway=0")
    assert {c.name: c.mean for c in scenario.channels} == dict.fromkeys(
        ("11", "12", "13"), (0.96, 0.7)
    )


def test_a_channels_own_row_goes_before_one_for_all_channels(links):
    own = "2025-03-01 08:15:20,2,0,12,-90,0.1,50\n"
    means = [c.mean for c in links(HOPPING + own, "--gateway=0").channels]
    assert means == [(0.96, 0.7), (0.96, 0.5), (0.96, 0.7)]


def test_an_older_trace_has_addresses_and_channels_in_brackets(links):
    old = "datetime,src,dst,channels,mean_rssi,pdr\n2018-01-11 16:33:07,05-d9,05-AB,[11],-53,0.5\n"
    assert links(old, "--gateway=05-ab").channels[0].mean == (0.5,)


@pytest.mark.parametrize("options", [(), ("--gateway=77",), ("--gateway=9",), ("--gateway=",)])
def test_without_a_good_gateway_the_best_are_named(links, tmp_path, options):
    assert "the most senders: 0 (2), 5 (2)" in links(ROUNDS, *options, status=2)
    assert [path.name for path in tmp_path.iterdir()] == ["in.k7"]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("", "not a k7 trace"),
        ("nodes = 3\n", "is a scenario"),
        (trace_text([]), "no row"),
        (HOPPING.partition("\n")[2], "names no channel"),
        (HOPPING.replace(",,", ",all,"), "'all' is not a channel's number"),
        (ROUNDS.replace("pdr", "prr"), "no column named pdr"),
        (ROUNDS.replace("0.9,", "90,", 1), "line 3: pdr must be a number from 0 to 1, not '90'"),
        (ROUNDS.replace("0.9,", "nan,", 1), "line 3: pdr"),
        (ROUNDS.replace("2024-05-06 10:00:00", "06/05/2024 10:00"), "either way round"),
        (ROUNDS + "2024-05-06 10:00:00,1\n", "line 16: it has 2 of the 6 columns"),
    ],
)
def test_a_fault_is_named(links, text, fault):
    assert fault in links(text, "--gateway=0", status=2)


def test_a_scenario_is_not_replaced_unasked(links):
    links(ROUNDS, "--gateway=0")
    assert "--overwrite" in links(ROUNDS, "--gateway=5", status=2)
    assert links(ROUNDS, "--gateway=5", "--overwrite").channels[0].mean == (1, 1)
