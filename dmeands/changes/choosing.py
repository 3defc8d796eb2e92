"""Choose solutions, and compare sets of them, when there are several objectives.

Most of these functions look at the solutions from several directions. A direction is a weight for
each objective, and a solution is scored by its weighted sum.
"""

import numpy as np

from dmeands.changes.change import PastEnvironment
from dmeands.checks import probability, whole_number


def best_of(past: PastEnvironment, count: int | None, rng: np.random.Generator) -> np.ndarray:
    """At most `count` of an environment's solutions, of which half are the best in some direction.

    Most of these directions weigh only a few objectives, so that the ends of a front are kept. The
    other half are chosen at random, since no weighted sum finds the hollow parts of a front.
    """
    if count is None or len(past.solutions) <= whole_number("most", count, 1):
        return past.solutions.copy()
    directions = rng.dirichlet(np.full(past.objectives.shape[1], 0.15), (count + 1) // 2)
    is_best = np.zeros(len(past.solutions), bool)
    for scores in directions @ _scaled(past.objectives).T:
        scores[is_best] = -np.inf
        is_best[scores.argmax()] = True
    others = rng.permutation(np.flatnonzero(~is_best))[: count // 2]
    return np.concatenate([past.solutions[is_best], past.solutions[others]])


def some_rows(solutions: np.ndarray, share: float, rng: np.random.Generator) -> np.ndarray:
    """The row numbers of a share of the solutions, chosen at random."""
    return rng.permutation(len(solutions))[: round(probability("share", share) * len(solutions))]


def balanced_directions(past: PastEnvironment, count: int, rng: np.random.Generator) -> np.ndarray:
    """Random directions that weigh all the objectives. They allow for each objective's unit."""
    feasible = past.objectives[np.isfinite(past.objectives).all(axis=1)]
    spans = np.ptp(feasible, axis=0) if len(feasible) else 1
    weights = rng.dirichlet(np.full(past.objectives.shape[1], 2.0), count)
    return weights / np.where(spans > 0, spans, 1)


def champions(past: PastEnvironment, directions: np.ndarray) -> np.ndarray:
    """For each direction, the solution that was best in it."""
    return past.solutions[(directions @ _finite(past.objectives).T).argmax(axis=1)]


def merit(objectives: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """Score each set of champions, whose objectives have the shape (sets, directions, objectives).

    Each champion is judged in its own direction, so that all sets take the same test.
    """
    return (_finite(objectives) * directions).sum(axis=-1).mean(axis=-1)


def _finite(objectives: np.ndarray) -> np.ndarray:
    """An infeasible solution has objectives of minus infinity, which cannot be weighted."""
    return np.maximum(objectives, -1e100)


def _scaled(objectives: np.ndarray) -> np.ndarray:
    """Each objective from 0 at its worst to 1 at its best. An infeasible solution gets -1."""
    feasible = np.isfinite(objectives).all(axis=1)
    scaled = np.full(objectives.shape, -1.0)
    if feasible.any():
        gains = objectives[feasible] - objectives[feasible].min(axis=0)
        spans = gains.max(axis=0)
        scaled[feasible] = gains / np.where(spans > 0, spans, 1)
    return scaled
