"""Tell a row that sums up other rows from an item. A name alone never decides."""

import re
from collections.abc import Callable, Mapping

import numpy as np

from dmeands.problems.formats.lookalikes import TOTAL, has_word, plain_words

_STATISTICS: dict[str, Callable] = {
    "average|avg|mean": np.mean,
    "median": np.median,
    "min|lowest": np.min,
    "max|highest": np.max,
}
_PLAIN_TOTAL = "(?:grand ?|sub ?)?totals?|sum"
_MOST_SUBSETS = 20_000
_MOST_ROWS = 500
_RARE = 0.01


def sums_up_by_formula(
    row: int, formulas: Mapping[int, str], filled: int, items: Mapping[int, str]
) -> bool:
    """Whether most of a workbook row's `filled` cells compute from other items in their column.

    `formulas` are that row's, by column from 0, and `items` are the items' names by row. An item
    that is worked out from one other item, or from itself in another environment, is no summary.
    """

    def sums_up(column: int, formula: str) -> bool:
        others: set[str] = set()
        for rows in _rows_used(formula, row, column):
            if row in rows or items[row] in (used := {items[at] for at in rows if at in items}):
                return False
            others |= used
        return len(others) >= 2

    return 2 * sum(sums_up(*cell) for cell in formulas.items()) > filled


def _rows_used(formula: str, row: int, column: int) -> list[range]:
    """The rows of its own column and sheet that a formula refers to."""
    from openpyxl.formula.tokenizer import Tokenizer, TokenizerError
    from openpyxl.utils import range_boundaries

    if re.match(r"=SUBTOTAL\(\d+,[^,]*\[", formula):  # The "Total Row" of an Excel table.
        return [range(1, row)]
    try:
        references = [token.value for token in Tokenizer(formula).items if token.subtype == "RANGE"]
    except (TokenizerError, IndexError):
        return []
    found = []
    for reference in references:
        if re.fullmatch(r"\$?[A-Z]{1,3}\$?\d{1,7}(:\$?[A-Z]{1,3}\$?\d{1,7})?", reference):
            left, top, right, bottom = range_boundaries(reference)
            if left <= column + 1 <= right:
                found.append(range(top, bottom + 1))
    return found


def is_named_summary(name: str, numbers: np.ndarray, row: int) -> bool:
    """Whether a row is named like a summary of other rows, and its numbers bear that out.

    `numbers` has a row for each item, in the file's order.
    """
    words = plain_words(name)
    if len(numbers) < 3 or not has_word("|".join([TOTAL, *_STATISTICS]), words):
        return False
    own, others = _split(numbers, row)
    for names, statistic in _STATISTICS.items():
        if re.fullmatch(names, words):
            return bool(np.isclose(own, statistic(others, axis=0), rtol=0.05).all())
    if re.fullmatch(_PLAIN_TOTAL, words) and len(others) >= 3 and (own > others.sum(axis=0)).all():
        return True  # A total that is out of date, since some rows were removed.
    return has_word(TOTAL, words) and _columns_that_add_up(own, others, row) >= 2


def doubt_about(name: str, numbers: np.ndarray, row: int) -> str:
    """Why a row that is read as an item may be a summary; empty if nothing suggests so."""
    words = plain_words(name)
    if re.fullmatch(f"{_PLAIN_TOTAL}|min|budget|limits?", words):
        return "its name suggests otherwise"
    if len(numbers) >= 3 and re.fullmatch(TOTAL, words):
        own, others = _split(numbers, row)
        if _columns_that_add_up(own, others, row) or (abs(own) > abs(others)).all():
            return "its name and its size suggest otherwise"
    if len(numbers) < 4 or 0 < row < len(numbers) - 3:  # Summaries stand at the top or the bottom.
        return ""
    own, others = _split(numbers, row)
    if len(set(own) - {0}) < 2:
        return ""
    if np.allclose(own, others.sum(axis=0), atol=0):
        return "it is the sum of the other rows"
    is_mean = np.allclose(own, others.mean(axis=0), rtol=1e-3, atol=0)
    if is_mean and (own % 1).any() and not (others % 1).any():
        return "it is the mean of the other rows"
    return _doubt_as_a_choice(own, others)


def _doubt_as_a_choice(own: np.ndarray, others: np.ndarray) -> str:
    """A spreadsheet often adds up only the chosen items, in a row such as "Used"."""
    largest = abs(others).max(axis=0)
    sums = _sums_within(own, others)
    if sums is None:
        dwarfs = (abs(own) >= 2 * largest).all()
        return "it is far larger than every other row, as a sum would be" if dwarfs else ""
    if not np.isclose(sums, own, rtol=1e-9, atol=0).all(axis=1).any():
        return ""
    # Among many small whole numbers, an ordinary item is often a sum of others by chance.
    steps = np.where((others % 1).any(axis=0), 0.1, 1)
    chance = len(sums) * np.prod(1 / (abs(own) / steps + 1))
    stands_out = (abs(own) > largest).any()
    return "it is the sum of some other rows" if stands_out or chance < _RARE else ""


def _sums_within(own: np.ndarray, others: np.ndarray) -> np.ndarray | None:
    """The sums of two or more rows that do not exceed `own`; None if there are too many."""
    limit = np.where((others >= 0).all(axis=0), own * (1 + 1e-9), np.inf)
    parts = others[(others <= limit).all(axis=1) & others.any(axis=1)]
    if len(parts) > _MOST_ROWS:
        return None
    sums = parts[:0]
    for place, part in enumerate(parts):
        longer = np.vstack([sums, parts[:place]]) + part
        sums = np.vstack([sums, longer[(longer <= limit).all(axis=1)]])
        if len(sums) > _MOST_SUBSETS:
            return None
    return sums


def _columns_that_add_up(own: np.ndarray, others: np.ndarray, row: int) -> int:
    # A subtotal sums the rows just above or below it, and a grand total may count them twice.
    above, below = others[:row][::-1].cumsum(axis=0)[1:], others[row:].cumsum(axis=0)[1:]
    sums = np.vstack([others.sum(axis=0), others.sum(axis=0) / 2, above, below])
    return int((np.isclose(own, sums, rtol=1e-3) & (own != 0)).sum(axis=1).max())


def _split(numbers: np.ndarray, row: int) -> tuple[np.ndarray, np.ndarray]:
    return numbers[row].astype(float), np.delete(numbers, row, axis=0).astype(float)
