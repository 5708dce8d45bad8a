"""`reproduce figure` in core-minutes, and how a comparison scales with jobs, slots and seeds."""

from __future__ import annotations

import tempfile

from benchmarks.measure import measure


def figure() -> None:
    with tempfile.TemporaryDirectory() as folder:
        one, two = (
            measure("reproduce", "figure", f"--jobs={jobs}", f"--out={folder}/{jobs}")
            for jobs in (1, 2)
        )
    print(two.output)
    print(f"figure: {one.seconds / 60:.1f} minutes on one core (target: at most 15)")
    print(f"  2 jobs are {one.seconds / two.seconds:.2f} times as fast (target: at least 1.7)")


def scaling() -> None:
    command = ("compare", "--policy=selfish-ucb", "--jobs=1", "--json")
    base, longer, wider = (
        measure(*command, f"--slots={slots}", f"--seeds={seeds}")
        for slots, seeds in ((10**6, 20), (10**7, 20), (10**6, 200))
    )
    for name, done in (("slots", longer), ("seeds", wider)):
        print(f"10 times the {name}: {done.seconds / base.seconds:.1f} times the time")
        print(f"  largest process {done.peak_mb:.0f} MB, against {base.peak_mb:.0f} MB")


if __name__ == "__main__":
    figure()
    scaling()
