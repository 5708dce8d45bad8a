"""Every kind of report as Chromium lays it out, on a phone and on a desktop."""

import io

import numpy as np
import pytest
from PIL import Image

import sax_radio
from sax_radio import Channel, Event, Radio, Scenario
from sax_radio.report.page import BLUE, RED, rgb
from sim_backend import Comparison, compare
from tests.support.browser import DESKTOP, PHONE, chromium, overflow_px, visit
from tests.support.machine import ROOT

LONG = "W" * 60
FOUR = [Channel(0.9 - n / 5, 2, str(17 + n), 491e6 + n * 6e6) for n in range(4)]
EVENTS = [Event(5 * n + 5, n % 4, n % 7 / 7) for n in range(1000)]
SMALLEST_TEXT = """() => Math.min(...[...document.querySelectorAll("figure *")]
    .filter(box => box.innerText).map(box => parseFloat(getComputedStyle(box).fontSize)))"""


def many(count):
    return [Channel(0.9 - 0.8 * n / count, 1 + n % 2) for n in range(count)]


class Pile:
    def play(self, seat):
        yield [0] * seat.slots


RUNS = {
    "phases and messages": ("small", "acapella"),
    "long names": (Scenario(2, 50, [Channel(0.5, 1, LONG, 5e8)] * 2, name=LONG), "random"),
    "40 channels": (Scenario(100, 500, many(40)), "random"),
    "1,000 events": (Scenario(4, 6000, FOUR, EVENTS), "random"),
    "a site": (sax_radio.load_scenario("farm", 2000), "random"),
}


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def assert_fits_a_phone(browser, folder):
    with visit(browser, folder / "report.html", PHONE) as page:
        page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
        assert page.locator("figure").count() > 0
        assert overflow_px(page) == 0
        assert page.evaluate(SMALLEST_TEXT) >= 12


def share_painted(page, title, colour):
    plot = page.locator("figure", has_text=title).first.locator(".plot")
    pixels = np.array(Image.open(io.BytesIO(plot.screenshot())).convert("RGB"))
    return (abs(pixels - rgb(colour)).max(axis=2) < 12).mean()


def test_the_measure_of_overflow_sees_a_wide_table(browser, tmp_path):
    (tmp_path / "wide.html").write_text("<body style='margin: 0'><table width=500><td>x</table>")
    with visit(browser, tmp_path / "wide.html", PHONE) as page:
        assert overflow_px(page) == 110


@pytest.mark.parametrize("name", RUNS)
def test_a_runs_report_fits_a_phone(browser, tmp_path, name):
    sax_radio.run(*RUNS[name], out=tmp_path)
    assert_fits_a_phone(browser, tmp_path)


@pytest.mark.parametrize("waveform", ["ofdm", "narrowband"])
def test_a_radio_runs_report_fits_a_phone_and_opens_with_the_radio(
    browser, gnuradio, tmp_path, waveform
):
    scenario = Scenario(4, 12, FOUR[:2], radio=Radio(waveform=waveform))
    sax_radio.run(scenario, "random", backend="gnuradio", out=tmp_path)
    assert_fits_a_phone(browser, tmp_path)
    with visit(browser, tmp_path / "report.html") as page:
        picture = page.locator("img").first.bounding_box()
        assert picture["y"] + picture["height"] < DESKTOP["height"]


def test_the_stations_report_fits_a_phone(browser, cli, tmp_path):
    cli("report", ROOT / "tests/stored/stations-2")
    assert_fits_a_phone(browser, tmp_path)


def test_a_comparisons_report_fits_a_phone(browser, tmp_path):
    sweeps = {"nodes": [10, 20], "period": [5, 50]}
    site = compare("farm", {LONG: Pile, "random": "random"}, 2, slots=200, sweeps=sweeps, jobs=1)
    for comparison in (site, Comparison.load(ROOT / "tests/stored/format-1/comparison")):
        comparison.write(tmp_path, figures=False)
        assert_fits_a_phone(browser, tmp_path)


def test_the_largest_network_is_small_and_tells_its_story_on_the_first_screen(browser, tmp_path):
    sax_radio.run(Scenario(256, 3000, many(256)), "random", out=tmp_path)
    assert (tmp_path / "report.html").stat().st_size < 5e6
    assert_fits_a_phone(browser, tmp_path)
    for screen, last_chart in ((PHONE, "Share of the optimum"), (DESKTOP, "Load on each channel")):
        with visit(browser, tmp_path / "report.html", screen) as page:
            assert "of the optimum" in page.locator(".verdict").inner_text()
            plot = page.locator("figure", has_text=last_chart).locator(".plot").bounding_box()
            assert plot["y"] + plot["height"] <= screen["height"]
            assert page.evaluate("document.body.scrollHeight") < 3 * screen["height"] + 700


@pytest.mark.parametrize(
    ("channels", "title"), [(4, "Transmitters on each channel"), (40, "Load on each channel")]
)
def test_a_sustained_overload_is_red_and_not_blue(browser, tmp_path, channels, title):
    sax_radio.run(Scenario(3, 30_000, many(channels)), Pile, out=tmp_path)
    with visit(browser, tmp_path / "report.html") as page:
        assert share_painted(page, title, RED) > 0.4 / channels
        assert share_painted(page, title, BLUE) == 0


def test_a_thousand_events_leave_the_regret_plot_clear(browser, tmp_path):
    sax_radio.run(*RUNS["1,000 events"], out=tmp_path)
    with visit(browser, tmp_path / "report.html") as page:
        assert share_painted(page, "ACKs lost so far", "#ffffff") > 0.85


def test_a_sites_report_leads_with_delivery_and_its_map(browser, tmp_path):
    sax_radio.run(*RUNS["a site"], out=tmp_path)
    with visit(browser, tmp_path / "report.html") as page:
        assert page.locator(".figures div").first.inner_text().startswith("delivery ratio")
        plot = page.locator("figure.map .plot").bounding_box()
        assert plot["y"] < DESKTOP["height"] / 2
        assert plot["width"] == pytest.approx(plot["height"], abs=1)
