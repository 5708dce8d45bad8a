"""A result as text, as a notebook's cell and as data frames, and when it cannot be drawn."""

import pytest

import sax_radio
from sax_radio import Channel, InputError, Result, Scenario, Site, Traffic
from sim_backend.channel import SimulatedChannel


class OwnChannel:
    def play(self, seat):
        yield [seat.index] * seat.slots


def test_a_result_converts_to_tidy_frames():
    result = sax_radio.run(Scenario(2, 1000, [Channel(1.0, 1), Channel(0.0, 1)] * 2), OwnChannel)
    assert result.to_frame().iloc[-1][["slot", "regret"]].tolist() == [1000, 1000]
    assert result.to_frame("nodes").acks.tolist() == [1000, 0]
    assert result.to_frame("channels").groupby("channel").load.mean().tolist() == [1, 1, 0, 0]
    assert result.to_frame("summary")[["policy", "regret"]].values.tolist() == [
        ["OwnChannel", 1000]
    ]
    with pytest.raises(InputError, match="did you mean 'nodes'"):
        result.to_frame("node")


def test_a_result_without_an_optimum_shows_itself():
    channels = [Channel([1.0, 0.0], 1, frequency_hz=5e8), Channel([0.0, 1.0], 1, frequency_hz=6e8)]
    site = Site(positions_m=[[30, 40], [0, 100]])
    scenario = Scenario(2, 500, channels, traffic=Traffic(chance=0.1), site=site)
    result = sax_radio.run(scenario, OwnChannel)
    assert result.summary.regret is None
    assert repr(result).startswith("<Result: The nodes delivered")
    assert "The site, by each node" in result._repr_html_()
    assert result.to_frame("nodes").distance_m.tolist() == [50, 100]


def broken(*_):
    raise ZeroDivisionError("in a chart")


def test_a_report_that_cannot_be_drawn_loses_no_figure(tmp_path, monkeypatch):
    sax_radio.run("small", slots=10, out=tmp_path / "run")
    monkeypatch.setattr("sax_radio.report.run.learning_charts.charts", broken)
    with pytest.warns(RuntimeWarning, match="report could not be drawn.*in a chart"):
        result = sax_radio.run("small", slots=500, out=tmp_path / "run", overwrite=True)
    with pytest.warns(RuntimeWarning, match="report could not be drawn"):
        result.save(tmp_path / "copy")
    for folder in (tmp_path / "run", tmp_path / "copy"):
        assert Result.load(folder).summary == result.summary
        assert not (folder / "report.html").exists()  # and so not the earlier run's


def test_a_back_ends_pictures_that_cannot_be_drawn_lose_nothing_else(tmp_path, monkeypatch):
    monkeypatch.setattr(SimulatedChannel, "exhibits", broken)
    with pytest.warns(RuntimeWarning, match="pictures could not be drawn"):
        sax_radio.run("small", slots=500, out=tmp_path)
    assert "500 slots" in (tmp_path / "report.html").read_text()
