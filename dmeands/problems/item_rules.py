"""Rules that name items: which must be taken, which cannot, and which go together or not."""

import difflib
import warnings
from collections.abc import Iterable, Mapping, Sequence
from graphlib import TopologicalSorter
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from dmeands.checks import whole_number
from dmeands.problems.limits import MAX_GROUP_ROWS, MAX_PAIR_RULES

Item = str | int
"""An item's name, or its position from 0."""
Pairs = Iterable[Sequence[Item]] | Mapping[Any, Item | Iterable[Item]]
Groups = Mapping[str, Iterable[Item]] | Iterable[Iterable[Item]] | Iterable[Item]

GROUP_RULES = ("at_most_one_of", "exactly_one_of")

_MOST_ITEMS_TO_REDUCE = 20_000
_MOST_PAIRED = 16  # A pair rule guides a repair better than a limit does, but pairs grow as n².


class ItemRules(NamedTuple):
    """Positions of items, sorted and without repeats."""

    required: np.ndarray
    absent: np.ndarray
    requires: np.ndarray
    """A row for each item and one that it needs."""
    excludes: np.ndarray
    """A row for each two items that cannot both be taken."""
    at_most_one_of: dict[str, np.ndarray]
    """Each group's items that are not absent, by its name."""
    exactly_one_of: dict[str, np.ndarray]

    @property
    def total(self) -> int:
        return sum(map(len, self[:4])) + sum(map(len, self[4:]))

    def broken(self, chosen: np.ndarray) -> np.ndarray:
        """How many of the rules a Boolean solution breaks, or each row of them."""
        (item, needed), (one, other) = self.requires.T, self.excludes.T
        return (
            (~chosen[..., self.required]).sum(-1)
            + chosen[..., self.absent].sum(-1)
            + (chosen[..., item] & ~chosen[..., needed]).sum(-1)
            + (chosen[..., one] & chosen[..., other]).sum(-1)
            + sum(chosen[..., group].sum(-1) > 1 for group in self.at_most_one_of.values())
            + sum(chosen[..., group].sum(-1) != 1 for group in self.exactly_one_of.values())
        )

    def clashes(self) -> np.ndarray:
        """For a search: `excludes`, and every two items of each small group of alternatives."""
        pairs = [group[np.transpose(np.triu_indices(len(group), 1))] for group in self._split()[1]]
        return np.unique(np.vstack([self.excludes, *pairs]), axis=0) if pairs else self.excludes

    def group_limits(self, items: int) -> tuple[np.ndarray, np.ndarray]:
        """For a search: weights and capacities that say of the groups what `clashes` does not.

        Each large group has a row. One more serves all the groups that need an item: since none
        can have two, each has one if together they have as many items as there are groups.
        """
        large, needing = self._split()[0], list(self.exactly_one_of.values())
        rows = [np.bincount(group, minlength=items) for group in large]
        limits = [1] * len(rows)
        if needing:
            rows.append(-np.bincount(np.concatenate(needing), minlength=items))
            limits.append(-len(needing))
        return np.array(rows, np.int64).reshape(-1, items), np.array(limits, np.int64)

    def _split(self) -> tuple[list[np.ndarray], list[np.ndarray]]:
        """The large groups, and the small."""
        groups = [*self.at_most_one_of.values(), *self.exactly_one_of.values()]
        groups.sort(key=len, reverse=True)
        large = min(sum(len(group) > _MOST_PAIRED for group in groups), MAX_GROUP_ROWS)
        return groups[:large], groups[large:]


def item_rules(
    names: Sequence[str],
    required: Iterable[Item],
    absent: Iterable[Item],
    requires: Pairs,
    excludes: Pairs,
    at_most_one_of: Groups = (),
    exactly_one_of: Groups = (),
    *,
    named: bool = False,
) -> ItemRules:
    """Check what a user wrote, and put it in one order. `named` says that they chose the names."""
    positions = {name: position for position, name in enumerate(names)}
    numbers: set[int] = set()

    def position(rule: str, item: object) -> int:
        if isinstance(item, str):
            if item not in positions:
                raise ValueError(f"{rule}: {no_such_item(item, names)}")
            return positions[item]
        if isinstance(item, bool) or not isinstance(item, Integral):
            raise ValueError(f"{rule} takes items' names or positions from 0, not {item!r}")
        if str(item) in positions and not 0 <= int(item) < len(names):
            raise ValueError(
                f"a position in {rule} must be at least 0 and at most {len(names) - 1:,}, "
                f"not {item}; for the item of that name, write '{item}'"
            )
        numbers.add(int(item))
        return whole_number(f"a position in {rule}", item, 0, len(names) - 1)

    def singles(rule: str, given: object) -> np.ndarray:
        return np.array(sorted({position(rule, item) for item in _listed(given)}), np.int64)

    def groups(rule: str, given: object, before: int) -> dict[str, np.ndarray]:
        if not isinstance(given, Mapping):
            listed = _listed(given)
            if listed and all(isinstance(each, str | Integral) for each in listed):
                listed = [listed]
            given = {f"group {number}": each for number, each in enumerate(listed, before + 1)}
        found = []
        for name, items in given.items():
            if isinstance(items, str) or not isinstance(items, Iterable):
                raise ValueError(
                    f"{rule} takes a list of items for each group, such as "
                    f"{{'hall': ['small', 'large']}}, not {items!r}"
                )
            found.append((str(name), np.setdiff1d(singles(rule, items), missing)))
        if len(dict(found)) < len(found):
            raise ValueError(f"{rule} has two groups of one name")
        return dict(sorted(found, key=lambda group: group[1].tolist()))

    def pairs(rule: str, given: object) -> list[tuple[int, int]]:
        if isinstance(given, Mapping):
            given = [(item, other) for item, others in given.items() for other in _listed(others)]
        found = []
        for pair in map(_listed, _listed(given)):
            if len(pair) != 2:
                raise ValueError(f"{rule} takes pairs of items, such as [('a', 'b')], not {pair!r}")
            one, other = position(rule, pair[0]), position(rule, pair[1])
            if one != other:
                found.append((one, other))
            elif rule == "excludes":
                raise ValueError(f"the item {names[one]!r} excludes itself")
        return found

    needs = sorted(set(pairs("requires", requires)))
    clashes = sorted({(min(pair), max(pair)) for pair in pairs("excludes", excludes)})
    count = len(needs) + len(clashes)
    whole_number("the number of requires and excludes pairs", count, 0, MAX_PAIR_RULES)
    missing = singles("absent", absent)
    optional = groups("at_most_one_of", at_most_one_of, 0)
    rules = ItemRules(
        singles("required", required),
        missing,
        np.array(needs, np.int64).reshape(-1, 2),
        np.array(clashes, np.int64).reshape(-1, 2),
        optional,
        groups("exactly_one_of", exactly_one_of, len(optional)),
    )
    count += sum(len(group) * (len(group) - 1) // 2 for group in rules._split()[1])
    whole_number("the number of pairs, with those of alternatives,", count, 0, MAX_PAIR_RULES)
    for array in (*rules[:4], *optional.values(), *rules.exactly_one_of.values()):
        array.flags.writeable = False
    if named and all(str(number) in positions for number in numbers):
        _warn_of_two_meanings(sorted(numbers), names)
    return rules


def _warn_of_two_meanings(numbers: list[int], names: Sequence[str]) -> None:
    for number in [number for number in numbers if names[number] != str(number)][:1]:
        warnings.warn(
            f"the numbers in these rules were read as positions from 0, but are also items' "
            f"names: {number} was taken for the item named {names[number]!r}. Give names as text: "
            f"{names[number]!r} for that item, or '{number}' for the item named so",
            stacklevel=4,
        )


def without_implied(requires: np.ndarray, items: int) -> np.ndarray:
    """Drop the pairs that follow from a chain of others, if there are enough pairs to be worth it.

    This is a transitive reduction, but that every pair within a cycle is kept.
    """
    if len(requires) <= 2 * items or items > _MOST_ITEMS_TO_REDUCE:
        return requires
    from scipy.sparse import coo_array, csgraph

    graph = coo_array((np.ones(len(requires)), requires.T.astype(np.int32)), (items, items))
    count, groups = csgraph.connected_components(graph, connection="strong")
    kept = groups[requires[:, 0]] == groups[requires[:, 1]]
    needs: dict[int, dict[int, int]] = {group: {} for group in range(count)}
    for row, (group, needed) in enumerate(groups[requires].tolist()):
        if group != needed:
            needs[group][needed] = row
    places = {group: at for at, group in enumerate(TopologicalSorter(needs).static_order())}
    reached = [1 << group for group in range(count)]  # Sets of groups, as bits.
    for group in places:
        for needed in sorted(needs[group], key=places.__getitem__, reverse=True):
            if not reached[group] >> needed & 1:
                reached[group] |= reached[needed]
                kept[needs[group][needed]] = True
    return requires[kept]


def no_such_item(name: str, names: Iterable[str]) -> str:
    """Say that a name is unknown, and which is the nearest."""
    folded = {known.casefold(): known for known in names}
    nearest = difflib.get_close_matches(name.casefold(), folded, n=1, cutoff=0)
    return f"there is no item {name!r}; the nearest name is {folded[nearest[0]]!r}"


def _listed(given: object) -> list[Any]:
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
