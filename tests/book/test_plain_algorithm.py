"""The plain D-MEANDS-MD, as its chapter prints it, against the tuned one."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dmeands as dm
from dmeands.parts.archive.subset_archive import SubsetArchive
from tests.book.test_explanations import definitions


@pytest.fixture(scope="module")
def chapter():
    return definitions("meands")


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
    search = plain.start(problem.environments[0], np.random.default_rng(0))
    states, matings = chapter.watch(search, problem, generations=200)
    run = dm.solve(problem, plain, seed=0)
    assert (search.front().solutions == run.fronts[-1].solutions).all()
    assert matings.Children.sum() == 800 and (matings.Lasted <= matings.Entered).all()
    archive = states[states.kind == "archive"]
    assert archive.groupby("environment")["size"].last().tolist() == list(map(len, run.fronts))
    assert archive.score.sum() == matings.Entered.sum()
