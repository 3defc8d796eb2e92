"""Turn a knapsack's numbers into whole ones, so that every sum and comparison is exact.

A float stands for the shortest decimal that prints it: 0.1 is one tenth. Each row is scaled by
its own power of ten. A row with more digits than its sums can hold is rounded to those that fit.
"""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from typing import NamedTuple

import numpy as np

LARGEST_SUM = 2**62
_LARGEST_FLOAT_SUM = 2**51  # Totals below this stay distinct when they are reported as floats.
_CONTEXT = Context(prec=40)  # Not the thread's context, which the user may have changed.


class WholeNumbers(NamedTuple):
    """A knapsack in int64. Objective j is in units of `10 ** -digits[j]`.

    After a row of weights for each capacity comes a negated one for each floor, and then any that
    groups of alternatives need.
    """

    values: np.ndarray
    weights: np.ndarray
    capacities: np.ndarray
    digits: tuple[int, ...]

    def with_limits(self, weights: np.ndarray, capacities: np.ndarray) -> "WholeNumbers":
        if not len(capacities):
            return self
        weights, capacities = np.vstack([self.weights, weights]), np.r_[self.capacities, capacities]
        weights.flags.writeable = capacities.flags.writeable = False
        return self._replace(weights=weights, capacities=capacities)


def to_whole_numbers(
    values: np.ndarray, weights: np.ndarray, capacities: list[float], floors: list[float]
) -> WholeNumbers:
    scaled_values = [
        scale_values(row, f"values of objective {j + 1}") for j, row in enumerate(values)
    ]
    rows = [(j, weights[j], capacity) for j, capacity in enumerate(capacities)]
    rows += [(j, -weights[j], -floor) for j, floor in enumerate(floors) if floor > -math.inf]
    scaled_weights = [scale_weights(row, f"weights of constraint {j + 1}") for j, row, _ in rows]
    limits = [
        _limit(most, *scaled) for (_, _, most), scaled in zip(rows, scaled_weights, strict=True)
    ]
    whole = WholeNumbers(
        np.array([row for row, _ in scaled_values], np.int64),
        np.array([row for row, _ in scaled_weights], np.int64).reshape(-1, values.shape[1]),
        np.array(limits, np.int64),
        tuple(digits for _, digits in scaled_values),
    )
    for array in whole[:3]:
        array.flags.writeable = False
    return whole


def scale_values(row: np.ndarray, name: str = "values") -> tuple[np.ndarray, int]:
    """One objective's values in whole units of `10 ** -digits`, and those digits."""
    return _scale(row, name, _LARGEST_FLOAT_SUM, ROUND_HALF_EVEN)


def scale_weights(row: np.ndarray, name: str = "weights") -> tuple[np.ndarray, int]:
    """Likewise. Weights round up and capacities down, so that whatever fits here fits in truth."""
    return _scale(row, name, LARGEST_SUM, ROUND_CEILING)


def _limit(capacity: float, row: np.ndarray, digits: int) -> int:
    """A capacity in its row's units, no further out than it need be."""
    least, most = int(row[row < 0].sum()), int(row[row > 0].sum())
    if capacity == math.inf:
        return most
    return max(min(_shift(Decimal(repr(capacity)), digits, ROUND_FLOOR), most), least - 1)


def _scale(row: np.ndarray, name: str, largest: int, rounding: str) -> tuple[np.ndarray, int]:
    with np.errstate(over="ignore"):
        total = float(np.abs(row.astype(np.float64)).sum())
    if total > LARGEST_SUM:
        raise ValueError(
            f"the {name} are too large: they add up to more than 2^62; use larger units"
        )
    if row.dtype.kind == "i" or total == 0:
        return row.astype(np.int64), 0
    decimals = [Decimal(repr(number)).normalize(_CONTEXT) for number in row.tolist()]
    needed = max(0, *(-int(number.as_tuple().exponent) for number in decimals))
    digits = min(needed, math.floor(math.log10(largest) - math.log10(total)), 300)
    return np.array([_shift(number, digits, rounding) for number in decimals], np.int64), digits


def _shift(number: Decimal, digits: int, rounding: str) -> int:
    return int(number.scaleb(digits, _CONTEXT).to_integral_value(rounding))
