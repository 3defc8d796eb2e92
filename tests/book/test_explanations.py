"""The functions that the explanatory chapters define for themselves."""

import ast
import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import dmeands as dm
from dmeands.algorithms.subset_lists import lists_of
from dmeands.book.layout import read_cells
from dmeands.report.folder import original_book
from paper import single_runs


def definitions(name):
    """A chapter's imports, functions, classes and capitalised constants, with nothing else run."""
    cells = read_cells(original_book() / "notebooks" / f"{name}.ipynb")
    code = ast.parse("\n".join(cell["source"] for cell in cells if cell["cell_type"] == "code"))
    code.body = [
        node
        for node in code.body
        if isinstance(node, ast.Import | ast.ImportFrom | ast.FunctionDef | ast.ClassDef)
        or (isinstance(node, ast.Assign) and ast.unparse(node).lstrip("(")[0].isupper())
    ]
    exec(compile(code, name, "exec"), namespace := {"__name__": __name__})
    return SimpleNamespace(**namespace)


def test_recovery_compares_volumes_only_on_one_knapsack():
    volumes = {"a": [1, 1, 5, 10, 100, 500], "b": [1, 9, 2, 5, 500, 1000]}
    rows = [
        (name, index // 2, index % 2, 10 * index, hv, 3)
        for name, run in volumes.items()
        for index, hv in enumerate(run)
    ]
    columns = ["algorithm", "environment", "step", "evaluations", "hv", "front_size"]
    traces = pd.DataFrame(rows, columns=columns)
    ends = single_runs.ends_of(single_runs.recovery(traces))
    assert ends.start.tolist() == pytest.approx([0.3, 0.35])
    assert ends.relative.tolist() == [0.75, 0.75]
    still = single_runs.ends_of(single_runs.recovery(traces[traces.environment == 0]))
    assert still.relative.tolist() == [1 / 9, 1]


def test_an_instance_file_replaces_the_sizes_that_a_chapter_announces(monkeypatch):
    shown = []
    monkeypatch.setattr("dmeands.report.page._display", lambda bundle: shown.append(str(bundle)))
    with pyplot.rc_context():
        chapter = single_runs.open_single_runs({"instance": "data/portfolio.csv", "items": 7})
    note, warning = shown
    assert "portfolio.csv" in note and not re.search("objectives|items|changes", note)
    assert "ignores `items`." in warning
    assert single_runs.problem_of(chapter).n_items != 7


def test_what_is_carried_over_a_change_worked_by_hand():
    values = [[3, 1], [1, 4]]
    roomy, tight = (dm.Knapsack(values, [[2, 2]], [capacity]) for capacity in (4, 2))
    carried = definitions("problem").carry_over(dm.DynamicKnapsack([roomy, tight, roomy]), seed=0)
    assert carried["overweight"].tolist() == [1, 0]
    # The two single items have a hypervolume of 6, and both together of 4 × 5.
    assert carried["Old front"].tolist() == [0, pytest.approx(6 / 20)]
    assert carried["Repaired"].tolist() == [1, 1]


def test_the_bytes_counted_for_lists_are_those_of_real_lists():
    chapter, knapsack = definitions("many-objectives"), dm.generate(5, 20, 0).environments[0]
    held = chapter.bytes_held(knapsack, 5000, with_lists=True)
    search = dm.DMeands().start(knapsack, np.random.default_rng(0))
    search.evolve(4000)
    lists = lists_of(search.archive.members, search.subsets)
    entries = [row[:length] for row, length in zip(lists.entries, lists.lengths, strict=True)]
    arrays = *entries, lists.members(), lists.lengths, search.subsets.masks, search.subsets.scores
    assert held[chapter.LISTS] == sum(array.nbytes for array in arrays)
    assert held[chapter.ONE] > lists.members().nbytes


def test_compiled_flip_keeps_a_true_front_however_its_run_is_sliced():
    flip = definitions("own-algorithm").CompiledFlip()
    knapsack = dm.generate(3, 20, 0).environments[0]
    front = dm.solve(knapsack, flip, evaluations=1000).fronts[0]
    assert np.array_equal(dm.Front.of(knapsack, front.solutions).objectives, front.objectives)
    *_, last = dm.trace(knapsack, flip, samples=9, evaluations=1000)
    assert np.array_equal(last.front.solutions, front.solutions)


def test_flip_reports_what_fits_and_refuses_rules_that_it_could_never_meet():
    flip = definitions("own-algorithm").Flip()
    for front in dm.solve(dm.generate(3, 12, 1), flip, evaluations=1000).fronts:
        assert len(front) and front.knapsack.fits(front.solutions).all()
    with pytest.raises(ValueError, match="cannot meet floors"):
        dm.solve(dm.Knapsack([[3, 1], [1, 4]], [[2, 2]], [4], floors=[4]), flip, evaluations=1000)


def test_the_losses_shuffles_tell_an_effect_of_size_from_one_within_sizes():
    chapter = definitions("losses")
    axes = {"objectives": [4, 6, 8], "items": [30, 50, 100], "changes": [10, 15, 20], "y": [*"ab"]}
    cells = pd.MultiIndex.from_product(axes.values(), names=list(axes)).to_frame(index=False)

    def p_values(loses):
        own = cells.assign(printed=np.where(loses, "<", ">"), ratio=np.where(loses, 0.9, 1.1))
        assert chapter.ranking(own["printed"], own["ratio"]) == 1
        return [chapter.shuffled_p(own, axis, shuffles=2999) for axis in (0, 1)]

    # One of the 84 ways to choose three of nine sizes does as well.
    assert p_values(cells["items"] == 100) == [pytest.approx(1 / 84, abs=0.006), 1]
    assert p_values(cells["changes"] == 20) == [1, 1 / 3000]
