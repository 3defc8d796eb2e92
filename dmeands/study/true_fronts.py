"""Measure a front against the true front of its environment."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from dmeands.metrics import igd_plus
from dmeands.problems.protocol import Problem
from dmeands.study.measurements import RATIO_TOLERANCE, Values, volume, volume_from


class TrueFront(NamedTuple):
    objectives: np.ndarray
    hv: float
    """NaN if the objectives are only a sample of the front."""


def find_true_front(problem: Problem, environment: int) -> TrueFront:
    points = problem.true_front(environment)
    if points is None:
        raise ValueError(f"environment {environment} does not know its pareto_front()")
    reference = problem.reference_point(environment) if problem.true_front_is_exact else None
    return TrueFront(points, volume_from(points, reference, RATIO_TOLERANCE))


def against_exact_front(
    true_fronts: Sequence[TrueFront], most_points: int | None, front: Any, environment: int
) -> Values:
    true, front = true_fronts[environment], _thinned(front, most_points)
    found = np.isin(_rows(true.objectives), _rows(front.objectives, true.objectives.dtype))
    if found.all() or not true.hv:
        ratio = 1.0
    else:  # An estimate's error could take the ratio over 1.
        ratio = min(volume(front, RATIO_TOLERANCE) / true.hv, 1.0)
    missed = true.objectives[~found]  # The points that were found have a distance of 0.
    distance = igd_plus(front.objectives, missed) * (~found).mean() if len(missed) else 0.0
    return {"hv_ratio": ratio, "igd_plus": distance, "share_found": found.mean()}


def distances_to_true_front(
    true_fronts: Sequence[TrueFront], most_points: int | None, front: Any, environment: int
) -> Values:
    """IGD and IGD+, for a true front of which only a sample is known, as in continuous problems."""
    import moocore

    true, points = true_fronts[environment].objectives, _thinned(front, most_points).objectives
    if not len(points):
        return {"igd": np.inf, "igd_plus": np.inf}
    return {
        "igd": moocore.igd(points, true, maximise=True),
        "igd_plus": moocore.igd_plus(points, true, maximise=True),
    }


def evenly_spread(points: np.ndarray, count: int) -> np.ndarray:
    """The row numbers of `count` of the points, which do not depend on the order of the rows.

    The first point is the best on the first objective. Each next point is the one that is
    furthest from all those chosen so far.
    """
    order = np.lexsort(points.T[::-1])[::-1]
    columns = np.ascontiguousarray(points[order].T, float)
    chosen, squared_distance = [0], np.full(len(points), np.inf)
    while len(chosen) < count:
        to_newest = np.square(columns - columns[:, chosen[-1:]]).sum(axis=0)
        squared_distance = np.minimum(squared_distance, to_newest)
        chosen.append(int(squared_distance.argmax()))
    return order[chosen]


def _thinned(front: Any, most_points: int | None) -> Any:
    if most_points is None or len(front) <= most_points:
        return front
    rows = evenly_spread(front.objectives, most_points)
    return replace(front, objectives=front.objectives[rows], solutions=front.solutions[rows])


def _rows(points: np.ndarray, dtype: np.dtype | None = None) -> np.ndarray:
    """Each point as one value, for set operations."""
    points = np.ascontiguousarray(points + 0, dtype)  # Adding 0 turns -0.0 into 0.0.
    return points.view(f"V{points.itemsize * points.shape[1]}").ravel()
