"""Turn a table into samples, with one value for each run.

Values that differ only by rounding are made equal. Every function in `statistics` that takes a
table gets its values through `one_row_a_run`.
"""

import logging
import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dmeands.checks import one_of

TIE_TOLERANCE = 1e-13
"""Values within this share of each other differ only by rounding, as 0.1 + 0.2 and 0.3 do."""
_BY_ENVIRONMENT = (
    "The table has a row for each environment, so each run counts once, as its mean over the "
    "environments."
)
NO_SEEDS = "The table has no column 'seed', so each row is taken as a separate run, unchecked."
_NAMES = ("instance", "algorithm")


class Runs(NamedTuple):
    table: pd.DataFrame
    seed_column: str | None
    notes: list[str]


class Sample(NamedTuple):
    """The values that are not missing, in the order of their seeds."""

    values: np.ndarray
    seeds: np.ndarray
    mean: float
    std: float

    @classmethod
    def of(cls, given: Any, seeds: np.ndarray | None = None) -> "Sample":
        values = np.asarray(given, float).ravel()
        seeds = np.arange(len(values)) if seeds is None else seeds
        order = np.argsort(seeds, kind="stable")
        order = order[~np.isnan(values[order])]
        # Sort the values, so that the rounding of their sum does not depend on the rows' order.
        return cls(values[order], seeds[order], *_mean_and_deviation(np.sort(values[order])))


def one_row_a_run(table: pd.DataFrame, metric: str, by: Sequence[str] = _NAMES) -> Runs:
    """Check that each run has one value of the metric in each group `by` these columns.

    A table by environment is reduced to each run's mean. Any other repeated run is refused.
    """
    table = _with_columns(table, metric, by)
    seed = _column_called(table, "seed") or _column_called(table, "run")
    environment = _column_called(table, "environment")
    groups = list(dict.fromkeys([*by, *(name for name in _NAMES if name in table)]))
    keys = groups if seed is None or seed in groups else [*groups, seed]
    measured = table[table[metric].notna()]
    if environment and environment not in keys:
        runs = measured.groupby(keys, sort=False, observed=True, dropna=False)
        if (runs[environment].nunique() > 1).any():
            _refuse_repeats(measured, [*keys, environment], metric)
            notes = [_BY_ENVIRONMENT]
            if "warm_up" in table and table["warm_up"].eq(True).any():
                table, measured = (rows[~rows["warm_up"].eq(True)] for rows in (table, measured))
                notes.append("The warm-up is left out.")
            _refuse_gaps(measured, keys, environment, metric)
            means = table.groupby(keys, sort=False, observed=True, dropna=False)[metric].mean()
            return Runs(means.reset_index(), seed, notes)
    if seed is None:
        # In a summary of other groups, a row is often an instance and not a run.
        return Runs(table, None, [NO_SEEDS] if set(_NAMES) <= set(by) else [])
    _refuse_repeats(measured[measured[seed].notna()], keys, metric)
    return Runs(table, seed, [])


def with_exact_ties(given: Any) -> np.ndarray:
    """The same values, but those that differ only in their last bits are made equal.

    >>> with_exact_ties([0.1 + 0.2, 0.4, 0.3]).tolist()
    [0.3, 0.4, 0.3]
    """
    values = np.array(given, float)
    order = np.argsort(values)
    rising = values[order]
    is_new = np.ones(len(values), bool)
    with np.errstate(all="ignore"):
        is_new[1:] = ~np.isclose(rising[1:], rising[:-1], rtol=TIE_TOLERANCE, atol=0)
    values[order] = rising[is_new][is_new.cumsum() - 1]
    return values


def with_notes(result: pd.DataFrame, notes: Iterable[str]) -> pd.DataFrame:
    """Tell the user how a result came about, and keep that in its `attrs["note"]`."""
    if note := " ".join(dict.fromkeys(notes)):
        logging.getLogger("dmeands").warning(note)
        result.attrs["note"] = note
    return result


def _with_columns(table: pd.DataFrame, metric: str, needed: Sequence[str]) -> pd.DataFrame:
    """Check that the table has the needed columns. A named index becomes columns too."""
    if not isinstance(table, pd.DataFrame):
        raise ValueError(f"expected a table such as results.runs, not a {type(table).__name__}")
    if levels := [name for name in table.index.names if name and name not in table]:
        table = table.reset_index(levels)
    for name in needed:
        one_of("column", name, map(str, table.columns))
    one_of("metric", metric, map(str, table.select_dtypes("number").columns))
    return table.reset_index(drop=True)


def _column_called(table: pd.DataFrame, name: str) -> str | None:
    """The column of this name, in upper or lower case."""
    return name if name in table else next((c for c in table if str(c).lower() == name), None)


def _refuse_repeats(table: pd.DataFrame, keys: list[str], metric: str) -> None:
    repeated = table[table.duplicated(keys, keep=False)]
    if repeated.empty:
        return
    rows = repeated[repeated.groupby(keys, sort=False, observed=True, dropna=False).ngroup() == 0]
    differing = [name for name in rows if name != metric and rows[name].astype(str).nunique() > 1]
    if differing:
        advice = f"They differ in {', '.join(map(repr, differing))}: keep the rows of one kind"
    elif rows[metric].nunique() == 1:
        advice = "Was the table joined twice? drop_duplicates() removes the copies"
    else:
        advice = "If they are separate runs, give each its own number in the column 'seed'"
    raise ValueError(
        f"a run must have one row, but {_run_in_words(rows, keys)} is repeated in {len(rows)} "
        f"rows. {advice}"
    )


def _refuse_gaps(table: pd.DataFrame, keys: list[str], environment: str, metric: str) -> None:
    """Refuse a run that lacks an environment, since its mean could not be compared."""
    instances = table["instance"] if "instance" in table else np.zeros(len(table))
    for _, rows in table.groupby(instances, sort=False, observed=True):
        runs = rows.groupby(keys, sort=False, observed=True, dropna=False)
        short = runs[environment].transform("size") < rows[environment].nunique()
        if short.any():
            run = rows[runs.ngroup() == runs.ngroup()[short].iloc[0]]
            lacking = rows[environment][~rows[environment].isin(run[environment])].tolist()[0]
            raise ValueError(
                f"{_run_in_words(run, keys)} has no {metric} in environment {lacking!r}, so its "
                "mean cannot be compared with the others: leave out that run or that environment"
            )


def _run_in_words(rows: pd.DataFrame, keys: list[str]) -> str:
    return ", ".join(f"{key} {rows[key].tolist()[0]!r}" for key in keys)


def _mean_and_deviation(rising: np.ndarray) -> tuple[float, float]:
    if not len(rising):
        return math.nan, math.nan
    # Equal values get their exact mean, which a sum of many could spoil by rounding.
    if rising[0] == rising[-1]:
        return float(rising[0]), 0.0 if len(rising) > 1 else math.nan
    if not np.isfinite(rising).all():
        return float(rising[0]) + float(rising[-1]), math.nan
    exponent = math.frexp(np.abs(rising).max())[1]
    scaled = np.ldexp(rising, -exponent)
    return math.ldexp(scaled.mean(), exponent), math.ldexp(scaled.std(ddof=1), exponent)
