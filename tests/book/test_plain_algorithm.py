"""The plain D-MEANDS-MD, as a file and in its chapter, against the tuned one."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dmeands as dm
import plain_meands
from dmeands.book.layout import read_cells
from dmeands.parts.archive.subset_archive import SubsetArchive
from tests.book.test_explanations import definitions

FILE = Path(plain_meands.__file__)
_PARTS = re.split(r"(?m)^# %% (.+)\n", FILE.read_text(encoding="utf-8"))
SECTIONS = dict(zip(_PARTS[1::2], map(str.strip, _PARTS[2::2]), strict=True))
ONLY_NUMPY = """
import runpy, sys

class OnlyNumPy:
    def find_spec(name, *_):
        if name.partition(".")[0] not in {"numpy", *sys.stdlib_module_names}:
            raise ModuleNotFoundError(name)

sys.meta_path.insert(0, OnlyNumPy)
runpy.run_path(sys.argv[1], run_name="__main__")
"""


@pytest.fixture(scope="module")
def chapter():
    return definitions("meands")


@pytest.mark.parametrize("section", ["The search", "The operators", "The subsets"])
def test_the_chapter_s_cells_are_the_file_s_text(section):
    cells = [cell["source"] for cell in read_cells(FILE.with_name("meands.ipynb"))]
    first_line = SECTIONS[section].splitlines()[0]
    assert [cell for cell in cells if cell.startswith(first_line)] == [SECTIONS[section]]


def test_with_only_numpy_the_script_finds_the_front_that_the_chapter_finds_in_solve(chapter):
    command = [sys.executable, "-I", "-c", ONLY_NUMPY, FILE]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    last_front = np.loadtxt(printed.partition("The last front:\n")[2].splitlines())
    run = dm.solve(dm.generate(3, 40, 3), chapter.Plain(sample=100), evaluations=2400)
    assert last_front.tolist() == sorted(run.fronts[-1].objectives.tolist())


@pytest.mark.parametrize("size", [(2, 5, 0), (4, 30, 9)])
def test_the_file_draws_the_library_s_instances(size):
    pairs = zip(plain_meands.generate(*size, 7), dm.generate(*size, 7).environments, strict=True)
    for plain, ours in pairs:
        for numbers in ("values", "weights", "capacities"):
            assert np.array_equal(getattr(plain, numbers), getattr(ours, numbers))


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.integers(2, 4).flatmap(
        lambda m: st.lists(st.tuples(*[st.integers(0, 5)] * m), min_size=1, max_size=8)
    )
)
def test_the_file_s_hypervolume_counts_the_dominated_unit_cubes(points):
    cubes = {cube for point in points for cube in np.ndindex(point)}
    assert plain_meands.hypervolume(np.array(points)) == len(cubes)


def test_an_answer_to_a_change_takes_the_place_of_restocking(chapter):
    problem, seen = dm.generate(3, 20, 1), []

    def half(change, rng):
        seen.append((change.size, change.history[-1].solutions))
        return change.history[-1].solutions[::2]

    plain = chapter.Plain(sample=50, generations=200, on_change=half)
    run = dm.solve(problem, plain)
    ((size, held),) = seen
    assert size == 50 and np.array_equal(held, run.fronts[0].solutions)
    assert run.evaluations == 50 + 2 * 200 + len(held[::2])


def test_it_carries_on_from_an_answer_that_keeps_nothing(chapter):
    plain = chapter.Plain(sample=20, on_change=lambda change, rng: change.random(0))
    run = dm.solve(dm.generate(3, 20, 1), plain, evaluations=200)
    assert run.evaluations == 200 and len(run.fronts[-1]) > 0


def assert_same_subsets(chapter, children, every):
    """Offer both versions the same totals, and compare them after every so many."""
    m = len(children[0])
    plain, tuned = chapter.Subsets(m, 1), SubsetArchive(m)
    masks = [sum(1 << j for j in on) for on in plain.objectives]
    assert len(set(masks)) == 2**m - m - 1
    for tag, totals in enumerate(children, 1):
        plain.offer(np.array([*totals, tag]))
        tuned.offer([totals], [tag])
        if tag % every == 0:
            assert [sorted(rows[:, -1]) for rows in plain.lists] == list(map(tuned.members, masks))
            assert plain.scores.tolist() == tuned.subsets.scores[masks].tolist()


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.integers(2, 5).flatmap(
        lambda m: st.lists(st.tuples(*[st.integers(0, 3)] * m), min_size=5, max_size=30)
    )
)
def test_children_that_often_tie_give_the_same_subsets_and_scores(chapter, children):
    assert_same_subsets(chapter, children, every=1)


def test_the_children_of_a_real_run_give_the_same_subsets_and_scores(chapter, monkeypatch):
    children, offer = [], chapter.Subsets.offer

    def noted(subsets, child):
        children.append(child[:5].tolist())
        return offer(subsets, child)

    with monkeypatch.context() as patch:
        patch.setattr(chapter.Subsets, "offer", noted)
        run = dm.solve(dm.generate(5, 40, 0), chapter.Plain(sample=200), evaluations=1200)
    assert len(children) == 1200 and len(run.fronts[0]) > 64  # More than one block of the index.
    assert_same_subsets(chapter, children, every=200)


def test_over_30_seeds_the_hypervolumes_agree_within_3_percent(chapter):
    problem = dm.generate(objectives=3, items=40, changes=1)

    def volumes(algorithm, seeds):
        runs = (dm.solve(problem, algorithm, seed=seed, evaluations=1200) for seed in range(seeds))
        return np.mean([[front.hypervolume() for front in run.fronts] for run in runs], axis=0)

    plain = volumes(chapter.Plain(sample=100), 30)
    assert plain == pytest.approx(volumes(dm.DMeands(sample=100), 200), rel=0.03)
    # The margin is narrow enough to tell another algorithm.
    for other in ({"memory": False}, {"balance": 0.0}, {"crossover": "uniform"}):
        assert plain != pytest.approx(volumes(dm.DMeands(sample=100, **other), 50), rel=0.03)


@pytest.mark.parametrize(("objectives", "items"), [(2, 1), (2, 12), (4, 12)])
def test_it_spends_an_odd_budget_and_reports_true_fronts(chapter, objectives, items):
    problem = dm.generate(objectives, items, changes=2)
    run = dm.solve(problem, chapter.Plain(sample=20), evaluations=303)
    assert run.evaluations == 303
    for front, knapsack in zip(run.fronts, problem.environments, strict=True):
        assert len(dm.Front.of(knapsack, front.solutions)) == len(front) > 0
        assert (knapsack.evaluate(front.solutions) == front.objectives).all()


def test_it_refuses_rules_that_dropping_items_cannot_meet(chapter):
    with pytest.raises(ValueError, match="cannot meet floors"):
        dm.solve(dm.Knapsack([[3, 1], [1, 4]], [[2, 2]], [4], floors=[4]), chapter.Plain())


def test_a_study_of_it_is_the_same_on_two_workers(chapter):
    study = {"small": dm.generate(3, 15, 1)}, {"plain": chapter.Plain(sample=20)}, 4
    one, two = (dm.run_study(*study, evaluations=200, workers=count) for count in (1, 2))
    assert one.hv.tolist() == two.hv.tolist() and one.hv.nunique() > 1


def test_watching_counts_every_child_and_does_not_disturb_the_run(chapter):
    problem, plain = dm.generate(3, 20, 1), chapter.Plain(sample=50, generations=400)
    search = chapter.Watched(plain, problem.environments[0], np.random.default_rng(0))
    states, matings = chapter.watch(search, problem, generations=200)
    run = dm.solve(problem, plain, seed=0)
    assert (search.front().solutions == run.fronts[-1].solutions).all()
    assert matings.Children.sum() == 800 and (matings.Lasted <= matings.Entered).all()
    archive = states[states.kind == "archive"]
    assert archive.groupby("environment")["size"].last().tolist() == list(map(len, run.fronts))
    assert archive.score.sum() == matings.Entered.sum()
