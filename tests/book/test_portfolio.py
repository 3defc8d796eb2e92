"""The spreadsheet chapter on a user's table, in Chromium, against a list of every possible plan."""

import csv
import io
import json
from decimal import Decimal
from itertools import combinations
from types import SimpleNamespace

import matplotlib
import numpy as np
import pytest
from playwright.sync_api import expect

import dmeands as dm
from dmeands.book.layout import read_cells
from dmeands.report import read_thresholds, show_shortlist
from dmeands.report.folder import original_book
from tests.book.test_site import browser, tab, visit  # noqa: F401

EXAMPLE = original_book() / "notebooks" / "data" / "portfolio-with-rules.csv"
LONG = "Renewal of the water mains in the old town, between the market and the river, "
GAIN, RISK, REACH = "gain \\ year\\", '=risk; "legal"', "reach </script>"
HEADINGS = ["item", f"max:{GAIN}", f"min:{RISK}", f"max:{REACH}", "weight:cost", "weight:staff"]
TABLE = {
    "=1+1": ["10.1", "0.1", "1234567", "0.1", "1"],
    f"{LONG}north": ["20.2", "0.2", "2000001", "0.2", "1"],
    f"{LONG}south": ["30.7", "1.3", "700003", "0.7", "2"],
    '<b>5" pipe; é</b>': ["15.05", "0.4", "3100000", "0.3", "1"],
    "Library": ["-3.3", "0.3", "4500009", "0.6", "2"],
    "Bridge": ["44.4", "2.9", "1000000", "0.9", "3"],
    "Park": ["8.8", "0.7", "2600000", "0.4", "1"],
    "Pool": ["27.3", "1.9", "3900000", "0.8", "2"],
    "Lights": ["12.6", "0.6", "900000", "0.2", "1"],
}
CAPACITIES = ["2.4", "8"]


def totals_of(items):
    return [sum(Decimal(TABLE[item][column]) for item in items) for column in range(5)]


def enumerated_front():
    """Each plan that fits and that no plan beats, with its totals. The library has no part."""
    plans = [plan for size in range(len(TABLE) + 1) for plan in combinations(TABLE, size)]
    merits = {}
    for plan in plans:
        gain, risk, reach, cost, staff = totals_of(plan)
        if cost <= Decimal(CAPACITIES[0]) and staff <= Decimal(CAPACITIES[1]):
            merits[plan] = (gain, -risk, reach)

    def is_beaten(ours):
        return any(
            theirs != ours and all(a >= b for a, b in zip(theirs, ours, strict=True))
            for theirs in merits.values()
        )

    return {plan: totals_of(plan) for plan, ours in merits.items() if not is_beaten(ours)}


def shown_by(action, file):
    """Write a page of what the action shows, as Jupyter would. Returns its prose."""
    shown = []
    with pytest.MonkeyPatch.context() as patch, matplotlib.rc_context():
        patch.setattr("dmeands.report.page._display", lambda bundle, *_: shown.append(bundle))
        action()
    markup = "".join(bundle.get("text/html", "") for bundle in shown)
    file.write_text(f'<!doctype html><meta charset="utf-8">{markup}', encoding="utf-8")
    return " ".join(bundle.get("text/markdown", "") for bundle in shown)


def run_chapter(file, until="show_shortlist(", **parameters):
    names = {}

    def execute():
        for cell in read_cells(original_book() / "notebooks" / "portfolio.ipynb"):
            if cell["cell_type"] == "code":
                exec(cell["source"], names)
                if cell["source"].startswith("profile ="):
                    names.update(parameters)
                if until in cell["source"]:
                    return

    prose = shown_by(execute, file)
    return SimpleNamespace(**names, prose=prose, file=file)


@pytest.fixture(scope="module")
def chapter(tmp_path_factory):
    """The user has typed over the example, and kept its title lines."""
    folder = tmp_path_factory.mktemp("portfolio")
    with (table := folder / "mine.csv").open("w", encoding="utf-8", newline="") as file:
        file.writelines(EXAMPLE.read_text(encoding="utf-8").splitlines(keepends=True)[:2])
        rows = [[item, *amounts] for item, amounts in TABLE.items()]
        csv.writer(file).writerows([HEADINGS, *rows, ["capacity", "", "", "", *CAPACITIES]])
    return run_chapter(folder / "page.html", instance=str(table), polish=60)


def saved(page, button):
    with page.expect_download() as download:
        page.get_by_role("button", name=button).click()
    with open(download.value.path(), encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def saved_shortlist(page):
    """Each plan's number and totals, by its items."""
    plans = {}
    for number, *totals, items in saved(page, "Save the shortlist")[1:]:
        names = next(csv.reader(io.StringIO(items), delimiter=";", skipinitialspace=True), [])
        plans[tuple(names)] = number, list(map(Decimal, totals))
    return plans


def cells(page, table):
    rows = page.get_by_role("table", name=table, exact=True).locator("tbody tr").all()
    return [row.locator("td").all_text_contents() for row in rows]


def carried_limits(page):
    line = page.locator(".book-plans code").text_content()
    return read_thresholds(json.loads(line.removeprefix("thresholds = ")))


def test_a_table_is_narrowed_and_the_saved_plans_are_those_of_an_enumeration(chapter, browser):  # noqa: F811
    front = enumerated_front()
    wanted = {
        plan: sums for plan, sums in front.items() if sums[0] >= 60 and sums[1] <= Decimal("3.3")
    }
    assert 6 < len(wanted) < len(front)
    assert any(sums[1] == Decimal("3.3") for sums in wanted.values())  # On the very limit.
    with tab(browser) as page:
        chart = visit(page, chapter.file)
        expect(page.get_by_role("status")).to_contain_text(f"has {len(front)} plans")
        chart.get_by_role("slider").nth(0).fill("60")
        chart.get_by_role("slider").nth(1).fill("3.3")
        expect(page.get_by_role("status")).to_contain_text(f"has {len(wanted)} plans")

        shortlist = saved_shortlist(page)
        assert {plan: sums for plan, (_, sums) in shortlist.items()} == wanted
        narrowed = chapter.front.where(**carried_limits(page))
        assert set(narrowed.to_frame()["items"]) == set(wanted)
        assert next(iter(shortlist)) == narrowed.balanced().to_frame()["items"].iloc[0]

        second_page = list(shortlist)[6:12]
        plan = next(plan for plan in second_page if "=1+1" in plan)
        number, sums = shortlist[plan]
        page.get_by_role("button", name="Next").click()
        page.get_by_role("radio", name=f"Plan {number}", exact=True).check()
        page.set_viewport_size({"width": 900, "height": 800})
        page.goto("about:blank")
        page.go_back()
        expect(page.get_by_role("status")).to_contain_text(f"has {len(wanted)} plans")
        assert tuple(row[0] for row in cells(page, "Items")) == plan
        assert [Decimal(row[1].replace(",", "")) for row in cells(page, "Totals")] == sums[:3]
        assert [(Decimal(row[1]), row[3]) for row in cells(page, "Budgets")] == list(
            zip(sums[3:], CAPACITIES, strict=True)
        )
        headings, *items, total, capacity = saved(page, "Save this plan")
        assert headings == ["row", "item", GAIN, f"'{RISK}", REACH, "weight:cost", "weight:staff"]
        assert items == [
            ["item", "'=1+1" if item == "=1+1" else item, *TABLE[item]] for item in plan
        ]
        assert list(map(Decimal, total[2:])) == totals_of(plan)
        assert capacity == ["capacity", "", "", "", "", *CAPACITIES]
        assert page.locator("b").count() == 0

        chart.get_by_role("slider").nth(1).press("Home")
        expect(page.get_by_role("status")).to_contain_text("No plan")
        expect(page.get_by_role("button", name="Save this plan")).to_be_hidden()


def test_a_dragged_range_is_carried_into_the_thresholds(chapter, browser):  # noqa: F811
    with tab(browser, 900) as page:
        chart = visit(page, chapter.file)
        box = chart.locator("svg .mark-rect.role-mark:not([class*=brush])").first.bounding_box()
        page.mouse.move(box["x"] + 0.3 * box["width"], box["y"] + box["height"] / 2)
        page.mouse.down()
        page.mouse.move(box["x"] + 0.6 * box["width"], box["y"] + box["height"] / 2, steps=3)
        page.mouse.up()
        expect(page.locator(".book-plans code")).to_contain_text("<=")
        shortlist = saved_shortlist(page)
        assert set(chapter.front.where(**carried_limits(page)).to_frame()["items"]) == set(
            shortlist
        )
        expect(chart).to_contain_text(f"Plans that remain: {len(shortlist)} of")


def test_only_the_example_itself_gets_the_example_s_thresholds(chapter, tmp_path):
    assert (chapter.wishes, "is invented" in chapter.prose) == ("", False)
    example = run_chapter(tmp_path / "page.html", until="is invented", polish=0.1)
    assert (example.wishes, "is invented" in example.prose) == ("impact >= 200; risk <= 15", True)


@pytest.mark.parametrize("room", [10_000, 30])
def test_a_large_front_opens_on_the_balanced_plan_in_full(room, browser, tmp_path, monkeypatch):  # noqa: F811
    monkeypatch.setattr("dmeands.report.choosing.shortlist._MOST_DRAWN", 20)
    monkeypatch.setattr("dmeands.report.choosing.shortlist._MOST_LISTED", room)
    rng = np.random.default_rng(0)
    knapsack = dm.Knapsack(rng.integers(100, size=(4, 80)), np.ones((1, 80)), [45])
    front = dm.Front.of(knapsack, rng.permuted(np.tile(np.arange(80) < 45, (3000, 1)), axis=1))
    thresholds = f"f1 >= {np.sort(front.objectives[:, 0])[10]}; f2 <= 2550"
    shortlist = front.where(**read_thresholds(thresholds))
    assert 30 < len(shortlist) < len(front)
    shown_by(lambda: show_shortlist(front, thresholds), tmp_path / "page.html")
    with tab(browser) as page:
        visit(page, tmp_path / "page.html")
        balanced = shortlist.balanced().to_frame()["items"].iloc[0]
        assert tuple(row[0] for row in cells(page, "Items")) == balanced
        assert carried_limits(page) == read_thresholds(thresholds)
        is_whole = len(saved_shortlist(page)) == len(shortlist)
        assert is_whole == (room > len(front))
        assert is_whole != ("has room for only" in page.locator(".picker").inner_text())
