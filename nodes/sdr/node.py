"""`sax-radio node --device`: a policy on the air, from the start or from where its log ends."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowgraphs.host import devices
from flowgraphs.stations.node.station import Settings
from flowgraphs.tuning import Tuning
from nodes.payloads.sources import open_outbox
from nodes.payloads.uplink import Uplink
from nodes.sdr.access import AirAccess
from nodes.sdr.folder import NODE_COLUMNS, Station, node_rows, read_station
from nodes.sdr.keys import HexSecrets
from nodes.sdr.station_log import StationLog
from nodes.terminal import console
from nodes.terminal.status import StatusLine
from sax_radio.engine.node import can_rejoin, drive
from sax_radio.engine.seeds import checked_seed, policy_seed
from sax_radio.errors import InputError
from sax_radio.policies.loading import BUILT_IN, load_policy
from sax_radio.policy import Plan, Policy, Seat, require_feedback

REHEARSED_SLOTS = 2000


def run_node(
    policy: str,
    seed: int,
    tuning: Tuning,
    settings: Settings,
    secrets: HexSecrets,
    log: StationLog,
    resume: bool,
    send: str | None,
    queue: int,
) -> None:
    index, say = settings.index, StatusLine()
    rng = np.random.default_rng(policy_seed(checked_seed(seed), index))
    name, loaded = _ready_policy(policy)
    log.identity.update(node=index, policy=name, seed=seed)
    log.details |= asdict(tuning) | {"keyed": bool(secrets), "duty_cycle": settings.duty_cycle}
    folder = log.out.path if log.out else Path()
    earlier = _unfinished(folder, log.identity) if resume else None

    def go_on_air(slots_done: int) -> devices.Station:
        if earlier:
            log.resume(node_rows(folder, earlier), slots_done)
            log.figures["resumed_at"] = slots_done
            say(f"Carrying on after the {slots_done:,} slots in the log.")
        say(f"Waiting for a beacon around {tuning.frequency_hz / 1e6:g} MHz.")
        where = replace(settings, run=earlier.run if earlier else None, slots_done=slots_done)
        order = {"settings": asdict(where), "secrets": secrets}
        return stack.enter_context(devices.on_air("node", tuning, True, **order))

    with log.kept(NODE_COLUMNS), ExitStack() as stack:
        uplink = None
        if send is not None:
            uplink = sending = Uplink(stack.enter_context(open_outbox(send, queue, say)))
            stack.callback(lambda: log.figures.update(payloads=sending.figures()))
        access = AirAccess(
            go_on_air, log, node_rows(folder, earlier) if earlier else iter(()), uplink
        )
        told = _network_of(earlier) if earlier else access.join()
        log.identity.update(run=told["run"], horizon=told["slots"])
        log.details.update(nodes=told["nodes"], channels=told["channels"])
        seat = Seat(index, told["nodes"], told["channels"], told["slots"], "own", rng)
        log.notes = seat.log.notes
        access.rejoin_until = seat.slots if can_rejoin(loaded) else 0
        drive(loaded, seat, access)


def _unfinished(folder: Path, ours: dict[str, Any]) -> Station:
    """What the folder holds, if this node can carry it on."""
    earlier, afresh = read_station(folder), "choose another folder, or pass --overwrite"
    if earlier.node != ours["node"] or None in _network_of(earlier).values():
        raise InputError(f"{folder} is not empty, and is not this node's; {afresh}")
    if sum(1 for _ in node_rows(folder, earlier)) == earlier.horizon:
        raise InputError(f"{folder} is not empty: it holds a finished run; {afresh}")
    if (earlier.policy, earlier.seed) != (ours["policy"], ours["seed"]):
        same = f"--policy {earlier.policy} --seed {earlier.seed}"
        raise InputError(f"{folder} is not empty. To carry on from it, give {same}; or {afresh}")
    return earlier


def _network_of(earlier: Station) -> dict[str, Any]:
    counts = {"nodes": earlier.nodes, "channels": earlier.channels, "slots": earlier.horizon}
    return counts | {"run": earlier.run}


def _ready_policy(policy: str) -> tuple[str, Policy]:
    with console.stdout_reserved():
        name, loaded = load_policy(policy)
    require_feedback(name, loaded, "own")
    if name.partition(",")[0] in BUILT_IN:
        _rehearse(loaded)
    return name, loaded


def _rehearse(policy: Policy) -> None:
    """Load its compiled code now, for calm and for change. On the air, that would cost slots."""

    class GoesDark:
        def transmit(self, plan: Plan) -> NDArray[Any]:
            return np.full(len(plan), seat.log.slot < REHEARSED_SLOTS // 2)

    seat = Seat(0, 1, 2, REHEARSED_SLOTS, "own", np.random.default_rng(0))
    drive(policy, seat, GoesDark())
