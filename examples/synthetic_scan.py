"""A made-up scan of the TV band, as rtl_power writes it: python examples/synthetic_scan.py"""

import random

FLOOR_DB, HOP_MHZ, BINS = -40.0, 2, 5
STATIONS = {510: 20.0, 566: 12.0, 590: 2.0, 630: 25.0}
"""dB above the floor, by the lower edge in MHz of a channel that is 8 MHz wide."""

noise = random.Random(0)
for sweep in range(3):
    for low in range(460, 800, HOP_MHZ):
        level = FLOOR_DB + sum(db for edge, db in STATIONS.items() if edge <= low < edge + 8)
        levels = [f"{noise.gauss(level, 0.05):.2f}" for _ in range(BINS)]
        hop = (low * 10**6, (low + HOP_MHZ) * 10**6, HOP_MHZ * 1e6 / BINS)
        # After the count of samples come the bins. rtl_power repeats the last.
        print("2026-01-01", f"12:00:{sweep:02}", *hop, 20, *levels, levels[-1], sep=", ")
