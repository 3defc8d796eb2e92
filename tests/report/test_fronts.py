import csv
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from matplotlib.figure import Figure

from dmeands.problems.front import Front
from dmeands.problems.knapsack import Knapsack, Labels
from dmeands.report.fronts import plot_fronts, save_plot, write_fronts
from dmeands.report.summary import summarise

NAMES = ("=1+1", "<b>x</b>", "$a_$", "a, b", "c; d", '5" pipe', " é\n", "'@x", "-2", "#N/A")


def front_of(values, solutions, **labels):
    weights = np.ones((1, len(values[0])))
    return Front.of(Knapsack(values, weights, [weights.sum()], Labels(**labels)), solutions)


def awkward(objectives):
    """Each item alone, with awkward text wherever there can be text."""
    rising = np.arange(len(NAMES))
    return front_of(
        [rising + 0.5, -rising, rising][:objectives],
        np.eye(len(NAMES)),
        items=NAMES,
        objectives=NAMES[2::-1][:objectives],
        negated=[False, True, False][:objectives],
        environment="=$a_$",
    )


def split(cell):
    return tuple(next(csv.reader(io.StringIO(cell), delimiter=";", skipinitialspace=True), []))


@pytest.mark.parametrize(("suffix", "separator"), [(".csv", ","), (".tsv", "\t")])
def test_text_files_hold_no_formula_and_every_name(tmp_path, suffix, separator):
    everything = front_of([[-1] * 10, [1] * 10], [[1] * 10, [0] * 10], items=NAMES)
    write_fronts([awkward(3), everything], path := tmp_path / f"front{suffix}")
    table = pd.read_csv(path, sep=separator, keep_default_na=False)
    assert list(table)[:5] == ["environment", "$a_$", "<b>x</b>", "'=1+1", "weight:w1"]
    assert table["environment"].tolist() == ["'=$a_$"] * 10 + ["2"] * 2
    assert table["<b>x</b>"][:10].astype(int).tolist() == list(range(9, -1, -1))
    assert list(map(split, table["items"])) == [*((name,) for name in NAMES[::-1]), (), NAMES]
    assert not table["items"].str.match(r"\s*[=+\-@]").any()


def test_a_workbook_holds_text_as_text_and_numbers_as_numbers(tmp_path):
    write_fronts([awkward(3)], path := tmp_path / "front.xlsx")
    header, *rows = openpyxl.load_workbook(path).active.iter_rows()
    assert [cell.value for cell in header[1:4]] == ["$a_$", "<b>x</b>", "=1+1"]
    assert {cell.data_type for cell in header} == {"s"}
    assert {"".join(cell.data_type for cell in row) for row in rows} == {"snnnns"}
    assert [split(row[-1].value)[0] for row in rows[::-1]] == list(NAMES)


def test_a_workbook_loses_neither_long_lists_nor_long_numbers(tmp_path):
    names = tuple(f"project {i}" for i in range(10_000))
    values = np.ones((2, 10_000), int)
    values[0, 0] = 2**60
    write_fronts([front_of(values, [[1] * 10_000], items=names)], path := tmp_path / "front.xlsx")
    header, row = openpyxl.load_workbook(path).active.values
    assert header[4:6] == ("items", "items (2)")
    assert split("".join(row[4:])) == names
    assert int(row[1]) == 2**60 + 9_999


def test_control_characters_do_not_spoil_a_workbook(tmp_path):
    write_fronts([front_of([[1], [1]], [[1]], items=["a\x07b"])], path := tmp_path / "front.xlsx")
    assert openpyxl.load_workbook(path).active["E2"].value == "a_x0007_b"


@pytest.mark.parametrize("objectives", [2, 3])
def test_plots_keep_names_as_text(tmp_path, objectives):
    front = awkward(objectives)
    ax = plot_fronts({"$a_$": front, "_b": front.balanced()}, ax=Figure().subplots())
    ax.figure.draw_without_rendering()  # Read as a formula, $a_$ is an error.
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["$a_$", "_b"]
    save_plot([front], tmp_path / "front.svg")
    assert "=$a_$: 10 solutions" in (tmp_path / "front.svg").read_text("utf-8")


def test_a_script_that_the_font_lacks_gets_one_note_and_survives_in_svg(tmp_path, recwarn):
    front = front_of([[1], [1]], [[1]], objectives=["収益", "<b>影響</b>"])
    save_plot([front], tmp_path / "front.svg")
    assert "&lt;b&gt;影響&lt;/b&gt;</text>" in (tmp_path / "front.svg").read_text("utf-8")
    save_plot([front], tmp_path / "front.png")
    (note,) = recwarn
    assert "an .svg plot keeps them" in str(note.message)


def test_two_objectives_are_points_in_the_users_signs():
    ax = plot_fronts(awkward(2), ax=Figure().subplots())
    assert ax.collections[0].get_offsets().tolist() == [[i + 0.5, i] for i in range(10)]
    assert ax.get_ylabel() == "<b>x</b> (min)"


def test_lines_share_their_scales_and_up_is_better():
    front = awkward(3)
    fronts = {"all": front, "safe": front.where(at_most={"<b>x</b>": 0})}
    ax = plot_fronts(fronts, ax=Figure().subplots(), colours=["grey", "red"])
    assert ax.collections[1].get_segments()[0].tolist() == [[0, 0], [1, 1], [2, 0]]
    assert ax.collections[1].get_color().tolist() == [[1, 0, 0, 1]]
    assert [text.get_text() for text in ax.texts] == ["0.5", "9", "0", "9.5", "0", "9"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("size", [0, 1])
def test_a_front_of_one_or_none_can_be_drawn(size):
    front = awkward(3).where(at_most={"=1+1": size - 1})
    ax = plot_fronts(front, ax=Figure().subplots())
    assert len(ax.texts) == 6 * size


def test_the_summary_states_the_reference_point_in_the_users_signs():
    front = front_of([[3, 1], [-4, -1]], [[1, 0], [0, 1]], negated=[False, True])
    lines = [line.split() for line in summarise([front]).splitlines()]
    assert lines[1] == ["1", "2", "6", "(0,", "5)"]  # 3 × 1 + 1 × 3
    assert lines[-1] == ["min:f2", "4", "4", "1"]


def test_the_summary_is_short_and_owns_up_to_an_estimate():
    summary = summarise([front_of(np.eye(6) + 1, np.eye(6), environment="\x1b[2J")] * 1000)
    assert "estimated" in summary
    assert "\x1b" not in summary
    assert len(summary.splitlines()) < 20


def test_long_names_that_begin_alike_can_be_told_apart():
    names = [f"Expected benefit to the people of the district in year {n}" for n in (1, 2, 3)]
    front = front_of(np.eye(3), np.eye(3), objectives=names)
    axes = plot_fronts(dict.fromkeys(names, front), ax=Figure().subplots())
    for texts in (axes.get_xticklabels(), axes.get_legend().get_texts()):
        assert [" ".join(text.get_text().split()) for text in texts] == names
