"""Every policy on measured links: `python -m benchmarks.links TRACE.k7.gz [SLOTS [POLICY...]]`.

Each of the ten best-connected gateways, and of the next ten, is one run at capacity 1.
"""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np

import sax_radio
from sax_radio.policies.loading import BUILT_IN
from sax_radio.scenario.measured.gateway_links import MeasuredLinks, senders_by_gateway
from sax_radio.scenario.measured.k7 import read_k7


def main(path: str, slots: str = "1e6", *policies: str) -> None:
    trace = read_k7(Path(path))
    gateways = [trace.radios[radio] for radio in senders_by_gateway(trace)][:20]
    scenarios = [MeasuredLinks.into(g, trace).scenario(1, int(float(slots))) for g in gateways]
    print(f"gateways: {' '.join(gateways)}")
    print("tail efficiency, mean and worst, of the first ten and of the next ten")
    for policy in policies or BUILT_IN:
        runs = [sax_radio.run(scenario, policy, seed=n) for n, scenario in enumerate(scenarios)]
        tails = np.array([run.summary.tail_efficiency for run in runs])
        groups = [f"{part.mean():.3f} {part.min():.3f}" for part in np.array_split(tails, 2)]
        print(f"{policy:18}", "   ".join(groups), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
