"""Check the problems, algorithms, pairs and metrics that a study is given."""

import inspect
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from dmeands.algorithms.base import Algorithm
from dmeands.checks import one_of
from dmeands.inputs import resolve_algorithm, resolve_problem
from dmeands.problems.protocol import Problem
from dmeands.study.measurements import Metric
from dmeands.study.store.folder import VALUES

Problems = Mapping[str, Any]
"""The problems by name. Each is a static or dynamic knapsack, or a pymoo problem."""
Algorithms = Iterable[str | Algorithm] | Mapping[str, str | Algorithm]
Pairs = Iterable[Sequence[str | Algorithm]]
Metrics = Mapping[str, Metric]


def named_problems(problems: Problems) -> dict[str, Problem]:
    if not isinstance(problems, Mapping) or not problems:
        raise ValueError('problems must map at least one name to a problem: {"name": problem}')
    named = {}
    for name, problem in problems.items():
        try:
            named[_checked_name("an instance", name)] = resolve_problem(problem)
        except ValueError as error:
            raise ValueError(f"instance {name!r}: {error}") from None
    return named


def labelled_algorithms(algorithms: Algorithms) -> dict[str, Algorithm]:
    if isinstance(algorithms, Mapping):
        entries = [(label, resolve_algorithm(given)) for label, given in algorithms.items()]
    else:
        several = isinstance(algorithms, Iterable) and not isinstance(algorithms, str)
        listed: Any = algorithms if several else [algorithms]
        entries = [(algorithm.name, algorithm) for algorithm in map(resolve_algorithm, listed)]
    if not entries:
        raise ValueError("a study needs at least one algorithm")
    labels = Counter(_checked_name("an algorithm", label) for label, _ in entries)
    label, count = labels.most_common(1)[0]
    if count > 1:
        raise ValueError(
            f"{count} algorithms are called {label!r}: give each its own label, "
            'as in {"label": algorithm}'
        )
    return dict(entries)


def pairs_both_ways(pairs: Pairs, algorithms: Mapping[str, Algorithm]) -> list[tuple[str, ...]]:
    """The labels of each pair, as (x, y) and as (y, x)."""

    def label_of(given: str | Algorithm) -> str:
        if isinstance(given, Algorithm):
            labels = (label for label, algorithm in algorithms.items() if algorithm == given)
            given = next(labels, given.name)
        return one_of("algorithm in pairs", given, algorithms)

    found: list[tuple[str, ...]] = []
    for pair in pairs if isinstance(pairs, Iterable) else [pairs]:
        if isinstance(pair, str) or not isinstance(pair, Sequence) or len(pair) != 2:
            raise ValueError(f"pairs must be a list of (x, y) algorithms, not hold {pair!r}")
        x, y = map(label_of, pair)
        if x == y:
            raise ValueError(f"a pair needs two algorithms, not {x!r} twice")
        found += [(x, y), (y, x)]
    return list(dict.fromkeys(found))


def checked_metrics(metrics: Metrics | None, tables: Iterable[str]) -> dict[str, Metric]:
    """A metric may not take the name of a column that these tables of the study have."""
    if not isinstance(metrics, Mapping | None):
        raise ValueError('metrics must map names to functions of a front: {"name": function}')
    taken = {"instance", "algorithm", "seed", "environment", "warm_up"}
    for table in tables:
        taken |= VALUES[table].keys() - {"value"}
        if table == "offline":
            taken |= {"step", *(f"offline_{name}" for name in metrics or {})}
    for name, metric in (metrics or {}).items():
        if _checked_name("a metric", name) in taken or name.startswith("start_"):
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


def _checked_name(owner: str, name: object) -> str:
    # Half of a surrogate pair cannot be written to a file.
    if not isinstance(name, str) or not name or re.search("[\ud800-\udfff]", name):
        raise ValueError(f"the name of {owner} must be text, not {name!r}")
    return name
