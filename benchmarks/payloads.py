"""What carrying messages costs, and how long one takes in real time."""

from __future__ import annotations

import socket
import statistics
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from benchmarks.measure import SAX_RADIO, Measured, finish, start
from sax_radio import Channel, Play, Scenario, Seat
from sax_radio.scenario.toml.file import to_toml

NODES, MEAN, SIZE = 3, 0.7, 200
PACKETS = SIZE // 8 + 1


class Stays:
    def __init__(self, plan: int = 30_000) -> None:
        self.plan = plan

    def play(self, seat: Seat) -> Play:
        while True:
            yield [0] * self.plan


def run(folder: Path, slots: int, lines: int | None, plan: int = 30_000) -> Measured:
    """The hub's figures, with its nodes started first. Each node has so many lines to send."""
    (folder / "s.toml").write_text(to_toml(Scenario(NODES, slots, [Channel(MEAN, NODES)])))
    (folder / "lines").write_bytes((b"x" * SIZE + b"\n") * (lines or 0))
    address, policy = f"ipc://{folder}/hub", f"{__file__}:Stays,plan={plan}"
    command = [*SAX_RADIO, "node", "--connect", address, "--policy", policy]
    command += [] if lines is None else ["--send", "-"]
    with ExitStack() as stack:
        for index in range(NODES):
            source = stack.enter_context((folder / "lines").open())
            node = subprocess.Popen(
                [*command, f"--id={index}"], stdin=source, stderr=subprocess.PIPE
            )
            stack.enter_context(node)
            assert node.stderr
            node.stderr.readline()  # "Waiting for a hub"
        return finish(start("hub", folder / "s.toml", "--json", "--bind", address), 0)


def costs(folder: Path) -> None:
    start_up = run(folder, 1, None).json["elapsed_s"]

    def rate(done: Measured) -> float:
        return float(done.json["slots"] / (done.json["elapsed_s"] - start_up))

    slot_by_slot = rate(run(folder, 20_000, None, plan=1))
    for lines in (500, 5_000):
        done = run(folder, round(lines * PACKETS / MEAN), 2 * lines)
        messages = sum(done.json["payloads"]["messages"]) / done.json["slots"] * rate(done)
        print(
            f"{lines:,} messages a node: {messages:,.0f} a second, in {done.peak_mb:.0f} MB; "
            f"{rate(done):,.0f} slots/s, {rate(done) / slot_by_slot:.1f} times one slot a plan"
        )
    idle, plain = (rate(run(folder, 10**7, lines)) for lines in (0, None))
    print(f"--send with nothing to send: {idle:,.0f} slots/s, {idle / plain:.2f} of without")


def latency(folder: Path, policy: str, slot_s: float = 0.01, count: int = 100) -> None:
    scenario = Scenario(1, 10**6, [Channel(MEAN, 1)], slot_s=slot_s)
    (folder / "s.toml").write_text(to_toml(scenario))
    with socket.socket(type=socket.SOCK_DGRAM) as own:
        own.bind(("127.0.0.1", 0))
        address, deliver = f"ipc://{folder}/hub", f"udp://127.0.0.1:{own.getsockname()[1]}"
        options = ("--json", "--realtime", "--bind", address, "--deliver", deliver)
        hub = start("hub", folder / "s.toml", *options)
        command = [*SAX_RADIO, "node", "--id=0", "--connect", address, f"--policy={policy}"]
        node = subprocess.Popen([*command, "--send=udp://127.0.0.1:0"], stderr=subprocess.PIPE)
        assert node.stderr
        port, times = int(node.stderr.readline().rpartition(b":")[2]), []
        for _ in range(count + 1):
            sent_at = time.perf_counter()
            own.sendto(bytes(24), ("127.0.0.1", port))
            own.recv(999)
            times.append(time.perf_counter() - sent_at)
    hub.terminate()
    for process in (hub, node):
        process.communicate()
    mean_s, air_s = statistics.mean(times[1:]), 4 / MEAN * slot_s
    print(
        f"24 bytes from UDP to UDP with {policy}: {mean_s * 1000:.0f} ms, "
        f"{mean_s / air_s:.2f} of its air time"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        costs(Path(scratch))
        for policy in ("random", "aloha"):
            latency(Path(scratch), policy)
