"""The hypervolume indicator, and the choice of a method for it."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from dmeands.checks import positive_number
from dmeands.metrics.estimator import estimate
from dmeands.metrics.points import as_numbers, as_points, difference, in_order_of, scaled_back
from dmeands.metrics.wfg import wfg

_FINEST_TOLERANCE = 1e-5
_LEAST_SHARE = 1e-305
_NONE_BEYOND = (
    "the hypervolume is 0, as no point lies beyond the reference in every objective; this function "
    "maximises them all, while front.hypervolume() takes a reference in your own signs"
)


class ToleranceWarning(UserWarning):
    """An estimate ran out of work. `error` is the relative error that it did reach."""

    def __init__(self, error: float, tolerance: float) -> None:
        super().__init__(error, tolerance)
        self.error, self.tolerance = error, tolerance

    def __str__(self) -> str:
        return (
            f"the hypervolume is estimated to about {100 * self.error:.2g}%, "
            f"not {100 * self.tolerance:.2g}%: more precision would take too long"
        )


def hypervolume(
    points: ArrayLike, *, reference: ArrayLike | None = None, tolerance: float | None = None
) -> float:
    """The volume of the union of the boxes between `reference` and each point. Higher is better.

    Parameters
    ----------
    points : array_like
        A row for each point, with every objective maximised. No points give 0.
    reference : array_like, default None
        A point, or one number for every objective. None is the origin. A point that is not beyond
        it in every objective adds nothing; if none is beyond it, a warning says so.
    tolerance : float, default None
        Allows an estimate with this relative root-mean-square error. None is exact, and so are easy
        cases. The same points, in any order, always give the same estimate. It stops after a few
        seconds' work; if that is too soon, a `ToleranceWarning` states the error that it reached.

    Examples
    --------
    >>> hypervolume([[4, 1], [2, 2], [1, 4]])
    8.0
    >>> hypervolume([[4, 1], [2, 2], [1, 4]], reference=[1, 0])
    4.0
    >>> points = np.random.default_rng(1).uniform(1, 2, (200, 7))
    >>> abs(hypervolume(points, tolerance=1e-3) / hypervolume(points) - 1) < 3e-3
    True
    """
    if tolerance is not None and positive_number("tolerance", tolerance) >= 1:
        raise ValueError(f"tolerance is a relative error and must be below 1, not {tolerance!r}")
    if reference is not None:
        reference = in_order_of(points, "reference", reference)
    corners = _corners(points := as_points("points", points), reference)
    if not len(corners):
        if len(points):
            warnings.warn(_NONE_BEYOND, stacklevel=2)
        return 0.0
    sides = np.asfortranarray(corners).max(axis=0)
    mantissas, exponents = np.frexp(sides)
    if tolerance is None or _exact_is_quicker(corners, tolerance):
        # Scaling by powers of two rounds nothing, and keeps every product in range.
        share = _exact(np.ldexp(corners, -exponents))
    else:
        share, error = estimate(corners / sides, tolerance)
        share *= mantissas.prod()
        if error > tolerance:
            warnings.warn(ToleranceWarning(error, tolerance), stacklevel=2)
    if share < _LEAST_SHARE:
        raise ValueError("the points fill too little of their bounding box for a float to hold")
    return scaled_back("hypervolume", share, int(exponents.sum()))


def _corners(points: np.ndarray, reference: ArrayLike | None) -> np.ndarray:
    """The points that lie beyond the reference, measured from it."""
    origin = as_numbers("reference", 0 if reference is None else reference)
    if points.shape[1] and origin.shape not in ((), points.shape[1:]):
        raise ValueError(
            f"mismatched shapes: points has {points.shape[1]} objectives (columns) "
            f"but reference has shape {origin.shape}"
        )
    if not len(points):
        return points
    corners = difference(points, origin)
    return corners if corners.min() > 0 else corners[(corners > 0).all(axis=1)]


def _exact_is_quicker(corners: np.ndarray, tolerance: float) -> bool:
    count, objectives = corners.shape
    return objectives <= 4 or count <= 20 or tolerance < _FINEST_TOLERANCE


def _exact(corners: np.ndarray) -> float:
    count, objectives = corners.shape
    if objectives == 1:
        return corners.max()
    # In five objectives moocore is somewhat quicker, but it cannot be interrupted.
    if objectives > 5 or (objectives == 5 and count > 5000):
        return wfg(corners)
    import moocore

    # Sorted, so that the order given does not even change the rounding.
    return moocore.hypervolume(-corners[np.lexsort(corners.T)], ref=0.0)
