"""A comparison from the command line, for `compare` and `reproduce`."""

from __future__ import annotations

import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import click

from nodes.cli.outputs import output_folder
from nodes.terminal import console, tables
from nodes.terminal.status import StatusLine
from sax_radio.comparisons.batch import SKIPPING_THE_CHECK, Batch
from sax_radio.comparisons.jobs import Job
from sax_radio.comparisons.published import Row
from sax_radio.comparisons.results.group import Group
from sax_radio.comparisons.store import resumable
from sax_radio.errors import InputError, RunError
from sax_radio.results.verdicts import GOOD_DELIVERY
from sax_radio.runs.result import report_or_folder
from sim_backend import Comparison


def labelled(policies: Sequence[str], labels: Sequence[str]) -> Sequence[str] | dict[str, str]:
    if not labels:
        return policies
    if not len(policies) == len(labels) == len(set(labels)):
        raise InputError(f"give a different --label for each of: {', '.join(policies)}")
    return dict(zip(labels, policies, strict=True))


@dataclass
class ComparisonCommand:
    """The options that both commands have."""

    jobs: int | None
    scheduler: str | None
    out: Path | None
    overwrite: bool
    as_json: bool
    resume: bool
    target: float = GOOD_DELIVERY

    def run(
        self, planned: Sequence[Job], title: str, beside: Callable[[Group], Row] | None = None
    ) -> None:
        """Results are shown before they are saved, and also if the work was cut short."""
        resume = resumable(self.out, self.overwrite, self.resume)
        folder = output_folder(self.out, "comparison", self.as_json, self.overwrite, resume=resume)
        batch = Batch(planned, title, folder, self.target, vouched_for=self.resume)
        stop: BaseException | None = None
        try:
            with console.progress("runs", len(planned)) as advance:
                batch.run(self.jobs, self.scheduler, advance, StatusLine())
        except (KeyboardInterrupt, RunError) as error:
            stop = error
        comparison = batch.comparison
        rows = [(group, beside(group)) for group in comparison.ranking.groups] if beside else []
        self._show(comparison, rows)
        words = [row.words for _, row in rows]
        try:
            if batch.save(comparison, words, cut_short=bool(stop)) and folder and not self.as_json:
                console.show_path(*report_or_folder(folder.path))
        except KeyboardInterrupt as error:
            stop = error
        if stop and folder and comparison.runs:
            less = " and without --overwrite" * self.overwrite
            out = shlex.quote(str(folder.path))
            click.echo(f"To resume, repeat the command with --out {out}{less}", err=True)
            if not (self.resume or all(job.is_self_contained for job in planned)):
                click.echo(SKIPPING_THE_CHECK, err=True)
        if stop:
            raise stop
        if comparison.failures:
            raise RunError(f"{len(comparison.failures):,} of {len(planned):,} runs failed")

    def _show(self, comparison: Comparison, rows: Sequence[tuple[Group, Row]]) -> None:
        if self.as_json:
            beside = [{"policy": group.policy, **group.point, **row.figures} for group, row in rows]
            click.echo(comparison.to_json(**{"rows": beside} if rows else {}), nl=False)
        elif rows:
            tables.show(list(rows[0][1].words), [list(row.words.values()) for _, row in rows])
        elif comparison.runs:
            console.stdout.print(str(comparison), soft_wrap=True)
