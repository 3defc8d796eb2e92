"""Turn what users pass to a metric into arrays that are safe to compute with."""

import math
import warnings

import numpy as np
from numpy.typing import ArrayLike

from dmeands.metrics.alignment import lined_up


def as_numbers(name: str, given: ArrayLike) -> np.ndarray:
    """Finite numbers: int64 if they are given as integers, and float64 otherwise."""
    try:
        array = np.asarray(given)
    except ValueError:
        raise ValueError(f"{name} must be a rectangular array: its rows differ in length") from None
    if array.dtype.kind == "f":
        array = array.astype(np.float64, copy=False)
        if not (finite := np.isfinite(array)).all():
            place = np.argwhere(np.atleast_1d(~finite))[0].tolist()
            fault = "NaN" if np.isnan(array[~finite][0]) else "infinite"
            raise ValueError(f"{name} must not be {fault}: see index {place}")
        return array
    if array.dtype.kind not in "biu" or (array.dtype == np.uint64 and (array >= 2**63).any()):
        raise ValueError(f"{name} must be an array of floats or of integers that fit in int64")
    return array.astype(np.int64, copy=False)


def as_points(name: str, given: ArrayLike, maximised: bool = True) -> np.ndarray:
    """An array with a row for each point. `[]` is the empty set, in any number of objectives."""
    points = as_numbers(name, given)
    minimised = [c for c in getattr(given, "columns", ()) if str(c).startswith("min:")]
    if maximised and minimised:
        warnings.warn(
            f"{name} has the column {minimised[0]!r}, but this function maximises every objective: "
            "negate it, or use dmeands.study.measure_fronts",
            stacklevel=3,
        )
    if points.shape == (0,):
        return points.reshape(0, 0)
    if points.ndim != 2 or (len(points) and not points.size):
        raise ValueError(
            f"{name} must have a row for each point and a column for each objective, "
            f"not shape {points.shape}"
        )
    return points


def as_two_sets(**given: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Two sets of points with the same objectives. Two tables are matched by their headings."""
    first, second = (as_points(name, points) for name, points in given.items())
    first_name, second_name = given
    if first.shape[1] and second.shape[1] and first.shape[1] != second.shape[1]:
        raise ValueError(
            f"mismatched shapes: {first_name} has {first.shape[1]} objectives (columns) "
            f"but {second_name} has {second.shape[1]}"
        )
    if first.size and second.size and hasattr(given[second_name], "columns"):
        second = as_numbers(
            second_name, in_order_of(given[first_name], second_name, given[second_name])
        )
    return first, second


def in_order_of(points: ArrayLike, what: str, given: ArrayLike) -> ArrayLike:
    """`given` with its objectives in the order of the points' headings, if they have any."""
    return lined_up(what, given, list(points.columns)) if hasattr(points, "columns") else given


def difference(points: np.ndarray, origin: np.ndarray) -> np.ndarray:
    """`points - origin` in floats. Integers neither wrap round nor lose a small difference."""
    if points.dtype == origin.dtype == np.int64:
        if max(points.max(), origin.max()) < 2**62 and min(points.min(), origin.min()) > -(2**62):
            return (points - origin).astype(np.float64)
        return (points.astype(object) - origin.astype(object)).astype(np.float64)
    try:
        with np.errstate(over="raise"):
            return points - origin
    except FloatingPointError:
        raise ValueError("the points are too far apart for a float: rescale them") from None


def scaled_back(name: str, value: float, exponent: int) -> float:
    """`value * 2**exponent`, or an error if no float can hold it."""
    try:
        result = math.ldexp(value, exponent)
    except OverflowError:
        raise ValueError(f"the {name} is too large for a float: rescale the points") from None
    if value and not result:
        raise ValueError(f"the {name} is too small for a float: rescale the points")
    return result
