"""The pages in headless Chromium, at a desktop's width and a small phone's."""

import os
import shutil
from contextlib import contextmanager
from dataclasses import replace

import pytest
from playwright.sync_api import expect, sync_playwright

from mudik.parallel import Failure
from mudik.report.index import batch_page, summarise
from mudik.report.page import series_page

pytestmark = pytest.mark.slow

DESKTOP = {"viewport": {"width": 1280, "height": 800}}
PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True}
WIDTHS = pytest.mark.parametrize("device", [DESKTOP, PHONE], ids=["desktop", "phone"])
FITS = "document.documentElement.scrollWidth <= document.documentElement.clientWidth"
NOTHING_CUT_OFF = (
    "() => [...document.querySelectorAll('.scroll')].every(s => s.scrollWidth <= s.clientWidth + 1)"
)


@pytest.fixture(scope="module")
def browser():
    found = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if not found:
        reason = "needs Chromium on the PATH"
        (pytest.fail if os.environ.get("MUDIK_REQUIRE_ALL") else pytest.skip)(reason)
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=found, args=["--disable-gpu"])
        yield launched
        launched.close()


@pytest.fixture
def opened(browser, tmp_path):
    """Gives a function that shows a page. Afterwards, nothing may have gone wrong in any."""

    @contextmanager
    def session(device):
        page, problems, files = browser.new_page(offline=True, **device), [], []
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", problems.append)
        page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url in files or problems.append(request.url))

        def show(html):
            path = tmp_path / f"{len(files)}.html"
            path.write_text(html, encoding="utf-8")
            files.append(path.as_uri())
            page.goto(files[-1])
            page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
            assert page.evaluate(FITS), page.title()
            page.wait_for_function(NOTHING_CUT_OFF, timeout=5000)
            return page

        yield show
        page.close()
        assert problems == []

    return session


@WIDTHS
def test_reports_open_without_an_error_a_request_or_sideways_scroll(opened, studied, device):
    with opened(device) as show:
        for kind, lang in [
            *(("calm", "en"), ("collapse", "id"), ("short", "en"), ("paper", "id")),
            *(("negative", "id"), ("huge", "id"), ("gappy", "en")),
        ]:
            page = show(series_page(studied(kind), lang))
            assert page.locator("path.forecast").first.bounding_box()["width"] > 0


def test_the_answers_fit_on_a_desktops_first_screen_even_with_warnings(opened, studied):
    with opened(DESKTOP) as show:
        cards = show(series_page(studied("short"), "id")).locator(".card").all()
        assert len(cards) == 4
        for card in cards:
            expect(card).to_be_in_viewport(ratio=1)


@pytest.mark.parametrize(("device", "action"), [(DESKTOP, "hover"), (PHONE, "tap")])
def test_hovering_or_tapping_a_month_shows_its_values(opened, studied, device, action):
    outcome = studied("calm")
    with opened(device) as show:
        page = show(series_page(outcome))
        plot, tip = page.locator(".plot").first, page.locator(".tip").first
        expect(tip).to_be_hidden()
        eid = plot.locator(".mark").last.bounding_box()
        point = {"x": eid["x"] + eid["width"] / 2 - plot.bounding_box()["x"], "y": 60}
        getattr(plot, action)(position=point)
        expect(tip).to_contain_text("March 2026 · Eid al-Fitr")
        expect(tip).to_contain_text(f"{outcome.prediction.mean[2]:,.0f}")
        expect(tip).to_be_in_viewport(ratio=1)
        getattr(page.locator("h1"), action)()
        expect(tip).to_be_hidden()


def test_the_arrow_keys_walk_through_the_months(opened, studied):
    with opened(DESKTOP) as show:
        page = show(series_page(studied("short")))
        for key, month in [
            ("Tab", "December 2026"),
            ("ArrowLeft", "November 2026"),
            ("Home", "November 2023"),
        ]:
            page.keyboard.press(key)
            expect(page.locator(".tip").first).to_contain_text(month)


@WIDTHS
def test_users_text_stays_text_in_every_page(
    opened, studied, statuses, status_html, hostile, device
):
    outcome = studied("hostile")
    assert hostile in outcome.model.engine.inputs
    summary = summarise(outcome)
    links = {summary.name: "javascript:alert(1)"}
    with opened(device) as show:
        for html in (
            series_page(outcome, "id"),
            batch_page([summary], {hostile: Failure(hostile)}, links),
            status_html(statuses, lang="id"),
        ):
            page = show(html)
            assert hostile in page.locator("body").inner_text()
            page.evaluate("document.querySelectorAll('.plot').forEach(plot => plot.focus())")
            assert page.locator("script").count() == 1
            assert page.locator("img, a[href^='javascript:']").count() == 0


def test_an_index_of_ten_thousand_series_can_be_searched(opened, studied):
    summary = summarise(studied("calm"))
    summaries = [replace(summary, name=f"shop {number:04d}") for number in range(10_000)]
    shown = "[...document.querySelectorAll('tbody tr:not([hidden])')].map(row => row.innerText)"
    with opened(PHONE) as show:
        page = show(batch_page(summaries, {}, {}, "id"))
        assert len(page.evaluate(shown)) == 100
        page.click("button")
        assert page.inner_text("output") == "600 dari 10.000"
        page.fill("input", "SHOP 9876")
        assert [row[:9] for row in page.evaluate(shown)] == ["shop 9876"]
