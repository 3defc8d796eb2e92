"""Plans all along the front, from which the local search spreads: its first phase.

From a few poor or neighbouring plans alone, it would have to creep to the front and along it.
Under many pair rules it would not get there at all.
"""

import math
from collections.abc import Iterator

import numpy as np

from dmeands.compiled.clock import clock
from dmeands.problems.knapsack import Knapsack

_DIRECTIONS, _RELAXED_DIRECTIONS = 32, 8
_FEW_ITEMS = 50  # With these, the local search gets round the rules by itself.
_ATTEMPTS = 4


def first_plans(knapsack: Knapsack, seconds: float = math.inf) -> np.ndarray:
    """Rows of Booleans that fit, and are good for some weighted sum. There may be none."""
    end, values = clock() + seconds, knapsack.whole.values
    shares = values / (np.abs(values).sum(axis=1, keepdims=True) + 1.0)
    directions = np.random.default_rng(0).dirichlet(np.full(len(values), 0.5), _DIRECTIONS)
    worths = knapsack.n_items * directions @ shares
    plans = list(_greedy(knapsack, worths, end))
    if knapsack.has_rules and knapsack.n_items > _FEW_ITEMS:
        plans += _relaxed(knapsack, worths[:_RELAXED_DIRECTIONS], end)
    rows = np.array(plans, bool).reshape(-1, knapsack.n_items)
    return rows[knapsack.fits(rows)]


def _greedy(knapsack: Knapsack, worths: np.ndarray, end: float) -> Iterator[np.ndarray]:
    """As many of the best items for their weight as fit, whatever the pair rules say."""
    _, weights, limits, _ = knapsack.whole
    # The tighter a limit is, the more its weights count.
    excess = np.maximum(np.maximum(weights, 0).sum(axis=1, dtype=float) - limits, 0)
    prices = excess / (np.abs(weights).sum(axis=1) + 1.0) ** 2
    for merits in worths / np.maximum(prices @ weights, 1e-12):
        if clock() >= end:
            return
        merits[knapsack.item_rules.required], merits[knapsack.item_rules.absent] = np.inf, -np.inf
        order = np.argsort(-merits, kind="stable")[: (merits > 0).sum()]
        fitting = np.flatnonzero((limits >= weights[:, order].cumsum(axis=1).T).all(axis=1))
        plan = np.zeros(knapsack.n_items, bool)
        plan[order[: fitting.max(initial=-1) + 1]] = True
        yield plan


def _relaxed(knapsack: Knapsack, worths: np.ndarray, end: float) -> Iterator[np.ndarray]:
    """The best plans with divisible items, rounded. That keeps the pair rules, but not the limits.

    So a limit that rounding breaks is drawn in by twice as much, for another attempt.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp

    rules = knapsack.linear_form().constraint()
    for worth in worths:
        limits = rules.ub.copy()
        for _ in range(_ATTEMPTS):
            if (left := end - clock()) <= 0:
                return
            drawn_in = LinearConstraint(rules.A, ub=limits)
            x = milp(
                -worth, bounds=Bounds(0, 1), constraints=drawn_in, options={"time_limit": left}
            ).x
            if x is None:
                break
            if knapsack.fits(plan := x > 0.501):
                yield plan
                break
            limits -= 2 * np.maximum(rules.A @ plan - rules.ub, 0)
