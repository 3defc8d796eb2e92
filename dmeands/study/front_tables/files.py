"""Read fronts from files: our own table, and the bare numbers that other programs write."""

import glob
import io
import logging
import lzma
import os
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dmeands.checks import flag, one_of
from dmeands.problems.formats.files import FilePath, decode, excerpt, opened
from dmeands.problems.formats.rule_cells import loose_key
from dmeands.problems.limits import MAX_FILE_BYTES
from dmeands.study.front_tables.columns import (
    Columns,
    choose_columns,
    refuse_doubtful_columns,
    with_senses,
)
from dmeands.study.front_tables.text import FileCells, read_cells
from dmeands.study.fronts import KEYS, is_objective

_SETS = {"runs": "seed", "environments": "environment"}
_PLACEHOLDER = re.compile(rf"\{{({'|'.join(KEYS)})\}}")
_MOST_NAMED = 8

Names = dict[str, Any]
"""What is known of a front's instance, algorithm, seed and environment. Any may be missing."""


def read_fronts(
    path: FilePath,
    *,
    senses: str | Sequence[str] | Mapping[str, str] | None = None,
    instance: str | None = None,
    algorithm: str | None = None,
    sets: str | None = None,
    decimal: str | None = None,
    columns: Columns | None = None,
    header: bool | None = None,
) -> pd.DataFrame:
    """Read files of points into the table that `collect_fronts` gives.

    A file is that table, as CSV or Parquet, or has a point on each line, as jMetal, MATLAB and
    moocore write them. A note says how many runs, points and objectives were read, and where the
    seeds and environments came from; `attrs["note"]` keeps it.

    Parameters
    ----------
    path : str or Path
        A file, or a pattern. With `*`, the one number in which the files' names differ is the
        seed. `{seed}`, `{environment}`, `{instance}` and `{algorithm}` say where each stands in
        the names, as in "out/{instance}/FUN{seed}.{environment}.tsv".
    senses : str, list or dict, default None
        "max", "min", or "negated" for values to maximise that were written negated; or one of
        these for each objective, in order or by name. Never guessed: only columns headed
        `max:NAME` or `min:NAME` can do without.
    instance, algorithm : str, default None
        Their names, where neither the file nor the pattern has them.
    sets : {"runs", "environments"}, default None
        What the sets are that blank lines or comments divide a file into. By default they are
        runs, or environments if the pattern has `{seed}`; a FUN, .csv or .tsv file is one run.
    decimal : {".", ","}, default None
        The decimal mark: a point, unless the file leaves that in doubt.
    columns : list of str or int, default None
        The columns that hold the objectives, by heading or by position from 0. Give it when a file
        also has variables, constraints or row numbers, and does not say so itself.
    header : bool, default None
        Whether the points have a line of headings. Needed only if the file leaves that in doubt.
    """
    if sets is not None:
        one_of("kind of sets", sets, _SETS)
    if decimal is not None:
        one_of("decimal mark", decimal, ".,")
    if header is not None:
        flag("header", header)
    given = {"instance": instance, "algorithm": algorithm}
    files, guessed = _files(path)
    parts, assumed = [], {}
    origins: dict[tuple, Path] = {}
    left_out = {"column": 0, "title line": 0}
    for file, names in files.items():
        cells = _read(file, decimal, header)
        with _naming(file):
            chosen = choose_columns(cells, columns, decimal)
            table, sources = _named(chosen.table, cells, file, names, given, sets, guessed)
            parts.append(with_senses(table, senses))
        # A user who lists a sense for each column has said that they are all objectives.
        if chosen.is_assumed and isinstance(senses, str):
            assumed[file] = table
        left_out["column"] = max(left_out["column"], chosen.left_out)
        left_out["title line"] = max(left_out["title line"], cells.title_lines)
        for front in table[list(KEYS)].drop_duplicates().itertuples(index=False):
            if (other := origins.setdefault(tuple(front), file)) != file:
                raise ValueError(
                    f"{other} and {file} both hold seed {front[2]}, environment {front[3]} of "
                    f"{front[1]} on {front[0]}: put {{seed}} or {{environment}} in the pattern"
                )
    if assumed:
        with _naming(next(iter(assumed))):
            refuse_doubtful_columns(list(assumed.values()))
    fronts = pd.concat(parts, ignore_index=True)
    for key in KEYS[:2]:
        _warn_of_lookalikes(fronts[key])
    fronts.attrs["note"] = _note(fronts, len(files), sources, left_out)
    logging.getLogger("dmeands").warning(fronts.attrs["note"])
    return fronts


def _note(
    fronts: pd.DataFrame, files: int, sources: dict[str, str], left_out: dict[str, int]
) -> str:
    """What was read, for the user to check."""
    keys = fronts[list(KEYS)].drop_duplicates()
    runs = _counted(len(keys.drop_duplicates(list(KEYS[:3]))), "run")
    sizes = f"{_counted(len(keys), 'front')}, {_counted(len(fronts), 'point')}"
    objectives = [name for name in fronts if is_objective(name) and fronts[name].notna().any()]
    named = ", ".join(objectives) if len(objectives) <= _MOST_NAMED else f"{objectives[0]}, …"
    parts = [
        f"Read {runs} ({sizes}) from {_counted(files, 'file')}",
        f"{_span(fronts[objectives].notna().sum(axis=1))} objectives ({named})",
        *(f"{_counted(count, what)} left out" for what, count in left_out.items() if count),
        *(f"{key} {_span(fronts[key])} {sources[key]}" for key in KEYS[2:]),
    ]
    return f"{'; '.join(parts)}."


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def _span(numbers: pd.Series) -> str:
    return " to ".join(map(str, sorted({numbers.min(), numbers.max()})))


def _files(path: FilePath) -> tuple[dict[Path, Names], bool]:
    """Find the files that match a path or a pattern, and what each file's name says.

    The second result is True if the seeds were read from the names without `{seed}` in the pattern.
    """
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"give a file's path or a pattern, not a {type(path).__name__}")
    pattern = Path(path).expanduser().as_posix()
    keys: list[str] = []
    found: dict[str, Names] = {pattern: {}}
    if not Path(pattern).exists() and (re.search(r"[*?]", pattern) or _PLACEHOLDER.search(pattern)):
        form = wild = ""
        for piece in re.split(r"(\{\w+\}|\*+|\?)", pattern):
            if _PLACEHOLDER.fullmatch(piece):
                key = piece[1:-1]
                text = "[^/]+" if key in KEYS[:2] else "[0-9]+"
                form += f"(?P={key})" if key in keys else f"(?P<{key}>{text})"
                wild += "?*"
                keys.append(key)
            elif piece.startswith(("*", "?")):
                form, wild = form + ("[^/]" if piece == "?" else "[^/]*?"), wild + piece
            else:
                form, wild = form + re.escape(piece), wild + glob.escape(piece)
        matches = (re.fullmatch(form, Path(name).as_posix()) for name in glob.glob(wild))
        found = {m[0]: m.groupdict() for m in matches if m and os.path.isfile(m[0])}
        if not found:
            raise ValueError(f"no file matches {pattern}")
    names = sorted(found, key=lambda name: re.sub("[0-9]+", lambda m: m[0].zfill(20), name))
    guessed = not keys and _find_seeds(names, found)
    whole = {key: int if key in KEYS[2:] else str for key in KEYS}
    return {Path(n): {k: whole[k](v) for k, v in found[n].items()} for n in names}, guessed


def _find_seeds(names: list[str], found: dict[str, Names]) -> bool:
    """Read the seeds from the files' names into `found`. Returns whether that was possible.

    The seed is the one number in which the names differ. For a single file, it is the number after
    "FUN", as in FUN3.tsv.
    """
    if len(names) == 1:
        if number := re.fullmatch(r"FUN\W?([0-9]+)(\.[A-Za-z]+)?", Path(names[0]).name):
            found[names[0]]["seed"] = number[1]
        return bool(number)
    pieces = [re.split("([0-9]+)", name) for name in names]
    varying = [at for at, each in enumerate(zip(*pieces, strict=False)) if len(set(each)) > 1]
    if len(set(map(len, pieces))) > 1 or len(varying) != 1 or varying[0] % 2 == 0:
        return False
    for name, each in zip(names, pieces, strict=True):
        found[name]["seed"] = each[varying[0]]
    return True


def _named(
    table: pd.DataFrame,
    cells: FileCells,
    file: Path,
    names: Names,
    given: Names,
    sets: str | None,
    guessed: bool,
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The table with all four keys, and where each came from."""
    blocks = pd.Series(cells.sets, table.index)
    sources = {key: "from its column" for key in KEYS if key in table}
    for key, name in given.items():
        if name is not None and (not isinstance(name, str) or not name):
            raise ValueError(f"the name of the {key} must be text, not {name!r}")
    for source, values in (("from the files' names", names), ("as given", given)):
        for key, value in values.items():
            if value is not None and key not in sources:
                table[key], sources[key] = value, source
            elif value is not None and not (guessed and key == "seed"):
                for other in table[key][table[key] != value][:1]:
                    raise ValueError(f"its {key} is {excerpt(other)}, not {value!r}")
    count = blocks.iloc[-1] + 1
    if count > 1 and (sets or sources.get("seed") != "from its column"):
        key = _SETS[sets] if sets else "environment" if "seed" in names and not guessed else "seed"
        divided = f"line {blocks.index[blocks.argmax()]} begins the last of {count} sets of points"
        if sets and key in sources:
            raise ValueError(f"{divided}, but the {key} comes {sources[key]}")
        if not sets and cells.may_be_snapshots:
            raise ValueError(
                f"{divided}, and their //NFE lines differ, so they may be stages of one run: keep "
                'only the last, or say what they are with sets="runs" or sets="environments"'
            )
        # In these kinds of file, a blank line is more likely a mistake than a new run.
        one_set = file.name.startswith("FUN") or file.suffix.lower() in (".csv", ".tsv")
        if not sets and (key in sources or (one_set and key == "seed") or count == len(table)):
            raise ValueError(
                f"{divided}: remove the blank lines or comments between them, or say what they "
                'are with sets="runs" or sets="environments"'
            )
        table[key], sources[key] = blocks, "from the order of the sets in a file"
    for key in KEYS:
        if key not in sources:
            if key in given:
                raise ValueError(f'say which {key} this is: {key}="NAME"')
            table[key], sources[key] = 0, "as none is given"
    return table, sources


def _read(file: Path, decimal: str | None, header: bool | None) -> FileCells:
    if file.suffix.lower() == ".parquet":
        with _naming(file):
            return _read_parquet(file)
    with opened(file) as data:
        if data.startswith((b"MATLAB", b"PK\x03\x04", b"\x93NUMPY", b"\x1f\x8b")):
            raise ValueError("this is not text: save the points as CSV, or in MATLAB with -ascii")
        text = decode(_unpacked(data) if data.startswith(b"\xfd7zXZ") else data)
        return read_cells(text, decimal, header)


def _read_parquet(file: Path) -> FileCells:
    table = pd.read_parquet(file)
    if not len(table):
        raise ValueError("the file has no points")
    # An index without a name only numbers the rows.
    named = [name for name in table.index.names if name is not None and name not in table]
    table = table.reset_index(named) if named else table
    headings = list(map(str, table.columns))
    table.index = pd.RangeIndex(1, len(table) + 1, name="row")
    cells = table.set_axis(range(len(headings)), axis=1)
    return FileCells(cells, headings, np.zeros(len(table), int), sizes={})


@contextmanager
def _naming(file: Path) -> Iterator[None]:
    """Put the file's name before the message of an error."""
    try:
        yield
    except (ValueError, OSError) as error:
        raise ValueError(f"{file}: {error}") from None


def _unpacked(data: bytes) -> bytes:
    try:
        with lzma.open(io.BytesIO(data)) as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except (lzma.LZMAError, EOFError):
        raise ValueError("the .xz file is cut short or damaged") from None
    if len(data) > MAX_FILE_BYTES:
        raise ValueError(f"it unpacks to more than the limit of {MAX_FILE_BYTES // 10**6} MB")
    return data


def _warn_of_lookalikes(names: pd.Series) -> None:
    """Warn of names that look alike, since a typing mistake would split one run into two."""
    seen: dict[str, str] = {}
    for name in names.unique():
        if (other := seen.setdefault(loose_key(name), name)) != name:
            warnings.warn(f"{other!a} and {name!a} are read as two {names.name}s", stacklevel=3)
