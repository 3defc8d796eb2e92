"""Our NSGA-III against pymoo's, with the same operators and directions, over 30 seeds."""

from functools import partial

import numpy as np
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.core.repair import Repair
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling
from pymoo.optimize import minimize
from timing import best_time, report

import dmeands as dm
from dmeands.parts.directed.weights import spread_weights
from dmeands.pymoo import as_problem

KNAPSACK = dm.generate(objectives=4, items=50, changes=0).environments[0]
GENERATIONS, SEEDS, TARGET = 50, range(30), 0.01


class DropAtRandom(Repair):
    def _do(self, _: object, x: np.ndarray, **__: object) -> np.ndarray:
        x = x.astype(bool)
        while len(over := np.flatnonzero(~KNAPSACK.fits(x))):
            x[over, (self.rng.random(x[over].shape) * x[over]).argmax(axis=1)] = False
        return x


def ours(seed: int) -> np.ndarray:
    settings = dm.algorithm("dnsga3", archive=False, crossover="uniform", generations=GENERATIONS)
    return dm.solve(KNAPSACK, settings, seed=seed, progress=False).fronts[0].objectives


def theirs(seed: int) -> np.ndarray:
    repair = DropAtRandom()
    repair.rng = np.random.default_rng([1, seed])
    peer = NSGA3(
        spread_weights(100, KNAPSACK.n_objectives)[0],
        sampling=BinaryRandomSampling(),
        crossover=UniformCrossover(prob=1.0),
        mutation=BitflipMutation(prob=0.1, prob_var=2 / KNAPSACK.n_items),
        repair=repair,
        eliminate_duplicates=False,
    )
    # pymoo counts the first population as a generation.
    result = minimize(as_problem(KNAPSACK), peer, ("n_gen", GENERATIONS + 1), seed=seed)
    return KNAPSACK.evaluate(result.pop.get("X"))


volumes = np.array([[dm.hypervolume(run(seed)) for seed in SEEDS] for run in (ours, theirs)])
volumes /= volumes[1].mean()
gap, error = volumes[0].mean() - 1, np.sqrt(volumes.var(axis=1, ddof=1).sum() / len(SEEDS))
print(
    f"NSGA-III's mean hypervolume against pymoo's: {gap:+.2%} (standard error {error:.2%}); "
    f"target within {TARGET:.0%} {'met' if abs(gap) <= TARGET else 'MISSED'}"
)
report("NSGA-III", best_time(partial(ours, 0)), "pymoo's", best_time(partial(theirs, 0), 2, False))
