"""Read fronts from files: our own table, and the bare numbers that other programs write."""

import csv
import glob
import io
import logging
import lzma
import os
import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dmeands.checks import one_of
from dmeands.problems.formats.files import FilePath, decode, excerpt, opened
from dmeands.problems.formats.rule_cells import loose_key
from dmeands.problems.limits import MAX_FILE_BYTES
from dmeands.study.fronts import COSTS, KEYS, is_objective
from dmeands.text import looks_like_formula

_SENSES = ("max", "min", "negated")
_SETS = {"runs": "seed", "environments": "environment"}
_PLACEHOLDER = re.compile(rf"\{{({'|'.join(KEYS)})\}}")
_NUMBER_LIKE = re.compile(r"[-+−]?([\d.,][\d.,\s'e+−-]*|nan|inf|infinity)", re.IGNORECASE)
_COMMENT = re.compile(r"%|#(?!N/A|[A-Z/0]+[!?])")  # Not a spreadsheet's error, such as #DIV/0!.
_SET = "set of points"  # Numbers the sets of a file, until it is clear what they are.

Names = dict[str, Any]
"""Some of an instance, an algorithm, a seed and an environment."""


def read_fronts(
    path: FilePath,
    *,
    senses: str | Sequence[str] | None = None,
    instance: str | None = None,
    algorithm: str | None = None,
    sets: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Read files of points into the table that `collect_fronts` gives.

    A file is that table, as CSV or Parquet, or has a point on each line, as jMetal, MATLAB and
    moocore write them. A note says how many runs and points were read, and where their seeds and
    environments came from; `attrs["note"]` keeps it.

    Parameters
    ----------
    path : str or Path
        A file, or a pattern. With `*`, the one number in which the files' names differ is the
        seed. `{seed}`, `{environment}`, `{instance}` and `{algorithm}` say where each stands in
        the names, as in "out/{instance}/FUN{seed}.{environment}.tsv".
    senses : str or sequence of str, default None
        "max", "min", or "negated" for values to maximise that were written negated; or one of
        these for each objective. Never guessed: only columns headed `max:NAME` or `min:NAME` can
        do without.
    instance, algorithm : str, default None
        Their names, where neither the file nor the pattern has them.
    sets : {"runs", "environments"}, default None
        What the sets are that blank lines or comments divide a file into. By default they are
        runs, or environments if the pattern has `{seed}`; a FUN, .csv or .tsv file is one run.
    decimal : {".", ","}, default None
        The decimal mark: a point, unless the file leaves that in doubt.
    """
    if sets is not None:
        one_of("kind of sets", sets, _SETS)
    if decimal is not None:
        one_of("decimal mark", decimal, ".,")
    given = {"instance": instance, "algorithm": algorithm}
    files, guessed = _files(path)
    parts = []
    origins: dict[tuple, Path] = {}
    for file, names in files.items():
        table = _read(file, decimal)
        try:
            table, sources = _named(table, file, names, given, sets, guessed)
            parts.append(_with_senses(table, senses))
        except ValueError as error:
            raise ValueError(f"{file}: {error}") from None
        for front in table[list(KEYS)].drop_duplicates().itertuples(index=False):
            if (other := origins.setdefault(tuple(front), file)) != file:
                raise ValueError(
                    f"{other} and {file} both hold seed {front[2]}, environment {front[3]} of "
                    f"{front[1]} on {front[0]}: put {{seed}} or {{environment}} in the pattern"
                )
    fronts = pd.concat(parts, ignore_index=True)
    for key in KEYS[:2]:
        _warn_of_lookalikes(fronts[key])
    counts = len({front[:3] for front in origins}), len(origins), len(fronts), len(files)
    words = zip(counts, ("run", "front", "point", "file"), strict=True)
    note = "Read {} ({}, {}) from {}".format(*(f"{n:,} {w}{'s' * (n != 1)}" for n, w in words))
    for key in KEYS[2:]:
        ends = " to ".join(map(str, sorted({fronts[key].min(), fronts[key].max()})))
        note += f"; {key} {ends} {sources[key]}"
    fronts.attrs["note"] = f"{note}."
    logging.getLogger("dmeands").warning(fronts.attrs["note"])
    return fronts


def _files(path: FilePath) -> tuple[dict[Path, Names], bool]:
    """What each file's name says, and whether its seed was found there without a placeholder."""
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
    """The seeds are the one number in which the names differ, or that of a lone FUN file."""
    if len(names) == 1:
        if number := re.fullmatch(r"FUN\W?([0-9]+)(\.[a-z]+)?", Path(names[0]).name):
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
    table: pd.DataFrame, file: Path, names: Names, given: Names, sets: str | None, guessed: bool
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The table with all four keys, and where each came from."""
    blocks = table.pop(_SET)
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
        # In these kinds of file, a blank line is more likely a slip than a new run.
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


def _with_senses(table: pd.DataFrame, senses: str | Sequence[str] | None) -> pd.DataFrame:
    columns = [name for name in table if name not in KEYS + COSTS]
    if len(columns) < 2:
        raise ValueError(f"a point needs at least 2 objectives, and this has {len(columns)}")
    headed = [name for name in columns if is_objective(name)]
    if headed and headed != columns:
        stray = next(name for name in columns if name not in headed)
        raise ValueError(f"the column {excerpt(stray)} is not headed max:NAME or min:NAME")
    if senses is None and not headed:
        raise ValueError(
            'say how its objectives are written: senses="max", "min", "negated" (to maximise, but '
            "written negated, as by jMetal and pymoo), or a list with one for each"
        )
    if senses is None:
        senses = [name[:3] for name in columns]
    each = list(senses) if isinstance(senses, list | tuple) else [senses] * len(columns)
    if len(each) != len(columns):
        raise ValueError(f"it has {len(columns)} objectives, but senses has {len(each)}")
    filled = table[columns].notna()
    # Only an objective that an instance lacks may be empty, and then in all of its rows.
    wanted = filled.groupby([table["instance"], table["algorithm"]]).transform("any")
    if (gaps := (filled != wanted).any(axis=1) | (filled.sum(axis=1) < 2)).any():
        raise ValueError(f"{table.index.name} {gaps.idxmax()}: an objective is empty or NaN")
    objectives = {}
    for name, sense in zip(columns, each, strict=True):
        if one_of("sense", sense, _SENSES) != name[:3] and headed:
            raise ValueError(f"its heading {excerpt(name)} does not agree with the sense {sense!r}")
        heading = name if headed else f"{'min' if sense == 'min' else 'max'}:{name}"
        objectives[heading] = 0 - table[name] if sense == "negated" else table[name]
    costs = {name: table[name] for name in COSTS if name in table}
    return table[list(KEYS)].assign(**objectives, **costs)


def _read(file: Path, decimal: str | None) -> pd.DataFrame:
    """A file's columns, with the numbers of their lines as the index."""
    if file.suffix.lower() == ".parquet":
        try:
            table = pd.read_parquet(file)
            table.index = pd.RangeIndex(1, len(table) + 1, name="row")
            return _converted(table, None).assign(**{_SET: 0})
        except (ValueError, OSError) as error:
            raise ValueError(f"{file}: {error}") from None
    with opened(file) as data:
        if data.startswith((b"MATLAB", b"PK\x03\x04", b"\x93NUMPY", b"\x1f\x8b")):
            raise ValueError("this is not text: save the points as CSV, or in MATLAB with -ascii")
        text = decode(_unpacked(data) if data.startswith(b"\xfd7zXZ") else data)
        first = next((s for s in map(str.strip, io.StringIO(text)) if s[:1] not in "#%"), "")
        separator = _separator(first, decimal)
        lines, blocks, rows = _rows(text, separator)
        header = [f"f{number + 1}" for number in range(len(rows[0]))]
        if not any(_NUMBER_LIKE.fullmatch(cell) for cell in rows[0]):
            if blocks[1:2] > blocks[:1] and not any(map(_is_known, map(_heading, rows[0]))):
                raise ValueError(
                    f"line {lines[0]} looks like a title: remove it, or put # before it"
                )
            header, lines, blocks = list(map(_heading, rows.pop(0))), lines[1:], blocks[1:]
        elif separator == "," and rows[0] == [str(number) for number in range(len(header))]:
            raise ValueError(f"line {lines[0]} may be pandas' headings: remove it, or write 0.0")
        table = pd.DataFrame(rows, pd.Index(lines, name="line"), header, dtype=object)
        places = set(map(len, re.findall(r"\d\.(\d+)", text))) if separator == ";" else set()
        if places == {3} and not decimal:
            raise ValueError('its points may mark thousands: remove them, or give decimal="."')
        return _converted(table, decimal).assign(**{_SET: pd.factorize(np.array(blocks))[0]})


def _unpacked(data: bytes) -> bytes:
    try:
        with lzma.open(io.BytesIO(data)) as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except (lzma.LZMAError, EOFError):
        raise ValueError("the .xz file is cut short or damaged") from None
    if len(data) > MAX_FILE_BYTES:
        raise ValueError(f"it unpacks to more than the limit of {MAX_FILE_BYTES // 10**6} MB")
    return data


def _separator(line: str, decimal: str | None) -> str | None:
    """None stands for any run of blanks."""
    for separator in ";\t":
        if separator in line and ",\t" not in line:
            return separator if separator == ";" or re.search(r"[^\d\seE.,+-]", line) else None
    between_numbers = re.search(r"\d\s+[-+.\d]", line) and re.match(r"[-+.\d]", line)
    return "," if "," in line and decimal != "," and not between_numbers else None


def _rows(text: str, separator: str | None) -> tuple[list[int], list[int], list[list[str]]]:
    """The rows that hold something, all of one width, with the numbers of their lines and sets."""
    lines: list[int] = []
    blocks, block, width = [], 0, 0
    rows: list[list[str]] = []
    has_names = False
    for line, cells in _cells(text, separator):
        comment = cells and _COMMENT.match(cells[0]) and not (has_names and len(cells) == width)
        if comment or not any(cells):
            block += 1
            continue
        while len(cells) > width and not cells[-1]:  # A line may end in its separator.
            cells.pop()
        if not rows:
            width, has_names = len(cells), _heading(cells[0]) in KEYS[:2]
        elif len(cells) != width:
            raise ValueError(
                f"line {line} has {len(cells)} value{'s' * (len(cells) != 1)}, but line "
                f"{lines[0]} has {width}"
            )
        lines.append(line)
        blocks.append(block)
        rows.append(cells)
    if not rows:
        raise ValueError("the file has no points")
    return lines, blocks, rows


def _cells(text: str, separator: str | None) -> Iterator[tuple[int, list[str]]]:
    if separator is None:
        for number, line in enumerate(map(str.strip, io.StringIO(text)), 1):
            # Beside tabs, a space may stand inside a number.
            yield number, re.split(r"\s*\t\s*" if "\t" in line else " +", line)
        return
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    try:
        for row in reader:
            yield reader.line_num, [cell.strip() for cell in row]
    except csv.Error as error:
        raise ValueError(f"line {reader.line_num}: {error}") from None


def _heading(text: str) -> str:
    if sense := re.fullmatch(r"(max|min)\s*:\s*(.+)", text, re.IGNORECASE | re.DOTALL):
        return f"{sense[1].lower()}:{sense[2]}"
    return (
        "seed" if text.lower() == "run" else text.lower() if text.lower() in KEYS + COSTS else text
    )


def _is_known(heading: str) -> bool:
    return heading in KEYS or is_objective(heading)


def _warn_of_lookalikes(names: pd.Series) -> None:
    """A slip in one name would split a run in two."""
    seen: dict[str, str] = {}
    for name in names.unique():
        if (other := seen.setdefault(loose_key(name), name)) != name:
            warnings.warn(f"{other!a} and {name!a} are read as two {names.name}s", stacklevel=3)


def _converted(table: pd.DataFrame, decimal: str | None) -> pd.DataFrame:
    """Names as text, and all else as finite numbers: integers, where a column has only those."""
    if not len(table):
        raise ValueError("the file has no points")
    if table.columns.has_duplicates or "" in table:
        raise ValueError("each column needs a heading of its own")
    columns: dict[str, Any] = {}
    for name, cells in table.items():
        empty = (cells.isna() | (cells == "")).to_numpy()
        if name in KEYS[:2]:
            plain = {t: t[1:] for t in map(str, cells.unique()) if t[:1] == "'"}
            protected = {t: rest for t, rest in plain.items() if looks_like_formula(t)}
            columns[name], faults, due = cells.astype(str).replace(protected), empty, "a name"
        else:
            numbers = _numbers(cells, decimal)
            whole = (np.round(numbers) == numbers) & (np.abs(numbers) <= 2**53)
            columns[name] = numbers.astype(np.int64) if whole.all() else numbers
            faults, due = ~np.isfinite(numbers) & ~empty, "a finite number"
            if name in KEYS:
                faults, due = ~whole | (numbers < 0), "a whole number"
        if faults.any():
            cell = cells.iloc[faults.argmax()]
            hint = '; for decimal commas, give decimal=","' * ("," in str(cell) and not decimal)
            place = f"{table.index.name} {table.index[faults.argmax()]}"
            raise ValueError(f"{place}: expected {due} for {name!r}, not {excerpt(cell)}{hint}")
    return pd.DataFrame(columns, table.index)


def _numbers(cells: pd.Series, decimal: str | None) -> np.ndarray:
    """NaN stands for whatever is not a number."""
    if pd.api.types.is_numeric_dtype(cells):
        return cells.to_numpy(float)
    marks = str.maketrans({"−": "-", "_": "?"} | ({",": ".", ".": "?"} if decimal == "," else {}))
    return np.array([_number(str(cell).translate(marks)) for cell in cells.tolist()])


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan
