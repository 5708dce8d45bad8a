"""The page in a real browser."""

import signal

import pytest
from playwright.sync_api import expect

import sax_radio
from tests.support.browser import PHONE, chromium, overflow_px, visit
from tests.support.hub_runs import finished
from tests.support.machine import wait_until
from tests.support.networks import assert_same_trace
from tests.support.watching import url_of

MARKUP = "<img src=x onerror=alert(1)>"
SCENARIO = f"""
name = "{MARKUP}"
nodes = 4
slots = 1_000_000_000
channel = [
    {{ mean = 0.9, capacity = 2, name = "{MARKUP}" }},
    {{ mean = 0.8, capacity = 2 }},
    {{ mean = 0.4, capacity = 2 }},
]
"""
DOTS_ON_EACH_CARD = """() => [...document.querySelectorAll(".channel")].map(card => {
    const box = card.getBoundingClientRect();
    return [...document.querySelectorAll(".dot")].map(dot => dot.getBoundingClientRect())
        .filter(d => box.left < d.x && d.right < box.right && box.top < d.y && d.y < box.bottom)
        .length;
})"""

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def test_nodes_move_away_from_an_incumbent_and_the_saved_run_repeats(browser, start, tmp_path):
    (tmp_path / "s.toml").write_text(SCENARIO)
    options = "--policy=acapella-fast", "--realtime", "--watch=0", "--out=run", "--trace=a.npz"
    run = start("run", "s.toml", *options, "--json")
    with visit(browser, url_of(run)) as page:
        expect(page.get_by_role("status")).to_have_text("live")
        page.get_by_role("button", name="100×").click()  # noqa: RUF001
        wait_until(lambda: "settled" in page.get_by_role("switch").first.inner_text())
        wait_until(lambda: page.evaluate(DOTS_ON_EACH_CARD) == [2, 2, 0])
        page.get_by_role("button", name="Add incumbent on channel 0").click()
        wait_until(lambda: page.evaluate(DOTS_ON_EACH_CARD) == [0, 2, 2])

        page.get_by_role("button", name="Pause").click()
        expect(page.get_by_role("status")).to_have_text("paused")
        slot = page.locator("#slot").inner_text()
        page.get_by_role("switch", name="Node 3").click()
        expect(page.get_by_role("switch", name="Node 3")).not_to_be_checked()
        assert page.locator("#slot").inner_text() == slot
        page.get_by_role("button", name="Resume").click()
        expect(page.locator("#slot")).not_to_have_text(slot)

        assert MARKUP in page.locator("h1").inner_text()
        assert MARKUP in page.locator(".channel").first.inner_text()
        assert page.locator("img").count() == 0
        run.send_signal(signal.SIGINT)
        expect(page.get_by_role("alert")).to_contain_text("interrupted")
    slots = finished(run, status=130)["slots"]
    saved = tmp_path / "run/scenario.toml"
    sax_radio.run(saved, "acapella-fast", slots=slots, trace=tmp_path / "b.npz")
    assert_same_trace(tmp_path / "a.npz", tmp_path / "b.npz")


def test_200_nodes_fit_a_phone(browser, start, tmp_path):
    channels = "[[channel]]\nmean = 0.5\ncapacity = 6\n" * 40
    (tmp_path / "s.toml").write_text(f"nodes = 200\nslots = 100_000\n{channels}")
    run = start("run", "s.toml", "--policy=random", "--realtime", "--watch=0", "--json")
    with visit(browser, url_of(run), PHONE) as page:
        wait_until(lambda: sum(page.evaluate(DOTS_ON_EACH_CARD)) == 200)
        assert page.get_by_role("switch").count() == 200
        assert overflow_px(page) == 0


def test_with_flows_the_page_judges_messages(browser, start, tmp_path):
    flow = f'slot_s = 1\nflow = [{{ name = "{MARKUP}", every_s = 50 }}]\n'
    (tmp_path / "s.toml").write_text(SCENARIO + flow)
    run = start("run", "s.toml", "--policy=aloha", "--realtime", "--watch=0", "--json")
    with visit(browser, url_of(run), PHONE) as page:
        page.get_by_role("switch", name="Node 3").click()
        page.get_by_role("button", name="100×").click()  # noqa: RUF001
        expect(page.get_by_role("switch", name="Node 3")).not_to_be_checked()
        expect(page.locator(".figures div", has_text="Nodes cut off")).to_have_text(
            "Nodes cut off1"
        )
        expect(page.locator("#flows")).to_contain_text("radio off")
        expect(page.locator("#flows")).to_contain_text(MARKUP)
        assert (page.locator("#measure-name").inner_text(), overflow_px(page)) == ("In time now", 0)
    run.send_signal(signal.SIGINT)
    assert finished(run, status=130)["cut_off"] == [3]
