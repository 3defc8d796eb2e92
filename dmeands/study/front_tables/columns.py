"""Decide which columns of a file are objectives, and read their numbers and senses."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dmeands.checks import one_of
from dmeands.metrics.alignment import are_numbered, lined_up
from dmeands.problems.formats.files import excerpt
from dmeands.problems.formats.header import Column
from dmeands.study.front_tables.text import FileCells
from dmeands.study.fronts import COSTS, KEYS, is_objective

Columns = Iterable[str | int] | slice

_SENSES = ("max", "min", "negated")
_CHOOSE = "choose the objectives with columns=[...], by heading or by position from 0"


class Chosen(NamedTuple):
    table: pd.DataFrame
    """The objectives and any keys and costs, as numbers and names."""
    left_out: int
    """How many other columns held something."""
    is_assumed: bool
    """Whether these columns were only assumed to be objectives: no caller or file said so."""


def choose_columns(file: FileCells, columns: Columns | None, decimal: str | None) -> Chosen:
    """Find the columns that hold the objectives.

    The caller's `columns` decide. Without them, the number of objectives that the file states
    decides. Without that, the headings decide.
    """
    cells = file.cells
    headings = [_heading(text) for text in file.headings or [""] * cells.shape[1]]
    filled = [at for at in cells if headings[at] or (cells[at] != "").any()]
    keys = [at for at in filled if headings[at] in KEYS + COSTS]
    others = [at for at in filled if at not in keys]
    if columns is not None:
        places = _as_asked(columns, headings)
    elif "objectives" in file.sizes:
        places = _as_stated(file.sizes, others)
    else:
        places = _as_headed(file, others, headings)
    names = [headings[at] for at in places]
    all_names = [headings[at] for at in others if headings[at]]
    only_counted = are_numbered(all_names) and (names != all_names or names[0].isdecimal())
    if not any(names) or (only_counted and not any(map(is_objective, names))):
        names = [f"f{number + 1}" for number in range(len(places))]
    keys = [at for at in keys if at not in places]
    table = cells[keys + places].set_axis([*(headings[at] for at in keys), *names], axis=1)
    assumed = columns is None and "objectives" not in file.sizes
    return Chosen(
        _converted(table, decimal, may_be_title=file.headings is None),
        len(set(others) - set(places)),
        assumed and not any(map(is_objective, names)),
    )


def _as_asked(columns: Columns, headings: list[str]) -> list[int]:
    if isinstance(columns, slice):
        columns = range(len(headings))[columns]
    if isinstance(columns, str) or not isinstance(columns, Iterable):
        raise ValueError(f"columns must be a list of headings or of positions, not {columns!r}")
    by_name = {name[4:]: at for at, name in enumerate(headings) if is_objective(name)}
    by_name |= {name: at for at, name in enumerate(headings) if name}
    places = []
    for column in columns:
        if isinstance(column, Integral) and not isinstance(column, bool):
            if not -len(headings) <= int(column) < len(headings):
                raise ValueError(f"it has columns 0 to {len(headings) - 1}, and no column {column}")
            places.append(int(column) % len(headings))
        else:
            places.append(by_name[one_of("column", column, by_name)])
        if headings[places[-1]] in KEYS + COSTS:
            raise ValueError(
                f"the column {headings[places[-1]]!r} describes a run; to make it an objective, "
                "put max: or min: before its heading"
            )
        if headings.count(headings[places[-1]]) > 1 and isinstance(column, str):
            raise ValueError(f"several columns are headed {column!r}: choose by position")
    if len(set(places)) < max(len(places), 2):
        raise ValueError("columns must name at least 2 objectives, each of them once")
    return places


def _as_stated(sizes: dict[str, int], places: list[int]) -> list[int]:
    """Find the objectives' columns from the sizes that the file states.

    MOEA Framework writes variables, then objectives, then constraints. It may leave out the
    variables or the constraints.
    """
    count = sizes["objectives"]
    starts = {
        before
        for before in (0, sizes.get("variables", 0))
        for after in (0, sizes.get("constraints", 0))
        if before + count + after == len(places)
    }
    if len(starts) != 1:
        raise ValueError(f"it states {count} objectives, and has {len(places)} columns: {_CHOOSE}")
    return places[(start := starts.pop()) : start + count]


def _as_headed(file: FileCells, places: list[int], headings: list[str]) -> list[int]:
    """Find the objectives' columns from the headings.

    Columns of notes are left out. So is a first column of row numbers that has no heading. A table
    of items is read in the same way.
    """
    if file.headings is None:
        return places
    columns = [Column.of(at, headings[at]) for at in places]
    kept = [column for column in columns if column.kind != "note"]
    if kept and kept[0].may_number_rows and 0 in places:
        labels = file.cells[kept.pop(0).index]
        for line, label in labels[~labels.astype(str).str.isdecimal()][:1].items():
            raise ValueError(
                f"line {line}: the first column has no heading, and {excerpt(label)} is not a row "
                f"number; if that line is a point, {_CHOOSE}"
            )
    names = [headings[column.index] for column in kept]
    if any(map(is_objective, names)):
        for stray in (name for name in names if not is_objective(name)):
            raise ValueError(
                f"the column {excerpt(stray)} is not headed max:NAME or min:NAME; "
                f"to leave it out, {_CHOOSE}"
            )
    return [column.index for column in kept]


def refuse_doubtful_columns(tables: Sequence[pd.DataFrame]) -> None:
    """Refuse columns that were assumed to be objectives, if some look like something else.

    All the files are judged together, since one small front can look like anything by chance.
    """
    names = [name for name in tables[0] if name not in KEYS + COSTS]
    families = Counter(re.sub(r"\d+$", "N", name) for name in names)
    if len(families) > 1 and max(families.values()) > 1:
        raise ValueError(f"its headings {names} seem to be of more than one kind: {_CHOOSE}")
    counters = [
        name
        for name in names
        if all(name in table and _only_counts(table[name].to_numpy()) for table in tables)
        # A column that starts at 0 is doubtful with only two points, because pandas numbers rows
        # from 0, and a constraint that is met is 0. Other columns need three.
        and max(map(len, tables)) >= (2 if tables[0][name].iloc[0] == 0 else 3)
    ]
    if counters and len(names) - len(counters) >= 2:
        raise ValueError(
            f"the column {counters[0]!r} only counts, or holds only 0 and 1, as row numbers, "
            f"variables and constraints do: {_CHOOSE}"
        )


def _only_counts(values: np.ndarray) -> bool:
    """Whether each value is 0 or 1, or else repeats the one before or adds 1 to it."""
    return bool((np.isin(values, (0, 1)) | np.isin(np.diff(values, prepend=0), (0, 1))).all())


def with_senses(table: pd.DataFrame, senses: Any) -> pd.DataFrame:
    """The table of fronts: its objectives are headed max:NAME or min:NAME, in their own signs."""
    columns = [name for name in table if name not in KEYS + COSTS]
    if len(columns) < 2:
        raise ValueError(f"a point needs at least 2 objectives, and this has {len(columns)}")
    if senses is None:
        if not all(map(is_objective, columns)):
            raise ValueError(
                'say how its objectives are written: senses="max", "min", "negated" (to maximise, '
                "but written negated, as by jMetal and pymoo), or a list with one for each"
            )
        senses = [name[:3] for name in columns]
    senses = lined_up("senses", senses, columns)
    each = np.array(senses, object).tolist() if np.ndim(senses) else [senses] * len(columns)
    if len(each) != len(columns):
        raise ValueError(f"it has {len(columns)} objectives, but senses has {len(each)}; {_CHOOSE}")
    filled = table[columns].notna()
    # Only an objective that an instance lacks may be empty, and then in all of its rows.
    wanted = filled.groupby([table["instance"], table["algorithm"]]).transform("any")
    if (gaps := (filled != wanted).any(axis=1) | (filled.sum(axis=1) < 2)).any():
        raise ValueError(f"{table.index.name} {gaps.idxmax()}: an objective is empty or NaN")
    objectives = {}
    for name, sense in zip(columns, each, strict=True):
        if one_of("sense", sense, _SENSES) != name[:3] and is_objective(name):
            raise ValueError(f"its heading {excerpt(name)} does not agree with the sense {sense!r}")
        heading = name if is_objective(name) else f"{'min' if sense == 'min' else 'max'}:{name}"
        objectives[heading] = 0 - table[name] if sense == "negated" else table[name]
    costs = {name: table[name] for name in COSTS if name in table}
    return table[list(KEYS)].assign(**objectives, **costs)


def _heading(text: str) -> str:
    if sense := re.fullmatch(r"(max|min)\s*[:：]\s*(.+)", text, re.IGNORECASE | re.DOTALL):
        return f"{sense[1].lower()}:{sense[2]}"
    if text.lower() == "run":
        return "seed"
    return text.lower() if text.lower() in KEYS + COSTS else text


def _converted(table: pd.DataFrame, decimal: str | None, may_be_title: bool) -> pd.DataFrame:
    """Convert names to text, and all other cells to finite numbers.

    A column that holds only whole numbers becomes a column of integers.
    """
    if table.columns.has_duplicates or "" in table:
        raise ValueError(f"each column needs a heading of its own; to leave one out, {_CHOOSE}")
    columns: dict[str, Any] = {}
    for name, cells in table.items():
        empty = (cells.isna() | (cells == "")).to_numpy()
        if name in KEYS[:2]:
            columns[name], faults, due = cells.astype(str), empty, "a name"
        else:
            numbers = _numbers(cells, decimal)
            whole = (np.round(numbers) == numbers) & (np.abs(numbers) <= 2**53)
            columns[name] = numbers.astype(np.int64) if whole.all() else numbers
            faults, due = ~np.isfinite(numbers) & ~empty, "a finite number"
            if name in KEYS:
                faults, due = ~whole | (numbers < 0), "a whole number"
        if faults.any():
            cell, hint = cells.iloc[faults.argmax()], ""
            if "," in str(cell) and "." not in str(cell) and not decimal:
                hint = '; for decimal commas, give decimal=","'
            elif faults.all() and name not in KEYS:
                hint = f"; to leave the column out, {_CHOOSE}"
            elif faults[0] and may_be_title:
                hint = "; if that line is a title, put # before it"
            place = f"{table.index.name} {table.index[faults.argmax()]}"
            raise ValueError(f"{place}: expected {due} for {name!r}, not {excerpt(cell)}{hint}")
    return pd.DataFrame(columns, table.index)


def _numbers(cells: pd.Series, decimal: str | None) -> np.ndarray:
    """The cells as numbers. A cell that is not a number becomes NaN."""
    if pd.api.types.is_numeric_dtype(cells):
        return cells.to_numpy(float)
    marks = str.maketrans({"−": "-", "_": "?"} | ({",": ".", ".": "?"} if decimal == "," else {}))
    return np.array([_number(str(cell).translate(marks)) for cell in cells.tolist()])


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan
