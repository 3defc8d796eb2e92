"""DNSGA-II and its variants A, B, * and + (§4.1, §5.2), and the same with NSGA-III."""

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from dmeands.algorithms.base import MAX_POPULATION, GeneticAlgorithm, added
from dmeands.algorithms.packed_search import PackedSearch
from dmeands.checks import flag, one_of, probability, whole_number
from dmeands.compiled import inline, kernel
from dmeands.parts.archive.nondominated import Archive, archive_of, offer
from dmeands.parts.directed.weights import MAX_WEIGHTS
from dmeands.parts.genomes import PackedKnapsack, copy, unpack
from dmeands.parts.operators import Operators, cross, finish_child, randomize
from dmeands.parts.randomness import Stream, chance, random_sample, shuffle_front
from dmeands.parts.survival.crowding import FrontRanking, choose_survivors, ranked
from dmeands.parts.survival.niches import Niches, choose_by_niche, new_niches
from dmeands.problems.front import Front
from dmeands.problems.knapsack import Knapsack


class Dnsga2Parameters(NamedTuple):
    population: int
    offspring: int
    balance: float
    archive: bool
    tournaments: bool


@kernel
def _breed(
    problem: PackedKnapsack,
    operators: Operators,
    parameters: Dnsga2Parameters,
    rng: Stream,
    archive: Archive,
    ranking: FrontRanking,
    niches: Niches | None,
    pool: np.ndarray,
    entrants: np.ndarray,
    evaluations: int,
) -> None:
    """NSGA-II's generations. The pool holds the population, its children, and two spare rows."""
    size = parameters.population
    while evaluations > 0:
        end = size + min(parameters.offspring, evaluations)
        for at in range(size, end, 2):
            first = pool[_tournament(parameters, ranking, rng, entrants, at - size)]
            second = pool[_tournament(parameters, ranking, rng, entrants, at - size + 1)]
            if not chance(rng, parameters.balance):
                second = pool[-1]
                randomize(problem, rng, second)
            cross(problem, operators, rng, first, second, pool[at:])
            for child in range(at, min(at + 2, end)):
                finish_child(problem, operators, rng, pool[child], first)
        if niches is None:
            choose_survivors(ranking, pool, end, size)
        else:
            choose_by_niche(ranking, niches, rng, pool, end, size)
        vacant = 0
        for child in range(size, end):
            if ranking.survives[child]:
                # The other survivors are dominated, or were offered in an earlier generation.
                if parameters.archive and ranking.ranks[child] == 0:
                    offer(archive, pool[child])
                while ranking.survives[vacant]:
                    vacant += 1
                copy(pool[vacant], pool[child])
                ranking.ranks[vacant] = ranking.ranks[child]
                ranking.crowding[vacant] = ranking.crowding[child]
                vacant += 1
        evaluations -= end - size


@inline
def _tournament(
    parameters: Dnsga2Parameters,
    ranking: FrontRanking,
    rng: Stream,
    entrants: np.ndarray,
    number: int,
) -> int:
    """The better of two members: by rank, and then by crowding distance.

    As in Deb's code, members meet in shuffled pairs, so that each gets two chances a generation.
    NSGA-III holds no tournaments, and takes the first of each pair.
    """
    size = len(entrants)
    pair = number % (size // 2)
    if pair == 0:
        shuffle_front(rng, entrants, size, size)
    one, other = entrants[2 * pair], entrants[2 * pair + 1]
    lead = ranking.ranks[other] - ranking.ranks[one]
    wins = (lead > 0) | ((lead == 0) & (ranking.crowding[one] >= ranking.crowding[other]))
    return one if wins | (not parameters.tournaments) else other


@dataclass(frozen=True, kw_only=True)
class DNSGA2(GeneticAlgorithm):
    """The DNSGA-II family. The defaults are DNSGA-II* as the paper runs it.

    This is NSGA-II with binary tournaments, and with duplicates allowed. At a change the population
    is evaluated again, and a share of it gives way to newcomers.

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
        The solutions that survive each generation.
    replaced : float, default 0.2
        The share of the population that gives way at a change.
    newcomers : {"random", "mutated"}, default "random"
        Random solutions take their places (variant A), or mutated survivors (B).
    archive : bool, default True
        Report an external archive, which is emptied at a change, as DNSGA-II* does. Without one,
        the population's first front is reported.
    balance : float, default 1.0
        The chance that a mate is a member, and not a random solution: 0.9 in variant +.
    offspring : int, default None
        The children of a generation. None is as many as the population.
    leaving : {"worst", "random"}, default "worst"
        Which members give way at a change.
    survival : {"crowding", "niches"}, default "crowding"
        How the last front is thinned. With "niches" this is NSGA-III (`dnsga3`): parents are
        random, and there is an evenly spread direction for each member.

    Examples
    --------
    >>> DNSGA2().name, DNSGA2(archive=False, newcomers="mutated").name
    ('dnsga2-star', 'dnsga2-b')
    """

    variants: ClassVar[dict[str, dict[str, Any]]] = {
        "dnsga2-star": {},
        "dnsga2-plus": {"balance": 0.9},
        "dnsga2-a": {"archive": False},
        "dnsga2-b": {"archive": False, "newcomers": "mutated"},
        "dnsga3": {"survival": "niches"},
    }

    population: int = 100
    replaced: float = 0.2
    newcomers: str = "random"
    archive: bool = True
    balance: float = 1.0
    offspring: int | None = added(None)
    leaving: str = added("worst")
    survival: str = added("crowding")

    def __post_init__(self) -> None:
        super().__post_init__()
        self.parameters()
        probability("replaced", self.replaced)
        one_of("newcomers", self.newcomers, ("random", "mutated"))
        one_of("leaving", self.leaving, ("worst", "random"))
        if self.survival == "niches":
            whole_number("population", self.population, 2, MAX_WEIGHTS)

    def parameters(self) -> Dnsga2Parameters:
        return Dnsga2Parameters(
            whole_number("population", self.population, 2, MAX_POPULATION),
            whole_number("offspring", self.generation_size, 1, MAX_POPULATION),
            probability("balance", self.balance),
            flag("archive", self.archive),
            one_of("survival", self.survival, ("crowding", "niches")) == "crowding",
        )

    @property
    def generation_size(self) -> int:
        return self.population if self.offspring is None else self.offspring

    @property
    def startup_evaluations(self) -> int:
        return self.population + round(self.replaced * self.population)

    @property
    def starting_size(self) -> int:
        return self.population

    def start(self, knapsack: Knapsack, rng: np.random.Generator) -> "Dnsga2Search":
        return Dnsga2Search(self, knapsack, rng)


class Dnsga2Search(PackedSearch):
    def __init__(self, settings: DNSGA2, knapsack: Knapsack, rng: np.random.Generator) -> None:
        super().__init__(knapsack, settings.operators(), rng)
        self.settings, self.parameters = settings, settings.parameters()
        self.population_size = settings.population
        self.entrants = np.arange(settings.population, dtype=np.int64)
        self.begin_environment(self.evaluated(self.problem.blank(settings.population)))

    @property
    def population(self) -> np.ndarray:
        return self.pool[: self.parameters.population]

    members = population

    def change(self, knapsack: Knapsack) -> None:
        size = self.parameters.population
        replaced = round(self.settings.replaced * size)
        population = self.evaluated(self.move_to(knapsack, self.population), kept=size)
        if self.settings.leaving == "worst":
            stays = ranked(self.problem, population, size - replaced).survives[:size]
        else:
            stays = random_sample(self.rng, size, size) >= replaced
        elite = population[stays] if replaced < size else population
        newcomers = elite[random_sample(self.rng, len(elite), replaced)]
        mutated = replaced if self.settings.newcomers == "mutated" else 0
        population[~stays] = self.evaluated(newcomers, mutated=mutated)
        self.begin_environment(population)

    def begin_environment(self, population: np.ndarray) -> None:
        self.pool = np.vstack([population, self.problem.blank(self.parameters.offspring + 2)])
        self.ranking = ranked(self.problem, population, len(population), self.parameters.offspring)
        self.archive = archive_of(self.problem, population)
        self.niches = None
        if self.settings.survival == "niches":
            self.niches = new_niches(len(population), self.problem.n_objectives, len(self.pool))

    def breed(self, evaluations: int) -> None:
        _breed(
            self.problem,
            self.operators,
            self.parameters,
            self.rng,
            self.archive,
            self.ranking,
            self.niches,
            self.pool,
            self.entrants,
            evaluations,
        )

    def front(self) -> Front:
        best = (
            self.archive if self.parameters.archive else archive_of(self.problem, self.population)
        )
        return unpack(self.knapsack, self.problem, best.members)
