"""The built-in scenarios and policies, for `sax-radio list`."""

from __future__ import annotations

import inspect

from nodes.terminal.console import show_rows, stdout
from sax_radio.errors import InputError, unknown
from sax_radio.policies import loading
from sax_radio.results.verdicts import counted
from sax_radio.scenario.model import Scenario
from sax_radio.scenario.toml import file


def show_built_ins() -> None:
    stdout.print("Scenarios", style="bold")
    show_rows((name, _describe_scenario(name)) for name in file.BUILT_IN)
    stdout.print("To print one's file: sax-radio list NAME")
    stdout.print("Policies", style="bold")
    show_rows((name, _describe_policy(name)) for name in loading.BUILT_IN | loading.YARDSTICKS)
    stdout.print("Options are shown with their defaults. To set one: --policy selfish-ucb,radius=2")


def scenario_file(name: str) -> bytes:
    """Bytes, since a scenario is UTF-8 whatever the terminal is."""
    if name not in file.BUILT_IN:
        raise InputError(unknown("built-in scenario", name, file.BUILT_IN))
    return file.BUILT_IN[name].read_bytes()


def _describe_scenario(name: str) -> str:
    comment = file.BUILT_IN[name].read_text("utf-8").splitlines()[0].removeprefix("# ")
    return f"{_size(file.load_scenario(name))}\n{comment}"


def _size(scenario: Scenario) -> str:
    counts = {
        "node": scenario.nodes,
        "channel": len(scenario.channels),
        "flow": len(scenario.flows),
        "slot": scenario.slots,
        "event": len(scenario.events),
    }
    return ", ".join(counted(count, noun) for noun, count in counts.items() if count)


def _describe_policy(name: str) -> str:
    kind = type(loading.load_policy(name)[1])
    options = [
        option.name + (" (not set)" if option.default is None else f"={option.default}".lower())
        for option in inspect.signature(kind).parameters.values()
    ]
    purpose = (inspect.getdoc(kind) or "").splitlines()[0]
    return f"{purpose}\nOptions: {', '.join(options)}" if options else purpose
