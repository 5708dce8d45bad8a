"""The policies of a comparison: each with its label, and in a form that any worker can load."""

from __future__ import annotations

import hashlib
import os
import pickle
import sys
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import TypeAlias

from sax_radio import InputError
from sax_radio.comparisons.inputs import FILE, Inputs, file_digest, is_users
from sax_radio.errors import describe, readable
from sax_radio.policies.loading import USERS_FILE, PolicyLike

Policies: TypeAlias = Mapping[str, PolicyLike] | Iterable[PolicyLike] | PolicyLike
MAX_LABEL = 80


@dataclass(frozen=True)
class LabelledPolicy:
    label: str
    given: str
    """What the user gave, or the name of its class."""
    portable: str | bytes
    """A built-in name, a file by its full path, or a pickle that we made."""
    identity: str
    """Stored runs are found by this. The label is no part of it, so relabelling costs no run."""
    import_path: tuple[str, ...] = ()
    """The caller's own folders, which a cluster's workers would not search."""
    built_in: bool = False

    def load(self) -> PolicyLike:
        policy: PolicyLike = (
            self.portable if isinstance(self.portable, str) else pickle.loads(self.portable)
        )
        return policy

    def source(self) -> Inputs:
        """The digest of its file as it is now, if it is given as one. Each run reads that anew."""
        match = isinstance(self.portable, str) and USERS_FILE.fullmatch(self.portable)
        return {FILE + readable(match[1]): file_digest(match[1])} if match else {}


def by_label(policies: Policies) -> dict[str, PolicyLike]:
    """Where no labels are given, a name that is repeated counts once, and objects are numbered."""
    if isinstance(policies, Mapping):
        for label in policies:
            if not (isinstance(label, str) and label.isprintable() and 0 < len(label) <= MAX_LABEL):
                raise InputError(f"a label is one line of 1 to {MAX_LABEL} characters: {label!r}")
        return dict(policies)
    if isinstance(policies, str | type) or not isinstance(policies, Iterable):
        policies = [policies]
    found: dict[str, PolicyLike] = {}
    for policy in policies:
        name = _name(policy)
        labels = (f"{name} {number}" if number > 1 else name for number in count(1))
        found[next(label for label in labels if found.get(label, policy) == policy)] = policy
    return found


def prepare(policies: Mapping[str, PolicyLike]) -> list[LabelledPolicy]:
    folders = (Path(entry).absolute() for entry in sys.path)
    import_path = tuple(str(f) for f in folders if f.is_dir() and is_users(f"{f / 'module.py'}"))
    prepared, repeats = [], Counter[str]()
    for label, policy in policies.items():
        portable, code = _portable(label, policy)
        built_in = isinstance(policy, str) and not USERS_FILE.fullmatch(policy)
        # The same code would import other modules from other folders.
        path = () if built_in else import_path
        repeats[code] += 1
        identity = hashlib.sha256(ascii((code, path, repeats[code])).encode()).hexdigest()
        prepared.append(LabelledPolicy(label, _name(policy), portable, identity, path, built_in))
    return prepared


def _name(policy: PolicyLike) -> str:
    if isinstance(policy, str):
        return readable(policy)
    return (policy if isinstance(policy, type) else type(policy)).__name__


def _portable(label: str, policy: PolicyLike) -> tuple[str | bytes, str]:
    if isinstance(policy, str):
        if match := USERS_FILE.fullmatch(policy):
            policy = os.path.realpath(match[1]) + policy[match.end(1) :]
        return policy, policy
    from sax_radio.comparisons.pickling import pack

    try:
        return pack(policy)
    except Exception as error:
        raise InputError(f"{label} cannot be sent to another process: {describe(error)}") from None
