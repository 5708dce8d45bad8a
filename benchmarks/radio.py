"""The GNU Radio back end: its speed beside a bare pass-through, its memory and its fidelity."""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import zmq

import sax_radio
from benchmarks.measure import measure
from benchmarks.narrowband import NETWORKS
from flowgraphs.host.interpreter import find_interpreter
from flowgraphs.host.parameters import design
from flowgraphs.phy.waveform import Waveform
from sax_radio import Channel, Radio, Scenario
from sax_radio.engine.backends import open_medium
from sax_radio.runs.calibration import Calibration
from sax_radio.scenario.toml.file import to_toml
from tests.support.air import loaded


def pass_through_factor(waveform: Waveform, slots: int, batch: int) -> float:
    """The same frames on the same streams: to and from the air, for each node and the gateway."""
    frames = [waveform.uplink.samples, waveform.downlink.samples] * (waveform.nodes + 1)
    with tempfile.TemporaryDirectory() as folder, zmq.Context() as context:
        names = [f"ipc://{folder}/{stream}" for stream in range(len(frames))]
        pairs = [(context.socket(zmq.PUSH), context.socket(zmq.PULL)) for _ in names]
        for name, (push, pull) in zip(names, pairs, strict=True):
            push.bind(f"{name}-in")
            pull.connect(f"{name}-out")
        script = Path(__file__).with_name("pass_through.py")
        flowgraph = subprocess.Popen(
            [find_interpreter().path, script, *names], stdout=subprocess.DEVNULL
        )
        messages, started = [bytes(8 * samples * batch) for samples in frames], 0.0
        for _ in range(slots // batch + 1):
            for (push, _), samples in zip(pairs, messages, strict=True):
                push.send(samples, copy=False)
            for (_, pull), samples in zip(pairs, messages, strict=True):
                missing = len(samples)
                while missing:
                    missing -= len(pull.recv(copy=False))
            started = started or time.perf_counter()
        elapsed_s = time.perf_counter() - started
        flowgraph.kill()
        context.destroy(linger=0)
    return slots // batch * batch * waveform.slot_s / elapsed_s


def factor(scenario: Scenario, slots: int, batch: int) -> float:
    """Times real time, once the flowgraphs have started, with all nodes on full channels."""
    capacity, channels = scenario.channels[0].capacity, len(scenario.channels)
    actions = loaded(scenario.nodes, channels, capacity, batch)
    with closing(open_medium("gnuradio", scenario, 0)) as medium:
        medium.resolve(0, actions)
        started = time.perf_counter()
        for start in range(batch, batch + slots, batch):
            medium.resolve(start, actions)
        return slots * (medium.slot_s or 0) / (time.perf_counter() - started)


def speed() -> None:
    """On five channels with the means of `paper`."""
    cases = [("ofdm", 4, 2, 10_000), *(("narrowband", *size, 8640 // size[0]) for size in NETWORKS)]
    for name, nodes, capacity, slots in cases:
        channels = [Channel(mean, capacity) for mean in (0.9, 0.8, 0.3, 0.2, 0.1)]
        scenario = Scenario(nodes, 10**6, channels, radio=Radio(waveform=name))
        waveform = design(scenario, 0).waveform
        for manner, count, batch in (("in bulk", slots, slots // 2), ("slot by slot", 50, 1)):
            ours = factor(scenario, count, batch)
            bare = pass_through_factor(waveform, max(count, 200), min(batch, slots // 10))
            print(
                f"{name} ({nodes}, {capacity}) {manner}: {ours:.2f} times real time, "
                f"bare {bare:.2f}, ratio {ours / bare:.2f}",
                flush=True,
            )


def memory() -> None:
    for name, slots in (("ofdm", 20_000), ("narrowband", 4000)):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "paper.toml")
            path.write_text(
                to_toml(sax_radio.load_scenario("paper").but(radio=Radio(waveform=name)))
            )
            command = ("run", path, "--backend=gnuradio", "--json", "--slots")
            short, long = (measure(*command, count).peak_mb for count in (slots, 10 * slots))
        print(f"{name}, {slots:,} slots and 10 times that: {short:.0f} and {long:.0f} MB at most")


def fidelity() -> None:
    within, over = [], []
    for means in ((0.1, 0.35, 0.65, 0.95), (0.95, 0.65, 0.35, 0.1)):
        channels = [Channel(mean, capacity) for capacity, mean in enumerate(means, 1)]
        calibration = Calibration(Scenario(8, 1, channels), "gnuradio", 3000, 0, {})
        calibration.measure()
        within += [abs(row.rate - row.ideal) for row in calibration.rows if row.ideal]
        over += [row for row in calibration.rows if not row.ideal]
    print(f"within capacity, the ACK rate is at most {max(within):.3f} from the mean")
    print(f"over it, {sum(row.acked for row in over)} ACKs for {sum(r.sent for r in over):,} sent")


if __name__ == "__main__":
    for part in (speed, memory, fidelity):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
