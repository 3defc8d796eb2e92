"""Read an instance in whichever format it has, and write one."""

import re
import warnings
from dataclasses import replace

import numpy as np

from dmeands.checks import one_of
from dmeands.problems.formats.benchmarks import (
    MOBKP,
    VOPTLIB,
    ZITZLER,
    is_list_of_points,
    read_mobkp,
    read_points,
    read_voptlib,
    read_zitzler,
    refuse_one_objective,
    refuse_other_problems,
)
from dmeands.problems.formats.files import FilePath, decode, excerpt, opened, replacing
from dmeands.problems.formats.header import START, find_header, find_table, likeliest
from dmeands.problems.formats.native import native_text, read_native
from dmeands.problems.formats.sheets import SUFFIXES, Workbook, text_rows, write_rows
from dmeands.problems.formats.table import read_table, table_rows
from dmeands.problems.knapsack import DynamicKnapsack, Knapsack, as_dynamic
from dmeands.problems.limits import MAX_FILE_BYTES

_JSON = re.compile(r'\s*\{\s*("|\}|$)')
_HEADER = "a header with 'item' and columns such as 'max:return', 'min:risk' and 'weight:cost'"
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an .xls or password-protected workbook; save it as plain .xlsx or CSV",
    b"\x1f\x8b": "a gzip archive; unpack it",
}


def read_instance(
    path: FilePath,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> DynamicKnapsack:
    r"""Read a table (CSV, TSV or .xlsx), a Zitzler, mobkp or vOptLib file, or our own JSON.

    The content decides the format, and a static instance is one environment.

    Parameters
    ----------
    path : str or path
        The file.
    decimal : {".", ","}, default None
        A table's decimal mark, if its numbers leave that in doubt.
    encoding : str, default None
        The encoding of text that is not Unicode.
    sheet : str, default None
        The sheet to read, if several of a workbook's hold a table.

    Examples
    --------
    >>> path = getfixture("tmp_path") / "plan.csv"
    >>> _ = path.write_text("item;max:gain;min:risk;weight:cost\nRoof;2,5;1;4\ncapacity;;;5")
    >>> read_instance(path).environments[0].values.tolist()
    [[2.5], [-1.0]]
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f"the decimal mark must be '.' or ',', not {decimal!r}")
    with opened(path) as data:
        if data.startswith(b"PK\x03\x04"):
            _note_unused("encoding", encoding, "an .xlsx workbook, which names its own")
            return _read_workbook(Workbook(data), decimal, sheet)
        for signature, kind in _FOREIGN.items():
            if data.startswith(signature):
                raise ValueError(f"this is {kind}")
        if sheet is not None:
            raise ValueError("only an .xlsx workbook has sheets")
        return _read_text(decode(data, encoding), decimal)


def read_published_front(path: FilePath) -> np.ndarray:
    """The exact front in a mobkp file or a vOptLib `.min` file, with a row for each point.

    Parameters
    ----------
    path : str or path
        The file.
    """
    with opened(path) as data:
        refuse_one_objective(text := decode(data))
        if is_list_of_points(text):
            return read_points(text)
        if not MOBKP.match(text):
            raise ValueError("only a mobkp file has a published front, or a vOptLib .min file")
        if not len(front := read_mobkp(text)[1]):
            raise ValueError("the file lists no front")
        return front


def write_instance(problem: Knapsack | DynamicKnapsack, path: FilePath) -> None:
    """Save a problem with its labels: as a table if the suffix is one's, and otherwise as JSON.

    Parameters
    ----------
    problem : Knapsack or DynamicKnapsack
        What to save, rules included.
    path : str or path
        The file to write or replace. A table's name ends in .csv, .tsv or .xlsx.

    Examples
    --------
    >>> from dmeands.problems.generator import generate
    >>> problem, path = generate(4, 30, 10), getfixture("tmp_path") / "problem.json"
    >>> write_instance(problem, path)
    >>> read_instance(path).digest == problem.digest
    True
    """
    dynamic = as_dynamic(problem)
    with replacing(path) as draft:
        if tabular := draft.suffix.lower() in SUFFIXES:
            write_rows(table_rows(dynamic), draft)
        else:
            draft.write_bytes(native_text(dynamic).encode())
        if draft.stat().st_size > MAX_FILE_BYTES:
            raise ValueError(f"{path} would be over the limit of {MAX_FILE_BYTES // 10**6} MB")
        if tabular and not _reads_back(draft, dynamic):
            raise ValueError(
                f"{path}: a table cannot hold this problem exactly; write a .json file"
            )


def _reads_back(path: FilePath, problem: DynamicKnapsack) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"):
            copy = read_instance(path)
    except ValueError:
        return False
    return copy.digest == problem.digest and all(
        ours.labels == replace(theirs.labels, environment=ours.labels.environment)
        for ours, theirs in zip(problem.environments, copy.environments, strict=True)
    )


def _note_unused(option: str, given: str | None, where: str) -> None:
    if given is not None:
        warnings.warn(f"the {option} {given!r} has no effect on {where}", stacklevel=2)


def _read_text(text: str, decimal: str | None) -> DynamicKnapsack:
    if not _JSON.match(text) and not ZITZLER.match(text):
        refuse_other_problems(text)
        if found := find_table(text):
            header, separator = found
            return read_table(header, text_rows(text, separator), decimal, separator)
    problem = _read_other_than_table(text)
    _note_unused("decimal mark", decimal, "a file that is not a table")
    return problem


def _read_other_than_table(text: str) -> DynamicKnapsack:
    if _JSON.match(text):
        return read_native(text)
    if ZITZLER.match(text):
        return as_dynamic(read_zitzler(text))
    refuse_one_objective(text)
    if is_list_of_points(text) and text.count("\n") > 2:
        raise ValueError("this is a list of points, not an instance; read_published_front reads it")
    if MOBKP.match(text):
        return as_dynamic(read_mobkp(text)[0])
    if VOPTLIB.match(text):
        return as_dynamic(read_voptlib(text))
    start = text[:START]
    line = start.count("\n", 0, len(start) - len(start.lstrip())) + 1
    first = excerpt(start.lstrip().partition("\n")[0])
    raise ValueError(
        f"line {line}: {first} does not begin a Zitzler, mobkp, vOptLib or dmeands instance, "
        f"and a table needs {_HEADER}"
    )


def _read_workbook(book: Workbook, decimal: str | None, sheet: str | None) -> DynamicKnapsack:
    names = book.visible if sheet is None else [one_of("sheet", sheet, book.sheets)]
    headers = {name: find_header(book.rows(name, strict=False)) for name in names}
    tables = [name for name, header in headers.items() if header and header.likeness[0]]
    if len(tables) > 1:
        raise ValueError(f"several sheets hold a table: {tables}; choose one (--sheet)")
    header = likeliest(headers.values())
    for name in (name for name in names if headers[name] is header):
        try:
            find_header(book.rows(name))  # A heading may be a formula that was never computed.
            if header:
                counted = {c.index for c in header.columns if c.kind not in ("", "note")}
                rows = book.rows(name, counted=counted)
                return read_table(header, rows, decimal, "", book.formulas)
        except ValueError as error:
            raise ValueError(f"sheet {excerpt(name)}: {error}") from None
    raise ValueError(f"found no sheet that has {_HEADER}")
