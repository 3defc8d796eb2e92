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


def problem_of(objectives, items, changes, highest):
    raw = np.random.PCG64(1).random_raw((changes + 1, 2, objectives, items)) >> 1
    return dm.DynamicKnapsack(
        [
            dm.Knapsack(values % highest + 1, weights % 100 + 1, [25 * items] * objectives)
            for values, weights in raw.astype(np.int64)
        ]
    )


@cache
def digest(run):
    name, case = run.split()
    if case == "rules":
        problem, evaluations = dm.read_instance(Path(__file__).parent / "data/rules.csv"), 9000
    else:
        *shape, evaluations = CASES[case]
        problem = problem_of(*shape)
    fronts = dm.solve(problem, name, seed=1, evaluations=evaluations, progress=False)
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
