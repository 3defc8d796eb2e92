"""Rows of cells, to and from CSV, TSV and .xlsx. Text is never taken for a formula."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Container, Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any, cast

from dmeands.problems.formats.cells import Cell
from dmeands.problems.formats.files import excerpt
from dmeands.problems.limits import MAX_CELLS, MAX_ROWS, MAX_UNPACKED_BYTES
from dmeands.text import looks_like_formula

SUFFIXES = (".csv", ".tsv", ".xlsx")
SEPARATORS = ",;\t|"
BLANKS = " "
"""As a separator, this stands for any run of spaces, or of tabs in a line that has tabs."""
Formulas = dict[int, dict[int, str]]
"""A workbook's formulas, by row from 1 and then by column from 0."""
Rows = Iterator[tuple[int, list[Cell]]]
"""The rows that are not blank, each with its number."""

_RECOMPUTE = (
    "open the file in a spreadsheet program and save it (in LibreOffice, press Ctrl+Shift+F9 first)"
)
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_ESCAPED = re.compile(r"_x(00[01][0-9A-Fa-f]|FFF[EF])_")
# Programs that cannot compute save 0 for every result, and ask the next program to do it.
_ASKS_TO_BE_COMPUTED = re.compile(
    rb"""calcPr\b[^>]*\b(fullCalcOnLoad=["'](1|true)|calcOnSave=["'](0|false))"""
)
_STATED_SEPARATOR = re.compile(r'\s*"?sep=([^\w\n"])"?[,;\t]*$', re.IGNORECASE | re.MULTILINE)
_PADDING = " \0\t\n\xa0\u200b\u200e\u200f\u202f\u3000"


def separators_to_try(text: str) -> list[str]:
    """The separator that a first line such as `sep=;` states for Excel, and the usual ones."""
    stated = _STATED_SEPARATOR.match(text)
    candidates = dict.fromkeys((stated[1] if stated else "") + SEPARATORS)
    return [separator for separator in candidates if separator in text] or [","]


def text_rows(text: str, separator: str, *, strict: bool = True) -> Rows:
    """The rows of a table of items, which has a limit on its size."""
    _check_extent(text.count("\n"), text.count(separator))
    return cast(Rows, split_rows(text, separator, strict=strict))


def split_rows(
    text: str, separator: str, *, strict: bool = True
) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not blank, each with its number. A line `sep=;` counts as blank."""
    if stated := _STATED_SEPARATOR.match(text):
        text = "\n" * stated[0].count("\n") + text[stated.end() :]
    lines = io.StringIO(text)
    reader: Iterable[list[str]] = (
        map(_split_at_blanks, lines)
        if separator == BLANKS
        else csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    )
    number = 0
    try:
        for number, row in enumerate(reader, 1):
            cells = [_unprotected(cell.strip(_PADDING)) for cell in row]
            if any(cells):
                yield number, cells
    except csv.Error as error:
        if strict:
            raise ValueError(
                f"row {number + 1}: a cell that opens with a quotation mark must close with one "
                f"({error})"
            ) from None


def _split_at_blanks(line: str) -> list[str]:
    line = line.strip()
    if "\t" in line:  # Beside tabs, a space may stand inside a number.
        cells = re.split(r"\s*\t\s*", line)
    else:
        cells = re.findall(r'"[^"]*"(?![^ ])|[^ ]+', line)
    return [cell.strip('"') for cell in cells] if '"' in line else cells


def _unprotected(text: str) -> str:
    """Text without the apostrophe that kept it from being a formula."""
    return text[1:] if text.startswith("'") and looks_like_formula(text) else text


class Workbook:
    """The visible sheets of an .xlsx file."""

    def __init__(self, data: bytes) -> None:
        try:
            members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        except (zipfile.BadZipFile, NotImplementedError):
            raise ValueError("the .xlsx file is cut short or damaged") from None
        # Real workbooks unpack to some 10 or 20 times their size.
        limit = min(MAX_UNPACKED_BYTES, max(10**7, 100 * len(data)))
        if (size := sum(member.file_size for member in members)) > limit:
            raise ValueError(
                f"the file unpacks to {size // 10**6:,} MB; the limit for a workbook of its size "
                f"is {limit // 10**6} MB"
            )
        self._data = data
        self._book = self._load(results=False)
        # openpyxl takes a missing request to compute for one that is there.
        with zipfile.ZipFile(io.BytesIO(data)) as parts:
            settings = (
                parts.read("xl/workbook.xml") if "xl/workbook.xml" in parts.NameToInfo else b""
            )
        self._doubtful = bool(_ASKS_TO_BE_COMPUTED.search(settings))
        self._by_libreoffice = b'appName="Calc"' in settings
        self.formulas: Formulas = {}
        self.visible = [s.title for s in self._book.worksheets if s.sheet_state == "visible"]
        self.sheets = [sheet.title for sheet in self._book.worksheets]

    def rows(self, sheet: str, *, strict: bool = True, counted: Container[int] = ()) -> Rows:
        """If `strict`, a formula that was never computed is refused.

        `counted` are the columns, from 0, whose numbers make the problem. Their formulas are added
        to `formulas` as the rows are read.
        """
        # openpyxl gives formulas or their saved results, never both; most files need one pass.
        results = None
        cells = 0
        answers: dict[int, list[Any]] = {}
        for number, row in enumerate(self._cells(self._book, sheet), 1):
            _check_extent(number, cells := cells + len(row))
            if any(cell.data_type == "f" for cell in row):
                results = results or enumerate(self._cells(self._load(results=True), sheet), 1)
                saved = next(found for at, found in results if at == number)
                for cell, result in zip(row, saved, strict=True):
                    if strict and cell.data_type == "f":
                        self._check_computed(cell, result)
                        answers.setdefault(cell.column - 1, []).append(result)
                        if cell.column - 1 in counted:
                            self.formulas.setdefault(number, {})[cell.column - 1] = _formula(cell)
                row = saved
            values = [_shown(cell.value) for cell in row]
            if any(value != "" for value in values):
                yield number, values
        if self._by_libreoffice:
            _check_kept_zeros(answers, counted)

    def _check_computed(self, cell: Any, result: Any) -> None:
        missing = result.value is None and result.data_type != "str"
        if missing or (self._doubtful and result.value in (0, None, "")):
            formula = excerpt(_formula(cell))
            raise ValueError(
                f"row {cell.row}, column {cell.column_letter} ({formula}): the formula has no "
                f"saved result, as it was never computed; {_RECOMPUTE}"
            )

    def _load(self, results: bool) -> Any:
        import openpyxl

        try:
            with warnings.catch_warnings(action="ignore"):  # About styles and other trimmings.
                return openpyxl.load_workbook(
                    io.BytesIO(self._data), read_only=True, data_only=results, keep_links=False
                )
        except Exception:  # A damaged file raises whatever its parsers happen to raise.
            raise ValueError(
                "this is not an .xlsx workbook, or it is damaged; save it as .xlsx or CSV"
            ) from None

    @staticmethod
    def _cells(book: Any, name: str) -> Iterator[Sequence[Any]]:
        sheet = book[name]
        sheet.reset_dimensions()  # Some programs record a wrong size.
        try:
            yield from sheet.iter_rows()
        except Exception:
            raise ValueError("the sheet is damaged") from None


def _formula(cell: Any) -> str:
    return str(getattr(cell.value, "text", cell.value))  # An array formula is an object.


def _check_kept_zeros(answers: dict[int, list[Any]], counted: Container[int]) -> None:
    """LibreOffice keeps the zeros of formulas never computed, and drops the request to compute."""
    zeros = {at: cells for at, cells in answers.items() if all(c.value == 0 for c in cells)}
    alone = len(zeros) == len(answers)  # No other result shows that the sheet was computed.
    for at, cells in zeros.items():
        place = f"column {cells[0].column_letter}: every formula has 0 for a result"
        if at in counted and alone and len(cells) > 1:
            raise ValueError(
                f"{place}, as if it was never computed; {_RECOMPUTE}, or type 0 if that is right"
            )
        if at in counted and (alone or len(cells) > 1):
            warnings.warn(f"{place}; if it was never computed, {_RECOMPUTE}", stacklevel=2)


def write_rows(rows: Iterable[Sequence[Cell]], path: Path) -> None:
    """Write a sheet in the format that the path's suffix names."""
    if path.suffix.lower() == ".xlsx":
        return _write_workbook(rows, path)
    path.write_bytes(csv_bytes(rows, "\t" if path.suffix.lower() == ".tsv" else ","))


def csv_bytes(rows: Iterable[Sequence[Cell]], separator: str = ",") -> bytes:
    @cache
    def guarded(cell: str) -> str:
        # A sign that stands alone is text to a spreadsheet too, so it needs no apostrophe.
        return f"'{cell}" if looks_like_formula(cell) and cell not in ("=", "+", "-") else cell

    csv.writer(text := io.StringIO(), delimiter=separator).writerows(
        [guarded(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    # Excel needs the byte-order mark to read accents; other programs are better off without it.
    content = text.getvalue()
    return content.encode("ascii" if content.isascii() else "utf-8-sig")


def _write_workbook(rows: Iterable[Sequence[Cell]], path: Path) -> None:
    import openpyxl

    book = openpyxl.Workbook()
    sheet = book.active
    sheet.freeze_panes = "A2"
    for number, row in enumerate(rows, 1):
        _check_extent(number, 0)
        for column, value in enumerate(row, 1):
            if isinstance(value, str) or abs(value) >= 10**15:  # A spreadsheet would round it.
                text = _NOT_IN_XML.sub(lambda match: f"_x{ord(match[0]):04X}_", str(value))
                cell = sheet.cell(number, column, text)
                cell.data_type = "s"
                if text.startswith("="):
                    cell.quotePrefix = True  # It stays text when it is edited, too.
            else:
                sheet.cell(number, column, value)
    book.save(path)


def _shown(value: object) -> Cell:
    """A workbook's value as a spreadsheet shows it: 0.1 + 0.2 is 0.3."""
    if value is None:
        return ""
    if isinstance(value, float):
        return value if value.is_integer() else float(f"{value:.15g}")
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if type(value) is int:
        return value
    text = _ESCAPED.sub(lambda match: chr(int(match[1], 16)), str(value))
    return text.replace("\r\n", "\n").replace("\r", "\n").strip(_PADDING)


def _check_extent(rows: int, cells: int) -> None:
    if rows > MAX_ROWS:
        raise ValueError(f"the table has more than the limit of {MAX_ROWS:,} rows")
    if cells > MAX_CELLS:
        raise ValueError(f"the table has more than the limit of {MAX_CELLS:,} cells")
