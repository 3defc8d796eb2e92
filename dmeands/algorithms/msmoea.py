"""MS-MOEA (§4.2), on binary operators."""

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from dmeands.algorithms.base import MAX_POPULATION, GeneticAlgorithm
from dmeands.algorithms.packed_search import PackedSearch
from dmeands.checks import probability, whole_number
from dmeands.compiled import inline, kernel
from dmeands.compiled.simd import (
    BLOCK,
    add_where,
    at_least,
    count_bits,
    lowest_bit,
    without_lowest_bit,
)
from dmeands.parts.archive.columns import (
    Columns,
    block_count,
    covered_by,
    covering,
    in_blocks,
    is_covered,
    new_columns,
    store,
)
from dmeands.parts.archive.nondominated import Archive, archive_of, offer
from dmeands.parts.genomes import PackedKnapsack, Solution, copy
from dmeands.parts.operators import Operators, cross, finish_child
from dmeands.parts.randomness import Stream, below, below_except, chance, random_sample
from dmeands.problems.knapsack import Knapsack


class Population(NamedTuple):
    rows: np.ndarray
    columns: Columns
    dominators: np.ndarray
    """How many members dominate each."""


@kernel
def _breed(
    problem: PackedKnapsack,
    operators: Operators,
    archive_mating: float,
    rng: Stream,
    archive: Archive,
    population: Population,
    children: np.ndarray,
    evaluations: int,
) -> None:
    while evaluations > 0:
        first = population.rows[_tournament(population, rng)]
        if chance(rng, archive_mating):
            second = archive.rows[below(rng, archive.size[0])]
        else:
            second = population.rows[_tournament(population, rng)]
        cross(problem, operators, rng, first, second, children)
        count = min(2, evaluations)
        for child in range(count):
            finish_child(problem, operators, rng, children[child], first)
        for child in range(count):
            # What a member covers, the archive covers too.
            if replace(population, rng, children[child]):
                offer(archive, children[child])
        evaluations -= count


@inline
def _tournament(population: Population, rng: Stream) -> int:
    """Of two random members, one that the other does not dominate."""
    rows = population.rows
    one = below(rng, len(rows))
    other = below_except(rng, len(rows), one)
    if population.dominators[one] == 0:
        return one
    return other if _dominated_by(population, one >> 6, rows[other]) >> (one & 63) & 1 else one


@inline
def replace(population: Population, rng: Stream, child: Solution) -> bool:
    """Unless a member covers the child, put it in place of a dominated one, or else of any."""
    size = len(population.rows)
    if is_covered(population.columns, size, child):
        return False
    _count_dominated(population, child, 1)
    leaving = _draw_dominated(population, rng)
    _count_dominated(population, population.rows[leaving], -1)
    copy(population.rows[leaving], child)
    store(population.columns, leaving, child)
    population.dominators[leaving] = 0
    return True


@inline
def _dominated_by(population: Population, block: int, solution: Solution) -> int:
    columns, size = population.columns, len(population.rows)
    lanes = covered_by(columns, size, block, solution)
    return lanes & ~covering(columns, size, block, solution) if lanes else 0


@inline
def _count_dominated(population: Population, solution: Solution, amount: int) -> None:
    for block in range(block_count(len(population.rows))):
        lanes = _dominated_by(population, block, solution)
        add_where(population.dominators, BLOCK * block, lanes, amount)


@inline
def _draw_dominated(population: Population, rng: Stream) -> int:
    """A random dominated member, or any member if there is none."""
    starts, count = range(0, len(population.dominators), BLOCK), 0
    for start in starts:
        count += count_bits(at_least(population.dominators, start, 1))
    skipped = below(rng, count if count else len(population.rows))
    for start in starts:
        lanes = at_least(population.dominators, start, 1)
        if skipped < count_bits(lanes):
            for _ in range(skipped):
                lanes = without_lowest_bit(lanes)
            return start + lowest_bit(lanes)
        skipped -= count_bits(lanes)
    return skipped


@kernel
def _index(population: Population) -> None:
    for member in range(len(population.rows)):
        store(population.columns, member, population.rows[member])
    for member in range(len(population.rows)):
        _count_dominated(population, population.rows[member], 1)


def population_of(rows: np.ndarray, n_objectives: int, span: int) -> Population:
    columns = new_columns(len(rows), n_objectives, span)
    population = Population(rows, columns, np.zeros(in_blocks(len(rows)), np.int16))
    _index(population)
    return population


@dataclass(frozen=True, kw_only=True)
class MSMOEA(GeneticAlgorithm):
    """MS-MOEA: a steady-state `population` that prefers non-dominated members, and an archive.

    Parents win binary tournaments by dominance. A child that no member dominates or equals replaces
    a random dominated member, or any member if there is none. The archive starts again at a change,
    and is what the search reports.

    Parameters
    ----------
    generations : int, default 500
        The budget of a run that is given no other.
    on_change : str or function, default None
        One of `ANSWERS`, or a function `(change, rng)`. It replaces the answer to a change that is
        described here, and so the settings of that answer have no effect.
    mutation : {"2/n", "one-bit", "10%"} or function, default "2/n"
        Which bits of a mutated child are flipped.
    mutation_rate : float, default 0.1
        The share of the children that are mutated.
    repair : {"random", "greedy", "zero", "before-mutation"}, default "random"
        How an overweight child is mended.
    crossover : {"one-point", "uniform"} or function, default "one-point"
        How two parents are combined.
    population : int, default 100
        The number of members.
    archive_mating : float, default 0.5
        The chance that the second parent comes from the archive. The paper says only "some
        matings".
    remembered : float, default 0.2
        The share of the population that is mutated from the archive at a change. The rest is
        random.

    Examples
    --------
    >>> MSMOEA().name
    'ms-moea'
    """

    variants: ClassVar[dict[str, dict[str, Any]]] = {"ms-moea": {}}

    population: int = 100
    archive_mating: float = 0.5
    remembered: float = 0.2

    def __post_init__(self) -> None:
        super().__post_init__()
        whole_number("population", self.population, 2, MAX_POPULATION)
        probability("archive_mating", self.archive_mating)
        probability("remembered", self.remembered)

    @property
    def generation_size(self) -> int:
        return self.population

    @property
    def startup_evaluations(self) -> int:
        return self.population

    def start(self, knapsack: Knapsack, rng: np.random.Generator) -> "MsmoeaSearch":
        return MsmoeaSearch(self, knapsack, rng)


class MsmoeaSearch(PackedSearch):
    def __init__(self, settings: MSMOEA, knapsack: Knapsack, rng: np.random.Generator) -> None:
        super().__init__(knapsack, settings.operators(), rng)
        self.settings = settings
        self.population_size = settings.population
        self.begin_environment(self.topped_up(self.problem.blank(0), settings.population))

    @property
    def members(self) -> np.ndarray:
        return self.population.rows

    def change(self, knapsack: Knapsack) -> None:
        best = self.archive.members
        count = round(self.settings.remembered * self.settings.population)
        remembered = self.move_to(knapsack, best[random_sample(self.rng, len(best), count)])
        rows = np.vstack([remembered, self.problem.blank(self.settings.population - count)])
        self.begin_environment(self.evaluated(rows, mutated=count))

    def begin_environment(self, rows: np.ndarray) -> None:
        self.population = population_of(rows, self.problem.n_objectives, self.problem.span)
        self.archive = archive_of(self.problem, rows)

    def breed(self, evaluations: int) -> None:
        size = self.settings.population
        # Children come in pairs, so an odd generation must end in the same way in any slice.
        step = size if size % 2 else evaluations
        for done in range(0, evaluations, step):
            _breed(
                self.problem,
                self.operators,
                float(self.settings.archive_mating),
                self.rng,
                self.archive,
                self.population,
                self.problem.blank(2),
                min(step, evaluations - done),
            )
