"""Drive one algorithm through the environments of a problem."""

import sys
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from dmeands.algorithms.base import Algorithm
from dmeands.algorithms.registry import resolve_algorithm
from dmeands.checks import positive_number, whole_number
from dmeands.compiled.clock import clock
from dmeands.problems.front import Front
from dmeands.problems.knapsack import DynamicKnapsack, Knapsack, as_dynamic
from dmeands.solver import Solver, check_one_budget


@dataclass(frozen=True, eq=False)
class Run:
    """The front at the end of each environment, and what the search cost, compilation aside.

    Parameters
    ----------
    algorithm : Algorithm
        The settings that ran.
    fronts : list of Front
        One for each environment, in order.
    evaluations : int
        Solutions evaluated, start-up and changes included.
    seconds : float
        Time spent searching.
    """

    algorithm: Algorithm
    fronts: list[Front]
    evaluations: int
    seconds: float


class Snapshot(NamedTuple):
    environment: int
    evaluations: int
    front: Front


def solve(
    problem: Knapsack | DynamicKnapsack,
    algorithm: str | Algorithm = "d-meands-md",
    *,
    seed: int = 0,
    evaluations: int | None = None,
    seconds: float | None = None,
    progress: bool = True,
    start: Front | ArrayLike | None = None,
) -> Run:
    """Run an algorithm through every environment, which share the budget evenly.

    Parameters
    ----------
    problem : Knapsack or DynamicKnapsack
        What to solve.
    algorithm : str or Algorithm, default "d-meands-md"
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
        Plans from which the first environment begins, as for a `Solver`.

    Examples
    --------
    >>> from dmeands import generate
    >>> run = solve(generate(objectives=4, items=30, changes=2), seed=1, evaluations=30_000)
    >>> len(run.fronts), run.evaluations
    (3, 30000)
    """
    environments, settings = as_dynamic(problem).environments, resolve_algorithm(algorithm)
    count = len(environments)
    check_budget(settings, count, evaluations=evaluations, seconds=seconds)
    for knapsack in environments[1:]:
        knapsack.check_possible()
    fronts: list[Front] = []
    started = clock()
    solver = Solver(environments[0], settings, seed=seed, start=start)
    with closing(_ProgressBar(settings, progress)) as bar:

        def show(fraction: float) -> None:
            bar.show((len(fronts) + fraction) / count)

        for index, knapsack in enumerate(environments):
            budget: dict[str, Any]
            if seconds is not None:
                # By the clock, so that one environment's overrun is taken from the next.
                now = clock() if index else started
                budget = {"seconds": max(started + seconds * (index + 1) / count - now, 1e-9)}
            elif evaluations is not None:
                budget = {"evaluations": _share(evaluations, count, index)}
            else:
                budget = {"generations": _share(settings.generations, count, index)}
            if index:
                solver.change(knapsack, by_name=False)
            fronts.append(solver.run(**budget, on_progress=show))
    return Run(settings, fronts, solver.evaluations, solver.seconds)


def trace(
    problem: Knapsack | DynamicKnapsack,
    algorithm: str | Algorithm = "d-meands-md",
    *,
    seed: int = 0,
    samples: int = 10,
    evaluations: int | None = None,
) -> Iterator[Snapshot]:
    """The run that `solve` makes, seen as each environment starts and at `samples` even steps.

    Each snapshot has the `environment`, the `evaluations` so far, and the `front`.

    Parameters
    ----------
    problem : Knapsack or DynamicKnapsack
        What to solve.
    algorithm : str or Algorithm, default "d-meands-md"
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
    environments, settings = as_dynamic(problem).environments, resolve_algorithm(algorithm)
    whole_number("samples", samples, 1)
    count, size = len(environments), settings.generation_size
    check_budget(settings, count, evaluations=evaluations, seconds=None)
    solver = Solver(environments[0], settings, seed=seed)
    for index, knapsack in enumerate(environments):
        charged = solver.evaluations if index else 0
        if index:
            solver.change(knapsack, by_name=False)
        yield Snapshot(index, solver.evaluations, solver.front)
        if evaluations is None:
            end = solver.evaluations + _share(settings.generations, count, index) * size
        else:
            end = charged + _share(evaluations, count, index)
        if end < solver.evaluations:
            raise ValueError(
                f"{evaluations:,} evaluations are too few: {settings.name} spent "
                f"{solver.evaluations - charged:,} on starting environment {index}"
            )
        generations, rest = divmod(end - solver.evaluations, size)
        for step in range(samples):
            if rest and step == samples - 1:
                front = solver.run(evaluations=end - charged)
            else:
                front = solver.run(generations=_share(generations, samples, step))
            charged = solver.evaluations
            yield Snapshot(index, solver.evaluations, front)


def check_budget(
    algorithm: Algorithm, environments: int, *, evaluations: int | None, seconds: float | None
) -> None:
    """Refuse a budget with which the algorithm cannot meet every environment."""
    check_one_budget(evaluations=evaluations, seconds=seconds)
    if seconds is not None:
        positive_number("seconds", seconds)
    if evaluations is not None:
        each = max(algorithm.startup_evaluations, 1)
        if whole_number("evaluations", evaluations, 1) < each * environments:
            raise ValueError(
                f"{evaluations:,} evaluations are too few: {algorithm.name} needs {each:,} to "
                f"start an environment, so give at least {each * environments:,}"
            )


def _share(total: int, parts: int, index: int) -> int:
    """One of `parts` whole shares that add up to the total and differ by at most one."""
    return total * (index + 1) // parts - total * index // parts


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
