"""What a comparison will run: a job for each point, policy and seed."""

from __future__ import annotations

import hashlib
import secrets
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import msgspec

import sax_radio
from sax_radio import InputError, RunError
from sax_radio.comparisons.inputs import of_packages
from sax_radio.comparisons.policies import LabelledPolicy, Policies, by_label, prepare
from sax_radio.comparisons.results.run import Run, describe_run
from sax_radio.comparisons.sweeps import Point
from sax_radio.comparisons.user_modules import user_modules
from sax_radio.errors import describe, readable, require_range
from sax_radio.runs.experiment import Experiment

MAX_RUNS = 100_000
FLOW_POLICIES = ("aloha", "cells", "thompson", "central")
"""What is compared on a scenario with flows, if no policy is named."""
_loaded_packages = cache(of_packages)  # a worker goes on with the code that it started with


@dataclass(frozen=True, eq=False)
class Job:
    point: Point
    policy: LabelledPolicy
    seed: int
    backend: str
    key: str
    """A digest of all the above but the label. It names the stored run."""
    comparison: str
    """A random tag that the jobs of one plan share, by which a worker sees that a new one began."""

    def __str__(self) -> str:
        return describe_run(self.policy.label, self.point.values, self.seed)

    @property
    def is_self_contained(self) -> bool:
        """Whether its run can depend on nothing but our own code and the libraries under that."""
        return self.policy.built_in and self.backend == "sim"


def plan(points: Sequence[Point], policies: Policies, seeds: int, backend: str) -> list[Job]:
    """Every job, checked. Seeds count from 0, and all policies meet the same luck on each."""
    given = by_label(policies)
    if not hasattr(seeds, "__index__"):
        raise InputError(f"seeds is how many runs to make of each, such as 20, not {seeds!r}")
    require_range("seeds", seeds, 1, MAX_RUNS)
    require_range("the number of runs", len(points) * len(given) * seeds, 1, MAX_RUNS)
    import_path = list(sys.path)
    try:
        for point in points:
            experiment = Experiment(point.scenario, backend, 0)
            for policy in given.values():
                experiment.local_network(policy)
    finally:
        sys.path[:] = import_path  # loading a policy's file adds its folder
    jobs, tag, prepared = [], secrets.token_hex(8), prepare(given)
    for point in points:
        scenario = hashlib.sha256(msgspec.json.encode(point.scenario)).hexdigest()
        for labelled in prepared:
            for seed in range(seeds):
                what = f"{scenario} {labelled.identity} {seed} {backend}"
                key = hashlib.sha256(what.encode()).hexdigest()[:20]
                jobs.append(Job(point, labelled, seed, backend, key, tag))
    return jobs


def fit_for(points: Sequence[Point], policies: Sequence[str], backend: str) -> Sequence[str]:
    """Those of `policies` that can run at every point, or all if none can, so that they say why."""
    fit = []
    for policy in policies:
        with suppress(InputError):
            for point in points:
                Experiment(point.scenario, backend, 0).local_network(policy)
            fit.append(policy)
    return fit or policies


def attempt(job: Job) -> Run | str:
    """What a worker does: the job's run, or why it failed."""
    policy = job.policy
    try:
        before = _loaded_packages() | policy.source()
        with user_modules.of(job.comparison + policy.identity, policy.import_path) as imported:
            result = sax_radio.run(
                job.point.scenario, policy.load(), backend=job.backend, seed=job.seed
            )
        run = Run.of(result, imported | before)
        return run.named(policy.label, policy.given, job.point.values, job.key)
    except (InputError, RunError) as error:
        return readable(str(error))
    except (Exception, SystemExit) as error:
        return readable(describe(error))
