"""Numbers as people write them, read exactly or not at all."""

import re
import warnings
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal

import numpy as np

from dmeands.problems.formats.files import excerpt
from dmeands.problems.whole_numbers import LARGEST_SUM

Number = int | float
Cell = str | int | float
"""Text, or a number that a workbook holds as a number."""

_SURE_DIGITS = 15  # Any decimal of this length survives as a float, and no spreadsheet shows more.
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,4})?")
_UNIT = re.compile(r"^([+(-]?)\s*([$€£¥₹]|R\$)\s*|\s*([$€£¥₹%])(\)?)$")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,\s'’])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?")
_OTHER = {".": ",", ",": "."}


def exact_number(text: str) -> Number:
    """A plain decimal as an int, or as the float that stands for it."""
    if len(text) > 400 or not _PLAIN.fullmatch(text):
        raise ValueError(f"{excerpt(text)} is not a number")
    number = float(text)
    if len(text) <= _SURE_DIGITS and 1e-300 < abs(number) < 2**53:
        return int(number) if number.is_integer() else number
    written = Decimal(text)
    if written.copy_abs() > LARGEST_SUM:
        raise ValueError(f"{excerpt(text)} is too large (over 2^62); use larger units")
    if written == int(written):
        return int(written)
    # A program may print a float to more digits than it needs: 0.1 as 0.10000000000000001.
    printed = f"{number:.{len(written.as_tuple().digits) - 1}e}"
    if written not in (Decimal(repr(number)), Decimal(printed)):
        raise ValueError(f"{excerpt(text)} has more digits than can be kept exactly; round it")
    return number


def as_array(numbers: Sequence, place: Callable[..., str] | None = None) -> np.ndarray:
    """An array of exactly these numbers. `place` names the cell at an index, for the error."""
    array = np.array(numbers)
    if array.dtype.kind == "f":
        for index in np.argwhere(np.isfinite(array) & (np.abs(array) >= 2**53))[:1].tolist():
            number = np.array(numbers, object)[tuple(index)]
            raise ValueError(
                f"{f'{place(*index)}: ' if place else ''}{number} is too large to be kept exactly "
                "beside numbers with decimals; use larger units"
            )
    return array


def check_rounding(
    numbers: np.ndarray, whole: np.ndarray, digits: int, place: Callable[[int], str]
) -> None:
    """Refuse a number that is spoilt by keeping a column to `digits` decimals.

    The last digits of computed numbers, such as 1/3, mean nothing and may go.
    """
    given = numbers.tolist()
    kept = [float(f"{number}e{-digits}") for number in whole.tolist()]
    changed = [i for i, number in enumerate(given) if kept[i] != float(number)]
    cause = ""
    for i in changed:
        if not _looks_computed(given[i]):
            cause = (
                f"{place(i)}: {given[i]} cannot be added exactly in a column with so large a sum"
            )
            if digits < 0 or abs(kept[i] / given[i] - 1) > 1e-6:
                raise ValueError(f"{cause}; round the column, or use larger units")
    if cause and not any(map(_looks_computed, given)):
        warnings.warn(f"{cause}, so the column was rounded to {digits} decimal(s)", stacklevel=2)


def doubtful_mark(text: str) -> str:
    """The mark in a number such as 1.234, which may be for decimals or for thousands; or ""."""
    return match[1] if (match := _EITHER_WAY.fullmatch(text)) else ""


def _looks_computed(number: float) -> bool:
    return round(number, 4) != number and float(f"{number:.{_SURE_DIGITS - 2}e}") != number


def split_unit(text: str) -> tuple[str, str]:
    """A number with a plain sign, and the currency or percent sign that was beside it."""
    text, unit = text.replace("−", "-"), ""
    if match := _UNIT.search(text):
        unit = match[2] or match[3]
        text = text[: match.start()] + (match[1] or match[4] or "") + text[match.end() :]
    if text.startswith("(") and text.endswith(")"):  # An accountant's minus.
        text = "-" + text[1:-1].strip()
    return text, unit


class Notation:
    """How one table writes its numbers, learnt from the cells that can be read only one way."""

    def __init__(self, texts: Iterable[str], decimal: str | None, separator: str) -> None:
        self.decimal, self.grouped = decimal, decimal is not None
        self._why = f"the decimal mark was given as {decimal!r}"
        marked = [] if decimal else [text for text in texts if "," in text or "." in text]
        for text in marked:
            if not (text.replace(".", "", 1).isdecimal() and self.decimal == "."):
                self._learn(split_unit(text)[0])
        # Files with semicolons come from places where 1.234 is often a thousand and more.
        if self.decimal is None and separator != ";":
            self.decimal = "."
            doubtful = next((text for text in marked if "." in text), "")
            if doubtful and separator != ",":
                warnings.warn(
                    f"the point in {excerpt(doubtful)} was read as a decimal mark; "
                    "if it marks thousands, give --decimal ,",
                    stacklevel=2,
                )

    def read(self, cell: Cell) -> tuple[Number, str]:
        """A cell's number and its unit."""
        if not isinstance(cell, str):
            return exact_number(repr(cell)), ""
        if cell.isdecimal() or (self.decimal == "." and _PLAIN.fullmatch(cell)):
            return exact_number(cell), ""
        if not cell:
            raise ValueError("the cell is empty; write 0 if that is what it means")
        if cell.startswith("="):
            raise ValueError(
                f"the formula {excerpt(cell)} has no saved result; "
                "open the file in a spreadsheet program and save it"
            )
        text, unit = split_unit(cell)
        plain = self._plain(text)
        if not _PLAIN.fullmatch(plain):
            raise ValueError(f"{excerpt(cell)} is not a number")
        return exact_number(f"{plain}e-2" if unit == "%" else plain), unit

    def _learn(self, text: str) -> None:
        if _EITHER_WAY.fullmatch(text):
            return
        if grouped := _GROUPED.fullmatch(text):
            mark = grouped[3][0] if grouped[3] else _OTHER.get(grouped[1])
        elif _PLAIN.fullmatch(text.replace(",", ".")):
            mark = "," if "," in text else "."
        else:
            return
        if self.decimal is None:
            self.decimal, self._why = mark, f"the table also has {excerpt(text)}"
        if grouped and grouped[1] == _OTHER.get(self.decimal or ""):
            self.grouped = True

    def _plain(self, text: str) -> str:
        either = _EITHER_WAY.fullmatch(text)
        if either and either[1] != self.decimal and not self.grouped:
            raise ValueError(
                f"{text!r} is ambiguous: it could be {text.replace(either[1], '')} or have three "
                "decimals; rewrite it, or give the decimal mark (--decimal . or --decimal ,)"
            )
        digits = text
        if (grouped := _GROUPED.fullmatch(text)) and grouped[1] != self.decimal:
            digits = text.replace(grouped[1], "")
        plain = digits.replace(",", ".")
        if self.decimal and _OTHER[self.decimal] in digits and _PLAIN.fullmatch(plain):
            raise ValueError(f"{excerpt(text)} has the wrong decimal mark: {self._why}")
        return plain
