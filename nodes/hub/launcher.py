"""One process per node, kept running and never left behind."""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Callable, Container, Mapping, Sequence
from pathlib import Path
from typing import Self

from nodes.client.signals import INTERRUPTED
from nodes.hub.saved_policy import PolicyFiles, SavedPolicy
from nodes.payloads.sources import listen_on
from nodes.payloads.urls import udp_socket, udp_url
from sax_radio.errors import InputError, RunError, require_range

MAX_RESTARTS = 5
STARTING_AT_ONCE = 2 + (os.cpu_count() or 1)
NODE_MB = 25
"""The memory of its own that the smallest node takes."""


def require_memory(nodes: int) -> None:
    total_mb = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 10**6
    if nodes * NODE_MB > total_mb:
        raise InputError(
            f"{nodes} processes need at least {nodes * NODE_MB:,} MB, and this machine has "
            f"{total_mb:,}; `sax-radio run` gives the same result in one process"
        )


def sources_for(send: str | None, queue: int, nodes: Sequence[int]) -> dict[int, list[str]]:
    """Each node's options for `launch --send`, under which node N takes the Nth port after it."""
    if send is None:
        return {node: [] for node in nodes}
    form = "udp://127.0.0.1:PORT, where PORT is node 0's and the others follow it"
    probe, (host, first, *_) = udp_socket(send, form)
    probe.close()
    require_range("--send's port", first, 1, 65_535 - max(nodes))
    urls = {node: udp_url(host, first + node) for node in nodes}
    for url in urls.values():
        listen_on(url).close()  # one that is taken is refused before any process starts
    return {node: [f"--send={url}", f"--queue={queue}"] for node, url in urls.items()}


class Launcher:
    def __init__(
        self,
        endpoint: str,
        policies: Sequence[SavedPolicy],
        sources: Mapping[int, Sequence[str]],
        files: PolicyFiles,
        say: Callable[[str], None],
    ) -> None:
        """It starts the nodes that are in `sources`."""
        self._endpoint, self._policies, self._files, self._say = endpoint, policies, files, say
        self._sources = sources
        self._processes: dict[int, subprocess.Popen[bytes]] = {}
        self._restarts = [0] * len(policies)

    def __enter__(self) -> Self:
        try:
            self._start_more(self._sources)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def stop(self) -> None:
        for process in self._processes.values():
            process.kill()  # a node has handed over what it held
        while self._processes:
            self._processes.popitem()[1].communicate()

    def supervise(self, awaited: Container[int]) -> None:
        """Restart nodes that were killed. One that fails by itself would only fail again.

        `awaited` are the nodes that the hub has not heard from yet.
        """
        self._start_more(awaited)
        for node, process in self._processes.items():
            if not (status := process.poll()):
                continue
            if 0 < status != INTERRUPTED:
                raise RunError(f"node {node} failed; its error is above")
            how = f"killed by signal {-status}" if status < 0 else "interrupted"
            if self._restarts[node] == MAX_RESTARTS:
                raise RunError(f"node {node} was {how}, after {MAX_RESTARTS} restarts")
            self._say(f"Node {node} was {how}; restarting it.")
            self._restarts[node] += 1
            self._processes[node] = self._start(node)
            process.communicate()

    def _start_more(self, awaited: Container[int]) -> None:
        """Hundreds that started at once would all outlast the timeout, and starve the hub."""
        room = STARTING_AT_ONCE - sum(node in awaited for node in self._processes)
        for node in list(self._sources)[len(self._processes) :][: max(0, room)]:
            self._processes[node] = self._start(node)

    def _start(self, node: int) -> subprocess.Popen[bytes]:
        policy = self._policies[node]
        text, working_folder = self._files.locate(policy)
        # -P keeps a user's nodes.py or random.py in the working folder off the import path.
        command = [sys.executable, "-P", "-m", "nodes", "node", f"--launched={policy.name}"]
        command += [f"--id={node}", f"--connect={self._endpoint}", f"--policy={text}"]
        return subprocess.Popen(
            [*command, *self._sources[node]],
            cwd=working_folder,
            stdin=subprocess.PIPE,
            stdout=sys.__stderr__,
            start_new_session=True,  # Ctrl-C goes to the launcher alone
            env=_environment(),
        )


def _environment() -> dict[str, str]:
    environment = {"OPENBLAS_NUM_THREADS": "1"} | os.environ  # a pool per node would only idle
    if paths := environment.get("PYTHONPATH"):  # a node may have another working folder
        absolute = (str(Path(path).absolute()) for path in paths.split(os.pathsep))
        environment["PYTHONPATH"] = os.pathsep.join(absolute)
    return environment
