"""Reading a comparison's folder, of this version or of 0.1.0.

The files in `finished` are the runs. `comparison.json` adds their order, the title and the
failures, and is missing if the comparison was killed. Runs of 0.1.0 do not say at which point of
the sweep they were made: that comes from the folder's two tables, or else from their sizes.
"""

from __future__ import annotations

import csv
import math
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import msgspec

from sax_radio import InputError
from sax_radio.comparisons.results.run import FINISHED, Run, Values, describe_run, read_run
from sax_radio.results.summary import FORMAT, Summary
from sax_radio.results.verdicts import GOOD_DELIVERY
from sax_radio.storage.folders import COMMIT, current
from sax_radio.storage.reading import read_text

MAX_BYTES = 1 << 30
_SIZES = {"nodes": "nodes", "channels": "channels", "slots": "horizon"}


class Index(msgspec.Struct, kw_only=True):
    """`comparison.json`."""

    runs: list[Summary] = []
    failures: list[str] = []
    format: int = FORMAT
    title: str = ""
    planned: int = 0
    target: float = GOOD_DELIVERY


class _Stamp(msgspec.Struct):
    format: int


def read_folder(folder: Path) -> tuple[list[Run], Index]:
    index = _read_index(current(folder, "comparison.json"))
    names = {p.name for home in (folder, folder / COMMIT) for p in home.glob(f"{FINISHED}/*.json")}
    if not names and not index.runs:
        raise InputError(f"{folder} is not a comparison's folder: it has no finished runs")
    unlisted = defaultdict(list)
    for name in sorted(names):
        run = read_run(current(folder, f"{FINISHED}/{name}"))
        unlisted[_unlabelled(run.summary)].append(run)
    listed = []
    for summary in index.runs:
        if not (alike := unlisted[_unlabelled(summary)]):
            run_name = describe_run(summary.policy, {}, summary.seed)
            raise InputError(f"{folder / FINISHED} lacks a run that the folder lists: {run_name}")
        alike.sort(key=lambda run: run.summary.policy == summary.policy)
        listed.append(alike.pop())
    # A later attempt finished these, and was stopped before it wrote the tables.
    others = [run for runs in unlisted.values() for run in runs]
    others.sort(key=lambda run: (list(run.point.values()), run.summary.policy, run.summary.seed))
    runs = [*listed, *others]
    if any(run.inputs is None and not run.point for run in runs):
        runs = _with_points(runs, len(listed), folder)
    return runs, index


def _read_index(path: Path) -> Index:
    if not path.exists():
        return Index()
    text = read_text(path, MAX_BYTES)
    try:
        if (found := msgspec.json.decode(text, type=_Stamp).format) > FORMAT:
            raise InputError(f"{path} has format {found}; upgrade sax-radio to read it")
        return msgspec.json.decode(text, type=Index)
    except msgspec.DecodeError as error:
        raise InputError(f"{path} is damaged: {error}") from None


def _unlabelled(summary: Summary) -> bytes:
    return msgspec.json.encode(msgspec.structs.replace(summary, policy=""), order="sorted")


def _with_points(runs: Sequence[Run], listed: int, folder: Path) -> list[Run]:
    """The first `listed` runs are in the order of the rows of `runs.csv`."""
    axes = _swept_axes(folder) or [
        axis for axis, size in _SIZES.items() if len({getattr(r.summary, size) for r in runs}) > 1
    ]
    gaps = _gaps(folder, runs[:listed]) if "gap" in axes else []
    points: list[Values] = []
    for number, run in enumerate(runs):
        known: Values = {axis: getattr(run.summary, size) for axis, size in _SIZES.items()}
        known |= {"gap": gaps[number]} if number < len(gaps) else {}
        points.append(run.point or {axis: known[axis] for axis in axes if axis in known})
    places = [(r.summary.policy, r.summary.seed, str(p)) for r, p in zip(runs, points, strict=True)]
    if len(set(places)) < len(places) or len({tuple(point) for point in points}) > 1:
        raise InputError(
            f"{folder} is an unfinished sweep of the gap, whose runs do not say which gap they "
            "had; repeat its command to finish it"
        )
    return [msgspec.structs.replace(r, point=p) for r, p in zip(runs, points, strict=True)]


def _swept_axes(folder: Path) -> list[str]:
    path = current(folder, "table.csv")
    header = next(iter(_read_csv(path)), {})
    if path.exists() and "policy" not in header:
        raise InputError(f"{path} must begin with its header, as it was written")
    return [name for name in header if name in (*_SIZES, "gap")]


def _gaps(folder: Path, runs: Sequence[Run]) -> list[float]:
    """Rows that were sorted in a spreadsheet must not lend their gaps to other runs."""
    path, gaps = current(folder, "runs.csv"), []
    rows = _read_csv(path)
    with suppress(KeyError, AttributeError, ValueError):
        for row, run in zip(rows, runs, strict=False):
            gap, regret = (float(row[name].replace(",", ".")) for name in ("gap", "regret"))
            if math.isclose(regret, run.summary.regret or 0, rel_tol=1e-6):
                gaps.append(gap)
    if len(gaps) != len(runs):
        raise InputError(
            f"{path} must give the gap and the regret of each of {len(runs)} runs, in the order "
            "in which they were written"
        )
    return gaps


def _read_csv(path: Path) -> list[dict[str, str]]:
    """A spreadsheet may have saved it again, with the separator of its own language."""
    if not (lines := read_text(path, MAX_BYTES).splitlines() if path.exists() else []):
        return []
    separator = max(",;\t", key=lines[0].count)
    return list(csv.DictReader(lines, delimiter=separator, skipinitialspace=True))
