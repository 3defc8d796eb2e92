"""DDIS-MOEA/D-DE (§4.3): MOEA/D with binary differential evolution."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from dmeands.algorithms.base import BinaryAlgorithm, added
from dmeands.algorithms.packed_search import PackedSearch
from dmeands.checks import one_of, positive_number, probability, whole_number
from dmeands.compiled import inline, kernel
from dmeands.parts.archive.nondominated import Archive, archive_of, offer
from dmeands.parts.directed.weights import MAX_WEIGHTS, spread_weights
from dmeands.parts.genomes import PackedKnapsack, Solution, copy, holds
from dmeands.parts.operators import Operators, finish_child, item_bits
from dmeands.parts.randomness import (
    Stream,
    below,
    below_except,
    chance,
    random_sample,
    random_word,
    shuffle_front,
    some_of,
    uniform,
)
from dmeands.problems.knapsack import Knapsack

# With a weight of zero, a subproblem would not mind a worse value of that objective at all.
LEAST_WEIGHT = 1e-4


class MoeadParameters(NamedTuple):
    neighbours: int
    local_mating: float
    replacements: int
    flips: tuple[float, float, float]
    """The chance that a bit of the base flips if the difference confirms it, is 0, opposes it."""
    own_base: bool
    scale: float
    steepness: float


class Subproblems(NamedTuple):
    rows: np.ndarray
    """Each one's best solution."""
    weights: np.ndarray
    """By objective, and then by subproblem."""
    nearest: np.ndarray
    ideal: np.ndarray
    costs: np.ndarray
    # The rest is working space for one child.
    child_costs: np.ndarray
    improved: np.ndarray


@kernel
def _breed(
    problem: PackedKnapsack,
    operators: Operators,
    parameters: MoeadParameters,
    rng: Stream,
    archive: Archive,
    subproblems: Subproblems,
    vectors: np.ndarray | None,
    children: np.ndarray,
    evaluations: int,
) -> None:
    """Real `vectors`, if there are any, have a row for each subproblem and a last for the child."""
    rows, child, decoded = subproblems.rows, children[0], children[1]
    for made in range(evaluations):
        target = made % len(rows)
        reach = parameters.neighbours if chance(rng, parameters.local_mating) else len(rows)
        pool = subproblems.nearest[target, :reach]
        plus = below(rng, reach)
        minus = below_except(rng, reach, plus)
        base = target if parameters.own_base else pool[below(rng, reach)]
        plus, minus = pool[plus], pool[minus]
        if vectors is None:
            trial(
                problem, parameters, rng, rows[target], rows[base], rows[plus], rows[minus], child
            )
        else:
            real_trial(parameters, rng, vectors, target, base, plus, minus)
            decode(problem, parameters, rng, vectors[-1], decoded)
            copy(child, decoded)
        finish_child(problem, operators, rng, child, rows[target])
        places = update(subproblems, rng, pool, child, parameters.replacements)
        if vectors is not None:
            _follow(problem, rng, decoded, child, vectors[-1])
            for subproblem in subproblems.improved[:places]:
                for item in range(problem.n_items):
                    vectors[subproblem, item] = vectors[-1, item]
        offer(archive, child)


@inline
def trial(
    problem: PackedKnapsack,
    parameters: MoeadParameters,
    rng: Stream,
    target: Solution,
    base: Solution,
    plus: Solution,
    minus: Solution,
    child: Solution,
) -> None:
    """Cross the target uniformly with a mutant, drawn from base + F (plus - minus)."""
    for word in range(problem.words):
        at = problem.genome + word
        taken = random_word(rng) & item_bits(problem, word)
        differ = plus[at] ^ minus[at]
        opposed = differ & (plus[at] ^ base[at])
        flipped = some_of(rng, taken & differ & ~opposed, parameters.flips[0])
        flipped |= some_of(rng, taken & ~differ, parameters.flips[1])
        flipped |= some_of(rng, taken & opposed, parameters.flips[2])
        child[at] = (target[at] & ~taken) | ((base[at] ^ flipped) & taken)


@inline
def real_trial(
    parameters: MoeadParameters,
    rng: Stream,
    vectors: np.ndarray,
    target: int,
    base: int,
    plus: int,
    minus: int,
) -> None:
    """The same on real vectors, which stay between 0 and 1. The trial goes to the last row."""
    for item in range(vectors.shape[1]):
        mutant = vectors[base, item] + parameters.scale * (
            vectors[plus, item] - vectors[minus, item]
        )
        taken = chance(rng, 0.5)
        vectors[-1, item] = min(max(mutant, 0.0), 1.0) if taken else vectors[target, item]


@inline
def decode(
    problem: PackedKnapsack,
    parameters: MoeadParameters,
    rng: Stream,
    vector: np.ndarray,
    solution: Solution,
) -> None:
    for word in range(problem.words):
        solution[problem.genome + word] = 0
    for item in range(problem.n_items):
        taken = chance(rng, 1 / (1 + math.exp(-parameters.steepness * (vector[item] - 0.5))))
        solution[problem.genome + (item >> 6)] |= int(taken) << (item & 63)


@inline
def _follow(
    problem: PackedKnapsack, rng: Stream, before: Solution, after: Solution, vector: np.ndarray
) -> None:
    """Where mutation or repair flipped a bit, draw its number again, on the new bit's side."""
    for item in range(problem.n_items):
        if holds(problem, before, item) != holds(problem, after, item):
            vector[item] = (holds(problem, after, item) + uniform(rng)) / 2


@kernel
def _follow_each(
    problem: PackedKnapsack, rng: Stream, before: np.ndarray, after: np.ndarray, vectors: np.ndarray
) -> None:
    for member in range(len(after)):
        _follow(problem, rng, before[member], after[member], vectors[member])


@inline
def update(
    subproblems: Subproblems, rng: Stream, pool: np.ndarray, child: Solution, replacements: int
) -> int:
    """Give the child to a few random subproblems of the pool for which it is no worse.

    Returns how many: they are the first of `improved`.
    """
    ideal, costs, moved = subproblems.ideal, subproblems.child_costs, False
    for objective in range(len(ideal)):
        moved |= child[objective] > ideal[objective]
        ideal[objective] = max(ideal[objective], child[objective])
    if moved:
        _cost_members(subproblems)
    # Costing the child for all at once vectorises, and is quicker than for the pool alone.
    for subproblem in range(len(costs)):
        costs[subproblem] = 0.0
    for objective in range(len(ideal)):
        gap, weights = float(ideal[objective] - child[objective]), subproblems.weights[objective]
        for subproblem in range(len(costs)):
            cost = gap * weights[subproblem]
            costs[subproblem] = cost if cost > costs[subproblem] else costs[subproblem]
    count = 0
    for subproblem in pool:
        subproblems.improved[count] = subproblem
        count += costs[subproblem] <= subproblems.costs[subproblem]
    shuffle_front(rng, subproblems.improved, count, min(count, replacements))
    for subproblem in subproblems.improved[: min(count, replacements)]:
        copy(subproblems.rows[subproblem], child)
        subproblems.costs[subproblem] = costs[subproblem]
    return min(count, replacements)


@inline
def _cost_members(subproblems: Subproblems) -> None:
    """Tchebycheff: the largest weighted shortfall from the best value seen of each objective."""
    for member in range(len(subproblems.rows)):
        cost = 0.0
        for objective in range(len(subproblems.ideal)):
            gap = subproblems.ideal[objective] - subproblems.rows[member, objective]
            cost = max(cost, gap * subproblems.weights[objective, member])
        subproblems.costs[member] = cost


def subproblems_of(rows: np.ndarray, n_objectives: int) -> Subproblems:
    weights, nearest = spread_weights(len(rows), n_objectives)
    weights = np.maximum(weights, LEAST_WEIGHT)
    ideal = rows[:, :n_objectives].max(axis=0)
    costs = ((ideal - rows[:, :n_objectives]) * weights).max(axis=1)
    improved = np.zeros(len(rows), np.int64)
    return Subproblems(rows, weights.T.copy(), nearest, ideal, costs, costs.copy(), improved)


@dataclass(frozen=True, kw_only=True)
class DDISMOEAD(BinaryAlgorithm):
    """DDIS-MOEA/D-DE: a Tchebycheff subproblem for each of a `population` of weight vectors.

    Three members of a pool give v = base + F (plus - minus). Each bit of the mutant is 1 with
    probability 1 / (1 + exp(-2 b (v - 1/2) / (1 + 2 F))). The child is a uniform crossover of the
    mutant and the subproblem's own solution. An external archive of all children, emptied at a
    change, is what the search reports. With `on_change="kalman"` this is `moead-kf`.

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
    population : int, default 100
        The number of subproblems.
    neighbours : int, default 20
        The size of a subproblem's neighbourhood.
    local_mating : float, default 0.9
        The chance that a child's pool is that neighbourhood, and not the whole population.
    replacements : int, default 2
        The most places in the pool that a child takes.
    scale : float, default 0.5
        F above.
    bandwidth : float, default 20.0
        b above.
    replaced : float, default 0.2
        The share of the population, chosen at random, that gives way at a change.
    newcomers : {"mutated", "random"}, default "mutated"
        Mutated copies take their places, which is the response to a mild change that the paper
        always uses; or random solutions.
    base : {"neighbour", "own"}, default "neighbour"
        The base is a random member of the pool, or the subproblem's own solution.
    vectors : {"binary", "continuous"}, default "binary"
        What is added and crossed: the solutions themselves, or a number from 0 to 1 for each item,
        which the sigmoid only decodes. Where mutation or repair then flips a bit, its number is
        drawn again on that side of 1/2.

    Examples
    --------
    >>> DDISMOEAD(newcomers="random").name
    'ddis-moead-de(newcomers=random)'
    """

    variants: ClassVar[dict[str, dict[str, Any]]] = {
        "ddis-moead-de": {},
        "moead-kf": {"on_change": "kalman"},
    }

    population: int = 100
    neighbours: int = 20
    local_mating: float = 0.9
    replacements: int = 2
    scale: float = 0.5
    bandwidth: float = 20.0
    replaced: float = 0.2
    newcomers: str = "mutated"
    base: str = added("neighbour")
    vectors: str = added("binary")

    def __post_init__(self) -> None:
        super().__post_init__()
        whole_number("population", self.population, 2, MAX_WEIGHTS)
        self.parameters()
        probability("replaced", self.replaced)
        one_of("newcomers", self.newcomers, ("mutated", "random"))
        one_of("vectors", self.vectors, ("binary", "continuous"))

    def parameters(self) -> MoeadParameters:
        scale = positive_number("scale", self.scale)
        slope = positive_number("bandwidth", self.bandwidth) / (1 + 2 * scale)

        def sigmoid(v: float) -> float:
            # Rounded, as the last bits of tanh differ between machines and would change the draws.
            return round((1 + math.tanh(slope * (v - 0.5))) / 2, 9)

        return MoeadParameters(
            min(whole_number("neighbours", self.neighbours, 2), int(self.population)),
            probability("local_mating", self.local_mating),
            whole_number("replacements", self.replacements, 1, 1000),
            (sigmoid(-scale), sigmoid(0), sigmoid(scale)),
            one_of("base", self.base, ("neighbour", "own")) == "own",
            scale,
            2 * slope,
        )

    @property
    def generation_size(self) -> int:
        return self.population

    @property
    def startup_evaluations(self) -> int:
        return self.population

    def start(self, knapsack: Knapsack, rng: np.random.Generator) -> "MoeadSearch":
        return MoeadSearch(self, knapsack, rng)


class MoeadSearch(PackedSearch):
    def __init__(self, settings: DDISMOEAD, knapsack: Knapsack, rng: np.random.Generator) -> None:
        super().__init__(knapsack, settings.operators(), rng)
        self.settings, self.parameters = settings, settings.parameters()
        self.population_size = settings.population
        rows = self.evaluated(self.problem.blank(settings.population))
        self.vectors = None
        if settings.vectors == "continuous":
            self.vectors = np.zeros((len(rows) + 1, knapsack.n_items))
            _follow_each(self.problem, self.rng, ~rows, rows, self.vectors)  # Every bit is new.
        self.begin_environment(rows)

    @property
    def members(self) -> np.ndarray:
        return self.subproblems.rows

    def resume(self, knapsack: Knapsack, solutions: np.ndarray) -> None:
        before = self.move_to(knapsack, self.members)
        super().resume(knapsack, solutions)
        if self.vectors is not None:
            _follow_each(self.problem, self.rng, before, self.members, self.vectors)

    def change(self, knapsack: Knapsack) -> None:
        rows = self.move_to(knapsack, self.subproblems.rows)
        replaced = round(self.settings.replaced * len(rows))
        mutated = replaced if self.settings.newcomers == "mutated" else 0
        order = random_sample(self.rng, len(rows), len(rows))
        before = rows.copy()
        rows[order] = self.evaluated(rows[order], kept=len(rows) - replaced, mutated=mutated)
        if self.vectors is not None:
            _follow_each(self.problem, self.rng, before, rows, self.vectors)
        self.begin_environment(rows)

    def begin_environment(self, rows: np.ndarray) -> None:
        self.subproblems = subproblems_of(rows, self.problem.n_objectives)
        self.archive = archive_of(self.problem, rows)

    def breed(self, evaluations: int) -> None:
        _breed(
            self.problem,
            self.operators,
            self.parameters,
            self.rng,
            self.archive,
            self.subproblems,
            self.vectors,
            self.problem.blank(2),
            evaluations,
        )
