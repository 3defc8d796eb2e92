"""MOEA/D with weighted sums, as Zhang and Li (2007) ran it on knapsacks. It is not in the paper."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from dmeands.algorithms.mogls import WeightedSearch, WeightedSums
from dmeands.checks import whole_number
from dmeands.compiled import kernel
from dmeands.parts.archive.nondominated import Archive, archive_of, offer
from dmeands.parts.directed.weighted_sums import DirectedRepair, make_child, weighted_sum
from dmeands.parts.directed.weights import MAX_WEIGHTS, spread_weights
from dmeands.parts.genomes import PackedKnapsack, copy
from dmeands.parts.operators import Operators
from dmeands.parts.randomness import Stream, below, below_except
from dmeands.problems.knapsack import Knapsack


@kernel
def _breed(
    problem: PackedKnapsack,
    operators: Operators,
    directed: DirectedRepair,
    rng: Stream,
    archive: Archive,
    rows: np.ndarray,
    directions: np.ndarray,
    neighbourhoods: np.ndarray,
    children: np.ndarray,
    evaluations: int,
) -> None:
    child = children[0]
    for made in range(evaluations):
        target = made % len(rows)
        near = neighbourhoods[target]
        one = below(rng, len(near))
        first, second = rows[near[one]], rows[near[below_except(rng, len(near), one)]]
        make_child(problem, operators, directed, rng, first, second, directions[target], children)
        for other in near:
            direction = directions[other]
            if weighted_sum(direction, child) >= weighted_sum(direction, rows[other]):
                copy(rows[other], child)
        offer(archive, child)


@dataclass(frozen=True, kw_only=True)
class MOEADWS(WeightedSums):
    """MOEA/D with a weighted sum for each of a `population` of evenly spread weight vectors.

    In turn, each subproblem makes a child of two of its neighbours. The child replaces every
    neighbour whose sum it equals or beats. An archive of all children is what the search reports.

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
        Whether each subproblem keeps its solution at a change.
    sparsity : float, default 1.0
        Each weight is raised to this power, as in `Guided`. The higher it is, the more the largest
        weights of a vector outweigh the rest. At 1, the vectors are evenly spread.
    population : int, default 100
        The number of subproblems.
    neighbours : int, default 10
        The size of a subproblem's neighbourhood.

    Examples
    --------
    >>> MOEADWS(repair="greedy").name
    'moead-ws(repair=greedy)'
    """

    variants: ClassVar[dict[str, dict[str, Any]]] = {"moead-ws": {}}

    population: int = 100
    neighbours: int = 10

    def __post_init__(self) -> None:
        super().__post_init__()
        whole_number("population", self.population, 2, MAX_WEIGHTS)
        whole_number("neighbours", self.neighbours, 2)

    @property
    def generation_size(self) -> int:
        return self.population

    @property
    def startup_evaluations(self) -> int:
        return self.population

    def start(self, knapsack: Knapsack, rng: np.random.Generator) -> "MoeadWsSearch":
        return MoeadWsSearch(self, knapsack, rng)


class MoeadWsSearch(WeightedSearch):
    def __init__(self, settings: MOEADWS, knapsack: Knapsack, rng: np.random.Generator) -> None:
        super().__init__(knapsack, settings.operators(), rng)
        self.settings = settings
        even, nearest = spread_weights(settings.population, knapsack.n_objectives)
        self.weights = even**settings.sparsity
        self.neighbourhoods = nearest[:, : settings.neighbours].copy()
        self.population_size = settings.population
        self.begin_environment(self.topped_up(self.problem.blank(0), settings.population))

    @property
    def members(self) -> np.ndarray:
        return self.rows

    def change(self, knapsack: Knapsack) -> None:
        remembered = self.move_to(knapsack, self.rows if self.settings.memory else self.rows[:0])
        self.begin_environment(self.topped_up(remembered, len(self.rows)))

    def weights_for(self, count: int) -> np.ndarray:
        return self.weights[np.arange(count) % len(self.weights)]

    def begin_environment(self, rows: np.ndarray) -> None:
        self.directions = self.weights / self.scale
        self.rows, self.archive = rows, archive_of(self.problem, rows)

    def breed(self, evaluations: int) -> None:
        _breed(
            self.problem,
            self.operators,
            self.directed,
            self.rng,
            self.archive,
            self.rows,
            self.directions,
            self.neighbourhoods,
            self.problem.blank(2),
            evaluations,
        )
