"""Which subsets give parents: the parameter `subsets` of the MEANDS family."""

from collections import Counter
from collections.abc import Iterable
from itertools import combinations
from math import comb
from numbers import Integral
from typing import Any

from dmeands.checks import one_of, whole_number
from dmeands.parts.archive.subsets import (
    MAX_SUBSET_OBJECTIVES,
    Subsets,
    listed_subsets,
    new_subsets,
)

Listing = str | int | tuple[tuple[int, ...], ...]
_MOST_SUBSETS = 2**MAX_SUBSET_OBJECTIVES


def read_listing(given: Any) -> Listing:
    """Check the parameter `subsets`. The result can be hashed, and can be restored from JSON.

    >>> read_listing([[1, 0], range(3)])
    ((0, 1), (0, 1, 2))
    """
    if isinstance(given, str):
        return one_of("subsets", given, ("all", "pairs", "archive"))
    if isinstance(given, Integral):
        return whole_number("the largest size of subsets", given, 2)
    if not isinstance(given, Iterable) or not (listed := tuple(map(_read_subset, given))):
        raise ValueError(
            f"subsets must be a name, a largest size, or tuples of positions, not {given!r}"
        )
    subset, times = Counter(listed).most_common(1)[0]
    if times > 1:
        raise ValueError(f"the subset {subset} is listed {times} times")
    return listed


def _read_subset(given: Any) -> tuple[int, ...]:
    if isinstance(given, str) or not isinstance(given, Iterable) or not (subset := tuple(given)):
        raise ValueError(f"a subset must hold objectives' positions, as (0, 1) does, not {given!r}")
    positions = [whole_number(f"a position in the subset {subset}", each) for each in subset]
    if len(set(positions)) < len(positions):
        raise ValueError(f"the subset {subset} names an objective twice")
    return tuple(sorted(positions))


def subsets_of(listing: Any, n_objectives: int) -> Subsets:
    """The subsets that the result of `read_listing` stands for."""
    if listing == "archive":
        return listed_subsets([range(n_objectives)])
    if isinstance(listing, tuple):
        for subset in listing:
            if subset[-1] >= n_objectives:
                raise ValueError(
                    f"the subset {subset} names no such objective: the knapsack's are at "
                    f"positions 0 to {n_objectives - 1}"
                )
        return listed_subsets(listing)
    largest = {"all": n_objectives, "pairs": 2}.get(listing, listing)
    if largest >= n_objectives:
        return new_subsets(n_objectives)
    sizes = range(2, largest + 1)
    if (count := sum(comb(n_objectives, size) for size in sizes)) > _MOST_SUBSETS:
        raise ValueError(
            f"subsets={largest} makes {count:,} subsets of {n_objectives} objectives, and at most "
            f"{_MOST_SUBSETS:,} are taken: choose a smaller size"
        )
    return listed_subsets([s for size in sizes for s in combinations(range(n_objectives), size)])
