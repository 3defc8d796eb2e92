"""Find the points in a text file, skip its titles and comments, and divide them into sets."""

import re
from collections.abc import Iterator
from itertools import islice, starmap
from typing import NamedTuple

import numpy as np
import pandas as pd

from dmeands.problems.formats.header import OBJECTIVES, START, TITLE_ROWS, find_table
from dmeands.problems.formats.sheets import BLANKS, separators_to_try, split_rows

_NUMBER_LIKE = re.compile(
    r"[-+−]?([\d.,]*\d([\d.'e+−-]|[\s,](?=\d))*|nan|inf|infinity)|#N/A|#[A-Z/0]+[!?]", re.IGNORECASE
)
# A spreadsheet's error, such as #DIV/0!, is not a comment.
_COMMENT = re.compile(r"%|#(?!N/A|[A-Z/0]+[!?])")
# MOEA Framework begins a file with its sizes, and a set with properties such as //NFE=500.
_SIZE = re.compile(
    r"^#\s*(?:NumberOf)?(Variables|Objectives|Constraints)\s*=\s*(\d+)\s*$", re.MULTILINE
)
_EVALUATIONS = re.compile(r"^//\s*NFE\s*=\s*(\d+)", re.MULTILINE)


class FileCells(NamedTuple):
    """The cells of a file, before we decide which columns are objectives."""

    cells: pd.DataFrame
    """The columns are numbered from 0, and the index gives each row's line."""
    headings: list[str] | None
    sets: np.ndarray
    """For each row, the number of its set of points."""
    sizes: dict[str, int]
    """How many "variables", "objectives" and "constraints" the file says that it has."""
    may_be_snapshots: bool = False
    """Whether the sets were written after different numbers of evaluations."""
    title_lines: int = 0


class _Line(NamedTuple):
    line: int
    cells: list[str]


def read_cells(text: str, decimal: str | None, header: bool | None) -> FileCells:
    """`header` says whether the points have a line of headings; None finds that out."""
    separator, header_line = _layout(text)
    rows = list(_rows(text, separator))
    content = [row for row in rows if not _is_comment(row)]
    if header_line:
        first, headed = sum(row.line < header_line for row in content), True
    else:
        first, headed = _start(content, separator, header)
    if separator == "\t" and not headed:  # Bare numbers may be aligned with several tabs.
        rows = list(_rows(text, BLANKS))
        content = [row for row in rows if not _is_comment(row)]
        first, headed = _start(content, BLANKS, header)
    for title in content[:first]:
        if len(title.cells) > 1 and all(map(_is_number, title.cells)):
            raise ValueError(f"line {title.line} holds numbers, but stands above the headings")
    body, sets = _in_sets([row for row in rows if row.line >= content[first].line], headed)
    if len(body) == headed:
        raise ValueError("the file has no points")
    _make_rectangular(body, headed)
    headings = body.pop(0).cells if headed else None
    if separator == ";" and not decimal and set(map(len, re.findall(r"\d\.(\d+)", text))) == {3}:
        raise ValueError('its points may mark thousands: remove them, or give decimal="."')
    lines = pd.Index([row.line for row in body], name="line")
    return FileCells(
        pd.DataFrame([row.cells for row in body], lines, dtype=object),
        headings,
        pd.factorize(np.array(sets[-len(body) :]))[0],
        {name.lower(): int(count) for name, count in _SIZE.findall(text)},
        len(set(_EVALUATIONS.findall(text))) > 1,
        first,
    )


def _layout(text: str) -> tuple[str, int | None]:
    """The separator, and the line of the headings if max: and min: show which line that is."""
    if (found := find_table(text)) and len(found[0].of_kind(*OBJECTIVES)) >= 2:
        header, separator = found
        if not _COMMENT.match(header.columns[0].heading):
            return separator, header.row

    def numbers_found(separator: str) -> float:
        rows = islice(_rows(text[:START], separator, strict=False), 2 * TITLE_ROWS)
        split = [_filled(row.cells) for row in rows if not _is_comment(row)]
        return sum(sum(map(_is_number, cells)) / len(cells) for cells in split if len(cells) > 1)

    # Try the comma last. If another separator works equally well, the comma is a decimal mark.
    candidates = sorted([*separators_to_try(text), BLANKS], key=lambda each: each == ",")
    return max(candidates, key=numbers_found), None


def _rows(text: str, separator: str, strict: bool = True) -> Iterator[_Line]:
    return starmap(_Line, split_rows(text, separator, strict=strict))


def _start(rows: list[_Line], separator: str, header: bool | None) -> tuple[int, bool]:
    """Which row begins the table, below any titles; and whether that row holds headings."""
    first = next((at for at in range(len(rows)) if _is_point(rows[at : at + 2])), None)
    if first is None:
        raise ValueError("the file has no points")
    point = rows[first]
    filled = _filled(point.cells)
    if header is not False and _are_pandas_headings(point.cells):
        if header is None and point.cells[0]:
            raise ValueError(
                f"line {point.line} may be pandas' headings, or a point: "
                "say which with header=True or header=False"
            )
        return first, True
    if header is False or first == 0 or len(_filled(rows[first - 1].cells)) < 2:
        return first, bool(header)
    above = rows[first - 1]
    width = len(_without_empty_end(above.cells))
    fits = len(_without_empty_end(point.cells)) <= width <= len(point.cells)
    adjoins = above.line + 1 == point.line
    numbers = list(filter(_is_number, above.cells))
    is_plain = not numbers or (len(numbers) > 1 and _are_pandas_headings(numbers))
    if header is None and fits and first > 1:
        higher = rows[first - 2]
        if higher.line + 1 == above.line and len(_without_empty_end(higher.cells)) == width:
            raise ValueError(
                f"lines {higher.line} and {above.line} could each hold the headings: "
                "put # before a title or a line of units"
            )
    if header or (fits and is_plain and (adjoins or any(map(_is_key, above.cells)))):
        return first - 1, True
    if fits:
        raise ValueError(
            f"line {above.line} looks like a title: remove it, or put # before it; "
            "if it holds the headings, give header=True"
        )
    is_sentence = separator == BLANKS and width > len(filled)
    return (first - 1, True) if adjoins and not is_sentence else (first, False)


def _is_point(rows: list[_Line]) -> bool:
    """Whether the first of these rows is a point. Names may stand before a point's numbers."""
    filled = _filled(rows[0].cells)
    as_wide_as_next = len(rows[0].cells) == len(rows[-1].cells)
    if _is_number(filled[0]) and (as_wide_as_next or all(map(_is_number, filled))):
        return True
    numbers = sum(map(_is_number, filled))
    is_heading = any(map(_is_key, filled))
    return as_wide_as_next and numbers >= min(2, len(filled) - 1) > 0 and not is_heading


def _in_sets(rows: list[_Line], headed: bool) -> tuple[list[_Line], list[int]]:
    """The rows that are not comments, and the number of the set that each belongs to.

    A blank line, a comment or a repeated header ends a set. A line that starts with // does not.
    """
    top = rows[0]
    begins_with_name = headed and top.cells[0].lower() in ("instance", "algorithm")
    body, sets, current, last_line = [top], [0], 0, top.line
    for row in rows[1:]:
        if row.line > last_line + 1:
            current += 1
        last_line = row.line
        is_named_like_comment = begins_with_name and len(row.cells) == len(top.cells)
        if _is_comment(row) and not is_named_like_comment:
            if not row.cells[0].startswith("//"):
                current += 1
        elif headed and row.cells == top.cells and not _are_pandas_headings(row.cells[:1]):
            current += 1  # When files are joined, the header of each file begins a new set.
        else:
            body.append(row)
            sets.append(current)
    return body, sets


def _make_rectangular(rows: list[_Line], headed: bool) -> None:
    """Give all rows the width of the first, or name the row that cannot have it."""
    top = rows[0]
    top.cells[:] = _without_empty_end(top.cells)  # A line may end in its separator.
    if headed and all(
        len(row.cells) == len(top.cells) + 1 and row.cells[0] == str(number)
        for number, row in enumerate(rows[1:], 1)
    ):
        top.cells.insert(0, "")  # R writes no heading above its row numbers.
    width = len(top.cells)
    for row in rows[1:]:
        if len(row.cells) < width or any(row.cells[width:]):
            count = len(_without_empty_end(row.cells))
            hint = f"; if line {top.line} is a title, put # before it" if row is rows[1] else ""
            raise ValueError(
                f"line {row.line} has {count} {'value' if count == 1 else 'values'}, "
                f"but line {top.line} has {width}{hint}"
            )
        del row.cells[width:]


def _are_pandas_headings(cells: list[str]) -> bool:
    """pandas heads the columns of an array 0, 1, 2, and leaves the row numbers unheaded."""
    numbers = _without_empty_end(cells[1:] if cells[0] == "" else cells)
    return bool(numbers) and numbers == [str(number) for number in range(len(numbers))]


def _is_comment(row: _Line) -> bool:
    return row.cells[0].startswith("//") or bool(_COMMENT.match(row.cells[0]))


def _is_key(cell: str) -> bool:
    return cell.lower() in ("instance", "algorithm", "seed", "run", "environment")


def _is_number(cell: str) -> bool:
    return bool(_NUMBER_LIKE.fullmatch(cell))


def _filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell]


def _without_empty_end(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]
