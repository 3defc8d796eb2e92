import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import dmeands as dm
from dmeands.algorithms.subset_lists import DMeandsOnLists, new_lists, offer_to_lists
from dmeands.parts.archive.subset_archive import SubsetArchive
from dmeands.parts.archive.subsets import new_subsets


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(2, 6), st.sampled_from([2, 4, 1000]), st.integers(0, 10**6))
def test_members_and_scores_equal_the_one_pass_archives(objectives, levels, seed):
    rows = np.zeros((60, 8), np.int64)
    rows[:, :objectives] = np.random.default_rng(seed).integers(0, levels, (60, objectives))
    rows[:, -1] = range(60)
    one_pass, subsets = SubsetArchive(objectives), new_subsets(objectives)
    lists = new_lists(len(subsets.masks), 8, 0, 0)
    for batch in np.split(rows, 12):
        one_pass.offer(batch[:, :objectives], batch[:, -1])
        lists = lists.with_room(len(batch))
        offer_to_lists(lists, subsets, batch)
        for subset, mask in enumerate(subsets.masks):
            assert sorted(lists.members(subset)[:, -1]) == one_pass.members(mask)
            assert subsets.scores[mask] == one_pass.subsets.scores[mask]


@pytest.mark.parametrize("options", [{}, {"children": 1, "memory": False, "repair": "zero"}])
def test_fronts_are_sound_and_the_budget_is_kept(options):
    run = dm.solve(dm.generate(5, 40, 2), DMeandsOnLists(**options), evaluations=9001)
    assert run.evaluations == 9001
    for front in run.fronts:
        rebuilt = dm.Front.of(front.knapsack, front.solutions)
        assert np.array_equal(rebuilt.objectives, front.objectives)


def test_it_searches_as_well_as_the_one_pass_archive():
    problem = dm.generate(4, 50, 2)

    def volumes(algorithm, budget=12_000):
        runs = (dm.solve(problem, algorithm, seed=s, evaluations=budget) for s in range(30))
        return [dm.hypervolume(run.fronts[-1].objectives) for run in runs]

    on_lists = volumes(DMeandsOnLists())
    assert stats.ttest_ind(on_lists, volumes(dm.DMeands())).pvalue > 0.01
    # The test has the power to notice a weaker search.
    assert stats.ttest_ind(on_lists, volumes(dm.DMeands(), 6000)).pvalue < 0.01


def test_the_steps_are_honoured_or_refused():
    def found(**options):
        run = dm.solve(dm.generate(4, 30, 1), DMeandsOnLists(**options), evaluations=4000)
        return run.fronts[-1].solutions.tolist()

    assert found(selection="uniform") == found(tournament=1) != found()
    assert found(response=lambda front, knapsack, rng: []) == found(memory=False) != found()
    assert found(balance=lambda age: 0.5) == found(balance=0.5) != found()
    with pytest.raises(ValueError, match="keeps all subsets; for subsets='pairs', use DMeands"):
        DMeandsOnLists(subsets="pairs")


def test_too_many_objectives_are_refused():
    with pytest.raises(ValueError, match="at most 14 objectives, not 15"):
        dm.solve(dm.generate(15, 10, 0), DMeandsOnLists())
