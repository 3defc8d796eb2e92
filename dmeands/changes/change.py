"""What an answer sees of a change."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dmeands.checks import whole_number
from dmeands.parts.variables import Held, Variables

HISTORY_LENGTH = 32
"""The most past environments that a change shows. Older ones are forgotten, to bound memory."""


class PastEnvironment:
    """What the search held at the end of an earlier environment.

    Both arrays are copies, so an answer may change them without harm to the history.

    Parameters
    ----------
    held : Held
        The driver's own record.
    """

    def __init__(self, held: Held) -> None:
        self._held = held

    @cached_property
    def solutions(self) -> np.ndarray:
        """A row for each solution. Where solutions have places, as in MOEA/D, rows keep them."""
        return self._held.solutions.copy()

    @cached_property
    def objectives(self) -> np.ndarray:
        """The objectives that the solutions had at that time. Every objective is maximised."""
        return self._held.objectives.astype(float)


class Change:
    """A change of the environment, as the driver shows it to an answer.

    Parameters
    ----------
    history : sequence of Held
        The past environments, oldest first. An answer gets them as a list of `PastEnvironment`.
    variables : Variables
        The variables of the new environment.
    size : int
        How many solutions the algorithm starts an environment from.
    budget : float
        The evaluations that the new environment has in all. It is infinite if none were stated.
    rng : numpy.random.Generator
        Decides on an item when a solution holds a fraction for it.

    Attributes
    ----------
    lower, upper : ndarray
        The bounds of each variable. They are 0 and 1 for bits.
    spent : int
        How many solutions `evaluate` has been asked for.
    """

    def __init__(
        self,
        history: Sequence[Held],
        variables: Variables,
        size: int,
        budget: float,
        rng: np.random.Generator,
    ) -> None:
        self.history = [PastEnvironment(held) for held in history]
        self.size, self.budget = size, budget
        self.lower, self.upper = variables.lower, variables.upper
        self._variables, self._rng, self._spent = variables, rng, 0

    @property
    def spent(self) -> int:
        return self._spent

    @property
    def can_forecast(self) -> bool:
        """Whether solutions can be added and averaged. Permutations, for example, cannot."""
        return self._variables.are_numbers

    def evaluate(self, solutions: ArrayLike) -> np.ndarray:
        """The maximised objectives in the new environment, after repair. Every row is charged.

        A solution that still breaks a constraint gets the worst possible objectives.

        Parameters
        ----------
        solutions : array_like
            A row for each solution.
        """
        rows = self._checked("evaluate", solutions)
        self._spent += len(rows)
        if self._spent > self.budget:
            raise ValueError(f"{self._spent:,} evaluations are more than the environment has")
        return self._variables.evaluate(rows)

    def random(self, count: int) -> np.ndarray:
        """Random solutions, which have not been evaluated.

        Parameters
        ----------
        count : int
            How many solutions to make.
        """
        return self._variables.random(whole_number("the count of random solutions", count))

    def mutated(self, solutions: ArrayLike) -> np.ndarray:
        """Copies of the solutions, each changed by the algorithm's own mutation.

        Parameters
        ----------
        solutions : array_like
            A row for each solution.
        """
        return self._variables.mutated(self._checked("mutated", solutions))

    def check_can_forecast(self) -> None:
        """Refuse variables that cannot be moved along a line."""
        if not self.can_forecast:
            raise ValueError(f"a forecast makes no sense for {self._variables.kind}")

    def _checked(self, method: str, solutions: ArrayLike) -> np.ndarray:
        try:
            return self._variables.as_solutions(solutions, self._rng)
        except ValueError as error:
            raise ValueError(f"change.{method} was given {error}") from None


Answer = Callable[[Change, np.random.Generator], Any]
