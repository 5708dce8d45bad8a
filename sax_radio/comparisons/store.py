"""A comparison's finished runs, a file each, so that it can be resumed or extended.

A file is named by its job's key, so a run of another scenario, policy or seed is never found. It
also lists the run's inputs, and a run is stale once any of those has changed. A folder with runs
of either kind is refused: they are results, and only `--overwrite` may replace them.
"""

from __future__ import annotations

import hashlib
import os
from collections.abc import Sequence
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import msgspec

from sax_radio import Energy, InputError
from sax_radio.comparisons.jobs import Job
from sax_radio.comparisons.results.run import FINISHED, Run, read_run, write_run
from sax_radio.comparisons.reuse.inputs import Disk
from sax_radio.storage.folders import COMMIT, DRAFT, OutputFolder

_REMEDY = "choose another folder, or pass --overwrite to run everything again"


def resumable(folder: Path, overwrite: bool) -> bool:
    """Whether to carry on with the runs in `folder`, or in the replacement that was begun there."""
    places = (folder, folder / DRAFT, folder / COMMIT)
    return not overwrite and any(os.path.isdir(place / FINISHED) for place in places)  # noqa: PTH112


class RunStore:
    def __init__(self, folder: OutputFolder) -> None:
        self._path = folder.live(FINISHED)
        self.waits_in_draft = self._path.parent != folder.path
        """Earlier results are in the folder, and stay until the new ones are complete."""

    def reusable(self, jobs: Sequence[Job]) -> dict[Job, Run]:
        """A file that is damaged is as good as none: its job runs again."""
        files = {path.stem: path for path in self._path.glob("*.json")}
        stored = {}
        for key, path in files.items():
            with suppress(InputError):
                stored[key] = read_run(path)
        old_versions = {
            msgspec.json.encode(run.summary.versions)
            for run in stored.values()
            if run.inputs is None and run.summary.versions.get("numpy") == version("numpy")
        }
        kept, disk, asked_for = {}, Disk(), {job.key for job in jobs}
        for job in jobs:
            for key in (job.key, *(_key_of_0_1_0(job, versions) for versions in old_versions)):
                asked_for.add(key)
                if key in stored:
                    kept[job] = stored[key]
        for key in sorted(stored.keys() - asked_for):
            raise InputError(
                f"{self._path.parent} holds runs of another comparison, or of other code, such as "
                f"{stored[key]}; repeat its command to resume it, {_REMEDY}"
            )
        for run in kept.values():
            for name in disk.changed(run.inputs or {}):
                raise InputError(
                    f"{self._path.parent} holds runs of other code: the {name} has changed since "
                    f"they were made; {_REMEDY}"
                )
        return {job: self._renamed(run, job) for job, run in kept.items()}

    def put(self, run: Run) -> None:
        write_run(run, self._path)

    def _renamed(self, run: Run, job: Job) -> Run:
        named = run.named(job.policy.label, job.policy.given, job.point.values, run.key)
        if named.summary != run.summary or (run.inputs is not None and named != run):
            self.put(named)
        return named


def _key_of_0_1_0(job: Job, versions: bytes) -> str:
    """Version 0.1.0 kept no inputs. Its runs are reused only where every later version promises
    the same trace: a built-in policy, on the simulated channel, with the same NumPy."""
    if not job.policy.built_in or job.backend != "sim" or job.point.scenario.energy != Energy():
        return ""
    code = hashlib.sha256(versions).hexdigest()
    scenario = msgspec.to_builtins(job.point.scenario)
    scenario.pop("energy", None)  # 0.1.0 had no such table
    what = (scenario, job.policy.given, job.seed, job.backend, code)
    return hashlib.sha256(msgspec.json.encode(what)).hexdigest()[:20]
