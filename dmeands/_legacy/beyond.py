"""The studies on many objectives, equal time and true fronts, which the paper's §6 asks for.

Each takes a grid, by default the one that the book shows at the paper's scale, and the options of
`dm.run_study`. Those that measure time use one worker, so that runs do not slow each other.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple, Unpack

import numpy as np
import pandas as pd

from dmeands._legacy.experiments import Grid, Options
from dmeands._legacy.printed import MD, MEANDS
from dmeands.algorithms.meands import DMeands
from dmeands.algorithms.subset_lists import DMeandsOnLists
from dmeands.parts.archive.subset_archive import SubsetArchive
from dmeands.problems.generator import instance_size
from dmeands.study import Results, compare, measure, run_study
from dmeands.study.statistics import LOWER_IS_BETTER, with_holm

SCALING = Grid(objectives=tuple(range(4, 21, 2)), items=(100,), changes=(20,), runs=3)
TIMED = Grid(objectives=(4, 8), items=(100,), changes=(20,), runs=10)
SOLVABLE = Grid(items=(30,), changes=(10,))

# Those of the first release, whose chapters must not grow with the library.
ALGORITHMS = (
    *("d-meands-md", "d-meands", "meands", "dnsga2-star", "dnsga2-plus", "dnsga2-a", "dnsga2-b"),
    *("ms-moea", "ddis-moead-de", "guided", "guided-greedy"),
)
LIST_OBJECTIVES = 12
LIMITS = (0.05, 1.0)
FIELD_RUNS = 20
ONE_PASS, LISTS = "One archive", "A list for each subset"


class Scaling(NamedTuple):
    """A study for each way to keep the subsets; the lists have none if no instance suits them."""

    one_environment: list[pd.DataFrame]
    whole_runs: list[pd.DataFrame]


def many_objectives(
    grid: Grid = SCALING, list_objectives: int = LIST_OBJECTIVES, **options: Unpack[Options]
) -> Scaling:
    """D-MEANDS-MD on one archive and on lists: in whole runs, and in one environment of such a run.

    The lists go up to `list_objectives` in one environment, and to four fewer in whole runs, which
    take them about as long.
    """
    options["workers"] = 1

    def studies(grid: Grid, generations: int, most: int) -> list[pd.DataFrame]:
        few = replace(grid, objectives=[m for m in grid.objectives if m <= most])
        sides = ((grid, ONE_PASS, DMeands), (few, LISTS, DMeandsOnLists))
        return [
            run_study(each.problems(), {name: kind(generations=generations)}, grid.runs, **options)
            for each, name, kind in sides
            if each.objectives
        ]

    return Scaling(
        studies(replace(grid, changes=(0,)), generations_an_environment(grid), list_objectives),
        studies(grid, DMeands.generations, list_objectives - 4),
    )


def generations_an_environment(grid: Grid) -> int:
    return DMeands.generations // (max(grid.changes) + 1)


def by_objectives(tables: Iterable[pd.DataFrame], metric: str) -> pd.DataFrame:
    """The median of a metric, with a row for each number of objectives and a column a side."""
    runs = pd.concat(tables)
    runs["objectives"] = [instance_size(name)[0] for name in runs["instance"]]
    medians = runs.pivot_table(metric, "objectives", "algorithm", "median")
    return medians.reindex(columns=[ONE_PASS, LISTS])


def bytes_held(grid: Grid = SCALING, list_objectives: int = LIST_OBJECTIVES) -> pd.DataFrame:
    """The bytes in use after one environment's search, in the layout of `by_objectives`.

    The lists' entries are counted from the archive that the search ends with, as filling them would
    take far longer. Spare room, and solutions that have been beaten, count for neither.
    """
    held = {}
    for problem in replace(grid, changes=(0,)).problems().values():
        m = problem.n_objectives
        search = DMeands().start(problem.environments[0], np.random.default_rng(0))
        search.evolve(search.settings.generation_size * generations_an_environment(grid))
        members, columns, subsets = search.archive.members, search.archive.columns, search.subsets
        lane = (columns.narrow if columns.is_narrow else columns.wide).itemsize
        kept = [each for each in (members, *subsets) if isinstance(each, np.ndarray)]
        held[m] = {ONE_PASS: len(members) * m * lane + sum(each.nbytes for each in kept)}
        if m <= list_objectives:
            archive = SubsetArchive(m, search.problem.span)
            archive.offer(members[:, :m], range(len(members)))
            lengths = np.array([len(archive.members(mask)) for mask in subsets.masks.tolist()])
            arrays = members, lengths, subsets.masks, subsets.scores
            held[m][LISTS] = lengths.sum() * np.int32().nbytes + sum(a.nbytes for a in arrays)
    return pd.DataFrame(held, [ONE_PASS, LISTS], dtype=float).T.rename_axis("objectives")


def equal_time(
    grid: Grid = TIMED,
    limits: Sequence[float] = LIMITS,
    algorithms: Sequence[str] = ALGORITHMS,
    **options: Unpack[Options],
) -> dict[float, pd.DataFrame]:
    """For each limit, the algorithms with that many seconds a run. Use a quiet machine."""
    options["workers"] = 1
    return {
        limit: run_study(grid.problems(), algorithms, grid.runs, seconds=limit, **options)
        for limit in sorted(limits)
    }


class Convergence(NamedTuple):
    pair: Results
    """D-MEANDS and D-MEANDS-MD, with the coverage between them."""
    field: Results
    """The other algorithms."""


def true_fronts(grid: Grid = SOLVABLE, **options: Unpack[Options]) -> Convergence:
    """Every algorithm against the exact fronts. Only the close pair needs all of the runs."""
    pair, problems = [MEANDS, MD], grid.problems()
    field = [name for name in ALGORITHMS if name not in pair]
    return Convergence(
        *(
            measure(
                problems,
                names,
                runs,
                pairs=pairs,
                true_fronts=True,
                per_environment=True,
                **options,
            )
            for names, runs, pairs in (
                (pair, grid.runs, [pair]),
                (field, min(grid.runs, FIELD_RUNS), []),
            )
        )
    )


def with_purity(results: Results) -> pd.DataFrame:
    """The runs, with the share of their own solutions that are optimal, relative to the average.

    That share is `share_found / front_size` times the size of the true front, which cancels when
    it is divided by its mean over the environment's runs. Environments in which no run found an
    optimal solution count as average.
    """
    each, run = results.environments, ["instance", "algorithm", "seed"]
    scaled = each["share_found"] / each["front_size"]
    relative = scaled / scaled.groupby([each["instance"], each["environment"]]).transform("mean")
    purity = each.assign(purity=relative.fillna(1.0)).groupby(run)["purity"].mean()
    return results.runs.join(purity, on=run)


def advantages(runs: pd.DataFrame, x: str, y: str, metrics: Sequence[str]) -> pd.DataFrame:
    """`compare` on several metrics, with Holm's correction over them all.

    `gain` is how much better x's mean is, as a share of y's, give or take `margin`.
    """
    tests = pd.concat(
        [compare(runs, x, y, metric).assign(metric=metric) for metric in metrics], ignore_index=True
    )
    sign = np.where(tests["metric"].isin(LOWER_IS_BETTER), -1, 1)
    return with_holm(tests).assign(
        gain=sign * (tests["ratio"] - 1),
        margin=((tests["high"] - tests["difference"]) / tests["mean_y"]).fillna(0),
    )
