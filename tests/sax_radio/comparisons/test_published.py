import json

import pytest

import sax_radio
from sax_radio.comparisons import published


def test_reproduce_table_puts_nine_rows_beside_the_paper(cli):
    done = cli("reproduce", "table", "--seeds=1", "--slots=1000", "--jobs=1", "--json")
    figures = [row["paper"] for row in json.loads(done.stdout)["rows"]]
    assert figures == [0.042, 0.104, 0.231, 0.056, 0.652, 2.478, 0.167, 0.79, 2]


@pytest.mark.parametrize("row", range(9))
def test_acapella_is_within_twice_the_papers_regret(row):
    point = published.table_points(10**7)[row]
    summary = sax_radio.run(point.scenario).summary
    assert summary.regret / 10**7 <= 2 * list(published.TABLE.values())[row]


def test_crowncom_is_within_a_point_of_the_published_figures(cli):
    rows = json.loads(cli("reproduce", "crowncom", "--seeds=2", "--jobs=1", "--json").stdout)[
        "rows"
    ]
    assert [row["paper"] for row in rows] == [0.89, 0.88, 0.83]
    for row in rows:
        assert row["delivery_ratio"] == pytest.approx(row["paper"], abs=0.01)
    # Over 400,000 packets, four standard errors are 0.0024.
    assert rows[2]["closed_form"] == pytest.approx(0.8275, abs=1e-4)
    assert rows[2]["delivery_ratio"] == pytest.approx(rows[2]["closed_form"], abs=0.0024)
