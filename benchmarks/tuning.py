"""How the settings of the guided chapter were chosen: one procedure, for ours and for the rivals.

    python benchmarks/tuning.py [--timed] [ALGORITHM...]

Each algorithm is tuned twice: for hypervolume from the origin, and from the worst corner. One
setting at a time moves to a neighbouring value, until no move gains half a per cent. `milp` has
few settings, so all of them are tried. The instances are drawn with seeds that no chapter uses.
With --timed, the budget is in seconds.
"""

import sys
import time
from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import Any

import numpy as np
from scipy.optimize import milp
from scipy.stats import gmean

import dmeands as dm

Settings = dict[str, Any]

SIZES = [(4, 30), (4, 100), (6, 50), (8, 30), (8, 100)]
PROBLEMS = [dm.generate(m, n, changes=2, seed=9000 + 100 * m + n) for m, n in SIZES]
# What an environment gets of 100,000 evaluations, or of 0.1 s, with 15 changes.
BUDGET: Settings = {"seconds": 3 / 160} if "--timed" in sys.argv else {"evaluations": 18_750}
NAMES, RUNS, LEAST_GAIN = set(sys.argv[1:]) - {"--timed"}, 2, 1.005
GOALS = ("origin", "corner")

OPERATORS: Settings = {
    "crossover": ["uniform", "one-point"],
    "mutation": ["one-bit", "2/n"],
    "mutation_rate": [0.1, 0.3, 1.0],
}
MEMORY, FILL = {"memory": [True, False]}, {"fill": [True, False]}
SPARSITY = {"sparsity": [1, 1.5, 2.5, 4]}
MOGLS = SPARSITY | {"sample": [12, 25, 50, 100, 200, 400], "elite": [2, 3, 5, 10, 20, 40]}
MOGLS |= OPERATORS | MEMORY
MOEAD = SPARSITY | {
    "population": [25, 50, 100, 200, 400, 800],
    "neighbours": [3, 5, 10, 20, 40, 80],
}
MOEAD |= OPERATORS | MEMORY
NSGA3 = {"population": [12, 25, 50, 100], "replaced": [0.05, 0.2, 0.5]} | OPERATORS
GUIDED = {
    **SPARSITY,
    "children": [3, 10, 30],
    "attempts": [1, 2, 5, 10],
    "sample": [50, 200, 800],
} | MEMORY
BOLD = {"crossover": "uniform", "mutation": "one-bit", "mutation_rate": 0.3}
# Each algorithm, the settings that it starts from, and the values that they may take.
# Every algorithm that has a sparsity starts from the one that ours have by default.
SPARSE = {"sparsity": dm.Guided().sparsity}
GREEDY = SPARSE | {"repair": "greedy"}
ENTRANTS: list[tuple[str, Settings, Settings]] = [
    ("guided", {}, GUIDED),
    ("mogls", SPARSE | {"sample": 100}, MOGLS),
    ("moead-ws", SPARSE, MOEAD),
    ("dnsga3", BOLD | {"population": 25}, NSGA3),
    ("guided-greedy", {}, GUIDED),
    ("mogls", GREEDY | {"sample": 100, "elite": 10}, MOGLS | FILL),
    ("moead-ws", GREEDY | {"population": 200, "mutation_rate": 0.3}, MOEAD | FILL),
]


def volumes(front: dm.Front) -> list[float]:
    """From the origin, and from the chapter's corner: the worst totals of greedy packings."""
    knapsack = front.knapsack
    worth = knapsack.values / (knapsack.weights / knapsack.capacities[:, None]).sum(axis=0)
    totals = []
    for order in np.argsort(-worth, axis=1, kind="stable"):
        loads = knapsack.weights[:, order].cumsum(axis=1).T
        totals.append(knapsack.values[:, order[(loads <= knapsack.capacities).all(axis=1)]].sum(1))
    references = 0, np.min(totals, axis=0)
    return [dm.hypervolume(front.objectives, reference=at, tolerance=5e-3) for at in references]


@cache
def scores(algorithm: dm.Algorithm) -> dict[str, float]:
    """For each goal, the geometric mean over the instances of the mean hypervolume."""
    means = []
    for problem in PROBLEMS:
        runs = (dm.solve(problem, algorithm, seed=s, progress=False, **BUDGET) for s in range(RUNS))
        means.append(np.mean([volumes(front) for run in runs for front in run.fronts], axis=0))
    return dict(zip(GOALS, gmean(means), strict=True))


def neighbours(algorithm: dm.Algorithm, setting: str, values: list[Any]) -> Iterator[Settings]:
    place = values.index(getattr(algorithm, setting))
    return ({setting: values[at]} for at in (place - 1, place + 1) if 0 <= at < len(values))


def tune(name: str, chosen: Settings, space: Settings, goal: str) -> None:
    best = start = dm.algorithm(name, **chosen)
    tried, before = {start}, None
    while best != before:
        before = best
        for setting, values in space.items():
            for move in neighbours(best, setting, values):
                tried.add(other := dm.algorithm(name, **chosen | move))
                if scores(other)[goal] > LEAST_GAIN * scores(best)[goal]:
                    best, chosen = other, chosen | move
    gain = scores(best)[goal] / scores(start)[goal] - 1
    share = scores(best)[goal] / scores(dm.Guided(greedy=True))[goal]
    print(f"{goal:6} {len(tried):6} {gain:+7.1%} {share:6.3f}  {best.name}", flush=True)


def milp_front(knapsack: dm.Knapsack, options: Settings, seconds: float = 1.0) -> dm.Front:
    """Each objective alone, and then random weighted sums, for so much of the processor's time."""
    values, rules = knapsack.values, knapsack.linear_form().constraint()
    alone, rng, plans = list(np.eye(len(values))), np.random.default_rng(0), []
    deadline = time.process_time() + seconds
    while time.process_time() < deadline:
        weights = alone.pop() if alone else rng.dirichlet(np.ones(len(values)))
        costs = -(weights / values.mean(axis=1)) @ values
        plan = milp(costs, integrality=1, bounds=(0, 1), constraints=rules, options=options)
        plans.append(plan.x > 0.5)
    return dm.Front.of(knapsack, plans)


def tune_milp() -> None:
    knapsacks = [problem.environments[0] for problem in PROBLEMS]
    ours = [dm.solve(each, "guided-greedy", progress=False).fronts[0] for each in knapsacks]
    units = np.array([volumes(front) for front in ours])
    print("milp in 1 s, as a share of guided-greedy in 100,000 evaluations: origin, corner, points")
    for gap, presolve in product([1e-4, 0.01, 0.02, 0.05, 0.1], [True, False]):
        fronts = [
            milp_front(each, {"mip_rel_gap": gap, "presolve": presolve}) for each in knapsacks
        ]
        origin, corner = np.mean([volumes(front) for front in fronts] / units, axis=0)
        points = np.mean([len(front) for front in fronts])
        print(f"{gap=:<6} {presolve=!s:5} {origin:6.3f} {corner:6.3f} {points:5.0f}", flush=True)


if __name__ == "__main__":
    print("goal    tried    gain  share of guided-greedy's, and the settings reached")
    for (name, chosen, space), goal in product(ENTRANTS, GOALS):
        if name in NAMES or not NAMES:
            tune(name, chosen, space, goal)
    if "milp" in NAMES or not NAMES:
        tune_milp()
