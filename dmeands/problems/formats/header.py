"""Find a table's header row, and say what each column is for."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

from dmeands.problems.formats.cells import Cell
from dmeands.problems.formats.files import excerpt
from dmeands.problems.formats.sheets import separators_to_try, split_rows
from dmeands.problems.item_rules import GROUP_RULES
from dmeands.problems.limits import ONE_OBJECTIVE

TITLE_ROWS = 100
START = 200_000
"""How many characters of a text are searched for its header."""
_PREFIXED = re.compile(r"(max|min|weight|note) ?[:：] ?(.*)", re.IGNORECASE)
OBJECTIVES = ("max", "min")
LISTS = ("requires", "excludes")
RULES = ("required", *LISTS, *GROUP_RULES)


@dataclass(frozen=True)
class Column:
    index: int
    kind: str
    """item, environment, max, min, weight, note or one of RULES; empty for any other heading."""
    name: str
    heading: str

    @classmethod
    def of(cls, index: int, cell: Cell) -> "Column":
        heading = " ".join(str(cell).split())
        if match := _PREFIXED.fullmatch(heading):
            return cls(index, match[1].lower(), match[2], heading)
        words = heading.lower().strip("?:* ").replace("mandatory", "required")
        if (rule := re.sub("[ -]", "_", words)) in RULES:
            return cls(index, rule, "", heading)
        kind = heading.lower().removesuffix("s")
        return cls(index, kind if kind in ("item", "environment", "note") else "", "", heading)

    @property
    def may_number_rows(self) -> bool:
        """pandas and R write the rows' numbers in a first column without a heading."""
        return self.index == 0 and not self.heading

    def at(self, row: int) -> str:
        """Where a cell is, as a spreadsheet shows it."""
        letters, rest = "", self.index + 1
        while rest:
            rest, letter = divmod(rest - 1, 26)
            letters = chr(ord("A") + letter) + letters
        heading = f" ({excerpt(self.heading)[1:-1]})" if self.heading else ""
        return f"row {row}, column {letters}{heading}"

    def cell(self, cells: list[Cell]) -> Cell:
        return cells[self.index] if self.index < len(cells) else ""


@dataclass(frozen=True)
class Header:
    row: int
    columns: list[Column]

    def of_kind(self, *kinds: str) -> list[Column]:
        return [column for column in self.columns if column.kind in kinds]

    @property
    def likeness(self) -> tuple[bool, int]:
        """How much this row looks like a header."""
        complete = bool(self.of_kind("item") and self.of_kind(*OBJECTIVES))
        return complete, len(self.of_kind("item", "environment", "weight", *OBJECTIVES))

    def check(self) -> None:
        seen: dict[tuple[str, str], Column] = {}
        for column in self.of_kind("item", "environment", "weight", *OBJECTIVES, *RULES):
            if not column.name and column.kind in ("weight", *OBJECTIVES):
                raise ValueError(f"{column.at(self.row)}: the heading needs a name after the colon")
            key = ("max" if column.kind == "min" else column.kind, column.name.casefold())
            if (first := seen.setdefault(key, column)) is not column:
                raise ValueError(f"{column.at(self.row)}: it repeats {first.at(self.row)}")
        if not self.of_kind("item"):
            raise ValueError(f"row {self.row}: the header has no column called 'item'")
        if (count := len(self.of_kind(*OBJECTIVES))) < 2:
            others = ", ".join(excerpt(c.heading) for c in self.of_kind("")[:5] if c.heading)
            cause = ONE_OBJECTIVE if count else "the header needs at least 2 objectives"
            raise ValueError(
                f"row {self.row}: {cause}, each headed max:NAME or min:NAME"
                + (f" (not understood: {others})" if others else "")
            )


def find_table(text: str) -> tuple[Header, str] | None:
    """The likeliest header of a text, below any title, and the separator that gives it."""
    headers = {
        separator: find_header(split_rows(text[:START], separator, strict=False))
        for separator in separators_to_try(text)
    }
    best = likeliest(headers.values())
    return next(((best, mark) for mark in headers if best and headers[mark] is best), None)


def find_header(rows: Iterable[tuple[int, Sequence[Cell]]]) -> Header | None:
    """The first complete header; failing that, the nearest miss, whose fault `check` names."""
    misses = []
    for number, cells in islice(rows, TITLE_ROWS):
        header = Header(number, [Column.of(*cell) for cell in enumerate(cells[:16_384])])
        if header.likeness[0]:
            return header
        misses.append(header)
    return likeliest(misses)


def likeliest(headers: Iterable[Header | None]) -> Header | None:
    candidates = [header for header in headers if header and header.of_kind("item", *OBJECTIVES)]
    return max(candidates, key=lambda header: header.likeness, default=None)
