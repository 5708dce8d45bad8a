"""Made-up survey files in each tool's own layout, for tests and benchmarks."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

FLOOR_DB = -40.0
STATIONS = {(510, 518): 20.0, (566, 574): 12.0, (590, 598): 2.0, (630, 638): 25.0}
"""dB above the floor, by MHz: ETSI channels 26, 33, 36 and 41."""


def rows(
    tool: str = "rtl_power",
    sweeps: int = 3,
    span_mhz: tuple[int, int] = (460, 800),
    bins: int = 5,
    stations: Mapping[tuple[int, int], float] = STATIONS,
) -> Iterator[str]:
    rng, hop_mhz = np.random.default_rng(0), 5 if tool == "hackrf_sweep" else 2
    lows = np.arange(*span_mhz, hop_mhz)
    if tool == "hackrf_sweep":
        lows = np.concatenate([lows[n : n + 4][[0, 2, 1, 3]] for n in range(0, len(lows), 4)])
    for sweep in range(sweeps):
        for low in lows.tolist():
            centres = low + (np.arange(bins) + 0.5) * hop_mhz / bins
            levels = FLOOR_DB + rng.normal(0, 0.05, bins)
            for (start, stop), rise_db in stations.items():
                levels += rise_db * ((start <= centres) & (centres < stop))
            kind = float if tool == "soapy_power" else int
            head = [
                "2026-01-01",
                f"12:00:{sweep % 60:02}",
                kind(low * 1e6),
                kind((low + hop_mhz) * 1e6),
            ]
            tail = [f"{level:.2f}" for level in [*levels, *levels[-1:].repeat(tool == "rtl_power")]]
            yield ", ".join(map(str, [*head, f"{hop_mhz * 1e6 / bins:.2f}", 20, *tail])) + "\n"


def points(
    step_mhz: float = 0.5,
    span_mhz: tuple[float, float] = (470, 790),
    stations: Mapping[tuple[float, float], float] = STATIONS,
    floor_db: float = -100.0,
) -> list[tuple[float, float]]:
    """Hz and dBm, as an analyser measures them."""
    mhz = np.arange(span_mhz[0], span_mhz[1] + step_mhz / 2, step_mhz).round(6)
    levels = floor_db + np.random.default_rng(0).normal(0, 0.1, len(mhz))
    for (start, stop), rise_db in stations.items():
        levels += rise_db * ((start <= mhz) & (mhz < stop))
    return list(zip((mhz * 1e6).round().tolist(), levels.tolist(), strict=True))
