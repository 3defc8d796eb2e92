"""Tables as people really save them."""

import csv
import datetime
import io
import re
import zipfile

import numpy as np
import openpyxl
import pytest

from dmeands.problems import limits
from dmeands.problems.formats import read_instance

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = """\
environment,item,max:return,min:risk,weight:cost
Q1,Solar roof,120.5,4,50
Q1,Café,80,2.125,35.2
Q1,capacity,,,100
Q2,Café,70,3,35
Q2,capacity,,,60
Q2,Solar roof,-5,0,51
"""
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "table"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_instance(path, **options)

    return read


@pytest.fixture
def column(read):
    """Read cells as one objective's values."""

    def column(*cells, separator=",", **options):
        text = io.StringIO()
        rows = [["item", "max:a", "max:b"], *([f"i{i}", cell, 1] for i, cell in enumerate(cells))]
        csv.writer(text, delimiter=separator).writerows(rows)
        return read(text.getvalue(), **options).environments[0].values[0].tolist()

    return column


def contents(problem):
    return [(k.digest, k.labels) for k in problem.environments]


def typed(text):
    return [
        [float(cell) if re.fullmatch(r"[-\d.]+", cell) else cell or None for cell in row]
        for row in csv.reader(io.StringIO(text))
    ]


def workbook(*edits, **sheets):
    """An .xlsx file. Each edit replaces some of the first sheet's XML."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    edited = io.BytesIO()
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(edited, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            data = old.read(name)
            for pattern, replacement in edits if name.endswith("sheet1.xml") else ():
                data, count = re.subn(pattern, replacement, data)
                assert count
            new.writestr(name, data)
    return edited.getvalue()


def test_items_are_matched_by_name_and_minimised_columns_negated(read):
    first, second = read(CLEAN).environments
    assert first.values.tolist() == [[120.5, 80], [-4, -2.125]]
    assert second.values.tolist() == [[-5, 70], [0, -3]]
    assert (second.weights.tolist(), second.capacities.tolist()) == ([[51, 35]], [60])
    assert vars(second.labels) == {
        "items": ("Solar roof", "Café"),
        "objectives": ("return", "risk"),
        "constraints": ("cost",),
        "negated": (False, True),
        "environment": "Q2",
    }


SAME = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "decimal commas": EUROPEAN,
    "sep line": "sep=;\n" + EUROPEAN,
    "crlf": CLEAN.replace("\n", "\r\n"),
    "header": CLEAN.replace("environment,item,max:", " Environment ,ITEM, Max : "),
    "blank rows": CLEAN.replace("\n", "\n,,,,\n\n"),
    "title": "Plan; 2030, draft\nItem\n\n" + CLEAN,
    "numeric title": "2030 2031\n" + CLEAN,
    "margins": re.sub(r"(?m)^(.+)$", r",\1,,", CLEAN),
    "padding": CLEAN.replace(",", " , ").replace("capacity", "Capacity"),
    "quoted": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "lookalikes": CLEAN.replace("Q2,Café", "Q2,Cafe\u0301").replace("2,Solar ", "2,Solar\xa0 "),
    "joined": CLEAN.replace("Q2,Café", CLEAN.splitlines()[0] + "\nQ2,Café"),
    "notes": CLEAN.replace("cost\n", "cost,note:code\n").replace("50\n", "50,17\n"),
    "xlsx": workbook(Notes=[["Read me"]], Plan=[["Title"], [], *typed(CLEAN)]),
    "xlsx of text": workbook(Plan=list(csv.reader(io.StringIO(CLEAN)))),
    "xlsx wrong size": workbook((rb'ref="A1:E7"', b'ref="A1:B2"'), Plan=typed(CLEAN)),
    "xlsx formula": workbook((b"<v>80</v>", b"<f>8*10</f><v>80</v>"), Plan=typed(CLEAN)),
}


@pytest.mark.parametrize("name", SAME)
def test_a_file_as_people_save_it_is_the_same_problem(read, name):
    assert contents(read(SAME[name])) == contents(read(CLEAN))


def test_a_legacy_encoding_is_guessed_aloud_or_given(read):
    with pytest.warns(UserWarning, match="line 3 .* Windows-1252"):
        assert contents(read(CLEAN.encode("cp1252"))) == contents(read(CLEAN))
    polish = CLEAN.replace("Café", "Łódź").encode("cp1250")
    assert read(polish, encoding="cp1250").environments[0].labels.items[1] == "Łódź"
    with pytest.raises(ValueError, match="unknown encoding"):
        read(polish, encoding="polish")


def test_a_column_of_words_is_left_out_aloud(read):
    with pytest.warns(UserWarning, match=r"column F \(owner\) was left out"):
        problem = read(CLEAN.replace("cost\n", "cost,owner\n").replace("50\n", "50,Parks\n"))
    assert contents(problem) == contents(read(CLEAN))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("120.5", "", r"row 2, column C \(max:return\): the cell is empty"),
        ("120.5", '"1,234"', "row 2, column C .*'1,234' is ambiguous"),
        ("120.5", "1,234", r"row 2, column F: .*\(1,234\) splits it"),
        (",80,", ',"8,5",', "row 3, column C .*wrong decimal mark.*'120.5'"),
        ("120.5", "NaN", "row 2, column C .*not a number"),
        ("120.5", "1e999", "row 2, column C .*too large"),
        ("120.5", "0.12345678901234567890123", "row 2, column C .*more digits"),
        ("120.5", str(2**53 + 1), "row 2, column C .*too large to be kept exactly"),
        (",100", ",", "row 4, column E .*empty"),
        (",,,100", ",,5,100", "row 4, column D .*an objective has no capacity"),
        ("Q1,Café", "Q1,Solar roof", "row 3, column B .*repeated in environment 'Q1'.*row 2"),
        ("Q1,Café", ",Café", "row 3, column A .*empty"),
        ("Q1,Café", "Q1,", "row 3, column B .*empty"),
        ("Q1,Café", 'Q1,"Café', "row 3: .*quotation mark"),
        ("Q2,capacity,,,60\n", "", "row 6, column B .*no capacity row in environment 'Q2'"),
        (",0,51\n", "", "row 7, column D .*empty"),
        ("min:risk", "max:Return", "row 1, column D .*repeats row 1, column C"),
        ("min:risk", "mn:risk", "row 1: .*at least 2 objectives.*'mn:risk'"),
        ("min:risk", "min:", "row 1, column D .*needs a name"),
        ("weight:cost", "cost", r"row 1, column E \(cost\): start the heading with"),
        ("item", "project", "row 1: .*no column called 'item'"),
    ],
)
def test_what_is_missing_or_ambiguous_is_named_by_row_and_column(read, old, new, cause):
    with pytest.raises(ValueError, match=cause):
        read(CLEAN.replace(old, new))


def test_a_split_number_is_noticed_beside_a_column_of_notes(read):
    with pytest.raises(ValueError, match="row 2, column E"):
        read("item,max:a,max:b,note\nx,1,234,5,\n")


def test_a_split_number_is_noticed_where_rows_stop_before_their_notes(read):
    table = "item,max:a,max:b,note\nx,1,234,5\ny,1,2{}\n"
    with pytest.raises(ValueError, match=r"row 2, column D .*'1,234' could be one number or two"):
        read(table.format(""))
    assert read(table.format(",")).environments[0].values.tolist() == [[1, 1], [234, 2]]


def test_the_row_numbers_that_pandas_and_r_write_are_left_out_aloud(read):
    numbered = "".join(f"{i or ''},{line}\n" for i, line in enumerate(CLEAN.splitlines()))
    with pytest.warns(UserWarning, match="column A was left out"):
        assert contents(read(numbered)) == contents(read(CLEAN))


def test_a_row_of_totals_is_not_an_item(read):
    table = "item,max:a,max:b\nx,1,2\ny,3,4\nTotal,{}\n"
    with pytest.warns(UserWarning, match="'Total' was taken for an item"):
        assert read(table.format("9,9")).n_items == 3
    with pytest.raises(ValueError, match=r"row 4, column A .*totals"):
        read(table.format("4,6"))


@pytest.mark.parametrize(
    ("cells", "options", "numbers"),
    [
        (["1.234", "5"], {}, [1.234, 5]),
        (["1,234", "1,234,567.5"], {}, [1234, 1234567.5]),
        (["1,234"], {"decimal": "."}, [1234]),
        (["1,234"], {"decimal": ","}, [1.234]),
        (["1,234", "0,5"], {"separator": ";"}, [1.234, 0.5]),
        (["1.234", "0.5"], {"separator": ";"}, [1.234, 0.5]),
        (["1.234", "2.000,5"], {"separator": ";"}, [1234, 2000.5]),
        (["1\u202f234,5", "1'000", "1,5E+3"], {"separator": ";"}, [1234.5, 1000, 1500]),
        (["$1,200.50", "-$3", "($4)", "5", "−6"], {}, [1200.5, -3, -4, 5, -6]),
        (["12,5 €", "7 €"], {"separator": ";"}, [12.5, 7]),
        (["7%", "12.3 %", "0"], {}, [0.07, 0.123, 0]),
        (["9876543210.99", "1.5e10"], {}, [9876543210.99, 15e9]),
        ([2**60 + 1, 1], {}, [2**60 + 1, 1]),
        (["0.10000000000000001", f"{1 / 3:.18e}"], {}, [0.1, 1 / 3]),
    ],
)
def test_numbers(column, cells, options, numbers):
    assert column(*cells, **options) == numbers


@pytest.mark.parametrize(
    ("cells", "separator", "cause"),
    [
        (["1,234"], ";", "ambiguous"),
        (["1.234"], ";", "ambiguous"),
        (["0,5", "1.234"], ";", "ambiguous"),
        (["0,5", "1.234"], "\t", "ambiguous"),
        (["1,234"], "\t", "ambiguous"),
        (["12 34"], ",", "not a number"),
        (["1.2.2030"], ";", "not a number"),
        (["1_000"], ",", "not a number"),
        (["1e-999"], ",", "more digits"),
        (["5%", "5"], ",", "unit"),
        (["5", "$5", "€5"], ",", "unit"),
        (["1e15", "0.001"], ",", "cannot be added exactly"),
    ],
)
def test_numbers_that_are_refused(column, cells, separator, cause):
    with pytest.raises(ValueError, match=f"row {len(cells) + 1}, column B .*{cause}"):
        column(*cells, separator=separator)


def test_a_long_whole_number_is_not_rounded_for_a_neighbours_decimals(read):
    with pytest.raises(ValueError, match=r"row 2, column B .*cannot be added exactly"):
        read("item,max:a,max:b\nx,4000000000000001,0.5\n")


def test_doubts_about_numbers_are_said_aloud(column):
    with pytest.warns(UserWarning, match="read as a decimal mark"):
        assert column("1.234", separator="\t") == [1.234]
    with pytest.warns(UserWarning, match="rounded to 1 decimal"):
        column(*["900000000000.25"] * 30)


def test_ten_thousand_items_of_computed_floats(read):
    numbers = np.random.default_rng(0).random((10_000, 3)) * [1, 1e6, 1 / 3]
    rows = "".join(f"i{i},{a},{b},{c}\n" for i, (a, b, c) in enumerate(numbers.tolist()))
    (knapsack,) = read(f"item,max:a,max:b,weight:c\n{rows}capacity,,,9\n").environments
    assert (np.vstack([knapsack.values, knapsack.weights]) == numbers.T).all()


def test_decimals_are_exact(read):
    table = "item,max:a,max:b,weight:c\nx,1,1,0.1\ny,1,1,0.2\ncapacity,,,0.3\n"
    assert read(table).environments[0].fits([1, 1])
    computed = workbook((b"<v>0.2</v>", b"<v>0.20000000000000007</v>"), Plan=typed(table))
    assert read(computed).environments[0].fits([1, 1])


def test_a_workbooks_names_may_be_dates_or_numbers(read):
    day = datetime.date(2030, 1, 31)
    rows = [["environment", "item", "max:a", "max:b"], [day, "x", 1, 2], [day, 7, 1, 2]]
    labels = read(workbook(Plan=rows)).environments[0].labels
    assert (labels.environment, labels.items) == ("2030-01-31", ("x", "7"))


@pytest.mark.parametrize(
    ("cell", "cause"),
    [("=1+1", "no saved result"), (True, "not a number"), (datetime.date(2030, 1, 2), "2030")],
)
def test_a_workbooks_bad_cell_is_named(read, cell, cause):
    with pytest.raises(ValueError, match=f"sheet 'Plan': row 3, column C .*{cause}"):
        read(workbook(Plan=[[], ["item", "max:a", "max:b"], ["x", 1, cell]]))


def test_one_of_several_sheets_must_be_chosen(read):
    data = workbook(Old=typed(CLEAN.replace("120.5", "1")), New=typed(CLEAN))
    assert contents(read(data, sheet="New")) == contents(read(CLEAN))
    with pytest.raises(ValueError, match=r"several sheets.*'Old', 'New'"):
        read(data)
    with pytest.raises(ValueError, match="unknown sheet"):
        read(data, sheet="Newer")


@pytest.mark.parametrize(
    ("pattern", "replacement", "cause"),
    [
        (b"</sheetData>", b" " * 20_000_000 + b"</sheetData>", "unpacks to 20 MB"),
        (b'<row r="7"', b'<row r="99999999999"', "limit of 1,048,576 rows"),
        (b"</sheetData>", b"", "damaged"),
    ],
    ids=["bomb", "distant row", "damaged"],
)
def test_an_unreasonable_workbook_is_refused(read, pattern, replacement, cause):
    with pytest.raises(ValueError, match=cause):
        read(workbook((pattern, replacement), Plan=typed(CLEAN)))


@pytest.mark.parametrize(
    ("row", "count", "cause"),
    [
        ("Q,i{},1,1\n", limits.MAX_ITEMS + 1, "100,000 items"),
        ("Q{},i,1,1\n", limits.MAX_ENVIRONMENTS + 1, "10,000 environments"),
        ("\n", limits.MAX_ROWS + 1, "1,048,576 rows"),
        ("," * 10**6, 21, "20,000,000 cells"),
    ],
    ids=["items", "environments", "rows", "cells"],
)
def test_a_table_past_a_limit_is_refused(read, row, count, cause):
    with pytest.raises(ValueError, match=f"limit of {cause}"):
        read("environment,item,max:a,max:b\n" + "".join(map(row.format, range(count))))
