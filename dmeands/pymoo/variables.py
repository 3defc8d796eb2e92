"""The variables of a pymoo problem, as an answer to a change sees them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling

from dmeands.copies import shallow_copy
from dmeands.parts.variables import Kind, Variables
from dmeands.pymoo.algorithm import DMeandsMD
from dmeands.pymoo.operators import PymooOperators, completed_from
from dmeands.pymoo.seeding import seeded
from dmeands.pymoo.stepper import maximised


class PymooVariables(Variables):
    """A pymoo problem's variables, with the sampling and mutation of the running algorithm."""

    def __init__(
        self,
        problem: Problem,
        algorithm: Algorithm,
        repair: Callable | None,
        rng: np.random.Generator,
    ) -> None:
        self._problem, self._algorithm, self._rng = problem, algorithm, rng
        self._repairs = [each for each in (getattr(algorithm, "repair", None), repair) if each]
        self._held = algorithm.pop.get("X")
        self.shape, self.kind = self._held.shape[1:], _kind_of(self._held, problem)
        if self.kind == "bits":
            self.lower, self.upper = np.zeros(self.shape), np.ones(self.shape)
        else:
            self.lower, self.upper = self._bound("xl", -np.inf), self._bound("xu", np.inf)

    def evaluate(self, solutions: np.ndarray) -> np.ndarray:
        if not len(solutions):
            return np.empty((0, self._problem.n_obj))
        population = Population.new(X=solutions)
        for repair in self._repairs:
            population = self._apply(repair, population)
        return maximised(self._problem.evaluate(population.get("X"), return_as_dictionary=True))

    def random(self, count: int) -> np.ndarray:
        if not count:
            return self._held[:0]
        return self._apply(self._operator("sampling"), count).get("X")

    def mutated(self, solutions: np.ndarray) -> np.ndarray:
        """Mutate every solution, even if the algorithm usually mutates only some children."""
        if not len(solutions):
            return solutions
        mutation = shallow_copy(self._operator("mutation"))
        mutation.prob = 1.0
        return self._apply(mutation, Population.new(X=solutions)).get("X")

    def _operator(self, name: str) -> Any:
        """The algorithm's own operator; or, if it has none, the usual one for these variables."""
        algorithm = self._algorithm
        if isinstance(algorithm, DMeandsMD):
            return getattr(algorithm.operators, name)
        owner = getattr(algorithm, "initialization" if name == "sampling" else "mating", algorithm)
        if isinstance(own := getattr(owner, name, None), Sampling | Mutation):
            return own
        if self.kind == "objects":
            raise ValueError(f"{type(algorithm).__name__} has no {name} that can be used alone")
        none = PymooOperators(None, None, None)
        return getattr(completed_from(self._held, self._problem, none), name)

    def _apply(self, operator: Any, argument: Any) -> Population:
        with seeded(self._rng):
            return operator(
                self._problem, argument, random_state=self._rng, algorithm=self._algorithm
            )

    def _bound(self, name: str, otherwise: float) -> np.ndarray:
        bound = getattr(self._problem, name)
        if bound is None or self.kind == "objects":
            return np.full(self.shape, otherwise)
        return np.full(self.shape, bound, float)


def _kind_of(solutions: np.ndarray, problem: Problem) -> Kind:
    """Read the kind from the solutions that the search holds, and from the problem's `vtype`."""
    held = solutions.dtype.kind
    if held not in "biuf" or solutions.ndim != 2:
        return "objects"
    stated = held if problem.vtype is None else np.dtype(problem.vtype).kind
    if "b" in (held, stated):
        return "bits"
    if held == stated == "f":
        return "real numbers"
    if (np.sort(solutions) == np.arange(solutions.shape[1])).all():
        return "permutations"
    return "real numbers" if stated == "f" else "whole numbers"
