"""Money seldom has three decimals, so € 48.000 is in doubt even where 48.000 is not."""

import re
import warnings
from collections.abc import Mapping

from dmeands.problems.formats.cells import Cell, Notation, doubtful_mark, split_unit
from dmeands.problems.formats.files import excerpt
from dmeands.problems.formats.header import Column

_CURRENCY = re.compile(r"[$€£¥₹]|\b(?:EUR|USD|GBP|BRL|CHF|(?i:euros?|dollars?))\b")
_WHOLE = re.compile(r"[+-]?0*[1-9][\d\s'’]*")
_DECIMALS = re.compile(r"[.,](\d+)$")


def check_money(
    column: Column, prices: Mapping[int, Cell], limits: Mapping[int, Cell], notation: Notation
) -> None:
    """Refuse, or warn of, three digits after what would be read as a decimal mark.

    `prices` are the items' cells and `limits` the others, by their rows.
    """
    cells = {row: cell for row, cell in {**prices, **limits}.items() if isinstance(cell, str)}
    if notation.grouped or not _CURRENCY.search(" ".join([column.heading, *cells.values()])):
        return
    texts = {row: split_unit(cell)[0] for row, cell in cells.items()}
    doubtful = [row for row, text in texts.items() if doubtful_mark(text) == notation.decimal]
    if not doubtful:
        return
    mark, first = str(notation.decimal), doubtful[0]
    others = [_DECIMALS.search(text) for text in texts.values() if not doubtful_mark(text)]
    lengths = {len(match[1]) for match in others if match}
    whole = [row for row, cell in prices.items() if _WHOLE.fullmatch(texts.get(row, str(cell)))]
    start = f"{column.at(first)}: {excerpt(cells[first])}"
    thousands = f"--decimal {',' if mark == '.' else '.'}"
    if whole and not lengths:
        raise ValueError(
            f"{start} is ambiguous beside {excerpt(prices[whole[0]])} on row {whole[0]}: it could "
            f"be {texts[first].replace(mark, '')} or have three decimals; rewrite it, or give the "
            f"decimal mark ({thousands} for thousands, --decimal {mark} for decimals)"
        )
    if not whole and lengths <= {3}:
        warnings.warn(
            f"{start} was read as having three decimals; if the mark is for thousands, "
            f"give {thousands}",
            stacklevel=2,
        )
