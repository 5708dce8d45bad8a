"""Carrying out a comparison's jobs, and keeping each run as it ends."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from contextlib import closing

from sax_radio import RunError
from sax_radio.comparisons import inputs, pools
from sax_radio.comparisons.jobs import Job
from sax_radio.comparisons.results.comparison import Comparison, Rows
from sax_radio.comparisons.results.run import Run
from sax_radio.comparisons.store import RunStore, needs_no_check
from sax_radio.errors import require_range
from sax_radio.results.verdicts import GOOD_DELIVERY
from sax_radio.storage.folders import OutputFolder

MAX_WORKERS = 1024
MAX_RUNS_SAVED_IN_HASTE = 500
"""The tables of more runs could not be written within moments of a signal."""
SKIPPING_THE_CHECK = "If nothing that the policies read has changed, --resume saves checking runs."


class Batch:
    def __init__(
        self,
        jobs: Sequence[Job],
        title: str,
        folder: OutputFolder | None,
        target: float = GOOD_DELIVERY,
        vouched_for: bool = False,
    ) -> None:
        """With `vouched_for`, the user says that nothing which the policies read has changed."""
        require_range("the target", target, 0, 1)
        self._jobs, self._title, self._folder, self._target = jobs, title, folder, target
        self._store = RunStore(folder) if folder else None
        self._disk = inputs.Disk()
        self._stored = self._store.find(jobs) if self._store else {}
        self._runs = {
            job: _as_asked(job, run)
            for job, run in self._stored.items()
            if needs_no_check(job, run, self._disk, vouched_for)
        }
        self._failures: list[str] = []
        self.warnings: list[str] = []
        self._unsaved: OSError | None = None
        self._inputs = dict(self._disk.packages)

    @property
    def comparison(self) -> Comparison:
        """So far, in the order of the jobs, whatever order they ended in."""
        runs = [self._runs[job] for job in self._jobs if job in self._runs]
        out = self._folder.path if self._folder else None
        failures = sorted(self._failures)
        return Comparison(runs, failures, self._title, len(self._jobs), self._target, out)

    def run(
        self,
        workers: int | None,
        scheduler: str | None,
        progress: Callable[[int], None] = lambda done: None,
        say: Callable[[str], None] = lambda text: None,
    ) -> None:
        """Run the jobs that are not finished yet."""
        workers = min(MAX_WORKERS, _cores()) if workers is None else workers
        require_range("jobs", workers, 1, MAX_WORKERS)

        def outcomes(jobs: Sequence[Job]) -> closing[pools.Ended]:
            if scheduler and jobs:
                return closing(pools.on_dask(jobs, scheduler, say))
            return closing(pools.on_this_machine(jobs, workers))

        if self._store and self._stored:
            doubted = [job for job in self._stored if job not in self._runs]
            say(self._resuming(doubted))
            with outcomes(doubted) as repeats:
                self._check(self._store, repeats, progress, say)
        with outcomes([job for job in self._jobs if job not in self._runs]) as ended:
            for job, outcome in ended:
                if isinstance(run := self._of_one_version(outcome, say), Run):
                    self._runs[job] = run
                    self._put(run, say)
                else:
                    self._failures.append(f"{job}: {run}")
                    say(f"Failed: {self._failures[-1]}")
                progress(len(self._runs) + len(self._failures))

    def save(self, comparison: Comparison, rows: Rows = (), cut_short: bool = False) -> bool:
        """Write the folder's tables, figures and report together. Returns whether it did.

        A comparison that was cut short gets no figures, and does not replace an earlier one.
        """
        if not (self._folder and self._store and self._runs):
            return False
        if not self._stored.keys() <= self._runs.keys():  # the tables would lose the unchecked ones
            return False
        if cut_short and (self._store.waits_in_draft or len(self._runs) > MAX_RUNS_SAVED_IN_HASTE):
            return False
        try:
            if self._unsaved:
                raise self._unsaved
            with self._folder.replacing() as draft:
                comparison.write(draft, rows, figures=not cut_short)
        except OSError as error:
            cause = error.strerror or error
            raise RunError(f"could not save the results in {self._folder.path}: {cause}") from error
        return True

    def _check(
        self,
        store: RunStore,
        repeats: pools.Ended,
        progress: Callable[[int], None],
        say: Callable[[str], None],
    ) -> None:
        """Nothing is written until all stored runs stand, so a folder never mixes old and new."""
        for job, outcome in repeats:
            confirmed = store.confirm(self._stored[job], self._of_one_version(outcome, say))
            self._runs[job] = _as_asked(job, confirmed)
            progress(len(self._runs))
        for job, run in self._runs.items():
            self._inputs = (run.inputs or {}) | self._inputs
            if _is_news(run, self._stored[job]):
                self._put(run, say, self._stored[job].key)

    def _resuming(self, doubted: Sequence[Job]) -> str:
        text = f"Resuming: {len(self._stored):,} of {len(self._jobs):,} runs are finished."
        if doubted:
            text += f" Checking {len(doubted):,} of them by running them again."
        if any(needs_no_check(job, self._stored[job], self._disk, True) for job in doubted):
            text += f" {SKIPPING_THE_CHECK}"
        if trusted := sum(not job.is_self_contained for job in self._runs):
            text += f" As --resume says, {trusted:,} are taken unchecked."
        return text

    def _of_one_version(self, outcome: Run | str, say: Callable[[str], None]) -> Run | str:
        """A run fails after all if a table would mix it with those of other code."""
        for name, digest in (outcome.inputs or {}).items() if isinstance(outcome, Run) else ():
            if self._inputs.setdefault(name, digest) == digest:
                continue
            if name.removeprefix(inputs.PACKAGE) in inputs.OURS:
                return f"its worker has another version of the {name}; restart or update it"
            if name.startswith(inputs.FILE):
                return f"the {name} changed while the comparison ran"
            self._warn(f"the {name} is not the same for all runs", say)
        return outcome

    def _put(self, run: Run, say: Callable[[str], None], old_key: str = "") -> None:
        try:
            if self._store:
                self._store.put(run, old_key)
        except OSError as error:
            self._warn(f"runs cannot be saved: {error.strerror or error}", say)
            self._unsaved = error

    def _warn(self, text: str, say: Callable[[str], None]) -> None:
        if text not in self.warnings:
            self.warnings.append(text)
            say(f"Warning: {text}.")


def _as_asked(job: Job, run: Run) -> Run:
    return run.named(job.policy.label, job.policy.given, job.point.values, run.key)


def _is_news(run: Run, stored: Run) -> bool:
    """A file of 0.1.0 is left as it is, unless it gets another label."""
    return run.summary != stored.summary if stored.inputs is None else run != stored


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
