"""Run a study: load what the store has, and compute the rest."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import pyarrow as pa

from dmeands.algorithms.base import Algorithm
from dmeands.checks import flag, whole_number
from dmeands.problems.formats.files import FilePath
from dmeands.study.plan import Algorithms, Metrics, Plan, Problems
from dmeands.study.store.folder import Recorder, Store, distinct
from dmeands.study.store.ledger import Ledger, joined
from dmeands.study.store.reuse import reuse_published
from dmeands.study.workers.computing import Missing, StoppedError, compute
from dmeands.study.workers.tasks import Failure

_SAME_EXPERIMENT = ("instance", "algorithm", "instance_digest", "settings", "budget")
_CAUSES = {
    "user_code": "the algorithm's code or data",
    "code": "the code of dmeands",
    "key": "a library's version",
}

log = logging.getLogger("dmeands")


@dataclass(frozen=True, eq=False)
class Results:
    """A study's tables. One that was not asked for is empty.

    Parameters
    ----------
    runs : DataFrame
        A row a run: instance, algorithm, seed, and the means over its environments.
    environments : DataFrame
        A row for each environment of each run; the first is environment 0.
    coverage : DataFrame
        A row a seed for each pair in each direction: the share of y's front that x's dominates.
    """

    runs: pd.DataFrame
    environments: pd.DataFrame
    coverage: pd.DataFrame


class StudyError(RuntimeError):
    """Some runs failed.

    Parameters
    ----------
    message : str
        Names the first failure.
    failures : sequence, default ()
        Each has an `instance`, `algorithm`, `seed`, `error` and `traceback`.
    results : Results, default None
        The measurements of the runs that finished.
    """

    def __init__(
        self, message: str, failures: Sequence[Failure] = (), results: Results | None = None
    ) -> None:
        super().__init__(message)
        self.failures, self.results = failures, results
        if failures and failures[0].traceback:
            self.add_note(f"\nThe first failure:\n{failures[0].traceback}")


def run_study(
    problems: Problems,
    algorithms: Algorithms,
    runs: int = 100,
    *,
    store: FilePath | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    evaluations: int | None = None,
    seconds: float | None = None,
    published: FilePath | None = None,
    progress: bool = True,
    metrics: Metrics | None = None,
) -> pd.DataFrame:
    """Run each algorithm on each problem several times, and return a row a run.

    `hv`, `ad` and `front_size` are means over a run's environments; `seconds` is the search alone.
    The table's `attrs` count where its runs came from.

    Parameters
    ----------
    problems : dict
        Knapsacks by name, or pymoo's problems, as `dmeands.pymoo` describes.
    algorithms : list or dict
        Names or objects, ours or pymoo's, or a dictionary of them by label.
    runs : int, default 100
        Each algorithm runs on each problem with seeds 0 to `runs` - 1.
    store : str or Path, default None
        A folder that keeps the runs, so that only those that it lacks are computed.
    workers : int, default None
        Processes on this machine; by default, every core.
    scheduler : str or Client, default None
        A Dask cluster to run on instead.
    evaluations : int, default None
        The total budget of a run, in place of the algorithm's generations.
    seconds : float, default None
        The same, in time.
    published : str or Path, default None
        A folder whose runs are reused if a sample of them comes out the same again.
    progress : bool, default True
        Whether a long study shows its progress.
    metrics : dict, default None
        Functions of a front, by name. Each adds a column: its mean over the environments.

    Examples
    --------
    >>> from dmeands import generate
    >>> problems = {"small": generate(objectives=3, items=20, changes=1)}
    >>> table = run_study(problems, ["d-meands", "d-meands-md"], runs=2, evaluations=4000)
    >>> table[["instance", "algorithm", "seed", "evaluations"]]
      instance    algorithm  seed  evaluations
    0    small     d-meands     0         4000
    1    small     d-meands     1         4000
    2    small  d-meands-md     0         4000
    3    small  d-meands-md     1         4000
    """
    return measure(
        problems,
        algorithms,
        runs,
        store=store,
        workers=workers,
        scheduler=scheduler,
        evaluations=evaluations,
        seconds=seconds,
        published=published,
        progress=progress,
        metrics=metrics,
    ).runs


def measure(
    problems: Problems,
    algorithms: Algorithms,
    runs: int = 100,
    *,
    store: FilePath | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    evaluations: int | None = None,
    seconds: float | None = None,
    published: FilePath | None = None,
    progress: bool = True,
    pairs: Iterable[Sequence[str | Algorithm]] = (),
    strict: bool = True,
    per_environment: bool = False,
    starts: bool = False,
    true_fronts: bool = False,
    metrics: Metrics | None = None,
) -> Results:
    """`run_study`, with more measurements.

    Parameters
    ----------
    problems : dict
        Knapsacks by name, or pymoo's problems, as `dmeands.pymoo` describes.
    algorithms : list or dict
        Names or objects, ours or pymoo's, or a dictionary of them by label.
    runs : int, default 100
        Each algorithm runs on each problem with seeds 0 to `runs` - 1.
    store : str or Path, default None
        A folder that keeps the runs, so that only those that it lacks are computed.
    workers : int, default None
        Processes on this machine; by default, every core.
    scheduler : str or Client, default None
        A Dask cluster to run on instead.
    evaluations : int, default None
        The total budget of a run, in place of the algorithm's generations.
    seconds : float, default None
        The same, in time.
    published : str or Path, default None
        A folder whose runs are reused if a sample of them comes out the same again.
    progress : bool, default True
        Whether a long study shows its progress.
    pairs : iterable of pairs, default ()
        Labels of algorithms whose `coverage` of each other is measured: run i against run i, as a
        mean over the environments.
    strict : bool, default True
        If false, an equal point counts as covered.
    per_environment : bool, default False
        Whether to fill `environments`.
    starts : bool, default False
        Fills `environments` too, and adds `start_hv`, the hypervolume as an environment starts,
        and `start_NAME` for each of the `metrics`.
    true_fronts : bool, default False
        Adds `hv_ratio`, `igd_plus` and `share_found`, against `exact_front`.
    metrics : dict, default None
        Functions of a front, by name. Each adds a column: its mean over the environments.

    Examples
    --------
    >>> from dmeands import generate
    >>> problems = {"small": generate(objectives=3, items=20, changes=1)}
    >>> pair = ["meands", "d-meands"]
    >>> results = measure(problems, pair, runs=1, evaluations=4000, pairs=[pair])
    >>> results.coverage[["x", "y", "seed"]]
              x         y  seed
    0    meands  d-meands     0
    1  d-meands    meands     0
    """
    plan = Plan(
        problems,
        algorithms,
        runs,
        evaluations=evaluations,
        seconds=seconds,
        pairs=pairs,
        strict=strict,
        starts=starts,
        true_fronts=true_fronts,
        metrics=metrics,
    )
    each = flag("per_environment", per_environment) or starts
    options: dict[str, Any] = {"workers": workers, "scheduler": scheduler, "progress": progress}
    return carry_out(plan, each, store=store, published=published, **options)


def carry_out(
    plan: Plan,
    per_environment: bool,
    *,
    store: FilePath | None = None,
    published: FilePath | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> Results:
    check_workers(workers, scheduler)
    local = None if store is None else Store(store)
    ledgers = {table: Ledger(plan, table, per_environment) for table in plan.tables}
    stored, computed = {}, {}
    if local:
        for table, ledger in ledgers.items():
            rows = local.read(table, ["key", "seed", *ledger.values], ("key", ledger.names("key")))
            stored[table] = ledger.add(rows)
    reuse = reuse_published(plan, ledgers, published)

    failures: list[Failure] = []
    stopped = ""
    if missing := [entry for ledger in ledgers.values() for entry in ledger.missing()]:
        if local:
            local.check_writable()
            _announce_changes(local, plan, missing)
            for instance in {series.instance for series, _ in missing}:
                if instance not in plan.pymoo_problems:
                    local.keep_instance(plan.problems[instance])
        with Recorder(local) as recorder:
            try:
                options = {"workers": workers, "scheduler": scheduler, "progress": progress}
                compute(plan, missing, recorder, failures, **options)
            except StoppedError as error:
                stopped = str(error)
        for table, ledger in ledgers.items():
            if parts := recorder.tables[table]:
                computed[table] = ledger.add(
                    pa.concat_tables(parts).unify_dictionaries().combine_chunks()
                )
    if local and per_environment:
        local.note_by_environment([s.description["experiment"] for s in plan.series])

    counts = {"stored": stored.get("runs", 0), "computed": computed.get("runs", 0)}
    results = _results(ledgers, per_environment)
    for frame in vars(results).values():
        frame.attrs = {**counts, "published": dict(reuse)}
    if stopped or failures:
        if not stopped:
            failures.sort(key=lambda failure: (failure.instance, failure.algorithm, failure.seed))
        others = f" ({len(failures):,} runs failed in all)" if len(failures) > 1 else ""
        kept = f"in {local.root}" if local else "in this error's `results`"
        message = f"{stopped or failures[0]}{others}. The finished runs are kept {kept}"
        raise StudyError(message, failures, results)
    return results


def check_workers(workers: int | None, scheduler: Any) -> None:
    if workers is not None:
        whole_number("workers", workers, 1, 4096)
        if scheduler is not None:
            raise ValueError("give workers or a scheduler, not both")


def _results(ledgers: Mapping[str, Ledger], per_environment: bool) -> Results:
    singles = [ledger for table, ledger in ledgers.items() if table != "coverage"]
    run = ["instance", "algorithm", "seed"]
    return Results(
        joined((part for ledger in singles for part in ledger.by_run()), run),
        joined((part for each in singles for part in each.by_environment()), [*run, "environment"])
        if per_environment
        else pd.DataFrame(columns=[*run, "environment", "hv", "ad", "front_size"]),
        next(ledgers["coverage"].by_run())
        if "coverage" in ledgers
        else pd.DataFrame(columns=["instance", "x", "y", "seed", "coverage"]),
    )


def _announce_changes(store: Store, plan: Plan, missing: Missing) -> None:
    """Say when the store has the same experiments under the same names, from other code."""
    changed: dict[str, dict[str, None]] = defaultdict(dict)
    noticed = set()
    for table in ("runs", "metrics"):
        new = [s for s, seeds in missing if s.table == table and len(seeds) == plan.runs]
        if not new:
            continue
        same = [*_SAME_EXPERIMENT, *["metric"] * (table == "metrics")]
        rows = store.read(table, [*same, *_CAUSES], ("algorithm", {s.algorithms[0] for s in new}))
        latest = {
            tuple(old[name] for name in same): old
            for old in distinct(rows, ["instance", "algorithm", "key"]).to_pylist()
        }
        for series in new:
            ours, label = series.description, series.algorithms[0]
            old = latest.get(tuple(ours[name] for name in same), ours)
            causes = [why for column, why in _CAUSES.items() if old[column] != ours[column]]
            if causes and table == "runs":
                changed[causes[0]][label] = None
                noticed.add(label)
            elif causes and label not in noticed:
                changed["the code"][f"the metric {series.metric!r}"] = None
    if changed:
        why = "; ".join(f"{cause} changed for {', '.join(who)}" for cause, who in changed.items())
        log.warning(f"Passing over stored runs: {why}.")
