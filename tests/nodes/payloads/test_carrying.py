"""Messages from real nodes, through a real hub."""

import base64
import json
import os
import random
import signal
import socket
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import sax_radio
from nodes.hub.journal import Journal
from nodes.hub.records import Accepted
from nodes.payloads.sources import open_outbox
from sax_radio import Flow, Radio
from sax_radio.scenario.toml.file import to_toml
from sax_radio.scenario.traffic import Traffic
from tests.support.hub_runs import POLICIES, finished, read_until
from tests.support.machine import ROOT, free_ports, wait_until
from tests.support.mosquitto import Broker
from tests.support.networks import assert_same_trace, network

LOSSY = (0.7, 2), (0.5, 1), (0.3, 1)


@pytest.fixture
def address():
    return f"tcp://127.0.0.1:{free_ports(1)}"


@pytest.fixture
def hub(start, address, tmp_path):
    def hub(scenario, *more):
        (tmp_path / "s.toml").write_text(to_toml(scenario))
        return start("hub", "s.toml", f"--bind={address}", "--json", "--deliver=-", *more)

    return hub


@pytest.fixture
def node(start, address):
    def node(index, *more, **how):
        return start("node", f"--id={index}", f"--connect={address}", *more, **how)

    return node


def port_of(process):
    return int(read_until(process, "Taking datagrams").rpartition(":")[2])


def send(port, datagrams):
    """Never faster than they are read, so that the kernel's buffer does not decide the test."""

    def all_read():
        rows = map(str.split, Path("/proc/net/udp").read_text().splitlines())
        return any(
            row[1] == f"0100007F:{port:04X}" and row[4].endswith(":00000000") for row in rows
        )

    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        for count, data in enumerate(datagrams, 1):
            sender.sendto(data, ("127.0.0.1", port))
            if count % 50 == 0 or count == len(datagrams):
                wait_until(all_read)


def data_of(lines, node):
    messages = map(json.loads, lines)
    return [base64.b64decode(message["data"]) for message in messages if message["node"] == node]


def output_of(host, status=0):
    """The delivered lines, and the summary."""
    stdout, stderr = host.communicate(timeout=200)
    assert host.returncode == status, stderr
    *lines, summary = stdout.splitlines()
    return lines, json.loads(summary)


def reading(path):
    return {"prefix": ("sh", "-c", f'exec "$@" < {path}', "sh")}


def carry_random_datagrams(hub, node, scenario, count, *more):
    rng = random.Random(0)
    sent = [[rng.randbytes(rng.randint(0, 200)) for _ in range(count)] for _ in range(3)]
    nodes = [node(index, "--policy=random", "--send=udp://127.0.0.1:0") for index in range(3)]
    for process, datagrams in zip(nodes, sent, strict=True):
        send(port_of(process), datagrams)
    lines, summary = output_of(hub(scenario, *more))
    assert [data_of(lines, index) for index in range(3)] == sent
    assert summary["payloads"]["messages"] == [count] * 3
    assert summary["payloads"]["bytes"] == sum(len(data) for queue in sent for data in queue)
    assert not any(summary["payloads"]["drops"].values())
    assert summary["delivery_ratio"] < 0.5
    assert f"{count:,} carried, 0 still queued" in finished(nodes[0])


def test_1000_datagrams_from_each_of_three_nodes_arrive_and_change_no_trace(hub, node, tmp_path):
    scenario = network(3, *LOSSY, slots=50_000)
    carry_random_datagrams(hub, node, scenario, 1000, "--trace=t.npz")
    sax_radio.run(scenario, "random", trace=tmp_path / "plain.npz")
    assert_same_trace(tmp_path / "t.npz", tmp_path / "plain.npz")


def test_datagrams_arrive_over_gnu_radio(gnuradio, hub, node):
    """Half of what the means take away is packets, and half is ACKs of packets that decoded."""
    scenario = network(3, *LOSSY, slots=600, radio=Radio(burst_share=0.5))
    carry_random_datagrams(hub, node, scenario, 8, "--backend=gnuradio")


def test_a_file_longer_than_the_queue_arrives_whole_beside_a_node_of_format_1(
    hub, node, address, tmp_path
):
    lines = [b"reading %d" % number for number in range(300)]
    text = b"x" * 200_000 + b"\n" + b"\r\n".join(lines[:100]) + b"\n\n" + b"\n".join(lines[100:])
    (tmp_path / "lines").write_bytes(text)
    node(0, "--policy=random", "--send=-", "--queue=100", **reading("lines"))
    host = hub(network(2, *LOSSY, slots=3000))
    foreign = [sys.executable, ROOT / "examples/foreign_node.py", address, "1", "0"]
    subprocess.run(foreign, check=True, capture_output=True)
    delivered, summary = output_of(host)
    assert data_of(delivered, 0) == [*lines[:100], b"", *lines[100:]]
    drops = {"too_large": 1, "queue_full": 0, "incomplete": 0, "undelivered": 0}
    assert (summary["payloads"]["drops"], summary["payloads"]["waiting"]) == (drops, 0)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_lines_from_windows_become_plain_utf_8(encoding):
    reader, writer = os.pipe()
    os.write(writer, "21 °C\r\n22 °C".encode(encoding))
    os.close(writer)
    own = os.dup(0)
    os.dup2(reader, 0)
    with open_outbox("-", 9, print) as outbox:
        wait_until(lambda: not outbox.more)
    os.dup2(own, 0)
    assert [queued.data.decode() for queued in outbox.peek(0, 9)] == ["21 °C", "22 °C"]


def test_a_full_queue_refuses_the_newest_datagrams_and_counts_them():
    said = []
    with open_outbox("udp://127.0.0.1:0", 3, said.append) as outbox:
        send(int(said[0].rpartition(":")[2]), [b"1", b"x" * 1025, b"2", b"x" * 1024, b"4", b"5"])
    assert [queued.data for queued in outbox.peek(0, 9)] == [b"1", b"2", b"x" * 1024]
    assert (outbox.too_large, outbox.queue_full, len(said)) == (1, 2, 3)


def test_a_killed_hub_neither_loses_a_queue_nor_repeats_a_message(start, hub, node, tmp_path):
    lines = [b"%040d" % number for number in range(900)]  # more than a pipe holds
    (tmp_path / "lines").write_bytes(b"\n".join(lines))
    scenario = network(2, *LOSSY, slots=32_000, traffic=Traffic(period=2))
    node(0, "--policy=random", "--send=-", **reading("lines"))
    node(1, "--policy=random")
    host = hub(scenario, "--out=run")
    before = [host.stdout.readline() for _ in range(20)]
    host.kill()
    before += host.stdout.readlines()
    after, summary = output_of(start("hub", "--resume", "--out=run", "--json"))
    assert after
    # A kill between standard output and the journal repeats that one line, with its slot.
    assert data_of(before + after[before[-1].strip() == after[0] :], 0) == lines
    assert summary["payloads"]["messages"] == [900, 0]
    assert sax_radio.Result.load(tmp_path / "run").summary.payloads.bytes == 900 * 40


@pytest.mark.parametrize(
    ("end", "policy"), [(signal.SIGINT, "Held,timing=steps"), (signal.SIGKILL, "Timed")]
)
def test_630_datagrams_outlive_the_end_of_launch(start, tmp_path, end, policy):
    """They need about 1,400 packets, between those of a flow, so most are queued at the end."""
    sent, port = [b"%010d" % number for number in range(630)], free_ports(1)
    scenario = network(3, (0.9, 3), slots=3000, slot_s=0.02, flows=[Flow(every_s=2)])
    (tmp_path / "s.toml").write_text(to_toml(scenario))
    run = "s.toml", f"--policy={POLICIES}:{policy}", "--processes=0", "--out=run", "--json"
    ends = f"--send=udp://127.0.0.1:{port}", "--deliver=-"
    launch = start("launch", *run, *ends, "--realtime")
    port_of(launch)
    send(port, sent)
    before = [launch.stdout.readline() for _ in range(3)]
    wait_until(lambda: accepted(tmp_path / "run") == 630 or end == signal.SIGINT)
    launch.send_signal(end)
    before += launch.stdout.readlines()
    if end == signal.SIGINT:
        figures = json.loads(before.pop())["payloads"]
        assert (figures["messages"][0], figures["waiting"]) == (len(before), 630 - len(before))
    launch.wait()
    forget_option(tmp_path / "run", "realtime")
    after, summary = output_of(start("launch", "--resume", "--out=run", "--json"))
    repeated = end == signal.SIGKILL and before[-1].strip() == after[0]
    assert data_of(before + after[repeated:], 0) == sent
    figures = summary["payloads"]
    assert (figures["messages"], figures["waiting"]) == ([630, 0, 0], 0)
    assert not any(figures["drops"].values())
    assert summary["flows"][0]["worst_node_ratio"] > 0.9


def accepted(folder):
    with closing(Journal.open(folder / "journal.bin")) as journal:
        return sum(len(entry.messages) for entry in journal.replay() if isinstance(entry, Accepted))


def forget_option(folder, name):
    with closing(Journal.open(folder / "journal.bin")) as journal:
        del journal.setup.options[name]
        journal.cut_torn_end()
        journal.append(journal.setup)


def test_with_no_flows_a_datagram_causes_its_packets(hub, node, tmp_path):
    """The hub learns of the timings from the nodes alone."""
    (tmp_path / "lines").write_text("one\nand a longer one\n")
    node(0, "--policy=aloha", "--send=-", **reading("lines"))
    node(1, f"--policy={POLICIES}:Timed", "--send=-", **reading("lines"))
    lines, summary = output_of(
        hub(network(3, (1, 3), slots=300), "--processes=0,1", "--policy=random")
    )
    assert data_of(lines, 0) == data_of(lines, 1) == [b"one", b"and a longer one"]
    assert summary["sent"] == [4, 4, 300]


def test_a_killed_node_loses_nothing_that_the_hub_has(hub, node, tmp_path):
    for name in "ab":
        (tmp_path / name).write_text("".join(f"{name}{number:039}\n" for number in range(50)))
    held = f"--policy={POLICIES}:Held"
    first = node(0, held, "--send=-", **reading("a"), env={"HOLD_AT": "100"})
    host = hub(network(1, *LOSSY, slots=2000))
    line = host.stdout.readline()
    first.kill()
    first.wait()
    node(0, held, "--send=-", **reading("b"))
    lines = [line, *host.stdout.readlines()[:-1]]
    assert data_of(lines, 0) == b"".join((tmp_path / name).read_bytes() for name in "ab").split()


def test_in_real_time_a_sensor_reaches_a_broker_within_one_long_plan(start, tmp_path):
    broker, port = Broker(tmp_path), free_ports(2)
    (tmp_path / "s.toml").write_text(to_toml(network(2, (0.9, 2), slot_s=0.01)))
    broker.start()
    try:
        broker.subscribe()
        run = ("s.toml", f"--policy={POLICIES}:Held,length=30000", "--realtime", "--json")
        launch = start("launch", *run, f"--send=udp://127.0.0.1:{port}", f"--deliver={broker.url}")
        port_of(launch), port_of(launch)
        send(port, [b"first"])
        ((_, first),) = broker.collect(1)
        sensor = [sys.executable, ROOT / "examples/sensor.py", str(port + 1), "0.1", "3"]
        subprocess.run(sensor, check=True, capture_output=True)
        topics, lines = zip(*broker.collect(3), strict=True)
    finally:
        broker.stop()
    assert set(topics) == {"sax-radio/1"}
    assert [json.loads(data)["n"] for data in data_of(lines, 1)] == [0, 1, 2]
    assert json.loads(first)["slot"] < json.loads(lines[-1])["slot"] < 30_000
    launch.send_signal(signal.SIGTERM)
    figures = finished(launch, status=130)["payloads"]
    assert figures["messages"] == [1, 3]
    assert figures["latency_slots"]["max"] < 40
    assert figures["latency_s"]["max"] == pytest.approx(figures["latency_slots"]["max"] * 0.01)


def test_a_scenario_without_acks_and_a_port_in_use_are_refused(cli, tmp_path):
    (tmp_path / "s.toml").write_text(to_toml(network(2, *LOSSY, feedback="aggregate")))
    assert "need ACKs" in cli("launch", "s.toml", "--pcap=air.pcap", status=2).stderr
    with socket.socket(type=socket.SOCK_DGRAM) as taken:
        taken.bind(("127.0.0.1", 0))
        source = f"--send=udp://127.0.0.1:{taken.getsockname()[1]}"
        assert "already in use" in cli("launch", source, status=2).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["s.toml"]
