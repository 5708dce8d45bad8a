"""One run from start to end: check the input, record the network, and keep the results."""

from __future__ import annotations

import os
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import msgspec

from sax_radio.engine.backends import open_medium
from sax_radio.engine.interrupts import Interrupts
from sax_radio.engine.link.state import STEPS
from sax_radio.engine.network import LocalNetwork, Network
from sax_radio.engine.seeds import checked_seed
from sax_radio.errors import InputError, RunError, readable
from sax_radio.medium import Exhibit, Medium
from sax_radio.policies.loading import PolicyLike, load_policy
from sax_radio.policy import timing_of
from sax_radio.results.flows import MessageCounts, flow_figures
from sax_radio.results.summary import Summary, versions
from sax_radio.results.trace import TraceWriter
from sax_radio.runs.live import LiveRun, Supervisor
from sax_radio.runs.result import Result, dispensable, report_or_folder, write_figures, write_report
from sax_radio.scenario.model import Scenario
from sax_radio.scenario.toml.file import ScenarioLike, load_scenario
from sax_radio.storage.folders import OutputFolder
from sax_radio.storage.writing import OutputFile

Progress = Callable[[int], None]
"""Called now and then with the number of slots run."""


def run(
    scenario: ScenarioLike = "paper",
    policy: PolicyLike = "acapella",
    *,
    backend: str = "sim",
    slots: int | None = None,
    seed: int = 0,
    out: str | os.PathLike[str] | None = None,
    trace: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    **backend_options: Any,
) -> Result:
    """Run `policy` on every node of `scenario`, as `sax-radio run` does.

    Raises `InputError` before any work. If the run is cut short, `out` and `trace` get the
    results so far, and `RunError` or `KeyboardInterrupt` follows.
    """
    loaded = load_scenario(scenario, slots)
    with ExitStack() as claims:
        folder = file = None
        if out is not None:
            folder = claims.enter_context(closing(OutputFolder(Path(out), overwrite)))
        if trace is not None:
            file = claims.enter_context(closing(claim_trace(Path(trace), overwrite)))
        experiment = Experiment(loaded, backend, seed, folder, file, backend_options)
        result, failure = experiment.conduct(experiment.local_network(policy))
    if failure:
        raise failure
    return result


def claim_trace(path: Path, overwrite: bool) -> OutputFile:
    file = OutputFile(path, overwrite)
    if path.suffix != ".npz":
        file.close()
        raise InputError(f"the trace {path} needs a name that ends in .npz")
    return file


@dataclass
class Experiment:
    """A run's settings. Making one checks them all, and writes nothing."""

    scenario: Scenario
    backend: str
    seed: int
    out: OutputFolder | None = None
    trace: OutputFile | None = None
    backend_options: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.seed = checked_seed(self.seed)
        self.supervisor: Supervisor | None = None
        self.saved: dict[str, Path] = {}
        """What `conduct` wrote, by the name that people know it by."""
        if self.backend_options.get("iq") and not self.out:
            raise InputError("--iq saves into the run folder; give --out")
        self.medium: Medium = open_medium(
            self.backend, self.scenario, self.seed, **self.backend_options
        )
        self.scenario = self.medium.scenario

    def local_network(self, policy: PolicyLike) -> Network:
        name, loaded = load_policy(policy)
        timing = timing_of(loaded, False)
        if timing == "central" and self.backend != "sim":
            raise InputError("central is a yardstick that only the simulator can play")
        if timing != "steps" and not self.scenario.gives_acks:
            raise InputError(f"the policy {name} needs ACKs: own feedback and binary rewards")
        return LocalNetwork(name, loaded, self.scenario, self.seed)

    def conduct(
        self, network: Network, progress: Progress = lambda slots: None
    ) -> tuple[Result, BaseException | None]:
        """Run and save. Returns the result, and what cut the run short or kept it unsaved."""
        interrupts = Interrupts()
        run = LiveRun(self.medium, network, self.trace.path if self.trace else None, interrupts)
        failure: BaseException | None = None
        started = time.perf_counter()
        with interrupts:
            try:
                self._play(run, progress, interrupts)
            except (KeyboardInterrupt, Exception) as error:
                # An interrupt that lands inside a library can come out as any exception.
                failure = KeyboardInterrupt() if interrupts.seen else error
            if failure and run.slot < network.resumed_at:
                raise failure  # the folder's results, if it has any, reach further than these
            elapsed_s = time.perf_counter() - started
            with interrupts.held():
                if self.supervisor:
                    self.supervisor.at_the_end(run, failure)
                summary = self._summarise(run, failure, elapsed_s)
                curves, exhibits = run.recorder.curves(), list[Exhibit]()
                with dispensable("the back end's pictures"):
                    exhibits += self.medium.sample_monitor.exhibits()
                link = network.link
                messages = MessageCounts.of(link.state) if link and summary.flows else None
                result = Result(run.scenario, summary, curves, network.notes, exhibits, messages)
                try:
                    self._save(result, run.trace)
                except OSError as error:
                    failure = RunError(f"could not save the results: {error.strerror or error}")
        return result, failure

    def _play(self, run: LiveRun, progress: Progress, interrupts: Interrupts) -> None:
        supervisor = self.supervisor
        try:
            with closing(self.medium), closing(run.network.play(self.medium)) as blocks:
                if supervisor:
                    supervisor.between_blocks(run)
                for played in blocks:
                    if run.add(played):
                        progress(run.slot)
                    if interrupts.seen:
                        raise KeyboardInterrupt
                    if supervisor and run.slot < run.scenario.slots:
                        supervisor.between_blocks(run)
        finally:
            run.record()

    def _summarise(self, run: LiveRun, failure: BaseException | None, elapsed_s: float) -> Summary:
        slot_s, scenario = self.medium.slot_s, run.scenario
        outcome = run.recorder.outcome(slot_s, self.medium.packet_s)
        behind_s = self.supervisor.behind_s if self.supervisor else None
        speed = run.slots_per_s
        if link := run.network.link:
            link.expire(outcome.slots)
        payloads = run.network.payloads
        had_messages = scenario.flows or (payloads and payloads.given)
        needs_them = link is not None and (link.state.nodes["timing"] != STEPS).any()
        silent = outcome.slots and not any(outcome.sent or ())
        return Summary(
            **msgspec.structs.asdict(outcome),
            scenario=scenario.name,
            policy=readable(run.network.policy),
            backend=self.backend,
            seed=self.seed,
            nodes=scenario.nodes,
            channels=len(scenario.channels),
            horizon=scenario.slots,
            partial=outcome.slots < scenario.slots,
            stopped_by=None if failure is None else readable(str(failure)) or "an interrupt",
            elapsed_s=round(elapsed_s, 3),
            realtime_factor=round(speed * slot_s, 3) if speed and slot_s else None,
            behind_s=behind_s and round(behind_s, 3),
            payloads=payloads,
            nothing_to_send=bool(silent and needs_them and not had_messages),
            versions=versions(),
            **(
                flow_figures(scenario, link.state, outcome.slots, outcome.out_of_range or ())
                if link
                else {}
            ),
        )

    def _save(self, result: Result, trace: TraceWriter | None) -> None:
        """A trace inside the run folder is replaced with it. One outside cannot cost the folder."""
        if self.out:
            with self.out.replacing() as draft:
                write_figures(result, draft)
                self.medium.sample_monitor.save(draft)
                write_report(result, draft)
                if trace and self.trace and _inside(self.trace.path, self.out.path):
                    trace.finish()
                    self.saved["Trace"], trace = self.trace.path, None
            self.saved |= [report_or_folder(self.out.path)]
        if trace and self.trace:
            trace.finish()
            self.saved["Trace"] = self.trace.path


def _inside(path: Path, folder: Path) -> bool:
    return path.resolve().is_relative_to(folder.resolve())
