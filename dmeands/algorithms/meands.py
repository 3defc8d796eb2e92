"""MEANDS, D-MEANDS and D-MEANDS-MD (§4.4–4.5)."""

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from dmeands.algorithms.base import GeneticAlgorithm, PackedSearch
from dmeands.checks import flag, probability, whole_number
from dmeands.compiled import kernel
from dmeands.parts.archive.nondominated import Archive, archive_of
from dmeands.parts.archive.subsets import (
    Subsets,
    draw_member,
    new_subsets,
    offer_to_subsets,
    reset_scores,
    tournament,
)
from dmeands.parts.genomes import PackedKnapsack
from dmeands.parts.operators import Operators, cross, finish_child, randomize
from dmeands.parts.randomness import Stream, chance
from dmeands.problems.knapsack import Knapsack


class MeandsParameters(NamedTuple):
    balance: float
    children: int
    tournament: int
    score_reset: int


@kernel
def _breed(
    problem: PackedKnapsack,
    operators: Operators,
    parameters: MeandsParameters,
    rng: Stream,
    archive: Archive,
    subsets: Subsets,
    children: np.ndarray,
    generation: int,
    evaluations: int,
) -> int:
    """The loop of the paper's Figure 2, with its line numbers. Returns the next generation."""
    while evaluations > 0:
        if generation % parameters.score_reset == 0:  # I
            reset_scores(subsets)
        chosen = tournament(subsets, rng, parameters.tournament, len(subsets.masks))  # II
        first = archive.rows[draw_member(archive, rng, subsets.masks[chosen])]  # III
        if chance(rng, parameters.balance):  # IV
            other = tournament(subsets, rng, parameters.tournament, chosen)
            second = archive.rows[draw_member(archive, rng, subsets.masks[other])]
        else:  # V
            second = children[2]
            randomize(problem, rng, second)
        cross(problem, operators, rng, first, second, children)  # VI
        count = min(parameters.children, evaluations)
        for child in range(count):  # VII, VIII
            finish_child(problem, operators, rng, children[child], first)
        for child in range(count):  # IX, X
            offer_to_subsets(archive, subsets, children[child])
        evaluations -= count
        generation += 1
    return generation


@dataclass(frozen=True, kw_only=True)
class DMeands(GeneticAlgorithm):
    """The MEANDS family. The defaults are D-MEANDS-MD as the paper runs it.

    `balance` is the paper's B_MD: the chance that the second parent comes from a subset and is
    not random. At 1 this is D-MEANDS, and if `memory` is off too, MEANDS restarted at each
    change. A search starts from `sample` solutions. Each generation makes one crossover with one
    or two `children`, between subsets that win a `tournament` on their convergence scores, which
    are reset every `score_reset` generations.

    >>> DMeands(balance=1).name, DMeands(balance=0.8).name
    ('d-meands', 'd-meands-md(balance=0.8)')
    """

    variants: ClassVar[dict[str, dict[str, Any]]] = {
        "d-meands-md": {},
        "d-meands": {"balance": 1.0},
        "meands": {"balance": 1.0, "memory": False},
    }

    generations: int = 50_000
    balance: float = 0.9
    memory: bool = True
    children: int = 2
    sample: int = 1000
    tournament: int = 4
    score_reset: int = 100

    def __post_init__(self) -> None:
        super().__post_init__()
        flag("memory", self.memory)
        whole_number("sample", self.sample, 1, 1_000_000)
        self.parameters()

    def parameters(self) -> MeandsParameters:
        return MeandsParameters(
            probability("balance", self.balance),
            whole_number("children", self.children, 1, 2),
            whole_number("tournament", self.tournament, 1, 1000),
            whole_number("score_reset", self.score_reset, 1, 30_000),  # Scores have 16 bits.
        )

    @property
    def generation_size(self) -> int:
        return self.children

    @property
    def startup_evaluations(self) -> int:
        return self.sample

    def start(self, knapsack: Knapsack, rng: np.random.Generator) -> "MeandsSearch":
        return MeandsSearch(self, knapsack, rng)


class MeandsSearch(PackedSearch):
    def __init__(self, settings: DMeands, knapsack: Knapsack, rng: np.random.Generator) -> None:
        super().__init__(knapsack, settings.operators(), rng)
        self.settings, self.parameters, self.generation = settings, settings.parameters(), 0
        self._restock(self.problem.blank(0))

    def change(self, knapsack: Knapsack) -> None:  # XI
        remembered = self.archive.members if self.settings.memory else self.archive.members[:0]
        self._restock(self.move_to(knapsack, remembered))

    def _restock(self, remembered: np.ndarray) -> None:
        """Fill the subsets from the remembered solutions, topped up with random ones."""
        self.subsets = new_subsets(self.problem.n_objectives)
        stock = self.problem.blank(max(self.settings.sample, len(remembered)))
        stock[: len(remembered)] = remembered
        self.archive = archive_of(self.problem, self.renewed(stock, kept=len(remembered)))

    def breed(self, evaluations: int) -> None:
        self.generation = _breed(
            self.problem,
            self.operators,
            self.parameters,
            self.rng,
            self.archive,
            self.subsets,
            self.problem.blank(3),  # Two children and a random parent.
            self.generation,
            evaluations,
        )
