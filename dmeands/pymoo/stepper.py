"""Run a pymoo algorithm through changes, for an exact number of evaluations."""

import math
from collections.abc import Callable
from copy import deepcopy
from typing import Any

import moocore
import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding

from dmeands.copies import shallow_copy
from dmeands.parts.survival import in_their_places
from dmeands.pymoo.algorithm import DMeandsMD
from dmeands.pymoo.detection import fit_generation
from dmeands.pymoo.seeding import seeded

_ROWS_BEFORE_PRUNING = 5000
_EQUALITY_TOLERANCE = Individual.default_config()["cv_eq"]["eps"]


class Stepper:
    """Steps a pymoo algorithm, which works in whole generations, to any point of a budget.

    A budget can end within a generation. We call an evaluation *paid for* once the driver has
    granted the budget for it. Every evaluation is logged, and the front includes only those that
    are paid for. The algorithm is given a generation's results once all of them are paid for.
    """

    problem: Problem
    algorithm: Algorithm

    def __init__(
        self,
        rng: np.random.Generator,
        generations: int,
        generation_size: int,
        *,
        is_told: bool,
        fits_generations: bool,
    ) -> None:
        """With `fits_generations`, the last generation of a budget is made smaller to fit it."""
        self.evaluations = 0
        """How many evaluations the driver has paid for."""
        self.end = math.inf
        """The number of evaluations at which the present budget ends."""
        self.detection_evaluations = 0
        self._made = 0
        """How many evaluations have been made, which may be ahead of what is paid for."""
        self._pending: Any = None
        """Solutions that the algorithm has asked for, and whose results it is waiting for."""
        self._log: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        """Batches of feasible solutions: the number of each evaluation, X and F."""
        self._rng, self._generations = rng, max(generations, 1)
        self._generation_size, self._is_told = generation_size, is_told
        self._fits_generations = fits_generations
        self._last_generation: int | None = None

    @property
    def held(self) -> np.ndarray:
        """The solutions that the algorithm reported after the last generation that is paid for."""
        return self._reported.get("X")

    def start(
        self,
        problem: Problem,
        algorithm: Algorithm,
        repair: Callable | None,
        replaced: float,
        solutions: np.ndarray | None = None,
    ) -> None:
        """Begin an environment with a new algorithm, from these solutions or the last population.

        A new algorithm is needed, since the old algorithm would still scale the objectives as they
        were before the change.
        """
        previous = getattr(self, "algorithm", None)
        self._enter(problem)
        self.algorithm, self._repair = algorithm, repair
        # Some algorithms, such as RVEA, adjust their selection to the share of the run that has
        # passed. So they need to know when the run ends.
        ending = algorithm.termination or ("n_gen", self._generations)
        seed = int(self._rng.integers(2**63))
        self._spare_rng = np.random.default_rng([seed, 1])
        with seeded(self._spare_rng):
            algorithm.setup(self.problem, seed=seed, termination=ending)
            population = algorithm.ask()
            if previous is not None and solutions is not None:
                for name in ("random_state", "evaluator", "callback"):
                    setattr(algorithm, name, getattr(previous, name))
                population = self._from_answer(solutions, population)
            elif previous is not None:
                population = self._carried_over(previous.pop, population, replaced)
            algorithm.tell(infills=self._evaluated(population))
        algorithm.n_iter = getattr(previous, "n_iter", algorithm.n_iter)
        self.evaluations, self._reported = self._made, algorithm.opt

    def switch(self, problem: Problem) -> None:
        """Change the problem, and leave the algorithm to notice."""
        self._enter(problem)
        self.algorithm.problem = self.problem

    def add_earlier(self, evaluations: int) -> None:
        """Count evaluations that an earlier search made."""
        self.evaluations += evaluations
        self._made += evaluations

    def evolve(self, evaluations: int) -> None:
        self.evaluations += evaluations
        with seeded(self._spare_rng):
            while self._made <= self.evaluations:
                if self._pending is not None:
                    if not self._deliver():
                        return
                    continue
                self._reported = self.algorithm.opt
                if self._made == self.evaluations:
                    return
                self._step()

    def best(self) -> tuple[np.ndarray, np.ndarray]:
        """X and F of the feasible solutions of this environment that none dominates."""
        if not self._log:  # An algorithm that is not told of a change has evaluated nothing yet.
            return self.best_held()
        return self._undominated()[1:]

    def best_held(self) -> tuple[np.ndarray, np.ndarray]:
        """Like `best`, but only among the solutions that the algorithm itself reports."""
        held = self.held
        if self._is_told:
            values = dict(zip("FGH", self._reported.get("F", "G", "H"), strict=True))
        else:  # The algorithm may have missed the change, so evaluate again, outside the budget.
            values = self._users_problem.evaluate(held, return_as_dictionary=True)
        usable = np.flatnonzero(_feasible(values))
        kept = usable[_is_undominated(values["F"][usable])]
        return held[kept], values["F"][kept]

    def _step(self) -> None:
        """Ask the algorithm for its next solutions, and evaluate as many as the budget allows."""
        algorithm, before = self.algorithm, self._made
        room = self.end - before
        if self._fits_generations and not fit_generation(algorithm, self._generation_size, room):
            # Too little budget is left for the probes and one child, so count it as spent.
            self._made = int(self.end)
            return
        self._prune()
        generation, asked = algorithm.n_iter, algorithm.ask()
        if asked is None:  # It evaluates for itself, or has found nothing new to try.
            algorithm.tell()
        else:
            self._pending, self._made_before_pending = asked, self._made
            self._waiting = self._repaired_newcomers(asked)
            self._evaluate_waiting()
        # Nothing was evaluated. Charge a generation anyway, or the run would never end.
        if self._made == before:
            self._made += len(algorithm.pop)
        if not self._is_told:  # A generation may take several steps, but breeds only once.
            children = 0 if generation == self._last_generation else self._generation_size
            self.detection_evaluations += self._made - before - children
            self._last_generation = generation

    def _evaluate_waiting(self) -> None:
        """Evaluate the pending solutions, but none beyond the end of the budget."""
        count = int(min(len(self._waiting), max(self.end - self._made, 0)))
        if count:
            batch, self._waiting = self._waiting[:count], self._waiting[count:]
            self.algorithm.evaluator.eval(self.problem, batch, algorithm=self.algorithm)

    def _deliver(self) -> bool:
        """Go on with the pending solutions. Returns False if that must wait for more budget."""
        if not len(self._waiting):
            pending, self._pending = self._pending, None
            self.algorithm.tell(infills=pending)
            return True
        waiting = len(self._waiting)
        self._evaluate_waiting()
        return len(self._waiting) < waiting

    def _enter(self, problem: Problem) -> None:
        # The algorithm never got the pending results, so the unpaid part is not charged.
        if self._pending is not None:
            self._pending, self._made = None, self._made_before_pending
        self.evaluations = self._made = max(self._made, self.evaluations)
        self._users_problem, self.problem, self._log = problem, shallow_copy(problem), []
        self.problem.callback = self._record

    def _record(self, x: np.ndarray, out: dict[str, Any]) -> None:
        if self._users_problem.callback is not None:
            self._users_problem.callback(x, out)
        out = {name: np.atleast_2d(out[name]) for name in "FGH" if name in out}
        usable = np.flatnonzero(_feasible(out))
        self._log.append((self._made + usable, np.asarray(x)[usable], out["F"][usable]))
        self._made += len(out["F"])

    def _repaired_newcomers(self, asked: Any) -> Population:
        """Those of the solutions that have not been evaluated, after the package's repair."""
        population = Population.create(asked) if isinstance(asked, Individual) else asked
        new = population[[not individual.evaluated for individual in population]]
        if self._repair is not None and len(new):
            new.set("X", self._apply(self._repair, new).get("X"))
        return new

    def _evaluated(self, population: Population) -> Population:
        self._repaired_newcomers(population)
        self.algorithm.evaluator.eval(self.problem, population, algorithm=self.algorithm)
        return population

    def _evaluated_again(self, solutions: np.ndarray) -> Population:
        population = Population.new(X=deepcopy(solutions))
        if (own_repair := getattr(self.algorithm, "repair", None)) is not None:
            population = self._apply(own_repair, population)
        return self._evaluated(population)

    def _apply(self, repair: Callable, population: Population) -> Population:
        algorithm = self.algorithm
        return repair(
            self.problem, population, random_state=algorithm.random_state, algorithm=algorithm
        )

    def _carried_over(self, old: Population, newcomers: Population, replaced: float) -> Population:
        """The old population, with newcomers in place of its worst share and of any shortfall."""
        kept = self._evaluated_again(old.get("X"))
        staying = len(kept) - round(replaced * len(kept))
        if staying < len(kept):
            leaving = np.flatnonzero(~self._survivors(kept, staying))[: len(newcomers)]
            # Replace them in place, since in MOEA/D each place belongs to one direction.
            kept[leaving] = newcomers[len(newcomers) - len(leaving) :]
        return Population.merge(kept, newcomers[: max(len(newcomers) - len(kept), 0)])

    def _from_answer(self, solutions: np.ndarray, newcomers: Population) -> Population:
        """The solutions from `on_change`, filled up or cut down to the size of a new population."""
        has_only_an_archive = isinstance(self.algorithm, DMeandsMD)
        size = max(len(solutions), 1) if has_only_an_archive else len(newcomers)
        if not len(solutions):
            return newcomers[:size]
        given = self._evaluated_again(solutions)
        if len(given) > size:
            return given[in_their_places(self._survivors(given, size))]
        return Population.merge(given, newcomers[: size - len(given)])

    def _survivors(self, population: Population, count: int) -> np.ndarray:
        """Mark the best few, by rank and crowding distance."""
        survives = np.zeros(len(population), bool)
        if count:
            best = RankAndCrowding().do(
                self.problem,
                population,
                n_survive=count,
                return_indices=True,
                random_state=self._rng,
            )
            survives[best] = True
        return survives

    def _prune(self) -> None:
        if len(self._log) > 100 or sum(len(f) for _, _, f in self._log[1:]) > _ROWS_BEFORE_PRUNING:
            self._log = [self._undominated()]

    def _undominated(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        numbers, x, f = map(np.concatenate, zip(*self._log, strict=True))
        paid = np.flatnonzero(numbers < self.evaluations)
        kept = paid[_is_undominated(f[paid])]
        return numbers[kept], x[kept], f[kept]


def maximised(values: dict[str, np.ndarray]) -> np.ndarray:
    """pymoo's F with its signs turned. A solution that is not feasible gets minus infinity."""
    return np.where(_feasible(values)[:, None], 0.0 - values["F"], -np.inf)


def _feasible(out: dict[str, np.ndarray]) -> np.ndarray:
    usable = np.isfinite(out["F"]).all(axis=1)
    if "G" in out:
        usable &= (out["G"] <= 0).all(axis=1)
    if "H" in out:
        usable &= (abs(out["H"]) <= _EQUALITY_TOLERANCE).all(axis=1)
    return usable


def _is_undominated(f: np.ndarray) -> np.ndarray:
    return moocore.is_nondominated(f) if len(f) > 1 else np.ones(len(f), bool)
