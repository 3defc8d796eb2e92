"""Run a study: load what the store has, and compute the rest."""

import logging
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import pandas as pd
import pyarrow as pa

from dmeands.checks import flag
from dmeands.problems.formats.files import FilePath
from dmeands.study.arguments import Algorithms, Metrics, Pairs, Problems
from dmeands.study.definition import Study, define_study
from dmeands.study.results import Results, StudyError
from dmeands.study.store.folder import Recorder, Store, distinct
from dmeands.study.store.found import FoundRows, results_of
from dmeands.study.store.reuse import reuse_published
from dmeands.study.workers.computing import Missing, check_workers, compute
from dmeands.study.workers.tasks import Experiment, Measurement

_SAME_EXPERIMENT = ("instance", "algorithm", "instance_digest", "settings", "budget")
_CAUSES = {
    "user_code": "the algorithm's code or data",
    "code": "the code of dmeands",
    "key": "a library's version",
}

log = logging.getLogger("dmeands")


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
    pairs: Pairs = (),
    strict: bool = True,
    per_environment: bool = False,
    starts: bool = False,
    true_fronts: bool = False,
    metrics: Metrics | None = None,
    offline: int = 0,
    most_points: int | None = None,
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
        Adds `hv_ratio`, `igd_plus` and `share_found` against a knapsack's `exact_front`, and `igd`
        and `igd_plus` against a pymoo problem's `pareto_front()`.
    metrics : dict, default None
        Functions of a front, by name. Each adds a column: its mean over the environments.
    offline : int, default 0
        Measures at this many even steps within each environment. Adds the mean over the steps as
        `offline_hv`, `offline_NAME` and, beside `igd`, `offline_igd` and `offline_igd_plus`. Fills
        `curves`.
    most_points : int, default None
        Thins a larger front evenly to this many points, before it is compared with the true front.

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
    study = define_study(
        problems,
        algorithms,
        runs,
        evaluations=evaluations,
        seconds=seconds,
        pairs=pairs,
        strict=strict,
        starts=starts,
        offline=offline,
        true_fronts=true_fronts,
        most_points=most_points,
        metrics=metrics,
    )
    each = flag("per_environment", per_environment) or starts
    options: dict[str, Any] = {"workers": workers, "scheduler": scheduler, "progress": progress}
    return load_or_compute(study, each, store=store, published=published, **options)


def load_or_compute(
    study: Study,
    per_environment: bool,
    *,
    store: FilePath | None = None,
    published: FilePath | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> Results:
    """Take each row from the store, or else from the published results, or else compute it."""
    check_workers(workers, scheduler)
    local = None if store is None else Store(store)
    found = {table: FoundRows(study, table, per_environment) for table in study.tables}
    if local:
        for table, rows in found.items():
            keys = rows.described("key")
            rows.add(local.read(table, ["key", "seed", *rows.columns], ("key", keys)))
    stored = found["runs"].count
    reuse = reuse_published(study, found, published)
    loaded = found["runs"].count
    error = _compute_missing(
        study, found, local, workers=workers, scheduler=scheduler, progress=progress
    )
    if local and per_environment:
        asked = [name for rows in found.values() for name in rows.described("experiment")]
        local.note_by_environment(asked)
    results = results_of(study, found, per_environment)
    counts = {"stored": stored, "computed": found["runs"].count - loaded}
    for frame in vars(results).values():
        frame.attrs = {**counts, "published": dict(reuse)}
    if error:
        failures = error.failures
        others = f" ({len(failures):,} runs failed in all)" if len(failures) > 1 else ""
        kept = f"in {local.root}" if local else "in this error's `results`"
        raise StudyError(f"{error}{others}. The finished runs are kept {kept}", failures, results)
    return results


def _compute_missing(
    study: Study, found: Mapping[str, FoundRows], store: Store | None, **options: Any
) -> StudyError | None:
    """Add the missing rows to `found` and to the store. Returns the error, if any run failed."""
    missing = [entry for rows in found.values() for entry in rows.missing()]
    if not missing:
        return None
    if store:
        store.check_writable()
        _announce_changes(store, study, missing)
        for instance in {experiment.instance for experiment, _ in missing}:
            store.keep_instance(study.problems[instance])
    error = None
    # Rows that used a global random generator cannot be repeated, so they are not stored.
    with Recorder(store) as saved, Recorder(None) as unsaved:

        def keep(experiment: Experiment, made: Measurement) -> None:
            row = {**experiment.description, "seed": made.seed, **made.values}
            (unsaved if made.global_draws else saved).add(experiment.table, [row])

        try:
            compute(study, missing, keep, store=store, **options)
        except StudyError as caught:
            error = caught
    for table, rows in found.items():
        if parts := saved.tables[table] + unsaved.tables[table]:
            rows.add(pa.concat_tables(parts).unify_dictionaries().combine_chunks())
    return error


def _announce_changes(store: Store, study: Study, missing: Missing) -> None:
    """Warn if the store has these experiments already, but they were run with other code."""
    changed: dict[str, dict[str, None]] = defaultdict(dict)
    noticed = set()
    for table in ("runs", "metrics"):
        new = [e for e, seeds in missing if e.table == table and len(seeds) == study.runs]
        if not new:
            continue
        same = [*_SAME_EXPERIMENT, "metric"] if table == "metrics" else list(_SAME_EXPERIMENT)
        rows = store.read(table, [*same, *_CAUSES], ("algorithm", {e.algorithms[0] for e in new}))
        latest = {
            tuple(old[name] for name in same): old
            for old in distinct(rows, ["instance", "algorithm", "key"]).to_pylist()
        }
        for experiment in new:
            ours, label = experiment.description, experiment.algorithms[0]
            old = latest.get(tuple(ours[name] for name in same), ours)
            causes = [why for column, why in _CAUSES.items() if old[column] != ours[column]]
            if causes and table == "runs":
                changed[causes[0]][label] = None
                noticed.add(label)
            elif causes and label not in noticed:
                changed["the code"][f"the metric {experiment.metric!r}"] = None
    if changed:
        why = "; ".join(f"{cause} changed for {', '.join(who)}" for cause, who in changed.items())
        log.warning(f"Passing over stored runs: {why}.")
