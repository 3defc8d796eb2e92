"""How much of one set another dominates."""

import numpy as np
from numpy.typing import ArrayLike

from dmeands.checks import flag
from dmeands.compiled import kernel
from dmeands.compiled.simd import BLOCK, at_least, at_most
from dmeands.metrics.points import as_two_sets
from dmeands.metrics.vectors import aligned


def coverage(x: ArrayLike, y: ArrayLike, *, strict: bool = True) -> float:
    """The share of the points of `y` that some point of `x` dominates (the paper's Eq. 8).

    To dominate is to be at least as large in every objective and larger in one.

    Parameters
    ----------
    x : array_like
        A row for each point. An empty set covers nothing.
    y : array_like
        The points to be covered: at least one.
    strict : bool, default True
        If not, an equal point counts as covered too.

    Examples
    --------
    >>> x, y = [[3, 1], [2, 2]], [[1, 1], [2, 2], [0, 3], [3, 0]]
    >>> coverage(x, y), coverage(x, y, strict=False), coverage(y, x)
    (0.5, 0.75, 0.0)
    """
    x, y = as_two_sets(x=x, y=y)
    flag("strict", strict)
    if not len(y):
        raise ValueError("y has no points, so the share of it that is covered is undefined")
    if not len(x):
        return 0.0
    keys = _comparable(x, y)
    # Best first in one objective. The last point fills up its block, and dominates nothing new.
    order = np.argsort(keys[: len(x), 0])[::-1]
    order = order.take(np.arange(len(x) + -len(x) % BLOCK), mode="clip")
    columns = aligned(keys.take(order, axis=0).T)
    return _count_covered(columns, np.ascontiguousarray(keys[len(x) :]), strict) / len(y)


def _comparable(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The rows of both sets as integers, as narrow as may be, that compare exactly as they do."""
    both = np.concatenate([x, y])
    if x.dtype == y.dtype == np.int64:
        least = both.min()
        if (span := int(both.max()) - int(least)) < 2**32:
            return (both - least).astype(np.uint16 if span < 2**16 else np.uint32)
    if x.dtype != y.dtype and np.abs(both).max() >= 2**53:
        both = np.concatenate([x, y], dtype=object)  # Python compares an int to a float exactly.
    return np.unique(both.ravel(), return_inverse=True)[1].reshape(both.shape).astype(np.uint32)


@kernel
def _count_covered(columns: np.ndarray, points: np.ndarray, strict: bool) -> int:
    covered = 0
    for point in points:
        for start in range(0, columns.shape[1], BLOCK):
            if columns[0, start] < point[0]:
                break
            rivals = -1
            for k in range(len(point)):
                rivals &= at_least(columns[k], start, point[k])
            if rivals and strict:
                equal = -1
                for k in range(len(point)):
                    equal &= at_most(columns[k], start, point[k])
                rivals &= ~equal
            if rivals:
                covered += 1
                break
    return covered
