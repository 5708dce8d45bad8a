"""A run with a hub, new or resumed, as `hub` and `launch` both set it up."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack, chdir, closing
from functools import partial
from pathlib import Path
from typing import Any

import click

from nodes.cli import options, resuming, running
from nodes.cli.outputs import until_the_end
from nodes.client.access import timing_to_ask
from nodes.delivery.destinations import Destinations
from nodes.hub.hub_socket import HubSocket
from nodes.hub.journal import FILE_NAME, Journal
from nodes.hub.launcher import Launcher, require_memory, sources_for
from nodes.hub.payloads import require_acks
from nodes.hub.records import Header, Setup
from nodes.hub.saved_policy import PolicyFiles, SavedPolicy, save_policy
from nodes.hub.server import Hub
from nodes.hub.watchdog import Patience, Watchdog
from nodes.terminal import console
from nodes.terminal.node_rows import NodeRows
from nodes.terminal.status import StatusLine
from nodes.transport import MAX_NODES
from nodes.transport.address import Address
from nodes.transport.keys import HubKey, read_key
from sax_radio.errors import InputError, name_nodes, require_range
from sax_radio.policies.loading import load_policy
from sax_radio.policy import Policy
from sax_radio.runs.experiment import Experiment, claim_trace
from sax_radio.storage.folders import OutputFolder
from sax_radio.storage.writing import OutputFile


def run_hub(settings: dict[str, Any]) -> None:
    """Serve nodes that the user starts."""
    with HubRun(settings) as run:
        run.prepare()
        nodes, out = run.processes, run.experiment.out
        key = read_key(settings["key"], HubKey) if settings["key"] else None
        if key and len(key.nodes) <= max(nodes):
            raise InputError(f"the keys are for {len(key.nodes)} nodes, and the run has more")
        if settings["processes"] is None:
            options.refuse(
                ["policy", "node_policy"], "is for the nodes that --processes leaves out"
            )
        else:
            for node in set(nodes).intersection(dict(settings["node_policy"])):
                options.refuse(["node_policy"], f"cannot be for node {node}, which is a process")
            run.load_policies(launched=False)
        socket = run.listen(Address.parse(settings["bind"]), key, settings["insecure"])
        if "bind" in run.chosen:
            run.chosen["bind"] = socket.endpoint  # with the port that `*` took, for running nodes
        hub = run.open_hub(socket, launched=False)
        awaited = f"{len(nodes)} nodes" if settings["processes"] is None else name_nodes(nodes)
        click.echo(f"Listening on {socket.endpoint} for {awaited}.", err=True)
        if out:
            click.echo(f"The run folder is {out.path}", err=True)
        run.conduct(hub, None)


def run_launch(settings: dict[str, Any]) -> None:
    """Serve nodes that we start, on a free port."""
    with HubRun(settings) as run:
        run.prepare()
        require_memory(len(run.processes))
        if settings["send"] is None:
            options.refuse(["queue"], "is for --send")
        sources = sources_for(settings["send"], settings["queue"], run.processes)
        policies, files = run.load_policies(launched=True)
        socket = run.listen(Address.parse("localhost:*"), None, False)
        hub = run.open_hub(socket, launched=True)
        launcher = Launcher(socket.endpoint, policies, sources, files, StatusLine())
        hub.on_end = run.enter_context(launcher).stop
        run.conduct(hub, launcher)


class HubRun(ExitStack):
    def __init__(self, settings: dict[str, Any]) -> None:
        """`settings` are the command's parameters. A resume adds to them from the journal."""
        super().__init__()
        self._settings, self._typed, self._say = settings, options.given(), StatusLine()
        self.chosen = {name: settings[name] for name in self._typed}
        """What the user asked for, now or at an earlier start."""
        self._resumed: Journal | None = None
        self._saved: list[SavedPolicy] = []
        self._hosted: dict[int, Policy] = {}

    def prepare(self) -> None:
        """Check the input, and claim the folder and the trace."""
        settings = self._settings
        self.experiment = self._resume() if settings["resume"] else running.prepare(**settings)
        self.processes = _processes(settings["processes"], self.experiment.scenario.nodes)
        self._destinations = Destinations(
            settings["deliver"],
            settings["pcap"],
            settings["overwrite"],
            self._say,
            settings["resume"],
        )
        if self._destinations or settings.get("send"):
            require_acks(self.experiment.scenario, InputError)
            if not self.experiment.supervisor:
                self._say("Slots will pass as fast as they can; for live data, add --realtime.")

    def load_policies(self, launched: bool) -> tuple[list[SavedPolicy], PolicyFiles]:
        """Each node's. A bad one is refused before any process starts."""
        self._saved, files = self._policies(launched), self.enter_context(PolicyFiles(self._say))
        loaded = {}
        for policy in dict.fromkeys(self._saved):
            text, working_folder = files.locate(policy)
            with console.stdout_reserved(), chdir(working_folder):
                loaded[policy.name] = load_policy(text)[1]
                timing_to_ask(loaded[policy.name])
                self.experiment.local_network(text)
        others = set(range(len(self._saved))).difference(self.processes)
        self._hosted = {node: loaded[self._saved[node].name] for node in sorted(others)}
        return self._saved, files

    def _policies(self, launched: bool) -> list[SavedPolicy]:
        """One for each node."""
        default, exceptions = self._settings["policy"], dict(self._settings["node_policy"])
        save: Callable[[str], SavedPolicy] = save_policy
        if journal := self._resumed:
            typed = {default} if "policy" in self._typed else set()
            typed |= set(exceptions.values()) if "node_policy" in self._typed else set()
            save = partial(resuming.earlier_policy, journal, self._settings["out"], typed)
            exceptions = dict(self._earlier.get("node_policy", ())) | exceptions
            if "policy" not in self.chosen:  # the nodes were not launched, or were by 0.1.0
                commonest, others = resuming.policies_given_by_nodes(journal)
                default, exceptions = commonest or default, others | exceptions
            elif launched and self._settings["processes"] and "policy" not in self._typed:
                # Under `hub`, --policy was for the other nodes alone.
                given = {node: name for node, name in journal.policies.items() if name != default}
                exceptions = given | exceptions
        nodes = self.experiment.scenario.nodes
        for node in exceptions:
            require_range("--node-policy's node", node, 0, nodes - 1)
        self.chosen |= {"policy": default, "node_policy": tuple(exceptions.items())}
        names = [exceptions.get(node, default) for node in range(nodes)]
        saved = {name: save(name) for name in set(names)}
        return [saved[name] for name in names]

    def listen(self, address: Address, key: HubKey | None, insecure: bool) -> HubSocket:
        return self.enter_context(closing(HubSocket(address, key, insecure)))

    def open_hub(self, socket: HubSocket, launched: bool) -> Hub:
        """All input has been checked, and from here on files are written."""
        settings, experiment, journal = self._settings, self.experiment, self._resumed
        self.enter_context(self._destinations)
        setup = self._setup()
        if journal is None:
            header = Header(experiment.scenario, experiment.backend, experiment.seed)
            path = experiment.out.live(FILE_NAME) if experiment.out else None
            journal = self.enter_context(closing(Journal.create(path, header, setup)))
        patience = Patience(settings["timeout"], settings["skip_absent"], launched)
        hub = Hub(socket, journal, self._destinations, patience, self._say, self._hosted)
        for node, policy in enumerate(self._saved):
            if launched or node in self._hosted:
                hub.expected[node] = policy.name
        if self._resumed:
            hub.new_setup, hub.resolve_again = setup, settings["iq"] or ()
        return hub

    def conduct(self, hub: Hub, launcher: Launcher | None) -> None:
        rows = NodeRows(self.experiment.scenario, hub.notes, self.processes)

        def on_check(watchdog: Watchdog) -> None:
            if launcher:
                launcher.supervise(watchdog.awaited)
            rows.redraw(watchdog.states)

        hub.on_check, hub.on_played = on_check, rows.add
        as_json, stdout_taken = self._settings["as_json"], self._destinations.takes_stdout
        running.conduct(self.experiment, hub, as_json, rows.progress, stdout_taken)

    def _resume(self) -> Experiment:
        settings = self._settings
        if settings["out"] is None:
            raise InputError("--resume needs --out, the folder of the run to resume")
        out = until_the_end(OutputFolder(settings["out"], resume=True))
        journal = self._resumed = self.enter_context(closing(Journal.open(out.live(FILE_NAME))))
        resuming.require_same_run(journal, settings, self._typed)
        self._earlier = resuming.kept_options(journal, out.path, self._typed)
        if "processes" in self._typed:
            nodes, earlier = journal.scenario.nodes, self._earlier.get("processes")
            if earlier is None or _processes(earlier, nodes) != _processes(
                settings["processes"], nodes
            ):
                raise InputError(
                    f"the run in {out.path} had other processes; leave --processes out"
                )
        self.chosen = self._earlier | self.chosen
        settings |= self.chosen
        trace = self._claim_trace_again(journal, out.path) if settings["trace"] else None
        header, backend_options = journal.header, running.backend_options(settings)
        experiment = Experiment(
            journal.scenario, header.backend, header.seed, out, trace, backend_options
        )
        running.supervise(experiment, settings)
        return experiment

    def _claim_trace_again(self, journal: Journal, out: Path) -> OutputFile:
        trace, overwrite = self._settings["trace"], self._settings["overwrite"]
        if "trace" in self._typed:
            same = "trace" in self._earlier and trace.resolve() == self._earlier["trace"].resolve()
            overwrite = overwrite or same or resuming.may_replace(trace, journal)
        elif not overwrite:
            trace, overwrite = resuming.place_for_trace(trace, journal, out, self._say), True
        self.chosen["trace"] = trace
        return until_the_end(claim_trace(trace, overwrite))

    def _setup(self) -> Setup:
        """A run may pass between `hub` and `launch`, so what only the other one knows is kept."""
        earlier = (self._resumed and self._resumed.setup) or Setup()
        out, trace = self.experiment.out, self.experiment.trace
        foreign = {
            key: value for key, value in earlier.options.items() if key not in self._settings
        }
        return Setup(
            foreign | resuming.options_to_keep(self.chosen, out.path if out else None),
            list(dict.fromkeys(self._saved or earlier.policies)),
            trace.path.stat().st_mtime_ns if trace and trace.path.exists() else None,
        )


def _processes(named: list[range] | None, nodes: int) -> list[int]:
    """The nodes that `--processes` names, in order."""
    for numbers in named or ():
        require_range("--processes' node", numbers[-1], 0, nodes - 1)
    processes = sorted(set[int]().union(*named or [range(nodes)]))
    if len(processes) > MAX_NODES:
        raise InputError(
            f"a hub serves at most {MAX_NODES} nodes as processes of their own, not "
            f"{len(processes):,}; name a few with --processes, and the hub plays the others, or "
            "use `sax-radio run`, which gives the same result in one process"
        )
    return processes
