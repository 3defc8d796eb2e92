"""Choose solutions, and compare sets of them, when there are several objectives.

Both functions look at the solutions from many directions. A direction is a weight for each
objective, and stands for one decision maker's taste.
"""

from collections.abc import Sequence

import numpy as np

from dmeands.changes.change import PastEnvironment

_DIRECTIONS = 64


def best_of(past: PastEnvironment, count: int | None, rng: np.random.Generator) -> np.ndarray:
    """At most `count` of an environment's solutions: the best in each of some random directions."""
    if count is None or len(past.solutions) <= count:
        return past.solutions
    scores = _directions(count, past.objectives.shape[1], rng) @ _scaled(past.objectives).T
    chosen = np.zeros(len(past.solutions), bool)
    for score in scores:
        chosen[np.where(chosen, -np.inf, score).argmax()] = True
    return past.solutions[chosen]


def merits(trials: Sequence[np.ndarray], rng: np.random.Generator) -> np.ndarray:
    """A score for each set of objectives: its best weighted sum, averaged over the directions."""
    scaled = _scaled(np.vstack(trials))
    scores = scaled @ _directions(_DIRECTIONS, scaled.shape[1], rng).T
    ends = np.cumsum([len(trial) for trial in trials])
    return np.array([part.max(axis=0).mean() for part in np.split(scores, ends[:-1])])


def _directions(count: int, objectives: int, rng: np.random.Generator) -> np.ndarray:
    return rng.dirichlet(np.ones(objectives), count)


def _scaled(objectives: np.ndarray) -> np.ndarray:
    """Each objective from 0 at its worst to 1 at its best. An infeasible solution gets -1."""
    feasible = np.isfinite(objectives).all(axis=1, keepdims=True)
    worst = objectives.min(axis=0, where=feasible, initial=np.inf)
    best = objectives.max(axis=0, where=feasible, initial=-np.inf)
    with np.errstate(invalid="ignore"):
        return np.where(
            feasible, (objectives - worst) / np.where(best > worst, best - worst, 1), -1
        )
