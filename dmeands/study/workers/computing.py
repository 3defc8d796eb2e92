"""Compute the missing rows: divide them into batches, and keep the workers busy with those."""

import heapq
import logging
import sys
from collections import defaultdict, deque
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import loky
from tqdm import tqdm

from dmeands.study.keys.fingerprints import digest, edited_since_import, source_fingerprint
from dmeands.study.measurements import measuring_modules, method
from dmeands.study.plan import Plan, Series
from dmeands.study.store.folder import Recorder, Store
from dmeands.study.workers.pools import Cluster, LocalPool, WorkerDiedError, Workers
from dmeands.study.workers.tasks import Failure, OtherCodeError, Outcome, Pickled, exact_task

Missing = Sequence[tuple[Series, Sequence[int]]]
"""Series, each with the seeds that it lacks."""

# Evaluations × objectives × items that take about as long as workers do to start.
_LITTLE_WORK = 10**9

log = logging.getLogger("dmeands")


@dataclass(eq=False)
class _Lane:
    """Series of one instance that share their runs, and the seeds that all of them lack."""

    series: Sequence[Series]
    seeds: list[int] = field(default_factory=list)
    sent: int = 0
    seconds_a_seed: float = float("inf")

    @property
    def labels(self) -> list[str]:
        return list(dict.fromkeys(label for s in self.series for label in s.algorithms))

    def take(self, seconds: float) -> list[int]:
        seeds = self.seeds[self.sent :][: max(int(seconds / self.seconds_a_seed), 1)]
        self.sent += len(seeds)
        return seeds


class StoppedError(RuntimeError):
    """The study cannot go on."""


def compute(
    plan: Plan,
    missing: Missing,
    recorder: Recorder,
    failures: list[Failure],
    *,
    workers: int | None,
    scheduler: Any = None,
    progress: bool = False,
) -> None:
    """Add the missing rows to the recorder, and the runs that raise to `failures`."""
    lanes = _lanes(missing)
    with closing(_chosen_workers(plan, lanes, workers, scheduler)) as pool:
        try:
            true_fronts = _true_fronts(plan, lanes, pool, recorder.store, progress)
            _Dispatcher(plan, lanes, pool, true_fronts, recorder, failures).run(progress)
        except (OtherCodeError, ConnectionError) as error:
            raise StoppedError(str(error)) from None


class _Dispatcher:
    def __init__(
        self,
        plan: Plan,
        lanes: list[_Lane],
        pool: Workers,
        true_fronts: Mapping[str, Pickled],
        recorder: Recorder,
        failures: list[Failure],
    ) -> None:
        self.plan, self.lanes, self.pool, self.true_fronts = plan, lanes, pool, true_fronts
        self.recorder, self.failures = recorder, failures
        # The lane that is furthest behind goes next, which keeps the time left honest.
        self.waiting = [(0.0, number) for number in range(len(lanes))]
        self.under_way: dict[Any, tuple[_Lane, list[int]]] = {}
        # What was under way when a process died is run one at a time, to find the cause.
        self.suspects: list[tuple[_Lane, int]] = []
        self.on_trial: Any = None

    def run(self, progress: bool) -> None:
        total = sum(len(lane.seeds) * len(lane.labels) for lane in self.lanes)
        with _progress_bar(total, "runs", progress) as bar:
            while self.waiting or self.under_way or self.suspects:
                self._fill()
                done = 0
                for future in self.pool.finished(self.under_way):
                    done += self._collect(future)
                bar.update(done)

    def _fill(self) -> None:
        if self.suspects or self.on_trial in self.under_way:
            if not self.under_way:
                # By seed, and not in the order of their deaths, which is chance.
                self.suspects.sort(key=lambda suspect: suspect[1])
                lane, seed = self.suspects.pop(0)
                self.on_trial = self._submit(lane, [seed])
            return
        room = self.pool.room()
        while self.waiting and len(self.under_way) < room:
            number = heapq.heappop(self.waiting)[1]
            lane = self.lanes[number]
            self._submit(lane, lane.take(self.pool.batch_seconds))
            if lane.sent < len(lane.seeds):
                heapq.heappush(self.waiting, (lane.sent / len(lane.seeds), number))

    def _submit(self, lane: _Lane, seeds: list[int]) -> Any:
        needed = any(series.table == "true_fronts" for series in lane.series)
        true_fronts = self.true_fronts[lane.series[0].instance] if needed else None
        future = self.pool.submit(self.plan.batch(lane.series, seeds, true_fronts))
        self.under_way[future] = lane, seeds
        return future

    def _collect(self, future: Any) -> int:
        """Record a finished batch, and return how many runs it held."""
        lane, seeds = self.under_way.pop(future)
        try:
            outcome: Outcome = self.pool.result(future)
        except WorkerDiedError:
            if future is not self.on_trial:
                self.suspects += [(lane, seed) for seed in seeds]
                return 0
            cause = "its process crashed, ran out of memory or was killed, twice"
            failure = Failure(lane.series[0].instance, " or ".join(lane.labels), seeds[0], cause)
            self.failures.insert(0, failure)
            raise StoppedError(str(failure)) from None
        lane.seconds_a_seed = max(outcome.seconds / len(seeds), 1e-4)
        for series in lane.series:
            rows = (
                row | dict(series.description) for row in outcome.rows if row["key"] == series.key
            )
            self.recorder.add(series.table, rows)
        for failure in outcome.failures:
            if all(failure.algorithm != earlier.algorithm for earlier in self.failures):
                log.warning(f"{failure}. The other runs carry on.")
            self.failures.append(failure)
        return len(seeds) * len(lane.labels)


def _lanes(missing: Missing) -> list[_Lane]:
    lacking: dict[tuple[str, int], list[int]] = defaultdict(list)
    for number, (series, seeds) in enumerate(missing):
        for seed in seeds:
            lacking[series.instance, seed].append(number)
    seeds_of: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for (_, seed), numbers in sorted(lacking.items()):
        seeds_of[tuple(numbers)].append(seed)
    lanes: dict[tuple[str, ...], _Lane] = {}
    for shape, seeds in seeds_of.items():
        for group in _sharing_runs([missing[number][0] for number in shape]):
            lanes.setdefault(tuple(s.key for s in group), _Lane(group)).seeds += seeds
    return list(lanes.values())


def _sharing_runs(series: Sequence[Series]) -> Iterable[list[Series]]:
    """Group the series whose algorithms are linked by pairs."""
    leader = {label: label for s in series for label in s.algorithms}
    for s in series:
        old, new = leader[s.algorithms[-1]], leader[s.algorithms[0]]
        leader = {label: new if led == old else led for label, led in leader.items()}
    groups = defaultdict(list)
    for s in series:
        groups[leader[s.algorithms[0]]].append(s)
    return groups.values()


def _chosen_workers(plan: Plan, lanes: list[_Lane], count: int | None, scheduler: Any) -> Workers:
    if patched := plan.patched:
        if scheduler is not None or (count or 1) > 1 or edited_since_import(plan.modules):
            raise ValueError(
                f"{patched[0]} has been replaced in this process, and workers would run the "
                "original: write a subclass instead, or start anew and give workers=1"
            )
        return Workers()
    if count is None and scheduler is None:
        count = 1 if _is_little_work(plan, lanes) else loky.cpu_count()
    tasks = sum(len(lane.seeds) for lane in lanes)
    if scheduler is None and count == 1:
        if not (edited := edited_since_import(plan.modules)):
            return Workers()
        log.warning(
            f"{edited[0]} was edited after dmeands was imported. The study runs the files as they "
            "are now, in a new process."
        )
    for parcel in (
        *plan.algorithm_pickles.values(),
        *plan.metric_pickles.values(),
        *(plan.problem_pickles[name] for name in plan.pymoo_problems),
    ):
        parcel.content  # noqa: B018  What cannot be sent is refused before any run.
    if count is None:
        return Cluster(scheduler)
    return LocalPool(count if "true_fronts" in plan.tables else min(count, tasks))


def _is_little_work(plan: Plan, lanes: list[_Lane]) -> bool:
    work = 0.0
    for lane in lanes:
        problem = plan.problems[lane.series[0].instance]
        if any(s.table == "true_fronts" for s in lane.series) or any(
            plan.identities[label].user_code for label in lane.labels
        ):
            return False
        for algorithm in map(plan.algorithms.__getitem__, lane.labels):
            evaluations = plan.budget.get("evaluations") or (
                algorithm.generations * algorithm.generation_size
                + algorithm.startup_evaluations * len(problem.environments)
            )
            size = evaluations * problem.n_objectives * problem.n_items
            work += len(lane.seeds) * (plan.budget.get("seconds", 0) * _LITTLE_WORK / 2 or size)
    return work < _LITTLE_WORK


def _true_fronts(
    plan: Plan, lanes: list[_Lane], pool: Workers, store: Store | None, progress: bool
) -> dict[str, Pickled]:
    """The exact fronts of each instance on which a run has yet to be compared with them."""
    names = {s.instance for lane in lanes for s in lane.series if s.table == "true_fronts"}
    code = source_fingerprint(measuring_modules("true_fronts")) if names else ""
    keys = {
        name: [
            digest(knapsack.digest, code, method("true_fronts", knapsack.n_objectives, True))
            for knapsack in plan.problems[name].environments
        ]
        for name in sorted(names)
    }
    homes = {key: (name, place) for name in keys for place, key in enumerate(keys[name])}
    found = {key: store.read_true_front(key) if store else None for key in homes}
    waiting = deque(key for key, front in found.items() if front is None)
    under_way: dict[Any, str] = {}
    with _progress_bar(len(waiting), "exact fronts", progress) as bar:
        while waiting or under_way:
            while waiting and len(under_way) < pool.room():
                name, place = homes[key := waiting.popleft()]
                task = partial(exact_task, plan.problem_pickles[name], place, plan.source)
                under_way[pool.submit(task)] = key
            finished = pool.finished(under_way)
            for future in finished:
                key = under_way.pop(future)
                try:
                    found[key] = front = pool.result(future)
                except (ValueError, MemoryError, WorkerDiedError) as error:
                    cause = str(error) or "its process ran out of memory or was killed"
                    raise StoppedError(f"no exact front for {homes[key][0]}: {cause}") from None
                if store:
                    store.keep_true_front(key, front)
            bar.update(len(finished))
    return {name: Pickled([found[key] for key in keys[name]]) for name in names}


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
