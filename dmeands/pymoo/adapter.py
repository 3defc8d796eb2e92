"""Wrap a pymoo algorithm, so that it runs as this package's own algorithms do."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.core import algorithm as pymoo

from dmeands.algorithms.base import Algorithm, Search, added
from dmeands.changes.hook import resolve_answer
from dmeands.checks import flag, one_of, probability, step_name, whole_number
from dmeands.parts.repair import REPAIRS
from dmeands.problems.knapsack import Knapsack
from dmeands.pymoo.algorithm import DMeandsMD
from dmeands.pymoo.detection import children_of, probes_of
from dmeands.pymoo.search import KnapsackSearch, PymooSearch


@dataclass(frozen=True, kw_only=True)
class PymooAlgorithm(Algorithm):
    """What `as_algorithm` returns.

    Parameters
    ----------
    algorithm : pymoo algorithm
        It is copied for each environment of each run.
    generations : int, default 500
        The budget of a run that is given no other.
    archive, replaced, repair
        As `as_algorithm` describes them.
    on_change : str or function, default None
        As `as_algorithm` describes it.
    is_told : bool, default None
        The opposite of `detects_changes` of `as_algorithm`. None takes the default.
    """

    algorithm: pymoo.Algorithm
    generations: int
    archive: bool
    replaced: float
    repair: str
    on_change: str | Callable | None = added(None)  # noqa: RUF009
    is_told: bool | None = added(None)

    def __post_init__(self) -> None:
        if self.on_change is not None:
            resolve_answer(self.on_change)
            if self.is_told is False:
                raise ValueError("on_change is told of each change: leave out detects_changes=True")

    @property
    def name(self) -> str:
        name = type(self.algorithm).__name__
        if self.on_change is not None:
            return f"{name}(on_change={step_name(self.on_change)})"
        return name if self.is_told is None else f"{name}(detects_changes={not self.is_told})"

    @property
    def generation_size(self) -> int:
        return children_of(self.algorithm) or self._population or 100

    @property
    def startup_evaluations(self) -> int:
        return self._population + round(self.replaced * self._population)

    @property
    def starting_size(self) -> int:
        return self._population or self.generation_size

    @property
    def detects_changes(self) -> bool:
        """Whether it is left to find the changes of a pymoo problem by itself."""
        if self.is_told is not None:
            return not self.is_told
        return self.on_change is None and probes_of(self.algorithm) > 0

    @property
    def _population(self) -> int:
        return getattr(self.algorithm, "pop_size", None) or getattr(self.algorithm, "sample", 0)

    def start(self, knapsack: Any, rng: np.random.Generator) -> Search:
        # On a knapsack it is told of each change by default, as our own algorithms are.
        if isinstance(knapsack, Knapsack):
            return KnapsackSearch(self, knapsack, rng, is_told=self.is_told is not False)
        return PymooSearch(self, knapsack, rng, is_told=not self.detects_changes)


def as_algorithm(
    algorithm: pymoo.Algorithm,
    *,
    generations: int = 500,
    archive: bool = True,
    replaced: float | None = None,
    repair: str = "random",
    on_change: str | Callable | None = None,
    detects_changes: bool | None = None,
) -> PymooAlgorithm:
    """A pymoo algorithm, for `dmeands.solve`, `dmeands.trace` and `dmeands.run_study`.

    Most algorithms are told of each change, and are run as DNSGA-II* is: the algorithm is
    restarted from its last population, which is repaired and evaluated again. The run's `notes` say
    so. On a knapsack, the paper's binary operators take the place of pymoo's for real variables.

    Parameters
    ----------
    algorithm : pymoo algorithm
        One that has not been set up. A run's seed takes the place of its own.
    generations : int, default 500
        The budget of a run that is given no other.
    archive : bool, default True
        Whether its front is the best of all that it evaluated in the environment, or only the
        best that it holds.
    replaced : float, default None
        The worst share of the population, which gives way to new samples at a change. None means
        0.2; but a `DMeandsMD` then keeps its whole archive, and tops it up.
    repair : str, default "random"
        How a knapsack's solution that does not fit is mended, as in `dmeands.DMeands`.
    on_change : str or function, default None
        One of `dmeands.ANSWERS`, or a function `(change, rng)`. It is told of each change, and the
        algorithm carries on from what it returns. `replaced` then has no effect.
    detects_changes : bool, default None
        If true, the algorithm is not told of changes, and must find and answer them itself. By
        default that holds on a pymoo problem for `DNSGA2`, `KGB`, and `DMeandsMD` with `probes`.

    Examples
    --------
    >>> import dmeands as dm
    >>> from pymoo.algorithms.moo.nsga2 import NSGA2
    >>> problem = dm.generate(objectives=3, items=20, changes=1)
    >>> run = dm.solve(problem, as_algorithm(NSGA2(pop_size=20)), evaluations=250)
    >>> len(run.fronts), run.evaluations
    (2, 250)
    """
    if not isinstance(algorithm, pymoo.Algorithm):
        found = (
            f"the class {algorithm.__name__}" if isinstance(algorithm, type) else repr(algorithm)
        )
        raise ValueError(f"as_algorithm needs a pymoo algorithm, such as NSGA2(), not {found}")
    if algorithm.problem is not None:
        raise ValueError(f"this {type(algorithm).__name__} has been set up already: make a new one")
    if replaced is None:
        replaced = 0 if isinstance(algorithm, DMeandsMD) or on_change is not None else 0.2
    is_told = None if detects_changes is None else not flag("detects_changes", detects_changes)
    return PymooAlgorithm(
        algorithm=deepcopy(algorithm),
        generations=whole_number("generations", generations),
        archive=flag("archive", archive),
        replaced=probability("replaced", replaced),
        repair=one_of("repair", repair, REPAIRS),
        on_change=on_change,
        is_told=is_told,
    )
