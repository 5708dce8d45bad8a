"""Options that several commands share, so that they mean the same everywhere."""

from __future__ import annotations

from collections.abc import Callable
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


COUNT = _Count()


def together(*decorators: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


scenario = click.argument("scenario", default="paper")
policy = click.option(
    "--policy",
    default="acapella",
    show_default=True,
    metavar="NAME",
    help="A policy that `sax-radio list` shows, or file.py:Name. "
    "Options follow it: acapella,delta=1e-6.",
)
backend = click.option(
    "--backend", default="sim", show_default=True, metavar="NAME", help="The medium: sim."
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

of_a_run = together(scenario, backend, slots, seed, out, trace, overwrite, as_json)
