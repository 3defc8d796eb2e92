"""A reader's edits and parameters reach everything that a chapter of §5 shows."""

import re
from types import SimpleNamespace

import matplotlib
import pytest
from matplotlib.collections import Collection
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text

import dmeands as dm
from dmeands.book.layout import read_cells
from dmeands.report import chapter, page, palette
from dmeands.report.folder import original_book
from paper import scenarios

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
        prose = " ".join(each.get("text/markdown", "") for each in shown)
        return SimpleNamespace(
            **names | {"figures": figures[::2], "tables": tables, "prose": prose}
        )

    with matplotlib.rc_context():
        yield execute


def words(figure):
    return " ".join(text.get_text() for text in figure.findobj(Text))


def colours(figure):
    lines = [line.get_color() for line in figure.findobj(Line2D)]
    lines += [box.get_facecolor() for box in figure.findobj(Patch)]
    marks = [(*each.get_facecolor(), *each.get_edgecolor()) for each in figure.findobj(Collection)]
    return {to_hex(colour) for colour in [*lines, *(c for each in marks for c in each)]}


@pytest.mark.parametrize(
    "name", ["baselines", "random-parent", "decomposition", "coverage", "dynamics"]
)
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
    if name == "dynamics":  # Its tables are about the paper's own pairs.
        return
    tests = [table for table in found.tables if not re.search("Parameter|Mean distance", table)]
    assert tests
    assert all("Mine" in table for table in tests)
    assert any("My plan" in table for table in tests)
    assert any("Drawn" in table for table in tests)


def test_only_what_the_chapter_drew_stands_in_the_papers_tables():
    sizes = SimpleNamespace(objectives=[4], items=[30], changes=[10, 20])
    grid = scenarios.drawn(sizes, seed=None)
    still = dm.generate(objectives=4, items=30, changes=20, severity=0)
    added = {"m4-n30-ec20-still": still, "longer": dm.generate(4, 50, changes=25)}
    problems = added | grid
    assert scenarios.on_grid(problems) == list(grid)
    assert set(scenarios.largest(problems)) == {"m4-n30-ec20", *added}
    assert scenarios.on_grid(grid | {"m4-n30-ec20": still}) == ["m4-n30-ec10"]


def test_table_4_says_what_ran(run):
    edit = 'algorithms["d-meands-md"] = dm.DMeands(balance=0.75, sample=500)'
    found = run("random-parent", edit, until="settings", evaluations=25_000)
    (table,) = [re.sub(r"<[^>]*>", " ", each) for each in found.tables if "Parameter" in each]
    table = " ".join(table.split())
    assert "Generations 50,000 no limit no limit" in table
    assert "First sample 1,000 1,000 500 Random parents 0%; 10% 0% 25%" in table
    assert "Evaluations equal 25,000 25,000" in table


def test_a_function_can_be_a_parameter(run):
    edit = 'algorithms["d-meands-md"] = dm.DMeands(balance=fading)'
    fading = "def fading(age):\n    return min(1.0, age / 2000)\n"
    found = run("random-parent", fading + edit, until="settings", evaluations=25_000)
    assert found.settings["D-MEANDS-MD"][3] == "varies"
    assert found.tests.query("y == 'd-meands' and metric == 'hv'")["gain"].item() != 0


def test_a_budget_reaches_the_longer_runs(run):
    found = run("random-parent", until="longer", evaluations=3000, changes=0)
    assert set(found.longer[0]["evaluations"]) == {5 * 3000}


def test_a_parameter_that_reaches_nothing_is_named(run):
    assert "`balance` has no effect" in run("baselines", until="rivals", balance=0.5).prose


def test_the_scorecard_runs_with_no_changes_and_no_random_parent(run):
    found = run("scorecard", until="leading", changes=0, balance=1, evaluations=3000, budgets=2000)
    assert len(found.leading) == 10
    same = found.numbers.loc[["one-child", "two-children"]]  # D-MEANDS-MD is now D-MEANDS.
    assert (same[["wins", "losses", "mean"]] == 0).all(axis=None)
    assert "**No." in found.prose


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
    usual = dm.paper_instance("m4-n30-ec20").environments[0]
    assert problem.environments[0].values.shape == usual.values.shape
    assert (problem.environments[0].values != usual.values).mean() > 0.9
    assert found.table["evaluations"].between(29_000, 30_000).all()
    again = dm.solve(problem, found.algorithms["d-meands"], seed=0, evaluations=30_000)
    sums = [front.objectives.sum() for front in again.fronts]
    row = found.table.set_index(["instance", "algorithm", "seed"]).loc[name, "d-meands", 0]
    assert row["hv"] == pytest.approx(sum(sums) / len(sums))


def test_a_file_takes_the_place_of_the_grid(run):
    found = run("decomposition", instance="data/portfolio.csv", seed=1)
    assert set(found.table["instance"]) == {"portfolio"}
    assert any("portfolio" in table for table in found.tables)
    assert "`seed` has no effect" in found.prose
