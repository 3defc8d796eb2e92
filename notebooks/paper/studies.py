"""The studies that more than one chapter makes. Each passes its `options` to the library's."""

from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from itertools import combinations
from typing import Any, NamedTuple

import pandas as pd

import dmeands as dm
from dmeands.report import Chapter
from dmeands.study import Results, measure
from dmeands.toolbox import DMeandsOnLists, as_dynamic, resolve_algorithm
from paper.printed import MD, MEANDS, STAR, TRIO
from paper.readings import SUM, Reading, measured
from paper.scenarios import Problems, most_changes, on_grid, with_scenarios

MULTIPLIERS = {30: 5, 50: 10, 100: 40}
"""By items, how many times its usual generations §5.2 gives DNSGA-II*."""
EQUAL_EVALUATIONS = {"paper": 100_000, "quick": 30_000}
"""By profile, what each algorithm gets where all get the same."""
EQUAL_RUNS = 20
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
    entered: dict[str, tuple[str, dm.Algorithm]] = {}
    labels = {
        reading: {_label(entered, name, given): name for name, given in lineup.items()}
        for reading, lineup in lineups.items()
    }
    algorithms = {label: algorithm for label, (_, algorithm) in entered.items()}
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


def _label(entered: dict[str, tuple[str, dm.Algorithm]], name: str, given: Any) -> str:
    """Enter a lineup's algorithm under its own name, or a longer one if another has that."""
    algorithm = resolve_algorithm(given) if isinstance(given, str) else given
    label = getattr(algorithm, "name", name)
    while entered.setdefault(label, (name, algorithm)) != (name, algorithm):
        label += "′"
    return label


def _relabelled(table: pd.DataFrame, names: Mapping[str, str], *columns: str) -> pd.DataFrame:
    renamed = table.assign(**{column: table[column].map(names) for column in columns})
    return renamed.dropna(subset=list(columns))


def equal_budget(chapter: Chapter, problems: Problems) -> dict[str, int]:
    """The `runs` and `evaluations` of the fair comparison, as arguments of a study."""
    if chapter.evaluations:
        return {"runs": chapter.runs, "evaluations": chapter.evaluations}
    usual = EQUAL_EVALUATIONS[chapter.profile]
    evaluations = usual if usual > restocking(problems) else 5 * restocking(problems)
    return {"runs": min(chapter.runs, EQUAL_RUNS), "evaluations": evaluations}


def restocking(problems: Problems) -> int:
    """What the MEANDS family spends on starting its environments, where these are most."""
    most = max(len(as_dynamic(problem).environments) for problem in problems.values())
    return most * dm.DMeands().sample


def at_both_budgets(
    chapter: Chapter, problems: Problems, algorithms: Mapping[str, Any], metrics: Mapping[str, Any]
) -> list[pd.DataFrame]:
    """Two studies: at equal evaluations, and at the chapter's budget (the printed generations)."""
    own = {"runs": chapter.runs, "evaluations": chapter.evaluations}
    options = {"metrics": {**SUM, **metrics}, **chapter.study_options}
    return [
        measured(dm.run_study(problems, algorithms, **budget, **options), chapter.hypervolume)
        for budget in (equal_budget(chapter, problems), own)
    ]


def on_lists(
    problems: Problems, algorithms: Mapping[str, dm.Algorithm], runs: int, **options: Any
) -> pd.DataFrame | None:
    """The two MEANDS algorithms with a list for each subset, as the paper has them, to be timed.

    Lists are dear, so they get the grid's instances with the most changes, up to the paper's sizes.
    """
    frequent = most_changes(problems)
    small = {
        name: problem
        for name in on_grid(frequent)
        if (problem := as_dynamic(frequent[name])).n_objectives <= 8 and problem.n_items <= 100
    }
    settings = [each.name for each in fields(dm.DMeands)]
    lists = {
        name: DMeandsOnLists(**{each: getattr(algorithms[name], each) for each in settings})
        for name in (MEANDS, MD)
    }
    return dm.run_study(small, lists, runs, **options) if small else None


def multiplier(items: int) -> int:
    """The paper's multiple of DNSGA-II*'s generations for the nearest number of items.

    >>> multiplier(50), multiplier(500)
    (10, 40)
    """
    return MULTIPLIERS[min(MULTIPLIERS, key=lambda size: abs(size - items))]


def longer_dnsga(
    problems: Problems, usual: Any, runs: int, evaluations: int | None = None, **options: Any
) -> list[pd.DataFrame]:
    """§5.2: DNSGA-II* with a multiple of its generations, or of `evaluations`. A study for each."""
    usual = usual.algorithm(STAR) if isinstance(usual, Reading) else usual
    groups: dict[int, dict[str, Any]] = {}
    for name, problem in problems.items():
        groups.setdefault(multiplier(as_dynamic(problem).n_items), {})[name] = problem
    options["metrics"] = SUM | options.get("metrics", {})
    studies = []
    for times, group in groups.items():
        longer = replace(usual, generations=usual.generations * times)
        budget = evaluations and evaluations * times
        studies.append(dm.run_study(group, [longer], runs, evaluations=budget, **options))
    return [study.assign(algorithm=STAR) for study in studies]


def between_changes(
    problems: Problems,
    algorithms: Mapping[str, Any] | Reading,
    generations: int,
    runs: int,
    **options: Any,
) -> Results:
    """§5.5: the hypervolume of those of the MEANDS family as each environment starts and ends."""
    if isinstance(algorithms, Reading):
        algorithms = {name: algorithms.algorithm(name) for name in (MEANDS, MD)}
    family = {
        name: replace(algorithm, generations=generations)
        for name, algorithm in algorithms.items()
        if isinstance(algorithm, dm.DMeands)
    }
    return measure(problems, family, runs, starts=True, metrics=SUM, **options)


def yardsticks(problems: Problems, **options: Any) -> Results:
    """Full-length runs of D-MEANDS-MD, which tell what each environment has to give."""
    return measure(problems, [MD], 3, per_environment=True, metrics=SUM, **options)


def control_points(environments: pd.DataFrame, full: pd.DataFrame | None = None) -> pd.DataFrame:
    """Figure 14's points, a row a run and point: 1 is the first environment's start, 2 its end.

    Volumes of different knapsacks do not compare. So each is also a `share` of the mean that the
    `full` runs of `yardsticks` reach in the same environment.
    """
    starts = environments.assign(hv=environments["start_hv"], point=1)
    points = pd.concat([starts, environments.assign(point=2)], ignore_index=True)
    points["point"] += 2 * points["environment"]
    if full is None:
        return points
    place = ["instance", "environment"]
    reached = points.join(full.groupby(place)["hv"].mean().rename("full"), on=place)["full"]
    return points.assign(share=points["hv"] / reached)
