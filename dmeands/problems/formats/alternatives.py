"""A table's groups of alternatives: the items that share a word in a column."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from dmeands.problems.formats.cells import Cell
from dmeands.problems.formats.files import excerpt
from dmeands.problems.formats.header import Column
from dmeands.problems.formats.rule_cells import listed_groups, loose_key

_MOST_NAMED = 5


@dataclass
class _Group:
    name: str
    """As it is first spelt, in `column` on `row`."""
    column: Column
    row: int
    members: dict[str, list[str]] = field(default_factory=dict)
    """By environment."""


class Alternatives:
    """Reads the groups of each environment, and then looks over them all for slips."""

    def __init__(self) -> None:
        self._groups: dict[str, _Group] = {}
        self._items: dict[str, str] = {}

    def read(
        self, column: Column, environment: str, rows: Mapping[str, tuple[int, list[Cell]]]
    ) -> dict[str, list[str]]:
        """Each group's items, as `Knapsack` takes them. `rows` are by item."""
        found: dict[str, list[str]] = {}
        for item, (number, cells) in rows.items():
            self._items[loose_key(item)] = item
            try:
                names = {loose_key(name): name for name in listed_groups(column.cell(cells))}
            except ValueError as error:
                raise ValueError(f"{column.at(number)}: {error}") from None
            for key, name in names.items():
                group = self._groups.setdefault(key, _Group(name, column, number))
                if environment in group.members and group.name not in found:
                    raise ValueError(
                        f"{column.at(number)}: {excerpt(name)} is also in the other column of "
                        "alternatives; put a group in one, or give two groups distinct names"
                    )
                found[group.name] = group.members.setdefault(environment, [])
                found[group.name].append(item)
        return found

    def check(self, environments: Sequence[str]) -> None:
        alone = []
        for key, group in self._groups.items():
            place, name = group.column.at(group.row), excerpt(group.name)
            members = {item for items in group.members.values() for item in items}
            if key in self._items and self._items[key] not in members and not key.isdecimal():
                raise ValueError(
                    f"{place}: {name} is an item that is not in this group; write the same word "
                    "beside every alternative, or list other items under 'excludes'"
                )
            if "," in key and any(part.strip() in self._groups for part in key.split(",")):
                raise ValueError(f"{place}: {name} could be one group or more; separate with ';'")
            if len(members) == 1:
                alone.append(f"{name} (row {group.row})")
            lacking = [each for each in environments if each not in group.members]
            if lacking and group.column.kind == "exactly_one_of":
                warnings.warn(
                    f"{place}: {name} has no item in environment {excerpt(lacking[0])}, "
                    "so none is asked for there",
                    stacklevel=2,
                )
        if alone:
            more = f" and {len(alone) - _MOST_NAMED:,} more" if len(alone) > _MOST_NAMED else ""
            warnings.warn(
                f"a group of alternatives has only one item, and may be misspelt: "
                f"{', '.join(alone[:_MOST_NAMED])}{more}",
                stacklevel=2,
            )
