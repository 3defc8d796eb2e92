"""Reuse published measurements, after running a sample of them again.

They are matched by instance, settings, budget and method, and not by the code's fingerprint, so
that they outlive edits that change no result. The sample is what ties them to today's code.
"""

import logging
from collections.abc import Iterator, Mapping
from contextlib import suppress
from copy import deepcopy
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dmeands.problems.formats.files import FilePath
from dmeands.solve import solve
from dmeands.study.plan import Plan, Series
from dmeands.study.store.folder import VALUES, Recorder, Store, having, places
from dmeands.study.store.ledger import EACH, Ledger
from dmeands.study.true_fronts import find_true_front, measure_against
from dmeands.study.workers.computing import StoppedError, compute

# Wide enough for the last bits that differ between processors, and for the published rounding.
RELATIVE_TOLERANCE = 1e-6
_SAMPLE_SECONDS = 0.7

_Run = tuple[str, str, int]
"""An instance, an algorithm's label and a seed."""
_Expected = tuple[Series, int, dict[str, Any]]
"""A series, a seed and their published row."""

_made_again: dict[tuple[str, int], Mapping[str, Any]] = {}
"""The checks' rows by key and seed. A key names the code, so a process needs each only once."""

log = logging.getLogger("dmeands")


def reuse_published(
    plan: Plan, ledgers: Mapping[str, Ledger], folder: FilePath | None
) -> dict[str, int]:
    """Fill the ledgers' gaps with published rows, for the algorithms whose sample still matches.

    Returns how many runs were `reused`, `rerun` and `matched`, and how many of the reused were
    `timed`, and so could not be checked.
    """
    counts = {"reused": 0, "rerun": 0, "matched": 0, "timed": 0}
    if folder is None:
        return counts
    store = Store(folder, read_only=True)
    if not store.root.is_dir():
        raise ValueError(f"there are no published results in {store.root}: no such folder")
    if not any(ledger.gaps().any() for ledger in ledgers.values()):
        return counts
    offered = {table: _offered(store, ledger, plan.runs) for table, ledger in ledgers.items()}
    trusted = {
        label
        for table, ledger in ledgers.items()
        for number in np.unique(_fillable(ledger, offered[table])[0])
        for label in ledger.distinct[number].algorithms
    }
    timed = "seconds" in plan.budget
    if trusted and not timed:
        verdicts = _check(plan, ledgers, offered, _sample(ledgers, offered, trusted))
        counts["rerun"], counts["matched"] = len(verdicts), sum(verdicts.values())
        if doubted := {label for (_, label, _), same in verdicts.items() if not same}:
            log.warning(
                f"Today's code does not give the published results of "
                f"{', '.join(sorted(doubted))}, so those runs are computed again."
            )
        trusted = {label for _, label, _ in verdicts} - doubted
    reused: set[_Run] = set()
    for table, ledger in ledgers.items():
        sound = [s.description["experiment"] for s in ledger.distinct if trusted >= {*s.algorithms}]
        rows = having(offered[table], "experiment", sound)
        reused.update(
            (ledger.distinct[number].instance, label, seed)
            for number, seed in zip(*(a.tolist() for a in _fillable(ledger, rows)), strict=True)
            for label in ledger.distinct[number].algorithms
        )
        ledger.add(rows, "experiment")
    counts["reused"], counts["timed"] = len(reused), len(reused) * timed
    if counts["timed"]:
        log.warning("Published runs with a budget in seconds are reused without a check.")
    return counts


def differences(table: str, published: Mapping, today: Mapping | None) -> list[str]:
    """The columns in which two rows of a table differ, timings aside."""
    return [
        name
        for name in VALUES[table]
        if name != "seconds" and published[name] is not None
        if today is None
        or np.shape(published[name]) != np.shape(today[name])
        or not np.allclose(published[name], today[name], RELATIVE_TOLERANCE, 0, equal_nan=True)
    ]


def _offered(store: Store, ledger: Ledger, runs: int) -> pa.Table:
    columns = ["experiment", "seed", *VALUES[ledger.table]]
    rows = store.read(ledger.table, columns, ("experiment", ledger.names("experiment")))
    usable = pc.less(rows["seed"], runs)
    for name in ledger.values:  # Values by environment may have been left out.
        usable = pc.and_(usable, pc.is_valid(rows[name]))
    return rows.filter(usable)


def _cells(ledger: Ledger, rows: pa.Table) -> tuple[np.ndarray, np.ndarray]:
    """Each row's place among the ledger's distinct series, and its seed."""
    return places(rows["experiment"], ledger.names("experiment")), rows["seed"].to_numpy()


def _fillable(ledger: Ledger, rows: pa.Table) -> tuple[np.ndarray, np.ndarray]:
    numbers, seeds = _cells(ledger, rows)
    wanted = ledger.gaps()[numbers, seeds]
    return numbers[wanted], seeds[wanted]


def _runs_of(series: Series, seed: int) -> set[_Run]:
    return {(series.instance, label, int(seed)) for label in series.algorithms}


def _sample(
    ledgers: Mapping[str, Ledger], offered: Mapping[str, pa.Table], labels: set[str]
) -> set[_Run]:
    """Each algorithm on its quickest instance, and on the slowest that there is time for."""

    def listed(table: str) -> pd.DataFrame:
        numbers, seeds = _cells(ledger := ledgers[table], offered[table])
        names = {"instance": ledger.names("instance"), "label": ledger.names("algorithm")}
        return pd.DataFrame(names).take(numbers).assign(seed=seeds)

    runs = listed("runs").assign(seconds=offered["runs"]["seconds"].to_numpy())
    runs = runs[runs["label"].isin(labels)].reset_index(drop=True)
    # An instance and seed with many rows come first, so that coverage and metrics are checked too.
    cell = ["instance", "seed"]
    shared = pd.concat(map(listed, ledgers)).groupby(cell).size().rename("shared")
    runs = runs.assign(cost=runs.groupby(cell)["seconds"].transform("sum")).join(shared, on=cell)

    def best(candidates: pd.DataFrame, quickest: bool) -> pd.DataFrame:
        order = ["shared", "cost", "instance", "seed"]
        ranked = candidates.sort_values(order, ascending=[False, quickest, True, True])
        return ranked.drop_duplicates("label")

    quick = best(runs, True)
    slow = best(runs[runs["cost"] <= _SAMPLE_SECONDS - quick["seconds"].sum()], False)
    chosen = pd.concat([quick, slow])
    return set(zip(chosen["instance"], chosen["label"], chosen["seed"].tolist(), strict=True))


def _check(
    plan: Plan, ledgers: Mapping[str, Ledger], offered: Mapping[str, pa.Table], sample: set[_Run]
) -> dict[_Run, bool]:
    """Make these runs again, and tell for each whether it gave all of its published rows."""
    expected: list[_Expected] = []
    sampled = {instance for instance, _, _ in sample}
    for table in sorted(ledgers, key=lambda table: table == "coverage"):
        numbers, seeds = _cells(ledger := ledgers[table], offered[table])
        near = np.array([instance in sampled for instance in ledger.names("instance")])[numbers]
        for place in np.flatnonzero(near & np.isin(seeds, [seed for _, _, seed in sample])):
            series, seed = ledger.distinct[numbers[place]], int(seeds[place])
            if _runs_of(series, seed) <= sample:
                expected.append((series, seed, offered[table].slice(place, 1).to_pylist()[0]))
    missing = [
        (series, [seed])
        for series, seed, _ in expected
        if series.table != "true_fronts" and (series.key, seed) not in _made_again
    ]
    if missing:
        with Recorder(None) as recorder, suppress(StoppedError):
            compute(plan, missing, recorder, [], workers=1)
        rows = [row for parts in recorder.tables.values() for p in parts for row in p.to_pylist()]
        _made_again.update({(row["key"], row["seed"]): row for row in rows})
    expected = [
        *(entry for entry in expected if entry[0].table != "true_fronts"),
        *_first_environments(plan, [e for e in expected if e[0].table == "true_fronts"]),
    ]
    verdicts = dict.fromkeys(sample, True)
    for series, seed, row in expected:
        runs = _runs_of(series, seed)
        # A pair's coverage casts no doubt on one algorithm if the other explains the difference.
        unexplained = all(verdicts[run] for run in runs)
        if unexplained and differences(series.table, row, _made_again.get((series.key, seed))):
            verdicts |= dict.fromkeys(runs, False)
    return verdicts


def _first_environments(plan: Plan, expected: list[_Expected]) -> Iterator[_Expected]:
    """Exact fronts are slow to find, so each algorithm is checked on the first of one instance."""
    true_front = cache(lambda instance: find_true_front(plan.problems[instance].environments[0]))

    def size(entry: _Expected) -> int:
        return plan.problems[entry[0].instance].environments[0].values.size

    smallest = {entry[0].algorithms: entry for entry in sorted(expected, key=size, reverse=True)}
    for (label,), (series, seed, row) in smallest.items():
        if (series.key, seed) not in _made_again:
            with suppress(Exception):  # Then it does not match, and the study meets the error.
                problem, algorithm = plan.problems[series.instance], plan.algorithms[label]
                run = solve(problem, deepcopy(algorithm), seed=seed, progress=False, **plan.budget)
                values = measure_against(run.fronts[:1], [true_front(series.instance)])
                _made_again[series.key, seed] = values
        lists = {name: row[name][:1] for name in row if name.endswith(EACH)}
        yield series, seed, dict.fromkeys(row) | lists
