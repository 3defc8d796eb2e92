"""What can be said, without a search, of the points that a knapsack's solutions reach."""

import numpy as np

from dmeands.problems.knapsack import Knapsack

ROUNDING = 1e-4
"""The relative error allowed in another program's numbers. MATLAB's dlmwrite keeps five digits."""


class Attainable:
    """Checks points that another program found. Every objective is maximised."""

    def __init__(self, knapsack: Knapsack) -> None:
        self._knapsack = knapsack
        self._least, self._most = _bounds(knapsack)
        values = knapsack.values
        self.totals = values.sum(axis=1)
        """Each objective's value if every item were taken."""
        self.has_both_signs = (values.min(axis=1) < 0) & (values.max(axis=1) > 0)

    def rules_out(self, points: np.ndarray) -> np.ndarray:
        """For each point, whether it is out of bounds, or has more decimals than the values."""
        with_sum = np.column_stack([points, points.sum(axis=1)])
        beyond = ((with_sum < self._least) | (with_sum > self._most)).any(axis=1)
        units = self._in_whole_units(points)
        nearest = np.round(units)
        return beyond | (abs(units - nearest) > ROUNDING * (1 + abs(nearest)) / 10).any(axis=1)

    def without_rounding_errors(self, points: np.ndarray) -> np.ndarray:
        """The points as the knapsack itself would add them up."""
        return self._knapsack.in_own_units(np.round(self._in_whole_units(points)).astype(np.int64))

    def _in_whole_units(self, points: np.ndarray) -> np.ndarray:
        return points * 10.0 ** np.array(self._knapsack.whole.digits)


def _bounds(knapsack: Knapsack) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most of each objective, and of their sum, if items could be divided."""
    values = np.vstack([knapsack.values, knapsack.values.sum(axis=0)]).astype(float)
    most = np.maximum(values, 0).sum(axis=1)
    for weights, capacity in zip(knapsack.weights, knapsack.capacities, strict=True):
        if (weights >= 0).all() and 0 <= capacity < weights.sum():
            # Any price on weight gives a bound. The best is that of the item that fills the sack.
            worth = np.maximum(values, 0) / np.where(weights > 0, weights, np.inf)
            order = np.argsort(-worth, axis=1)
            last = (weights[order].cumsum(axis=1) > capacity).argmax(axis=1)
            price = np.take_along_axis(worth, order, axis=1)[np.arange(len(values)), last]
            gains = np.maximum(values - price[:, None] * weights, 0).sum(axis=1)
            most = np.minimum(most, price * capacity + gains)
    least = np.minimum(values, 0).sum(axis=1)
    slack = ROUNDING * np.maximum(-least, most)
    slack[-1] = slack[:-1].sum()
    return least - slack, most + slack
