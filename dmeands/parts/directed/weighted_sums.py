"""What MOGLS and MOEA/D with weighted sums share: a child is made for a direction."""

from typing import NamedTuple

import numpy as np

from dmeands.compiled import inline, kernel
from dmeands.parts.directed.greedy_repair import (
    ItemRanking,
    add_best,
    drop_worst,
    rank_by_ratio,
)
from dmeands.parts.genomes import PackedKnapsack, Solution, evaluate
from dmeands.parts.operators import Operators, cross, finish_child, mutate
from dmeands.parts.randomness import Stream, chance
from dmeands.parts.rule_repair import NO_ITEM


class DirectedRepair(NamedTuple):
    """Jaszkiewicz's repair, which follows the direction. If `on` is false, the ranking is empty."""

    on: bool
    fill: bool
    ranking: ItemRanking


@inline
def make_child(
    problem: PackedKnapsack,
    operators: Operators,
    directed: DirectedRepair,
    rng: Stream,
    first: Solution,
    second: Solution,
    direction: np.ndarray,
    children: np.ndarray,
) -> None:
    """Cross, mutate and repair the first of `children`. This is one evaluation."""
    cross(problem, operators, rng, first, second, children)
    child = children[0]
    if directed.on:
        if chance(rng, operators.mutation_rate):
            mutate(problem, operators, rng, child)
        evaluate(problem, child, first)
        _repair_along(problem, directed, direction, child)
    else:
        finish_child(problem, operators, rng, child, first)


@inline
def _repair_along(
    problem: PackedKnapsack, directed: DirectedRepair, direction: np.ndarray, solution: Solution
) -> None:
    rank_by_ratio(directed.ranking, direction)
    drop_worst(problem, directed.ranking, solution, NO_ITEM)
    if directed.fill:
        add_best(problem, directed.ranking, solution, NO_ITEM)


@kernel
def evaluate_along(
    problem: PackedKnapsack, directed: DirectedRepair, directions: np.ndarray, solutions: np.ndarray
) -> None:
    for index in range(len(solutions)):
        evaluate(problem, solutions[index], problem.empty)
        _repair_along(problem, directed, directions[index], solutions[index])


@inline
def weighted_sum(direction: np.ndarray, solution: Solution) -> float:
    total = 0.0
    for objective in range(len(direction)):
        total += direction[objective] * solution[objective]
    return total
