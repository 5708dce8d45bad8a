"""A comparison's finished runs, a file each, so that it can be resumed or extended.

A file is named by its job's key, a digest of the scenario, the policy and the seed. What else a
user's policy depends on cannot be known: it may map a file, query a database, read the environment,
or call a C library or another program. But a run's seed decides it. So a stored run is simply made
again, and stands only if it comes out the same.

That is spared for a run whose code is unchanged, if it can depend on nothing else (a built-in
policy on the simulated channel), or if the user vouches for the rest with `--resume`.

A folder with a run that is not asked for, or that does not stand, is refused: those are results,
and only `--overwrite` may replace them.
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
from sax_radio.comparisons.inputs import Disk
from sax_radio.comparisons.jobs import Job
from sax_radio.comparisons.results.run import FINISHED, Run, read_run, write_run
from sax_radio.storage.folders import COMMIT, DRAFT, OutputFolder

_REMEDY = "choose another folder, or pass --overwrite to run everything again"
_NO_RESULTS = ("policy", "elapsed_s", "realtime_factor", "behind_s", "versions", "format")


def resumable(folder: Path | None, overwrite: bool, resume: bool) -> bool:
    """Whether to carry on with the runs in `folder`, or in the replacement that was begun there."""
    if resume and (overwrite or folder is None):
        raise InputError("--resume needs the folder as --out, and cannot go with --overwrite")
    places = (folder, folder / DRAFT, folder / COMMIT) if folder else ()
    return not overwrite and any(os.path.isdir(place / FINISHED) for place in places)  # noqa: PTH112


def needs_no_check(job: Job, stored: Run, disk: Disk, vouched_for: bool) -> bool:
    if stored.inputs is None:  # see `_key_of_0_1_0`
        return True
    return (job.is_self_contained or vouched_for) and disk.has(stored.inputs)


class RunStore:
    def __init__(self, folder: OutputFolder) -> None:
        self._folder, self._path = folder.path, folder.live(FINISHED)
        self.waits_in_draft = self._path.parent != folder.path
        """Earlier results are in the folder, and stay until the new ones are complete."""

    def find(self, jobs: Sequence[Job]) -> dict[Job, Run]:
        """A file that is damaged is as good as none: its job runs again."""
        stored = {}
        for path in self._path.glob("*.json"):
            with suppress(InputError):
                stored[path.stem] = read_run(path)
        old_versions = {
            msgspec.json.encode(run.summary.versions)
            for run in stored.values()
            if run.inputs is None and run.summary.versions.get("numpy") == version("numpy")
        }
        found, asked_for = {}, set()
        for job in jobs:
            for key in (job.key, *(_key_of_0_1_0(job, versions) for versions in old_versions)):
                asked_for.add(key)
                if key in stored:
                    found[job] = stored[key]
        # A key also changes with what may not matter, such as the place of the user's venv.
        alike = {_likeness(stored[key]): key for key in stored.keys() - asked_for}
        for job in jobs:
            if job not in found and (key := alike.pop(_likeness(job), "")):
                asked_for.add(key)
                found[job] = msgspec.structs.replace(stored[key], inputs={})  # so it is checked
        for key in sorted(stored.keys() - asked_for):
            raise InputError(
                f"{self._path.parent} holds runs of another comparison, or of other code, such as "
                f"{stored[key]}; repeat its command to resume it, {_REMEDY}"
            )
        return found

    def confirm(self, stored: Run, again: Run | str) -> Run:
        """The stored run, as one of today's code. `again` is its repeat, or why that failed."""
        if isinstance(again, str):
            raise InputError(
                f"{self._folder} holds runs that cannot be checked: {stored} now fails ({again}); "
                f"mend that, {_REMEDY}"
            )
        if difference := _difference(stored, again):
            raise InputError(
                f"{self._folder} holds stale runs: {stored} now differs in its {difference}, so "
                "the scenario, the policy, something that it reads or sax-radio has changed; "
                f"{_REMEDY}"
            )
        return msgspec.structs.replace(stored, inputs=again.inputs, key=again.key)

    def put(self, run: Run, old_key: str = "") -> None:
        if old_key:
            (self._path / f"{old_key}.json").rename(self._path / f"{run.key}.json")
        write_run(run, self._path)


def _likeness(of: Job | Run) -> str:
    """All that shows of a job in its run. It finds a run that is worth checking."""
    if isinstance(of, Job):
        scenario = of.point.scenario
        sizes = scenario.nodes, len(scenario.channels), scenario.slots
        return ascii((str(of), of.policy.given, of.backend, sizes))
    sizes = of.summary.nodes, of.summary.channels, of.summary.horizon
    return ascii((str(of), of.given, of.summary.backend, sizes))


def _difference(stored: Run, again: Run) -> str | None:
    """A figure that an earlier version did not have yet is None or empty in its runs."""
    before, now = (
        {"regret": run.summary.regret, **msgspec.json.decode(msgspec.json.encode(run.summary))}
        | {"regret curve": run.regrets, "delivery curve": run.deliveries}
        for run in (stored, again)
    )
    known = (name for name, value in before.items() if value not in (None, []))
    return next((n for n in known if n not in _NO_RESULTS and before[n] != now.get(n)), None)


def _key_of_0_1_0(job: Job, versions: bytes) -> str:
    """Version 0.1.0 kept no inputs. Its runs are reused only where every later version promises
    the same trace: a built-in policy, on the simulated channel, with the same NumPy."""
    if not job.is_self_contained or job.point.scenario.energy != Energy():
        return ""
    code = hashlib.sha256(versions).hexdigest()
    scenario = msgspec.to_builtins(job.point.scenario)
    scenario.pop("energy", None)  # 0.1.0 had no such table
    what = (scenario, job.policy.given, job.seed, job.backend, code)
    return hashlib.sha256(msgspec.json.encode(what)).hexdigest()[:20]
