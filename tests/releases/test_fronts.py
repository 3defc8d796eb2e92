"""A seed gives the fronts that it gave in each release, member for member and in order.

Running this file as a script prints the digests of whichever `dmeands` is imported.
"""

import hashlib
import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import dmeands as dm

RELEASED = [
    pytest.param(run, fronts, id=f"{file.stem} {run}")
    for file in sorted(Path(__file__).parent.glob("data/fronts-*.json"))
    for run, fronts in json.loads(file.read_text()).items()
]
# Objectives, items, changes, the highest value of an item, and evaluations.
CASES = {
    "narrow": (5, 70, 2, 1000, 9000),
    "wide": (5, 70, 2, 10**9, 9000),
    "tied": (7, 40, 1, 2, 8000),
    "long": (8, 100, 1, 1000, 160_000),
    "long-wide": (7, 100, 0, 10**6, 80_000),
}
RUNS = [
    f"{name} {case}" for name in dm.ALGORITHMS for case in ("narrow", "wide", "tied", "rules")
] + [
    f"{name} {case}"
    for name in ("d-meands-md", "guided", "guided-greedy")
    for case in ("long", "long-wide")
]
# pymoo's own algorithms are not pinned: they sort, and NumPy orders ties by the processor.
RUNS += ["DMeandsMD narrow", "DMeandsMD rules", "DMeandsMD whole-numbers"]


def whole_numbers_run():
    """A pymoo problem whose arithmetic is exact, with changes that the search must detect."""
    from pymoo.problems.functional import FunctionalProblem

    from dmeands.pymoo import DMeandsMD, DynamicProblem

    environments = [
        FunctionalProblem(30, [row.__matmul__ for row in k.values - 500], xl=0, xu=1, vtype=bool)
        for k in problem_of(3, 30, 2, 1000).environments
    ]
    return DynamicProblem(environments).solve(DMeandsMD(sample=100), seed=1, evaluations=2400)


def problem_of(objectives, items, changes, highest):
    raw = np.random.PCG64(1).random_raw((changes + 1, 2, objectives, items)) >> 1
    return dm.DynamicKnapsack(
        [
            dm.Knapsack(values % highest + 1, weights % 100 + 1, [25 * items] * objectives)
            for values, weights in raw.astype(np.int64)
        ]
    )


def run_of(name, case):
    if case == "whole-numbers":
        return whole_numbers_run()
    if name == "DMeandsMD":
        from dmeands.pymoo import DMeandsMD, as_algorithm

        name = as_algorithm(DMeandsMD(sample=100))
    if case == "rules":
        problem, evaluations = dm.read_instance(Path(__file__).parent / "data/rules.csv"), 9000
    else:
        *shape, evaluations = CASES[case]
        problem = problem_of(*shape)
    return dm.solve(problem, name, seed=1, evaluations=evaluations, progress=False)


@cache
def digest(run):
    name, case = run.split()
    fronts = run_of(name, case)
    content = hashlib.sha256()
    for front in fronts.fronts:
        totals = (
            front.solutions @ front.knapsack.whole.values.T if case == "rules" else front.objectives
        )
        content.update(totals.astype("<i8").tobytes() + front.solutions.tobytes())
    return f"{max(map(len, fronts.fronts))} members, {content.hexdigest()[:16]}"


@pytest.mark.parametrize(("run", "released"), RELEASED)
def test_a_seed_gives_the_released_fronts(run, released):
    assert digest(run) == released


if __name__ == "__main__":
    print(json.dumps({run: digest(run) for run in RUNS}, indent=2))
