"""A comparison's statistics, tables, figures and folder."""

import csv
import json
import shutil

import numpy as np
import pytest
from scipy import stats

from sax_radio import InputError, RunError
from sax_radio.comparisons.results.statistics import estimate
from sim_backend import Comparison, compare
from tests.support.machine import ROOT

RELEASED = ROOT / "tests/stored/format-1/comparison"


class Fixed:
    def __init__(self, channels=(0, 0, 1)):
        self.channels = channels

    def play(self, seat):
        yield [self.channels[seat.index]] * seat.slots


@pytest.fixture(scope="module")
def three():
    policies = {"_uniform": "random", r"$\best$": Fixed, "crowded": Fixed((0, 1, 1))}
    return compare("small", policies, 5, slots=1000, jobs=1)


def test_intervals_use_students_t():
    mean, margin, sd, _ = estimate([10, 20, 30])
    assert (mean, sd, margin) == (20, 10, pytest.approx(4.303 * 10 / 3**0.5, abs=0.01))
    assert estimate([10]) == (10, None, None, 1)
    assert estimate([]) is None


def test_the_table_is_ranked_and_the_differences_are_paired(three):
    runs, table = three.to_frame(), three.to_frame("table")
    assert list(table["rank"]) == [1, 2, 3]
    assert table.policy[0] == r"$\best$"
    assert list(table.regret_mean) == pytest.approx(sorted(runs.groupby("policy").regret.mean()))
    assert str(three).splitlines()[2].startswith(r"$\best$")

    regrets = runs.pivot(index="seed", columns="policy", values="regret")
    pairs = three.to_frame("differences")
    assert len(pairs) == 3
    for pair in pairs[(pairs.policy == "_uniform") | (pairs.minus == "_uniform")].itertuples():
        test = stats.ttest_rel(regrets[pair.policy], regrets[pair.minus])
        ends = pair.difference_mean + np.array([-1, 1]) * pair.difference_ci95
        assert ends == pytest.approx(tuple(test.confidence_interval()))
        assert pair.p_value == pytest.approx(test.pvalue, rel=1e-6)


def test_a_saved_folder_loads_back_with_tidy_curves_and_figures_for_a_paper(three, tmp_path):
    three.save(tmp_path)
    loaded = Comparison.load(tmp_path)
    assert (loaded.finished, str(loaded)) == (three.finished, str(three))

    rows = list(csv.DictReader((tmp_path / "curves.csv").open()))
    assert list(rows[0]) == ["policy", "seed", "slot", "regret"]
    assert len(rows) == len(three.to_frame("curves"))
    ends = [float(row["regret"]) for row in rows if row["slot"] == "1000"]
    assert ends == pytest.approx([run.regret for run in three.runs], abs=1e-3)

    pdf, svg = (tmp_path / "regret.pdf").read_bytes(), (tmp_path / "regret.svg").read_text()
    assert (b"/FontFile2" in pdf, b"/Type3" in pdf) == (True, False)
    assert all(f">{label}<" in svg for label in ("_uniform", r"$\best$", "regret", "slot"))
    with pytest.raises(InputError, match="not empty"):
        three.save(tmp_path)


def test_charts_that_cannot_be_drawn_lose_no_table(three, tmp_path, monkeypatch):
    monkeypatch.setattr(Comparison, "_charts", property(lambda _: 1 / 0))
    with pytest.warns(RuntimeWarning, match="could not be drawn.*ZeroDivisionError"):
        three.save(tmp_path)
    assert Comparison.load(tmp_path).runs == three.runs
    assert (tmp_path / "table.csv").exists()


def test_one_seed_gives_no_interval(three):
    one = Comparison([run for run in three.finished if run.summary.seed == 0], [], "one", 3)
    assert "±" not in str(one)
    assert "CI" not in str(one)
    assert "one seed cannot tell" in str(one)
    assert one.to_frame("table").regret_ci95.isna().all()
    assert not one.figure().axes[0].collections  # no band


def test_a_released_folder_loads_whole():
    loaded = Comparison.load(RELEASED)
    listed = json.loads((RELEASED / "comparison.json").read_text())["runs"]
    assert [run.acks for run in loaded.runs] == [run["acks"] for run in listed]
    table = loaded.to_frame("table").set_index(["policy", "nodes"])
    for row in csv.DictReader((RELEASED / "table.csv").open()):
        ours = table.loc[row["policy"], int(row["nodes"])]
        for name in ("runs", "regret_mean", "regret_ci95", "regret_sd"):
            assert ours[name] == pytest.approx(float(row[name]), rel=1e-5)
    assert "Regret against nodes" in loaded._repr_html_()


def test_a_released_sweep_of_the_gap_outlives_a_spreadsheet_but_not_sorting(tmp_path):
    """The stored folder swept nodes, and here its tables call that axis the gap."""
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
    (tmp_path / "table.csv").write_text("policy;gap\r\nrandom;0,2\r\n", "utf-16")
    runs = Comparison.load(RELEASED).runs
    rows = [f"{run.regret};{run.nodes / 10}".replace(".", ",") for run in runs]
    (tmp_path / "runs.csv").write_text("\r\n".join(["regret;gap", *rows]), "utf-8-sig")
    assert list(Comparison.load(tmp_path).to_frame().gap) == [run.nodes / 10 for run in runs]
    (tmp_path / "runs.csv").write_text("\n".join(["regret;gap", *reversed(rows)]))
    with pytest.raises(InputError, match="in the order"):
        Comparison.load(tmp_path)


def test_a_folder_that_lacks_something_says_what(tmp_path):
    with pytest.raises(InputError, match="not a comparison's folder"):
        Comparison.load(tmp_path)
    shutil.copytree(RELEASED / "finished", tmp_path / "finished")  # as a killed comparison leaves
    assert Comparison.load(tmp_path).ranking.axes == ["nodes"]
    shutil.copy(RELEASED / "comparison.json", tmp_path)
    (first := next((tmp_path / "finished").iterdir())).write_text("{")
    with pytest.raises(InputError, match=f"{first.name} is damaged"):
        Comparison.load(tmp_path)
    first.unlink()
    with pytest.raises(InputError, match="lacks a run"):
        Comparison.load(tmp_path)


def test_python_is_told_when_every_run_fails():
    with pytest.raises(RunError, match=r"2 of 2 runs failed, such as Fixed, seed 0: .*IndexError"):
        compare("small", [Fixed(())], 2, jobs=1)
