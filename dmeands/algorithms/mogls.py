"""Multiple-objective genetic local search (Jaszkiewicz, 2002). It is not in the paper."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from dmeands.algorithms.base import GeneticAlgorithm, added
from dmeands.algorithms.packed_search import PackedSearch
from dmeands.checks import flag, whole_number
from dmeands.compiled import inline, kernel
from dmeands.parts.archive.nondominated import Archive, archive_of, offer
from dmeands.parts.directed.directions import add_multiple, checked_sparsity, draw_direction
from dmeands.parts.directed.greedy_repair import (
    new_item_ranking,
)
from dmeands.parts.directed.weighted_sums import (
    DirectedRepair,
    evaluate_along,
    make_child,
    weighted_sum,
)
from dmeands.parts.genomes import PackedKnapsack, Solution, copy
from dmeands.parts.operators import Operators
from dmeands.parts.own_operators import Crossover, Mutation
from dmeands.parts.randomness import Stream, below, below_except
from dmeands.problems.knapsack import Knapsack


class Queue(NamedTuple):
    """The population. Once it is full, each newcomer takes the place of the oldest."""

    rows: np.ndarray
    objectives: np.ndarray
    """By objective, and then by member, so that scoring them all vectorises."""
    scores: np.ndarray
    joined: np.ndarray
    """How many have ever joined: one number, in an array so that kernels can change it."""


@kernel
def _breed(
    problem: PackedKnapsack,
    operators: Operators,
    directed: DirectedRepair,
    rng: Stream,
    archive: Archive,
    queue: Queue,
    elite: np.ndarray,
    sparsity: float | None,
    units: np.ndarray,
    direction: np.ndarray,
    children: np.ndarray,
    evaluations: int,
) -> None:
    child = children[0]
    for _ in range(evaluations):
        if sparsity is None:  # Numba compiles this case apart, and leaves out the slow power.
            draw_direction(rng, 1.0, units, direction)
        else:
            draw_direction(rng, sparsity, units, direction)
        best = elite[: _choose_best(queue, elite, direction)]
        one = below(rng, len(best))
        first, second = queue.rows[best[one]], queue.rows[best[below_except(rng, len(best), one)]]
        make_child(problem, operators, directed, rng, first, second, direction, children)
        better = weighted_sum(direction, child) > weighted_sum(direction, queue.rows[best[-1]])
        if better and not _has_twin(problem, queue, best, child):
            _join(queue, child)
        offer(archive, child)


@inline
def _choose_best(queue: Queue, elite: np.ndarray, direction: np.ndarray) -> int:
    """Fill the elite with the members of highest weighted sum, best first. Returns how many."""
    scores = queue.scores[: min(queue.joined[0], len(queue.rows))]
    scores[:] = 0
    for objective in range(len(direction)):
        add_multiple(scores, np.float32(direction[objective]), queue.objectives[objective])
    count, least = 0, np.float32(-1)
    # Look at the newest members first, since they most often stay in the elite.
    member = queue.joined[0] % len(queue.rows)
    for _ in range(len(scores)):
        member = (member if member else len(scores)) - 1
        if scores[member] > least:
            count = min(count + 1, len(elite))
            place = count - 1
            while place > 0 and scores[elite[place - 1]] < scores[member]:
                elite[place] = elite[place - 1]
                place -= 1
            elite[place] = member
            if count == len(elite):
                least = scores[elite[-1]]
    return count


@inline
def _has_twin(problem: PackedKnapsack, queue: Queue, members: np.ndarray, child: Solution) -> bool:
    for member in members:
        differences = 0
        for objective in range(problem.n_objectives):
            differences |= queue.rows[member, objective] ^ child[objective]
        if not differences:
            return True
    return False


@inline
def _join(queue: Queue, solution: Solution) -> None:
    place = queue.joined[0] % len(queue.rows)
    copy(queue.rows[place], solution)
    for objective in range(len(queue.objectives)):
        queue.objectives[objective, place] = solution[objective]
    queue.joined[0] += 1


@dataclass(frozen=True, kw_only=True)
class WeightedSums(GeneticAlgorithm):
    """The settings that MOEA/D with weighted sums borrows from MOGLS."""

    crossover: str | Crossover = "uniform"
    mutation: str | Mutation = "one-bit"
    mutation_rate: float = 1.0
    fill: bool = True
    memory: bool = True
    sparsity: float = added(1.0)

    def __post_init__(self) -> None:
        super().__post_init__()
        flag("fill", self.fill)
        flag("memory", self.memory)
        checked_sparsity(self.sparsity)


class WeightedSearch(PackedSearch):
    settings: WeightedSums
    scale: np.ndarray

    def units(self) -> np.ndarray:
        """Weights are divided by these, so that an objective's unit does not matter."""
        values = self.problem.items[:, : self.problem.n_objectives]
        return np.maximum(np.abs(values).sum(axis=0), 1).astype(float)

    @abstractmethod
    def weights_for(self, count: int) -> np.ndarray:
        """A row of weights for each of the solutions that an environment starts from."""

    def evaluated(self, rows: np.ndarray, *, kept: int = 0, mutated: int = 0) -> np.ndarray:
        """A greedy repair that fills follows each row's own weights, and builds the new rows."""
        self.scale = self.units()
        directions = self.weights_for(len(rows)) / self.scale
        greedy = self.settings.repair == "greedy"
        ranking = new_item_ranking(self.knapsack, self.problem, blank=not greedy)
        self.directed = DirectedRepair(greedy, self.settings.fill, ranking)
        if not (greedy and self.settings.fill):
            return super().evaluated(rows, kept=kept, mutated=mutated)
        self.put_known_plans(rows)
        evaluate_along(self.problem, self.directed, directions, rows)
        self.evaluations += len(rows)
        return rows


@dataclass(frozen=True, kw_only=True)
class MOGLS(WeightedSums):
    """MOGLS: every child is made for a random weighted sum of its own.

    Its parents are two of the members with the highest sums. It joins the population, which is a
    queue, if it beats the worst of those and equals none. An archive of all children is what the
    search reports. Its local search is `repair="greedy"`.

    Parameters
    ----------
    generations : int, default 500
        The budget of a run that is given no other.
    on_change : str or function, default None
        One of `ANSWERS`, or a function `(change, rng)`. It replaces the answer to a change that is
        described here, and so the settings of that answer have no effect.
    mutation : {"2/n", "one-bit", "10%"} or function, default "one-bit"
        Which bits of a mutated child are flipped.
    mutation_rate : float, default 1.0
        The share of the children that are mutated.
    repair : {"random", "greedy", "zero", "before-mutation"}, default "random"
        How an overweight child is mended. "greedy" ranks the items by their weighted value for the
        shares of the capacities that they take, and drops the worst.
    crossover : {"one-point", "uniform"} or function, default "uniform"
        How two parents are combined.
    fill : bool, default True
        Whether a greedy repair also adds the best items that fit.
    memory : bool, default True
        Whether it starts again at a change from random members of the archive.
    sparsity : float, default 1.0
        Each random weight is raised to this power, as in `Guided`. The higher it is, the fewer
        objectives count in a sum. At 1, the weights are uniform.
    sample : int, default 400
        The solutions that the population starts with.
    elite : int, default 5
        How many of the best members may be parents. The population grows to this many times
        `sample`.

    Examples
    --------
    >>> MOGLS(repair="greedy").name
    'mogls(repair=greedy)'
    """

    variants: ClassVar[dict[str, dict[str, Any]]] = {"mogls": {}}

    sample: int = 400
    elite: int = 5

    def __post_init__(self) -> None:
        super().__post_init__()
        whole_number("sample", self.sample, 2, 10_000)
        whole_number("elite", self.elite, 2, 100)

    @property
    def startup_evaluations(self) -> int:
        return self.sample

    def start(self, knapsack: Knapsack, rng: np.random.Generator) -> "MoglsSearch":
        return MoglsSearch(self, knapsack, rng)


class MoglsSearch(WeightedSearch):
    settings: MOGLS

    def __init__(self, settings: MOGLS, knapsack: Knapsack, rng: np.random.Generator) -> None:
        super().__init__(knapsack, settings.operators(), rng)
        self.settings, self.sampler = settings, rng
        self.population_size = settings.sample
        self.begin_environment(self.topped_up(self.problem.blank(0), settings.sample))

    def change(self, knapsack: Knapsack) -> None:
        wanted = self.settings.sample if self.settings.memory else 0
        chosen = self.sampler.permutation(len(self.members))[:wanted]
        remembered = self.move_to(knapsack, self.members[chosen])
        self.begin_environment(self.topped_up(remembered, self.settings.sample))

    def weights_for(self, count: int) -> np.ndarray:
        uniform = self.sampler.dirichlet(np.ones(self.problem.n_objectives), count)
        return uniform**self.settings.sparsity

    def begin_environment(self, rows: np.ndarray) -> None:
        self.archive = archive_of(self.problem, rows)
        places = self.problem.blank(len(rows) * self.settings.elite)
        places[: len(rows)] = rows
        objectives = np.ascontiguousarray(places[:, : self.problem.n_objectives].T, np.float32)
        scores = np.zeros(len(places), np.float32)
        self.queue = Queue(places, objectives, scores, np.array([len(rows)]))

    def breed(self, evaluations: int) -> None:
        _breed(
            self.problem,
            self.operators,
            self.directed,
            self.rng,
            self.archive,
            self.queue,
            np.zeros(self.settings.elite, np.int64),
            None if self.settings.sparsity == 1 else float(self.settings.sparsity),
            self.scale,
            np.zeros(self.problem.n_objectives),
            self.problem.blank(2),
            evaluations,
        )
