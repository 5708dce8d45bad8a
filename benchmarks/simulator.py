"""10^8 slots of `paper` beside NumPy drawing one uniform number per node and slot."""

from __future__ import annotations

import time

import numpy as np

from benchmarks.measure import measure

SLOTS, NODES = 10**8, 4


def numpy_seconds() -> float:
    """Into a buffer that fits the cache, which is the fastest way for NumPy."""
    rng, buffer = np.random.default_rng(0), np.empty(50_000)
    started = time.perf_counter()
    for _ in range(SLOTS * NODES // len(buffer)):
        rng.random(out=buffer)
    return time.perf_counter() - started


if __name__ == "__main__":
    short = measure("run", "--json", repeats=2)  # which also compiles
    draws = min(numpy_seconds() for _ in range(3))
    long = measure("run", "--json", "--slots", SLOTS, repeats=3)
    print(f"NumPy {draws:.2f} s; run {long.seconds:.2f} s, start-up included")
    print(f"ratio {long.seconds / draws:.2f} (target: at most 5)")
    print(f"peak memory {long.peak_mb:.0f} MB (target: under 400); {short.peak_mb:.0f} MB at 10^6")
    print(f"--help {measure('--help', repeats=3).seconds:.2f} s")
