"""The rows that a study has found so far, by experiment and seed, and the tables that they make."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dmeands.study.definition import Study, experiments_of
from dmeands.study.measurements import TABLES, heading
from dmeands.study.results import Results
from dmeands.study.store.folder import BY_ENVIRONMENT, CURVE, SCHEMAS, VALUES, places
from dmeands.study.workers.tasks import Experiment

_RUN = ["instance", "algorithm", "seed"]


class FoundRows:
    """The rows of one table. Experiments that differ only in their names share the same rows."""

    def __init__(self, study: Study, table: str, per_environment: bool) -> None:
        self.table = table
        self.experiments = list(experiments_of(study, table))
        first_with_key: dict[str, Experiment] = {}
        for experiment in self.experiments:
            first_with_key.setdefault(experiment.key, experiment)
        self.distinct = list(first_with_key.values())
        self.columns = [
            name for name in VALUES[table] if per_environment or not name.endswith(BY_ENVIRONMENT)
        ]
        self._rows = SCHEMAS[table].empty_table().select(self.columns)
        # For each distinct experiment and seed: its place in `_rows`, or -1 if it has no row yet.
        self._place = np.full((len(self.distinct), study.runs), -1)

    @property
    def count(self) -> int:
        return len(self._rows)

    def described(self, column: str) -> list[str]:
        """One column of the distinct experiments' descriptions."""
        return [experiment.description[column] for experiment in self.distinct]

    def locate(self, rows: pa.Table, matching: str) -> tuple[np.ndarray, np.ndarray]:
        """For each row, the number of its distinct experiment (or -1), and its seed."""
        return places(rows[matching], self.described(matching)), rows["seed"].to_numpy()

    def add(self, rows: pa.Table, matching: str = "key") -> None:
        """For each experiment and seed that has no row yet, add the first matching row."""
        numbers, seeds = self.locate(rows, matching)
        runs = self._place.shape[1]
        asked = np.flatnonzero((numbers >= 0) & (seeds < runs))
        cells, first = np.unique(numbers[asked] * runs + seeds[asked], return_index=True)
        new = self._place.flat[cells] < 0
        self._place.flat[cells[new]] = len(self._rows) + np.arange(new.sum())
        taken = rows.select(self.columns).take(asked[first[new]])
        self._rows = pa.concat_tables([self._rows, taken])

    def gaps(self) -> np.ndarray:
        """Whether each of the distinct experiments lacks each seed."""
        return self._place < 0

    def missing(self) -> list[tuple[Experiment, list[int]]]:
        lacking = self.gaps()
        return [
            (self.distinct[number], np.flatnonzero(lacking[number]).tolist())
            for number in np.flatnonzero(lacking.any(axis=1))
        ]

    def means(self) -> Iterator[pd.DataFrame]:
        """A frame with a row for each run; or one such frame for each of the user's metrics."""
        for metric, names, rows in self._in_order():
            columns = [name for name in self.columns if not name.endswith((BY_ENVIRONMENT, CURVE))]
            yield names.assign(**{self._heading(c, metric): rows[c].to_numpy() for c in columns})

    def lists(self, suffix: str, counter: str) -> Iterator[pd.DataFrame]:
        """Like `means`, but with a row for each entry of the lists whose names end in `suffix`."""
        columns = [name for name in self.columns if name.endswith(suffix)]
        for metric, names, rows in self._in_order() if columns else ():
            counts = pc.list_value_length(rows[columns[0]]).to_numpy()
            runs = np.repeat(np.arange(len(names)), counts)
            frame = names.take(runs).reset_index(drop=True)
            frame[counter] = np.arange(len(runs)) - (np.cumsum(counts) - counts)[runs]
            for column in columns:
                name = self._heading(column, metric).removesuffix(suffix)
                frame[name] = pc.list_flatten(rows[column]).to_numpy()
            yield frame

    def _heading(self, column: str, metric: str) -> str:
        """The store calls every metric `value`, and a study's tables call it by its name."""
        if not column.endswith(CURVE):
            metric = heading(metric, TABLES[self.table].moment)
        return column.replace("value", metric)

    def _in_order(self) -> Iterator[tuple[str, pd.DataFrame, pa.Table]]:
        """Yield a metric's name, the names of its rows, and their values.

        A table of the user's metrics yields once for each metric. Other tables yield once.
        """
        number = {experiment.key: number for number, experiment in enumerate(self.distinct)}
        columns = ["instance", "x", "y"] if self.table == "coverage" else ["instance", "algorithm"]
        for metric, group in groupby(self.experiments, lambda experiment: experiment.metric):
            listed = list(group)
            place = self._place[[number[experiment.key] for experiment in listed]]
            numbers, seeds = np.nonzero(place >= 0)
            names = pd.DataFrame([(e.instance, *e.algorithms) for e in listed], columns=columns)
            names = names.take(numbers).reset_index(drop=True).assign(seed=seeds)
            yield metric, names, self._rows.take(place[numbers, seeds])


def results_of(study: Study, found: Mapping[str, FoundRows], per_environment: bool) -> Results:
    singles = [rows for table, rows in found.items() if table != "coverage"]
    runs = _joined((frame for rows in singles for frame in rows.means()), _RUN)
    environments = pd.DataFrame(columns=[*_RUN, "environment", "hv", "ad", "front_size"])
    coverage = pd.DataFrame(columns=["instance", "x", "y", "seed", "coverage"])
    curves = pd.DataFrame(columns=[*_RUN, "step", "hv"])
    if per_environment:
        frames = (frame for rows in singles for frame in rows.lists(BY_ENVIRONMENT, "environment"))
        environments = _joined(frames, [*_RUN, "environment"])
        first_measured = {name: each.first_measured for name, each in study.problems.items()}
        if any(first_measured.values()):
            first = environments["instance"].map(first_measured)
            environments["warm_up"] = environments["environment"] < first
    if "coverage" in found:
        coverage = next(found["coverage"].means())
    if "offline" in found:
        frames = (frame for rows in singles for frame in rows.lists(CURVE, "step"))
        curves = _joined(frames, [*_RUN, "step"])
    return Results(runs, environments, coverage, curves)


def _joined(frames: Iterable[pd.DataFrame], on: Sequence[str]) -> pd.DataFrame:
    first, *others = frames
    for other in others:
        first = first.merge(other, on=list(on), how="left", suffixes=("", " again"))
        # `igd_plus` comes from one table for exact fronts, and from another for sampled ones.
        if "igd_plus again" in first:
            first["igd_plus"] = first["igd_plus"].fillna(first.pop("igd_plus again"))
    return first
