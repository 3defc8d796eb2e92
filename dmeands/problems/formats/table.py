"""The table format: a row an item, a column an objective or constraint, and rows of limits."""

import math
import re
import unicodedata
import warnings
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from dmeands.problems.formats.alternatives import Alternatives
from dmeands.problems.formats.cells import Cell, Notation, Number, as_array, check_rounding
from dmeands.problems.formats.files import excerpt
from dmeands.problems.formats.header import LISTS, OBJECTIVES, RULES, Column, Header
from dmeands.problems.formats.lookalikes import (
    ALTERNATIVES,
    column_advice,
    looks_like_limit,
    may_name_groups,
)
from dmeands.problems.formats.money import check_money
from dmeands.problems.formats.rule_cells import (
    NOTHING,
    as_list,
    is_yes,
    listed_items,
    loose_key,
    name_key,
)
from dmeands.problems.formats.sheets import Formulas, Rows
from dmeands.problems.formats.summaries import doubt_about, is_named_summary, sums_up_by_formula
from dmeands.problems.item_rules import GROUP_RULES
from dmeands.problems.knapsack import DynamicKnapsack, Knapsack, Labels
from dmeands.problems.limits import MAX_ENVIRONMENTS, MAX_ITEMS, check_size
from dmeands.problems.whole_numbers import scale_values, scale_weights

CAPACITY, MINIMUM = LIMITS = "capacity", "minimum"
_MOST_NAMED = 5
_NUMERIC = re.compile(r"[\W\d]*\d[\W\d]*(e[+-]?\d+)?", re.IGNORECASE)
_SPLIT_NUMBER = re.compile(r"(^|,)\W*[1-9]\d{0,2},\d{3}(\.\d*)?(,|$)")


class _Row(NamedTuple):
    number: int
    cells: list[Cell]


def read_table(
    header: Header,
    rows: Rows,
    decimal: str | None,
    separator: str,
    formulas: Formulas | None = None,
) -> DynamicKnapsack:
    """The problem in the rows below `header`. A workbook's `separator` is empty."""
    header.check()
    table = _Table(header)
    for number, cells in rows:
        if number > header.row:
            table.add(_Row(number, cells), separator)
    table.check_formulas(formulas or {})
    table.check_complete()
    table.check_spellings()
    if separator == ",":
        table.check_split_numbers()
    table.check_other_columns()
    notation = Notation(table.texts(), decimal, separator)
    if decimal is None:
        table.check_money(notation)
    problem = table.problem(notation)
    table.note_gaps()
    table.alternatives.check(list(table.environments))
    return problem


def table_rows(problem: DynamicKnapsack) -> Iterator[list[Cell]]:
    """The rows that `read_table` turns back into this problem."""
    labels = problem.environments[0].labels
    senses = [OBJECTIVES[negated] for negated in labels.negated]
    rules = [r for r in RULES if any(len(getattr(k.item_rules, r)) for k in problem.environments)]
    floors = any(np.isfinite(knapsack.floors).any() for knapsack in problem.environments)
    yield [
        "environment",
        "item",
        *(f"{sense}:{name}" for sense, name in zip(senses, labels.objectives, strict=True)),
        *(f"weight:{name}" for name in labels.constraints),
        *(rule.replace("_", " ") for rule in rules),
    ]
    for number, knapsack in enumerate(problem.environments, 1):
        name = knapsack.labels.environment or number
        values = (knapsack.values.T * np.where(labels.negated, -1, 1) + 0).tolist()
        weights, cells = knapsack.weights.T.tolist(), _rule_cells(knapsack)
        for item in np.setdiff1d(range(knapsack.n_items), knapsack.item_rules.absent):
            ruled = [cells[rule][item] for rule in rules]
            yield [name, labels.items[item], *values[item], *weights[item], *ruled]
        limits = {MINIMUM: knapsack.floors} if floors else {}
        for row, numbers in (limits | {CAPACITY: knapsack.capacities}).items():
            given = ["" if math.isinf(limit) else limit for limit in numbers.tolist()]
            yield [name, row, *[""] * len(senses), *given, *[""] * len(rules)]


def _rule_cells(knapsack: Knapsack) -> dict[str, list[str]]:
    """What each item has in each column of rules."""
    names, rules = knapsack.labels.items, knapsack.item_rules
    required = set(rules.required.tolist())
    cells = {"required": ["yes" if item in required else "" for item in range(len(names))]}
    for rule in (*LISTS, *GROUP_RULES):
        lists: list[list[str]] = [[] for _ in names]
        if rule in LISTS:
            entries = [(item, names[other]) for item, other in getattr(rules, rule)]
        else:
            entries = [(i, name) for name, group in getattr(rules, rule).items() for i in group]
        for item, name in entries:
            lists[item].append(name)
        cells[rule] = [as_list(each) for each in lists]
    return cells


class _Table:
    """Rows, sorted by environment and item as they arrive."""

    def __init__(self, header: Header) -> None:
        self.header = header
        self.item = header.of_kind("item")[0]
        self.environment = next(iter(header.of_kind("environment")), None)
        self.objectives, self.weights = header.of_kind(*OBJECTIVES), header.of_kind("weight")
        self.rules = header.of_kind(*RULES)
        self.alternatives = Alternatives()
        self.width = 1 + max(column.index for column in header.columns if column.heading)
        self.environments: dict[str, dict[str, _Row]] = {}
        self.items: dict[str, int] = {}  # The row on which each first appears.
        self.spellings: dict[str, str] = {}
        self.units: dict[Column, tuple[str, int]] = {}
        check_size(objectives=len(self.objectives), items=1, constraints=len(self.weights))

    def add(self, row: _Row, separator: str) -> None:
        if self.item.cell(row.cells) == self.item.heading and all(
            Column.of(c.index, c.cell(row.cells)) == c for c in self.objectives
        ):
            return  # Tables that were joined each bring their header.
        self._check_width(row, separator)
        item = self._name(self.item, row)
        environment = self._name(self.environment, row) if self.environment else ""
        if (word := item.lower().rstrip(": ")) in LIMITS:
            item = word
        else:
            self.items.setdefault(item, row.number)
        first = self.environments.setdefault(environment, {}).setdefault(item, row)
        if first is not row:
            raise ValueError(
                f"{self.item.at(row.number)}: {excerpt(item)} is repeated{_within(environment)}; "
                f"it is also on row {first.number}"
            )
        if len(self.items) > MAX_ITEMS:
            raise ValueError(f"row {row.number}: more than the limit of {MAX_ITEMS:,} items")
        if len(self.environments) > MAX_ENVIRONMENTS:
            raise ValueError(
                f"row {row.number}: more than the limit of {MAX_ENVIRONMENTS:,} environments"
            )

    def check_formulas(self, formulas: Formulas) -> None:
        """A limit may be computed from the items, but an item may not."""
        listed = [pair for rows in self.environments.values() for pair in rows.items()]
        items = {row.number: name for name, row in listed if name not in LIMITS}
        counted = self.objectives + self.weights
        for name, row in listed:
            if row.number in formulas and name not in LIMITS:
                own = formulas[row.number]
                filled = sum(c.index in own or not _is_nil(c.cell(row.cells)) for c in counted)
                if sums_up_by_formula(row.number, own, filled, items):
                    raise ValueError(
                        f"{self.item.at(row.number)}: the formulas of {excerpt(name)} sum up "
                        "other rows; remove this row of totals, or if it is an item, type its "
                        "numbers in"
                    )

    def check_complete(self) -> None:
        if not self.items:
            raise ValueError(f"row {self.header.row}: there are no items below the header")
        for environment, rows in self.environments.items():
            last = max(row.number for row in rows.values())
            if rows.keys() <= set(LIMITS):
                raise ValueError(f"{self.item.at(last)}: there are no items{_within(environment)}")
            self._check_limits(rows)
            for column in self.weights:
                if any(column.cell(rows[r].cells) not in NOTHING for r in LIMITS if r in rows):
                    continue
                if CAPACITY in rows:
                    raise ValueError(
                        f"{column.at(rows[CAPACITY].number)}: the cell is empty; a weight: column "
                        f"needs a capacity, a floor in the row '{MINIMUM}', or both"
                    )
                raise ValueError(
                    f"{self.item.at(last)}: there is no capacity row{_within(environment)}; "
                    f"after this row, add one whose item is '{CAPACITY}'"
                )

    def check_spellings(self) -> None:
        """An item that seems to give way to one of nearly its name is one item, misspelt."""
        first: dict[str, str] = {}
        for item, number in self.items.items():
            other = first.setdefault(loose_key(item), item)
            if other != item and not any(
                item in rows and other in rows for rows in self.environments.values()
            ):
                raise ValueError(
                    f"{self.item.at(number)}: {excerpt(item)} is spelt {excerpt(other)} on row "
                    f"{self.items[other]}; spell it in one way, or give two items distinct names"
                )

    def _check_limits(self, rows: dict[str, _Row]) -> None:
        """A row of limits holds nothing else, and no row without values is named like one."""
        columns = [column.name for column in self.objectives + self.weights]
        for name, row in rows.items():
            valued = [c for c in self.objectives if not _is_nil(c.cell(row.cells))]
            if name not in LIMITS:
                if (
                    not valued
                    and looks_like_limit(name, True, columns)
                    and not self._is_needed(name)
                ):
                    raise ValueError(
                        f"{self.item.at(row.number)}: {excerpt(name)} looks like a limit or a "
                        f"total; name the row '{CAPACITY}' (at most) or '{MINIMUM}' (at least), "
                        "give both for 'exactly', or remove it; if it is an item, rename it"
                    )
            elif valued:
                raise ValueError(
                    f"{valued[0].at(row.number)}: an objective has no {name}; empty the cell, or "
                    f"give the quantity a weight: column, with the least in a row '{MINIMUM}' and "
                    f"the most in the row '{CAPACITY}'"
                )
            elif ruled := [c for c in self.rules if not _is_nil(c.cell(row.cells), "no", "false")]:
                raise ValueError(
                    f"{ruled[0].at(row.number)}: the {name} is no item; empty the cell"
                )

    def _is_needed(self, name: str) -> bool:
        """An item that others require may well be worth nothing by itself."""
        cells = (c.cell(r.cells) for c in self.header.of_kind("requires") for r in self._rows())
        return any(name_key(name) in map(name_key, str(cell).split(";")) for cell in cells)

    def check_split_numbers(self) -> None:
        """Where rows differ in length, an unquoted 1,234 can push a number into the notes."""
        counted = [column.index for column in self.objectives + self.weights]
        first, after = min(counted), max(counted) + 1
        if after >= self.width:
            return
        shortest = min(len(row.cells) for row in self._rows())
        for row in self._rows():
            if len(row.cells) <= max(shortest, after):
                continue
            cells = list(map(str, row.cells[first : after + 1]))
            if _NUMERIC.fullmatch(cells[-1]) and (split := _SPLIT_NUMBER.search(",".join(cells))):
                raise ValueError(
                    f"{self.header.columns[after].at(row.number)}: "
                    f"{excerpt(split[0].strip(','))} could be one number or two; "
                    "remove its comma, or give every row the same number of commas"
                )

    def check_other_columns(self) -> None:
        """A column of words may be left out. One of numbers was probably meant to count."""
        for column in self.header.of_kind(""):
            filled = [row for row in self._rows() if column.cell(row.cells) != ""]
            numeric = any(_NUMERIC.fullmatch(str(column.cell(row.cells))) for row in filled)
            place = column.at(self.header.row)
            advice = column_advice(column.heading) or self._advice_on_names(column, filled)
            if filled and advice:
                raise ValueError(
                    f"{place}: {advice}; or start the heading with max:, min: or weight:, "
                    "or with note: to leave the column out"
                )
            if (numeric and not column.may_number_rows) or (filled and ":" in column.heading):
                raise ValueError(
                    f"{place}: start the heading with max:, min: or weight:, "
                    "or with note: to leave the column out"
                )
            if filled:
                hint = f" ({ALTERNATIVES})" if may_name_groups(column.heading) else ""
                warnings.warn(f"{place} was left out; head it note: to say so{hint}", stacklevel=2)

    def check_money(self, notation: Notation) -> None:
        items = [
            r for rows in self.environments.values() for n, r in rows.items() if n not in LIMITS
        ]
        limits = [rows[n] for rows in self.environments.values() for n in LIMITS if n in rows]
        for column in self.objectives + self.weights:
            prices, bounds = ({r.number: column.cell(r.cells) for r in x} for x in (items, limits))
            check_money(column, prices, bounds, notation)

    def note_gaps(self) -> None:
        """What one environment lacks and another has is allowed, but may be a slip."""
        gaps = [
            f"{excerpt(item)}{_within(environment)}"
            for environment, rows in self.environments.items()
            for item in self.items
            if item not in rows
        ]
        if gaps:
            more = f" and {len(gaps) - _MOST_NAMED:,} more" if len(gaps) > _MOST_NAMED else ""
            named = ", ".join(gaps[:_MOST_NAMED])
            warnings.warn(f"not listed, and so not available: {named}{more}", stacklevel=2)
        for limit in LIMITS:
            lacking = [name for name, rows in self.environments.items() if limit not in rows]
            if 0 < len(lacking) < len(self.environments):
                warnings.warn(f"there is no {limit} row{_within(lacking[0])}", stacklevel=2)

    def texts(self) -> Iterator[str]:
        columns = self.objectives + self.weights
        cells = (column.cell(row.cells) for row in self._rows() for column in columns)
        return (cell for cell in cells if isinstance(cell, str))

    def problem(self, notation: Notation) -> DynamicKnapsack:
        return DynamicKnapsack([self._knapsack(name, notation) for name in self.environments])

    def _knapsack(self, environment: str, notation: Notation) -> Knapsack:
        named = self.environments[environment]
        listed = [item for item in named if item not in LIMITS]
        rows = [named[item] for item in listed]
        values = self._numbers(self.objectives, rows, notation)
        weights = self._numbers(self.weights, rows, notation)
        self._check_summaries(listed, rows, np.vstack([values, weights]).T)
        negated = [column.kind == "min" for column in self.objectives]
        labels = Labels(
            list(self.items),
            [column.name for column in self.objectives],
            [column.name for column in self.weights],
            negated,
            environment,
        )
        values[negated] = 0 - values[negated]
        places = {item: at for at, item in enumerate(listed)}
        order = [places.get(item, -1) for item in self.items]  # The absent get a column of zeros.
        values, weights = (np.pad(each, ((0, 0), (0, 1)))[:, order] for each in (values, weights))
        return Knapsack(
            values,
            weights,
            self._limits(named.get(CAPACITY), notation),
            labels,
            floors=self._limits(named.get(MINIMUM), notation),
            absent=[item for item in self.items if item not in named],
            **{
                column.kind: self._rules(column, environment, listed, rows) for column in self.rules
            },
        )

    def _check_summaries(self, items: list[str], rows: list[_Row], numbers: np.ndarray) -> None:
        """Refuse a row whose name and numbers both say that it is no item, and warn of a doubt."""
        columns = [column.name for column in self.objectives + self.weights]
        for at, (item, row) in enumerate(zip(items, rows, strict=True)):
            if is_named_summary(item, numbers, at):
                raise ValueError(
                    f"{self.item.at(row.number)}: remove this row of totals; "
                    "if it is an item, rename it"
                )
            if row.number != self.items[item]:
                continue  # The item was judged where it first appeared.
            doubt = doubt_about(item, numbers, at)
            if not doubt and looks_like_limit(item, False, columns) and not self._is_needed(item):
                doubt = "its name looks like a limit"
            if doubt:
                warnings.warn(
                    f"{self.item.at(row.number)}: {excerpt(item)} was taken for an item, though "
                    f"{doubt}; remove it if it is a total, and name a limit '{CAPACITY}' or "
                    f"'{MINIMUM}'",
                    stacklevel=2,
                )

    def _limits(self, row: _Row | None, notation: Notation) -> Any:
        """A row's floors or capacities, with None where it has none."""
        if row is None:
            return [None] * len(self.weights)
        given = [column for column in self.weights if column.cell(row.cells) not in NOTHING]
        numbers = self._numbers(given, [row], notation).ravel().tolist()
        return list(map(dict(zip(given, numbers, strict=True)).get, self.weights))

    def _rules(self, column: Column, environment: str, items: list[str], rows: list[_Row]) -> Any:
        """What a column of rules says, as `Knapsack` takes it."""
        if column.kind in GROUP_RULES:
            return self.alternatives.read(column, environment, dict(zip(items, rows, strict=True)))
        found: list[Any] = []
        for item, row in zip(items, rows, strict=True):
            try:
                if column.kind == "required":
                    if is_yes(column.cell(row.cells)):
                        found.append(item)
                    continue
                others = listed_items(column.cell(row.cells), self._by_key)
                if column.kind == "excludes" and item in others:
                    raise ValueError(f"{excerpt(item)} excludes itself")
                found += [(item, other) for other in others]
            except ValueError as error:
                raise ValueError(f"{column.at(row.number)}: {error}") from None
        return found

    def _numbers(
        self, columns: Sequence[Column], rows: Sequence[_Row], notation: Notation
    ) -> np.ndarray:
        def place(column: int, row: int) -> str:
            return columns[column].at(rows[row].number)

        read = [[self._number(column, row, notation) for row in rows] for column in columns]
        array = as_array(read, place).reshape(len(columns), len(rows))
        for j, (column, numbers) in enumerate(zip(columns, array, strict=True)):
            scale = scale_weights if column.kind == "weight" else scale_values
            whole, digits = scale(numbers, f"numbers below {column.at(self.header.row)}")
            check_rounding(numbers, whole, digits, partial(place, j))
        return array

    def _number(self, column: Column, row: _Row, notation: Notation) -> Number:
        try:
            number, unit = notation.read(column.cell(row.cells))
            if number:
                # A bare 5 may sit among dollars; among percentages it could be 5% or 500%.
                usual, since = self.units.setdefault(column, (unit, row.number))
                if unit != usual and ("%" in (unit, usual) or (unit and usual)):
                    raise ValueError(f"its unit is not that of row {since}")
                if unit and not usual:
                    self.units[column] = unit, row.number
        except ValueError as error:
            raise ValueError(f"{column.at(row.number)}: {error}") from None
        return number

    def _check_width(self, row: _Row, separator: str) -> None:
        """An unquoted 1,234 pushes the cells after it one column to the right."""
        spilt = [i for i in range(self.width, len(row.cells)) if row.cells[i] != ""]
        last = self.header.columns[self.width - 1]
        absorbed = (
            separator == ","
            and len(row.cells) > len(self.header.columns)
            and last.kind in ("", "note")
            and last.cell(row.cells) != ""
        )
        if separator and len(row.cells) > len(self.header.columns):
            for column in self.header.of_kind(*LISTS, *GROUP_RULES):
                if all(cell != "" for cell in row.cells[column.index : column.index + 2]):
                    raise ValueError(
                        f"{column.at(row.number)}: the row has more cells than the header; "
                        "separate names with ';', and put quotation marks around the list"
                    )
        if spilt or absorbed:
            beyond = Column.of(spilt[0] if spilt else self.width, "")
            hint = "; a comma inside a name or number (1,234) splits it" if separator == "," else ""
            raise ValueError(f"{beyond.at(row.number)}: this cell has no heading{hint}")

    def _advice_on_names(self, column: Column, filled: list[_Row]) -> str:
        """A column that names only other items is a rule, whatever it is called."""
        for row in filled:
            try:
                named = listed_items(column.cell(row.cells), self._by_key)
            except ValueError:
                return ""
            if not named or str(self.item.cell(row.cells)) in named or named[0].isdecimal():
                return ""
        return "it names items, so head it requires or excludes"

    @cached_property
    def _by_key(self) -> dict[str, str]:
        return {name_key(item): item for item in self.items}

    def _rows(self) -> Iterator[_Row]:
        return (row for rows in self.environments.values() for row in rows.values())

    def _name(self, column: Column, row: _Row) -> str:
        """Names that look the same are the same, and keep their first spelling."""
        if (cell := column.cell(row.cells)) == "":
            raise ValueError(
                f"{column.at(row.number)}: the cell is empty; every row must name its {column.kind}"
                " in a cell of its own"
            )
        name = unicodedata.normalize("NFC", str(cell)).replace("\xa0", " ")
        return self.spellings.setdefault(name_key(name), name)


def _is_nil(cell: Cell, *words: str) -> bool:
    """Whether a cell is empty, a dash, one of these words, or zero in any notation."""
    return str(cell).lower() in words or not str(cell).strip("0.,%$€£¥₹ " + "".join(NOTHING))


def _within(environment: str) -> str:
    return f" in environment {excerpt(environment)}" if environment else ""
