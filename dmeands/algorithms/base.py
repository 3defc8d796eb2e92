"""What a driver asks of any algorithm, and what the compiled families have in common."""

import inspect
from abc import ABC, abstractmethod
from dataclasses import MISSING, asdict, dataclass, field, fields
from typing import Any, ClassVar, Self

import numpy as np

from dmeands.checks import one_of, probability, whole_number
from dmeands.parts.archive.nondominated import Archive
from dmeands.parts.genomes import genomes_for, pack, rows_of, unpack
from dmeands.parts.operators import CROSSOVERS, MUTATIONS, UNIFORM, Operators, renew
from dmeands.parts.own_operators import Crossover, Mutation, operator_code
from dmeands.parts.randomness import new_stream
from dmeands.parts.repair import REPAIRS
from dmeands.problems.front import Front
from dmeands.problems.knapsack import Knapsack

MAX_POPULATION = 10_000


def added(default: Any) -> Any:
    """A parameter that is newer than its algorithm. Stored runs name it only if it is changed."""
    return field(default=default, metadata={"added": True})


class Search(ABC):
    """One run of an algorithm. It knows nothing of clocks, files or metrics.

    A subclass writes `evolve`, `change` and `front`, and keeps `evaluations` up to date.
    """

    evaluations: int = 0
    """Solutions evaluated so far, start-up and changes included. The search keeps this count."""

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

    def __new__(cls, *_: Any, **parameters: Any) -> Self:
        """Name the parameters that there are, where Python would only refuse a misspelt one."""
        check_defaults(cls)
        if "__dataclass_fields__" in vars(cls):
            for name in parameters:
                one_of(f"{cls.__name__} parameter", name, [each.name for each in fields(cls)])
        return super().__new__(cls)

    def __post_init__(self) -> None:
        whole_number("generations", self.generations)

    @property
    def name(self) -> str:
        """The nearest named variant, and how these settings differ from it."""
        ours = asdict(self)

        def differences(variant: str) -> list[str]:
            theirs = asdict(type(self)(**self.variants[variant]))
            changed = {key: value for key, value in ours.items() if value != theirs[key]}
            return [f"{key}={getattr(value, '__name__', value)}" for key, value in changed.items()]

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


class PackedSearch(Search):
    """A search on packed solutions that reports an archive."""

    archive: Archive

    def __init__(self, knapsack: Knapsack, operators: Operators, rng: np.random.Generator) -> None:
        self.knapsack, self.problem = knapsack, pack(knapsack)
        self.operators, self.rng = operators, new_stream(rng)
        self._known_plans = knapsack.known_plans

    @abstractmethod
    def breed(self, evaluations: int) -> None:
        """Make that many children. The archive has room for them all."""

    def evolve(self, evaluations: int) -> None:
        self.archive = self.archive.with_room(evaluations)
        self.breed(evaluations)
        self.evaluations += evaluations

    def front(self) -> Front:
        return unpack(self.knapsack, self.problem, self.archive.members)

    def move_to(self, knapsack: Knapsack, solutions: np.ndarray) -> np.ndarray:
        """Switch to a changed knapsack, and return the solutions' items in rows for it."""
        old = self.problem
        self.knapsack, self.problem = knapsack, pack(knapsack)
        return genomes_for(self.problem, old, solutions)

    def renewed(self, solutions: np.ndarray, *, kept: int = 0, mutated: int = 0) -> np.ndarray:
        """Evaluate solutions in place: some as they are, the next mutated, the rest at random."""
        kept = max(kept, self.put_known_plans(solutions))
        renew(self.problem, self.operators, self.rng, solutions, kept, mutated)
        self.evaluations += len(solutions)
        return solutions

    def put_known_plans(self, solutions: np.ndarray) -> int:
        """Write the plans to start from over the first solutions, once. Returns how many."""
        plans, self._known_plans = self._known_plans[: len(solutions)], self._known_plans[:0]
        if len(plans):
            solutions[: len(plans)] = rows_of(self.problem, plans)
        return len(plans)
