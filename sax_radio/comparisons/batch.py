"""Carrying out a comparison's jobs, and keeping each run as it ends."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from contextlib import closing

from sax_radio import RunError
from sax_radio.comparisons import pools
from sax_radio.comparisons.jobs import Job
from sax_radio.comparisons.results.comparison import Comparison, Rows
from sax_radio.comparisons.results.run import Run
from sax_radio.comparisons.reuse import inputs
from sax_radio.comparisons.store import RunStore
from sax_radio.errors import require_range
from sax_radio.results.verdicts import GOOD_DELIVERY
from sax_radio.storage.folders import OutputFolder

MAX_WORKERS = 1024
MAX_RUNS_SAVED_IN_HASTE = 500
"""The tables of more runs could not be written within moments of a signal."""


class Batch:
    def __init__(
        self,
        jobs: Sequence[Job],
        title: str,
        folder: OutputFolder | None,
        target: float = GOOD_DELIVERY,
    ) -> None:
        require_range("the target", target, 0, 1)
        self._jobs, self._title, self._folder, self._target = jobs, title, folder, target
        self._store = RunStore(folder) if folder else None
        self._runs = self._store.reusable(jobs) if self._store else {}
        self._failures: list[str] = []
        self.warnings: list[str] = []
        self._unsaved: OSError | None = None
        self._ours = inputs.of_ours()
        self._inputs = dict(self._ours)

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
        left = [job for job in self._jobs if job not in self._runs]
        if self._runs:
            say(f"Resuming: {len(self._runs):,} of {len(self._jobs):,} runs are finished.")
        pool = (
            pools.on_dask(left, scheduler, say)
            if scheduler
            else pools.on_this_machine(left, workers)
        )
        with closing(pool):
            for job, outcome in pool:
                failure = outcome if isinstance(outcome, str) else self._keep(job, outcome, say)
                if failure:
                    self._failures.append(f"{job}: {failure}")
                    say(f"Failed: {self._failures[-1]}")
                progress(len(self._runs) + len(self._failures))

    def save(self, comparison: Comparison, rows: Rows = (), cut_short: bool = False) -> bool:
        """Write the folder's tables, figures and report together. Returns whether it did.

        A comparison that was cut short gets no figures, and does not replace an earlier one.
        """
        if not (self._folder and self._store and self._runs):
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

    def _keep(self, job: Job, run: Run, say: Callable[[str], None]) -> str | None:
        """Or say why not: one table must not mix the runs of two versions of the code."""
        for name, digest in (run.inputs or {}).items():
            if self._inputs.setdefault(name, digest) == digest:
                continue
            if name in self._ours:
                return f"its worker has another version of the {name}; restart or update it"
            if name.startswith(inputs.FILE) and name.lower().endswith(".py"):
                return f"the {name} changed while the comparison ran"
            self._warn(f"the {name} is not the same for all runs", say)
        self._runs[job] = run
        try:
            if self._store:
                self._store.put(run)
        except OSError as error:
            self._warn(f"runs cannot be saved: {error.strerror or error}", say)
            self._unsaved = error
        return None

    def _warn(self, text: str, say: Callable[[str], None]) -> None:
        if text not in self.warnings:
            self.warnings.append(text)
            say(f"Warning: {text}.")


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
