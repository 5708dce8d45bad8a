"""Options that several commands share, so that they mean the same everywhere."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

Decorator = Callable[[Any], Any]
PATH = click.Path(path_type=Path, readable=False)


class _Count(click.ParamType[int]):
    name = "N"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        with suppress(ValueError):
            if (number := float(value)).is_integer():
                return int(number)
        raise click.BadParameter(f"{value!r} is not a whole number, such as 50000 or 1e6")


class _Numbers(click.ParamType[list[range]]):
    name = "LIST"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> list[range]:
        found = [
            re.fullmatch(r"\s*(\d{1,13})(?:-(\d{1,13}))?\s*", part) for part in value.split(",")
        ]
        ranges = [range(int(m[1]), int(m[2] or m[1]) + 1) if m else range(0) for m in found]
        if not all(ranges):
            raise click.BadParameter(f"{value!r} is not a list of numbers, such as 21-25,30")
        return ranges


COUNT, NUMBERS = _Count(), _Numbers()


def together(*decorators: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def backend(default: str = "sim") -> Decorator:
    meaning = "The medium: sim or gnuradio."
    return click.option(
        "--backend", default=default, show_default=True, metavar="NAME", help=meaning
    )


scenario = click.argument("scenario", default="paper")
policy = click.option(
    "--policy",
    default="acapella",
    show_default=True,
    metavar="NAME",
    help="A policy that `sax-radio list` shows, or file.py:Name. "
    "Options follow it: acapella,delta=1e-6.",
)
node_policy = click.option(
    "--node-policy",
    type=(int, str),
    multiple=True,
    metavar="N NAME",
    help="Another policy for node N. May be repeated.",
)
processes = click.option(
    "--processes",
    type=NUMBERS,
    help="Only these nodes are processes, such as 0,5-7. The hub plays the others with --policy.  "
    "[default: all]",
)
waveform = click.option(
    "--waveform",
    metavar="NAME",
    help="Run over GNU Radio with this waveform: narrowband or ofdm.  [default: the scenario's]",
)
air = click.option(
    "--air",
    type=int,
    metavar="PORT",
    help="With gnuradio: use an air that you run yourself, from `sax-radio air`.",
)
iq = click.option(
    "--iq",
    type=NUMBERS,
    help="With gnuradio: save these slots' samples as SigMF, such as 0-9,5000.",
)
slots = click.option("--slots", type=COUNT, help="Slots to run.  [default: the scenario's]")
seed = click.option(
    "--seed", default=0, show_default=True, metavar="N", help="The same seed gives the same run."
)
out = click.option(
    "--out", type=PATH, metavar="DIR", help="Folder for results.  [default: a new one in runs/]"
)
trace = click.option(
    "--trace", type=PATH, metavar="FILE.npz", help="Also save every action and reward."
)
overwrite = click.option("--overwrite", is_flag=True, help="Replace results that are in the way.")
as_json = click.option(
    "--json",
    "as_json",
    is_flag=True,
    help="Print one JSON object, and write no folder unless --out is given.",
)

of_results = together(out, overwrite, as_json)
of_pace = together(
    click.option("--realtime", is_flag=True, help="Let slots pass at the pace of the air."),
    click.option(
        "--watch",
        type=int,
        metavar="PORT",
        help="Serve a live page on this loopback port. 0 takes a free one.",
    ),
)
of_a_run = together(scenario, backend(), waveform, slots, seed, of_results, trace, iq, air, of_pace)

of_a_comparison = together(
    click.option("--jobs", type=int, metavar="N", help="Processes.  [default: one per core]"),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead."),
    click.option("--resume", is_flag=True, help="Trust the runs in --out, without checking them."),
    of_results,
)


def policies(default: str) -> Decorator:
    meaning = f"One or more policies, as for `run`.  {default}"
    return click.option("--policy", "policies", multiple=True, metavar="NAME...", help=meaning)


class ManyPolicies(click.Command):
    """Takes `--policy a b` as well as `--policy a --policy b`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        spelt_out: list[str] = []
        for word in args:
            if spelt_out[-2:-1] == ["--policy"] and _is_policy(word):
                spelt_out.append("--policy")
            spelt_out.append(word)
        return super().parse_args(ctx, spelt_out)


def _is_policy(word: str) -> bool:
    """As against an option, or the command's own argument put last."""
    if word.startswith("-") or word.endswith(".toml") or word in ("figure", "table", "crowncom"):
        return False
    from sax_radio.scenario.toml.file import BUILT_IN

    return word not in BUILT_IN


HUB_ADDRESS = "tcp://127.0.0.1:5757"


def output(name: str) -> Decorator:
    meaning = "The file to write."
    return click.option("-o", "--output", type=PATH, required=True, metavar=name, help=meaning)


def timeout(meaning: str) -> Decorator:
    def positive(ctx: click.Context, param: click.Parameter, seconds: float) -> float:
        if not seconds > 0:
            raise click.BadParameter("it must be above 0")
        return seconds

    return click.option(
        "--timeout", default=120.0, show_default=True, metavar="S", callback=positive, help=meaning
    )


of_waiting = together(
    timeout("How long to wait for a missing node."),
    click.option(
        "--skip-absent",
        is_flag=True,
        help="After the timeout, count a missing node as silent and go on.",
    ),
)
of_a_hub = together(
    click.option("--resume", is_flag=True, help="Carry on from the journal in --out."), of_waiting
)


def given() -> set[str]:
    """The names of the parameters that the user typed."""
    context, typed = click.get_current_context(), click.core.ParameterSource.COMMANDLINE
    return {name for name in context.params if context.get_parameter_source(name) == typed}


def refuse(names: Iterable[str], because: str) -> None:
    """Fail if the user typed any of these parameters, which would do nothing."""
    typed = given().intersection(names)
    for parameter in click.get_current_context().command.params:
        if parameter.name in typed:
            raise click.UsageError(f"{parameter.opts[0]} {because}")
