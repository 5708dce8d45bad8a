"""One job for benchmarks.baselines, run by a Python that has SMPyBandits. Prints a line of JSON."""

import contextlib
import importlib.util
import json
import os
import sys
import time
from typing import Any


def evaluate(policy: str, nodes: int, means: list[float], slots: int, seeds: int) -> dict[str, Any]:
    package = importlib.util.find_spec("SMPyBandits")
    assert package is not None
    sys.path[:1] = package.submodule_search_locations or []  # its modules import each other bare
    from Arms import Bernoulli
    from Environment import EvaluatorMultiPlayers
    from Policies import UCBalpha, klUCBloglog
    from PoliciesMultiPlayers import Selfish

    # UCBalpha's radius is sqrt(alpha log t / 2N), so alpha = 100 is 5 sqrt(2 log t / N).
    rule, options = (
        (UCBalpha, {"alpha": 100}) if policy == "selfish-ucb" else (klUCBloglog, {"c": 3})
    )
    evaluator = EvaluatorMultiPlayers(
        {
            "horizon": slots,
            "repetitions": seeds,
            "n_jobs": 1,
            "verbosity": 0,
            "environment": [{"arm_type": Bernoulli, "params": means}],
            "players": Selfish(nodes, len(means), rule, **options).children,
        }
    )
    started = time.perf_counter()
    evaluator.startOneEnv(0, evaluator.envs[0])
    seconds = time.perf_counter() - started
    return {"seconds": seconds, "regrets": evaluator.getLastRegrets().tolist()}


if __name__ == "__main__":
    with open(os.devnull, "w") as nowhere, contextlib.redirect_stdout(nowhere):  # noqa: PTH123
        result = evaluate(**json.loads(sys.argv[1]))
    print(json.dumps(result))
