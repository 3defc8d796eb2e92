"""Crossover and mutation, shared by every algorithm."""

from typing import NamedTuple

import numpy as np

from dmeands.compiled import inline, kernel
from dmeands.compiled.calls import call_variation
from dmeands.parts.genomes import (
    PackedKnapsack,
    Solution,
    copy,
    evaluate,
    first_bits,
    fits,
)
from dmeands.parts.randomness import Stream, below, chance, random_word, some_of
from dmeands.parts.repair import BEFORE_MUTATION, DROP_RANDOM, SCORE_ZERO, repair

CROSSOVERS = ("one-point", "uniform")
ONE_POINT, UNIFORM = range(2)
MUTATIONS = ("2/n", "one-bit", "10%")
TWO_IN_N, ONE_BIT, ONE_IN_TEN = range(3)


class Operators(NamedTuple):
    """A crossover or a mutation is one of the codes above, or the address of a user's function."""

    crossover: int
    mutation: int
    mutation_rate: float
    repair: int


PAPERS_OPERATORS = Operators(ONE_POINT, TWO_IN_N, 0.1, DROP_RANDOM)


@inline
def item_bits(problem: PackedKnapsack, word: int) -> int:
    """The bits of a genome's word that stand for items."""
    return first_bits(problem.n_items - 64 * word)


@inline
def randomize(problem: PackedKnapsack, rng: Stream, solution: Solution) -> None:
    """Take each item with probability one half."""
    for word in range(problem.words):
        solution[problem.genome + word] = random_word(rng) & item_bits(problem, word)


@inline
def _vary(
    problem: PackedKnapsack, address: int, rng: Stream, one: Solution, other: Solution
) -> None:
    """Let a user's function change the genomes."""
    at = problem.genome
    call_variation(address, one[at:].ctypes, other[at:].ctypes, problem.n_items, rng.ctypes)


@inline
def cross(
    problem: PackedKnapsack,
    operators: Operators,
    rng: Stream,
    first: Solution,
    second: Solution,
    children: np.ndarray,
) -> None:
    """Write the genomes of two complementary children to `children[0]` and `children[1]`."""
    if operators.crossover >= len(CROSSOVERS):
        copy(children[0], first)
        copy(children[1], second)
        _vary(problem, operators.crossover, rng, children[0], children[1])
        return
    cut = 1 + below(rng, problem.n_items - 1)
    for word in range(problem.words):
        kept = first_bits(cut - 64 * word) if operators.crossover == ONE_POINT else random_word(rng)
        at = problem.genome + word
        swapped = (first[at] ^ second[at]) & ~kept
        children[0, at], children[1, at] = first[at] ^ swapped, second[at] ^ swapped


@inline
def mutate(problem: PackedKnapsack, operators: Operators, rng: Stream, solution: Solution) -> None:
    if operators.mutation >= len(MUTATIONS):
        _vary(problem, operators.mutation, rng, solution, solution)
    elif operators.mutation == ONE_BIT:
        item = below(rng, problem.n_items)
        solution[problem.genome + (item >> 6)] ^= 1 << (item & 63)
    else:
        # With one or two items, 2/n would always flip them all.
        rate = min(2 / problem.n_items, 0.5) if operators.mutation == TWO_IN_N else 0.1
        for word in range(problem.words):
            solution[problem.genome + word] ^= some_of(rng, item_bits(problem, word), rate)


@inline
def finish_child(
    problem: PackedKnapsack, operators: Operators, rng: Stream, child: Solution, parent: Solution
) -> None:
    """Perhaps mutate a new genome, then evaluate and repair it. This is one evaluation."""
    method = operators.repair
    # The totals of a parent that was scored zero are lost, so we cannot start from them.
    zeroed = method in (SCORE_ZERO, BEFORE_MUTATION) and not fits(problem, parent)
    similar = problem.empty if zeroed else parent
    if method == BEFORE_MUTATION:
        evaluate(problem, child, similar)
        repair(problem, DROP_RANDOM, rng, child)
        method = SCORE_ZERO
    if chance(rng, operators.mutation_rate):
        mutate(problem, operators, rng, child)
    evaluate(problem, child, similar)
    repair(problem, method, rng, child)


@kernel
def evaluate_afresh(
    problem: PackedKnapsack,
    operators: Operators,
    rng: Stream,
    solutions: np.ndarray,
    kept: int,
    mutated: int,
) -> None:
    """Evaluate and repair solutions afresh.

    The first `kept` keep their items, the next `mutated` are mutated, and the rest are random.
    """
    for index in range(len(solutions)):
        solution, method = solutions[index], operators.repair
        if index >= kept + mutated:
            randomize(problem, rng, solution)
        if method == BEFORE_MUTATION:
            evaluate(problem, solution, problem.empty)
            repair(problem, DROP_RANDOM, rng, solution)
            method = SCORE_ZERO
        if kept <= index < kept + mutated:
            mutate(problem, operators, rng, solution)
        evaluate(problem, solution, problem.empty)
        repair(problem, method, rng, solution)


@kernel
def mutate_each(
    problem: PackedKnapsack, operators: Operators, rng: Stream, solutions: np.ndarray
) -> None:
    """Mutate the solutions' items, without evaluating them."""
    for index in range(len(solutions)):
        mutate(problem, operators, rng, solutions[index])
