"""A table as CSV, Parquet, Markdown or LaTeX. Users' text stays text in each."""

import math
import re
from collections.abc import Callable
from numbers import Integral, Real

import pandas as pd

from dmeands.checks import whole_number
from dmeands.problems.formats.files import FilePath, replacing
from dmeands.problems.formats.sheets import csv_bytes
from dmeands.text import padded

SUFFIXES = (".csv", ".md", ".tex")

_LATEX = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "−": "$-$",
    "≈": r"$\approx$",
    "≠": r"$\neq$",
    # At the start of a row, these would be read as arguments of the line break before it.
    "[": "{[}",
    "*": "{*}",
}


class Bold(str):
    """A cell's text that Markdown and LaTeX set in bold."""


def export(table: pd.DataFrame, path: FilePath, *, digits: int = 4) -> None:
    """Write a table in the format that the file's name says.

    Parameters
    ----------
    table : DataFrame
        Any table. An index that is more than a count of the rows is written too.
    path : str or Path
        Ends in .csv or .parquet, which keep every digit, or in .md or .tex.
    digits : int, default 4
        The significant digits of numbers in Markdown and LaTeX.
    """
    with replacing(path, (*SUFFIXES, ".parquet")) as draft:
        suffix = draft.suffix.lower()
        if suffix == ".csv":
            draft.write_bytes(to_csv(table))
        elif suffix == ".parquet":
            _flat(table).to_parquet(draft, index=False)
        else:
            text = (to_markdown if suffix == ".md" else to_latex)(table, digits=digits)
            draft.write_text(text, encoding="utf-8")


def to_csv(table: pd.DataFrame) -> bytes:
    """The content of the CSV file that `export` writes.

    Parameters
    ----------
    table : DataFrame
        Any table.
    """
    flat = _flat(table)
    cells = flat.astype(object).where(flat.notna(), "").to_numpy().tolist()
    return csv_bytes([list(flat.columns), *cells])


def to_markdown(table: pd.DataFrame, *, digits: int = 4) -> str:
    """A pipe table.

    Parameters
    ----------
    table : DataFrame
        Any table.
    digits : int, default 4
        The significant digits of its numbers.

    Examples
    --------
    >>> print(to_markdown(pd.DataFrame({"algorithm": ["DNSGA-II*"], "hv": [1.23456e18]})), end="")
    | algorithm  |        hv |
    | :--------- | --------: |
    | DNSGA-II\\* | 1.235e+18 |
    """
    header, *rows = aligned(table, digits, _markdown_text, bold="**{}**")
    rule = [
        ":".rjust(len(cell), "-") if right else ":".ljust(len(cell), "-")
        for cell, right in zip(header, _numeric(table), strict=True)
    ]
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, rule, *rows))


def to_latex(table: pd.DataFrame, *, digits: int = 4) -> str:
    """A tabular, with the rules of the booktabs package.

    Parameters
    ----------
    table : DataFrame
        Any table.
    digits : int, default 4
        The significant digits of its numbers.
    """
    cells = aligned(table, digits, _latex_text, _latex_number, bold=r"\textbf{{{}}}")
    header, *rows = (f"{' & '.join(row)} \\\\" for row in cells)
    sides = "".join("r" if right else "l" for right in _numeric(table))
    lines = [rf"\begin{{tabular}}{{{sides}}}", r"\toprule", header, r"\midrule", *rows]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def aligned(
    table: pd.DataFrame,
    digits: int,
    text: Callable[[str], str],
    number: Callable[[str], str] = str,
    bold: str = "{}",
) -> list[list[str]]:
    """The header and the rows as text, padded to align the columns. A missing value is blank."""
    whole_number("digits", digits, 1, 17)

    def shown(value: object) -> str:
        if value is None or value is pd.NA or (isinstance(value, Real) and math.isnan(value)):
            return ""
        if isinstance(value, Bold):
            return bold.format(text(value))
        if isinstance(value, bool) or not isinstance(value, Real):
            return text(" ".join(str(value).split()))
        return number(str(value) if isinstance(value, Integral) else f"{value:.{digits}g}")

    columns = [map(shown, (name, *values.tolist())) for name, values in _flat(table).items()]
    return padded(list(zip(*columns, strict=True)), _numeric(table), least=3)


def _flat(table: pd.DataFrame) -> pd.DataFrame:
    """The table with one line of headings. An index that is not a row count becomes columns."""
    if not isinstance(table, pd.DataFrame) or not len(table.columns):
        raise ValueError("only a table (a pandas DataFrame) with some columns can be exported")
    if any(table.index.names) or not pd.api.types.is_integer_dtype(table.index):
        table = table.reset_index(allow_duplicates=True)
    names = [name if isinstance(name, tuple) else (name,) for name in table.columns]
    return table.set_axis([" ".join(map(str, name)).strip() for name in names], axis=1)


def _numeric(table: pd.DataFrame) -> list[bool]:
    return [kind.kind in "iuf" for kind in _flat(table).dtypes]


def _markdown_text(text: str) -> str:
    # An underscore inside a word is not emphasis.
    return re.sub(r"[\\`*\[\]<>|~$&{}]|(?<![^\W_])_|_(?![^\W_])|:(?=//)", r"\\\g<0>", text)


def _latex_text(text: str) -> str:
    return "".join(_LATEX.get(c, c) for c in text if c.isprintable()).replace("--", "-{}-")


def _latex_number(number: str) -> str:
    mantissa, _, exponent = number.replace("inf", r"\infty").partition("e")
    return rf"${mantissa} \times 10^{{{int(exponent)}}}$" if exponent else f"${mantissa}$"
