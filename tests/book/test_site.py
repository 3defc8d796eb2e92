"""The built site as a reader meets it: from file://, in Chromium, with no network.

Build it first, as `make book PROFILE=quick` does. DMEANDS_SITE names another build's folder of
HTML, and DMEANDS_BROWSER a browser that is not on the PATH.
"""

import json
import os
import re
import shutil
import sys
from collections import defaultdict
from contextlib import contextmanager
from pathlib import Path

import altair as alt
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect, sync_playwright

from dmeands.book.render import notebook_files
from dmeands.report.charts import MOST_BYTES, show_chart
from dmeands.report.folder import BUILD_VARIABLE, original_book

BROWSERS = (os.environ.get("DMEANDS_BROWSER"), "google-chrome", "chromium", "chromium-browser")
RESPONDING = ("problem", "scorecard", "playground", "portfolio")
PHONE = 390
expect.set_options(timeout=30_000)


def missing(reason):
    if os.environ.get("CI") and sys.platform == "linux":
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="module")
def site():
    folder = Path(os.environ.get("DMEANDS_SITE") or original_book() / "_build" / "html").resolve()
    if not (folder / "index.html").is_file():
        missing(f"there is no built site in {folder}: run make book PROFILE=quick")
    return folder


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, filter(None, BROWSERS))), None)
    if program is None:
        missing("there is no Chromium or Chrome on the PATH, nor one in DMEANDS_BROWSER")
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@contextmanager
def tab(browser, width=PHONE, **options):
    """A tab that must end with no error in its console, and no request to the network."""
    options = {"reduced_motion": "reduce", **options}
    page = browser.new_page(offline=True, viewport={"width": width, "height": 800}, **options)
    faults = []
    page.on("console", lambda line: line.type == "error" and faults.append((page.url, line.text)))
    page.on("pageerror", lambda error: faults.append((page.url, error.message)))
    page.on("request", lambda asked: asked.url.startswith("http") and faults.append(asked.url))
    try:
        yield page
    finally:
        page.close()
    assert faults == []


def visit(page, file):
    """Open a page, and wait until all its charts are drawn."""
    page.goto(file.as_uri())
    expect(page.locator(".book-chart:not(.live):visible")).to_have_count(0)
    return page.locator(".book-chart").first


def drawing(chart):
    return chart.locator("svg.marks").inner_html()


def move(control):
    """Take a slider to its far end, or pick another option."""
    if control.evaluate("control => control.tagName") == "SELECT":
        control.select_option(index=int(control.evaluate("menu => menu.selectedIndex") == 0))
    elif control.get_attribute("type") == "range":
        is_low = control.evaluate("s => s.value - s.min < s.max - s.value")
        control.press("End" if is_low else "Home")
    else:
        control.click()


@pytest.mark.parametrize("name", RESPONDING)
def test_a_figure_answers_its_control(site, browser, name):
    with tab(browser, color_scheme="dark") as page:
        chart = visit(page, site / "notebooks" / f"{name}.html")
        assert page.locator("script[src$='charts.js']").count() == 1
        words = chart.locator("img").get_attribute("alt")
        assert len(words) > 20
        expect(chart.locator(".vega-embed")).to_have_attribute("aria-label", words)
        # The figure keeps its own ground, on which its colours were chosen.
        expect(chart.locator("svg.marks")).to_have_css("background-color", "rgb(255, 255, 255)")
        assert float(chart.locator("svg.marks").get_attribute("width")) <= PHONE

        before = drawing(chart)
        move(chart.locator("select, input[type=range], input[type=radio]:not(:checked)").first)
        page.wait_for_function(
            "before => document.querySelector('svg.marks').innerHTML !== before", arg=before
        )

        still = chart.locator("img")
        expect(still).to_be_hidden()
        page.emulate_media(media="print")
        expect(still).to_be_visible()
        expect(chart.locator("svg.marks")).to_be_hidden()
        assert still.evaluate("image => image.naturalWidth") > PHONE
        picture = (site / "notebooks" / still.get_attribute("src")).stat().st_size
        assert len(chart.locator("script").text_content()) + picture <= MOST_BYTES


def test_the_portfolio_s_plans_follow_a_dragged_range(site, browser):
    with tab(browser, 1400) as page:
        chart = visit(page, site / "notebooks" / "portfolio.html")
        tally = chart.locator("svg text", has_text="Plans that remain")
        before = tally.text_content()
        # The chart starts from the thresholds of the prose, and must agree with it.
        left = re.search(r"leaves (\d+)", page.locator("article").inner_text())[1]
        assert f": {left} of" in before
        strip = chart.locator("svg .mark-rect.role-mark:not([class*=brush])").first
        strip.scroll_into_view_if_needed()
        box = strip.bounding_box()
        page.mouse.move(box["x"] + 0.1 * box["width"], box["y"] + box["height"] / 2)
        page.mouse.down()
        page.mouse.move(box["x"] + 0.35 * box["width"], box["y"] + box["height"] / 2, steps=3)
        page.mouse.up()
        expect(tally).not_to_have_text(before)
        chart.locator("input[type=range]").first.press("End")
        expect(tally).to_contain_text(": 0 of")


def test_no_page_scrolls_sideways_on_a_phone_and_a_table_that_does_says_so(site, browser):
    pages = sorted([*site.glob("book/**/*.html"), *site.glob("notebooks/*.html")])
    assert len(pages) > len(RESPONDING)
    wide = []
    with tab(browser) as page:
        for file in pages:
            visit(page, file)
            width, silent = page.evaluate("""async () => {
                for (const fold of document.querySelectorAll("article details")) fold.open = true;
                for (const frame of [1, 2, 3]) await new Promise(requestAnimationFrame);
                const silent = [...document.querySelectorAll(".book-table")].filter(
                    box => box.scrollWidth > box.clientWidth + 1 && box.previousSibling.hidden);
                return [document.documentElement.scrollWidth, silent.length];
            }""")
            if width > PHONE or silent:
                wide.append((file.name, width, silent))
    assert wide == []


def test_only_a_page_with_a_chart_loads_the_script(site):
    for file in site.glob("*/*.html"):
        text = file.read_text(encoding="utf-8")
        assert text.count('/charts.js"') == ('class="book-chart"' in text), file.name


def test_no_long_sentence_stands_in_more_than_three_chapters(site):
    chapters = defaultdict(set)
    for file in [*site.glob("notebooks/*.html"), *site.glob("book/*.html")]:
        article = BeautifulSoup(file.read_bytes(), "html.parser").article
        for other in article.select("script, pre, table, .scale-note"):
            other.extract()
        for block in article.select("p, li"):
            for sentence in re.split(r"(?<=[.?!]) ", " ".join(block.get_text().split())):
                if len(sentence.split()) > 8:
                    chapters[re.sub(r"[\d,.]*\d", "N", sentence)].add(file.stem)
    assert chapters
    assert {sentence: pages for sentence, pages in chapters.items() if len(pages) > 3} == {}


NAMES = ["<script>", "</script>", "</script><b>", "<!--", "$a$ {{b}} `c`"]


@pytest.fixture(scope="module")
def small_page(tmp_path_factory):
    """One chart with awkward names, taken through the build's own staging."""
    folder, outputs = tmp_path_factory.mktemp("chart"), []
    step = alt.param("step", value=0, bind=alt.binding_range(min=0, max=400, step=1))
    chart = alt.Chart(pd.DataFrame({"item": NAMES})).transform_calculate(x="step").mark_point()
    chart = chart.encode(x="x:Q", y="item:N", tooltip="item:N").add_params(step)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(BUILD_VARIABLE, json.dumps({"workers": 1}))
        patch.setattr("dmeands.report.page._display", lambda data: outputs.append({"data": data}))
        show_chart(chart, "Items.", alt=" ".join(NAMES), play="step")
    cell = {"cell_type": "code", "metadata": {}, "outputs": outputs}
    (notebook := folder / "page.ipynb").write_text(json.dumps({"metadata": {}, "cells": [cell]}))
    files = notebook_files(Path(notebook.name), notebook, notebook)
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    markup = json.loads(notebook.read_bytes())["cells"][-1]["outputs"][0]["data"]["text/html"]
    (page := folder / "extra" / "page.html").write_text(f"<!doctype html>{markup}")
    return page


def test_an_item_s_name_stays_text(browser, small_page):
    with tab(browser) as page:
        chart = visit(page, small_page)
        assert set(NAMES) <= set(chart.locator("svg text").all_text_contents())
        chart.locator("[aria-label*='</script><b>'][aria-roledescription=point]").hover(force=True)
        expect(page.locator("#vg-tooltip-element")).to_contain_text("</script><b>")
        assert (page.locator("script").count(), page.locator("b").count()) == (2, 0)


def test_a_chart_plays_until_its_slider_is_moved(browser, small_page):
    with tab(browser, reduced_motion="no-preference") as page:
        slider = visit(page, small_page).get_by_role("slider")
        expect(slider).not_to_have_value("0")
        expect(page.get_by_role("button")).to_have_text("Pause")
        slider.press("Home")
        expect(page.get_by_role("button")).to_have_text("Play")


def test_with_reduced_motion_a_chart_waits_for_its_button(browser, small_page):
    with tab(browser) as page:
        slider = visit(page, small_page).get_by_role("slider")
        page.wait_for_timeout(300)
        assert slider.input_value() == "0"
        page.get_by_role("button", name="Play").click()
        expect(slider).not_to_have_value("0")


def test_without_javascript_the_still_is_shown(browser, small_page):
    with tab(browser, java_script_enabled=False) as page:
        page.goto(small_page.as_uri())
        expect(page.get_by_alt_text(" ".join(NAMES))).to_be_visible()
