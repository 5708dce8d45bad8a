"""A policy object on its way to a worker, and a digest of its code that is the same in every run.

A class from a script or a notebook cannot be imported elsewhere, so cloudpickle sends its code, and
the functions and values that it refers to. Those bytes would make a poor digest. They hold a random
tag for each class, sets in an order that changes, and line numbers that move when the script's
plotting code is edited. `_Canonical` pickles the same things without those three.
"""

from __future__ import annotations

import hashlib
import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import CodeType
from typing import Any

import cloudpickle

from sax_radio.comparisons.inputs import is_users

_NOT_CODE = ("__dict__", "__weakref__", "__firstlineno__", "__slotnames__", "_abc_impl")


def pack(policy: object) -> tuple[bytes, str]:
    """The bytes that a worker loads, and the digest."""
    with suppress(Exception), _sent_whole(policy if isinstance(policy, type) else type(policy)):
        return cloudpickle.dumps(policy), _digest(policy)
    # Its module holds something that cannot be sent, such as a lock. Workers import it instead.
    return cloudpickle.dumps(policy), _digest(policy)


@contextmanager
def _sent_whole(kind: type) -> Iterator[None]:
    """Send even a class that a worker might import, so that it runs as the caller has it now."""
    module = sys.modules[kind.__module__]
    registered = kind.__module__ in cloudpickle.list_registry_pickle_by_value()
    if registered or not is_users(module.__file__ or ""):
        yield
        return
    cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        cloudpickle.unregister_pickle_by_value(module)


def _digest(value: object) -> str:
    _Canonical(data := io.BytesIO()).dump(value)
    return hashlib.sha256(data.getvalue()).hexdigest()


class _Canonical(cloudpickle.Pickler):  # type: ignore[misc]
    """What it writes is never loaded."""

    def persistent_id(self, value: Any) -> object:
        if type(value) in (set, frozenset):
            return sorted(map(_digest, value))
        if isinstance(value, CodeType):
            arguments = (value.co_argcount, value.co_kwonlyargcount, value.co_flags)
            names = (value.co_names, value.co_varnames, value.co_freevars)
            return [value.co_code, value.co_exceptiontable, *value.co_consts, *names, arguments]
        return None

    def reducer_override(self, value: Any) -> Any:
        if type(value).__module__.startswith("numba.") and hasattr(value, "py_func"):
            return tuple, (), value.py_func  # a compiled function has a random tag too
        reduced = super().reducer_override(value)
        # Only a class that is sent whole has a state. Python's own types go by their names.
        if isinstance(value, type) and reduced is not NotImplemented and len(reduced) > 2:
            members = {name: v for name, v in sorted(vars(value).items()) if name not in _NOT_CODE}
            return tuple, (value.__qualname__, value.__bases__), members
        return reduced
