"""pymoo problems that change, and runs on them."""

from collections.abc import Callable, Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from dmeands.checks import positive_number, whole_number
from dmeands.copies import fresh_copy
from dmeands.pymoo.adapter import PymooAlgorithm, as_algorithm
from dmeands.pymoo.environment import PymooEnvironment
from dmeands.pymoo.environment import PymooFront as PymooFront  # A release had it here.
from dmeands.pymoo.problem import KnapsackProblem
from dmeands.solve import Run, solve


class DynamicProblem:
    """A pymoo problem for each environment, or just one, for `dmeands.solve` or a study.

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

    true_front_is_exact = False
    digest = None
    """A pymoo problem is code, so a study identifies it as it does any user's code."""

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
        self.objective_names = tuple(f"f{number + 1}" for number in range(self.n_objectives))
        self.shares, self.first_measured = (1,) * len(listed), 0

    @classmethod
    def timed(
        cls,
        problem: Callable[..., Problem],
        *,
        nt: float = 10,
        taut: int = 10,
        changes: int = 30,
        warm_up: int = 50,
        reference: ArrayLike | None = None,
        **options: Any,
    ) -> Self:
        """The usual protocol of the DF suite: time moves in steps, after a warm-up.

        A budget is shared as `warm_up : taut : taut : …`. So `warm_up + changes * taut` generations
        give each environment exactly its number of generations.

        Parameters
        ----------
        problem : class
            Any pymoo problem that takes `time=`, such as `DF1`.
        nt : float, default 10
            The environments are at the times 0, 1/nt, 2/nt and so on.
        taut : int, default 10
            The generations between two changes.
        changes : int, default 30
            How many changes. There is one environment more.
        warm_up : int, default 50
            The generations before the first change. A study leaves that environment out of a run's
            means. With 0 there is no warm-up, and the first environment is like the others.
        reference : array_like, default None
            As for `DynamicProblem`.
        **options
            Passed on to the problem, such as `n_var`.

        Examples
        --------
        >>> from pymoo.problems.dynamic.df import DF1
        >>> problem = DynamicProblem.timed(DF1, nt=10, taut=10, changes=2, warm_up=50)
        >>> [each.time for each in problem.environments], problem.shares
        ([0.0, 0.1, 0.2], (50, 10, 10))
        """
        if not callable(problem):
            raise ValueError(f"timed needs a class of problems, such as DF1, not {problem!r}")
        steps, length = positive_number("nt", nt), whole_number("taut", taut, 1)
        times = [change / steps for change in range(whole_number("changes", changes) + 1)]
        environments = [problem(time=time, **options) for time in times]
        # pymoo does not refuse an unknown keyword, but keeps it in `data`.
        for name in ("time", *options):
            if name in getattr(environments[0], "data", ()):
                raise ValueError(f"{type(environments[0]).__name__} has no use for {name}=")
        timed = cls(environments, reference=reference)
        if whole_number("warm_up", warm_up) and changes:
            timed.shares, timed.first_measured = (warm_up, *[length] * changes), 1
        return timed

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
            A total, which the environments share, in place of the algorithm's generations.
        seconds : float, default None
            Or a total of time.
        """
        settings = algorithm if isinstance(algorithm, PymooAlgorithm) else as_algorithm(algorithm)
        budget: dict[str, Any] = {"evaluations": evaluations, "seconds": seconds}
        return solve(self, settings, seed=seed, progress=False, **budget)

    # The members below complete `problems.protocol.Problem`, where each of them is explained.

    @property
    def minimised(self) -> tuple[bool, ...]:
        return (True,) * self.n_objectives

    def attainable(self, environment: int) -> None:
        return None

    def reference_point(self, environment: int) -> np.ndarray | None:
        return None if self.reference is None else 0.0 - self.reference[environment]

    def true_front(self, environment: int) -> np.ndarray | None:
        # Use a copy. pymoo caches the front in the problem, which would change its identity.
        front = fresh_copy(self.environments[environment]).pareto_front()
        return None if front is None else 0.0 - np.atleast_2d(front)

    def for_one_run(self) -> list[PymooEnvironment]:
        copied: dict[int, Any] = {}
        references = [None] * len(self.environments) if self.reference is None else self.reference
        return [
            PymooEnvironment(fresh_copy(problem, copied), reference)
            for problem, reference in zip(self.environments, references, strict=True)
        ]

    def check_algorithm(self, algorithm: Any) -> None:
        if not isinstance(algorithm, PymooAlgorithm):
            raise ValueError(
                f"{algorithm.name!r} solves only knapsacks, and this is a pymoo problem: "
                "use one of pymoo's algorithms, or dmeands.pymoo.DMeandsMD()"
            )
        self.check_time()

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
                f"use dmeands.pymoo.DynamicProblem.timed({name}); or give each environment, as in "
                f"DynamicProblem([{name}(time=t / {first.nt}) for t in range(20)]); or give "
                f"{name}(time={first.time:g}) to hold it still"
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
