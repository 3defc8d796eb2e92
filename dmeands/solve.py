"""Run one algorithm through the environments of a problem, which share a budget."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from dmeands.algorithms.base import Algorithm
from dmeands.checks import positive_number, whole_number
from dmeands.compiled.clock import clock
from dmeands.global_randomness import watch_global_generators
from dmeands.inputs import resolve_algorithm, resolve_problem
from dmeands.problems.front import Front
from dmeands.problems.protocol import Problem
from dmeands.solver import Solver, check_one_budget


class Snapshot(NamedTuple):
    environment: int
    evaluations: int
    front: Front


@dataclass(frozen=True, eq=False)
class Run:
    """The front at the end of each environment, and what the search cost, compilation aside.

    Parameters
    ----------
    algorithm : Algorithm
        The settings that ran.
    fronts : list of Front
        One for each environment, in order. A pymoo problem gives a `PymooFront`.
    evaluations : int
        Solutions evaluated, start-up and changes included.
    seconds : float
        Time spent searching.
    snapshots : sequence of Snapshot, default ()
        What `trace` gives, if `solve` was asked for `samples`.
    notes : tuple of str, default ()
        What a reader of the result should know, such as that the search was restarted.
    """

    algorithm: Algorithm
    fronts: list[Front]
    evaluations: int
    seconds: float
    snapshots: Sequence[Snapshot] = ()
    notes: tuple[str, ...] = ()


def solve(
    problem: Any,
    algorithm: Any = "d-meands-md",
    *,
    seed: int = 0,
    evaluations: int | None = None,
    seconds: float | None = None,
    progress: bool = True,
    start: Front | ArrayLike | None = None,
    samples: int = 0,
) -> Run:
    """Run an algorithm through every environment. They share the budget evenly, but for a warm-up.

    Parameters
    ----------
    problem : Knapsack, DynamicKnapsack, DynamicProblem or pymoo problem
        What to solve.
    algorithm : str, Algorithm or pymoo algorithm, default "d-meands-md"
        A name, or settings.
    seed : int, default 0
        Fixes the result, except with `seconds`.
    evaluations : int, default None
        The total budget, start-up and changes included. By default the budget is the algorithm's
        generations, as in the paper.
    seconds : float, default None
        The total budget in time, in place of `evaluations`.
    progress : bool, default True
        Whether a long run shows its progress.
    start : Front or array_like, default None
        Plans from which the first knapsack begins, as for a `Solver`.
    samples : int, default 0
        If it is above zero, the run also keeps the `snapshots` that `trace` would give.

    Examples
    --------
    >>> from dmeands import generate
    >>> run = solve(generate(objectives=4, items=30, changes=2), seed=1, evaluations=30_000)
    >>> len(run.fronts), run.evaluations
    (3, 30000)
    """
    course = _Course(problem, algorithm, evaluations, seconds)
    whole_number("samples", samples)
    with watch_global_generators(), closing(_ProgressBar(course.algorithm, progress)) as bar:
        seen = list(course.snapshots(seed, samples, start, bar.show))
    fronts = [snapshot.front for snapshot in seen[samples :: samples + 1]]
    solver, snapshots = course.solver, seen if samples else ()
    return Run(
        course.algorithm, fronts, solver.evaluations, solver.seconds, snapshots, solver.notes
    )


def trace(
    problem: Any,
    algorithm: Any = "d-meands-md",
    *,
    seed: int = 0,
    samples: int = 10,
    evaluations: int | None = None,
) -> Iterator[Snapshot]:
    """The run that `solve` makes, seen as each environment starts and at `samples` even steps.

    Each snapshot has the `environment`, the `evaluations` so far, and the `front`.

    Parameters
    ----------
    problem : Knapsack, DynamicKnapsack, DynamicProblem or pymoo problem
        What to solve.
    algorithm : str, Algorithm or pymoo algorithm, default "d-meands-md"
        A name, or settings.
    seed : int, default 0
        Fixes the result.
    samples : int, default 10
        The steps in each environment. They are whole generations, but for the last.
    evaluations : int, default None
        The total budget, start-up and changes included. By default the budget is the algorithm's
        generations, as in the paper.

    Examples
    --------
    >>> from dmeands import generate
    >>> problem = generate(objectives=4, items=30, changes=1)
    >>> [(seen.environment, seen.evaluations) for seen in trace(problem, samples=1)]
    [(0, 1000), (0, 51000), (1, 52000), (1, 102000)]
    """
    course = _Course(problem, algorithm, evaluations, None)
    snapshots = course.snapshots(seed, whole_number("samples", samples, 1))
    while True:
        with watch_global_generators():  # The caller's own code, between snapshots, may draw.
            snapshot = next(snapshots, None)
        if snapshot is None:
            return
        yield snapshot


def check_run(
    problem: Problem,
    algorithm: Algorithm,
    *,
    evaluations: int | None = None,
    seconds: float | None = None,
) -> None:
    """Refuse an algorithm that does not suit the problem, or a budget that is too small for it."""
    problem.check_algorithm(algorithm)
    check_one_budget(evaluations=evaluations, seconds=seconds)
    if seconds is not None:
        positive_number("seconds", seconds)
    if evaluations is None:
        return
    needed, shares = max(algorithm.startup_evaluations, 1), problem.shares
    # After the first environment, an answer decides for itself what a start costs.
    smallest = min(shares) if algorithm.on_change is None else shares[0]
    least = -(-needed * sum(shares) // smallest)
    if whole_number("evaluations", evaluations, 1) < least:
        raise ValueError(
            f"{evaluations:,} evaluations are too few: {algorithm.name} needs {needed:,} to "
            f"start an environment, so give at least {least:,}"
        )


class _Course:
    """A problem, an algorithm and a budget that have been checked. It drives one `Solver`."""

    solver: Solver

    def __init__(
        self, problem: Any, algorithm: Any, evaluations: int | None, seconds: float | None
    ) -> None:
        self.problem, self.algorithm = resolve_problem(problem), resolve_algorithm(algorithm)
        self.evaluations, self.seconds = evaluations, seconds
        check_run(self.problem, self.algorithm, evaluations=evaluations, seconds=seconds)

    def snapshots(
        self,
        seed: int,
        samples: int,
        start: Front | ArrayLike | None = None,
        on_progress: Callable[[float], None] = lambda fraction: None,
    ) -> Iterator[Snapshot]:
        """Each environment at its start and at `samples` steps; with 0 samples, only at its end."""
        environments, shares = self.problem.for_one_run(), self.problem.shares
        for environment in environments[1:]:
            environment.check_possible()
        whole, before, started = sum(shares), 0, clock()
        solver = self.solver = Solver(environments[0], self.algorithm, seed=seed, start=start)

        def show(fraction: float) -> None:
            on_progress((before + fraction * share) / whole)

        for index, (environment, share) in enumerate(zip(environments, shares, strict=True)):
            budget: dict[str, Any]
            if self.seconds is not None:
                # By the clock, so that one environment's overrun is taken from the next.
                elapsed = clock() - started if index else 0
                budget = {"seconds": max(self.seconds * (before + share) / whole - elapsed, 1e-9)}
            else:
                unit = "generations" if self.evaluations is None else "evaluations"
                total = self.evaluations or self.algorithm.generations
                budget = {unit: total * (before + share) // whole - total * before // whole}
            if index:
                solver.change(environment, by_name=False, evaluations=budget.get("evaluations"))
            if samples:
                yield Snapshot(index, solver.evaluations, solver.front)
            for front in solver.steps(max(samples, 1), **budget, on_progress=show):
                yield Snapshot(index, solver.evaluations, front)
            before += share


class _ProgressBar:
    """Appears only once a run has lasted two seconds."""

    def __init__(self, algorithm: Algorithm, wanted: bool) -> None:
        self._algorithm, self._wanted, self._started = algorithm, wanted, clock()
        self._bar: Any = None

    def show(self, fraction: float) -> None:
        percent = int(100 * fraction)
        if self._bar is not None:
            self._bar.update(percent - self._bar.n)
        elif self._wanted and clock() - self._started > 2:
            from tqdm import tqdm

            self._bar = tqdm(
                desc=self._algorithm.name,
                initial=percent,
                total=100,
                leave=False,
                mininterval=0.2 if sys.stderr.isatty() else 2,
                bar_format="{l_bar}{bar}| {remaining} left",
            )

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
