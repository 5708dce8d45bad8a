"""The state of a rule's nodes, as NumPy records.

The records' types depend on the rule alone, and not on the numbers of nodes or channels. So one
compiled loop serves every network, and a node takes memory in proportion to its channels.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sax_radio.errors import RunError
from sax_radio.policy import Seat

Node: TypeAlias = Any
"""A record with the fields of `COMMON_FIELDS` and of the rule's `node_state`."""
Channels: TypeAlias = Any
"""An array of shape (channels,), of records with the fields of the rule's `channel_state`."""
Values: TypeAlias = Mapping[str, ArrayLike]
"""Fields by name, with their first values."""

COMMON_FIELDS = {
    "step": np.int64,  # the steps that the node has finished
    "chosen": np.int64,  # its latest choice
    "key": np.uint64,  # of its random numbers
    "draws": np.uint64,  # how many of those it has used
}
HIDDEN_FIELDS = ("key", "draws", "unused")
"""Those that a rule has no use for."""
_TYPES = {"b": np.bool_, "i": np.int64, "u": np.int64, "f": np.float64}


def initial_state(rule: Any, seats: Sequence[Seat]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The records of all nodes, of shape (nodes,), and of their channels, (nodes, channels)."""
    keys = [seat.rng.integers(2**64, dtype=np.uint64) for seat in seats]
    per_node = [rule.node_state(seat) for seat in seats]
    per_channel = [rule.channel_state(seat) for seat in seats]
    nodes = _records("node_state", per_node, (), COMMON_FIELDS)
    nodes["key"] = keys
    # Numba cannot lay out a record with no fields.
    padding = {} if per_channel[0] else {"unused": np.bool_}
    return nodes, _records("channel_state", per_channel, (seats[0].channels,), padding)


def _records(
    method: str, rows: Sequence[Values], shape: tuple[int, ...], common: Mapping[str, Any]
) -> NDArray[Any]:
    """An array of shape (nodes, *shape), from what `method` returned for each node."""
    if not all(isinstance(row, Mapping) and row.keys() == rows[0].keys() for row in rows):
        raise RunError(f"{method} must return a dict, with the same names for every node")
    columns = {}
    for name in rows[0]:
        if name in common:
            raise RunError(f"{method} cannot have a field {name!r}: every node has one already")
        values = [np.asarray(row[name]) for row in rows]
        full = shape or values[0].shape[:1]  # a node's own field may be a list
        if any(v.dtype.kind not in _TYPES or v.shape not in ((), full) for v in values):
            wanted = "one per channel" if shape else "a list of as many for every node"
            raise RunError(
                f"{method}: {name} must be a number, or {wanted}, not {rows[0][name]!r:.60}"
            )
        if any(value.shape for value in values):
            columns[name] = np.array([v if v.shape else np.broadcast_to(v, full) for v in values])
        else:
            columns[name] = np.array(values).reshape(-1, *[1] * len(shape))
    fields = [*common.items()]
    fields += [(n, (_TYPES[c.dtype.kind], c.shape[1 + len(shape) :])) for n, c in columns.items()]
    records = np.zeros((len(rows), *shape), np.dtype((np.record, np.dtype(fields, align=True))))
    for name, column in columns.items():
        records[name] = column
    return records
