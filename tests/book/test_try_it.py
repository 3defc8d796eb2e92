"""The page "Try it": its comparison on the desktop, and then the page itself in a browser.

The browser's tests need the site that `make site PROFILE=quick` builds.
"""

import json
import runpy
import subprocess
import sys
import threading
from contextlib import contextmanager
from importlib import import_module
from types import SimpleNamespace

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

from dmeands.report.folder import original_book
from tests.book.test_plain_algorithm import FILE
from tests.book.test_site import PHONE, browser, missing, site, tab  # noqa: F401

BOOK = original_book() / "book"
SCRIPTS = BOOK / "_static" / "try-it"
CODE = FILE.read_text("utf-8").partition("# %% The search")[2].partition("# %% A run")[0].strip()
serve = SimpleNamespace(**runpy.run_path(str(BOOK / "serve.py")))


@pytest.fixture(scope="module")
def comparison():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(SCRIPTS)
        patch.setattr(sys, "dont_write_bytecode", True)  # That folder is copied to the site.
        return import_module("comparison")


def edited(before, after):
    assert CODE.count(before) == 1
    return CODE.replace(before, after)


def line_of(text):
    return CODE[: CODE.index(text)].count("\n") + 1


def reports(comparison, code):
    sent = []
    comparison.compare(code, sent.append)
    return list(map(json.loads, sent))


def test_the_still_pictures_show_today_s_algorithm(comparison):
    for name, picture in comparison.stills().items():
        assert (SCRIPTS / name).read_text(encoding="utf-8") == picture, "run comparison.py"


def test_each_ready_edit_changes_the_result(comparison):
    page = BeautifulSoup((BOOK / "try-it.md").read_bytes(), "html.parser")
    edits = [edited(each["data-before"], each["data-after"]) for each in page("button")[:3]]
    ends = [reports(comparison, code)[-1] for code in [CODE, *edits]]
    assert "exactly as the original" in ends[0]["status"]
    assert {tuple(end["scores"][0]) for end in ends} == {tuple(ends[0]["scores"][1])}
    assert len({tuple(end["scores"][1]) for end in ends}) == 4


def test_random_search_is_told_that_it_lost(comparison):
    code = edited("mutate(child, self.rng)", "self.random_solutions(1)[0]")
    assert "lost to every run" in reports(comparison, code)[-1]["status"]


@pytest.mark.parametrize(
    ("before", "after", "complaint"),
    [
        ("while not knapsack.fits(solution)", "while False", "overweight"),
        ("solution = solution.copy()", "knapsack.capacities *= 0; return solution", "overweight"),
        ("self.evaluations += 1", "self.evaluations += 2", "miscounts"),
        ("self.generation += 1", "self.knapsack.evaluate(self.held())", "miscounts"),
        ("sample = 100", "sample = 601", "601 evaluations in one environment"),
        ("self.step(children=min(left, 2))", "pass", "made no evaluations"),
        ("[-1][:, self.m :] == 1", "[-1]", "rows of 40 items"),
        ("[-1][:, self.m :] == 1", "[-1][:, self.m :] / 2", "only True and False"),
        ("class Search:", "class Other:", "a class named Search"),
    ],
)
def test_an_unfair_version_is_told_why_and_gets_no_score(comparison, before, after, complaint):
    sent = reports(comparison, edited(before, after))
    assert sent[-1]["failed"] and complaint in sent[-1]["status"]
    assert not any("scores" in report for report in sent)


@pytest.mark.parametrize(
    ("fault", "kind"),
    [("np.vstack([])", "ValueError"), ("raise SystemExit", "SystemExit"), ("1 +", "SyntaxError")],
)
def test_an_error_names_its_line_in_the_reader_s_code(comparison, fault, kind):
    last = reports(comparison, edited("self.generation += 1", fault))[-1]
    assert last["status"].startswith(f"{kind} in line {line_of('self.generation += 1')}:")


def test_much_printing_is_cut_off(comparison):
    sent = reports(comparison, "for _ in range(9999): print('spam')")
    printed = "".join(report.get("printed", "") for report in sent)
    assert printed.endswith("[cut off here]") and len(printed) < comparison.MOST_PRINTED + 20


def test_without_npm_the_fetch_says_what_to_install_and_keeps_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(SystemExit, match="needs npm"):
        serve.fetch_runtime(tmp_path / "runtime")
    assert list(tmp_path.iterdir()) == []


@pytest.fixture(scope="module")
def address(site):  # noqa: F811
    with serve.server_for(site, 0) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture
def live(site, browser, address):  # noqa: F811
    """The page on a phone, and the addresses that it asks for. No other host can be reached."""
    if not any(site.glob("_static/try-it/pyodide-*")):
        missing("the site has no Python runtime: run make site PROFILE=quick")
    with served(browser, address) as (page, asked):
        page.goto(f"{address}book/try-it.html")
        yield page, asked


@contextmanager
def served(chromium, address):
    asked, faults = [], []
    with chromium.new_context(viewport={"width": PHONE, "height": 800}) as context:
        context.set_default_timeout(120_000)  # The machine may be busy with other tests.
        context.route(lambda url: not url.startswith(address), lambda route: route.abort())
        context.on("request", lambda request: asked.append(request.url))
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error.message))
        yield page, asked
    assert faults == [] and all(url.startswith((address, "data:")) for url in asked)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).press("Enter")


def expect_status(page, words):
    expect(page.get_by_role("status")).to_contain_text(words, timeout=120_000)


def test_a_reader_runs_edits_stops_and_mends_the_algorithm(live):
    page, asked = live
    editor, front = page.get_by_label("Code", exact=True), page.locator("#try-totals")
    assert editor.input_value() == f"{CODE}\n"
    assert not any("pyodide" in url or url.endswith(".py") for url in asked)

    press(page, "Run")
    expect(page.get_by_role("progressbar")).to_be_visible()
    expect_status(page, "exactly as the original")
    assert any(url.endswith(".wasm") for url in asked)
    script = subprocess.run([sys.executable, FILE], capture_output=True, text=True, check=True)
    on_desktop = script.stdout.partition("The last front:\n")[2].strip()
    assert on_desktop and front.text_content() == on_desktop
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE
    picture = page.locator("#try-front")
    page.get_by_label("Replay").press("End")
    last = picture.get_attribute("src")
    page.get_by_label("Replay").press("Home")
    assert picture.get_attribute("src") != last
    page.wait_for_function("image => image.naturalWidth > 0", arg=picture.element_handle())

    press(page, "No memory")
    press(page, "Run")
    expect_status(page, "on average")
    assert front.text_content() not in ("", on_desktop)

    editor.fill("print('<b>$x$</b>')\nwhile True: pass")
    editor.press("Control+Enter")
    expect(page.locator("#try-printed")).to_have_text("<b>$x$</b>")
    press(page, "Stop")
    expect_status(page, "Stopped")

    editor.fill(edited("self.generation += 1", "self.generation +="))
    press(page, "Run")
    expect_status(page, f"SyntaxError in line {line_of('self.generation += 1')}:")
    expect(page.locator("#try-scores")).to_be_hidden()

    press(page, "Reset")
    press(page, "Run")
    expect_status(page, "exactly as the original")


def test_an_edit_lasts_through_a_reload_until_reset(live):
    page, _ = live
    editor = page.get_by_label("Code", exact=True)
    editor.fill("if True:")
    editor.press("Enter")
    page.reload()
    expect(editor).to_have_value("if True:\n    ")
    press(page, "Pairs only")
    expect_status(page, "no longer has")
    press(page, "Reset")
    editor.press("ControlOrMeta+z")
    expect(editor).to_have_value("if True:\n    ")
    editor.press("Tab")
    expect(page.get_by_role("button", name="Run", exact=True)).to_be_focused()
    press(page, "Reset")
    page.reload()
    expect(editor).to_have_value(f"{CODE}\n")


def test_a_runtime_that_does_not_load_is_reported(live):
    page, _ = live
    page.context.route("**/pyodide.mjs", lambda route: route.fulfill(status=404))
    press(page, "Run")
    expect_status(page, "Press Run to try again")


def expect_still(page):
    expect(page.locator(".try-still")).to_contain_text("make serve")
    expect(page.locator(".try-still")).to_be_visible()
    expect(page.locator(".try-listing pre")).to_be_visible()
    expect(page.get_by_role("button", name="Run", exact=True)).to_have_count(0)
    assert page.locator("#try-volumes").evaluate("image => image.naturalWidth") > 0


def test_from_a_file_the_page_is_still(site, browser):  # noqa: F811
    with tab(browser) as page:
        page.goto((site / "book" / "try-it.html").as_uri())
        expect_still(page)


def test_without_the_runtime_the_page_is_still(browser, address):  # noqa: F811
    with served(browser, address) as (page, _):
        page.route("**/runtime.js", lambda route: route.fulfill(path=SCRIPTS / "runtime.js"))
        page.goto(f"{address}book/try-it.html")
        expect_still(page)
