"""Reuse published measurements, after running a sample of them again.

Published rows are matched by instance, settings, budget and method. The code's fingerprint is not
used, so the rows stay valid after an edit that changes no result. The sample shows that today's
code still gives them.

With real variables, processors round differently, and sometimes a difference in the last bit sends
a search along another path. So only the first environments of such a run are repeated, and an
algorithm gets a few tries. Rounding makes few of these short runs differ, but a change of the code
makes all of them differ.
"""

import logging
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dmeands.problems.formats.files import FilePath
from dmeands.study.definition import Study
from dmeands.study.results import StudyError
from dmeands.study.store.folder import BY_ENVIRONMENT, VALUES, Store, having
from dmeands.study.store.found import FoundRows
from dmeands.study.workers.computing import compute
from dmeands.study.workers.tasks import Experiment, Measurement, order_of_ties

# Wide enough for the last bits that differ between processors, and for the published rounding.
RELATIVE_TOLERANCE = 1e-6
TRIES = 3
_SAMPLE_SECONDS = 0.7
_COUNTS = ("reused", "rerun", "matched", "begun_again", "timed", "other_processor")


class RunName(NamedTuple):
    instance: str
    label: str
    seed: int


_PublishedRow = tuple[Experiment, int, dict[str, Any]]
"""An experiment, a seed and their published values."""

_made_again: dict[tuple[str, int], Measurement] = {}
"""The rows that checks have computed, by key and seed.

A key includes the code's fingerprint, so a process needs to compute each row only once.
"""

log = logging.getLogger("dmeands")


def reuse_published(
    study: Study, found: Mapping[str, FoundRows], folder: FilePath | None
) -> dict[str, int]:
    """Fill the gaps with published rows, for the algorithms whose sample still matches.

    Returns counts of runs, which the manual explains.
    """
    counts = Counter(dict.fromkeys(_COUNTS, 0))
    if folder is None:
        return dict(counts)
    store = Store(folder, read_only=True)
    if not store.root.is_dir():
        raise ValueError(f"there are no published results in {store.root}: no such folder")
    if not any(rows.gaps().any() for rows in found.values()):
        return dict(counts)
    published = {table: _published_rows(store, rows, study.runs) for table, rows in found.items()}
    trusted = {run.label for run in _runs_that_fill_gaps(found, published)}
    unchecked: set[str] = set()
    if trusted and "seconds" not in study.budget:
        trusted, unchecked = _check_algorithms(study, found, published, trusted, counts)
    for table, rows in found.items():
        sound = [e.description["experiment"] for e in rows.distinct if trusted >= {*e.algorithms}]
        published[table] = having(published[table], "experiment", sound)
    reused = _runs_that_fill_gaps(found, published)
    for table, rows in found.items():
        rows.add(published[table], "experiment")
    counts["reused"] = len(reused)
    counts["other_processor"] = sum(run.label in unchecked for run in reused)
    if reused and "seconds" in study.budget:
        counts["timed"] = len(reused)
        log.warning("Published runs with a budget in seconds are reused without a check.")
    return dict(counts)


def differences(table: str, published: Mapping, today: Mapping, first: int | None) -> list[str]:
    """The columns in which two rows differ. Timings are not compared.

    If `first` is given, only the values of that many first environments are compared.
    """
    found = []
    for name in VALUES[table]:
        if name == "seconds" or published[name] is None:
            continue
        theirs, ours = published[name], today[name]
        if first is not None:
            if not name.endswith(BY_ENVIRONMENT):
                continue
            theirs, ours = theirs[:first], ours[:first]
        if np.shape(theirs) != np.shape(ours) or not np.allclose(
            theirs, ours, RELATIVE_TOLERANCE, 0, equal_nan=True
        ):
            found.append(name)
    return found


def _published_rows(store: Store, found: FoundRows, runs: int) -> pa.Table:
    columns = ["experiment", "seed", "machine", *VALUES[found.table]]
    rows = store.read(found.table, columns, ("experiment", found.described("experiment")))
    usable = pc.less(rows["seed"], runs)
    for name in found.columns:  # Values by environment may have been left out.
        usable = pc.and_(usable, pc.is_valid(rows[name]))
    return rows.filter(usable)


def _runs_of(experiment: Experiment, seed: int) -> set[RunName]:
    return {RunName(experiment.instance, label, seed) for label in experiment.algorithms}


def _runs_that_fill_gaps(
    found: Mapping[str, FoundRows], published: Mapping[str, pa.Table]
) -> set[RunName]:
    runs: set[RunName] = set()
    for table, rows in found.items():
        numbers, seeds = rows.locate(published[table], "experiment")
        wanted = rows.gaps()[numbers, seeds]
        for number, seed in zip(numbers[wanted].tolist(), seeds[wanted].tolist(), strict=True):
            runs |= _runs_of(rows.distinct[number], seed)
    return runs


def _check_algorithms(
    study: Study,
    found: Mapping[str, FoundRows],
    published: Mapping[str, pa.Table],
    labels: set[str],
    counts: Counter[str],
) -> tuple[set[str], set[str]]:
    """The labels whose published runs may be used, and those of them that could not be checked."""
    candidates = _candidates(found, published, labels)
    matched, real = _run_again(study, found, published, _sample(candidates))
    while more := _next_tries(candidates, matched, real):
        matched |= _run_again(study, found, published, more)[0]
        real |= more
    unproven = _unproven(matched, real)
    # Some processors sort equal numbers in another order. Every run with real variables may then
    # differ from its start, so runs that were published from such a processor cannot be checked.
    machines = candidates["machine"].astype(str)
    sorts_otherwise = machines.str.contains(", ties ") & ~machines.str.endswith(order_of_ties())
    unchecked = unproven - set(candidates["label"][~sorts_otherwise])
    verdicts = {
        run: same
        for run, same in matched.items()
        if run not in real or run.label in unproven - unchecked
    }
    counts["rerun"], counts["matched"] = len(verdicts), sum(verdicts.values())
    counts["begun_again"] = sum(matched[run] for run in real)
    if doubted := {run.label for run, same in verdicts.items() if not same}:
        log.warning(
            f"Today's code does not give the published results of "
            f"{', '.join(sorted(doubted))}, so those runs are computed again."
        )
    if unchecked:
        log.warning(
            f"The published runs of {', '.join(sorted(unchecked))} are reused without a check: "
            "this processor sorts equal numbers in another order, so it cannot repeat them."
        )
    return {run.label for run in matched} - doubted, unchecked


def _unproven(matched: Mapping[RunName, bool], real: set[RunName]) -> set[str]:
    """The algorithms that have runs with real variables, of which none has matched so far."""
    return {run.label for run in real} - {run.label for run in real if matched[run]}


def _next_tries(
    candidates: pd.DataFrame, matched: Mapping[RunName, bool], real: set[RunName]
) -> set[RunName]:
    """One more run for each unproven algorithm that has a try left."""
    tries = Counter(run.label for run in real)
    labels = {label for label in _unproven(matched, real) if tries[label] < TRIES}
    runs = _names(candidates[candidates["label"].isin(labels)])
    return set({run.label: run for run in reversed(runs) if run not in matched}.values())


def _candidates(
    found: Mapping[str, FoundRows], published: Mapping[str, pa.Table], labels: set[str]
) -> pd.DataFrame:
    """The published runs of these algorithms, with the best ones for a check first."""

    def listed(table: str) -> pd.DataFrame:
        rows = found[table]
        numbers, seeds = rows.locate(published[table], "experiment")
        names = {"instance": rows.described("instance"), "label": rows.described("algorithm")}
        names["user_code"] = rows.described("user_code")
        return pd.DataFrame(names).take(numbers).assign(seed=seeds)

    runs = listed("runs").assign(
        seconds=published["runs"]["seconds"].to_numpy(),
        machine=published["runs"]["machine"].to_pandas().array,
        has_lists=pc.is_valid(published["runs"][f"hv{BY_ENVIRONMENT}"]).to_numpy(),
    )
    # Runs with real variables, which only users' code has, need their values by environment.
    runs["has_lists"] &= runs["user_code"] != ""
    runs = runs[runs["label"].isin(labels)].reset_index(drop=True)
    # Every algorithm gets the same order of instances and seeds. The sample then holds both runs of
    # a pair, so that their coverage is checked too.
    cell = ["instance", "seed"]
    rows = pd.concat(map(listed, found)).groupby(cell).size().rename("rows")
    totals = runs.groupby(cell).agg(lists=("has_lists", "sum"), cost=("seconds", "sum"))
    runs = runs.join(rows, on=cell).join(totals, on=cell)
    order = ["lists", "rows", "cost", "instance", "seed"]
    return runs.sort_values(order, ascending=[False, False, True, True, True])


def _sample(candidates: pd.DataFrame) -> set[RunName]:
    """Choose each algorithm's run on its quickest instance, and on the slowest that time allows."""
    quick = candidates.drop_duplicates("label")
    affordable = candidates[candidates["cost"] <= _SAMPLE_SECONDS - quick["seconds"].sum()]
    slow = affordable.sort_values(["lists", "rows", "cost"], ascending=False, kind="stable")
    return {*_names(quick), *_names(slow.drop_duplicates("label"))}


def _names(runs: pd.DataFrame) -> list[RunName]:
    return list(map(RunName, runs["instance"], runs["label"], runs["seed"].tolist()))


def _run_again(
    study: Study,
    found: Mapping[str, FoundRows],
    published: Mapping[str, pa.Table],
    sample: set[RunName],
) -> tuple[dict[RunName, bool], set[RunName]]:
    """Whether each run gave all of its published rows, and which runs have real variables."""

    def keep(_: Experiment, made: Measurement) -> None:
        _made_again[made.key, made.seed] = made

    expected = _rows_to_check(study, found, published, sample)
    if missing := [(e, [seed]) for e, seed, _ in expected if (e.key, seed) not in _made_again]:
        with suppress(StudyError):  # A run that fails has no row, and so does not match.
            compute(study, missing, keep, workers=1, is_check=True)
    matched, real = dict.fromkeys(sample, True), set()
    for experiment, seed, row in expected:
        runs, made = _runs_of(experiment, seed), _made_again.get((experiment.key, seed))
        if made and made.has_real_variables:
            real |= runs
        # If one run of a pair differs already, that explains a difference in their coverage. The
        # other algorithm is then not doubted.
        if all(matched[run] for run in runs) and not _matches(study, experiment, row, made):
            matched |= dict.fromkeys(runs, False)
    return matched, real


def _matches(study: Study, experiment: Experiment, row: Mapping, made: Measurement | None) -> bool:
    if made is None:
        return False
    if made.environments == len(study.problems[experiment.instance].environments):
        return not differences(experiment.table, row, made.values, None)
    if experiment.table == "runs" and row[f"hv{BY_ENVIRONMENT}"] is None:
        return False  # Nothing was published that a part of the run can be compared with.
    return not differences(experiment.table, row, made.values, made.environments)


def _rows_to_check(
    study: Study,
    found: Mapping[str, FoundRows],
    published: Mapping[str, pa.Table],
    sample: set[RunName],
) -> list[_PublishedRow]:
    """The published rows that these runs make, with those of pairs last."""
    instances, sampled_seeds = {run.instance for run in sample}, [run.seed for run in sample]
    expected: list[_PublishedRow] = []
    for table in sorted(found, key=lambda table: table == "coverage"):
        numbers, seeds = found[table].locate(published[table], "experiment")
        is_near = np.array([name in instances for name in found[table].described("instance")])
        rows = [
            (experiment, seed, published[table].slice(place, 1).to_pylist()[0])
            for place in np.flatnonzero(is_near[numbers] & np.isin(seeds, sampled_seeds))
            for experiment, seed in [(found[table].distinct[numbers[place]], int(seeds[place]))]
            if _runs_of(experiment, seed) <= sample
        ]
        if table == "true_fronts":  # Exact fronts are slow, so keep each algorithm's smallest.
            rows.sort(key=lambda row: -study.problems[row[0].instance].environments[0].values.size)
            rows = list({row[0].algorithms: row for row in rows}.values())
        expected += rows
    return expected
