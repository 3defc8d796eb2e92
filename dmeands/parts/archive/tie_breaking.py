"""Of two solutions with equal objectives, the lighter is the better."""

import numpy as np

from dmeands.compiled import inline
from dmeands.compiled.simd import lowest_bit, without_lowest_bit
from dmeands.parts.archive.nondominated import Archive, admit, find_cover
from dmeands.parts.genomes import PackedKnapsack, Solution
from dmeands.problems.knapsack import Knapsack
from dmeands.problems.whole_numbers import LARGEST_SUM


def burdens_of(knapsack: Knapsack) -> np.ndarray:
    """One integer weight for each item, which combines all of the capacities.

    For each capacity, take the item's share of the total weight of all items. These shares are
    scaled to integers and added up.
    """
    weights = knapsack.whole.weights[np.flatnonzero(np.isfinite(knapsack.capacities))]
    burdens, scale = np.zeros(knapsack.n_items, np.int64), LARGEST_SUM // max(len(weights), 1)
    for row in weights:
        total = max(int(np.abs(row).sum()), 1)
        burdens += row * (scale // total) if total <= scale else row // -(-total // scale)
    return burdens


@inline
def burden(problem: PackedKnapsack, burdens: np.ndarray, solution: Solution) -> int:
    total = 0
    for word in range(problem.words):
        items = solution[problem.genome + word]
        while items:
            total += burdens[64 * word + lowest_bit(items)]
            items = without_lowest_bit(items)
    return total


@inline
def is_tie(problem: PackedKnapsack, first: np.ndarray, second: np.ndarray) -> bool:
    different = False
    for objective in range(problem.n_objectives):
        different |= first[objective] != second[objective]
    return not different


@inline
def offer_or_lighten(
    problem: PackedKnapsack, burdens: np.ndarray, archive: Archive, solution: Solution
) -> bool:
    """Offer a solution to the archive. Returns whether it was admitted.

    It also replaces a member that has equal objectives but is heavier.
    """
    cover = find_cover(archive, solution)
    if cover >= 0:
        member = archive.rows[cover]
        if not is_tie(problem, member, solution):
            return False
        if burden(problem, burdens, member) <= burden(problem, burdens, solution):
            return False
    admit(archive, solution)
    return True
