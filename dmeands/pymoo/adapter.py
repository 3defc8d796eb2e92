"""Any pymoo algorithm as one of this package's."""

from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.core import algorithm as pymoo
from pymoo.core.problem import Problem
from pymoo.core.repair import NoRepair, Repair

from dmeands.algorithms.base import Algorithm, Search
from dmeands.checks import flag, one_of, probability, whole_number
from dmeands.parts.genomes import chosen_in, pack, rows_of
from dmeands.parts.operators import ONE_POINT, TWO_IN_N, Operators, renew
from dmeands.parts.randomness import new_stream
from dmeands.parts.repair import REPAIRS
from dmeands.problems.front import Front
from dmeands.problems.knapsack import Knapsack
from dmeands.pymoo.algorithm import DMeandsMD
from dmeands.pymoo.operators import make_binary
from dmeands.pymoo.problem import as_chosen
from dmeands.pymoo.stepper import Stepper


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
    """

    algorithm: pymoo.Algorithm
    generations: int
    archive: bool
    replaced: float
    repair: str

    @property
    def name(self) -> str:
        return type(self.algorithm).__name__

    @property
    def generation_size(self) -> int:
        if isinstance(self.algorithm, DMeandsMD):
            return 2 * self.algorithm.matings
        return getattr(self.algorithm, "n_offsprings", None) or self._population or 100

    @property
    def startup_evaluations(self) -> int:
        return self._population + round(self.replaced * self._population)

    @property
    def detects_changes(self) -> bool:
        return any(getattr(self.algorithm, name, 0) for name in ("probes", "perc_detect_change"))

    @property
    def _population(self) -> int:
        return getattr(self.algorithm, "pop_size", None) or getattr(self.algorithm, "sample", 0)

    def start(self, knapsack: Knapsack, rng: np.random.Generator) -> Search:
        return _KnapsackSearch(self, knapsack, rng)


def as_algorithm(
    algorithm: pymoo.Algorithm,
    *,
    generations: int = 500,
    archive: bool = True,
    replaced: float | None = None,
    repair: str = "random",
) -> PymooAlgorithm:
    """A pymoo algorithm, for `dmeands.solve`, `dmeands.run_study` and `DynamicProblem.solve`.

    It is run as DNSGA-II* is: at a change, its population is repaired and evaluated again. On a
    knapsack, the paper's binary operators take the place of pymoo's defaults for real variables.
    On a pymoo problem, an algorithm that detects changes itself, such as `DNSGA2`, or `DMeandsMD`
    with `probes`, is not told of them.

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
        replaced = 0 if isinstance(algorithm, DMeandsMD) else 0.2
    return PymooAlgorithm(
        algorithm=deepcopy(algorithm),
        generations=whole_number("generations", generations),
        archive=flag("archive", archive),
        replaced=probability("replaced", replaced),
        repair=one_of("repair", repair, REPAIRS),
    )


class _KnapsackSearch(Search):
    def __init__(
        self, settings: PymooAlgorithm, knapsack: Knapsack, rng: np.random.Generator
    ) -> None:
        self._settings, self._stepper = settings, Stepper(rng, settings.generations)
        self._stream = new_stream(rng)
        self.change(knapsack)

    def change(self, knapsack: Knapsack) -> None:
        self._knapsack, problem = knapsack, _Unconstrained(knapsack)
        algorithm = deepcopy(self._settings.algorithm)
        repair = _Mend(knapsack, self._settings.repair, self._stream)
        make_binary(algorithm, problem)
        # Mended as they are made, so that the algorithm can tell which are duplicates.
        for part in (getattr(algorithm, name, None) for name in ("initialization", "mating")):
            if part is not None and isinstance(getattr(part, "repair", None), NoRepair):
                part.repair = repair
        self._stepper.start(problem, algorithm, repair, self._settings.replaced)
        self.evaluations = self._stepper.evaluations

    def evolve(self, evaluations: int) -> None:
        self._stepper.evolve(evaluations)
        self.evaluations = self._stepper.evaluations

    def front(self) -> Front:
        best = self._stepper.best()[0] if self._settings.archive else self._stepper.held
        front = Front.of(self._knapsack, best)
        return front if len(front) else Front.of(self._knapsack, self._knapsack.first_plan)


class _Unconstrained(Problem):
    """Some algorithms take no constraints, so what does not fit gets the worst totals."""

    def __init__(self, knapsack: Knapsack) -> None:
        super().__init__(knapsack.n_items, knapsack.n_objectives, xl=0, xu=1, vtype=bool)
        self.knapsack = knapsack

    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        knapsack = self.knapsack
        out["F"] = 0.0 - np.where(
            knapsack.fits(x)[:, None], knapsack.evaluate(x), knapsack.reference
        )


class _Mend(Repair):
    """The repair of the package's own algorithms."""

    def __init__(self, knapsack: Knapsack, method: str, stream: Any) -> None:
        super().__init__()
        self._packed, self._stream = pack(knapsack), stream
        self._operators = Operators(ONE_POINT, TWO_IN_N, 0.0, REPAIRS.index(method))

    def _do(self, problem: Problem, x: np.ndarray, **kwargs: Any) -> np.ndarray:
        rows = rows_of(self._packed, as_chosen(x))
        renew(self._packed, self._operators, self._stream, rows, len(rows), 0)
        return chosen_in(self._packed, rows)
