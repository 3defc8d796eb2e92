"""Whether a partial solution can still lead to a point of the front.

Given some known points, every point of the true front equals one of them, or lies at or beyond a
*corner* of the region that they leave uncovered. A partial solution can reach such a *target* only
if, along each of some directions, the target is within what divisible items could add.
"""

import numpy as np

from dmeands.compiled import kernel
from dmeands.parts.archive.nondominated import Archive, new_archive, refuses
from dmeands.parts.directed.weights import spread_weights
from dmeands.parts.genomes import in_strides
from dmeands.problems.knapsack import Knapsack

_DIRECTIONS = {2: 32, 3: 55}
_ROUNDING = 1e-11  # Of heights and room, which are at most 1.
_SCALE = 2.0**50
_CHUNK = 2**14


def corners(points: np.ndarray) -> np.ndarray:
    """For two or three objectives: whatever no point covers is at or beyond one of these.

    The points are whole, not negative, and non-dominated. A sweep goes down the last objective, and
    keeps the corners of the others.
    """
    others = points.shape[1] - 1
    passed, active = [], np.zeros((1, others), np.int64)
    for point in points[np.lexsort(points.T)[::-1]]:
        covered = (active <= point[:-1]).all(axis=1)
        passed += [[*corner, point[-1] + 1] for corner in active[covered]]
        beside = np.where(np.eye(others, dtype=bool), point[:-1] + 1, active[covered].min(axis=0))
        active = np.vstack([active[~covered], beside])
    return np.array(passed + [[*corner, 0] for corner in active])


class CompletionBound:
    def __init__(self, knapsack: Knapsack, known: np.ndarray) -> None:
        values, weights, self._limits, _ = knapsack.whole
        lattice, _ = spread_weights(_DIRECTIONS[len(values)], len(values))
        directions = lattice / (np.ptp(known, axis=0) + 1.0)
        self._directions = directions / (directions @ (np.abs(values).sum(axis=1) + 1.0))[:, None]
        self._worths = self._directions @ values
        self._blends = _blends(self._worths, weights, self._limits)
        self._weights = self._blends @ weights
        # Negated, so that the archive refuses the heights that reach some target.
        heights = np.vstack([known, corners(known)]) @ self._directions.T
        rows = self._rows(heights)
        self._targets = new_archive(len(lattice), rows.shape[1], 2**62).offered(rows).with_room(0)
        self.order = np.argsort(-self._certainties(), kind="stable")
        """The items, from those that are most plainly good or bad."""

    def is_promising(self, states: np.ndarray, undecided: np.ndarray) -> np.ndarray:
        m, promising = self._directions.shape[1], np.zeros(len(states), bool)
        curves = [
            _curve(*each)
            for each in zip(self._worths[:, undecided], self._weights[:, undecided], strict=True)
        ]
        for start in range(0, len(states), _CHUNK):
            chunk = states[start : start + _CHUNK]
            rooms = self._blends @ (self._limits - chunk[:, m : m + len(self._limits)]).T.astype(
                float
            )
            heights = self._directions @ chunk[:, :m].T.astype(float) + _ROUNDING
            for height, room, curve in zip(heights, rooms + _ROUNDING, curves, strict=True):
                height += np.interp(room, *curve)
            _mark_refused(self._targets, self._rows(heights.T), promising[start:])
        return promising

    def _rows(self, heights: np.ndarray) -> np.ndarray:
        rows = np.zeros((len(heights), in_strides(len(self._directions))), np.int64)
        rows[:, : heights.shape[1]] = (2 - heights) * _SCALE
        return rows

    def _certainties(self) -> np.ndarray:
        margins = []
        for worths, weights, room in zip(
            self._worths, self._weights, self._blends @ self._limits, strict=True
        ):
            below, above = np.interp([room - 1e-6, room + 1e-6], *_curve(worths, weights))
            margins.append(worths - (above - below) / 2e-6 * weights)
        return np.abs(margins).mean(axis=0)


def _blends(worths: np.ndarray, weights: np.ndarray, limits: np.ndarray) -> np.ndarray:
    """For each direction, multipliers that add the constraints up to one that bounds as tightly.

    They are the linear programme's prices. Any that are not negative would give a true bound.
    """
    units = np.abs(weights).sum(axis=1) + 1.0
    blends = np.ones((len(worths), len(weights)))
    if len(weights) > 1:
        from scipy.optimize import linprog

        for blend, worth in zip(blends, worths, strict=True):
            solved = linprog(-worth, weights / units[:, None], limits / units, bounds=(0, 1))
            if solved.success:
                blend[:] = np.maximum(-solved.ineqlin.marginals, 0) + 1e-9
    return blends / blends.sum(axis=1, keepdims=True) / units


def _curve(worths: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The most that divisible items are worth, at each room where its slope changes."""
    taken = (weights < 0) | ((weights == 0) & (worths > 0))  # In the least room.
    gains = np.where(taken, -worths, worths)
    useful = np.flatnonzero((gains > 0) & (weights != 0))
    useful = useful[np.argsort(np.abs(weights[useful]) / gains[useful])]
    rooms = np.cumsum(np.append(weights[taken].sum(), np.abs(weights[useful])))
    return rooms, np.cumsum(np.append(worths[taken].sum(), gains[useful]))


@kernel
def _mark_refused(archive: Archive, rows: np.ndarray, marks: np.ndarray) -> None:
    for row in range(len(rows)):
        marks[row] = refuses(archive, rows[row])
