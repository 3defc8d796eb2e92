"""The cells of a table's rules: yes or no, lists of items, and groups of alternatives."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Mapping

from dmeands.problems.formats.cells import Cell
from dmeands.problems.formats.files import excerpt
from dmeands.problems.item_rules import no_such_item

NOTHING = ("", "-", "–", "—")
_YES = {"yes", "y", "true", "t", "1", "1.0", "x", "✓", "✔", "☑", "✅", "required", "mandatory"}
_YES |= {"must", "ja", "oui", "si", "sí", "sì", "sim", "wahr", "vrai", "verdadeiro", "verdadero"}
_NO = {*NOTHING, "no", "n", "false", "f", "0", "0.0", "☐", "optional", "not required"}
_NO |= {"nein", "nee", "non", "não", "nao", "falsch", "faux", "falso"}


def name_key(name: str) -> str:
    """The same for names that look the same."""
    return " ".join(unicodedata.normalize("NFC", name).split())


def loose_key(name: str) -> str:
    """The same for names that differ only in case, in their letters' width, or by a full stop."""
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")


def is_yes(cell: Cell) -> bool:
    word = name_key(str(cell)).lower().rstrip(".!\ufe0f")
    if word not in _YES and word not in _NO:
        raise ValueError(
            f"{excerpt(cell)} is neither yes nor no (items that this one needs go under 'requires')"
        )
    return word in _YES


def listed_items(cell: Cell, items: Mapping[str, str]) -> list[str]:
    """The items that a cell names, between semicolons or line breaks. `items` are by `name_key`."""
    if (whole := name_key(str(cell))) in items:
        return [items[whole]]
    if whole.lower() in (*NOTHING, "none", "n/a"):
        return []
    found = []
    for name in _names(cell):
        known = [each for each in (name, _as_whole(name), f"{name}.0") if each in items]
        if not known or (known[0] != name and not _as_whole(name).isdecimal()):
            hint = " (separate names with ';')" if "," in name else ""
            raise ValueError(no_such_item(name, items.values()) + hint)
        found.append(items[known[0]])
    return found


def listed_groups(cell: Cell) -> list[str]:
    """The groups of alternatives that a cell names."""
    if name_key(str(cell)).lower() in (*NOTHING, "none", "n/a", "no", "false"):
        return []
    names = list(map(_as_whole, _names(cell)))
    for name in names:
        if name.lower() in ("0", "na", "nan", "null", "#n/a"):
            raise ValueError(
                f"{excerpt(name)} could be a group or stand for none; "
                "empty the cell, or give the group another name"
            )
    return names


def _names(cell: Cell) -> list[str]:
    rows = csv.reader(str(cell).splitlines(True), delimiter=";", skipinitialspace=True)
    return [name for parts in rows for name in map(name_key, parts) if name]


def _as_whole(name: str) -> str:
    """pandas saves a column of whole numbers that has gaps as 1.0, 2.0 and so on."""
    return re.sub(r"^(\d+)\.0$", r"\1", name)


def as_list(names: Iterable[str]) -> str:
    """The cell that `listed_items` reads."""
    return "; ".join(
        '"' + name.replace('"', '""') + '"' if set(name) & set(';"\n') else name for name in names
    )
