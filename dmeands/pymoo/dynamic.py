"""pymoo problems that change, and runs on them."""

from collections.abc import Iterable
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from dmeands.checks import whole_number
from dmeands.compiled.clock import clock
from dmeands.pymoo.adapter import PymooAlgorithm, as_algorithm
from dmeands.pymoo.problem import KnapsackProblem
from dmeands.pymoo.stepper import Stepper
from dmeands.solve import Run, check_budget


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


class DynamicProblem:
    """A pymoo problem for each environment, or just one, to `solve` or to put in a study.

    Parameters
    ----------
    environments : pymoo problem, or iterable of them
        Each stands still while it is solved: give a problem that has a clock its `time`.
    reference : array_like, default None
        Where a study takes hypervolume from: one point, or one for each environment, in pymoo's
        own signs, and so above the values that count. Without it, `hv` is NaN.

    Examples
    --------
    >>> from pymoo.algorithms.moo.nsga2 import NSGA2
    >>> from pymoo.problems.dynamic.df import DF1
    >>> problem = DynamicProblem([DF1(time=0.0), DF1(time=0.1)], reference=[2, 2])
    >>> run = problem.solve(NSGA2(pop_size=20), evaluations=250)
    >>> len(run.fronts), run.evaluations, run.fronts[0].F.shape[1]
    (2, 250, 2)
    """

    def __init__(
        self, environments: Problem | Iterable[Problem], *, reference: ArrayLike | None = None
    ) -> None:
        listed = tuple(environments) if isinstance(environments, Iterable) else (environments,)
        if not listed or not all(isinstance(each, Problem) for each in listed):
            raise ValueError("a DynamicProblem needs a pymoo problem, or a list of at least one")
        self.environments, self.changes = listed, len(listed) - 1
        self.n_objectives = whole_number("the number of objectives", listed[0].n_obj, 2)
        for number, each in enumerate(listed):
            if (each.n_obj, each.n_var) != (self.n_objectives, listed[0].n_var):
                raise ValueError(
                    f"a change must keep the {self.n_objectives} objectives and {listed[0].n_var} "
                    f"variables, but environment {number} has {each.n_obj} and {each.n_var}"
                )
        self.reference = None if reference is None else self._points(reference)

    def solve(
        self,
        algorithm: Any,
        *,
        seed: int = 0,
        evaluations: int | None = None,
        seconds: float | None = None,
    ) -> Run:
        """As `dmeands.solve`, for a pymoo algorithm or what `as_algorithm` makes of one.

        Parameters
        ----------
        algorithm : pymoo algorithm or PymooAlgorithm
            It is copied, and so can be used again.
        seed : int, default 0
            Fixes the result, except with `seconds`.
        evaluations : int, default None
            A total, which the environments share evenly, in place of the algorithm's generations.
        seconds : float, default None
            Or a total of time.
        """
        settings = algorithm if isinstance(algorithm, PymooAlgorithm) else as_algorithm(algorithm)
        count, size = len(self.environments), settings.generation_size
        check_budget(settings, count, evaluations=evaluations, seconds=seconds)
        self.check_time()
        stepper = Stepper(np.random.default_rng(whole_number("seed", seed)), settings.generations)
        fronts: list[Any] = []
        environments, started = deepcopy(self.environments), clock()
        for number, problem in enumerate(environments):
            if number and settings.detects_changes:
                stepper.switch(problem)
            else:
                stepper.start(problem, deepcopy(settings.algorithm), None, settings.replaced)
            if seconds is not None:
                while clock() < started + seconds * (number + 1) / count:
                    stepper.evolve(size)
            elif evaluations is None:
                bred = settings.generations * number // count
                stepper.evolve((settings.generations * (number + 1) // count - bred) * size)
            elif (left := evaluations * (number + 1) // count - stepper.evaluations) >= 0:
                (stepper.finish if settings.detects_changes else stepper.evolve)(left)
            else:
                raise ValueError(
                    f"{evaluations:,} evaluations are too few: {settings.name} spent {-left:,} "
                    f"more than the share of environment {number} on starting it"
                )
            x, f = stepper.best() if settings.archive else stepper.best_held()
            reference = None if self.reference is None else self.reference[number]
            fronts.append(PymooFront(problem, 0.0 - f, x, reference, stepper.held))
        return Run(settings, fronts, stepper.evaluations, clock() - started)

    def check_time(self) -> None:
        """Refuse a problem that waits for pymoo's `TimeSimulation`, and so would never change."""
        if any(isinstance(p, KnapsackProblem) and p.environments[1:] for p in self.environments):
            raise ValueError(
                "as_problem's knapsack would stay in one environment here: give the "
                "DynamicKnapsack itself to dmeands.solve or to the study"
            )
        first: Any = self.environments[0]
        if all(
            hasattr(each, "tic") and getattr(each, "_time", 0) is None and each.time == first.time
            for each in self.environments
        ):
            name = type(first).__name__
            raise ValueError(
                f"{name} would stay at time {first.time:g}, since nothing here advances its clock: "
                f"give each environment, as in dmeands.pymoo.DynamicProblem([{name}(time=t / "
                f"{first.nt}) for t in range(20)]), or {name}(time={first.time:g}) to hold it still"
            )

    def _points(self, reference: ArrayLike) -> np.ndarray:
        shape = len(self.environments), self.n_objectives
        try:
            points = np.array(reference, float)
        except (TypeError, ValueError):
            points = np.empty(0)
        if points.shape not in (shape, shape[1:]) or not np.isfinite(points).all():
            raise ValueError(
                f"reference must be {shape[1]} finite numbers, or a row of them for each of the "
                f"{shape[0]} environments"
            )
        return np.broadcast_to(points, shape).copy()

    def __repr__(self) -> str:
        return f"<DynamicProblem: {self.n_objectives} objectives, {self.changes} changes>"
