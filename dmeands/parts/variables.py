"""What an `on_change` function gets from a search: its solutions, and ways to make more."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from dmeands.parts.genomes import PackedKnapsack, chosen_in, objectives_in, pack, rows_of
from dmeands.parts.operators import Operators, evaluate_afresh, mutate_each
from dmeands.parts.randomness import new_stream
from dmeands.problems.knapsack import Knapsack

Kind = Literal["bits", "real numbers", "whole numbers", "permutations", "objects"]


class Held(NamedTuple):
    """The solutions that a search holds, and their maximised objectives."""

    solutions: np.ndarray
    objectives: np.ndarray


class Variables(ABC):
    """The variables of one environment, with an algorithm's own ways to make and change them."""

    kind: Kind
    shape: tuple[int, ...]
    """The shape of one solution."""
    lower: np.ndarray
    upper: np.ndarray

    @abstractmethod
    def evaluate(self, solutions: np.ndarray) -> np.ndarray:
        """The maximised objectives of the solutions, after repair."""

    @abstractmethod
    def random(self, count: int) -> np.ndarray:
        """That many random solutions."""

    @abstractmethod
    def mutated(self, solutions: np.ndarray) -> np.ndarray:
        """Mutated copies of the solutions."""

    @property
    def are_numbers(self) -> bool:
        """Whether a solution is a point in space, so that it makes sense to add or average."""
        return self.kind in ("bits", "real numbers", "whole numbers")

    def as_solutions(self, given: Any, rng: np.random.Generator) -> np.ndarray:
        """A new array of valid solutions. A ValueError says what `given` holds instead."""
        try:
            rows = np.array(given)
        except ValueError:
            raise ValueError("rows of different lengths") from None
        if rows.shape == (0,):
            rows = rows.reshape(0, *self.shape)
        if not rows.ndim or rows.shape[1:] != self.shape:
            found = f"an array of shape {rows.shape}" if rows.ndim else repr(given)
            raise ValueError(f"{found}, and not an array of shape {('count', *self.shape)}")
        if self.kind == "objects" or (self.kind == "bits" and rows.dtype == bool):
            return rows
        if rows.dtype.kind not in "biuf":
            raise ValueError(f"values of the type {rows.dtype}, and not numbers")
        if self.kind == "permutations":
            if not (np.sort(rows) == np.arange(self.shape[0])).all():
                raise ValueError("rows that are not permutations, though the solutions must be")
            return rows.astype(int)
        if not np.isfinite(rows).all():
            raise ValueError("NaN" if np.isnan(rows).any() else "an infinite value")
        rows = np.clip(rows, self.lower, self.upper)
        if self.kind == "bits":  # A fraction is the chance of taking the item.
            return rng.random(rows.shape) < rows
        return rows.round().astype(int) if self.kind == "whole numbers" else rows


class Bits(Variables):
    """The variables of a knapsack: one bit for each item."""

    kind = "bits"

    def __init__(
        self,
        knapsack: Knapsack,
        operators: Operators,
        rng: np.random.Generator,
        mutated: Callable[[np.ndarray, np.random.Generator], np.ndarray] | None = None,
    ) -> None:
        """A function given as `mutated` takes the place of the operators' mutation."""
        self.shape = (knapsack.n_items,)
        self.lower, self.upper = np.zeros(self.shape), np.ones(self.shape)
        self._knapsack, self._operators = knapsack, operators
        self._mutated, self._rng = mutated, rng

    @cached_property
    def _packed(self) -> PackedKnapsack:
        return pack(self._knapsack)

    def evaluate(self, solutions: np.ndarray) -> np.ndarray:
        packed, rows = self._packed, rows_of(self._packed, solutions)
        evaluate_afresh(packed, self._operators, new_stream(self._rng), rows, len(rows), 0)
        return objectives_in(self._knapsack, packed, rows).astype(float)

    def random(self, count: int) -> np.ndarray:
        return self._rng.integers(2, size=(count, *self.shape), dtype=bool)

    def mutated(self, solutions: np.ndarray) -> np.ndarray:
        if self._mutated is not None:
            return self._mutated(solutions, self._rng)
        rows = rows_of(self._packed, solutions)
        mutate_each(self._packed, self._operators, new_stream(self._rng), rows)
        return chosen_in(self._packed, rows)
