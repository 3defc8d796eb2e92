"""Rules in tables and JSON, and the files that once were misread in silence."""

import io
import itertools
import json
import re
import zipfile
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import dmeands as dm
from dmeands.cli import main

pytestmark = pytest.mark.filterwarnings("error")

DATA = Path(__file__).parent / "data"
CASES = DATA / "cases"
TABLE = """\
item,max:gain,min:risk,weight:cost,weight:jobs,required,requires,excludes
Database,1,1,4,0,yes,,
Search,9,4,3,2,,Database,Export; Themes
Export,3,2,-1,1,no,,
Themes,2,2,1,3,,,
minimum,,,,2,,,
capacity,,,8,,,,
"""
VOPTLIB = "# A title\n\n# N\n2\n# P\n2\n# K\n1\n# Objectif 1\n1\n2\n#\n3\n4\n\n#\n5\n6\n\n7\n"


@pytest.fixture
def read(tmp_path):
    def read(content):
        (path := tmp_path / "file").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return dm.read_instance(path).environments[0]

    return read


def enumerated(knapsack):
    return dm.Front.of(knapsack, list(itertools.product([0, 1], repeat=knapsack.n_items)))


def points(knapsack):
    return set(map(tuple, enumerated(knapsack).objectives.tolist()))


@pytest.mark.parametrize(
    ("case", "front"),
    [
        ("minimum", {(13, 9), (9, 13)}),
        ("exactly-3", {(13, 9), (9, 13)}),
        ("required", {(9, 4), (6, 6), (4, 9)}),
        ("requires", {(12, 7), (5, 9)}),
        ("excludes", {(11, 6), (10, 15)}),
    ],
)
def test_a_table_with_rules_has_the_right_front(case, front):
    assert points(dm.read_instance(CASES / f"{case}.csv").environments[0]) == front


def test_an_item_that_is_not_listed_is_not_available():
    with pytest.warns(
        UserWarning, match="'D' in environment 'spring', 'A' in environment 'summer'"
    ):
        problem = dm.read_instance(CASES / "items-come-and-go.csv")
    assert list(map(points, problem.environments)) == [{(8, 4), (4, 8)}, {(9, 5), (4, 8)}]


@pytest.mark.parametrize("name", ["ROOF", "Roof.", "Ｒｏｏｆ"])
def test_a_respelt_item_is_not_a_new_one(read, name):
    with pytest.raises(ValueError, match=r"row 3, column B .* is spelt 'Roof' on row 2"):
        read(f"environment,item,max:a,max:b\n1,Roof,1,2\n2,{name},1,2\n")


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        ("impossible.csv", "no plan exists.*'cost' is 8; 'Search' is required; 'Search' requires"),
        ("floor.csv", "the least in a row 'minimum'"),
        ("copies.csv", "give each copy a row"),
        ("one-objective.csv", "only one objective"),
        ("pisinger-style.txt", "only one objective"),
        ("formulas-never-computed.xlsx", "row 2, column C .*open the file .* and save it"),
    ],
)
def test_the_command_refuses_in_one_line(case, cause, capsys):
    assert main(["solve", str(CASES / case)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert re.search(cause, line)


def test_a_conflict_names_only_the_rules_that_it_needs():
    chain = [(item, item + 1) for item in range(299)]
    knapsack = dm.Knapsack(
        np.ones((2, 300)), [[1] * 300], [300], required=[0, 297], requires=chain[1:], absent=[299]
    )
    with pytest.raises(ValueError, match="no plan exists") as caught:
        knapsack.check_possible()
    assert str(caught.value).partition(": ")[2] == (
        "'298' is required; '300' is not available; '298' requires '299'; '299' requires '300'"
    )


def test_of_two_conflicts_the_smaller_is_named():
    knapsack = dm.Knapsack(np.ones((2, 9)), [[1] * 9], [6], required=range(9), excludes=[(7, 8)])
    with pytest.raises(ValueError, match=r"conflict: '8' is required; '9' is required; '8' excl"):
        knapsack.check_possible()


def test_a_first_plan_is_exact_where_floats_are_not():
    weights = [[10**15, 10**15 + 1, 10**15 + 2, 10**15 + 4]]
    total = [2 * 10**15 + 5]
    knapsack = dm.Knapsack(np.ones((2, 4)), weights, total, floors=total)
    assert knapsack.first_plan.tolist() == [False, True, False, True]


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ({"required": ["3"]}, "no item '3'"),
        ({"required": [True, False]}, "names or positions"),
        ({"absent": [2]}, "at most 1"),
        ({"requires": ["1", "2"]}, "takes pairs"),
        ({"excludes": [(0, 0)]}, "excludes itself"),
        ({"floors": [1, 2]}, "floors has 2"),
        ({"floors": [np.nan]}, "floors must not be NaN"),
    ],
)
def test_bad_rules_are_refused(rules, cause):
    with pytest.raises(ValueError, match=cause):
        dm.Knapsack([[1, 2], [2, 1]], [[1, 1]], [2], **rules)


def test_hypervolume_is_taken_in_the_users_signs():
    front = enumerated(dm.read_instance(CASES / "mixed-senses.csv").environments[0])
    assert front.hypervolume({"benefit": 0, "risk": 6}) == front.hypervolume([0, 6]) == 36
    assert front.hypervolume() == 36 and front.hypervolume({"risk": 4}) == 18
    assert front.where(at_most={"risk": 0}).hypervolume() == 0
    for reference in (None, [0, 6]):
        with pytest.warns(UserWarning, match="no point lies beyond"):
            assert dm.hypervolume(front.objectives, reference=reference) == 0
    with pytest.raises(ValueError, match="did you mean 'risk'"):
        front.hypervolume({"risks": 6})


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("minimum", "MINIMUM:"),
        ("required,", "Mandatory?,"),
        ("yes", "TRUE"),
        ("yes", "x"),
        (",no,", ",0,"),
        ("Export; Themes", '"Export\nThemes;"'),
        ("3,,,", "3,-,none,-"),
    ],
)
def test_rules_as_people_type_them(read, old, new):
    assert read(TABLE.replace(old, new)).digest == read(TABLE).digest


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (",Database,", ",Databse,", r"row 3, column G .*'Databse'; the nearest name is 'Database'"),
        ("Export; Themes", '"Export, Themes"', "separate names with ';'"),
        ("Database,Export; Themes", "Database, Export,", "more cells than the header"),
        ("Export; Themes", "Search", "row 3, column H .*excludes itself"),
        ("yes", "maybe", "row 2, column F .*neither yes nor no"),
        ("minimum,,", "minimum,5,", "an objective has no minimum"),
        ("8,,,,", "8,,yes,,", "row 7, column F .*no item"),
        ("minimum,,,,2", "minimum,,,,", "row 7, column E .*needs a capacity, a floor"),
        ("requires", "Mandatory", "repeats"),
        ("requires", "unlocked by", "it names items"),
        *(
            ("requires", heading, "column G .*rules go in columns")
            for heading in (
                "Depends on",
                "prerequisites",
                "conflictsWith",
                "Must-have",
                "requires 2",
            )
        ),
        *(
            ("Themes,2,2,1,3,,,", f"Themes,2,2,1,3,,,\n{name},0,0,0,2", "row 6.*looks like a limit")
            for name in (
                "Min.",
                "at least",
                "Floor",
                "minimum jobs",
                "Budget",
                ">=",
                "Mínimo",
                "max",
                "Capcity",
                "Obergrenze",
            )
        ),
        ("excludes", "exludes", "column H .*rules go in columns"),
        *(
            ("minimum", f"{row}\nminimum", "row 6.*row of totals")
            for row in (
                "TOTAL:,15,9,7,6",
                "Total cost,15,9,7,6",
                "Subtotal,5,4,0,4",
                "Sum,99,99,99,99",
                "Average,3.75,2.25,1.75,1.5",
            )
        ),
    ],
)
def test_what_looks_like_a_rule_or_a_total_is_never_an_item(read, old, new, cause):
    with pytest.raises(ValueError, match=cause):
        read(TABLE.replace(old, new))


@pytest.mark.parametrize("name", ["Floor", "Max", "Total rebuild", "Minimum wage", "Max 8"])
def test_an_item_may_have_such_a_name(read, name):
    assert read(TABLE.replace("Themes", name)).digest == read(TABLE).digest


@pytest.mark.parametrize(
    "row",
    [
        "Total,10,5,1,2",
        "Jumla,15,9,7,6",
        *(
            f"{name},5,3,5,2"
            for name in ("Min", "MIN JOBS", "Total budget", "Capacity (max)", "≥ 2")
        ),
    ],
)
def test_a_doubtful_row_is_an_item_with_a_note(read, row):
    with pytest.warns(UserWarning, match="row 6.*was taken for an item"):
        assert read(TABLE.replace("minimum", f"{row}\nminimum")).n_items == 5


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_rules_are_written_and_read_back(tmp_path, suffix):
    problem = dm.read_instance(DATA / "instance-version-2.json")
    dm.write_instance(problem, path := tmp_path / f"copy.{suffix}")
    with nullcontext() if suffix == "json" else pytest.warns(UserWarning, match="not listed"):
        assert dm.read_instance(path).digest == problem.digest


def test_version_2_holds_every_rule_and_is_written_only_for_them(tmp_path, read):
    text = (DATA / "instance-version-2.json").read_text()
    spring, summer = dm.read_instance(DATA / "instance-version-2.json").environments
    assert spring.digest == read(TABLE).digest and summer.item_rules.absent.tolist() == [2]
    with pytest.raises(ValueError, match='need "version": 2'):
        read(text.replace('"version": 2', '"version": 1'))
    for knapsack, version in ((spring, 2), (dm.Knapsack(spring.values, [[1] * 4], [2]), 1)):
        dm.write_instance(knapsack, path := tmp_path / "copy.json")
        assert json.loads(path.read_text())["version"] == version


def workbook(cell, value, *edits):
    """The table as openpyxl saves it, with one cell changed and some of the XML replaced."""
    book = openpyxl.Workbook()
    for line in TABLE.splitlines():
        book.active.append([text or None for text in line.split(",")])
    book.active[cell] = value
    book.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(edited := io.BytesIO(), "w") as new:
        for name in old.namelist():
            data = old.read(name)
            for pattern, replacement in edits:
                data = re.sub(pattern, replacement, data)
            new.writestr(name, data)
    return edited.getvalue()


ZERO = rb"<v ?/>|<v></v>", b"<v>0</v>"  # As XlsxWriter saves a formula.
COMPUTED = rb'fullCalcOnLoad="1"', b""


@pytest.mark.parametrize("cell", ["A1", "B1", "A2", "B2", "F3", "G4", "E6", "D7"])
@pytest.mark.parametrize("edits", [(), (ZERO,)])
def test_a_formula_that_was_never_computed_is_refused_anywhere(read, cell, edits):
    with pytest.raises(ValueError, match=f"row {cell[1]}, column {cell[0]} .*never computed"):
        read(workbook(cell, "=Z9", *edits))


def test_a_computed_zero_counts_but_libreoffice_may_have_kept_it(read):
    assert read(workbook("B2", "=1-1", ZERO, COMPUTED)).values[0, 0] == 0
    calc = b"<workbookPr", b'<fileVersion appName="Calc"/><workbookPr'
    with pytest.warns(UserWarning, match="every formula has 0"):
        read(workbook("B2", "=1+1", ZERO, COMPUTED, calc))
    second = rb'<c r="B3".*?</c>', b'<c r="B3"><f>3*3</f><v>0</v></c>'
    with pytest.raises(ValueError, match=r"column B: every formula has 0.*Ctrl.Shift.F9"):
        read(workbook("B2", "=1+1", ZERO, COMPUTED, calc, second))


def test_an_escaped_carriage_return_is_a_line_break(read):
    assert read(workbook("A3", "Site_x000D_\nsearch")).labels.items[1] == "Site\nsearch"


def test_a_voptlib_file(read):
    for text in (VOPTLIB, VOPTLIB.replace("N\n2", "N2").replace("\n", "\r\n")):
        assert read(text).digest == dm.Knapsack([[1, 2], [3, 4]], [[5, 6]], [7]).digest
    with pytest.raises(ValueError, match="cut short"):
        read(VOPTLIB[:-2])
    with pytest.raises(ValueError, match="only one objective"):
        read(VOPTLIB.replace("P\n2", "P\n1"))


def test_a_voptlib_front(tmp_path):
    (path := tmp_path / "front.min").write_text("1 9\n4 7\n8 2\n")
    assert dm.read_published_front(path).tolist() == [[1, 9], [4, 7], [8, 2]]
