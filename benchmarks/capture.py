"""The simulator's rule on levels, beside the flowgraphs. `python -m benchmarks.capture PART...`"""

from __future__ import annotations

import sys
from itertools import product

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtr

from benchmarks.radio import factor
from benchmarks.traffic import SPARSE, packets_per_s
from sax_radio import Fading
from sax_radio.medium.fates import decoded
from sax_radio.scenario.links.receiver import GATEWAY_TABLE, Receiver
from sax_radio.storage.formats import to_csv
from sax_radio.storage.writing import write_text
from tests.support import capture
from tests.support.air import loaded
from tests.support.capture import RAYLEIGH, Trial, faded, resolved

SIZES = [(1, 4), *((c, n) for c in range(2, 9) for n in (*range(c, c + 5), c + 8, 32))]
"""Paths and nodes. Signatures differ most from size to size among the smallest networks."""
GUESS = np.array(Receiver(3.8, 1.0, 0.8, 1.2, 1.0, 1.0, -24))
DOUBT = np.array(Receiver(0.5, 0.3, 0.5, 1.0, 0.1, 2.0, 1.0))
"""How far each constant may be from its guess. This holds those that a trial says nothing of."""
LEAST = Receiver(0, 0.3, 0.3, 0.1, 0.5, -5, -40)
MISHAP = 0.002
"""The chance of an outcome that the rule calls impossible, so that a few do not sway the fit."""


def fit() -> None:
    """Rewrites the gateway's table. It takes about 10 minutes."""
    trials = [capture.trial(paths, nodes, _slots(paths, nodes), seed=0) for paths, nodes in SIZES]
    rows = [[trial.paths, trial.snr.shape[1], *_gateway(trial)] for trial in trials]
    write_text(GATEWAY_TABLE, to_csv(["paths", "nodes", *Receiver._fields], rows))
    snr_db = 10 * np.log10(np.concatenate([trial.snr[trial.decoded] for trial in trials]))
    acked = np.concatenate([trial.acked[trial.decoded] for trial in trials])
    node = minimize(lambda x: _surprise(ndtr((snr_db - x[0]) / x[1]), acked), GUESS[:2]).x
    print(f"Wrote {GATEWAY_TABLE.name}. NODE = Receiver({node[0]:.2f}, {node[1]:.2f})")


def _slots(paths: int, nodes: int) -> int:
    """Most for small networks that can overload, where 0.1 dB moves a delivery by 0.04."""
    if paths <= 4 and paths < nodes <= paths + 4:
        return 8000 if nodes == paths + 1 else 4000
    return 6000 // paths // (2 if nodes in (paths, 32) else 1)


def _gateway(trial: Trial) -> list[float]:
    """To how many decode in each slot. Which of two equal senders gets a path is mere luck."""
    sent, ranks = trial.snr > 0, np.argsort(np.argsort(-trial.snr, axis=1), axis=1)
    strongest = ranks < trial.decoded.sum(axis=1, keepdims=True)

    def cost(constants: np.typing.NDArray[np.float64]) -> float:
        chances = trial.chances(Receiver(*constants.tolist()))
        prior = float((((constants - GUESS) / DOUBT) ** 2).sum()) / 2
        return _surprise(chances[sent], strongest[sent]) + prior

    bounds = [(least, None) for least in LEAST]
    best: list[float] = minimize(cost, GUESS, bounds=bounds).x.round(3).tolist()
    return best


def _surprise(chances: np.typing.NDArray[np.float64], got: np.typing.NDArray[np.bool_]) -> float:
    return -float(np.log(np.where(got, chances, 1 - chances) + MISHAP).sum())


def agree() -> None:
    """ACK rates on the radio, and the simulator's less those, on another seed than `fit`'s."""
    print("| capacity, nodes, senders | dBm | none | 16 dB | 10 dB | 4 dB | Rayleigh |")
    worst = 0.0
    for (capacity, nodes), level_dbm in product(
        ((1, 6), (2, 3), (2, 6), (4, 5), (4, 6)), (-121, -110)
    ):
        cells: list[list[str]] = [[], []]
        for k_db in (None, 16, 10, 4, RAYLEIGH):
            scenario, slots = faded(nodes, capacity, k_db, level_dbm), 2000 // (capacity + 1)
            actions = np.vstack([loaded(nodes, 1, capacity + extra, slots) for extra in (0, 1)])
            sent = (actions >= 0).reshape(2, -1).sum(axis=1)
            radio, simulated = (
                resolved(scenario, actions, name, seed=11).rewards.reshape(2, -1).sum(axis=1) / sent
                for name in ("gnuradio", "sim")
            )
            worst = max(worst, *abs(simulated - radio))
            for row, real, model in zip(cells, radio, simulated, strict=True):
                row.append(f"{real:.3f} ({model - real:+.3f})")
        for extra, row in enumerate(cells):
            head = f"| {capacity}, {nodes}, {capacity + extra} | {level_dbm}"
            print(head, *row, sep=" | ", end=" |\n", flush=True)
    print(f"The largest difference is {worst:.3f} (target: 0.04)")


def rayleigh() -> None:
    """The share decoded on a channel of capacity 1, beside (1 + z)^-(N - 1) for z = 1.8."""
    for nodes in (2, 3, 4, 6):
        scenario = faded(nodes, 1, RAYLEIGH, level_dbm=-100)
        radio, simulated = (
            decoded(resolved(scenario, np.zeros((slots, nodes)), name, seed=11).fates).mean()
            for name, slots in (("gnuradio", 3000), ("sim", 200_000))
        )
        print(f"{nodes} senders: {2.8 ** (1 - nodes):.3f}, radio {radio:.3f}, sim {simulated:.3f}")


def speed() -> None:
    """With fading over without, in turn."""
    sparse = SPARSE.but(slots=10**6)
    plain = packets_per_s(sparse)
    for coherence_s in (0, 600):
        rate = packets_per_s(sparse.but(fading=Fading(12, coherence_s)))
        print(f"simulator, coherence {coherence_s} s: {rate:,.0f} packets a second, ", end="")
        print(f"{rate / plain:.2f} of {plain:,.0f} (target: 0.2)")
    for batch, slots in ((1, 200), (1000, 2000)):
        steady, fading = (
            max(factor(faded(4, 2, k_db, -121, 5, 600), slots, batch) for _ in range(3))
            for k_db in (None, 12)
        )
        print(f"GNU Radio, {batch} slots at a time: {fading:.1f} times real time, ", end="")
        print(f"{fading / steady:.2f} of {steady:.1f} (target: 0.67)")


PARTS = {part.__name__: part for part in (agree, rayleigh, speed, fit)}

if __name__ == "__main__":
    for name in sys.argv[1:] or list(PARTS)[:-1]:
        PARTS[name]()
