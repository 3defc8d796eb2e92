"""What a study asks for: its series of measurements, and the key that each is stored under."""

import inspect
import logging
import re
import sys
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from dmeands.algorithms.base import Algorithm
from dmeands.algorithms.registry import resolve_algorithm
from dmeands.checks import flag, one_of, whole_number
from dmeands.problems.knapsack import DynamicKnapsack, as_dynamic
from dmeands.solve import check_run
from dmeands.study.keys.fingerprints import digest, source_fingerprint
from dmeands.study.keys.identity import Identity, find_patches, identify
from dmeands.study.keys.instances import beyond_digest
from dmeands.study.measurements import Metric, measuring_modules, method
from dmeands.study.store.folder import VALUES
from dmeands.study.workers.tasks import Batch, Pickled, Wanted

Problems = Mapping[str, Any]
"""By name: knapsacks, static or dynamic, or pymoo's problems."""
Algorithms = Iterable[str | Algorithm] | Mapping[str, str | Algorithm]

Metrics = Mapping[str, Metric]

MOST_RUNS = 1_000_000
_COLUMNS = {"instance", "algorithm", "seed", "environment"}.union(*VALUES.values()) - {"value"}


@dataclass(frozen=True)
class Series:
    """The rows of one table for an instance and an algorithm (or a pair): one row a seed."""

    table: str
    instance: str
    algorithms: tuple[str, ...]
    description: Mapping[str, str]
    metric: str = ""

    @property
    def key(self) -> str:
        return self.description["key"]


class Plan:
    """A study's checked arguments. Nothing has been run."""

    def __init__(
        self,
        problems: Problems,
        algorithms: Algorithms,
        runs: int,
        *,
        evaluations: int | None = None,
        seconds: float | None = None,
        pairs: Iterable[Sequence[str | Algorithm]] = (),
        strict: bool = True,
        starts: bool = False,
        true_fronts: bool = False,
        metrics: Metrics | None = None,
    ) -> None:
        self.metrics = _checked(metrics)
        self.problems, self.algorithms = named_problems(problems), _labelled(algorithms)
        self.runs, self.strict = whole_number("runs", runs, 1, MOST_RUNS), flag("strict", strict)
        for problem in self.problems.values():
            for algorithm in self.algorithms.values():
                check_run(problem, algorithm, evaluations=evaluations, seconds=seconds)
        self.budget: dict[str, Any] = {}
        if evaluations is not None:
            self.budget = {"evaluations": int(evaluations)}
        elif seconds is not None:
            self.budget = {"seconds": float(seconds)}
        if flag("starts", starts) and self.budget:
            raise ValueError("starts=True needs the algorithms' own generations as the budget")

        patches = cache(find_patches)
        self.identities = {label: identify(a, patches) for label, a in self.algorithms.items()}
        self._of_metrics = {name: identify(m, patches) for name, m in self.metrics.items()}
        self.pymoo_problems = {
            name: identify(problem, patches)
            for name, problem in self.problems.items()
            if not isinstance(problem, DynamicKnapsack)
        }
        for name in self.pymoo_problems:
            _check_pymoo_study(name, self.algorithms, starts or true_fronts)
            self.problems[name].check_time()
            if self.problems[name].reference is None and not self.metrics:
                logging.getLogger("dmeands").warning(
                    f"{name} has no reference point, so its hv is NaN: "
                    "give dmeands.pymoo.DynamicProblem(problem, reference=...)."
                )
        named = [*self.identities.items(), *self._of_metrics.items(), *self.pymoo_problems.items()]
        everything = [identity for _, identity in named]
        for name, identity in named:
            if identity.unreadable:
                logging.getLogger("dmeands").warning(
                    f"{name} uses {' and '.join(identity.unreadable)}, so a study cannot tell "
                    "whether it would give the same again: its results are computed anew each time."
                )
        self.patched = [name for identity in everything for name in identity.patched]
        singles = [(label,) for label in self.algorithms]
        asked: dict[str, Sequence[tuple[str, ...]]] = {
            "runs": singles,
            "coverage": self._both_ways(pairs),
            "starts": singles if starts else [],
            "true_fronts": singles if flag("true_fronts", true_fronts) else [],
            "metrics": singles if self.metrics else [],
            "start_metrics": singles if self.metrics and starts else [],
        }
        self.tables = [table for table, subjects in asked.items() if subjects]
        self.modules = frozenset().union(
            *map(measuring_modules, self.tables), *(i.modules for i in everything)
        )
        self.source = self.modules, source_fingerprint(self.modules)
        self._fingerprint = cache(source_fingerprint)
        self._subject = cache(self._describe_subject)
        self._beyond_digest = cache(beyond_digest)
        self.series = [
            self._series(table, instance, labels, metric)
            for table in self.tables
            for metric in (self.metrics if "value" in VALUES[table] else [""])
            for instance in self.problems
            for labels in asked[table]
        ]
        self.problem_pickles = {name: Pickled(p, name) for name, p in self.problems.items()} | {
            name: _pickled(self.problems[name], name, identity)
            for name, identity in self.pymoo_problems.items()
        }
        self.algorithm_pickles = {
            label: _pickled(self.algorithms[label], label, identity)
            for label, identity in self.identities.items()
        }
        self.metric_pickles = {
            name: _pickled(self.metrics[name], f"the metric {name!r}", identity)
            for name, identity in self._of_metrics.items()
        }

    def batch(
        self, series: Sequence[Series], seeds: Sequence[int], true_fronts: Pickled | None = None
    ) -> Batch:
        """The task that measures some series of one instance."""
        instance = series[0].instance
        return Batch(
            instance,
            self.problem_pickles[instance],
            {label: self.algorithm_pickles[label] for s in series for label in s.algorithms},
            {s.metric: self.metric_pickles[s.metric] for s in series if s.metric},
            [Wanted(s.key, s.table, s.algorithms, s.metric) for s in series],
            seeds,
            self.budget,
            self.strict,
            true_fronts,
            self.source,
        )

    def _series(self, table: str, instance: str, labels: tuple[str, ...], metric: str) -> Series:
        problem = self.problems[instance]
        identity = self.pymoo_problems.get(instance)
        numbers = identity.user_code if identity else problem.digest
        subject, code, libraries = self._subject(
            table, labels, metric, problem.n_objectives, identity
        )
        more = () if identity else self._beyond_digest(problem, bool(subject["user_code"]))
        name = digest(table, numbers, *subject.values(), *more)
        description = subject | {
            "instance": instance,
            "algorithm": labels[0],
            "rival": "".join(labels[1:]),
            "metric": metric,
            "instance_digest": numbers,
            "code": code,
            "experiment": name,
            "key": digest(name, code, *libraries),
        }
        return Series(table, instance, labels, description, metric)

    def _describe_subject(
        self,
        table: str,
        labels: tuple[str, ...],
        metric: str,
        objectives: int,
        problem: Identity | None,
    ) -> tuple[dict[str, str], str, list[str]]:
        """What a series has in common with those of other instances."""
        identities = [self.identities[name] for name in labels]
        identities += [self._of_metrics[metric]] if metric else []
        identities += [problem] if problem else []
        modules = frozenset(measuring_modules(table)).union(*(i.modules for i in identities))
        user_code = [identity.user_code for identity in identities]
        subject = {
            "settings": identities[0].settings,
            "rival_settings": identities[1].settings if labels[1:] else "",
            "budget": "".join(f"{n} {unit}" for unit, n in self.budget.items()) or "generations",
            "method": method(table, objectives, self.strict),
            "user_code": digest(*user_code) if any(user_code) else "",
        }
        return subject, self._fingerprint(modules), [v for i in identities for v in i.libraries]

    def _both_ways(self, pairs: Iterable[Sequence[str | Algorithm]]) -> list[tuple[str, ...]]:
        found: list[tuple[str, ...]] = []
        for pair in pairs if isinstance(pairs, Iterable) else [pairs]:
            if isinstance(pair, str) or not isinstance(pair, Sequence) or len(pair) != 2:
                raise ValueError(f"pairs must be a list of (x, y) algorithms, not hold {pair!r}")
            x, y = (self._label_of(given) for given in pair)
            if x == y:
                raise ValueError(f"a pair needs two algorithms, not {x!r} twice")
            found += [(x, y), (y, x)]
        return list(dict.fromkeys(found))

    def _label_of(self, given: str | Algorithm) -> str:
        if isinstance(given, Algorithm):
            labels = (label for label, algorithm in self.algorithms.items() if algorithm == given)
            given = next(labels, given.name)
        return one_of("algorithm in pairs", given, self.algorithms)


def _pickled(value: object, name: str, identity: Identity) -> Pickled:
    if not identity.user_code:
        return Pickled(identity.settings)
    modules = sorted((identity.user_modules & sys.modules.keys()) - {"__main__"})
    return Pickled(value, name, [sys.modules[module] for module in modules])


def _checked(metrics: Metrics | None) -> dict[str, Metric]:
    if not isinstance(metrics, Mapping | None):
        raise ValueError('metrics must map names to functions of a front: {"name": function}')
    for name, metric in (metrics or {}).items():
        if _text("a metric", name) in _COLUMNS or name.startswith("start_"):
            raise ValueError(f"a study has its own use for the column {name!r}: rename the metric")
        if not callable(metric):
            raise ValueError(f"the metric {name!r} must be a function of a front, not {metric!r}")
        try:
            inspect.signature(metric).bind("front")
        except ValueError:  # A compiled function may have no signature.
            pass
        except TypeError as error:
            raise ValueError(f"the metric {name!r} must take a front alone: {error}") from None
    return dict(metrics or {})


def named_problems(problems: Problems) -> dict[str, Any]:
    if not isinstance(problems, Mapping) or not problems:
        raise ValueError('problems must map at least one name to a problem: {"name": problem}')
    named = {}
    for name, problem in problems.items():
        try:
            named[_text("an instance", name)] = _as_problem(problem)
        except ValueError as error:
            raise ValueError(f"instance {name!r}: {error}") from None
    return named


def _is_from_pymoo(value: object) -> bool:
    """Told without importing pymoo, which is optional."""
    return any(
        kind.__module__.startswith(("pymoo.", "dmeands.pymoo.")) for kind in type(value).__mro__
    )


def _as_problem(given: Any) -> Any:
    if not _is_from_pymoo(given):
        return as_dynamic(given)
    from dmeands.pymoo import DynamicProblem

    return given if isinstance(given, DynamicProblem) else DynamicProblem(given)


def _as_algorithm(given: Any) -> Algorithm:
    if isinstance(given, Algorithm) or not _is_from_pymoo(given):
        return resolve_algorithm(given)
    from dmeands import pymoo

    return pymoo.as_algorithm(given)


def _check_pymoo_study(
    name: str, algorithms: Mapping[str, Algorithm], needs_knapsacks: bool
) -> None:
    if needs_knapsacks:
        raise ValueError(f"starts and true_fronts are for knapsacks, and {name!r} is pymoo's")
    if ours := [label for label, algorithm in algorithms.items() if not _is_from_pymoo(algorithm)]:
        raise ValueError(
            f"{ours[0]!r} solves only knapsacks, and {name!r} is a pymoo problem: "
            "use one of pymoo's algorithms, or dmeands.pymoo.DMeandsMD()"
        )


def _labelled(algorithms: Algorithms) -> dict[str, Algorithm]:
    if isinstance(algorithms, Mapping):
        entries = [(label, _as_algorithm(given)) for label, given in algorithms.items()]
    else:
        several = isinstance(algorithms, Iterable) and not isinstance(algorithms, str)
        listed: Any = algorithms if several else [algorithms]
        entries = [(algorithm.name, algorithm) for algorithm in map(_as_algorithm, listed)]
    if not entries:
        raise ValueError("a study needs at least one algorithm")
    label, count = Counter(_text("an algorithm", label) for label, _ in entries).most_common(1)[0]
    if count > 1:
        raise ValueError(
            f"{count} algorithms are called {label!r}: give each its own label, "
            'as in {"label": algorithm}'
        )
    return dict(entries)


def _text(owner: str, name: object) -> str:
    if not isinstance(name, str) or not name or re.search("[\ud800-\udfff]", name):
        raise ValueError(f"the name of {owner} must be text, not {name!r}")
    return name
