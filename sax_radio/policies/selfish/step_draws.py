"""Random numbers that are fixed by the step, so a draw that is skipped shifts no other."""

from __future__ import annotations

import math

from sax_radio.policies.rules import Node
from sax_radio.splitmix import uniform_at

DRAWS_PER_STEP = 1024
"""Three for each channel: one to break a tie, and two for its noise."""
LARGEST_NORMAL = 8.6
"""No draw of `step_normal` is further from 0: sqrt(-2 log 2^-53) is 8.57."""


def step_uniform(node: Node, channel: int) -> float:
    return _draw(node, 3 * channel)


def step_normal(node: Node, channel: int) -> float:
    """Box and Muller's transform."""
    radius = math.sqrt(-2 * math.log1p(-_draw(node, 3 * channel + 1)))
    return radius * math.cos(2 * math.pi * _draw(node, 3 * channel + 2))


def _draw(node: Node, number: int) -> float:
    return uniform_at(node.key, node.step * DRAWS_PER_STEP + number)
