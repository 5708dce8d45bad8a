import re
import subprocess
import sys

import pytest

import sax_radio
from nodes.terminal.listing import show_built_ins
from nodes.terminal.run_summary import show_summary
from sax_radio import Channel, Scenario
from sax_radio.policy import Note
from sax_radio.report import render
from sax_radio.report.charts import Axis
from sax_radio.report.run import timeline


def test_the_report_is_self_contained_and_tells_the_story():
    page = render(sax_radio.run("small"))
    assert set(re.findall(r'(?:src|href)="(.{0,22})', page)) == {"data:image/png;base64,"}
    assert page.count("<figure") == 5
    assert "signal on channel 0, which holds 2" in page
    assert "settled on the best allocation" in page


def test_a_report_needs_no_matplotlib():
    program = (
        "import sys, sax_radio, sax_radio.report as report\n"
        "result = sax_radio.run('small', slots=50)\n"
        "assert '<figure' in report.render(result)\n"
        "assert '<figure' not in report.render(result, pictures=False)\n"
        "assert 'matplotlib' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_users_text_stays_text():
    class Chatty:
        def play(self, seat):
            seat.log.phase(r"$\broken{ <i>x")
            seat.log.message("<img src=x>")
            yield [0] * 100

    name = r"<script>$\frac$ 頻道"
    page = render(sax_radio.run(Scenario(1, 100, [Channel(0.5, 1, name)], name=name), Chatty))
    assert not {"<script>", "<img src=x>", "<i>x"} & set(re.findall("<i>x|<[^>]*>", page))
    assert "&lt;script&gt;" in page


def test_nodes_that_decoded_differently_are_shown_apart():
    logs = [[Note(5, "message", text)] for text in ("a", "a", "b", "a")]
    assert timeline.messages(logs) == [(5, {"a": "0, 1, 3", "b": "2"})]


def test_a_run_of_no_slots_shows_no_figure(tmp_path, capsys):
    class Broken:
        def play(self, seat):
            raise ValueError("at once")
            yield

    with pytest.raises(sax_radio.RunError):
        sax_radio.run("small", Broken, out=tmp_path)
    show_summary(sax_radio.Result.load(tmp_path).summary)
    page = (tmp_path / "report.html").read_text().partition("<body>")[2]
    for text in (page, capsys.readouterr().out):
        assert "nothing to judge" in text
        assert "%" not in text
        assert "fairness" not in text


def test_the_terminal_sums_up_a_large_network(capsys):
    show_summary(sax_radio.run(Scenario(100, 50, [Channel(0.5, 3)] * 40), "random").summary)
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) <= 10
    assert max(len(re.findall(r"\d[\d,.]*", line)) for line in lines) <= 4


def test_the_list_gives_sizes_and_options(capsys):
    show_built_ins()
    listed = capsys.readouterr().out
    assert re.search(r"incumbent +6 nodes, 5 channels, 400,000 slots, 3 events", listed)
    assert "Options: delta=0.001, rotate=false" in listed


def test_a_logarithmic_axis_says_so():
    assert Axis.around("regret", [10, 1e5]).title == "regret (log scale)"
    assert Axis.around("regret", [10, 50]).title == "regret"
    assert not Axis.around("regret", [0, 1e5]).log
