"""What a search finds in one environment."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from dmeands.checks import one_of
from dmeands.problems.knapsack import Knapsack
from dmeands.problems.whole_numbers import scale_weights

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Front:
    """Feasible solutions, none of which dominates or equals another, in no particular order.

    A search returns one, and `Front.of` makes one from any solutions.

    Parameters
    ----------
    knapsack : Knapsack
        The environment that was searched.
    objectives : ndarray of shape (size, objectives)
        Each solution's totals. Like the knapsack's values, every column is maximised.
    solutions : ndarray of shape (size, items)
        Whether each solution takes each item.
    """

    knapsack: Knapsack
    objectives: np.ndarray
    solutions: np.ndarray

    @classmethod
    def of(cls, knapsack: Knapsack, solutions: ArrayLike) -> "Front":
        """The front among any solutions: drops the infeasible, dominated and repeated ones.

        Parameters
        ----------
        knapsack : Knapsack
            What the solutions are judged by.
        solutions : array_like of shape (count, items) or (items,)
            Whether each solution takes each item.

        Examples
        --------
        >>> knapsack = Knapsack([[3, 1, 1], [1, 4, 1]], [[2, 2, 2]], [2])
        >>> Front.of(knapsack, [[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]]).objectives.tolist()
        [[3, 1], [1, 4]]
        """
        import moocore

        candidates = np.atleast_2d(solutions)
        feasible = candidates[knapsack.fits(candidates)].astype(bool)
        objectives = knapsack.evaluate(feasible)
        if len(feasible) < 2:
            return cls(knapsack, objectives, feasible)
        # moocore compares floats, which hold ranks exactly but not every int64.
        ranks = np.column_stack([np.unique(c, return_inverse=True)[1] for c in objectives.T])
        kept = moocore.is_nondominated(ranks, maximise=True)
        return cls(knapsack, objectives[kept], feasible[kept])

    def to_frame(self) -> "pd.DataFrame":
        """A row a solution, in the user's names, signs and units; best first on the first column.

        The columns are the objectives, the use of each capacity, and a tuple of the items' names.
        The index is the solution's row in `solutions`.

        >>> knapsack = Knapsack([[3, 1], [1, 4]], [[2, 2]], [2])
        >>> Front.of(knapsack, [[0, 1], [1, 0]]).to_frame()
           f1  f2  weight:w1 items
        1   3   1          2  (1,)
        0   1   4          2  (2,)
        """
        from dmeands.problems.frame import TextFrame

        return TextFrame({**totals(self), "items": item_names(self)}).iloc[best_first(self)]

    def where(
        self,
        *,
        at_least: Mapping[str, float] | None = None,
        at_most: Mapping[str, float] | None = None,
    ) -> "Front":
        """The solutions within thresholds, which are keyed by the columns of `to_frame`.

        Parameters
        ----------
        at_least : mapping of str to float, default None
            The least that each named column may be, in the user's own signs and units.
        at_most : mapping of str to float, default None
            The most that each may be.

        Examples
        --------
        >>> knapsack = Knapsack([[3, 1], [1, 4]], [[2, 2]], [2])
        >>> Front.of(knapsack, [[1, 0], [0, 1]]).where(at_least={"f2": 2}).objectives.tolist()
        [[1, 4]]
        """
        columns = totals(self)
        kept = np.ones(len(self), bool)
        for thresholds, within in ((at_least, np.greater_equal), (at_most, np.less_equal)):
            if not isinstance(thresholds, Mapping | None):
                raise ValueError(f"thresholds must map names to numbers, not be {thresholds!r}")
            for name, threshold in (thresholds or {}).items():
                column = columns[one_of("column", name, columns)]
                if not isinstance(threshold, Real) or math.isnan(threshold):
                    raise ValueError(f"the threshold of {name!r} is not a number: {threshold!r}")
                kept &= within(column, threshold)
        return self._only(kept)

    def balanced(self) -> "Front":
        """The one solution whose weakest objective is strongest, as a front of its own.

        Each objective is scaled from 0 at its worst on this front to 1 at its best, so units do
        not matter. A tie goes to the next weakest objective.

        >>> knapsack = Knapsack([[9, 5, 0], [0, 50, 90]], [[1, 1, 1]], [1])
        >>> Front.of(knapsack, np.eye(3)).balanced().objectives.tolist()
        [[5, 50]]
        """
        if not len(self):
            raise ValueError("there is no solution to choose from; loosen the thresholds")
        gains = self.objectives - self.objectives.min(axis=0)
        spans = gains.max(axis=0)
        weakest_first = np.sort(gains / np.where(spans > 0, spans, 1), axis=1)
        keys = [*self.objectives.T[::-1], *weakest_first.T[::-1]]
        return self._only(np.lexsort(keys)[-1:])

    def hypervolume(
        self,
        reference: Mapping[str, float] | ArrayLike | None = None,
        *,
        tolerance: float | None = None,
    ) -> float:
        """The hypervolume from a point in the user's own signs; by default, `knapsack.reference`.

        Parameters
        ----------
        reference : array_like or mapping of str to float, default None
            A number for each objective, or for some of them by name.
        tolerance : float, default None
            Allows an estimate within this relative error, as in `dmeands.hypervolume`.

        Examples
        --------
        >>> from dmeands import Labels
        >>> labels = Labels(objectives=["gain", "risk"], negated=[False, True])
        >>> front = Front.of(Knapsack([[3, 1], [-4, -1]], [[2, 2]], [2], labels), np.eye(2))
        >>> front.hypervolume(), front.hypervolume({"risk": 6})
        (6.0, 9.0)
        """
        from dmeands.metrics import hypervolume
        from dmeands.metrics.alignment import lined_up
        from dmeands.metrics.points import as_numbers

        point, names = self.knapsack.reference, self.knapsack.labels.objectives
        if reference is None:  # It suits the knapsack, so 0 is an answer and needs no warning.
            beyond = self.objectives[(self.objectives > point).all(axis=1)]
            return hypervolume(beyond, reference=point, tolerance=tolerance)
        reference = lined_up("reference", reference, names, in_user_signs(self.knapsack, point))
        if (point := as_numbers("reference", reference)).shape not in ((), (len(names),)):
            raise ValueError(f"reference needs a number for each of the {len(names)} objectives")
        point = in_user_signs(self.knapsack, point)
        return hypervolume(self.objectives, reference=point, tolerance=tolerance)

    def _only(self, rows: np.ndarray) -> "Front":
        return Front(self.knapsack, self.objectives[rows], self.solutions[rows])

    def __len__(self) -> int:
        return len(self.objectives)

    def __repr__(self) -> str:
        return f"<Front: {len(self)} solutions, {self.knapsack.n_objectives} objectives>"


def in_user_signs(knapsack: Knapsack, objectives: np.ndarray) -> np.ndarray:
    """Turn the minimised objectives back."""
    return np.where(knapsack.labels.negated, 0 - objectives, objectives)  # Plain minus gives -0.0.


def totals(front: Front) -> dict[str, np.ndarray]:
    """Each solution's objectives and use of each capacity, by the name of the column."""
    knapsack, labels = front.knapsack, front.knapsack.labels
    columns = {}
    signed = in_user_signs(knapsack, front.objectives).T
    for name, negated, column in zip(labels.objectives, labels.negated, signed, strict=True):
        taken = name in ("environment", "items") or name.startswith(("weight:", "max:", "min:"))
        columns[f"{'min' if negated else 'max'}:{name}" if taken else name] = column
    for name, weights in zip(labels.constraints, knapsack.weights, strict=True):
        whole, digits = scale_weights(weights)
        used = front.solutions @ whole
        columns[f"weight:{name}"] = used / float(f"1e{digits}") if digits else used
    return columns


def item_names(front: Front) -> list[tuple[str, ...]]:
    names = np.array(front.knapsack.labels.items, object)
    return [tuple(names[chosen]) for chosen in front.solutions]


def best_first(front: Front) -> np.ndarray:
    """The order of the solutions by their first objective, then their second, and so on."""
    return np.lexsort(front.objectives.T[::-1])[::-1]
