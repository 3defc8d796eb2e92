"""Drive one search through changes: spend each budget, count it, and call `on_change`."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dmeands.algorithms.base import Algorithm, Search, check_defaults
from dmeands.changes.hook import Hook, resolve_answer
from dmeands.checks import positive_number, whole_number
from dmeands.compiled.clock import clock
from dmeands.copies import with_fresh_steps
from dmeands.inputs import resolve_algorithm
from dmeands.parts.variables import Held
from dmeands.problems.front import Front
from dmeands.problems.knapsack import Knapsack
from dmeands.problems.known_plans import carried_by_name, matched_by_name, plans_for
from dmeands.problems.protocol import Environment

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

    def __init__(
        self,
        knapsack: Environment,
        algorithm: str | Algorithm = "d-meands-md",
        *,
        seed: int = 0,
        start: Front | ArrayLike | None = None,
    ) -> None:
        if not isinstance(knapsack, Knapsack | Environment):
            raise ValueError(
                f"a Solver starts on one Knapsack, such as problem.environments[0], "
                f"not on a {type(knapsack).__name__}"
            )
        if start is not None and not isinstance(knapsack, Knapsack):
            raise ValueError("start is for knapsacks: give a pymoo algorithm its own sampling")
        self._environment: Any = knapsack
        self._algorithm = resolve_algorithm(algorithm)
        check_defaults(type(self._algorithm))
        self._own_copy = with_fresh_steps(self._algorithm)
        self._rng = np.random.default_rng(whole_number("seed", seed))
        started = clock()
        self._begin(knapsack, () if start is None else plans_for(self.knapsack, start))
        self._hook = self._new_hook()
        self._seconds = clock() - started
        self._charged_evaluations, self._charged_seconds = 0, 0.0
        self._slice, self._changes = self.algorithm.generation_size, 0

    def __setattr__(self, name: str, value: Any) -> None:
        is_subclasses_own = type(self) is not Solver and not hasattr(Solver, name)
        if name in _INSTEAD_OF_SETTING and not is_subclasses_own:
            raise AttributeError(f"a Solver's {name} cannot be set: {_INSTEAD_OF_SETTING[name]}")
        super().__setattr__(name, value)

    @property
    def knapsack(self) -> Knapsack:
        """The current environment."""
        return self._environment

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
        by_answers = self._hook.evaluations if self._hook else 0
        return int(self._search.evaluations) + by_answers

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of the result should know, such as that the search was restarted."""
        return getattr(self._search, "run_notes", ())

    @property
    def front(self) -> Front:
        """The best solutions so far for the current knapsack."""
        started = clock()
        front = self._search.front()
        if isinstance(self._environment, Knapsack) and not isinstance(front, Front):
            raise ValueError(
                f"{self.algorithm.name}: front() must return a Front, such as "
                f"Front.of(knapsack, solutions), not {type(front).__name__}"
            )
        if len(self._plans):
            front = Front.of(self.knapsack, np.vstack([front.solutions, self._plans]))
        self._seconds += clock() - started
        return front

    def change(
        self, knapsack: Environment, *, by_name: bool = True, evaluations: int | None = None
    ) -> None:
        """Carry on with other values, weights, capacities or rules for the same objectives.

        Parameters
        ----------
        knapsack : Knapsack
            The new environment.
        by_name : bool, default True
            Whether named items may also come, go and change places. The search then begins anew
            from its front, as with `start`; or from nothing, if its `memory` is off; or from what
            its `on_change` returns.
        evaluations : int, default None
            The budget of the next `run`, if it is known. `on_change` may not spend more.
        """
        old, new = self._environment, knapsack
        budget = math.inf if evaluations is None else whole_number("evaluations", evaluations)
        if by_name and isinstance(new, Knapsack) and matched_by_name(old, new):
            self._change_items(new, budget)
        else:
            self._change_numbers(new, budget)
        self._environment = new
        self._changes += 1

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
        (front,) = self.steps(
            1,
            evaluations=evaluations,
            seconds=seconds,
            generations=generations,
            on_progress=on_progress,
        )
        return front

    def steps(
        self,
        count: int,
        *,
        evaluations: int | None = None,
        seconds: float | None = None,
        generations: int | None = None,
        on_progress: Callable[[float], None] | None = None,
    ) -> Iterator[Front]:
        """Make the same search as `run`, and give the front after each of some even steps.

        Parameters
        ----------
        count : int
            How many steps. Each is a whole number of generations, but for the last.
        evaluations, seconds, generations, on_progress : default None
            As for `run`.
        """
        check_one_budget(evaluations=evaluations, seconds=seconds, generations=generations)
        size, left = self.algorithm.generation_size, math.inf
        spent: Callable[[], float]
        if seconds is not None:
            end = self._charged_seconds + positive_number("seconds", seconds)
            spent, first, unit = lambda: self.seconds, self.seconds, 0
        elif evaluations is not None:
            left = self._left_of(whole_number("evaluations", evaluations, 1))
            spent, first, unit = lambda: self.evaluations, self.evaluations, size
            end = first + left
        else:
            generations = self.algorithm.generations if generations is None else generations
            spent, first, unit = self._children, self._children(), size
            end = first + whole_number("generations", generations) * size
        if isinstance(self._search, Search):
            self._search.expect_end(left)
        try:
            for target in _even_steps(first, end, whole_number("count", count, 1), unit):
                while spent() < target:
                    if seconds is None:
                        self._evolve(int(min(self._slice, target - spent())), math.inf)
                    else:
                        self._evolve(self._slice, target)
                    if on_progress:
                        on_progress(min((spent() - first) / (end - first), 1))
                yield self.front
        finally:
            self._charged_evaluations, self._charged_seconds = self.evaluations, self.seconds

    def _children(self) -> int:
        """The evaluations that count toward a budget in generations."""
        return self.evaluations - getattr(self._search, "detection_evaluations", 0)

    def _left_of(self, evaluations: int) -> int:
        """What a budget has left for the search, once the start of the environment is paid for."""
        spent = self.evaluations - self._charged_evaluations
        if spent > evaluations:
            raise ValueError(
                f"{evaluations:,} evaluations are too few: {self.algorithm.name} spent "
                f"{spent:,} on starting environment {self._changes}"
            )
        return evaluations - spent

    def _begin(self, environment: Any, plans: Any) -> None:
        if len(plans):  # Shuffled, as a population may have room for only the first of them.
            environment = environment.starting_from(self._rng.permutation(plans))
        environment.check_possible()
        self._search, self._plans = self._own_copy.start(environment, self._rng), plans

    def _new_hook(self) -> Hook | None:
        if (answer := self._own_copy.on_change) is None:
            return None
        if getattr(type(self._search), "resume", Search.resume) is Search.resume:
            try:
                resolve_answer(answer)
            except ValueError:  # The user's algorithm has a use of its own for that name.
                return None
            raise ValueError(
                f"{self.algorithm.name} cannot take on_change, since its search has no method "
                "resume(knapsack, solutions)"
            )
        # The answer has a generator of its own, so that it leaves the search's stream alone.
        return Hook(answer, self.algorithm.starting_size, self._rng.spawn(1)[0])

    def _change_numbers(self, new: Any, budget: float) -> None:
        """A change that keeps the variables, so the same search goes on."""
        self._environment.check_change_to(new)
        started = clock()
        new.check_possible()
        if self._hook is None:
            self._search.change(new)
        else:
            self._search.resume(new, self._answer(self._hook, new, budget))
        self._plans = ()
        self._seconds += clock() - started

    def _change_items(self, new: Knapsack, budget: float) -> None:
        """A change after which the knapsack has other items, so a new search must begin."""
        old = self._environment
        if new.n_objectives != old.n_objectives:
            old.check_change_to(new)
        remembers = self._hook is None and getattr(self.algorithm, "memory", True)
        plans = plans_for(new, self.front) if remembers else ()
        started, spent = clock(), self._search.evaluations
        if self._hook is None:
            self._begin(new, plans)
        else:
            new.check_possible()
            solutions = self._answer(self._hook, new, budget, partial(carried_by_name, old, new))
            self._begin(new, ())
            self._search.resume(new, solutions)
        self._search.evaluations += spent
        self._seconds += clock() - started

    def _answer(
        self, hook: Hook, new: Any, budget: float, translate: Callable | None = None
    ) -> np.ndarray:
        held = self._search.held()
        if isinstance(held, Front | Held):
            held = Held(held.solutions.copy(), held.objectives.copy())
        else:
            held = Held(np.array(held, bool), self._environment.evaluate(held))
        return hook.answer(held, self._search.variables_of(new, hook.rng), budget, translate)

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


def _even_steps(first: float, end: float, count: int, unit: int) -> list[float]:
    """Where each step ends. With a unit above zero, all but the last are whole units long."""
    if unit:
        units = (end - first) // unit
        return [first + unit * (units * step // count) for step in range(1, count)] + [end]
    return [first + (end - first) * step / count for step in range(1, count)] + [end]


def check_one_budget(**budgets: float | None) -> None:
    if len(given := [name for name, budget in budgets.items() if budget is not None]) > 1:
        raise ValueError(f"give one budget, not {' and '.join(given)}")
