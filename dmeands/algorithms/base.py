"""What a driver asks of any algorithm, and what the compiled families have in common."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import MISSING, dataclass, field, fields
from typing import Any, ClassVar, Self

import numpy as np

from dmeands.checks import one_of, probability, step_name, whole_number
from dmeands.parts.operators import (
    CROSSOVERS,
    MUTATIONS,
    PAPERS_OPERATORS,
    UNIFORM,
    Operators,
)
from dmeands.parts.own_operators import Crossover, Mutation, operator_code
from dmeands.parts.repair import REPAIRS
from dmeands.parts.variables import Bits, Variables
from dmeands.problems.front import Front
from dmeands.problems.knapsack import Knapsack

MAX_POPULATION = 10_000


def added(default: Any) -> Any:
    """A parameter that is newer than its algorithm. Stored runs name it only if it is changed."""
    return field(default=default, metadata={"added": True})


class Search(ABC):
    """One run of an algorithm. It knows nothing of clocks, files or metrics.

    A subclass writes `evolve`, `change` and `front`, and keeps `evaluations` up to date. To take
    `on_change`, it also writes `resume`, and perhaps `held` and `mutated`.
    """

    evaluations: int = 0
    """Solutions evaluated so far, start-up and changes included. The search keeps this count."""

    detection_evaluations: int = 0
    """Of those, how many went on finding and answering changes that the search was not told of."""

    run_notes: tuple[str, ...] = ()
    """What a reader of the run's result should know."""

    @abstractmethod
    def evolve(self, evaluations: int) -> None:
        """Carry on for this many evaluations: whole generations, except at a budget's end.

        Parameters
        ----------
        evaluations : int
            Exactly how many to make, and to add to `self.evaluations`.
        """

    @abstractmethod
    def change(self, knapsack: Knapsack) -> None:
        """Adapt to a changed knapsack with the same items and objectives.

        Parameters
        ----------
        knapsack : Knapsack
            The new environment. Solutions that are evaluated again for it count as evaluations.
        """

    @abstractmethod
    def front(self) -> Front:
        """The best solutions for the current knapsack. Asking must not disturb the search."""

    def resume(self, knapsack: Knapsack, solutions: np.ndarray) -> None:
        """Carry on in a new environment from what `on_change` returned, in place of `change`.

        Parameters
        ----------
        knapsack : Knapsack
            The new environment.
        solutions : ndarray of shape (count, items)
            Rows of Booleans, of which there may be none. The search repairs and evaluates them,
            and counts those evaluations.
        """
        raise NotImplementedError

    def held(self) -> Any:
        """What `on_change` is shown of the search: rows of Booleans, or by default its `Front`."""
        return self.front()

    def mutated(self, solutions: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """What `change.mutated` returns. By default each of n bits flips with probability 2/n.

        Parameters
        ----------
        solutions : ndarray of shape (count, items)
            Rows of Booleans.
        rng : numpy.random.Generator
            The source of the mutation's randomness.
        """
        return solutions ^ (rng.random(solutions.shape) < min(2 / solutions.shape[1], 0.5))

    def variables_of(self, environment: Any, rng: np.random.Generator) -> Variables:
        """How `on_change` makes, mutates and evaluates solutions in a new environment.

        Parameters
        ----------
        environment : Knapsack
            The new environment.
        rng : numpy.random.Generator
            The source of their randomness.
        """
        return Bits(environment, PAPERS_OPERATORS, rng, self.mutated)

    def expect_end(self, evaluations: float) -> None:  # noqa: B027
        """Hear when the present budget ends, for a search that evaluates ahead of `evolve`.

        Parameters
        ----------
        evaluations : float
            How many evaluations are left. It is infinite if the budget is of another kind.
        """


class Algorithm(ABC):
    """The settings of an algorithm, best kept as a frozen dataclass. `start` begins a run.

    A subclass that gives a setting another default must be a dataclass too, and annotate it:

    >>> from dmeands import DMeands
    >>> @dataclass(frozen=True)
    ... class Local(DMeands):
    ...     balance: float = 0.0
    >>> Local().balance
    0.0
    """

    generations: int = 500
    """The budget of a run that is given no other, shared evenly among the environments."""

    on_change: str | Callable | None = None
    """An answer to a change, which takes the place of the algorithm's own. See `ANSWERS`."""

    @abstractmethod
    def start(self, knapsack: Knapsack, rng: np.random.Generator) -> Search:
        """Set up a search.

        Parameters
        ----------
        knapsack : Knapsack
            The first environment.
        rng : numpy.random.Generator
            The source of all the search's randomness, so that a seed fixes the run.
        """

    @property
    def generation_size(self) -> int:
        """Evaluations in one generation."""
        return 100

    @property
    def startup_evaluations(self) -> int:
        """The least that an environment needs, so that too small a budget is refused early."""
        return 0

    @property
    def starting_size(self) -> int:
        """How many solutions an environment starts from. An answer sees this as `change.size`."""
        return self.startup_evaluations or self.generation_size

    @property
    def name(self) -> str:
        """What tables call these settings."""
        return type(self).__name__


def check_defaults(kind: Any) -> None:
    """Refuse a class attribute that the `__init__` of a dataclass would overwrite in silence."""
    maker = next(each for each in kind.__mro__ if "__init__" in vars(each))
    for each in fields(maker) if "__dataclass_fields__" in vars(maker) else ():
        name, value = each.name, inspect.getattr_static(kind, each.name, each.default)
        if not each.init or each.default is MISSING or inspect.ismemberdescriptor(value):
            continue
        value = value.__func__ if isinstance(value, staticmethod) else value
        if value is not each.default and repr(value) != repr(each.default):
            shown = getattr(value, "__name__", repr(value))
            raise ValueError(
                f"{kind.__name__}.{name} = {shown} would have no effect: pass {name}={shown} as an "
                f"argument instead, or write '{name}: {type(value).__name__} = {shown}' in a "
                "subclass under @dataclass(frozen=True)"
            )


@dataclass(frozen=True, kw_only=True)
class Family(Algorithm):
    """Settings of which some combinations have names of their own."""

    variants: ClassVar[dict[str, dict[str, Any]]]

    generations: int = 500
    on_change: str | Callable | None = added(None)  # noqa: RUF009

    def __new__(cls, *_: Any, **parameters: Any) -> Self:
        """Name the parameters that there are, where Python would only refuse a misspelt one."""
        check_defaults(cls)
        if "__dataclass_fields__" in vars(cls):
            for name in parameters:
                one_of(f"{cls.__name__} parameter", name, [each.name for each in fields(cls)])
        return super().__new__(cls)

    def __post_init__(self) -> None:
        whole_number("generations", self.generations)
        if self.on_change is not None:
            # Imported here, since a kernel is compiled again whenever its module's imports change.
            from dmeands.changes.hook import resolve_answer

            resolve_answer(self.on_change)

    @property
    def name(self) -> str:
        """The nearest named variant, and how these settings differ from it."""
        ours = {each.name: getattr(self, each.name) for each in fields(self)}

        def differences(variant: str) -> list[str]:
            theirs = type(self)(**self.variants[variant])
            changed = [key for key in ours if ours[key] != getattr(theirs, key)]
            return [f"{key}={step_name(ours[key])}" for key in changed]

        # A user's subclass is not the algorithm that it inherits from.
        if "variants" not in vars(type(self)):
            return type(self).__name__
        nearest = min(self.variants, key=lambda variant: len(differences(variant)))
        return f"{nearest}({', '.join(differences(nearest))})".removesuffix("()")


@dataclass(frozen=True, kw_only=True)
class BinaryAlgorithm(Family):
    mutation: str | Mutation = "2/n"
    mutation_rate: float = 0.1
    repair: str = "random"

    def __post_init__(self) -> None:
        super().__post_init__()
        self.operators()

    def operators(self) -> Operators:
        return Operators(
            UNIFORM,
            operator_code("mutation", self.mutation, MUTATIONS),
            probability("mutation_rate", self.mutation_rate),
            REPAIRS.index(one_of("repair", self.repair, REPAIRS)),
        )


@dataclass(frozen=True, kw_only=True)
class GeneticAlgorithm(BinaryAlgorithm):
    crossover: str | Crossover = "one-point"

    def operators(self) -> Operators:
        crossover = operator_code("crossover", self.crossover, CROSSOVERS)
        return super().operators()._replace(crossover=crossover)
