"""`sax-radio node --device`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

LAST_RESORT_S = 1.9
"""After a signal. By then an orderly end has closed the device and written the summary."""


def run_on_a_device(
    index: int,
    policy: str,
    timeout: float,
    seed: int,
    out: Path | None,
    overwrite: bool,
    as_json: bool,
    duty_cycle: float | None,
    key: Path | None,
    send: str | None,
    queue: int,
    **device: Any,
) -> None:
    from flowgraphs.host.devices import checked_duty_cycle, checked_tuning
    from flowgraphs.stations.node.station import Settings
    from nodes.cli.outputs import output_folder
    from nodes.client.signals import exit_soon_after_a_signal
    from nodes.sdr.folder import holds_a_station
    from nodes.sdr.keys import node_secrets
    from nodes.sdr.node import run_node
    from nodes.sdr.station_log import StationLog

    exit_soon_after_a_signal(LAST_RESORT_S)
    tuning, secrets = checked_tuning(**device), node_secrets(key, index)
    settings = Settings(index, timeout, checked_duty_cycle(duty_cycle))
    name, resume = f"node {index}", bool(out and not overwrite and holds_a_station(out))
    log = StationLog(name, output_folder(out, name, as_json, overwrite, resume=resume), as_json)
    run_node(policy, seed, tuning, settings, secrets, log, resume, send, queue)
