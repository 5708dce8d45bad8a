"""What a process per node costs: in bulk, slot by slot, with 64 nodes, and in memory.
And what it costs that a hub plays most nodes itself.

With the argument `signals`: how soon each command ends after SIGTERM.
"""

from __future__ import annotations

import json
import multiprocessing
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import zmq

from benchmarks.measure import finish, measure, start
from sax_radio import Channel, Flow, Play, Scenario, Seat, Traffic, load_scenario
from sax_radio.scenario.toml.file import to_toml

NODES, ROUNDS = 4, 10_000
UNDER_WAY_S = 8


class SlotBySlot:
    def play(self, seat: Seat) -> Play:
        while True:
            yield [seat.index]


def echo_client(endpoint: str) -> None:
    socket = zmq.Context().socket(zmq.DEALER)
    socket.connect(endpoint)
    for _ in range(ROUNDS + 1):
        socket.send(bytes(40))
        socket.recv()


def echo_rate() -> float:
    """Rounds a second, where a round is a message from each client and one back."""
    socket = zmq.Context().socket(zmq.ROUTER)
    endpoint = f"tcp://127.0.0.1:{socket.bind_to_random_port('tcp://127.0.0.1')}"
    spawn = multiprocessing.get_context("spawn")
    clients = [spawn.Process(target=echo_client, args=(endpoint,)) for _ in range(NODES)]
    for client in clients:
        client.start()
    started = 0.0
    for _ in range(ROUNDS + 1):
        for message in [socket.recv_multipart() for _ in clients]:
            socket.send_multipart(message)
        started = started or time.perf_counter()
    return ROUNDS / (time.perf_counter() - started)


def bulk() -> None:
    start_up = measure("launch", "--json", "--slots", 1, repeats=3).seconds
    run, launch = (measure(c, "--json", "--slots", 10**7, repeats=3) for c in ("run", "launch"))
    ratio = (launch.seconds - start_up) / run.seconds
    print(f"10^7 slots: run {run.seconds:.2f} s, launch {launch.seconds:.2f} s")
    print(f"  launch less {start_up:.2f} s of start-up, over run: {ratio:.2f} (target: at most 3)")
    run_start_up = measure("run", "--json", "--slots", 1, repeats=3).seconds
    bare_ratio = (launch.seconds - start_up) / (run.seconds - run_start_up)
    print(f"  less run's start-up too: {bare_ratio:.2f}")


def slot_by_slot() -> None:
    command = ("launch", "--json", "--policy", f"{__file__}:SlotBySlot", "--slots")
    start_up = measure(*command, 1, repeats=2).seconds
    rates = [
        (ROUNDS / (measure(*command, ROUNDS).seconds - start_up), echo_rate()) for _ in range(5)
    ]
    ours, echo = np.median(rates, axis=0)
    low, middle, high = np.quantile(np.divide(*np.transpose(rates)), [0, 0.5, 1])
    print(f"one slot a message: {ours:,.0f} slots/s, echo {echo:,.0f} rounds/s")
    print(f"  median ratio {middle:.2f}, from {low:.2f} to {high:.2f} (target: at least 0.5)")


def many_nodes(folder: Path) -> None:
    scenario = Scenario(64, 3_000_000, [Channel(0.95 - 0.2 * k, 20) for k in range(5)])
    (folder / "many.toml").write_text(to_toml(scenario))
    done = measure("launch", folder / "many.toml", "--json", "--slots", 2 * 10**7)
    print(f"64 nodes: {done.seconds:.0f} s, tail efficiency {done.json['tail_efficiency']:.3f}")


def hosted(folder: Path) -> None:
    """Two processes among the nodes of `aloha`, each with 3 packets in 10,000 slots."""
    flows = [Flow(every_s=500, bytes=20)]
    for nodes, slots in ((300, 10**6), (10_000, 50_000)):
        scenario = Scenario(nodes, slots, [Channel(0.9, 2)] * 8, slot_s=0.05, flows=flows)
        (folder / "hosted.toml").write_text(to_toml(scenario))
        command = ("launch", folder / "hosted.toml", "--json", "--policy=aloha", "--processes=0,1")
        start_up, done = measure(*command, "--slots=1", repeats=2).seconds, measure(*command)
        seconds = done.seconds - start_up
        print(
            f"{nodes:,} nodes, 2 of them processes: {sum(done.json['sent']) / seconds:,.0f} "
            f"packets/s, {slots * 0.05 / seconds:,.0f} times real time, in {done.peak_mb:.0f} MB"
        )


def memory(folder: Path) -> None:
    for slots in (10**6, 10**8):
        address = f"ipc://{folder}/{slots}"
        hub = start("hub", "--json", "--slots", slots, "--bind", address)
        nodes = [start("node", "--id", index, "--connect", address) for index in range(NODES)]
        hub_mb, *nodes_mb = (finish(process, 0).peak_mb for process in (hub, *nodes))
        print(f"{slots:,} slots: hub {hub_mb:.0f} MB, largest node {max(nodes_mb):.0f} MB")


def signals(folder: Path) -> None:
    wide = [Channel(0.9 - k / 1000, 1) for k in range(256)]
    large = load_scenario("farm").but(nodes=10_000, slots=10**9, traffic=Traffic(period=1250))
    paper, out, path = load_scenario("paper", 10**9), folder / "run", folder / "scenario.toml"
    for command, scenario, policy in (
        ("run", Scenario(256, 10**6, wide), "randomized-klucb"),
        ("run", large, "turns"),
        ("run", large, "acapella-fast"),
        ("run", large.but(channels=wide, traffic=Traffic(period=40)), "randomized-klucb"),
        ("launch", paper, "acapella"),
        ("hub", paper, "randomized-klucb"),
    ):
        path.write_text(to_toml(scenario))
        measure("run", path, "--policy", policy, "--slots", 1, "--json")  # compiles
        options, nodes = ["--policy", policy], []
        if command == "hub":
            address = f"ipc://{folder}/hub"
            nodes = [start("node", f"--id={n}", "--connect", address, *options) for n in range(4)]
            options = ["--bind", address]
        process = start(command, path, *options, "--out", out, "--overwrite")
        time.sleep(UNDER_WAY_S)
        if nodes:
            print(f"node: {max(map(seconds_to_end, nodes)):.2f} s")
        seconds = seconds_to_end(process)
        slots = json.loads((out / "summary.json").read_bytes())["slots"]
        (out / "summary.json").unlink()
        size = f"{scenario.nodes:,} nodes, {len(scenario.channels)} channels"
        print(f"{command}, {policy}, {size}: {seconds:.2f} s at slot {slots:,} (target: 2 s)")


def seconds_to_end(process: subprocess.Popen[str]) -> float:
    started = time.perf_counter()
    process.terminate()
    process.communicate()
    if process.returncode != 130:
        raise SystemExit(f"{process.args!r} exited with {process.returncode}")
    return time.perf_counter() - started


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        if sys.argv[1:] == ["signals"]:
            signals(Path(scratch))
        else:
            bulk()
            slot_by_slot()
            many_nodes(Path(scratch))
            hosted(Path(scratch))
            memory(Path(scratch))
