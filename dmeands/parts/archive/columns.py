"""Objectives stored column by column, so that one point is compared with 64 others at once.

Members are stored in blocks of 64. A member's position in its block is its *lane*. A comparison
returns a 64-bit word, with one bit for each lane. If every objective fits in 16 bits, as on the
paper's instances, the columns have 16 bits too. A comparison then takes a quarter of the
instructions.
"""

from typing import NamedTuple

import numpy as np

from dmeands.compiled import inline
from dmeands.compiled.blocks import all_at_least, all_at_most, where_at_least
from dmeands.compiled.simd import BLOCK, at_least, at_most
from dmeands.parts.genomes import first_bits

NARROW_SPAN = 2**16 - 1
_NO_NARROW, _NO_WIDE = np.empty(0, np.uint16), np.empty(0, np.int64)


class Columns(NamedTuple):
    narrow: np.ndarray
    wide: np.ndarray
    is_narrow: bool
    n_objectives: int
    every_objective: int
    """A mask with a bit set for each objective."""


def new_columns(capacity: int, n_objectives: int, span: int) -> Columns:
    """Columns for `capacity` points. If `span` fits in 16 bits, objectives must lie in 0..span."""
    is_narrow, length = span <= NARROW_SPAN, in_blocks(capacity) * n_objectives
    narrow = _lowest_values(length, np.uint16) if is_narrow else _NO_NARROW
    wide = _NO_WIDE if is_narrow else _lowest_values(length, np.int64)
    return Columns(narrow, wide, is_narrow, n_objectives, first_bits(n_objectives))


def in_blocks(count: int) -> int:
    """Round up to whole blocks."""
    return -(-count // BLOCK) * BLOCK


def _lowest_values(length: int, dtype: type) -> np.ndarray:
    """An array that is filled with the lowest value of its type.

    It begins on a cache line, since a vector that crosses two cache lines takes two loads.
    """
    padded: np.ndarray = np.zeros(length + 64, dtype)
    if dtype is np.int64:
        padded[:] = -(2**63)
    start = -padded.__array_interface__["data"][0] % 64 // padded.itemsize
    return padded[start : start + length]


@inline
def block_count(size: int) -> int:
    return (size + BLOCK - 1) >> 6


@inline
def occupied(size: int, block: int) -> int:
    """The lanes of a block that hold one of `size` members."""
    return first_bits(size - BLOCK * block)


@inline
def _start(columns: Columns, block: int, objective: int) -> int:
    return (block * columns.n_objectives + objective) * BLOCK


@inline
def _place(columns: Columns, member: int, objective: int) -> np.uint64:
    """The index is unsigned, so that Numba need not check whether it counts from the end."""
    return np.uint64((member & -BLOCK) * columns.n_objectives + objective * BLOCK + (member & 63))


@inline
def store(columns: Columns, member: int, point: np.ndarray) -> None:
    for objective in range(columns.n_objectives):
        at = _place(columns, member, objective)
        if columns.is_narrow:
            columns.narrow[at] = point[objective]
        else:
            columns.wide[at] = point[objective]


@inline
def widen(columns: Columns, lowest: int, highest: int, point: np.ndarray) -> None:
    """Widen a box to contain the point. `lowest` and `highest` say where its corners are stored."""
    for objective in range(columns.n_objectives):
        low, high = _place(columns, lowest, objective), _place(columns, highest, objective)
        if columns.is_narrow:
            columns.narrow[low] = min(columns.narrow[low], point[objective])
            columns.narrow[high] = max(columns.narrow[high], point[objective])
        else:
            columns.wide[low] = min(columns.wide[low], point[objective])
            columns.wide[high] = max(columns.wide[high], point[objective])


@inline
def no_worse_on(columns: Columns, block: int, objective: int, value: int) -> int:
    """The lanes whose objective is at least `value`."""
    if columns.is_narrow:
        return at_least(columns.narrow, _start(columns, block, objective), value)
    return at_least(columns.wide, _start(columns, block, objective), value)


@inline
def no_better_on(columns: Columns, block: int, objective: int, value: int) -> int:
    """The lanes whose objective is at most `value`."""
    if columns.is_narrow:
        return at_most(columns.narrow, _start(columns, block, objective), value)
    return at_most(columns.wide, _start(columns, block, objective), value)


@inline
def no_worse_on_all(columns: Columns, block: int, objectives: int, point: np.ndarray) -> int:
    """The lanes that are at least as high as the point on all of a mask's objectives."""
    start = block * columns.n_objectives * BLOCK
    if columns.is_narrow:
        return all_at_least(columns.narrow, start, point, objectives)
    return all_at_least(columns.wide, start, point, objectives)


@inline
def no_better_on_all(columns: Columns, block: int, objectives: int, point: np.ndarray) -> int:
    """The lanes that are at most as high as the point on all of a mask's objectives."""
    start = block * columns.n_objectives * BLOCK
    if columns.is_narrow:
        return all_at_most(columns.narrow, start, point, objectives)
    return all_at_most(columns.wide, start, point, objectives)


@inline
def where_no_worse(columns: Columns, block: int, point: np.ndarray, masks: np.ndarray) -> int:
    """For each lane, write to `masks` the objectives on which it is no worse than the point.

    Returns the lanes that equal the point on two or more objectives.
    """
    start = block * columns.n_objectives * BLOCK
    if columns.is_narrow:
        return where_at_least(columns.narrow, start, point, columns.every_objective, masks)
    return where_at_least(columns.wide, start, point, columns.every_objective, masks)


@inline
def covering(columns: Columns, size: int, block: int, point: np.ndarray) -> int:
    """The members of a block that dominate or equal the point."""
    return occupied(size, block) & no_worse_on_all(columns, block, columns.every_objective, point)


@inline
def covered_by(columns: Columns, size: int, block: int, point: np.ndarray) -> int:
    """The members of a block that the point dominates or equals."""
    return occupied(size, block) & no_better_on_all(columns, block, columns.every_objective, point)


@inline
def is_covered(columns: Columns, size: int, point: np.ndarray) -> bool:
    """Whether any member dominates or equals the point."""
    # Look at the newest members first, since they most often dominate the point.
    block = block_count(size) - 1
    while block >= 0 and not covering(columns, size, block, point):
        block -= 1
    return block >= 0
