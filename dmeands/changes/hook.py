"""Call a run's answer at each change: keep the history, count its evaluations, check its result."""

import inspect
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from dmeands.changes import ANSWERS
from dmeands.changes.change import HISTORY_LENGTH, Answer, Change
from dmeands.checks import one_of, step_name
from dmeands.parts.variables import Held, Variables


def resolve_answer(given: Any) -> Answer:
    """The function that a value of `on_change` stands for."""
    if isinstance(given, str):
        return ANSWERS[one_of("on_change", given, ANSWERS)]
    if inspect.isclass(given) or not callable(given):
        raise ValueError(
            f"on_change must be a function (change, rng) or one of {', '.join(ANSWERS)}, "
            f"not {given!r}"
        )
    try:
        inspect.signature(given).bind("change", "rng")
    except TypeError as error:
        raise ValueError(
            f"the answer {step_name(given)} must take the arguments (change, rng): {error}"
        ) from None
    return given


class Hook:
    """The answer of one run, with the history that it is shown."""

    def __init__(self, answer: str | Answer, size: int, rng: np.random.Generator) -> None:
        self.name = step_name(answer)
        self.evaluations = 0
        """What the answer has spent through `change.evaluate`, over the whole run."""
        self._answer, self._size, self.rng = resolve_answer(answer), size, rng
        self._history: deque[Held] = deque(maxlen=HISTORY_LENGTH)
        self._environment = 0

    def answer(
        self,
        held: Held,
        variables: Variables,
        budget: float,
        translate: Callable[[np.ndarray], np.ndarray] | None = None,
    ) -> np.ndarray:
        """The solutions to carry on from. If the answer fails, nothing is changed.

        `translate` rewrites past solutions for the new environment, if its items are different.
        """
        history = self._history.copy()
        history.append(held)
        if translate is not None:
            for place, past in enumerate(list(history)):
                history[place] = past._replace(solutions=translate(past.solutions))
        change = Change(history, variables, self._size, budget, self.rng)
        title = f"at the change to environment {self._environment + 1}, the answer {self.name}"
        try:
            returned = self._answer(change, self.rng)
        except Exception as error:
            if change.spent <= budget:
                raise ValueError(f"{title} raised {type(error).__name__}: {error}") from error
            returned = []  # The true cause is the budget, which is reported below.
        try:
            solutions = variables.as_solutions(returned, self.rng)
        except ValueError as error:
            raise ValueError(f"{title} returned {error}") from None
        if (needed := change.spent + len(solutions)) > budget:
            raise ValueError(
                f"{title} needs {needed:,} evaluations, but the environment's share is {budget:,}"
            )
        self._history = history
        self._environment += 1
        self.evaluations += change.spent
        return solutions
