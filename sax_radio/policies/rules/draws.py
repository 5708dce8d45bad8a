"""Random numbers for compiled rules.

Each node has a SplitMix64 generator of its own, whose key comes from `seat.rng`.
"""

from __future__ import annotations

import math

import numpy as np

from sax_radio.policies.rules.state import Node
from sax_radio.splitmix import uniform_at


def uniform(node: Node) -> float:
    """At least 0, and below 1."""
    node.draws += np.uint64(1)
    return uniform_at(node.key, node.draws)


def integer(node: Node, count: int) -> int:
    """One of 0 to `count` - 1, all equally likely."""
    return int(uniform(node) * count)


def normal(node: Node) -> float:
    """With a mean of 0 and a variance of 1, by the polar method."""
    while True:
        x, y = 2 * uniform(node) - 1, 2 * uniform(node) - 1
        square = x * x + y * y
        if 0 < square < 1:
            return x * math.sqrt(-2 * math.log(square) / square)


def beta(node: Node, a: float, b: float) -> float:
    """From the Beta distribution, whose mean is a / (a + b)."""
    if not (0 < a < math.inf and 0 < b < math.inf):
        raise ValueError("beta(node, a, b) needs a finite a and b above 0")
    first = _gamma(node, a)
    total = first + _gamma(node, b)
    return first / total if total else 1.0 * (uniform(node) * (a + b) < a)  # both underflowed


def _gamma(node: Node, shape: float) -> float:
    """Marsaglia and Tsang's method: the cube of a scaled normal number, kept or drawn again."""
    scale = 1.0
    if shape < 1:  # Gamma(a) is Gamma(a + 1) times U^(1/a)
        scale, shape = uniform(node) ** (1 / shape), shape + 1
    centre = shape - 1 / 3
    spread = 1 / math.sqrt(9 * centre)
    while True:
        x = normal(node)
        cube, height = (1 + spread * x) ** 3, uniform(node)
        if cube > 0 and (
            height < 1 - 0.0331 * x**4
            or math.log(height) < x * x / 2 + centre * (1 - cube + math.log(cube))
        ):
            return scale * centre * cube
