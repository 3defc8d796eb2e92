"""Run a pymoo algorithm through changes, for an exact number of evaluations."""

import math
from collections.abc import Callable
from copy import copy, deepcopy
from typing import Any

import moocore
import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding

from dmeands.pymoo.algorithm import DMeandsMD
from dmeands.pymoo.seeding import seeded

_ROWS_BEFORE_PRUNING = 5000
_EQUALITY_TOLERANCE = Individual.default_config()["cv_eq"]["eps"]


class Stepper:
    """pymoo evaluates whole generations, and a budget can end within one.

    So the problem's evaluations are logged, and count only as far as `evaluations` has paid for
    them. The algorithm is told of a generation once all of it is paid for.
    """

    problem: Problem

    def __init__(self, rng: np.random.Generator, generations: int) -> None:
        self.evaluations = 0
        self._rng, self._generations = rng, max(generations, 1)
        self._made = 0
        self._asked: Any = None
        self._log: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []

    def start(
        self, problem: Problem, algorithm: Algorithm, repair: Callable | None, replaced: float
    ) -> None:
        """Begin an environment with a new algorithm, from the last one's population if any.

        A new one, since an old one would still scale objectives as the last environment did.
        """
        previous = getattr(self, "algorithm", None)
        self._enter(problem)
        self.algorithm, self._repair = algorithm, repair
        # Some algorithms, such as RVEA, set their pressure by how far the run has come.
        ending = algorithm.termination or ("n_gen", self._generations)
        seed = int(self._rng.integers(2**63))
        self._spare_rng = np.random.default_rng([seed, 1])
        with seeded(self._spare_rng):
            algorithm.setup(self.problem, seed=seed, termination=ending)
            population = algorithm.ask()
            if previous is not None:
                population = self._carried_over(previous.pop, population, replaced)
            algorithm.tell(infills=self._evaluated(population))
        algorithm.n_iter = getattr(previous, "n_iter", algorithm.n_iter)
        self.evaluations, self.held = self._made, algorithm.opt.get("X")

    def switch(self, problem: Problem) -> None:
        """Change the problem, and leave the algorithm to notice."""
        self._enter(problem)
        self.algorithm.problem = self.problem

    def evolve(self, evaluations: int) -> None:
        self.evaluations += evaluations
        with seeded(self._spare_rng):
            self._catch_up()

    def _catch_up(self) -> None:
        while self._made <= self.evaluations:
            if self._asked is not None:
                asked, self._asked = self._asked, None
                self.algorithm.tell(infills=asked)
                continue
            self.held = self.algorithm.opt.get("X")
            if self._made == self.evaluations:
                return
            self._prune()
            before, asked = self._made, self.algorithm.ask()
            if asked is None:  # It evaluates for itself, or has found nothing new to try.
                self.algorithm.tell()
            else:
                self._told, self._asked = self._made, self._evaluated(asked)
            if self._made == before:  # The budget must run out even so.
                self._made += len(self.algorithm.pop)

    def finish(self, evaluations: int) -> None:
        """`evolve` for an algorithm that detects changes, with a last generation cut to fit.

        DNSGA2 evaluates for itself, and would otherwise pay for the excess after the change.
        """
        algorithm, end = self.algorithm, self.evaluations + evaluations
        if isinstance(algorithm, DMeandsMD):
            setting, probes, cost = "matings", algorithm.probes, 2
        else:
            setting, cost = "n_offsprings", 1
            probes = math.ceil(len(algorithm.pop) * algorithm.perc_detect_change)
        usual = getattr(algorithm, setting)
        while (room := (end - self._made - probes) // cost) > 0:
            setattr(algorithm, setting, min(usual, room))
            self.evolve(self._made + 1 - self.evaluations)  # This starts one generation,
            self.evaluations = min(self._made, end)  # and this pays for it.
            self.evolve(0)
        setattr(algorithm, setting, usual)
        self.evaluations = end

    def best(self) -> tuple[np.ndarray, np.ndarray]:
        """X and F of the feasible solutions of this environment that none dominates."""
        return self._undominated()[1:]

    def best_held(self) -> tuple[np.ndarray, np.ndarray]:
        """The same among those that the algorithm reports. It may have missed a change."""
        out = self._plain.evaluate(self.held, return_as_dictionary=True)
        usable = np.flatnonzero(_feasible(out))
        kept = usable[_is_undominated(out["F"][usable])]
        return self.held[kept], out["F"][kept]

    def _enter(self, problem: Problem) -> None:
        if self._asked is not None:  # It never saw these, so it owes nothing for them.
            self._asked, self._made = None, self._told
        self.evaluations = self._made = max(self._made, self.evaluations)
        self._plain, self.problem, self._log = problem, copy(problem), []
        self.problem.callback = self._record

    def _record(self, x: np.ndarray, out: dict[str, Any]) -> None:
        if self._plain.callback is not None:
            self._plain.callback(x, out)
        out = {name: np.atleast_2d(out[name]) for name in "FGH" if name in out}
        usable = np.flatnonzero(_feasible(out))
        self._log.append((self._made + usable, np.asarray(x)[usable], out["F"][usable]))
        self._made += len(out["F"])

    def _evaluated(self, asked: Any) -> Any:
        population = Population.create(asked) if isinstance(asked, Individual) else asked
        new = population[[not individual.evaluated for individual in population]]
        if self._repair is not None and len(new):
            repaired = self._repair(
                self.problem,
                new,
                random_state=self.algorithm.random_state,
                algorithm=self.algorithm,
            )
            new.set("X", repaired.get("X"))
        self.algorithm.evaluator.eval(self.problem, population, algorithm=self.algorithm)
        return asked

    def _carried_over(self, old: Population, newcomers: Population, replaced: float) -> Population:
        """The old population but for its worst share, topped up to a new one's size."""
        kept = Population.new(X=deepcopy(old.get("X")))
        if (mend := getattr(self.algorithm, "repair", None)) is not None:
            kept = mend(
                self.problem,
                kept,
                random_state=self.algorithm.random_state,
                algorithm=self.algorithm,
            )
        kept = self._evaluated(kept)
        staying = len(kept) - round(replaced * len(kept))
        if staying < len(kept):
            ranked = (
                RankAndCrowding().do(
                    self.problem,
                    kept,
                    n_survive=staying,
                    return_indices=True,
                    random_state=self._rng,
                )
                if staying
                else []
            )
            leaving = np.setdiff1d(np.arange(len(kept)), ranked)[: len(newcomers)]
            kept[leaving] = newcomers[len(newcomers) - len(leaving) :]  # MOEA/D's places matter.
        return Population.merge(kept, newcomers[: max(len(newcomers) - len(kept), 0)])

    def _prune(self) -> None:
        if len(self._log) > 100 or sum(len(f) for _, _, f in self._log[1:]) > _ROWS_BEFORE_PRUNING:
            self._log = [self._undominated()]

    def _undominated(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        if not self._log:
            return np.empty(0, int), self.held[:0], np.empty((0, self.problem.n_obj))
        numbers, x, f = map(np.concatenate, zip(*self._log, strict=True))
        paid = np.flatnonzero(numbers < self.evaluations)
        kept = paid[_is_undominated(f[paid])]
        return numbers[kept], x[kept], f[kept]


def _feasible(out: dict[str, np.ndarray]) -> np.ndarray:
    usable = np.isfinite(out["F"]).all(axis=1)
    if "G" in out:
        usable &= (out["G"] <= 0).all(axis=1)
    if "H" in out:
        usable &= (abs(out["H"]) <= _EQUALITY_TOLERANCE).all(axis=1)
    return usable


def _is_undominated(f: np.ndarray) -> np.ndarray:
    return moocore.is_nondominated(f) if len(f) > 1 else np.ones(len(f), bool)
