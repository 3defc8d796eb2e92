"""Measure a run against the exact fronts of its knapsacks."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from dmeands.exact import exact_front
from dmeands.metrics import igd_plus
from dmeands.problems.front import Front
from dmeands.problems.knapsack import Knapsack
from dmeands.study.measurements import RATIO_TOLERANCE, Values, volume, with_means


class TrueFront(NamedTuple):
    objectives: np.ndarray
    hv: float


def find_true_front(knapsack: Knapsack) -> TrueFront:
    front = exact_front(knapsack, progress=False)
    return TrueFront(front.objectives, volume(front, RATIO_TOLERANCE))


def measure_against(fronts: Sequence[Front], true_fronts: Sequence[TrueFront]) -> Values:
    each: dict[str, list[Any]] = {"hv_ratio": [], "igd_plus": [], "share_found": []}
    for front, true in zip(fronts, true_fronts, strict=True):
        found = np.isin(_rows(true.objectives), _rows(front.objectives, true.objectives.dtype))
        whole = found.all() or not true.hv
        # An estimate's error could take the ratio over 1.
        ratio = 1.0 if whole else min(volume(front, RATIO_TOLERANCE) / true.hv, 1.0)
        missed = true.objectives[~found]  # The others are at no distance.
        distance = igd_plus(front.objectives, missed) * (~found).mean() if len(missed) else 0.0
        each["hv_ratio"].append(ratio)
        each["igd_plus"].append(distance)
        each["share_found"].append(found.mean())
    return with_means(each)


def _rows(points: np.ndarray, dtype: np.dtype | None = None) -> np.ndarray:
    """Each point as one value, for set operations."""
    points = np.ascontiguousarray(points + 0, dtype)  # Adding 0 turns -0.0 into 0.0.
    return points.view(f"V{points.itemsize * points.shape[1]}").ravel()
