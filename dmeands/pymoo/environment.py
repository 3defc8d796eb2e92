"""One environment of a pymoo problem, and the front that a search finds in it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from dmeands.metrics import hypervolume


@dataclass(frozen=True, eq=False)
class PymooEnvironment:
    """A pymoo problem that stands still, with its reference point in pymoo's signs."""

    problem: Problem
    reference: np.ndarray | None

    def check_possible(self) -> None:
        """Do nothing: only a search can tell whether a pymoo problem has a feasible solution."""

    def check_change_to(self, other: Any) -> None:
        """Do nothing: `DynamicProblem` has checked that its environments have the same size."""


@dataclass(frozen=True, eq=False)
class PymooFront:
    """Feasible solutions of one environment, none of which dominates or equals another.

    As everywhere in this package, `objectives` are maximised; `F` has them in pymoo's signs.

    Parameters
    ----------
    problem : pymoo.core.problem.Problem
        The environment.
    objectives : ndarray of shape (size, objectives)
        Each solution's objectives: pymoo's, negated.
    solutions : ndarray of shape (size, variables)
        Each solution's variables.
    reference : ndarray or None
        The point that hypervolume is taken from, in pymoo's signs.
    held : ndarray
        The solutions that the algorithm itself reports, which may not know of the last change.
    """

    problem: Problem
    objectives: np.ndarray
    solutions: np.ndarray
    reference: np.ndarray | None
    held: np.ndarray

    @property
    def F(self) -> np.ndarray:
        return 0.0 - self.objectives

    def __len__(self) -> int:
        return len(self.objectives)

    def hypervolume(self, *, tolerance: float | None = None) -> float:
        """The hypervolume from `reference`, or NaN if the problem has no reference point.

        Parameters
        ----------
        tolerance : float, default None
            Allows an estimate within this relative error, as in `dmeands.hypervolume`.
        """
        if self.reference is None:
            return np.nan
        # A front that lies wholly behind the point scores 0, which is fair and needs no warning.
        beyond = self.objectives[(self.reference > self.F).all(axis=1)]
        return hypervolume(beyond, reference=-self.reference, tolerance=tolerance)
