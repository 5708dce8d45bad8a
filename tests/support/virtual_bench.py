"""A gateway and its nodes as real commands, on virtual radios of one kind."""

import base64
import json
import os
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from flowgraphs.virtual.bench import typical_flaws
from flowgraphs.virtual.profiles import PROFILES
from sax_radio import Channel, Scenario
from tests.support.machine import wait_until

PAIR = "hackrf+rtlsdr"
KINDS = ("uhd", "lime", "bladerf", "pluto", PAIR)
PAIR_SETTINGS = ("--tx-sample-rate=8e6",)
"""Those of docs/sdr.md."""
ON_AIR = ("--frequency=600e6", "--transmit")
_GENERIC = (*ON_AIR, "--sample-rate=700e3")
SCENARIO = Scenario(2, 1, [Channel(1.0, 2)])
SCENARIO_FILE = "nodes = 2\nslots = 1\n[[channel]]\nmean = 1.0\ncapacity = 2\n"
"""Both nodes fill the one channel, so every packet must be separated from another."""


class Dropouts:
    """At a node's receiver. Now and then it hears only noise, and so may lose a beacon.

    They come at random times. Regular ones could keep step with the slots, and miss every beacon.
    """

    SHARE, LENGTH_S = 0.06, 0.1

    def __init__(self, rate_hz):
        self._rate_hz = rate_hz

    def disturb(self, samples, clock):
        interval = int(clock / self._rate_hz / self.LENGTH_S)
        if np.random.default_rng(interval).random() < self.SHARE:
            samples[:] = 0


def attach(air, kind, nodes=2):
    """Returns each station's device options, the gateway's first. That of the pairs is a USRP."""
    profile = PROFILES["uhd" if kind == PAIR else kind]
    options = [[f"--device={air.attach(profile, typical_flaws(0), is_gateway=True).device}"]]
    for number in range(1, nodes + 1):
        if kind != PAIR:
            options.append([f"--device={air.attach(profile, typical_flaws(number)).device}"])
            continue
        receiver = air.attach(PROFILES["rtlsdr"], typical_flaws(number))
        sender = air.attach(PROFILES["hackrf"], typical_flaws(number, ppm=(10, -5)[number % 2]))
        options.append(
            [f"--device={receiver.device}", f"--tx-device={sender.device}", *PAIR_SETTINGS]
        )
    air.least_stations = len(options)
    return options


@contextmanager
def stations(air, environment, commands, folder):
    """Their processes, each with --json. None outlives the block."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "cwd": folder}
    environment = os.environ | environment | air.environment
    with ExitStack() as stack:
        processes = []
        for words in commands:
            command = [sys.executable, "-m", "nodes", *words, *ON_AIR, "--json"]
            processes.append(
                stack.enter_context(subprocess.Popen(command, env=environment, **pipes))
            )
            stack.callback(processes[-1].kill)
        yield processes


def run_network(air, environment, kind, slots, policy="random", watch=lambda processes: None):
    """Returns each station's summary, the gateway's first. `watch` gets the processes."""
    gateway, *nodes = attach(air, kind)
    commands = [
        ["gateway", "scenario.toml", f"--slots={slots}", *gateway],
        *(["node", f"--id={n}", f"--policy={policy}", *node] for n, node in enumerate(nodes)),
    ]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "scenario.toml").write_text(SCENARIO_FILE)
        with stations(air, environment, commands, folder) as processes:
            watch(processes)
            while None in (statuses := [p.poll() for p in processes]) and not any(statuses):
                time.sleep(0.05)
            for process in processes:
                process.kill()
            outputs = [process.communicate() for process in processes]
    if any(process.returncode for process in processes):
        raise RuntimeError("\n".join(errors for _, errors in outputs))
    return [json.loads(summary) for summary, _ in outputs]


def carry(air, environment, messages, folder, kind="uhd"):
    """Send each node of `small` its list of datagrams, over an air that loses beacons as well.

    Returns what the gateway delivered for each node, and the stations' summaries. Their folders
    and `air.pcap` are left in `folder`.
    """
    gateway, *nodes = attach(air, kind, len(messages))
    sending = ("--policy=random", "--send=udp://127.0.0.1:0")
    commands = [
        ["gateway", "small", "--deliver=-", "--pcap=air.pcap", "--out=gateway", *gateway],
        *(["node", f"--id={n}", *sending, f"--out={n}", *node] for n, node in enumerate(nodes)),
    ]
    with stations(air, environment, commands, folder) as (base, *senders):
        for sender, own in zip(senders, messages, strict=True):
            port = int(sender.stderr.readline().rpartition(":")[2])
            with socket.socket(type=socket.SOCK_DGRAM) as source:
                for message in own:
                    source.sendto(message, ("127.0.0.1", port))
        log = Path(folder, "gateway/log.csv")
        wait_until(log.exists)
        for radio in (radio for radio in air.attached[1:] if radio.rx):
            radio.rx.receiver.incumbents = Dropouts(radio.rx.receiver.rate_hz)
        lines = [base.stdout.readline() for own in messages for _ in own]
        packets = log.read_text().count("\n")  # a few more slots, in which a repeat would come
        wait_until(lambda: log.read_text().count("\n") > packets + 8)
        for process in (*senders, base):
            process.terminate()
        *more, summary = base.stdout
        summaries = [json.loads(summary), *(json.load(sender.stdout) for sender in senders)]
    delivered = [[] for _ in messages]
    for arrival in map(json.loads, lines + more):
        delivered[arrival["node"]].append(base64.b64decode(arrival["data"]))
    return delivered, summaries


def ack_rate(summaries):
    """Over all slots of both nodes, so a missed slot counts as a failure."""
    return sum(node["acks"] for node in summaries[1:]) / sum(
        node["slots"] for node in summaries[1:]
    )


def gateway(*more, device=""):
    """The command line of a gateway for `small`, on the generic virtual radio."""
    return "gateway", "small", f"--device=driver=virtual,serial=gateway,{device}", *_GENERIC, *more


def node(index, *more, device=""):
    return (
        "node",
        f"--id={index}",
        f"--device=driver=virtual,serial={index},{device}",
        *_GENERIC,
        *more,
    )


def transmitting(air, serial):
    return wait_until(lambda: (r := air.generic.get(serial)) and r.tx and r.tx.written and r)


def finished(process, status=0):
    stdout, stderr = process.communicate()
    assert process.returncode == status, stderr
    return json.loads(stdout)


def log_of(folder):
    return np.genfromtxt(folder / "log.csv", int, delimiter=",", names=True)
