"""`sax-radio survey`: check everything that is quick to check, then read, then write."""

from __future__ import annotations

import os
import tomllib
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

import click

from sax_radio.errors import InputError, in_ranges, printable
from sax_radio.scenario.toml.values import to_scenario
from sax_radio.storage.writing import OutputFile, write_together
from sax_radio.white_space.account import account
from sax_radio.white_space.assessment import Assessment, Intent
from sax_radio.white_space.formats.reading import read_scan
from sax_radio.white_space.formats.units import Hints
from sax_radio.white_space.occupancy import Criteria
from sax_radio.white_space.plans import BandPlan
from sax_radio.white_space.scan import MAX_BINS, Scan
from sax_radio.white_space.scenario_text import Network, scenario_text, site_remarks


@dataclass
class Surveying:
    files: Sequence[Path]
    hints: Hints
    plan: BandPlan
    criteria: Criteria
    intent: Intent
    network: Network

    def write(self, output: Path, plot: Path | None, overwrite: bool) -> None:
        """The scenario and the plot appear together, or neither does."""
        if plot and plot.suffix.lower() != ".png":
            raise InputError(f"the plot {plot} needs a name that ends in .png")
        with ExitStack() as stack:
            outputs = [
                stack.enter_context(closing(OutputFile(path, overwrite)))
                for path in filter(None, (output, plot))
            ]
            scans = self._read()
            assessment = Assessment(scans, self.plan, self.criteria, self.intent)
            text = scenario_text(assessment, self.network)
            to_scenario(tomllib.loads(text))  # a site, for one, is not valid at every frequency
            click.echo("\n".join(self._lines(assessment, scans)))
            contents = [text.encode()]
            if plot:
                from sax_radio.report.plots.spectrum_plot import draw

                contents.append(draw(assessment))
            write_together(dict(zip(outputs, contents, strict=True)))
        click.echo(f"Scenario: {output}" + (f"\nPlot: {plot}" if plot else ""))

    def _read(self) -> dict[str, Scan]:
        scans: dict[str, Scan] = {}
        for path in self.files:
            name = printable(str(path))
            scans[name + "'" * (name in scans)] = read_scan(path, self.plan, self.hints)
            if sum(len(scan.powers) for scan in scans.values()) > MAX_BINS:
                raise InputError(f"the files have over {MAX_BINS:,} bins in the band in all")
        return scans

    def _lines(self, assessment: Assessment, scans: dict[str, Scan]) -> list[str]:
        lines = account(assessment)
        if self.network.site:
            lines += site_remarks(assessment, self.network)
        elif any(scan.source.calibrated for scan in scans.values()):
            lines.append("The levels are calibrated: with --radius-m, they set a site's noise.")
        lines += dict.fromkeys(note for scan in scans.values() for note in scan.notes)
        for name, scan in scans.items():
            where = f" in {name}" * (len(scans) > 1)
            lines += [f"Skipped {what}{where}: {count:,}." for what, count in scan.skipped.items()]
        return lines


def require_distinct(*paths: Path | None) -> None:
    named = [os.path.realpath(path) for path in paths if path]
    if len(set(named)) < len(named):
        raise InputError("give each input and output a file of its own")


def selected_channels(plan: BandPlan, ranges: list[range] | None) -> set[int]:
    numbers = sorted(channel.number for channel in plan.channels)
    for end in (end for chosen in ranges or () for end in (chosen[0], chosen[-1])):
        if end not in numbers:
            raise InputError(
                f"a channel of the {plan.name} plan must be from {in_ranges(numbers)}, not {end}"
            )
    return {n for n in numbers if not ranges or any(n in chosen for chosen in ranges)}
