"""Compute the missing rows: divide them into tasks, and keep the workers busy with those."""

import heapq
import logging
import sys
import warnings
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

import loky
from tqdm import tqdm

from dmeands.checks import whole_number
from dmeands.global_randomness import GlobalRandomnessWarning, describe_draws
from dmeands.study.definition import Study
from dmeands.study.keys.fingerprints import digest, edited_since_import, source_fingerprint
from dmeands.study.keys.identity import Identity
from dmeands.study.measurements import TABLES, measuring_modules
from dmeands.study.results import StudyError
from dmeands.study.store.folder import Store
from dmeands.study.workers.pools import Cluster, LocalPool, WorkerDiedError, Workers
from dmeands.study.workers.sending import OtherCodeError, Pickled
from dmeands.study.workers.tasks import (
    CHECKED_ENVIRONMENTS,
    Experiment,
    Failure,
    Measurement,
    Outcome,
    Task,
    true_front_task,
)

Missing = Sequence[tuple[Experiment, Sequence[int]]]
"""Experiments, each with the seeds that it lacks."""

# Work is counted as evaluations × objectives × items. This much work takes about as long as it
# takes to start the workers.
_LITTLE_WORK = 10**9

log = logging.getLogger("dmeands")


def compute(
    study: Study,
    missing: Missing,
    keep: Callable[[Experiment, Measurement], None],
    *,
    workers: int | None,
    scheduler: Any = None,
    progress: bool = False,
    store: Store | None = None,
    is_check: bool = False,
) -> None:
    """Pass each missing row to `keep` as it arrives. If any run fails, raise at the end.

    The `store` is used only for true fronts.
    """
    tasks = [replace(task, is_check=is_check) for task in make_tasks(study, missing)]
    failures: list[Failure] = []
    said: set[str] = set()
    with closing(_choose_workers(study, tasks, workers, scheduler)) as pool:
        try:
            tasks = _with_true_fronts(study, tasks, pool, store, progress)
            for task, outcome in _run_tasks(tasks, pool, progress):
                experiments = {experiment.key: experiment for experiment in task.experiments}
                for made in outcome.measurements:
                    experiment = experiments[made.key]
                    if experiment.description.get("user_code") == "":
                        # Our own code never uses a global generator, so another thread must have.
                        made.global_draws.clear()
                    keep(experiment, made)
                failures += outcome.failures
                if not is_check:
                    _report(outcome, said)
        except (OtherCodeError, ConnectionError) as error:
            raise StudyError(str(error), failures) from None
        except StudyError as error:
            raise StudyError(str(error), [*error.failures, *failures]) from None
    if failures:
        failures.sort(key=lambda failure: (failure.instance, failure.algorithm, failure.seed))
        raise StudyError(str(failures[0]), failures)


def check_workers(workers: int | None, scheduler: Any) -> None:
    if workers is not None:
        whole_number("workers", workers, 1, 4096)
        if scheduler is not None:
            raise ValueError("give workers or a scheduler, not both")


def make_tasks(study: Study, missing: Missing) -> list[Task]:
    """A task for each group of experiments that can share their runs, with all of its seeds."""
    identities = study.identities
    problems = {
        name: _pickled(problem, name, identities.problems.get(name))
        for name, problem in study.problems.items()
    }
    algorithms = {
        label: _pickled(study.algorithms[label], label, identity)
        for label, identity in identities.algorithms.items()
    }
    metrics = {
        name: _pickled(study.metrics[name], f"the metric {name!r}", identity)
        for name, identity in identities.metrics.items()
    }
    source = study.modules, source_fingerprint(study.modules)
    return [
        Task(
            experiments,
            seeds,
            problems[experiments[0].instance],
            {label: algorithms[label] for each in experiments for label in each.algorithms},
            {each.metric: metrics[each.metric] for each in experiments if each.metric},
            study.budget,
            study.options,
            source,
        )
        for experiments, seeds in _grouped(missing).items()
    ]


def _pickled(value: object, name: str, identity: Identity | None) -> Pickled:
    if identity is None:
        return Pickled(value, name)
    if not identity.user_code:
        return Pickled(identity.settings)
    modules = sorted((identity.user_modules & sys.modules.keys()) - {"__main__"})
    return Pickled(value, name, [sys.modules[module] for module in modules])


def _grouped(missing: Missing) -> dict[tuple[Experiment, ...], list[int]]:
    """Groups of experiments that need the same runs, each with the seeds that all of them lack."""
    lacking: dict[tuple[str, int], list[Experiment]] = defaultdict(list)
    for experiment, seeds in missing:
        for seed in seeds:
            lacking[experiment.instance, seed].append(experiment)
    seeds_of: dict[tuple[Experiment, ...], list[int]] = defaultdict(list)
    for instance, seed in sorted(lacking):
        seeds_of[tuple(lacking[instance, seed])].append(seed)
    groups: dict[tuple[Experiment, ...], list[int]] = defaultdict(list)
    for experiments, seeds in seeds_of.items():
        for group in _linked_by_pairs(experiments):
            groups[tuple(group)] += seeds
    return groups


def _linked_by_pairs(experiments: Sequence[Experiment]) -> Iterable[list[Experiment]]:
    """Group experiments by algorithm, and merge the groups of two algorithms that form a pair."""
    group_of = {label: label for each in experiments for label in each.algorithms}
    for x, y in (each.algorithms for each in experiments if len(each.algorithms) == 2):
        kept, merged = group_of[x], group_of[y]
        group_of = {label: kept if group == merged else group for label, group in group_of.items()}
    groups = defaultdict(list)
    for experiment in experiments:
        groups[group_of[experiment.algorithms[0]]].append(experiment)
    return groups.values()


def _run_tasks(tasks: list[Task], pool: Workers, progress: bool) -> Iterator[tuple[Task, Outcome]]:
    """Send each task a few seeds at a time, and yield those parts as they finish."""
    sent, seconds_per_seed = [0] * len(tasks), [float("inf")] * len(tasks)
    # The task with the smallest share of its seeds sent goes next. All tasks then advance together,
    # which gives a good estimate of the time left.
    waiting = [(0.0, number) for number in range(len(tasks))]
    running: dict[Any, tuple[int, Task]] = {}
    interrupted: list[Task] = []
    total = sum(len(task.seeds) * len(task.algorithms) for task in tasks)
    with _progress_bar(total, "runs", progress) as bar:
        while waiting or running:
            room = 0 if interrupted else pool.room()
            while waiting and len(running) < room:
                number = heapq.heappop(waiting)[1]
                seeds = tasks[number].seeds
                count = max(int(pool.task_seconds / seconds_per_seed[number]), 1)
                part = replace(tasks[number], seeds=seeds[sent[number] : sent[number] + count])
                running[pool.submit(part)] = number, part
                sent[number] += count
                if sent[number] < len(seeds):
                    heapq.heappush(waiting, (sent[number] / len(seeds), number))
            for future in pool.finished(running):
                number, part = running.pop(future)
                try:
                    outcome = pool.result(future)
                except WorkerDiedError:
                    interrupted.append(part)
                else:
                    seconds_per_seed[number] = max(outcome.seconds / len(part.seeds), 1e-4)
                    bar.update(len(part.seeds) * len(part.algorithms))
                    yield part, outcome
            bar.update(0)  # This refreshes the time left.
            if interrupted and not running:
                for part, outcome in _run_one_at_a_time(interrupted, pool):
                    bar.update(len(part.algorithms))
                    yield part, outcome
                interrupted.clear()


def _run_one_at_a_time(tasks: list[Task], pool: Workers) -> Iterator[tuple[Task, Outcome]]:
    """Repeat what was under way when a process died, to find the run that was the cause."""
    parts = [replace(task, seeds=[seed]) for task in tasks for seed in task.seeds]
    for part in sorted(parts, key=lambda part: part.seeds[0]):
        future = pool.submit(part)
        while not pool.finished([future]):
            pass
        try:
            yield part, pool.result(future)
        except WorkerDiedError:
            cause = "its process crashed, ran out of memory or was killed, twice"
            failure = Failure(part.instance, " or ".join(part.algorithms), part.seeds[0], cause)
            raise StudyError(str(failure), [failure]) from None


def _report(outcome: Outcome, said: set[str]) -> None:
    """Report notes, failures and uses of global generators, once for each algorithm or metric."""

    def is_new(topic: str) -> bool:
        known = topic in said
        said.add(topic)
        return not known

    for label, note in outcome.notes:
        if is_new(f"{label}: {note}"):
            log.warning(f"{label}: {note}")
    for failure in outcome.failures:
        if is_new(f"{failure.algorithm} failed"):
            log.warning(f"{failure}. The other runs carry on.")
    for made in outcome.measurements:
        for name, generators in made.global_draws.items():
            if is_new(f"{name} drew"):
                warnings.warn(
                    f"the seed does not fix the results of {name}, so they are not stored. "
                    f"It {describe_draws(generators)}",
                    GlobalRandomnessWarning,
                    stacklevel=5,
                )


def _choose_workers(study: Study, tasks: list[Task], count: int | None, scheduler: Any) -> Workers:
    edited = edited_since_import(study.modules)
    if patched := [name for _, identity in study.identities.named() for name in identity.patched]:
        if scheduler is not None or (count or 1) > 1 or edited:
            raise ValueError(
                f"{patched[0]} has been replaced in this process, and workers would run the "
                "original: write a subclass instead, or start anew and give workers=1"
            )
        return Workers()
    if count is None and scheduler is None:
        count = 1 if _is_little_work(study, tasks) else loky.cpu_count()
    if scheduler is None and count == 1:
        if not edited:
            return Workers()
        log.warning(
            f"{edited[0]} was edited after dmeands was imported. The study runs the files as they "
            "are now, in a new process."
        )
    for task in tasks:  # Pickle users' code now, so that what cannot be sent is refused at once.
        problem = [task.problem] if task.instance in study.identities.problems else []
        for pickled in (*task.algorithms.values(), *task.metrics.values(), *problem):
            pickled.content  # noqa: B018
    if count is None:
        return Cluster(scheduler)
    if any(map(_needs_true_fronts, tasks)):
        return LocalPool(count)
    return LocalPool(min(count, sum(len(task.seeds) for task in tasks)))


def _is_little_work(study: Study, tasks: list[Task]) -> bool:
    """Whether the runs would be over before workers had started. Users' code may take any time."""
    work = 0.0
    for task in tasks:
        identities = [study.identities.algorithms[label] for label in task.algorithms]
        if _needs_true_fronts(task) or any(identity.user_code for identity in identities):
            return False
        problem = task.problem.value
        for algorithm in (study.algorithms[label] for label in task.algorithms):
            if "seconds" in study.budget:
                work += len(task.seeds) * study.budget["seconds"] * _LITTLE_WORK / 2
                continue
            evaluations = study.budget.get("evaluations") or (
                algorithm.generations * algorithm.generation_size
                + algorithm.startup_evaluations * len(problem.environments)
            )
            work += len(task.seeds) * evaluations * problem.n_objectives * problem.n_items
    return work < _LITTLE_WORK


def _needs_true_fronts(task: Task) -> bool:
    return any(TABLES[experiment.table].needs_true_fronts for experiment in task.experiments)


def _with_true_fronts(
    study: Study, tasks: list[Task], pool: Workers, store: Store | None, progress: bool
) -> list[Task]:
    """Give the tasks the true fronts that they need. Each is loaded, or else found once."""
    needing = {task.instance: task for task in tasks if _needs_true_fronts(task)}
    keys = {name: _true_front_keys(study, task) for name, task in needing.items()}
    places = {key: (name, number) for name in keys for number, key in enumerate(keys[name])}
    found = {key: store.read_true_front(key) if store else None for key in places}
    waiting = deque(key for key, front in found.items() if front is None)
    running: dict[Any, str] = {}
    with _progress_bar(len(waiting), "true fronts", progress) as bar:
        while waiting or running:
            while waiting and len(running) < pool.room():
                name, number = places[key := waiting.popleft()]
                work = partial(true_front_task, needing[name].problem, number, needing[name].source)
                running[pool.submit(work)] = key
            finished = pool.finished(running)
            for future in finished:
                key = running.pop(future)
                try:
                    found[key] = front = pool.result(future)
                except (ValueError, MemoryError, WorkerDiedError) as error:
                    cause = str(error) or "its process ran out of memory or was killed"
                    raise StudyError(f"no exact front for {places[key][0]}: {cause}") from None
                if store:
                    store.keep_true_front(key, front)
            bar.update(len(finished))
    fronts = {name: Pickled([found[key] for key in keys[name]]) for name in keys}
    return [
        replace(task, true_fronts=fronts[task.instance]) if _needs_true_fronts(task) else task
        for task in tasks
    ]


def _true_front_keys(study: Study, task: Task) -> list[str]:
    """The names under which a store keeps the true fronts of the task's environments."""
    problem = study.problems[task.instance]
    modules = measuring_modules("true_fronts")
    if identity := study.identities.problems.get(task.instance):
        numbers = range(len(problem.environments))
        names = [digest(identity.user_code, *identity.libraries, number) for number in numbers]
        modules |= identity.modules
    else:
        names = [environment.digest for environment in problem.environments]
    if task.is_check:  # An exact front is slow to find, so a check takes only the first.
        names = names[: 1 if problem.true_front_is_exact else CHECKED_ENVIRONMENTS]
    code = source_fingerprint(modules)
    return [digest(name, code) for name in names]


def _progress_bar(total: int, unit: str, wanted: bool) -> tqdm:
    """Plain text, which a terminal and Jupyter both show. It appears after two seconds."""
    return tqdm(
        total=total,
        disable=not (wanted and total),
        delay=2,
        smoothing=0,
        miniters=0,
        mininterval=0.5 if sys.stderr.isatty() or "ipykernel" in sys.modules else 10,
        bar_format=f"{{l_bar}}{{bar}}| {{n:,}} of {{total:,}} {unit}, {{remaining}} left",
    )
