"""The parameters of the chapters of §5, and the instances that they stand for."""

from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

import dmeands as dm
from dmeands import (
    CROSSOVERS,
    MAX_SUBSET_OBJECTIVES,
    MUTATIONS,
    PAPER_CHANGES,
    PAPER_ITEMS,
    PAPER_OBJECTIVES,
    REPAIRS,
)
from dmeands.report import (
    Chapter,
    Choice,
    File,
    Number,
    Parameter,
    Whole,
    counted,
    open_chapter,
    say,
)
from dmeands.study import with_sizes
from dmeands.toolbox import as_dynamic, instance_name
from paper.readings import HYPERVOLUMES, READINGS

Problems = Mapping[str, dm.Knapsack | dm.DynamicKnapsack]

SIZES = ["objectives", "items", "changes"]
PAPER_RUNS = 100
GRID: dict[str, Parameter] = {
    "objectives": Whole(PAPER_OBJECTIVES, (4, 6), least=2, most=MAX_SUBSET_OBJECTIVES),
    "items": Whole(PAPER_ITEMS, (30,), least=2),
    "changes": Whole(PAPER_CHANGES, (10, 20), least=0),
    "runs": Whole(PAPER_RUNS, 4, least=2),
}
_CHOICES: dict[str, Parameter] = {
    "reading": Choice("mixed", among=READINGS),
    "hypervolume": Choice("volume", among=HYPERVOLUMES),
    "crossover": Choice(among=CROSSOVERS),
    "mutation": Choice(among=MUTATIONS),
    "repair": Choice(among=REPAIRS),
    "balance": Number(most=1),
    "evaluations": Whole(),
    "seed": Whole(least=0),
    "instance": File(),
}


class GridInstance(dm.DynamicKnapsack):
    """One that `drawn` made for a place in the grid. No other stands in the paper's tables."""

    def __reduce__(self) -> tuple[Any, ...]:
        return dm.DynamicKnapsack, (self.environments,)  # A study's workers need only its numbers.


def open_replication(namespace: Mapping[str, Any], /, **own: Parameter) -> Chapter:
    """`open_chapter` with the parameters that all chapters of §5 take, and a chapter's `own`."""
    chapter = open_chapter(namespace, "Paper scale", **GRID | _CHOICES | own)
    if chapter.hypervolume == "sum":
        say("**On this page, *hypervolume* and HV are the sum of a front's coordinates.**")
    if chapter.instance and chapter.seed is not None:
        say("**`seed` has no effect: it draws instances, and `instance` is a file.**")
    return chapter


def instances(chapter: Chapter) -> dict[str, dm.DynamicKnapsack]:
    """The file `instance`, or else one instance for each of the chapter's sizes."""
    if chapter.instance:
        return {chapter.instance.stem: dm.read_instance(chapter.instance)}
    return drawn(chapter, chapter.seed)


def drawn(chapter: Chapter, seed: int | None, **sizes: list[int]) -> dict[str, dm.DynamicKnapsack]:
    """Our usual draws of the chapter's sizes, or with a `seed` others. No two share a stream."""
    axes = [sorted(sizes.get(size) or getattr(chapter, size)) for size in SIZES]
    if seed is None:
        problems = dm.paper_instances(*axes)
    else:
        problems = {
            f"{instance_name(m, n, ec)}-seed{seed}": dm.generate(
                m, n, ec, int(np.random.SeedSequence([seed, m, n, ec]).generate_state(1)[0])
            )
            for m, n, ec in product(*axes)
        }
    return {name: GridInstance(problem.environments) for name, problem in problems.items()}


def on_grid(problems: Problems) -> list[str]:
    """Those that stand in the paper's tables by their size: of each size, the first `drawn`."""
    first: dict[tuple[int, ...], str] = {}
    for name, problem in problems.items():
        if isinstance(problem, GridInstance):
            first.setdefault((problem.n_objectives, problem.n_items, problem.changes), name)
    return list(first.values())


def with_scenarios(table: pd.DataFrame, problems: Problems) -> pd.DataFrame:
    """Add each row's sizes, and whether its instance is `on_grid`."""
    return with_sizes(table, problems).assign(on_grid=table["instance"].isin(on_grid(problems)))


def most_changes(problems: Problems) -> Problems:
    """Those of the grid with the most changes, as in §5.3–5.5, and any that are off it."""
    return _with_most(problems, "changes")


def largest(problems: Problems) -> Problems:
    """Those of Figures 12 and 13, with the most items too."""
    return _with_most(most_changes(problems), "n_items")


def _with_most(problems: Problems, size: str) -> Problems:
    sizes = {name: getattr(as_dynamic(problems[name]), size) for name in on_grid(problems)}
    most = max(sizes.values(), default=0)
    return {name: problem for name, problem in problems.items() if sizes.get(name, most) == most}


def figure_14_instances(chapter: Chapter) -> Problems:
    """With three changes and, as in the paper, the middle number of objectives; or the file."""
    if chapter.instance:
        return instances(chapter)
    middle = sorted(chapter.objectives)[len(chapter.objectives) // 2]
    return drawn(chapter, chapter.seed, objectives=[middle], changes=[3])


def describe(table: pd.DataFrame) -> str:
    """
    >>> describe(pd.DataFrame({"instance": "a", "seed": [0, 1]}))
    '2 runs of each algorithm on 1 instance'
    """
    runs, count = (table[column].nunique() for column in ("seed", "instance"))
    return f"{counted(runs, 'run')} of each algorithm on {counted(count, 'instance')}"
