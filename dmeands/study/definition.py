"""What a study asks for: its checked arguments, and the experiments that they make."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from dmeands.algorithms.base import Algorithm
from dmeands.checks import flag, whole_number
from dmeands.problems.protocol import Problem
from dmeands.solve import check_run
from dmeands.study import arguments
from dmeands.study.arguments import Algorithms, Metrics, Pairs, Problems
from dmeands.study.keys.fingerprints import digest, source_fingerprint
from dmeands.study.keys.identity import Identity, find_patches, identify
from dmeands.study.keys.instances import beyond_digest
from dmeands.study.measurements import TABLES, Metric, Options, measuring_modules, method
from dmeands.study.workers.tasks import Experiment

MOST_RUNS = 1_000_000
MOST_STEPS = 1000

log = logging.getLogger("dmeands")


class Identities(NamedTuple):
    """The identity of each algorithm, metric and problem of a study, by its name."""

    algorithms: dict[str, Identity]
    metrics: dict[str, Identity]
    problems: dict[str, Identity]
    """Only problems that are code are here. A knapsack is known by a digest of its numbers."""

    def named(self) -> list[tuple[str, Identity]]:
        return [entry for group in self for entry in group.items()]


@dataclass(frozen=True, eq=False)
class Study:
    """A study's checked arguments. Nothing has been run."""

    problems: Mapping[str, Problem]
    algorithms: Mapping[str, Algorithm]
    runs: int
    budget: Mapping[str, Any]
    """The budget as a keyword of `solve`. If it is empty, each algorithm runs its generations."""
    pairs: list[tuple[str, ...]]
    metrics: Mapping[str, Metric]
    options: Options
    tables: Mapping[str, list[str]]
    """The tables of the store that are asked for, each with the names of its instances."""
    identities: Identities

    @property
    def modules(self) -> frozenset[str]:
        """The modules of this package that its results depend on."""
        used = [identity.modules for _, identity in self.identities.named()]
        return frozenset().union(*used, *map(measuring_modules, self.tables))


def define_study(
    problems: Problems,
    algorithms: Algorithms,
    runs: int = 100,
    *,
    evaluations: int | None = None,
    seconds: float | None = None,
    pairs: Pairs = (),
    strict: bool = True,
    starts: bool = False,
    offline: int = 0,
    true_fronts: bool = False,
    most_points: int | None = None,
    metrics: Metrics | None = None,
) -> Study:
    """Check the arguments of `measure`, and refuse any mistake before a run is made."""
    named, labelled = arguments.named_problems(problems), arguments.labelled_algorithms(algorithms)
    runs = whole_number("runs", runs, 1, MOST_RUNS)
    budget = _checked_budget(named, labelled, evaluations, seconds)
    both_ways = arguments.pairs_both_ways(pairs, labelled)
    if most_points is not None:
        most_points = whole_number("most_points", most_points, 1)
        if not true_fronts:
            raise ValueError("most_points thins the fronts only for true_fronts=True")
    offline = whole_number("offline", offline, 0, MOST_STEPS)
    options = Options(flag("strict", strict), offline, most_points)
    moments = {"end": True, "start": flag("starts", starts), "offline": offline > 0}
    true_fronts = flag("true_fronts", true_fronts)
    tables = _tables(named, moments, bool(both_ways), true_fronts, bool(metrics))
    checked = arguments.checked_metrics(metrics, ["coverage", "true_fronts", *tables])
    for name, problem in named.items():
        if not (checked or true_fronts) and problem.reference_point(0) is None:
            log.warning(
                f"{name} has no reference point, so its hv is NaN: "
                "give dmeands.pymoo.DynamicProblem(problem, reference=...)."
            )
    identities = _identify_all(named, labelled, checked)
    return Study(named, labelled, runs, budget, both_ways, checked, options, tables, identities)


def experiments_of(study: Study, table: str) -> Iterator[Experiment]:
    """One table's experiments, each with the key under which a store keeps its rows."""
    fingerprint = cache(source_fingerprint)
    more_about = cache(lambda name, users_code: beyond_digest(study.problems[name], users_code))
    budget = "".join(f"{count} {unit}" for unit, count in study.budget.items()) or "generations"

    def describe(instance: str, labels: tuple[str, ...], metric: str) -> dict[str, str]:
        problem = study.problems[instance]
        identities = [study.identities.algorithms[label] for label in labels]
        if metric:
            identities.append(study.identities.metrics[metric])
        if problem.digest is None:
            identities.append(study.identities.problems[instance])
        user_code = [identity.user_code for identity in identities]
        # Published rows are found by a digest of these values, in this order.
        what = {
            "instance_digest": problem.digest or user_code[-1],
            "settings": identities[0].settings,
            "rival_settings": identities[1].settings if len(labels) > 1 else "",
            "budget": budget,
            "method": method(table, problem.n_objectives, study.options),
            "user_code": digest(*user_code) if any(user_code) else "",
        }
        more = more_about(instance, any(user_code)) if problem.digest else []
        experiment = digest(table, *what.values(), *more)
        modules = frozenset(measuring_modules(table)).union(*(i.modules for i in identities))
        code = fingerprint(modules)
        libraries = [version for identity in identities for version in identity.libraries]
        names = {"instance": instance, "algorithm": labels[0], "rival": "".join(labels[1:])}
        key = digest(experiment, code, *libraries)
        return names | what | {"metric": metric, "code": code, "experiment": experiment, "key": key}

    subjects = study.pairs if table == "coverage" else [(label,) for label in study.algorithms]
    for metric in study.metrics if TABLES[table].measure == "metric" else [""]:
        for instance in study.tables[table]:
            for labels in subjects:
                description = describe(instance, labels, metric)
                yield Experiment(table, instance, labels, description, metric)


def _checked_budget(
    problems: Mapping[str, Problem],
    algorithms: Mapping[str, Algorithm],
    evaluations: int | None,
    seconds: float | None,
) -> dict[str, Any]:
    # The longest problem goes first, so that the budget that an error suggests suits them all.
    for name in sorted(problems, key=lambda name: -len(problems[name].environments)):
        for label, algorithm in algorithms.items():
            try:
                check_run(problems[name], algorithm, evaluations=evaluations, seconds=seconds)
            except ValueError as error:
                raise ValueError(f"{label!r} on {name!r}: {error}") from None
    if evaluations is not None:
        return {"evaluations": int(evaluations)}
    return {} if seconds is None else {"seconds": float(seconds)}


def _tables(
    problems: Mapping[str, Problem],
    moments: Mapping[str, bool],
    pairs: bool,
    true_fronts: bool,
    metrics: bool,
) -> dict[str, list[str]]:
    """The tables that are asked for, each with the instances on which it can be measured."""
    instances = {"summary": list(problems), "hv": list(problems)}
    if pairs:
        instances["coverage"] = list(problems)
    if metrics:
        instances["metric"] = list(problems)
    if true_fronts:
        instances["exact"] = [name for name in problems if problems[name].true_front_is_exact]
        instances["distances"] = [name for name in problems if name not in instances["exact"]]
    return {
        table: instances[measure]
        for table, (measure, moment) in TABLES.items()
        if instances.get(measure) and moments[moment]
    }


def _identify_all(
    problems: Mapping[str, Problem],
    algorithms: Mapping[str, Algorithm],
    metrics: Mapping[str, Metric],
) -> Identities:
    patches = cache(find_patches)
    identities = Identities(
        {label: identify(algorithm, patches) for label, algorithm in algorithms.items()},
        {name: identify(metric, patches) for name, metric in metrics.items()},
        {name: identify(each, patches) for name, each in problems.items() if each.digest is None},
    )
    for name, identity in identities.named():
        if identity.unreadable:
            log.warning(
                f"{name} uses {' and '.join(identity.unreadable)}, so a study cannot tell "
                "whether it would give the same again: its results are computed anew each time."
            )
    return identities
