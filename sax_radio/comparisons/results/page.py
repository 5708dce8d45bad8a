"""The report of a comparison, and its figures as files."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TypeAlias

from sax_radio.comparisons.results import wording
from sax_radio.comparisons.results.group import DELIVERY, Ranking
from sax_radio.report.charts import Chart
from sax_radio.report.page import fill
from sax_radio.storage.writing import atomic

Rows: TypeAlias = Sequence[Mapping[str, str]]
MAX_FAILURES = 50


def render(
    ranking: Ranking,
    charts: Sequence[Chart],
    rows: Rows,
    failures: Sequence[str],
    target: float,
    **values: object,
) -> str:
    """`values` are the `title`, the number of runs `planned`, and the `layout` to extend."""
    return fill(
        "comparison.html",
        size=wording.describe_size(ranking) if ranking.groups else "",
        headline=wording.headline(ranking),
        capacities=wording.capacity_rows(ranking, target),
        table=rows,
        points=[str(group.point) for group in ranking.groups],
        deployment=ranking.measure == DELIVERY,
        flows=ranking.flows,
        charts=charts,
        failures=failures[:MAX_FAILURES],
        failed=len(failures),
        finished=sum(len(group.runs) for group in ranking.groups),
        **values,
    )


def write_figures(charts: Mapping[str, Chart], folder: Path) -> None:
    from sax_radio.report.paper_figure import draw

    for name, chart in charts.items():
        figure = draw(chart)
        for kind in ("png", "pdf", "svg"):
            with atomic(folder / f"{name}.{kind}") as file:
                figure.savefig(file, format=kind)
            figure.set_layout_engine("none")  # the first layout serves all, and takes half the time
