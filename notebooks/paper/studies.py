"""The studies that more than one chapter makes. Each passes its `options` to the library's."""

from collections.abc import Iterable, Mapping
from itertools import combinations
from typing import Any, NamedTuple

import pandas as pd

import dmeands as dm
from dmeands.algorithms.registry import resolve_algorithm
from dmeands.problems.knapsack import as_dynamic
from dmeands.study import Results, measure
from paper.printed import MD, MEANDS, STAR, TRIO
from paper.readings import SUM, Reading
from paper.scenarios import Problems, most_changes, with_scenarios

MULTIPLIERS = {30: 5, 50: 10, 100: 40}
"""By items, how many times its usual generations §5.2 gives DNSGA-II*."""
_RUN = ["instance", "algorithm", "seed"]


class Outcome(NamedTuple):
    """One reading's tables, `with_scenarios`."""

    runs: pd.DataFrame
    """Those that have a coverage also have their last front's `last_hv` and `last_sum`."""
    coverage: pd.DataFrame


def side_by_side(
    problems: Problems,
    lineups: Mapping[str, Mapping[str, str | dm.Algorithm]],
    runs: int,
    paired: Iterable[str] = TRIO,
    paired_on: Problems | None = None,
    **options: Any,
) -> tuple[dict[str, Outcome], list[Results]]:
    """Run several readings' algorithms together, so that the ones they share run once.

    Coverage is measured among `paired`, by default on the instances with the most changes.
    Returns each lineup's outcome under its own labels, and the studies, for their provenance.
    """
    algorithms: dict[str, dm.Algorithm] = {}
    labels = {
        reading: {_label(algorithms, given): name for name, given in lineup.items()}
        for reading, lineup in lineups.items()
    }
    paired = list(paired)
    pairs = [
        pair
        for own in labels.values()
        for pair in combinations([label for label, name in own.items() if name in paired], 2)
    ]
    options["metrics"] = SUM | options.get("metrics", {})
    frequent = paired_on or most_changes(problems)
    studies = [measure(frequent, algorithms, runs, pairs=pairs, per_environment=True, **options)]
    if others := {name: problem for name, problem in problems.items() if name not in frequent}:
        studies.append(measure(others, algorithms, runs, **options))
    table = with_last(pd.concat([study.runs for study in studies]), studies[0].environments)
    table, coverage = (with_scenarios(each, problems) for each in (table, studies[0].coverage))
    outcomes = {
        reading: Outcome(_relabelled(table, own, "algorithm"), _relabelled(coverage, own, "x", "y"))
        for reading, own in labels.items()
    }
    return outcomes, studies


def with_last(runs: pd.DataFrame, environments: pd.DataFrame) -> pd.DataFrame:
    """Add both hypervolumes of each run's last front."""
    last = environments.drop_duplicates(_RUN, keep="last").set_index(_RUN)[["hv", "sum"]]
    return runs.join(last.add_prefix("last_"), on=_RUN).reset_index(drop=True)


def _label(algorithms: dict[str, dm.Algorithm], given: str | dm.Algorithm) -> str:
    """Enter an algorithm under its name, or under a longer one if another has that."""
    algorithm = resolve_algorithm(given)
    label = algorithm.name
    while algorithms.setdefault(label, algorithm) != algorithm:
        label += "′"
    return label


def _relabelled(table: pd.DataFrame, names: Mapping[str, str], *columns: str) -> pd.DataFrame:
    renamed = table.assign(**{column: table[column].map(names) for column in columns})
    return renamed.dropna(subset=list(columns))


def multiplier(items: int) -> int:
    """The paper's multiple of DNSGA-II*'s generations for the nearest number of items.

    >>> multiplier(50), multiplier(500)
    (10, 40)
    """
    return MULTIPLIERS[min(MULTIPLIERS, key=lambda size: abs(size - items))]


def longer_dnsga(
    problems: Problems, reading: Reading, runs: int, **options: Any
) -> list[pd.DataFrame]:
    """§5.2: DNSGA-II* with more generations. A study for each multiple."""
    groups: dict[int, dict[str, Any]] = {}
    for name, problem in problems.items():
        groups.setdefault(multiplier(as_dynamic(problem).n_items), {})[name] = problem
    usual = reading.algorithm(STAR).generations
    options["metrics"] = SUM | options.get("metrics", {})
    studies = [
        dm.run_study(group, [reading.algorithm(STAR, generations=usual * times)], runs, **options)
        for times, group in groups.items()
    ]
    return [study.assign(algorithm=STAR) for study in studies]


def between_changes(
    problems: Problems, reading: Reading, generations: int, runs: int, **options: Any
) -> Results:
    """§5.5: the hypervolume as each environment starts and ends."""
    algorithms = {name: reading.algorithm(name, generations=generations) for name in (MEANDS, MD)}
    return measure(problems, algorithms, runs, starts=True, metrics=SUM, **options)


def control_points(environments: pd.DataFrame) -> pd.DataFrame:
    """Figure 14's points, a row a run and point: 1 is the first environment's start, 2 its end."""
    starts = environments.assign(hv=environments["start_hv"], point=1)
    points = pd.concat([starts, environments.assign(point=2)], ignore_index=True)
    return points.assign(point=points["point"] + 2 * points["environment"])
