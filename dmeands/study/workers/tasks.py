"""The work that a worker is sent, and what it sends back. It needs no files and no pandas."""

import copy
import io
import pickle
import platform
import re
import time
import traceback
import zlib
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache, partial
from importlib.metadata import version
from pathlib import Path
from types import FunctionType
from typing import Any, NamedTuple

import cloudpickle
from numba.core.dispatcher import Dispatcher

from dmeands.algorithms.base import Algorithm
from dmeands.compiled import inline
from dmeands.problems.knapsack import DynamicKnapsack
from dmeands.solve import solve
from dmeands.study import measurements
from dmeands.study.keys.fingerprints import edited_since_import, source_fingerprint
from dmeands.study.keys.identity import rebuild
from dmeands.study.measurements import Values
from dmeands.study.true_fronts import TrueFront, find_true_front, measure_against

_LIBRARIES = ("dmeands", "numpy", "numba", "moocore")
_PYTHON = ".".join(platform.python_version_tuple()[:2])


class Pickled:
    """A value that is pickled at most once, however many tasks carry it."""

    def __init__(self, value: Any, name: str = "", by_value: Sequence[Any] | None = None) -> None:
        """A value that holds users' code has `by_value`: the modules to send along with it."""
        self.value, self._name, self._by_value = value, name, by_value

    @cached_property
    def content(self) -> bytes:
        registered = cloudpickle.list_registry_pickle_by_value()
        modules = [module for module in self._by_value or () if module.__name__ not in registered]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            # Protocol 5 keeps arrays read-only, as the compiled code expects.
            _Pickler(stream := io.BytesIO(), protocol=5).dump(self.value)
            return zlib.compress(stream.getvalue(), 1)
        except Exception as error:
            raise ValueError(
                f"{self._name} cannot be sent to a worker ({error}); workers=1 runs it here"
            ) from None
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Received, (self.content, "" if self._by_value is None else _PYTHON)


class _Pickler(cloudpickle.Pickler):
    """Sends a user's `functools.cache` and `inline` functions whole, with what decorates them."""

    def reducer_override(self, value: Any) -> Any:
        is_cached = type(value) is type(_unpacked)
        if is_cached or isinstance(value, Dispatcher):
            sent_whole = {"__main__", *cloudpickle.list_registry_pickle_by_value()}
            if value.__module__ in sent_whole and is_cached:
                return _cached, (value.__wrapped__, value.cache_parameters())
            if value.__module__ in sent_whole:  # Numba's own pickler would not know `inline`.
                return _compiled, (type(value), value._reduce_states())
        reduced = super().reducer_override(value)
        if isinstance(value, FunctionType) and reduced is not NotImplemented:
            *making, set_state = reduced
            if getattr(value, "is_inline", False):
                return *making, partial(_inlined, set_state)
        return reduced


def _compiled(kind: Any, states: dict[str, Any]) -> Callable:
    return kind._rebuild(**states)


def _inlined(set_state: Callable, function: Callable, state: Any) -> None:
    set_state(function, state)
    inline(function)


def _cached(function: Callable, parameters: dict[str, Any]) -> Callable:
    return lru_cache(**parameters)(function)


class _Received(NamedTuple):
    content: bytes
    python: str
    """The version that its bytecode is for, if it has any."""

    @property
    def value(self) -> Any:
        if self.python not in ("", _PYTHON):
            raise OtherCodeError(
                f"a worker on {platform.node()} has Python {_PYTHON}, and your own code can be "
                f"sent only to Python {self.python}"
            )
        return _unpacked(self.content)


@lru_cache(maxsize=48)
def _unpacked(content: bytes) -> Any:
    return pickle.loads(zlib.decompress(content))


class Wanted(NamedTuple):
    """One row for one of the store's tables, from the algorithms with these labels."""

    key: str
    table: str
    algorithms: tuple[str, ...]
    metric: str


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
    rows: list[Values]
    failures: list[Failure]
    seconds: float


class OtherCodeError(RuntimeError):
    """A worker's copy of the package is not the one that the study's keys stand for."""


@dataclass(frozen=True, eq=False)
class Batch:
    """The same measurements on one instance, for a few seeds. Each run is made once."""

    instance: str
    problem: Pickled
    algorithms: Mapping[str, Pickled]
    """By label: a user's object, or the settings of one of the package's."""
    metrics: Mapping[str, Pickled]
    wanted: Sequence[Wanted]
    seeds: Sequence[int]
    budget: Mapping[str, Any]
    strict: bool
    true_fronts: Pickled | None
    source: tuple[frozenset[str], str]
    """Modules of the package, and the fingerprint that they must have in a worker."""

    def __call__(self) -> Outcome:
        if not isinstance(self.problem, Pickled):
            _check_source(*self.source)
        outcome, started = Outcome([], [], 0.0), time.perf_counter()
        for seed in self.seeds:
            self._measure_seed(seed, outcome)
        outcome.seconds = time.perf_counter() - started
        return outcome

    def _measure_seed(self, seed: int, outcome: Outcome) -> None:
        made: dict[tuple[str, bool], Any] = {}
        failed: set[str] = set()
        for wanted in self.wanted:
            if not failed.isdisjoint(wanted.algorithms):
                continue
            starts = wanted.table in ("starts", "start_metrics")
            try:
                for label in wanted.algorithms:
                    if (label, starts) not in made:
                        made[label, starts] = self._run(label, seed, starts)
                values = self._values(wanted, *(made[each, starts] for each in wanted.algorithms))
                outcome.rows.append({"key": wanted.key, "seed": seed, **values, **_surroundings()})
            except OtherCodeError:
                raise
            except (Exception, SystemExit) as error:
                if not wanted.metric or (label, starts) not in made:
                    failed.add(label)
                message = " ".join(f"{type(error).__name__}: {error}".split())
                outcome.failures.append(
                    Failure(self.instance, label, seed, message, traceback.format_exc())
                )

    def _run(self, label: str, seed: int, starts: bool) -> Any:
        """A run, or the fronts with which its environments start."""
        problem, algorithm = self.problem.value, self._algorithm(label)
        if starts:
            return measurements.starting_fronts(problem, algorithm, seed)
        if not isinstance(problem, DynamicKnapsack):
            return problem.solve(algorithm, seed=seed, **self.budget)
        if "seconds" in self.budget and isinstance(self.algorithms[label].value, str):
            _rehearse(problem, algorithm)
        return solve(problem, algorithm, seed=seed, progress=False, **self.budget)

    def _values(self, wanted: Wanted, made: Any, rival: Any = None) -> Values:
        if wanted.metric:
            fronts = made.fronts if wanted.table == "metrics" else made
            metric = self.metrics[wanted.metric].value
            return measurements.measure_with(metric, wanted.metric, fronts)
        if wanted.table == "runs":
            return measurements.measure_run(made)
        if wanted.table == "fronts":  # For `collect_fronts`; no store has this table.
            fronts = [front.objectives for front in made.fronts]
            return {"fronts": fronts, "evaluations": made.evaluations, "seconds": made.seconds}
        if wanted.table == "starts":
            return measurements.measure_starts(made)
        if wanted.table == "coverage":
            return measurements.measure_coverage(made, rival, self.strict)
        assert self.true_fronts is not None
        return measure_against(made.fronts, self.true_fronts.value)

    def _algorithm(self, label: str) -> Algorithm:
        """A copy, so that nothing that one run leaves on the settings reaches the next."""
        algorithm = self.algorithms[label].value
        if isinstance(algorithm, str):
            return rebuild(algorithm)
        with suppress(TypeError):  # It holds something like a lock.
            return copy.deepcopy(algorithm)
        return algorithm


def _rehearse(problem: DynamicKnapsack, algorithm: Algorithm) -> None:
    """Numba's first calls in a process take tens of milliseconds that the clock would count."""
    budget = algorithm.startup_evaluations + algorithm.generation_size
    solve(problem.environments[0], algorithm, seed=0, evaluations=budget, progress=False)


def exact_task(problem: Pickled, environment: int, source: tuple[frozenset[str], str]) -> TrueFront:
    if not isinstance(problem, Pickled):
        _check_source(*source)
    return find_true_front(problem.value.environments[environment])


@cache
def _check_source(modules: frozenset[str], fingerprint: str) -> None:
    if source_fingerprint(modules) != fingerprint or edited_since_import(modules):
        raise OtherCodeError(
            f"a worker on {platform.node()} has another copy of dmeands, or its files were edited "
            "after the study or the worker started: give all of them the same version, and start "
            "them again"
        )


@cache
def _surroundings() -> dict[str, str]:
    processor = platform.processor()
    with suppress(OSError):
        if model := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            processor = model[1]
    versions = [f"{name} {version(name)}" for name in _LIBRARIES]
    return {
        "versions": ", ".join([f"Python {platform.python_version()}", *versions]),
        "machine": ", ".join(filter(None, [platform.system(), platform.machine(), processor])),
    }
