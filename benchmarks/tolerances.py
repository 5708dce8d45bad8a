"""What the SDR stations need of hardware: the ACK rate against one flaw at a time.

Four nodes fill two neighbouring channels of capacity 2 and mean 1, at the default sample rate and
gap. Where a flaw has a sign, the two nodes on a channel have opposite ones.
"""

from __future__ import annotations

from concurrent.futures import ProcessPoolExecutor
from functools import partial

from benchmarks.cables import Flaws
from benchmarks.rig import Rig
from flowgraphs.stations.host import StationError
from sax_radio import Channel, Radio, Scenario

SWEEPS = {
    "offset_hz": (0, 1_000, 10_000, 25_000, 26_000),
    "tx_offset_hz": (30, 100, 200, 300, 500),
    "latency_us": (1000.5, 5000.5, 7000.5, 7500.5),
    "jitter_us": (1, 3, 4, 6, 10),
    "drift_ppm": (20, 100, 200, 300, 400),
    "dc": (0.1, 1),
    "snr_db": (30, 25, 22, 20, 15),
}
SIGNED = ("offset_hz", "tx_offset_hz", "drift_ppm")


def ack_rate(flaw: str, size: float, slots: int = 500) -> float:
    """Missed slots count as failures, and a network that never starts as 0."""
    radio = Radio(snr_db=size) if flaw == "snr_db" else Radio()
    rig = Rig(Scenario(4, slots, [Channel(1, 2)] * 2, radio=radio), gap_ms=20, width=10)
    rig.gateway(Flaws(), timeout_s=6)
    nodes = []
    for index in range(4):
        value = -size if flaw in SIGNED and index % 2 else size
        flaws = Flaws() if flaw == "snr_db" else Flaws(**{flaw: value})
        nodes.append(rig.node(index, [index // 2], flaws, timeout_s=5))
        rig.run_for(1.3)
    try:
        rig.run()
    except StationError:
        return 0.0
    return sum(node.told["slot"].count(1) for node in nodes) / (4 * slots)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        for name, sizes in SWEEPS.items():
            rates = pool.map(partial(ack_rate, name), sizes)
            print(name, *(f"{s:,}: {r:.3f}" for s, r in zip(sizes, rates, strict=True)), sep=" | ")
