"""A reader's edits and parameters reach everything that a chapter of §5 shows."""

import re
from types import SimpleNamespace

import matplotlib
import pytest
from matplotlib.collections import Collection
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text

import dmeands as dm
from dmeands.book.layout import read_cells
from dmeands.report import chapter, page, palette
from dmeands.report.folder import original_book

SMALL = {"profile": "quick", "objectives": 4, "items": 30, "changes": 20, "runs": 2}


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a chapter in this process, with lines added to the cell that sets its algorithms."""
    figures, shown = [], []
    monkeypatch.setattr(chapter, "build_settings", lambda: {"store": tmp_path, "workers": 1})
    monkeypatch.setattr(page, "_display", lambda bundle, *_: shown.append(bundle))
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: figures.append(figure))

    def execute(name, added="", until=None, **parameters):
        names = {"__name__": "__main__"}
        cells = read_cells(original_book() / "notebooks" / f"{name}.ipynb")
        for code in (cell["source"] for cell in cells if cell["cell_type"] == "code"):
            exec(f"{code}\n{added if 'algorithms = {' in code else ''}", names)
            if code.startswith("profile ="):
                names |= SMALL | parameters
            if until in names:
                break
        tables = [each["text/html"] for each in shown if "<table>" in each.get("text/html", "")]
        return SimpleNamespace(**names | {"figures": figures[::2], "tables": tables})

    with matplotlib.rc_context():
        yield execute


def words(figure):
    return " ".join(text.get_text() for text in figure.findobj(Text))


def colours(figure):
    lines = [line.get_color() for line in figure.findobj(Line2D)]
    marks = [(*each.get_facecolor(), *each.get_edgecolor()) for each in figure.findobj(Collection)]
    return {to_hex(colour) for colour in [*lines, *(c for each in marks for c in each)]}


@pytest.mark.parametrize("name", ["baselines", "random-parent", "decomposition", "coverage"])
def test_an_added_algorithm_and_instance_reach_every_figure_and_test(run, name):
    added = (
        'algorithms["Mine"] = dm.algorithm("d-meands-md", balance=0.5)\n'
        'problems["My plan"] = dm.Knapsack([[1, 5, 3], [4, 1, 3]], [[2, 2, 3]], [4])\n'
        'problems["Drawn"] = dm.generate(objectives=3, items=12, changes=1)'
    )
    found = run(name, added)
    hues = palette(found.algorithms)
    assert len(set(hues.values())) == len(hues)
    assert found.figures
    for figure in found.figures:
        assert "Mine" in words(figure)
        assert hues["Mine"] in colours(figure)
        if "m4-n30-ec20" in words(figure):
            assert "My plan" in words(figure)
            assert "Drawn" in words(figure)
    tests = [table for table in found.tables if not re.search("Verdict|Parameter", table)]
    assert tests
    assert all("Mine" in table for table in tests)
    assert any("My plan" in table for table in tests)
    assert any(re.search(">3( obj.)?</th>", table) for table in tests)  # Drawn, by its size.


def test_the_edits_of_the_how_to_work(run):
    text = (original_book() / "book" / "how-to.md").read_text("utf-8")
    *before, test = re.findall(r"```python\n(.*?)```", text, re.S)
    assert len(before) == 4
    found = run("random-parent", "\n".join(before), until="tests", runs=3)
    assert {"pairs", "half", "two-point"} < set(found.tests["y"])
    assert {"m4-n30-ec20", "portfolio"} == set(found.tests["instance"])
    assert "reach" in set(found.tests["metric"])
    exec(test, names := dict(vars(found)))
    assert names["tests"]["p"].min() >= 0.05 > found.tests["p"].min()  # Three ranks prove little.


def test_settings_reach_every_algorithm_that_has_them(run):
    settings = {"crossover": "uniform", "mutation": "one-bit", "repair": "greedy"}
    found = run("random-parent", until="algorithms", balance=0.7, reading="one-child", **settings)
    for algorithm in found.algorithms.values():
        assert {name: getattr(algorithm, name) for name in settings} == settings
    assert [each.balance for each in found.algorithms.values()] == [1, 0.7, 1, 0.7]
    assert found.algorithms["d-meands-md"].children == 1


def test_the_default_reading_is_mixed_and_leaves_the_library_alone(run):
    found = run("random-parent", until="algorithms")
    assert [found.algorithms[name].children for name in ("d-meands", "d-meands-md")] == [1, 2]
    assert dm.algorithm("d-meands").children == 2


def test_a_seed_a_budget_and_the_sum_reach_the_study(run):
    found = run("baselines", until="table", seed=1, evaluations=30_000, hypervolume="sum")
    ((name, problem),) = found.problems.items()
    assert problem != dm.paper_instance("m4-n30-ec20")
    assert found.table["evaluations"].between(29_000, 30_000).all()
    again = dm.solve(problem, found.algorithms["d-meands"], seed=0, evaluations=30_000)
    sums = [front.objectives.sum() for front in again.fronts]
    row = found.table.set_index(["instance", "algorithm", "seed"]).loc[name, "d-meands", 0]
    assert row["hv"] == pytest.approx(sum(sums) / len(sums))


def test_a_file_takes_the_place_of_the_grid(run):
    found = run("decomposition", instance="data/portfolio.csv")
    assert set(found.table["instance"]) == {"portfolio"}
    assert any("portfolio" in table for table in found.tables)
