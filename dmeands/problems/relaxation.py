"""How far a front can be from the best, at most: items made divisible give a bound."""

import math
import time
from collections.abc import Sequence

import numpy as np

from dmeands.problems.front import Front
from dmeands.problems.linear import LinearForm

_SECONDS_PER_ENTRY = 1e-6  # To hand a matrix to the solver, which its time limit does not cover.


def upper_bound(form: LinearForm, worth: np.ndarray, seconds: float = math.inf) -> float | None:
    """No plan's `worth @ x` is higher. None if the time is too short."""
    from scipy.optimize import linprog

    rules, prices = form.constraint(), np.zeros(len(form.limits))
    if len(prices):
        options = {"time_limit": seconds}
        relaxed = linprog(-worth, rules.A, rules.ub, bounds=(0, 1), options=options)
        if not relaxed.success:
            return None
        prices = np.maximum(-relaxed.ineqlin.marginals, 0)
    # Any prices give a bound, so it does not rest on the solver's tolerances.
    return float(prices @ rules.ub + np.maximum(worth - prices @ rules.A, 0).sum())


def directions(objectives: int) -> np.ndarray:
    """Equal weights, and then weights that favour each of the first few objectives."""
    return np.vstack([np.ones(objectives), 1 + objectives * np.eye(objectives)[:4]])


def shortfalls(fronts: Sequence[Front], seconds: float = math.inf) -> list[float]:
    """For as many of the last fronts as there is time for, the most that each may fall short.

    A front's best weighted sum is set beside the bound, along each of `directions`. Objectives
    count as shares of their range, from the knapsack's reference point.

    >>> from dmeands import Knapsack
    >>> knapsack = Knapsack([[3, 1], [3, 1]], [[1, 1]], [1])
    >>> np.round(shortfalls([Front.of(knapsack, [0, 1]), Front.of(knapsack, [1, 0])]), 2).tolist()
    [0.67, 0.0]
    """
    end = time.monotonic() + seconds
    found: list[float] = []
    for front in reversed(fronts):
        if (gap := _shortfall(front, end)) is None:
            break
        found.insert(0, gap)
    return found


def _shortfall(front: Front, end: float) -> float | None:
    knapsack, gaps = front.knapsack, [0.0]
    if not len(front) or time.monotonic() + _SECONDS_PER_ENTRY * knapsack.whole.weights.size > end:
        return None
    form, ranges = knapsack.linear_form(), np.abs(knapsack.values).sum(axis=1, dtype=float)
    for direction in directions(knapsack.n_objectives):
        weights = knapsack.n_items * direction / np.where(ranges > 0, ranges, 1)
        left = end - time.monotonic() - _SECONDS_PER_ENTRY * form.matrix.nnz
        if left <= 0 or (bound := upper_bound(form, weights @ knapsack.values, left)) is None:
            return None
        best, worst = (front.objectives @ weights).max(), knapsack.reference @ weights
        gaps.append((bound - best) / (bound - worst) if bound - best > 1e-9 else 0.0)
    return float(max(gaps))
