"""A run's summary as the terminal shows it."""

from __future__ import annotations

from nodes.terminal.console import show_rows, stdout
from sax_radio.report.run import figures
from sax_radio.results.summary import Summary


def show_summary(summary: Summary) -> None:
    scenario = summary.scenario or "a scenario"
    stdout.print(f"{summary.policy} on {scenario} ({summary.backend}, seed {summary.seed})")
    if summary.partial:
        stdout.print(f"Partial: {summary.slots:,} of {summary.horizon:,} slots.", style="bold red")
    stdout.print(summary.verdict, style="bold green" if summary.did_well else "bold yellow")
    shown = [*figures.leading(summary), *figures.further(summary), *figures.of_events(summary)]
    show_rows((name, f"{value} {detail}".rstrip()) for name, value, detail in shown)
