"""What `--resume` takes from the journal, so that it needs nothing but the run's folder.

The journal's header has what decides the result: the scenario, the back end and the seed. Those may
be typed again only if they agree. Its setup has every other option that the user typed, as text.
Typing one again replaces it. A path inside the run's folder is kept relative to it, so the folder
can be moved. Any other is kept whole, so the working folder does not matter.
"""

from __future__ import annotations

import os
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import click
from numpy.lib import format as npy

from nodes.cli.running import with_waveform
from nodes.hub.journal import Journal
from nodes.hub.saved_policy import SavedPolicy, save_policy
from sax_radio.engine.clock import as_recorded
from sax_radio.errors import InputError, readable
from sax_radio.medium import Block, Packets
from sax_radio.policies.loading import USERS_FILE
from sax_radio.policy import SILENT
from sax_radio.scenario.toml.file import load_scenario

IN_THE_HEADER = {"scenario", "slots", "backend", "waveform", "seed"}
NOT_KEPT = {"out", "overwrite", "as_json", "resume"} | IN_THE_HEADER


def options_to_keep(values: dict[str, Any], out: Path | None) -> dict[str, Any]:
    kept = {name: _as_typed(value, out) for name, value in values.items() if name not in NOT_KEPT}
    if (bind := values.get("bind", "")).startswith("ipc://") and not bind.startswith("ipc://@"):
        kept["bind"] = b"ipc://" + bytes(Path(bind.removeprefix("ipc://")).absolute())
    return kept


def kept_options(journal: Journal, out: Path, typed: set[str]) -> dict[str, Any]:
    """Those that this command has, with their values as click would give them."""
    context = click.get_current_context()
    kept = dict(journal.setup.options) if journal.setup else {}
    if journal.header.trace and not journal.setup:
        kept["trace"] = os.fsencode(journal.header.trace)
    if typed & {"bind", "key"}:
        kept.pop("insecure", None)  # that was said of another address
    values: dict[str, Any] = {}
    for parameter in context.command.params:
        if parameter.name in kept.keys() - NOT_KEPT:
            value = parameter.process_value(context, _decoded(kept[parameter.name]))
            values[parameter.name] = out / value if isinstance(value, Path) else value
    if (bind := values.get("bind", "")).startswith("ipc:///"):  # its length is limited
        values["bind"] = min(bind, f"ipc://{os.path.relpath(bind.removeprefix('ipc://'))}", key=len)
    return values


def require_same_run(journal: Journal, values: dict[str, Any], typed: set[str]) -> None:
    header, scenario = journal.header, journal.header.scenario
    ran: dict[str, list[object]] = {
        "scenario": [scenario, journal.scenario],
        "slots": [scenario.slots],
        "backend": [header.backend],
        "waveform": [scenario.radio.waveform] if header.backend == "gnuradio" else [],
        "seed": [header.seed],
    }
    for name in sorted(typed & IN_THE_HEADER):
        value = values[name]
        if name == "scenario":
            value = load_scenario(value, scenario.slots).but(name=scenario.name)
            if header.backend == "gnuradio":  # where --waveform may have changed it
                value = with_waveform(value, scenario.radio.waveform)
        if value not in ran[name]:
            raise InputError(f"the run in {values['out']} had another {name}; leave it out")


def policies_given_by_nodes(journal: Journal) -> tuple[str | None, dict[int, str]]:
    """For a run with no record of `--policy`: the commonest name, and the nodes with another."""
    commonest = next((name for name, _ in Counter(journal.policies.values()).most_common(1)), None)
    return commonest, {node: name for node, name in journal.policies.items() if name != commonest}


def earlier_policy(journal: Journal, out: Path, typed: set[str], name: str) -> SavedPolicy:
    """A file that is `typed` again is read again, since that is how one mends a policy."""
    match = USERS_FILE.fullmatch(name)
    if not match or (name in typed and Path(match[1]).exists()):
        return save_policy(name)
    for saved in journal.setup.policies if journal.setup else ():
        if saved.name == readable(name):
            return saved
    # With no copy and no working folder on record, the likeliest are those around the run's.
    for start in (Path(), out, *out.resolve().parents[:2]):
        if (start / match[1]).is_file():
            return save_policy(name, start)
    raise InputError(f"cannot find {match[1]}; say where it is with --policy or --node-policy")


def place_for_trace(trace: Path, journal: Journal, out: Path, say: Callable[[str], None]) -> Path:
    """Where the trace of an earlier start can go now, with no loss of anything else."""
    for place in (trace, out / trace.name):
        if os.access(place.parent, os.W_OK) and may_replace(place, journal):
            if place != trace:
                say(f"{trace} is another run's, or cannot be written; the trace goes to {place}.")
            return place
    raise InputError(f"{trace} is not this run's trace; pass another --trace, or --overwrite")


def may_replace(trace: Path, journal: Journal) -> bool:
    """Whether all that the file holds is also in the journal, or was given up by the user."""
    if not os.path.lexists(trace):
        return True
    try:
        if journal.setup and trace.stat().st_mtime_ns == journal.setup.replaced_trace_ns:
            return True
        with zipfile.ZipFile(trace) as archive:
            members = archive.open("actions.npy"), archive.open("rewards.npy")
            for member in members:
                npy.read_magic(member)
                npy.read_array_header_1_0(member)
            for ours in _trace_parts(journal):
                for part, member in zip(ours, members, strict=True):
                    if not part.startswith(member.read(len(part))):
                        return False
            return not members[0].read(1)
    except (OSError, KeyError, ValueError, EOFError, zipfile.BadZipFile, zlib.error):
        return False


def _trace_parts(journal: Journal) -> Iterator[tuple[bytes, bytes]]:
    """The actions and the rewards of each block, as a trace has them."""
    for entry in journal.replay():
        if isinstance(entry, Block | Packets):
            played = as_recorded(entry, journal.scenario)
            kept: Any = played.actions != SILENT if journal.scenario.flows else ...
            yield played.actions[kept].tobytes(), played.rewards[kept].tobytes()


def _as_typed(value: Any, out: Path | None) -> Any:
    """Bytes, since a file's name need not be text. An option with several values has a list."""
    if isinstance(value, tuple):
        return [_as_typed(part, out) for part in value]
    if isinstance(value, list):
        value = ",".join(f"{numbers.start}-{numbers.stop - 1}" for numbers in value)
    elif isinstance(value, Path):
        value = value.parent.resolve() / value.name
        if out and value.is_relative_to(out.resolve()):
            value = value.relative_to(out.resolve())
    return os.fsencode(str(value))


def _decoded(value: Any) -> Any:
    return [_decoded(part) for part in value] if isinstance(value, list) else os.fsdecode(value)
