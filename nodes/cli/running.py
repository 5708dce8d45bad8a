"""One run from the command line, for `run`, `launch` and `hub`."""

from __future__ import annotations

from contextlib import nullcontext
from pathlib import Path
from typing import Any

import click
from msgspec.structs import asdict
from rich.progress import Progress

from nodes.cli import options
from nodes.cli.outputs import output_folder, until_the_end
from nodes.terminal.console import (
    progress,
    show_path,
    stdout_reserved,
)
from nodes.terminal.run_summary import show_summary
from nodes.terminal.status import StatusLine
from sax_radio.engine.network import Network
from sax_radio.policies.loading import advice_for_capture
from sax_radio.runs.experiment import Experiment, claim_trace
from sax_radio.runs.pacing import DEFAULT_SLOT_S, Pacer
from sax_radio.scenario.model import Scenario
from sax_radio.scenario.radio import Radio
from sax_radio.scenario.toml.file import load_scenario
from sax_radio.storage.formats import to_json


def prepare(
    scenario: str,
    backend: str,
    slots: int | None,
    seed: int,
    out: Path | None,
    trace: Path | None,
    overwrite: bool,
    as_json: bool,
    **settings: Any,
) -> Experiment:
    loaded = with_waveform(load_scenario(scenario, slots), settings["waveform"])
    if settings["waveform"] and backend != "gnuradio":
        options.refuse(["backend"], f"{backend} has no waveform; leave it or --waveform out")
        backend = "gnuradio"
    folder = output_folder(out, loaded.name or "run", as_json, overwrite)
    file = until_the_end(claim_trace(trace, overwrite)) if trace else None
    experiment = Experiment(loaded, backend, seed, folder, file, backend_options(settings))
    supervise(experiment, settings)
    return experiment


def with_waveform(scenario: Scenario, waveform: str | None) -> Scenario:
    """Apply `--waveform`."""
    if waveform is None:
        return scenario
    keys: dict[str, Any] = asdict(scenario.radio) | {"waveform": waveform}
    return scenario.but(radio=Radio(**keys))


def supervise(experiment: Experiment, settings: dict[str, Any]) -> None:
    """Apply `--realtime` and `--watch`."""
    realtime, port, say = settings["realtime"], settings["watch"], StatusLine()
    if not realtime and port is None:
        return
    if not (slot_s := experiment.medium.slot_s):
        slot_s = DEFAULT_SLOT_S
        say(f"The scenario has no slot_s, so a slot counts as {slot_s * 1000:g} ms.")
    experiment.supervisor = pacer = Pacer(slot_s, 1 if realtime else None, say)
    if port is not None:
        from nodes.watch.supervisor import Watch

        experiment.supervisor = watch = until_the_end(Watch(port, pacer, experiment.backend))
        say(f"Watch the run at {watch.url}")


def backend_options(settings: dict[str, Any]) -> dict[str, Any]:
    return {name: settings[name] for name in ("air", "iq") if settings.get(name) is not None}


def conduct(
    experiment: Experiment,
    network: Network,
    as_json: bool,
    bars: Progress | None = None,
    stdout_taken: bool = False,
) -> None:
    """Run with a progress bar, and show the results even if the run was cut short.

    If standard output is taken by lines of JSON, the summary is its last line or goes elsewhere.
    """
    with progress("network", experiment.scenario.slots, bars) as advance:
        result, failure = experiment.conduct(network, advance)
    if as_json:
        click.echo(to_json(result.summary, indent=0 if stdout_taken else 2), nl=False)
    else:
        with stdout_reserved() if stdout_taken else nullcontext():
            show_summary(result.summary)
            for what, path in experiment.saved.items():
                show_path(what, path)
    if result.scenario.has_capture and (advice := advice_for_capture(result.summary.policy)):
        StatusLine()(advice)
    if failure:
        raise failure
