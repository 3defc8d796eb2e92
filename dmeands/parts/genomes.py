"""Knapsacks and solutions in the form that kernels work on.

A solution is one row of int64. It holds the objectives, then the loads, then padding. From the
index `genome` on, it holds the items as bits. A *load* is the total weight on one constraint.
Objectives are counted up from their worst possible totals, so that 0 is the worst. A floor is
stored as one more load, with its sign reversed.
"""

from typing import Any, NamedTuple

import numpy as np

from dmeands.compiled import inline
from dmeands.compiled.simd import (
    STRIDE,
    add_rows,
    add_stride,
    copy_stride,
    stride_above,
)
from dmeands.parts.packed_rules import inline_unless_ruled, pack_rules
from dmeands.problems.front import Front
from dmeands.problems.knapsack import Knapsack

Solution = np.ndarray


class PackedKnapsack(NamedTuple):
    items: np.ndarray
    """What each item adds to a solution's totals."""
    limits: np.ndarray
    """The most that each total may be."""
    empty: Solution
    worst_first: np.ndarray
    """The items, from the lowest ratio of value to weight to the highest."""
    n_objectives: int
    n_items: int
    genome: int
    words: int
    span: int
    """The highest that an objective can be."""
    rules: Any = None
    """The `PackedRules` of a knapsack that has any."""

    def blank(self, count: int) -> np.ndarray:
        """Room for that many solutions."""
        return np.zeros((count, len(self.empty)), np.int64)


def pack(knapsack: Knapsack) -> PackedKnapsack:
    values, weights, capacities, _ = knapsack.whole
    (m, n), c = values.shape, len(weights)
    genome, words = in_strides(m + c), -(-n // 64)
    items = np.zeros((n, genome), np.int64)
    items[:, :m], items[:, m : m + c] = values.T, weights.T
    limits = np.full(genome, np.iinfo(np.int64).max)
    limits[m : m + c] = capacities
    empty = np.zeros(genome + in_strides(words), np.int64)
    empty[:m] = -np.minimum(values, 0).sum(axis=1)
    costs = _share(np.maximum(weights, 0))
    worst_first = np.argsort(_share(values) / (costs + 1e-300), kind="stable")
    span = int(np.abs(values).sum(axis=1).max())
    rules = pack_rules(knapsack, worst_first) if knapsack.has_rules else None
    return PackedKnapsack(items, limits, empty, worst_first, m, n, genome, words, span, rules)


def unpack(knapsack: Knapsack, problem: PackedKnapsack, solutions: np.ndarray) -> Front:
    """The front that mutually non-dominated solutions make.

    Solutions that do not fit are left out. If none remains, the front holds the knapsack's
    `first_plan`, which is then the best solution known.
    """
    m, genome = problem.n_objectives, problem.genome
    within = solutions[:, :genome] <= problem.limits
    # Usually all of them fit, and that is far quicker to check than each row.
    fitting: Any = np.ones(len(solutions), bool) if within.all() else within.all(axis=1)
    if knapsack.item_rules.total:
        # Only a solution that was scored zero can break a rule.
        doubtful = fitting & ~solutions[:, :m].any(axis=1)
        fitting[doubtful] = knapsack.fits(chosen_in(problem, solutions[doubtful]))
    if not fitting.any():
        return Front.of(knapsack, knapsack.first_plan)
    if not fitting.all():
        solutions = solutions[fitting]
    objectives = objectives_in(knapsack, problem, solutions)
    return Front(knapsack, objectives, chosen_in(problem, solutions))


def objectives_in(knapsack: Knapsack, problem: PackedKnapsack, solutions: np.ndarray) -> np.ndarray:
    """The objectives of evaluated solutions, in the knapsack's own units."""
    m = problem.n_objectives
    return knapsack.in_own_units(solutions[:, :m] - problem.empty[:m])


def chosen_in(problem: PackedKnapsack, solutions: np.ndarray) -> np.ndarray:
    """The solutions' items, as rows of Booleans."""
    words = solutions[:, problem.genome : problem.genome + problem.words]
    octets = words.astype("<i8").view(np.uint8)
    return np.unpackbits(octets, axis=1, count=problem.n_items, bitorder="little").view(bool)


def rows_of(problem: PackedKnapsack, chosen: np.ndarray) -> np.ndarray:
    """The reverse of `chosen_in`. The solutions are yet to be evaluated."""
    bits = np.zeros((len(chosen), 64 * problem.words), bool)
    bits[:, : problem.n_items] = chosen
    rows = problem.blank(len(chosen))
    words = np.packbits(bits, axis=1, bitorder="little").view("<i8")
    rows[:, problem.genome : problem.genome + problem.words] = words
    return rows


def genomes_for(new: PackedKnapsack, old: PackedKnapsack, solutions: np.ndarray) -> np.ndarray:
    """The solutions' items, in rows for a changed knapsack. They are yet to be evaluated."""
    moved = new.blank(len(solutions))
    moved[:, new.genome :] = solutions[:, old.genome :]
    return moved


def in_strides(count: int) -> int:
    """Round up to whole strides."""
    return -(-count // STRIDE) * STRIDE


def _share(rows: np.ndarray) -> np.ndarray:
    """Each item's share of a row, summed over the rows, so that units do not matter."""
    return (rows / np.maximum(np.abs(rows).sum(axis=1, keepdims=True), 1)).sum(axis=0)


@inline
def first_bits(count: int) -> int:
    """A word with its lowest `count` bits set. The count may be below 0 or above 64."""
    return -1 if count >= 64 else ~(-1 << max(count, 0))


@inline
def copy(target: Solution, source: Solution) -> None:
    for start in range(0, len(target), STRIDE):
        copy_stride(target, source, start)


@inline
def holds(problem: PackedKnapsack, solution: Solution, item: int) -> bool:
    return (solution[problem.genome + (item >> 6)] >> (item & 63)) & 1 == 1


@inline
def chooses(problem: PackedKnapsack, solution: Solution, choice: int) -> bool:
    """Whether a solution makes a choice, as `packed_rules` numbers them."""
    return holds(problem, solution, choice >> 1) == (choice & 1 == 1)


@inline
def without_rules(problem: PackedKnapsack) -> PackedKnapsack:
    """The same knapsack without its rules, for helper functions that do not need them.

    Each call copies its arguments, and a copy of the rules is slow to compile.
    """
    return PackedKnapsack(*problem[:-1], None)  # type: ignore[call-arg]


def _keeps_rules(ruled: PackedKnapsack, solution: Solution) -> bool:
    problem, rules = without_rules(ruled), ruled.rules
    kept = within_limits(problem, solution)
    for item in rules.fixed_items:
        kept &= holds(problem, solution, item) == rules.plan[item]
    for pair in range(len(rules.pairs) if kept else 0):
        cause, effect = rules.pairs[pair, 0], rules.pairs[pair, 1]
        kept &= chooses(problem, solution, cause ^ 1) | chooses(problem, solution, effect)
    return kept


@inline
def within_limits(problem: PackedKnapsack, solution: Solution) -> bool:
    """Whether a solution keeps the capacities and floors."""
    over = 0
    for start in range(0, problem.genome, STRIDE):
        over |= stride_above(solution, problem.limits, start)
    return over == 0


fits = inline_unless_ruled(_keeps_rules)(within_limits)
"""Whether an evaluated solution keeps every capacity and rule."""


@inline
def _tally(problem: PackedKnapsack, solution: Solution, item: int, removed: bool) -> None:
    for start in range(0, problem.genome, STRIDE):
        add_stride(solution, problem.items[item], start, removed)


@inline
def toggle(problem: PackedKnapsack, solution: Solution, item: int) -> None:
    """Add or remove an item, and keep the totals right."""
    _tally(problem, solution, item, holds(problem, solution, item))
    solution[problem.genome + (item >> 6)] ^= 1 << (item & 63)


@inline
def evaluate(problem: PackedKnapsack, solution: Solution, similar: Solution) -> None:
    """Compute a solution's totals from those of `similar`, using only the items that differ."""
    for start in range(0, problem.genome, STRIDE):
        copy_stride(solution, similar, start)
    for word in range(problem.words):
        before, after = similar[problem.genome + word], solution[problem.genome + word]
        add_rows(solution, problem.items, 64 * word, before ^ after, before)
