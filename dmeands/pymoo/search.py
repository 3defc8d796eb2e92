"""A run of a pymoo algorithm, as a `Search` for the driver: on a pymoo problem or on a knapsack."""

from collections.abc import Callable
from copy import deepcopy
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem
from pymoo.core.repair import NoRepair, Repair

from dmeands.algorithms.base import Search
from dmeands.parts.genomes import chosen_in, pack, rows_of
from dmeands.parts.operators import PAPERS_OPERATORS, evaluate_afresh
from dmeands.parts.randomness import new_stream
from dmeands.parts.repair import REPAIRS
from dmeands.parts.variables import Held, Variables
from dmeands.problems.front import Front
from dmeands.problems.knapsack import Knapsack
from dmeands.pymoo.detection import evaluates_for_itself
from dmeands.pymoo.environment import PymooFront
from dmeands.pymoo.operators import make_binary
from dmeands.pymoo.problem import as_chosen
from dmeands.pymoo.stepper import Stepper, maximised
from dmeands.pymoo.variables import PymooVariables


class PymooSearch(Search):
    """A search on the environments of a `DynamicProblem`. `settings` is a `PymooAlgorithm`."""

    repair: Callable | None = None

    def __init__(
        self, settings: Any, environment: Any, rng: np.random.Generator, is_told: bool
    ) -> None:
        self.settings, self.environment, self.is_told = settings, environment, is_told
        # With the default settings, an algorithm that is told of changes runs whole generations.
        # Earlier releases did so, and a seed must keep giving the same fronts.
        is_default = settings.on_change is None and settings.is_told is None
        fits = not is_told or (evaluates_for_itself(settings.algorithm) and not is_default)
        self.stepper = Stepper(
            rng,
            settings.generations,
            settings.generation_size,
            is_told=is_told,
            fits_generations=fits,
        )
        self._set_up(environment)

    @property
    def evaluations(self) -> int:
        return self.stepper.evaluations

    @evaluations.setter
    def evaluations(self, count: int) -> None:
        self.stepper.add_earlier(count - self.stepper.evaluations)

    @property
    def detection_evaluations(self) -> int:  # type: ignore[override]
        return self.stepper.detection_evaluations

    def evolve(self, evaluations: int) -> None:
        self.stepper.evolve(evaluations)

    def expect_end(self, evaluations: float) -> None:
        self.stepper.end = self.stepper.evaluations + evaluations

    def change(self, knapsack: Any) -> None:
        if not self.is_told:
            self.environment = knapsack
            self.stepper.switch(self.problem_of(knapsack))
            return
        self._set_up(knapsack)
        self.run_notes = (
            f"{self.settings.name} was restarted at each change, from its last population. If it "
            "detects changes itself, give as_algorithm(..., detects_changes=True).",
        )

    def resume(self, knapsack: Any, solutions: np.ndarray) -> None:
        self._set_up(knapsack, solutions)

    def held(self) -> Held:
        population = self.stepper.algorithm.pop
        values = dict(zip("FGH", population.get("F", "G", "H"), strict=True))
        return Held(population.get("X"), maximised(values))

    def variables_of(self, environment: Any, rng: np.random.Generator) -> Variables:
        problem = self.problem_of(environment)
        return PymooVariables(problem, self.stepper.algorithm, self.repair, rng)

    def front(self) -> Any:
        x, f = self.stepper.best() if self.settings.archive else self.stepper.best_held()
        problem, reference = self.environment.problem, self.environment.reference
        return PymooFront(problem, 0.0 - f, x, reference, self.stepper.held)

    def problem_of(self, environment: Any) -> Problem:
        return environment.problem

    def new_algorithm(self, problem: Problem) -> Algorithm:
        return deepcopy(self.settings.algorithm)

    def _set_up(self, environment: Any, solutions: np.ndarray | None = None) -> None:
        self.environment, problem = environment, self.problem_of(environment)
        algorithm = self.new_algorithm(problem)
        self.stepper.start(problem, algorithm, self.repair, self.settings.replaced, solutions)


class KnapsackSearch(PymooSearch):
    """A search on knapsacks, with the paper's binary operators and the package's repair."""

    def __init__(
        self, settings: Any, knapsack: Knapsack, rng: np.random.Generator, is_told: bool
    ) -> None:
        self.repair = _Mend(settings.repair, new_stream(rng))
        super().__init__(settings, knapsack, rng, is_told)

    def problem_of(self, environment: Knapsack) -> Problem:
        return _Unconstrained(environment)

    def new_algorithm(self, problem: Problem) -> Algorithm:
        algorithm = super().new_algorithm(problem)
        make_binary(algorithm, problem)
        # Repair children as they are made, so that the algorithm can recognise duplicates.
        for part in (getattr(algorithm, name, None) for name in ("initialization", "mating")):
            if part is not None and isinstance(getattr(part, "repair", None), NoRepair):
                part.repair = self.repair
        return algorithm

    def front(self) -> Front:
        best = self.stepper.best()[0] if self.settings.archive else self.stepper.held
        front = Front.of(self.environment, best)
        return front if len(front) else Front.of(self.environment, self.environment.first_plan)


class _Unconstrained(Problem):
    """A knapsack without constraints, since some of pymoo's algorithms accept none.

    A solution that does not fit gets the worst possible objectives instead.
    """

    def __init__(self, knapsack: Knapsack) -> None:
        super().__init__(knapsack.n_items, knapsack.n_objectives, xl=0, xu=1, vtype=bool)
        self.knapsack, self.packed = knapsack, pack(knapsack)

    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        knapsack = self.knapsack
        out["F"] = 0.0 - np.where(
            knapsack.fits(x)[:, None], knapsack.evaluate(x), knapsack.reference
        )


class _Mend(Repair):
    """The repair of the package's own algorithms."""

    def __init__(self, method: str, stream: Any) -> None:
        super().__init__()
        self._operators = PAPERS_OPERATORS._replace(repair=REPAIRS.index(method))
        self._stream = stream

    def _do(self, problem: _Unconstrained, x: np.ndarray, **kwargs: Any) -> np.ndarray:
        rows = rows_of(problem.packed, as_chosen(x))
        evaluate_afresh(problem.packed, self._operators, self._stream, rows, len(rows), 0)
        return chosen_in(problem.packed, rows)
