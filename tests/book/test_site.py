"""The built site as a reader meets it: in Chromium, from file:// and from a local server.

Build it first, as `make book PROFILE=quick` does. DMEANDS_SITE names another build's folder of
HTML, and DMEANDS_BROWSER a browser that is not on the PATH.
"""

import io
import json
import os
import re
import shutil
import sys
import threading
from collections import defaultdict
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import altair as alt
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from PIL import Image
from playwright.sync_api import expect, sync_playwright

from dmeands.book.render import notebook_files
from dmeands.report.charts import MOST_BYTES, show_chart
from dmeands.report.folder import BUILD_VARIABLE, original_book

BROWSERS = (os.environ.get("DMEANDS_BROWSER"), "google-chrome", "chromium", "chromium-browser")
SITE = Path(os.environ.get("DMEANDS_SITE") or original_book() / "_build" / "html").resolve()
RESPONDING = sorted(
    file.stem for file in SITE.glob("notebooks/*.html") if b'"book-chart"' in file.read_bytes()
)
PHONE = 390
expect.set_options(timeout=30_000)


def missing(reason):
    if os.environ.get("CI") and sys.platform == "linux":
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="module")
def site():
    if not (SITE / "index.html").is_file():
        missing(f"there is no built site in {SITE}: run make book PROFILE=quick")
    return SITE


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module", params=["file", "http"])
def address(request, site):
    """The site's address, without the last slash."""
    if request.param == "file":
        yield site.as_uri()
        return
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=site)) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, filter(None, BROWSERS))), None)
    if program is None:
        missing("there is no Chromium or Chrome on the PATH, nor one in DMEANDS_BROWSER")
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@contextmanager
def tab(browser, width=PHONE, address="file:", **options):
    """A tab that must end with no error in its console, and no request to the network."""
    options = {"reduced_motion": "reduce", **options}
    size = {"width": width, "height": 800}
    page = browser.new_page(offline=address.startswith("file:"), viewport=size, **options)
    faults = []

    def note_error(line):
        if line.type == "error" and not line.location["url"].endswith("/favicon.ico"):
            faults.append((page.url, line.text))

    def note_request(asked):
        if asked.url.startswith("http") and not asked.url.startswith(address):
            faults.append(asked.url)

    page.on("console", note_error)
    page.on("pageerror", lambda error: faults.append((page.url, error.message)))
    page.on("request", note_request)
    try:
        yield page
    finally:
        page.close()
    assert faults == []


def visit(page, file):
    """Open a page, and wait until all its charts are drawn."""
    page.goto(file if isinstance(file, str) else file.as_uri())
    wait_for_charts(page)
    return page.locator(".book-chart").first


def wait_for_charts(page):
    expect(page.locator(".book-chart:not(.live):visible")).to_have_count(0)


def drawing(chart):
    """The picture's marks. Their order, and the numbers of their clipping paths, may vary."""
    return chart.evaluate("""async chart => {
        await chart.view.runAsync();
        const marks = chart.querySelectorAll("svg.marks .role-mark > :not(g), svg.marks text");
        const round = number => Math.round(number) + 0;
        const plain = mark => mark.outerHTML
            .replace(/url\\(.*?\\)/g, "").replace(/-?[\\d.]+/g, round);
        return [...marks].map(plain).sort().join("");
    }""")


def settings(chart):
    return chart.locator("form").evaluate("form => [...new FormData(form)]")


def resize(page, width):
    """Change the window's width, and wait until every chart has been drawn again."""
    page.evaluate("""() => {
        const charts = [...document.querySelectorAll(".book-chart.live")];
        window.drawnAgain = Promise.all(charts.filter(chart => chart.clientWidth).map(
            chart => new Promise(done => chart.addEventListener("chart-drawn", done))));
    }""")
    page.set_viewport_size({"width": width, "height": 800})
    page.evaluate("drawnAgain.then(() => true)")


def saved_by(page, link):
    with page.expect_download() as download:
        link.click()
    return download.value.suggested_filename, download.value.path().read_bytes()


def move(control):
    """Take a slider to its far end, or pick another option."""
    if control.evaluate("control => control.tagName") == "SELECT":
        control.select_option(index=int(control.evaluate("menu => menu.selectedIndex") == 0))
    elif control.get_attribute("type") == "range":
        is_low = control.evaluate("s => s.value - s.min < s.max - s.value")
        control.press("End" if is_low else "Home")
    else:
        control.click()


def test_the_book_s_charts_were_found(site):
    assert {"problem", "scorecard", "playground", "portfolio"} <= set(RESPONDING)


@pytest.mark.parametrize("name", RESPONDING)
def test_every_chart_shows_saves_and_prints_what_its_controls_say(site, address, browser, name):
    with tab(browser, address=address, color_scheme="dark") as page:
        visit(page, f"{address}/notebooks/{name}.html")
        assert page.locator("script[src$='charts.js']").count() == 1
        charts = page.locator(".book-chart:visible").all()
        for chart in charts:
            check_its_look(site, chart)
            check_it_answers_and_is_saved(page, chart)
        chosen = [(settings(chart), drawing(chart)) for chart in charts]

        resize(page, 700)
        assert [settings(chart) for chart in charts] == [each for each, _ in chosen]
        resize(page, PHONE)
        assert [(settings(chart), drawing(chart)) for chart in charts] == chosen

        page.goto(f"{address}/genindex.html")
        page.go_back()
        wait_for_charts(page)
        assert [(settings(chart), drawing(chart)) for chart in charts] == chosen

        page.emulate_media(media="print")
        for chart in charts:
            expect(chart.locator("svg.marks")).to_be_visible()
            expect(chart.locator("img")).to_be_hidden()
            for control in chart.locator(".vega-bind").all():
                expect(control).to_be_hidden()
                words = control.locator(".vega-bind-name").text_content().strip(" :")
                for field in control.locator("select, input[type=range]").all():
                    words += ": " + field.evaluate("f => f.selectedOptions?.[0].text ?? f.value")
                expect(chart.locator(".chart-settings:visible")).to_contain_text(words)


def check_its_look(site, chart):
    still = chart.locator("img")
    words = still.get_attribute("alt")
    assert len(words) > 20
    expect(chart.locator(".vega-embed")).to_have_attribute("aria-label", words)
    # The figure keeps its own ground, on which its colours were chosen.
    expect(chart.locator("svg.marks")).to_have_css("background-color", "rgb(255, 255, 255)")
    assert float(chart.locator("svg.marks").get_attribute("width")) <= PHONE
    picture = (site / "notebooks" / still.get_attribute("src")).stat().st_size
    assert len(chart.locator("script").text_content()) + picture <= MOST_BYTES


def check_it_answers_and_is_saved(page, chart):
    controls = chart.locator("select, input[type=range], input[type=radio]:not(:checked)")
    if not controls.count():
        return
    link = chart.locator("xpath=following::a[text()='PNG'][1]")
    before, (_, first) = drawing(chart), saved_by(page, link)
    move(controls.first)
    assert drawing(chart) != before
    name, second = saved_by(page, link)
    assert name == link.get_attribute("download")
    first, second = (Image.open(io.BytesIO(file)).convert("L") for file in (first, second))
    # The picture itself differs, and the settings are written below it.
    height = 2 * int(chart.locator("svg.marks").get_attribute("height"))
    above, below = (0, 0, second.width, height), (0, height, second.width, second.height)
    assert first.crop(above).tobytes() != second.crop(above).tobytes()
    assert second.crop(below).getextrema()[0] < 100


def test_keyboard_focus_can_be_seen(address, browser):
    with tab(browser, address=address) as page:
        visit(page, f"{address}/notebooks/problem.html")
        page.keyboard.press("Tab")
        for words in ("Show a solution", "Show the code", "Enlarge"):
            control = page.locator(f"summary:has-text('{words}'):visible, a[title='{words}']").first
            before = control.screenshot()
            control.focus()
            assert control.screenshot() != before, words


def test_a_notebook_is_saved_as_a_file_and_its_link_says_how_to_run_it(site, address, browser):
    with tab(browser, address=address) as page:
        visit(page, f"{address}/notebooks/problem.html")
        offer = page.locator(".book-notebook")
        expect(offer).to_contain_text("jupyter lab problem.ipynb")
        name, content = saved_by(page, offer.get_by_text("Download this notebook"))
        assert content == (site / "downloads" / "problem" / name).read_bytes()


def test_a_solution_gives_its_answer_before_its_code(site, browser):
    with tab(browser) as page:
        visit(page, site / "notebooks" / "problem.html")
        solution = page.locator(".tag_solution").first
        answer, code = solution.locator(".cell_output"), solution.locator(".cell_input")
        expect(answer).to_be_hidden()
        solution.get_by_text("Show a solution").click()
        expect(answer).to_be_visible()
        expect(code).to_be_hidden()
        solution.get_by_text("Show the code").click()
        assert code.bounding_box()["y"] > answer.bounding_box()["y"]


def test_a_search_for_a_figure_leads_first_to_that_figure(site, browser):
    with tab(browser) as page:
        page.route("**/*.html", lambda route: route.fulfill(body=""))  # The results' summaries.
        page.goto(f"{(site / 'search.html').as_uri()}?q=Figure+14")
        result = page.locator("ul.search a").first
        expect(result).to_have_attribute("href", "notebooks/dynamics.html#figure-14")


def test_the_home_page_s_pictures_enlarge_and_its_links_reach_their_figures(site, browser):
    with tab(browser) as page:
        visit(page, site / "book" / "intro.html")
        links = page.locator("article a[href*='#figure-'], article a[href*='#table-']").all()
        assert links
        chapters = {f.name: f.read_text(encoding="utf-8") for f in site.glob("notebooks/*.html")}
        for link in links:
            chapter, anchor = link.get_attribute("href").rpartition("/")[2].split("#")
            # At the quick profile, some figures are in no chapter.
            owners = [name for name, text in chapters.items() if f' id="{anchor}"' in text]
            assert chapter in owners or not owners
        page.locator("article img").first.click()
        expect(page).to_have_url(re.compile(r"\.(png|svg)$"))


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
        dragged = tally.text_content()
        resize(page, PHONE)
        expect(tally).to_have_text(dragged)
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
        for other in article.select(
            "script, pre, table, .scale-note, .book-notebook, .unread, .book-downloads"
        ):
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
