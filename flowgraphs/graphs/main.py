"""Runs flowgraphs under GNU Radio's Python: `python main.py`, then a line of JSON on its input.

It prints `ready` once they run, and ends when its input closes, so it never outlives its parent.
"""

from __future__ import annotations

import importlib.util
import json
import os
import sys
from pathlib import Path
from typing import Any


def import_our_package() -> None:
    """By its path. The folder around it holds a NumPy that GNU Radio may not work with."""
    package = Path(__file__).resolve().parent.parent
    sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != package / "graphs"]
    spec = importlib.util.spec_from_file_location("flowgraphs", package / "__init__.py")
    assert spec is not None
    sys.modules["flowgraphs"] = importlib.util.module_from_spec(spec)


def build(role: str, order: dict[str, Any]) -> list[Any]:
    from flowgraphs.graphs.air import Air
    from flowgraphs.graphs.gateway import Gateway
    from flowgraphs.graphs.transceiver import Transceiver
    from flowgraphs.phy.propagation import Propagation
    from flowgraphs.phy.waveform import Waveform
    from flowgraphs.wiring import Wiring

    waveform, wiring = Waveform(**order["waveform"]), Wiring(**order["wiring"])
    first_slot = order["first_slot"]
    if role == "air":
        return [Air(Propagation(**order["air"] | {"waveform": waveform}), wiring, first_slot)]
    if role == "gateway":
        return [Gateway(waveform, wiring, first_slot, order["monitored"])]
    return [Transceiver(waveform, wiring, first_slot, node) for node in range(waveform.nodes)]


if __name__ == "__main__":
    import_our_package()
    flowgraphs = build(sys.argv[1], json.loads(sys.stdin.readline()))
    for flowgraph in flowgraphs:
        flowgraph.start()
    print("ready", flush=True)
    sys.stdin.read()
    os._exit(0)  # an orderly stop can hang on unsent messages, and there is nothing to save
