"""The rows that a study has so far, by series and seed, and the tables that they make."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import groupby

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dmeands.study.plan import Plan, Series
from dmeands.study.store.folder import SCHEMAS, VALUES, places

EACH = "_by_environment"


class Ledger:
    """One table's rows. Series that measure the same thing under other names share them."""

    def __init__(self, plan: Plan, table: str, per_environment: bool) -> None:
        self.table = table
        self.series = [series for series in plan.series if series.table == table]
        self.values = [name for name in VALUES[table] if per_environment or EACH not in name]
        self.distinct = list({series.key: series for series in self.series[::-1]}.values())[::-1]
        self.names = cache(lambda column: [s.description[column] for s in self.distinct])
        """A column of the distinct series' descriptions."""
        self._rows = SCHEMAS[table].empty_table().select(self.values)
        self._place = np.full((len(self.distinct), plan.runs), -1)

    def add(self, rows: pa.Table, matching: str = "key") -> int:
        """Take the first row for each series and seed that has none. Returns how many."""
        series, seeds = places(rows[matching], self.names(matching)), rows["seed"].to_numpy()
        asked = np.flatnonzero((series >= 0) & (seeds < self._place.shape[1]))
        cells, first = np.unique(
            series[asked] * self._place.shape[1] + seeds[asked], return_index=True
        )
        new = self._place.flat[cells] < 0
        self._place.flat[cells[new]] = len(self._rows) + np.arange(new.sum())
        taken = rows.select(self.values).take(asked[first[new]])
        self._rows = pa.concat_tables([self._rows, taken])
        return len(taken)

    def gaps(self) -> np.ndarray:
        """Whether each of the distinct series lacks each seed."""
        return self._place < 0

    def missing(self) -> list[tuple[Series, list[int]]]:
        lacking = self.gaps()
        return [
            (self.distinct[number], np.flatnonzero(lacking[number]).tolist())
            for number in np.flatnonzero(lacking.any(axis=1))
        ]

    def by_run(self) -> Iterator[pd.DataFrame]:
        for names, rows in self._in_order():
            yield names.assign(**{n: c.to_numpy() for n, c in rows.items() if not _is_list(c)})

    def by_environment(self) -> Iterator[pd.DataFrame]:
        for names, rows in self._in_order():
            lists = {n.removesuffix(EACH): column for n, column in rows.items() if _is_list(column)}
            counts = pc.list_value_length(next(iter(lists.values()))).to_numpy()
            runs = np.repeat(np.arange(len(names)), counts)
            yield (
                names.take(runs)
                .reset_index(drop=True)
                .assign(environment=np.arange(len(runs)) - (np.cumsum(counts) - counts)[runs])
                .assign(**{name: pc.list_flatten(each).to_numpy() for name, each in lists.items()})
            )

    def _in_order(self) -> Iterator[tuple[pd.DataFrame, dict[str, pa.ChunkedArray]]]:
        """The rows' names and their values: once, or once for each of the user's metrics."""
        number = {series.key: number for number, series in enumerate(self.distinct)}
        columns = ["instance", "x", "y"] if self.table == "coverage" else ["instance", "algorithm"]
        for metric, group in groupby(self.series, lambda series: series.metric):
            listed = list(group)
            place = self._place[[number[series.key] for series in listed]]
            series, seeds = np.nonzero(place >= 0)
            names = pd.DataFrame([(s.instance, *s.algorithms) for s in listed], columns=columns)
            rows = self._rows.take(place[series, seeds])
            heading = f"start_{metric}" if self.table == "start_metrics" else metric
            yield (
                names.take(series).reset_index(drop=True).assign(seed=seeds),
                {n.replace("value", heading): rows[n] for n in self.values},
            )


def _is_list(column: pa.ChunkedArray) -> bool:
    return pa.types.is_list(column.type)


def joined(frames: Iterable[pd.DataFrame], on: Sequence[str]) -> pd.DataFrame:
    first, *others = frames
    for other in others:
        first = first.merge(other, on=list(on), how="left")
    return first
