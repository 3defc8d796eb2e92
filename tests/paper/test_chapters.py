"""A reader's edits and parameters reach everything that a chapter of §5 shows."""

import json
import os
import re
import sys
from pathlib import Path
from types import SimpleNamespace

import matplotlib
import nbformat
import papermill
import pytest
from matplotlib import pyplot
from matplotlib.collections import Collection
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text

import dmeands as dm
from dmeands.book.layout import read_cells
from dmeands.report import chapter, page, palette
from dmeands.report.folder import BUILD_VARIABLE, original_book
from dmeands.study import contrast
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
    for reading in ("one-child", "two-children"):  # D-MEANDS-MD is now D-MEANDS.
        assert found.wins[reading] == found.gains[reading] == 0
    assert found.tally.sum().tolist() == [len(found.claims)] * 3
    assert not any("faster" in claim.text for claim in found.claims)


def recipes():
    """The how-to's code, by its heading."""
    text = (original_book() / "book" / "how-to.md").read_text("utf-8")
    found = dict(re.findall(r"\n## ([^\n]*)\n(?:(?!\n## ).)*?```python\n(.*?)```", text, re.S))
    assert len(found) == text.count("```python")
    return found


def test_the_how_tos_edits_start_from_the_chapters_settings_and_reach_its_tests(run):
    edits = "\n".join(code for heading, code in recipes().items() if heading != "A sweep")
    parameters = {"balance": 0.7, "reading": "one-child", "repair": "greedy", "runs": 3}
    found = run("random-parent", edits, until="extended", changes=1, evaluations=4000, **parameters)

    own = vars(found.algorithms["d-meands-md"])
    assert (own["balance"], own["children"], own["repair"]) == (0.7, 1, "greedy")
    meant = {
        "pairs": "subsets",
        "half": "response",
        "mutants": "on_change",
        "two-point": "crossover",
    }
    assert list(found.algorithms)[4:] == list(meant)
    for name, setting in meant.items():
        theirs = vars(found.algorithms[name])
        assert [key for key in own if theirs[key] != own[key]] == [setting]
        row = rf"{name}</td><td[^>]*>Like D-MEANDS-MD, but with {setting} = \w+ \(not [\w-]+\)\.<"
        assert re.search(row, found.tables[0])

    for tests in (found.fair, found.tests, found.extended):
        assert set(meant) < set(tests["y"])
        assert set(tests["instance"]) == {"m4-n30-ec1", "portfolio"}
        assert "reach" in set(tests["metric"])
    # Three ranks against three prove nothing, though Welch's test finds differences in these runs.
    assert contrast(found.both, "dnsga2-star")["p"].min() < 0.01
    for tests in (found.fair, found.tests, found.plus_against_star, found.extended):
        assert tests["p"].min() > 0.04
    assert "`mannwhitneyu`" in found.prose and "Welch" not in found.prose
    assert "Raise `runs`" in found.prose


def test_the_page_shows_that_a_parameter_did_not_reach_an_added_algorithm(run):
    edit = 'algorithms["Mine"] = dm.DMeands(subsets="pairs")'
    found = run("random-parent", edit, until="fair", balance=0.7, changes=0, evaluations=1500)
    assert "balance = 0.9 (not 0.7) and subsets = pairs (not all)" in found.tables[0]


@pytest.mark.parametrize(
    ("by_density", "answer"),
    [("better", "**Yes.**"), ("worse", "**By hypervolume it does, but by density it does not.**")],
)
def test_the_random_parents_answer_agrees_with_the_wins_that_it_lists(
    run, monkeypatch, by_density, answer
):
    def decided(*given, **options):
        tests = contrast(*given, **options)
        return tests.assign(verdict=tests["metric"].map({"hv": "better", "ad": by_density}))

    monkeypatch.setattr("dmeands.study.contrast", decided)
    assert answer in run("random-parent", until="verdict", changes=0, evaluations=1500).prose


def test_the_how_tos_sweep_gathers_three_runs_of_a_chapter(tmp_path, monkeypatch):
    execute = papermill.execute_notebook
    tiny = {"objectives": 3, "items": 20, "changes": 0, "runs": 2, "evaluations": 1500}

    def smaller(path, output, parameters):
        source = nbformat.read(path, as_version=4)
        last = next(i for i, cell in enumerate(source.cells) if "show_budgets" in cell.source)
        del source.cells[last + 1 :]  # The paper's figures are slow to draw.
        nbformat.write(source, "start.ipynb")
        execute("start.ipynb", output, parameters | tiny, progress_bar=False)

    monkeypatch.setattr(papermill, "execute_notebook", smaller)
    monkeypatch.setenv(BUILD_VARIABLE, json.dumps({"store": str(tmp_path / "store")}))
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)
    code = recipes()["A sweep"]
    assert len(code.splitlines()) <= 10
    exec(code.replace('"notebooks/', f'"{original_book().as_posix()}/notebooks/'), names := {})
    pyplot.close("all")

    gains = names["sweep"].query("rival == 'd-meands'").set_index("balance")["gain"]
    assert list(gains.index) == [0.5, 0.7, 0.9]
    problem = dm.paper_instances(3, 20, 0)
    for balance, gain in gains.items():
        pair = {"x": dm.DMeands(balance=balance), "y": dm.DMeands(balance=1)}
        runs = dm.run_study(problem, pair, 2, evaluations=1500, workers=1)
        assert gain == pytest.approx(contrast(runs, "x", metrics="hv")["gain"].item())
    assert (tmp_path / "sweep.png").stat().st_size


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
