"""The studies behind §5 and the sensitivity chapter.

Each takes a grid, by default the one that the book shows at the paper's scale, and the options of
`dm.run_study`.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product
from pathlib import Path
from typing import Any, NamedTuple, TypedDict, Unpack

import pandas as pd

from dmeands._legacy.printed import DDIS, MD, MEANDS, MS, PLUS, STAR
from dmeands.algorithms.base import Algorithm
from dmeands.algorithms.registry import algorithm
from dmeands.parts.operators import CROSSOVERS, MUTATIONS
from dmeands.problems.generator import (
    PAPER_CHANGES,
    PAPER_ITEMS,
    PAPER_OBJECTIVES,
    generate,
    instance_name,
    paper_instances,
)
from dmeands.problems.knapsack import DynamicKnapsack
from dmeands.study import Results, measure, run_study

SIX = (STAR, PLUS, MS, DDIS, MEANDS, MD)
TRIO = (STAR, MEANDS, MD)
"""The algorithms a, b and c of Tables 9–11."""

MULTIPLIERS = {30: 5, 50: 10, 100: 40}
"""By items, how many times its usual generations §5.2 gives DNSGA-II*."""
BALANCES = (0.5, 0.6, 0.7, 0.8, 0.9, 1.0)
BANDWIDTHS = (5.0, 10.0, 20.0, 40.0)
BUDGETS = (50_000, 120_000)
"""About what DNSGA-II* and D-MEANDS-MD evaluate with the paper's generations and 20 changes."""


class Options(TypedDict, total=False):
    store: Path | str | None
    published: Path | str | None
    workers: int | None
    progress: bool


@dataclass(frozen=True)
class Grid:
    """Every combination of these sizes, and the runs of each algorithm on each."""

    objectives: Sequence[int] = PAPER_OBJECTIVES
    items: Sequence[int] = PAPER_ITEMS
    changes: Sequence[int] = PAPER_CHANGES
    runs: int = 100

    def problems(self) -> dict[str, DynamicKnapsack]:
        return paper_instances(sorted(self.objectives), sorted(self.items), sorted(self.changes))

    def redrawn(self, suffix: str, **options: Any) -> dict[str, DynamicKnapsack]:
        """Other instances of the same sizes, from `generate` with these options."""
        sizes = product(sorted(self.objectives), sorted(self.items), sorted(self.changes))
        return {f"{instance_name(*size)}-{suffix}": generate(*size, **options) for size in sizes}

    def most_changes(self, runs: int | None = None) -> "Grid":
        """The instances with the most changes, and no more than `runs` runs."""
        return replace(self, changes=(max(self.changes),), runs=min(self.runs, runs or self.runs))

    def largest(self) -> "Grid":
        """The instances of Figures 12 and 13: those with the most items and changes."""
        return replace(self.most_changes(), items=(max(self.items),))

    def sample(self) -> "Grid":
        """Up to four instances and 30 runs, for the studies that try many settings.

        >>> Grid().sample()
        Grid(objectives=(4, 6), items=(30, 100), changes=(20,), runs=30)
        """
        items = tuple(sorted({min(self.items), max(self.items)}))
        return replace(
            self.most_changes(30), objectives=tuple(sorted(self.objectives)[:2]), items=items
        )

    def few_changes(self) -> "Grid":
        """The instances of Figure 14: the middle number of objectives, and three changes."""
        middle = sorted(self.objectives)[len(self.objectives) // 2]
        return replace(self, objectives=(middle,), changes=(3,))


PAPER = Grid()
QUICK = Grid(objectives=(4, 6), items=(30,), changes=(10, 20), runs=4)
SAMPLE, LONGER, INTERVALS = PAPER.sample(), PAPER.most_changes(20), PAPER.few_changes()


class Reading(NamedTuple):
    """One answer to each of the four questions about the operators that the paper leaves open."""

    crossover: str = "one-point"
    mutation: str = "2/n"
    repair: str = "random"
    children: int = 2

    def algorithm(self, name: str, **parameters: float) -> Algorithm:
        """An algorithm as this reading has it. Only the MEANDS family has `children`."""
        settings = self._asdict()
        if name not in (MD, MEANDS):
            del settings["children"]
        return algorithm(name, **settings, **parameters)


DEFAULT = Reading()
LITTLE_VARIETY = Reading(mutation="one-bit", repair="zero")
"""Here the operators bring almost no variety, so a random parent has the most to add."""


def readings(
    crossovers: Iterable[str] = CROSSOVERS,
    mutations: Iterable[str] = MUTATIONS,
    repairs: Iterable[str] = ("random", "greedy", "zero"),
    children: Iterable[int] = (2, 1),
) -> tuple[Reading, ...]:
    """Every combination of these choices."""
    return tuple(Reading(*each) for each in product(crossovers, mutations, repairs, children))


READINGS = readings()


def main_grid(
    grid: Grid = PAPER, algorithms: Sequence[str] = SIX, **options: Unpack[Options]
) -> Results:
    """§5.1–5.4, with the coverage between DNSGA-II*, D-MEANDS and D-MEANDS-MD if all are run."""
    pairs = list(combinations(TRIO, 2)) if set(TRIO) <= set(algorithms) else []
    return measure(grid.problems(), list(algorithms), runs=grid.runs, pairs=pairs, **options)


def multiplier(items: int) -> int:
    """The paper's multiple of DNSGA-II*'s generations for the nearest number of items.

    >>> multiplier(50), multiplier(500)
    (10, 40)
    """
    return MULTIPLIERS[min(MULTIPLIERS, key=lambda size: abs(size - items))]


def longer_dnsga(grid: Grid = LONGER, **options: Unpack[Options]) -> list[pd.DataFrame]:
    """§5.2: DNSGA-II* with more generations. A table for each number of items."""
    usual = algorithm(STAR).generations
    return [
        run_study(
            replace(grid, items=(items,)).problems(),
            [algorithm(STAR, generations=usual * multiplier(items))],
            runs=grid.runs,
            **options,
        )
        for items in sorted(grid.items)
    ]


def intervals(
    grid: Grid = INTERVALS, generations: Sequence[int] = (100, 10_000), **options: Unpack[Options]
) -> Results:
    """§5.5: the hypervolume as each environment starts and ends, in runs of these lengths."""
    algorithms = [algorithm(name, generations=g) for g in generations for name in (MEANDS, MD)]
    return measure(
        grid.problems(), algorithms, runs=grid.runs, per_environment=True, starts=True, **options
    )


def operators(
    grid: Grid = SAMPLE, among: Sequence[Reading] = READINGS, **options: Unpack[Options]
) -> Results:
    """DNSGA-II*, D-MEANDS and D-MEANDS-MD under each reading, with the coverage between them."""
    trios = [[reading.algorithm(name) for name in TRIO] for reading in among]
    algorithms = {each.name: each for trio in trios for each in trio}
    pairs = [(x.name, y.name) for trio in trios for x, y in combinations(trio, 2)]
    return measure(grid.problems(), algorithms, runs=grid.runs, pairs=pairs, **options)


def balances(
    grid: Grid = SAMPLE,
    values: Sequence[float] = BALANCES,
    among: Sequence[Reading] = (DEFAULT, LITTLE_VARIETY),
    **options: Unpack[Options],
) -> pd.DataFrame:
    """D-MEANDS-MD with each value of B_MD, and always with 1, where it is D-MEANDS."""
    values = sorted({*values, 1.0})
    algorithms = [reading.algorithm(MD, balance=value) for reading in among for value in values]
    return run_study(grid.problems(), algorithms, runs=grid.runs, **options)


def equal_evaluations(
    grid: Grid = SAMPLE, budgets: Sequence[int] = BUDGETS, **options: Unpack[Options]
) -> dict[int, pd.DataFrame]:
    """For each budget, the algorithms with just that many evaluations, restocking included."""
    names = [STAR, MS, DDIS, MEANDS, MD]
    return {
        budget: run_study(grid.problems(), names, runs=grid.runs, evaluations=budget, **options)
        for budget in sorted(budgets)
    }


def bandwidths(
    grid: Grid = SAMPLE, values: Sequence[float] = BANDWIDTHS, **options: Unpack[Options]
) -> pd.DataFrame:
    """D-MEANDS-MD, and DDIS-MOEA/D-DE with each steepness of its sigmoid."""
    rivals = [algorithm(DDIS, bandwidth=value) for value in sorted(set(values))]
    return run_study(grid.problems(), [MD, *rivals], runs=grid.runs, **options)


def weak_coverage(grid: Grid = SAMPLE, **options: Unpack[Options]) -> Results:
    """Tables 9–11 with Eq. 8 taken literally: an equal solution counts as covered."""
    pairs = list(combinations(TRIO, 2))
    return measure(
        grid.problems(), list(TRIO), runs=grid.runs, pairs=pairs, strict=False, **options
    )


def random_order(grid: Grid = SAMPLE, **options: Unpack[Options]) -> pd.DataFrame:
    """Instances in which each change redraws an objective at random, not the next in turn."""
    problems = grid.redrawn("random", seed=1, change_order="random")
    return run_study(problems, list(TRIO), runs=grid.runs, **options)
