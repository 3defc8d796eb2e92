"""A summary row is not an item, and a heavy item is no summary."""

from pathlib import Path

import numpy as np
import pytest
import xlsxwriter

import dmeands as dm
from dmeands.problems.formats.summaries import doubt_about

pytestmark = pytest.mark.filterwarnings("error")

CASES = Path(__file__).parent / "data" / "cases"
SUMMARY, HEAVY = ((CASES / f"{name}.csv").read_text() for name in ("summary-row", "heavy-item"))
ITEMS = [["Hall", 9, 2, 8], ["Roof", 8, 4, 3], ["Pump", 7, 5, 2]]


@pytest.fixture
def read(tmp_path):
    def read(text):
        (path := tmp_path / "table.csv").write_text(text)
        return dm.read_instance(path)

    return read


@pytest.fixture
def read_workbook(tmp_path):
    def read(rows, header=("item", "max:gain", "max:reach", "weight:cost")):
        with xlsxwriter.Workbook(path := tmp_path / "table.xlsx") as book:
            sheet = book.add_worksheet()
            for number, row in enumerate([header, *rows]):
                for column, cell in enumerate(row):
                    if str(cell).startswith(("=", "{=")):  # A result that shows nothing.
                        sheet.write_formula(number, column, cell, None, 3.25 + column)
                    else:
                        sheet.write(number, column, cell)
        return dm.read_instance(path)

    return read


def front_of(problem):
    knapsack = problem.environments[0]
    plans = (np.arange(2**knapsack.n_items)[:, None] >> np.arange(knapsack.n_items)) % 2 == 1
    return sorted(dm.Front.of(knapsack, plans).objectives.tolist())


@pytest.mark.parametrize("row", ["Used,15,9,5", "Gewählt,17,6,11", "Mittel,8,3.667,4.333"])
def test_a_row_made_of_other_rows_gets_a_warning_whatever_its_name(read, row):
    with pytest.warns(UserWarning, match=f"row 5.*{row.split(',')[0]}.*other rows"):
        read(SUMMARY.replace("Used,15,9,5", row))


def test_without_that_row_the_table_is_read_in_silence(read):
    assert front_of(read(SUMMARY.replace("Used,15,9,5\n", ""))) == [[15, 9], [16, 7]]


@pytest.mark.parametrize("count", [12, 200])
def test_a_sum_of_half_of_many_items_is_noticed(count):
    items = np.random.default_rng(0).integers(1, 100, (count, 3))
    assert doubt_about("Used", np.vstack([items, items[::2].sum(axis=0)]), count)


@pytest.mark.parametrize("name", ["Aggregate", "Combined", "Soma"])
def test_a_heavy_item_is_no_summary(read, name):
    assert front_of(read(HEAVY.replace("Aggregate", name))) == [[6, 11], [7, 8], [9, 5]]


@pytest.mark.parametrize("row", ["Aggregate,2,7,45", "Aggregate,9,9,30", "Total,2,7,30"])
def test_a_name_and_a_coincidence_give_only_a_warning(read, row):
    with pytest.warns(UserWarning, match="was taken for an item"):
        assert read(HEAVY.replace("Aggregate,2,7,30", row)).n_items == 4


def test_ordinary_items_are_seldom_doubted():
    rng = np.random.default_rng(0)
    tables = [rng.integers(1, 100, (count, 3)) for count in (5, 10, 30, 100) for _ in range(25)]
    assert sum(bool(doubt_about("item", table, len(table) - 1)) for table in tables) <= 1


@pytest.mark.parametrize(
    "formula",
    [
        "=SUM({0}2:{0}4)",
        "=SUMPRODUCT({0}$2:{0}$4,$F$2:$F$4)",
        "={0}3+{0}4",
        "{{=SUM({0}2:{0}4*F2:F4)}}",
        "=SUBTOTAL(109,Table1[gain])",
    ],
)
def test_a_row_of_formulas_over_other_rows_is_refused(read_workbook, formula):
    summary = ["Boiler", *(formula.format(column) for column in "BCD")]
    with pytest.raises(ValueError, match=r"row 5, column A.*'Boiler' sum up other rows"):
        read_workbook([*ITEMS, summary, ["capacity", "", "", 10]])


@pytest.mark.parametrize(
    "cells",
    [
        ["=B4*2", "=C4*2", "=D4*2"],
        ["=AVERAGE(B2:B4)", 1, 6],
        ["=SUM(Data!B2:B4)", "=SUM(Data!C2:C4)", "=SUM(F5:H5)"],
    ],
)
def test_items_and_limits_may_be_computed(read_workbook, cells):
    rows = [*ITEMS, ["Boiler", *cells], ["capacity", "", "", "=SUM(D2:D5)/2"]]
    assert read_workbook(rows).n_items == 4


def test_an_item_may_be_computed_from_itself_in_other_environments(read_workbook):
    rows = [[*item, quarter] for quarter in ("Q1", "Q2") for item in ITEMS[:2]]
    rows += [["Hall", "=B2+B4", "=C2+C4", "=D2+D4", "Q3"]]
    rows += [["Roof", *(f"=VLOOKUP(A7,A2:D3,{at},0)" for at in (2, 3, 4)), "Q3"]]
    assert read_workbook(rows, ["item", "max:a", "max:b", "max:c", "environment"]).changes == 2
