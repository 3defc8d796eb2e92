from pathlib import Path

import numpy as np
import pytest

import dmeands as dm
from tests.parts.plain import covers

KNAPSACK = dm.generate(objectives=4, items=50, changes=0).environments[0]
MOBKP = sorted((Path(__file__).parents[3] / "shared" / "instances" / "mobkp").glob("*.in"))


@pytest.mark.parametrize(("name", "remembers"), [("d-meands", True), ("meands", False)])
def test_only_a_memory_keeps_the_front_through_a_change(name, remembers):
    solver = dm.Solver(KNAPSACK, name)
    before = solver.run(generations=2000).objectives
    solver.change(KNAPSACK)
    assert solver.evaluations == 1000 + 4000 + 1000
    assert all(any(covers(a, b) for a in solver.front.objectives) for b in before) == remembers


def test_an_archive_larger_than_the_sample_is_evaluated_whole():
    solver = dm.Solver(KNAPSACK, dm.DMeands(sample=5, children=1))
    size = len(solver.run(generations=2000))
    solver.change(KNAPSACK)
    assert size > 5 and solver.evaluations == 5 + 2000 + size


@pytest.mark.parametrize(("balance", "moves"), [(1, False), (0.9, True)])
def test_without_mutation_only_the_random_parent_brings_new_items(balance, moves):
    solver = dm.Solver(KNAPSACK, dm.DMeands(balance=balance, sample=1, mutation_rate=0))
    first = solver.front.solutions.tolist()
    assert (solver.run(generations=500).solutions.tolist() != first) == moves


def test_scores_start_again_every_hundred_generations():
    search = dm.DMeands().start(KNAPSACK, np.random.default_rng(0))
    search.evolve(200)
    assert search.subsets.scores.max() > 2
    search.evolve(2)
    assert search.subsets.scores.max() <= 2


@pytest.mark.skipif(not MOBKP, reason="the mobkp files are not beside the project")
def test_fronts_come_near_the_published_ones_and_never_pass_them():
    ratios = []
    for path in MOBKP:
        found = dm.solve(dm.read_instance(path)).fronts[0].objectives
        exact = dm.read_published_front(path)
        assert dm.coverage(exact, found, strict=False) == 1
        ratios.append(dm.hypervolume(found) / dm.hypervolume(exact))
    assert np.mean(ratios) >= 0.95
