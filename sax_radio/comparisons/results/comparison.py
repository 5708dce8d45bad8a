"""A comparison's results: as tables, figures and a report, in memory and as a folder."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sax_radio import InputError
from sax_radio.comparisons.results import loading, page, wording
from sax_radio.comparisons.results.charts import Charts
from sax_radio.comparisons.results.group import Ranking
from sax_radio.comparisons.results.page import Rows
from sax_radio.comparisons.results.run import FINISHED, Run, write_run
from sax_radio.comparisons.results.tables import TABLES
from sax_radio.errors import unknown
from sax_radio.report.charts import Chart
from sax_radio.report.text import aligned
from sax_radio.results.summary import FORMAT, Summary
from sax_radio.results.verdicts import GOOD_DELIVERY
from sax_radio.runs.result import dispensable
from sax_radio.storage.folders import OutputFolder
from sax_radio.storage.formats import to_json
from sax_radio.storage.writing import write_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Comparison", "Rows"]


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """`print` gives its ranked table, and a notebook shows its report."""

    finished: Sequence[Run]
    failures: list[str]
    """One line for each run that failed."""
    title: str
    planned: int
    target: float = GOOD_DELIVERY
    """The delivery ratio, or the share in time, at which a sweep of nodes is judged."""
    out: Path | None = None

    @classmethod
    def load(cls, folder: str | os.PathLike[str]) -> Comparison:
        """Read the folder that `compare` or `reproduce` wrote, finished or not."""
        runs, index = loading.read_folder(Path(folder))
        title = index.title or f"Policies compared on {runs[0].summary.scenario or 'a scenario'}"
        planned = max(index.planned, len(runs) + len(index.failures))
        return cls(runs, index.failures, title, planned, index.target, Path(folder))

    @property
    def runs(self) -> list[Summary]:
        """By point, then policy, then seed. Each one's `policy` is its label."""
        return [run.summary for run in self.finished]

    @cached_property
    def ranking(self) -> Ranking:
        return Ranking(self.finished)

    def to_frame(self, table: str = "runs") -> Any:
        """`runs`, `table`, `differences` or `curves` as a pandas data frame, like its CSV file."""
        if table not in TABLES:
            raise InputError(unknown("table", table, TABLES))
        return TABLES[table](self.ranking).to_frame()

    def figure(self, name: str | None = None) -> Figure:
        """A Matplotlib figure for a paper, by the name of its file. The default is the first."""
        from sax_radio.report.paper_figure import draw

        name = next(iter(self._charts), "regret") if name is None else name
        if name not in self._charts:
            raise InputError(unknown("figure", name, self._charts))
        return draw(self._charts[name])

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write a folder that `load` reads. If that fails, the folder stays as it was."""
        with closing(OutputFolder(Path(folder), overwrite)) as out, out.replacing() as draft:
            for run in self.finished:
                write_run(run, draft / FINISHED)
            self.write(draft)

    def write(self, folder: Path, rows: Rows = (), figures: bool = True) -> None:
        """All files but the runs' own. `rows` replace the report's usual table."""
        for name, make in TABLES.items():
            make(self.ranking).write_csv(folder / f"{name}.csv")
        write_text(folder / "comparison.json", self.to_json())
        with dispensable("the report"):
            write_text(folder / "report.html", self._render("base.html", rows))
        if figures:
            with dispensable("the figures"):
                page.write_figures(self._charts, folder)

    def to_json(self, **more: object) -> str:
        index = {"runs": self.runs, "failures": self.failures, "format": FORMAT}
        facts = {"title": self.title, "planned": self.planned, "target": self.target}
        tables = {name: TABLES[name](self.ranking).records() for name in ("table", "differences")}
        capacities = [capacity._asdict() for capacity in self.ranking.capacities(self.target)]
        return to_json(index | facts | tables | {"capacities": capacities} | more)

    def __repr__(self) -> str:
        return f"<Comparison: {self.title}, {len(self.finished):,} of {self.planned:,} runs>"

    def __str__(self) -> str:
        tables = (wording.rows(self.ranking), wording.capacity_rows(self.ranking, self.target))
        texts = [
            aligned(list(rows[0]), [list(r.values()) for r in rows]) for rows in tables if rows
        ]
        return "\n\n".join(filter(None, [*texts, wording.headline(self.ranking)])) or repr(self)

    def _repr_html_(self) -> str:
        return self._render("fragment.html")

    @cached_property
    def _charts(self) -> dict[str, Chart]:
        return Charts(self.ranking, self.target).by_name()

    def _render(self, layout: str, rows: Rows = ()) -> str:
        return page.render(
            self.ranking,
            list(self._charts.values()),
            rows or wording.rows(self.ranking),
            self.failures,
            self.target,
            title=self.title,
            planned=self.planned,
            layout=layout,
        )
