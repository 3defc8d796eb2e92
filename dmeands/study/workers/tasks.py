"""The work that a worker is sent, and what it sends back. It needs no files and no pandas."""

import copy
import platform
import random
import re
import sys
import time
import traceback
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from importlib.metadata import version
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dmeands.algorithms.base import Algorithm
from dmeands.global_randomness import watch_global_generators
from dmeands.problems.protocol import Problem
from dmeands.solve import Run, solve, trace
from dmeands.study import measurements, true_fronts
from dmeands.study.keys.fingerprints import digest, edited_since_import, source_fingerprint
from dmeands.study.keys.identity import rebuild
from dmeands.study.measurements import TABLES, FrontMeasure, Options, Values
from dmeands.study.true_fronts import TrueFront
from dmeands.study.workers.sending import OtherCodeError, Pickled

CHECKED_ENVIRONMENTS = 3
"""How many environments a check repeats, in a run with real variables.

It takes three, because a forecast has no effect before the second change.
"""

_LIBRARIES = ("dmeands", "numpy", "numba", "moocore")

Source = tuple[frozenset[str], str]
"""Modules of the package, and the fingerprint that they must have in a worker."""


@dataclass(frozen=True, eq=False)
class Experiment:
    """One table's measurement of an algorithm, or a pair, on an instance. Each seed gives a row."""

    table: str
    instance: str
    algorithms: tuple[str, ...]
    description: Mapping[str, str]
    """The columns of the store that say what its rows measure."""
    metric: str = ""

    @property
    def key(self) -> str:
        return self.description["key"]


class Measurement(NamedTuple):
    """One row, and what was noticed while it was made."""

    key: str
    seed: int
    values: Values
    environments: int
    """How many environments were measured: all of them, except in a check."""
    has_real_variables: bool
    global_draws: dict[str, list[str]]
    """The algorithms and metrics that drew from global generators, each with the generators."""


@dataclass(frozen=True)
class Failure:
    instance: str
    algorithm: str
    seed: int
    error: str
    traceback: str = field(default="", repr=False)

    def __str__(self) -> str:
        return f"{self.algorithm} failed on {self.instance} with seed {self.seed}: {self.error}"


@dataclass
class Outcome:
    measurements: list[Measurement] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    notes: list[tuple[str, str]] = field(default_factory=list)
    """The runs' notes, as pairs of an algorithm's label and a note."""
    seconds: float = 0.0


@dataclass(frozen=True, eq=False)
class Task:
    """Some experiments on one instance, for some seeds. They share their runs."""

    experiments: Sequence[Experiment]
    seeds: Sequence[int]
    problem: Pickled
    algorithms: Mapping[str, Pickled]
    """By label: a user's object, or the settings of one of the package's algorithms."""
    metrics: Mapping[str, Pickled]
    budget: Mapping[str, Any]
    options: Options
    source: Source
    true_fronts: Pickled | None = None
    is_check: bool = False
    """Whether the rows are only to be compared with published ones, so that a part is enough."""

    @property
    def instance(self) -> str:
        return self.experiments[0].instance

    def __call__(self) -> Outcome:
        if not isinstance(self.problem, Pickled):  # The task has come from another process.
            _check_source(*self.source)
            _give_dask_its_own_generator()
        outcome, started = Outcome(), time.perf_counter()
        for seed in self.seeds:
            self._measure_seed(seed, outcome)
        outcome.seconds = time.perf_counter() - started
        return outcome

    def _measure_seed(self, seed: int, outcome: Outcome) -> None:
        def note_failure(label: str, error: BaseException) -> None:
            if isinstance(error, OtherCodeError):
                raise error
            message = " ".join(f"{type(error).__name__}: {error}".split())
            failure = Failure(self.instance, label, seed, message, traceback.format_exc())
            outcome.failures.append(failure)

        runs, draws = {}, {}
        for label in self.algorithms:
            try:
                with watch_global_generators(warn=False) as watch:
                    runs[label] = self._run(label, seed)
                draws[label] = watch.drawn_from
                outcome.notes += [(label, note) for note in runs[label].notes]
            except (Exception, SystemExit) as error:
                note_failure(label, error)
        for experiment in self.experiments:
            if runs.keys() >= set(experiment.algorithms):
                try:
                    outcome.measurements.append(self._measure(experiment, seed, runs, draws))
                except (Exception, SystemExit) as error:
                    note_failure(experiment.algorithms[0], error)

    def _run(self, label: str, seed: int) -> Run:
        problem, algorithm = self.problem.value, self._algorithm(label)
        moments = {TABLES[each.table].moment for each in self.experiments}
        samples = self.options.offline if "offline" in moments else int("start" in moments)
        if self.is_check and len(problem.environments) > CHECKED_ENVIRONMENTS:
            steps = max(samples, 1)
            seen = trace(problem, self._algorithm(label), seed=seed, samples=steps, **self.budget)
            if _has_real_variables((first := next(seen)).front):
                snapshots = [first, *islice(seen, CHECKED_ENVIRONMENTS * (steps + 1) - 1)]
                fronts = [snapshot.front for snapshot in snapshots[steps :: steps + 1]]
                return Run(algorithm, fronts, snapshots[-1].evaluations, 0.0, snapshots=snapshots)
        if "seconds" in self.budget and isinstance(self.algorithms[label].value, str):
            _rehearse(problem, algorithm)
        return solve(problem, algorithm, seed=seed, progress=False, samples=samples, **self.budget)

    def _algorithm(self, label: str) -> Algorithm:
        """A new copy of the algorithm, so that nothing that one run changes reaches the next."""
        algorithm = self.algorithms[label].value
        if isinstance(algorithm, str):
            return rebuild(algorithm)
        with suppress(TypeError):  # An algorithm that holds something like a lock cannot be copied.
            return copy.deepcopy(algorithm)
        return algorithm

    def _measure(
        self,
        experiment: Experiment,
        seed: int,
        runs: Mapping[str, Run],
        draws: Mapping[str, list[str]],
    ) -> Measurement:
        run, *rival = (runs[label] for label in experiment.algorithms)
        if self.true_fronts and TABLES[experiment.table].needs_true_fronts:
            count = len(self.true_fronts.value)  # A check has only the first few.
            snapshots = [seen for seen in run.snapshots if seen.environment < count]
            run = replace(run, fronts=run.fronts[:count], snapshots=snapshots)
        drawn = {label: draws[label] for label in experiment.algorithms if draws[label]}
        with watch_global_generators(warn=False) as watch:
            values = self._values(experiment, run, *rival) | _versions_and_machine()
        if experiment.metric and watch.drawn_from:
            drawn[f"the metric {experiment.metric!r}"] = watch.drawn_from
        is_real = _has_real_variables(run.fronts[0])
        return Measurement(experiment.key, seed, values, len(run.fronts), is_real, drawn)

    def _values(self, experiment: Experiment, run: Run, rival: Run | None = None) -> Values:
        first = self.problem.value.first_measured
        if rival is not None:
            return measurements.measure_coverage(run, rival, self.options.strict, first)
        costs = {"evaluations": run.evaluations, "seconds": run.seconds}
        if experiment.table == "fronts":
            return costs | {"fronts": [front.objectives for front in run.fronts]}
        measure = self._front_measure(experiment)
        return costs | measurements.measure_run(run, measure, experiment.table, first)

    def _front_measure(self, experiment: Experiment) -> FrontMeasure:
        measure = TABLES[experiment.table].measure
        if measure == "summary":
            return measurements.summary_of
        if measure == "hv":
            return measurements.hypervolume_of
        if measure == "metric":
            name = experiment.metric
            return partial(measurements.metric_of, self.metrics[name].value, name)
        assert self.true_fronts is not None
        given = self.true_fronts.value, self.options.most_points
        if measure == "exact":
            return partial(true_fronts.against_exact_front, *given)
        return partial(true_fronts.distances_to_true_front, *given)


def _has_real_variables(front: Any) -> bool:
    return front.solutions.dtype.kind not in "biu"  # Booleans, and signed or unsigned integers.


def _rehearse(problem: Problem, algorithm: Algorithm) -> None:
    """Make a tiny run before a timed run.

    Numba's first calls in a process take tens of milliseconds, which would count against the
    budget.
    """
    budget = algorithm.startup_evaluations + algorithm.generation_size
    solve(problem.environments[0], algorithm, seed=0, evaluations=budget, progress=False)


def true_front_task(problem: Pickled, environment: int, source: Source) -> TrueFront:
    if not isinstance(problem, Pickled):
        _check_source(*source)
    return true_fronts.find_true_front(problem.value, environment)


def _give_dask_its_own_generator() -> None:
    """A Dask worker samples lists with `random`, in another thread, to estimate their size.

    The guard against global randomness would blame those draws on the run.
    """
    if (module := sys.modules.get("dask.sizeof")) and vars(module).get("random") is random:
        vars(module)["random"] = random.Random()


@cache
def _check_source(modules: frozenset[str], fingerprint: str) -> None:
    if source_fingerprint(modules) != fingerprint or edited_since_import(modules):
        raise OtherCodeError(
            f"a worker on {platform.node()} has another copy of dmeands, or its files were edited "
            "after the study or the worker started: give all of them the same version, and start "
            "them again"
        )


@cache
def _versions_and_machine() -> dict[str, str]:
    processor = platform.processor()
    with suppress(OSError):
        if model := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            processor = model[1]
    versions = [f"{name} {version(name)}" for name in _LIBRARIES]
    machine = [platform.system(), platform.machine(), processor, order_of_ties()]
    return {
        "versions": ", ".join([f"Python {platform.python_version()}", *versions]),
        "machine": ", ".join(filter(None, machine)),
    }


def order_of_ties() -> str:
    """A short name for the order in which NumPy sorts equal numbers on this processor."""
    return f"ties {digest(np.argsort(np.arange(200.0) % 3).tolist())[:6]}"
