"""The stations' ACK rate on flawed radios, with one flaw at a time made worse.

Two nodes fill a channel of capacity 2. The flaws that are not being varied stay at `BASE`. Where a
flaw has a sign, the two nodes have opposite ones.
"""

from contextlib import suppress

from flowgraphs.stations.host import StationError
from flowgraphs.virtual.ports import Flaws
from sax_radio.scenario.links.fading import Fading
from tests.support.networks import network
from tests.support.rig import FREQUENCY_HZ, Rig, outcomes

BASE = {
    "level_dbm": -121,  # of the beacon and of the weaker node
    "ppm": 25,  # of a node's crystal from the gateway's, in both carrier and sample clock
    "tx_ppm": 0,  # of a separate transmitter's crystal from its receiver's
    "sweep_hz_s": 1,
    "linewidth_hz": 0.05,  # of every oscillator, the gateway's too
    "spread_db": 10,  # by which the second node's path is better
    "latency_ms": 0.3,
    "jitter_us": 0,
    "dc": 0.02,
}


def ack_rate(flaw, size, slots=200, timeout_s=10, capacity=2):
    """Missed slots count as failures, and a network that never starts as 0."""
    sizes = BASE | {flaw: size}
    rig = Rig(network(2, (1, capacity), slots=slots), level_dbm=sizes["level_dbm"])
    shared = {"linewidth_hz": sizes["linewidth_hz"], "dc": sizes["dc"]}
    rig.gateway(Flaws(**shared), timeout_s, gap_ms=None)
    nodes = []
    for index, sign in enumerate((1, -1)):
        flaws = Flaws.of_crystal(
            sign * sizes["ppm"],
            latency_us=1000 * sizes["latency_ms"] + 0.5,
            jitter_us=sizes["jitter_us"],
            tx_offset_hz=-sign * sizes["tx_ppm"] * 1e-6 * FREQUENCY_HZ,
            tx_drift_ppm=-sign * sizes["tx_ppm"],
            sweep_hz_s=sign * sizes["sweep_hz_s"],
            loss_db=-index * sizes["spread_db"],
            **shared,
        )
        nodes.append(rig.node(index, [0], flaws, timeout_s))
    with suppress(StationError):  # a node gave up, and so all slots from there on have failed
        rig.run()
    return sum(outcomes(node).count("a") for node in nodes) / (2 * slots)


def under_fading(k_db, coherence_s, level_dbm, slots, seed=0, capacity=2):
    """The rig and its stations after a run of two nodes on one channel, with cheap crystals."""
    scenario = network(2, (1, capacity), slots=slots, fading=Fading(k_db, coherence_s))
    rig = Rig(scenario, level_dbm=level_dbm, seed=seed)
    gateway = rig.gateway(timeout_s=120, gap_ms=None)
    nodes = [rig.node(n, [0], Flaws.of_crystal(ppm), 120) for n, ppm in enumerate((25, -25))]
    rig.run()
    return rig, gateway, nodes
