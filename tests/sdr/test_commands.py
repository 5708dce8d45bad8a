"""The commands, through GNU Radio's real soapy blocks and our virtual device."""

import json
import subprocess

import numpy as np
import pytest

from sax_radio import load_scenario
from tests.support.machine import ROOT, wait_until
from tests.support.mosquitto import tool
from tests.support.virtual_bench import carry, finished, gateway, log_of, node, transmitting

SMALL = load_scenario("small")
OLD_KEYS = ROOT / "tests/stored/format-1/keys"
COMPILING_S = 600
"""A node compiles its policy before it opens its device, which is slow on a busy machine."""
DEAF_POLICY = """
import contextlib, pathlib, time

class Deaf:
    def play(self, seat):
        while True:
            with contextlib.suppress(KeyboardInterrupt):
                pathlib.Path("playing").touch()
                time.sleep(100)
        yield
"""


def test_three_nodes_started_apart_lock_to_the_beacon_and_log_what_the_gateway_does(
    air, start, tmp_path
):
    flaws = [
        "latency_us=310.4,offset_hz=9000,drift_ppm=15",
        "latency_us=1250.7,offset_hz=-4200,drift_ppm=-7,loss_db=-9",
        "latency_us=640.2,offset_hz=700,dc=0.05",
    ]

    def start_node(n):
        return start(*node(n, "--policy=acapella-fast", f"--out={n}", "--json", device=flaws[n]))

    nodes = {2: start_node(2)}
    wait_until(lambda: "2" in air.generic, COMPILING_S)
    base = start(*gateway("--slots=90", "--out=gateway", "--json", device="offset_hz=-300"))
    for earlier, index in (("2", 0), ("0", 1)):
        transmitting(air, earlier)
        nodes[index] = start_node(index)

    heard, summaries = finished(base), [finished(nodes[n]) for n in range(3)]
    assert [s["offset_hz"] for s in summaries] == pytest.approx([-9300, 3900, -1000], abs=10)
    packets, logs = log_of(tmp_path / "gateway"), [log_of(tmp_path / str(n)) for n in range(3)]
    for index, (summary, log) in enumerate(zip(summaries, logs, strict=True)):
        own = packets[packets["node"] == index]
        assert json.loads((tmp_path / f"{index}/notes.json").read_text())[0]["text"] == "explore"
        assert summary["acks"] == log["ack"].sum() == heard["packets"][index]
        np.testing.assert_array_equal(log["channel"][own["slot"]], own["channel"])
    sent = np.concatenate(logs)
    for number, channel in enumerate(SMALL.channels):
        assert sent["ack"][sent["channel"] == number].mean() == pytest.approx(channel.mean, abs=0.2)
    assert all(radio.switched_off for radio in air.generic.values())


def test_a_policy_that_decides_every_slot_keeps_its_slots_through_an_overflow(air, start, tmp_path):
    lone = start(*node(1, "--policy=selfish-klucb", "--out=1", "--json", device="latency_us=2000"))
    wait_until(lambda: "1" in air.generic, COMPILING_S)
    base = start(*gateway("--slots=45", "--out=gateway", "--json", "--skip-absent", "--timeout=2"))
    log = tmp_path / "1/log.csv"
    wait_until(lambda: log.exists() and ",1,0,0\n" in log.read_text())
    air.generic["1"].rx.drop(500_000)

    summary, log, packets = finished(lone), log_of(tmp_path / "1"), log_of(tmp_path / "gateway")
    assert finished(base)["missed"][::2] == [45, 45]
    assert summary["missed"] == log["missed"].sum()
    assert log["missed"][log["ack"].argmax() :].sum() >= 2
    assert not log["missed"][-8:].any()
    np.testing.assert_array_equal(log["channel"][packets["slot"]], packets["channel"])


def test_with_keys_a_killed_node_carries_on_from_its_log(air, start, cli, tmp_path):
    cli("keys", "keys", "--nodes=3")
    command = node(0, "--policy=random", "--seed=4", "--key=keys/node-0.key", "--out=0", "--json")
    first, log = start(*command), tmp_path / "0/log.csv"
    wait_until(lambda: "0" in air.generic, COMPILING_S)
    air.least_stations = 3  # so the run does not hurry by while the node is away
    base = start(*gateway("--key=keys/hub.key", "--out=g", "--skip-absent", "--timeout=1"))
    wait_until(lambda: log.exists() and log.read_text().count(",1,0,0\n") >= 2)
    assert "in use" in cli(*command, status=2).stderr
    first.kill()
    wait_until(lambda: not air.generic["0"].in_use)
    before = log.read_text()
    log.write_text(before + "17,")  # as if it had died within a line

    assert "--policy random --seed 4" in cli(*command, "--seed=5", status=2).stderr
    second = start(*command)
    wait_until(lambda: log.read_text()[len(before) :].count(",1,0,0\n") >= 2)
    second.terminate()
    summary, rows = finished(second, status=130), log_of(tmp_path / "0")
    base.terminate()
    base.wait()
    assert log.read_text().startswith(before)
    assert summary["resumed_at"] == before.count("\n") - 1
    assert rows["slot"].tolist() == list(range(summary["slots"]))
    assert rows["missed"][summary["resumed_at"]]
    assert summary["acks"] == rows["ack"].sum()
    packets = log_of(tmp_path / "g")
    assert set(rows["slot"][rows["ack"] == 1]) <= set(packets["slot"])
    cli(
        "run",
        "small",
        "--policy=random",
        "--seed=4",
        "--json",
        "--trace=trace.npz",
        "--slots=100000",
    )
    with np.load(tmp_path / "trace.npz") as unbroken:
        np.testing.assert_array_equal(rows["channel"], unbroken["actions"][: len(rows), 0])


def test_datagrams_arrive_once_whole_and_in_order_though_packets_and_acks_are_lost(
    air, module, tmp_path
):
    """The stations share only the cables, so the bytes can have come in nothing but samples."""
    rng = np.random.default_rng(0)
    messages = [
        [rng.bytes(200)],
        [rng.bytes(size) for size in rng.integers(0, 40, 7)],
        [b"21.5 C", b"21.5 C", b"", b"", bytes(8), b"\x80", rng.bytes(60)],
    ]
    delivered, (heard, *nodes) = carry(air, module, messages, tmp_path)
    assert delivered == messages
    assert heard["payloads"]["drops"] == {"incomplete": 0, "undelivered": 0}
    assert heard["payloads"]["messages"] == [1, 7, 7]

    packets, logs = log_of(tmp_path / "gateway"), [log_of(tmp_path / str(n)) for n in range(3)]
    assert sum(s["acks"] for s in nodes) < 0.8 * sum(s["sent"] for s in nodes)
    assert any(slot < len(logs[n]) and not logs[n]["ack"][slot] for slot, n, _ in packets)

    fields = [tool("tshark"), "-nr", tmp_path / "air.pcap", "-Tfields", "-eip.src", "-eudp.payload"]
    captured = [line.split("\t") for line in subprocess.check_output(fields, text=True).split("\n")]
    for n, own in enumerate(messages):
        assert [bytes.fromhex(row[1]) for row in captured if row[0] == f"10.1.0.{n}"] == own


def test_a_node_ends_on_a_signal_that_its_policy_swallows(air, start, tmp_path):
    (tmp_path / "deaf.py").write_text(DEAF_POLICY)
    start(*gateway())
    lone = start(*node(0, "--policy=deaf.py:Deaf", "--json"))
    wait_until((tmp_path / "playing").exists)
    lone.terminate()
    assert lone.wait(60) == 130
    wait_until(lambda: not air.generic["0"].in_use)


def test_a_node_stops_when_the_beacon_does(air, start):
    base = start(*gateway())
    transmitting(air, "gateway")
    lone = start(*node(0, "--timeout=3"))
    radio = transmitting(air, "0")
    base.terminate()
    air.pace = 100
    said = lone.communicate()[1]
    assert lone.returncode == 1
    assert "Lost the beacon" in said
    assert "no beacon for 3 s" in said
    assert radio.switched_off
    assert air.cables.now_s - air.cables.last_signal_s > 2.5


def test_a_device_that_is_unplugged_ends_the_run_with_the_slots_so_far(air, start, tmp_path):
    base = start(*gateway("--json", "--out=run", "--skip-absent", "--timeout=0.1"))
    wait_until((tmp_path / "run/log.csv").exists)
    air.close()
    assert "no samples for 10 s" in finished(base, status=1)["stopped_by"]
    assert json.loads((tmp_path / "run/summary.json").read_text())["partial"]


def test_a_gateway_names_the_nodes_that_never_came(air, cli, tmp_path):
    assert "of nodes 0 to 2" in cli(*gateway("--timeout=0.1"), status=1).stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("command", "why"),
    [
        (gateway("--device=driver=nothing"), "no SoapySDR device matches 'driver=nothing'"),
        (gateway(device="receive_only=1"), "can only receive"),
        (gateway(device="half_duplex=1"), "half duplex"),
        (gateway(device="bandwidth=400e3"), "the device's bandwidth is 0.4 MHz"),
        (gateway("--tx-gain=61"), "takes --tx-gain -10 to 60, not 61"),
        (gateway("--frequency=7e9"), "takes --frequency 50,000,000 to 6,000,000,000"),
        (gateway("--sample-rate=2e6"), "takes --sample-rate 500,000 to 1,500,000, not 2,000,000"),
        (gateway("--rx-antenna=C"), "'C' is none of: A, B"),
    ],
)
def test_a_device_that_cannot_serve_is_refused_before_it_transmits(air, cli, command, why):
    assert why in cli(*command, status=2).stderr
    assert not any(radio.rx or radio.tx for radio in air.generic.values())


def test_a_second_user_of_a_device_is_told_that_it_is_busy(air, start, cli):
    start(*gateway())
    transmitting(air, "gateway")
    assert "Resource busy. Is another program using it?" in cli(*gateway(), status=2).stderr


@pytest.mark.parametrize(
    ("command", "why"),
    [
        (("gateway", "--device=driver=virtual", "--frequency=600e6"), "--frequency and --transmit"),
        (("node", "--id=0", "--device=driver=virtual", "--transmit"), "--frequency and --transmit"),
        (gateway("--sample-rate=1.25e6"), "multiple of 100,000"),
        (gateway("--sample-rate=5e5"), "--sample-rate of at least 0.7e6"),
        (gateway("--tx-sample-rate=5e5"), "--tx-sample-rate of at least 0.7e6"),
        (gateway("--frequency=nan"), "--frequency must be from"),
        (gateway("--device="), "needs SoapySDR arguments"),
        (gateway(f"--key={OLD_KEYS}/hub.key"), "Make new ones"),
        (node(0, "--duty-cycle=10"), "0.01 for 1%"),
        (node(0, "--connect=tcp://localhost:1"), "--connect is for a hub"),
        (("node", "--id=0", "--transmit"), "--transmit is for a node with --device"),
    ],
)
def test_bad_options_are_refused_without_gnu_radio(cli, command, why):
    assert why in cli(*command, status=2, env={"SAX_RADIO_GR_PYTHON": "/none"}).stderr
