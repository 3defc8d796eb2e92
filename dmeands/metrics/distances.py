"""Metrics made of nearest-neighbour distances."""

import math
import warnings

import numpy as np
from numpy.typing import ArrayLike

from dmeands.compiled import kernel
from dmeands.metrics.dominance import coverage
from dmeands.metrics.points import as_points, as_two_sets, difference, scaled_back
from dmeands.metrics.vectors import LANES, aligned, in_blocks, nearest_in_block

_ROUNDING = 1e-9  # As a share of the largest value: a lead smaller than this beats nothing.


def density(points: ArrayLike) -> float:
    """How unevenly the points are spaced: the paper's AD for one front (Eq. 6–7). Lower is better.

    This is the sample standard deviation of each point's Euclidean distance to its nearest
    neighbour, in the objectives' own units. It is 0 for fewer than two points.

    Parameters
    ----------
    points : array_like
        A row for each point, and a column for each objective.

    Examples
    --------
    >>> density([[0, 8], [3, 4], [6, 0]])  # Evenly spaced.
    0.0
    >>> density([[0, 9], [0, 8], [0, 7], [0, 2]])  # Distances 1, 1, 1 and 5.
    2.0
    """
    points = as_points("points", points, maximised=False)
    if len(points) < 2:
        return 0.0
    offsets, exponent = _centred(points)
    # Single precision is twice as quick, and exact for whole numbers up to 2**24.
    single = points.dtype == np.int64 and exponent <= 24
    squares = _nearest_squares(offsets, np.float32 if single else np.float64)
    if single and math.ldexp(squares[-1], 2 * exponent) >= 2**24:
        squares = _nearest_squares(offsets, np.float64)
    distances = np.sqrt(squares, dtype=np.float64)
    variance = np.square(distances - distances.sum() / len(points)).sum() / (len(points) - 1)
    return scaled_back("density", math.sqrt(variance), exponent)


def igd_plus(points: ArrayLike, true_front: ArrayLike) -> float:
    """The mean distance from a point of the true front to the region that `points` dominate.

    This is IGD+ (Ishibuchi et al., 2015). Lower is better: it is 0 when the whole true front is
    reached, and infinite for no points.

    Parameters
    ----------
    points : array_like
        A row for each point, and a column for each objective. Every objective is maximised.
    true_front : array_like
        The same for the best points there are; not empty. If `points` beat any of them, as
        minimised points would, a warning says so.

    Examples
    --------
    >>> igd_plus([[9, 1], [1, 5]], true_front=[[9, 1], [4, 9]])  # Distances 0 and 5.
    2.5
    """
    import moocore

    points, true_front = as_two_sets(points=points, true_front=true_front)
    if not len(true_front):
        raise ValueError("true_front has no points, so the mean distance from it is undefined")
    if not len(points):
        return math.inf
    if beaten := _count_beaten(points, true_front):
        warnings.warn(
            f"the points beat {beaten:,} of the true front's {len(true_front):,}, which IGD+ "
            "counts as no distance: every objective is maximised here, so negate any that you "
            "minimise, in both sets; or else this is not the true front",
            stacklevel=2,
        )
    offsets, exponent = _centred(np.concatenate([points, true_front]))
    if points.shape[1] == 1:  # moocore needs two objectives; a constant one changes nothing.
        offsets = np.pad(offsets, ((0, 0), (0, 1)))
    found, wanted = np.split(offsets, [len(points)])
    return scaled_back("IGD+", moocore.igd_plus(found, wanted, maximise=True), exponent)


def _count_beaten(points: np.ndarray, true_front: np.ndarray) -> int:
    if points.dtype.kind == "f" or true_front.dtype.kind == "f":
        true_front = true_front + _ROUNDING * np.abs(true_front).max(axis=0)
    return round(coverage(points, true_front) * len(true_front))


def _centred(points: np.ndarray) -> tuple[np.ndarray, int]:
    """Offsets from the worst values, in units of 2**exponent, so that no square overflows."""
    offsets = difference(points, np.asfortranarray(points).min(axis=0))
    exponent = max(math.frexp(offsets.max())[1], -1000)
    return offsets * 2.0**-exponent, exponent


def _nearest_squares(points: np.ndarray, precision: type) -> np.ndarray:
    """Squared distances to nearest neighbours: sorted, so that the order given rounds nothing."""
    points = np.ascontiguousarray(points, precision)
    blocks = in_blocks(points, np.inf)
    squares = aligned(np.full((len(blocks), LANES), np.inf, precision))
    _visit_each_pair(points, blocks, squares)
    return np.sort(squares.ravel()[: len(points)])


@kernel
def _visit_each_pair(points: np.ndarray, blocks: np.ndarray, squares: np.ndarray) -> None:
    for index, point in enumerate(points):
        home, lane = divmod(index, LANES)
        blocks[home, 0, lane] = np.inf  # Out of its own way, and that of the later points.
        nearest = squares[home, lane]
        for block in range(home, len(blocks)):
            nearest = min(nearest, nearest_in_block(blocks[block], point, squares[block]))
        squares[home, lane] = nearest
