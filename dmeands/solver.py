"""Drive one search through changes that are not known in advance."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dmeands.algorithms.base import Algorithm, check_defaults
from dmeands.algorithms.registry import resolve_algorithm
from dmeands.checks import positive_number, whole_number
from dmeands.compiled.clock import clock
from dmeands.problems.front import Front
from dmeands.problems.knapsack import Knapsack
from dmeands.problems.known_plans import matched_by_name, plans_for

# Ctrl-C and the clock are looked at between slices of work, whose lengths never affect a result.
_SLICE_SECONDS = 0.02
_SLICE_EVALUATIONS = 2000

_INSTEAD_OF_SETTING = {
    "algorithm": "carry on with Solver(solver.knapsack, algorithm, start=solver.front)",
    "knapsack": "call solver.change(knapsack)",
    "seed": "make a new Solver(knapsack, seed=...)",
    "start": "make a new Solver(knapsack, start=...)",
    **{
        budget: f"give a budget with solver.run({budget}=...)"
        for budget in ("evaluations", "seconds", "generations")
    },
}


class Solver:
    """A search that runs when asked, takes a changed knapsack, and carries on from its memory.

    Starting and changing cost evaluations and time. They are charged to the next `run`.

    Parameters
    ----------
    knapsack : Knapsack
        The first environment.
    algorithm : str or Algorithm, default "d-meands-md"
        One of `ALGORITHMS`, or its settings. It stays for the solver's life.
    seed : int, default 0
        Fixes every result, but for runs with a budget in seconds.
    start : Front or array_like, default None
        Plans to begin from: rows of Booleans, or a `Front`, whose items are matched by name. Those
        that do not fit are repaired. Until a change, the front is no worse than the rest.

    Examples
    --------
    >>> from dmeands import generate
    >>> before, after = generate(objectives=3, items=20, changes=1).environments
    >>> solver = Solver(before, "d-meands-md", seed=1)
    >>> front = solver.run(evaluations=5000)
    >>> solver.change(after)
    >>> front = solver.run(evaluations=3000)
    >>> solver.evaluations, bool(after.fits(front.solutions).all())
    (8000, True)
    """

    _plans: np.ndarray

    def __init__(
        self,
        knapsack: Knapsack,
        algorithm: str | Algorithm = "d-meands-md",
        *,
        seed: int = 0,
        start: Front | ArrayLike | None = None,
    ) -> None:
        if not isinstance(knapsack, Knapsack):
            raise ValueError(
                f"a Solver starts on one Knapsack, such as problem.environments[0], "
                f"not on a {type(knapsack).__name__}"
            )
        self._knapsack, self._algorithm = knapsack, resolve_algorithm(algorithm)
        check_defaults(type(self._algorithm))
        self._rng = np.random.default_rng(whole_number("seed", seed))
        started = clock()
        self._begin(knapsack, plans_for(knapsack, [] if start is None else start))
        self._seconds = clock() - started
        self._charged_evaluations, self._charged_seconds = 0, 0.0
        self._slice = self.algorithm.generation_size

    def __setattr__(self, name: str, value: Any) -> None:
        is_subclasses_own = type(self) is not Solver and not hasattr(Solver, name)
        if name in _INSTEAD_OF_SETTING and not is_subclasses_own:
            raise AttributeError(f"a Solver's {name} cannot be set: {_INSTEAD_OF_SETTING[name]}")
        super().__setattr__(name, value)

    @property
    def knapsack(self) -> Knapsack:
        """The current environment."""
        return self._knapsack

    @property
    def algorithm(self) -> Algorithm:
        """The settings of the search."""
        return self._algorithm

    @property
    def seconds(self) -> float:
        """Time spent searching so far, without compilation."""
        return self._seconds

    @property
    def evaluations(self) -> int:
        """Solutions evaluated so far, start-up and changes included."""
        return int(self._search.evaluations)

    @property
    def front(self) -> Front:
        """The best solutions so far for the current knapsack."""
        started = clock()
        front = self._search.front()
        if not isinstance(front, Front):
            raise ValueError(
                f"{self.algorithm.name}: front() must return a Front, such as "
                f"Front.of(knapsack, solutions), not {type(front).__name__}"
            )
        if len(self._plans):
            front = Front.of(self.knapsack, np.vstack([front.solutions, self._plans]))
        self._seconds += clock() - started
        return front

    def change(self, knapsack: Knapsack, *, by_name: bool = True) -> None:
        """Carry on with other values, weights, capacities or rules for the same objectives.

        Parameters
        ----------
        knapsack : Knapsack
            The new environment.
        by_name : bool, default True
            Whether named items may also come, go and change places. The search then begins anew
            from its front, as with `start`; or from nothing, if its `memory` is off.
        """
        by_name &= isinstance(knapsack, Knapsack) and matched_by_name(self.knapsack, knapsack)
        if not by_name or knapsack.n_objectives != self.knapsack.n_objectives:
            self.knapsack.check_change_to(knapsack)
        remembers = by_name and getattr(self.algorithm, "memory", True)
        remembered: Front | list = self.front if remembers else []
        started, spent = clock(), self.evaluations
        if by_name:
            self._begin(knapsack, plans_for(knapsack, remembered))
            self._search.evaluations += spent
        else:
            knapsack.check_possible()
            self._search.change(knapsack)
            self._plans = self._plans[:0]
        self._knapsack = knapsack
        self._seconds += clock() - started

    def run(
        self,
        *,
        evaluations: int | None = None,
        seconds: float | None = None,
        generations: int | None = None,
        on_progress: Callable[[float], None] | None = None,
    ) -> Front:
        """Search for one kind of budget, by default the algorithm's generations.

        After Ctrl-C, `front` holds what was found.

        Parameters
        ----------
        evaluations : int, default None
            How many to spend, with those of any start or change since the last run.
        seconds : float, default None
            How long to search, counted in the same way.
        generations : int, default None
            How many to breed.
        on_progress : callable, default None
            Hears many times a second what fraction is done.
        """
        check_one_budget(evaluations=evaluations, seconds=seconds, generations=generations)
        last, deadline = math.inf, math.inf
        if seconds is not None:
            deadline = self._charged_seconds + positive_number("seconds", seconds)
        elif evaluations is not None:
            last = self._charged_evaluations + whole_number("evaluations", evaluations, 1)
            if last < self.evaluations:
                raise ValueError(
                    f"{evaluations:,} evaluations are too few: {self.algorithm.name} spent "
                    f"{self.evaluations - self._charged_evaluations:,} on starting this environment"
                )
        else:
            count = self.algorithm.generations if generations is None else generations
            children = whole_number("generations", count) * self.algorithm.generation_size
            last = self.evaluations + children
        first = self.evaluations
        try:
            while self.evaluations < last and self.seconds < deadline:
                self._evolve(int(min(self._slice, last - self.evaluations)), deadline)
                if on_progress and seconds:
                    on_progress(1 - max(deadline - self.seconds, 0) / seconds)
                elif on_progress:
                    on_progress((self.evaluations - first) / (last - first))
            return self.front
        finally:
            self._charged_evaluations, self._charged_seconds = self.evaluations, self.seconds

    def _begin(self, knapsack: Knapsack, plans: np.ndarray) -> None:
        if len(plans):  # Shuffled, as a population may have room for only the first of them.
            knapsack = knapsack.starting_from(self._rng.permutation(plans))
        knapsack.check_possible()
        self._search, self._plans = self.algorithm.start(knapsack, self._rng), plans

    def _evolve(self, evaluations: int, deadline: float) -> None:
        """Run one slice, and size the next by how fast it went."""
        before, started = self.evaluations, clock()
        self._search.evolve(evaluations)
        elapsed = clock() - started
        self._seconds += elapsed
        if (used := self.evaluations - before) != evaluations:
            raise ValueError(
                f"{self.algorithm.name}: evolve({evaluations}) must add exactly {evaluations} "
                f"to self.evaluations, not {used}"
            )
        allowed = min(_SLICE_SECONDS, (deadline - self.seconds) / 2)
        wanted = min(used * allowed / max(elapsed, 1e-9), 8 * self._slice, _SLICE_EVALUATIONS)
        size = self.algorithm.generation_size
        self._slice = max(int(wanted) // size, 1) * size


def check_one_budget(**budgets: float | None) -> None:
    if len(given := [name for name, budget in budgets.items() if budget is not None]) > 1:
        raise ValueError(f"give one budget, not {' and '.join(given)}")
