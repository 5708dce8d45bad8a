"""`compare`, for scripts and notebooks."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, closing
from pathlib import Path

from sax_radio import RunError, Scenario, load_scenario
from sax_radio.comparisons.batch import Batch
from sax_radio.comparisons.jobs import plan
from sax_radio.comparisons.policies import Policies
from sax_radio.comparisons.results.comparison import Comparison
from sax_radio.comparisons.store import resumable
from sax_radio.comparisons.sweeps import sweep
from sax_radio.results.verdicts import GOOD_DELIVERY
from sax_radio.scenario.toml.file import ScenarioLike
from sax_radio.storage.folders import OutputFolder


def compare(
    scenario: ScenarioLike,
    policies: Policies,
    seeds: int = 20,
    *,
    slots: int | None = None,
    sweeps: Mapping[str, Iterable[float]] | None = None,
    backend: str = "sim",
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    target: float = GOOD_DELIVERY,
    resume: bool = False,
) -> Comparison:
    """Run each policy on seeds 0 to `seeds` - 1, as `sax-radio compare` does.

    `policies` is a list of whatever `sax_radio.run` takes, or a dict from labels to those.
    Raises `InputError` before any new run, and `RunError` if every run fails. If only some do, it
    warns, and the result's `failures` says why.

    The runs of your own policies that `out` holds are checked by running them again. `resume`
    skips that, on your word that nothing which they read has changed.
    """
    loaded = load_scenario(scenario, slots)
    planned = plan(sweep(loaded, sweeps or {}), policies, seeds, backend)
    with ExitStack() as claims:
        folder, path = None, None if out is None else Path(out)
        carries_on = resumable(path, overwrite, resume)
        if path:
            folder = claims.enter_context(closing(OutputFolder(path, overwrite, resume=carries_on)))
        batch = Batch(planned, title_of(loaded), folder, target, vouched_for=resume)
        batch.run(jobs, scheduler)
        comparison = batch.comparison
        try:
            batch.save(comparison)
        except RunError as error:
            error.add_note(str(comparison))  # so that the figures are not lost with the files
            raise
    for text in batch.warnings:
        warnings.warn(text, RuntimeWarning, stacklevel=2)
    if failures := comparison.failures:
        text = f"{len(failures):,} of {len(planned):,} runs failed, such as {failures[0]}"
        if not comparison.runs:
            raise RunError(text)
        warnings.warn(text, RuntimeWarning, stacklevel=2)
    return comparison


def title_of(scenario: Scenario) -> str:
    return f"Policies compared on {scenario.name or 'a scenario'}"
