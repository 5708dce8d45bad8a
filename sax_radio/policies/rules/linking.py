"""A loop and a rule, compiled into one piece of machine code that is never stale.

A loop is written once, and calls placeholders where a rule's methods belong. To link it, we follow
every name that it uses, through all the functions that it calls, with the rule's methods in the
placeholders' stead. Each function found is copied, and the copies call one another.

Numba's own cache notices edits to one file only, and freezes global constants without a word. So
the same walk takes a digest of all the bytecode and of every constant, and the copies carry that
digest in their names. Numba files machine code by name. After any edit, anywhere, it therefore
finds none and compiles afresh. Code that uses an object which we cannot digest is never cached.
"""

from __future__ import annotations

import dis
import hashlib
import random
from collections.abc import Callable, Iterator, Mapping
from enum import Enum, EnumMeta
from functools import lru_cache
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any, TypeAlias

import numpy as np

from sax_radio.compiled import compiled, compiled_once, compiled_part
from sax_radio.errors import RunError
from sax_radio.policies.rules.assignments import CheckingCompiler

Function: TypeAlias = Callable[..., Any]

LIBRARIES = ("builtins", "cmath", "math", "numba", "numpy", "operator", "_operator")
"""Numba has its own versions of what these hold."""
GENERATORS = (random.Random, np.random.RandomState, np.random.Generator)
OUR_PACKAGES = ("sax_radio", "sim_backend")

_linked: dict[str, Function] = {}


def link(loop: Function, substitutes: Mapping[Function, Function], types: str) -> Function:
    """`loop`, compiled with each placeholder in `substitutes` replaced.

    `types` describes the records that it will be given, since they shape the machine code too.
    """
    program = _Program(loop, substitutes)
    digest = hashlib.sha256(repr((program.description, types)).encode()).hexdigest()[:24]
    if not program.cacheable:
        return program.build(digest)
    if digest not in _linked:
        _linked[digest] = program.build(digest)
    return _linked[digest]


class _Program:
    """A loop, and every function and constant that it can reach."""

    def __init__(self, loop: Function, substitutes: Mapping[Function, Function]) -> None:
        self._substitutes = substitutes
        self._uses: dict[FunctionType, dict[str, Any]] = {}
        """For each function, the loop first, the value of every outer name in it."""
        self.description: list[Any] = []
        self.cacheable = True
        self._visit(loop, ())

    def build(self, digest: str) -> Function:
        copies = {function: _copy(function, digest) for function in self._uses}
        loop, *parts = copies
        machine = {
            part: compiled_part(copies[part], None if _is_ours(part) else CheckingCompiler)
            for part in parts
        }
        machine[loop] = (
            compiled_once(copies[loop]) if self.cacheable else compiled(copies[loop], False)
        )
        if cache := getattr(machine[loop], "_cache", None):
            # Numba's key has a closure's cells, which differ in each process. Ours do not.
            cache._index_key = lambda signature, codegen: (signature, codegen.magic_tuple(), digest)

        def linked(value: Any) -> Any:
            if isinstance(value, _Members):
                module = ModuleType("linked")
                vars(module).update({name: linked(member) for name, member in value.items()})
                return module
            return machine.get(value, value) if isinstance(value, FunctionType) else value

        for function, copy in copies.items():
            values = {name: linked(value) for name, value in self._uses[function].items()}
            for name, cell in zip(copy.__code__.co_freevars, copy.__closure__ or (), strict=True):
                cell.cell_contents = values.pop(name)
            copy.__globals__.update(values)
        return machine[loop]

    def _visit(self, value: Any, attributes: tuple[str, ...]) -> Any:
        """Describe `value`, and return what stands for it. Of a module, only `attributes` count."""
        value = getattr(value, "py_func", value)  # what a Numba decorator was given
        _refuse_global_randomness(value, attributes)
        if _package_of(value) in LIBRARIES and (callable(value) or isinstance(value, ModuleType)):
            name = getattr(value, "__name__", None)
            # A user's own function under another of Numba's decorators belongs to it only by type.
            self.cacheable &= name is not None and not hasattr(value, "_dispatcher")
            self.description.append((getattr(value, "__module__", ""), name))
        elif isinstance(value, FunctionType):
            value = self._substitutes.get(value, value)
            self._visit_function(value := getattr(value, "py_func", value))
        elif isinstance(value, ModuleType):
            members = [name for name in attributes if name in vars(value)]
            self.description.append(members)
            return _Members(
                (name, self._visit(vars(value)[name], tuple(a for a in attributes if a != name)))
                for name in members
            )
        else:
            self.description.append(self._constant(value))
        return value

    def _visit_function(self, function: FunctionType) -> None:
        if function not in self._uses:
            uses = self._uses[function] = {}
            code = function.__code__
            names, attributes = _names_in(code)
            self.description.append(self._constant((code, function.__defaults__)))
            self.description.append(_is_ours(function))
            outer = {n: function.__globals__[n] for n in names if n in function.__globals__}
            for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
                outer[name] = cell.cell_contents
            for name, value in outer.items():
                self.description.append(name)
                uses[name] = self._visit(value, attributes)
        self.description.append(list(self._uses).index(function))

    def _constant(self, value: Any) -> Any:
        """Something whose `repr` changes whenever `value` does."""
        if isinstance(value, CodeType):
            names = value.co_names, value.co_varnames, value.co_freevars, value.co_argcount
            return value.co_code, names, self._constant(value.co_consts)
        if isinstance(value, tuple):
            return getattr(value, "_fields", ()), [self._constant(item) for item in value]
        if isinstance(value, np.ndarray | np.generic):
            return str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()
        if isinstance(value, EnumMeta):
            return repr(list[Any](value))
        if isinstance(value, type) and issubclass(value, tuple):
            return getattr(value, "_fields", ()), self._constant(value.__new__.__defaults__)
        plain = bool | int | float | complex | str | bytes | Enum | np.dtype | None
        self.cacheable &= isinstance(value, plain)
        return repr(value)


class _Members(dict[str, Any]):
    """Stands for a module: those of its members that a function may use."""


@lru_cache(maxsize=1024)
def _names_in(code: CodeType) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The global names that `code` reads, and its attributes' names."""

    def instructions(code: CodeType) -> Iterator[dis.Instruction]:
        yield from dis.get_instructions(code)
        for inner in code.co_consts:
            if isinstance(inner, CodeType):
                yield from instructions(inner)

    found = sorted({(i.opname, i.argval) for i in instructions(code) if i.opcode in dis.hasname})
    names = tuple(name for operation, name in found if operation == "LOAD_GLOBAL")
    return names, tuple(sorted({name for operation, name in found if operation != "LOAD_GLOBAL"}))


def _copy(function: FunctionType, digest: str) -> FunctionType:
    """With the digest in its name, and outer names that are still to be filled in."""
    cells = tuple(CellType() for _ in function.__code__.co_freevars)
    names = {"__name__": function.__module__ if _is_ours(function) else __name__}
    copy = FunctionType(function.__code__, names, None, function.__defaults__, cells)
    copy.__qualname__ = f"{function.__name__}_{digest}"
    return copy


def _refuse_global_randomness(value: Any, attributes: tuple[str, ...]) -> None:
    """Numba's generator is shared by all nodes, and knows nothing of the run's seed."""
    if (
        value is random
        or value is np.random
        or (value is np and "random" in attributes)
        or any(isinstance(item, GENERATORS) for item in (value, getattr(value, "__self__", None)))
    ):
        raise RunError(
            "it cannot use random or np.random, or runs would not repeat; use uniform, "
            "integer, normal or beta from sax_radio.policies.rules"
        )


def _package_of(value: Any) -> str:
    owner = getattr(value, "__module__", None) or type(value).__module__
    return str(value.__name__ if isinstance(value, ModuleType) else owner).partition(".")[0]


def _is_ours(function: FunctionType) -> bool:
    return _package_of(function) in OUR_PACKAGES
