"""An index of an archive's objectives, which lets a search skip most of the members.

Each member has a *slot* in the columns. Members that lie close together share a block of 64 slots,
and each block has a bounding box. The corners of the boxes are stored in the columns too. So one
comparison tests the boxes of 64 blocks, which we call a *page*.

New members go to the end. From time to time, `tidy` sorts them into the leaves of a k-d tree. The
arrangement affects only the speed of a search, and never its answer.
"""

from typing import NamedTuple

import numpy as np

from dmeands.compiled import inline, kernel
from dmeands.compiled.simd import BLOCK
from dmeands.parts.archive.columns import (
    Columns,
    in_blocks,
    new_columns,
    no_better_on_all,
    no_worse_on_all,
    store,
    widen,
)
from dmeands.parts.genomes import first_bits

USED, _SORTED, _ADDED = range(3)
_FEW = 4 * BLOCK
"""With no more members than this, looking at all is quicker than sorting them into boxes."""
_LOW_HALF = 2**32 - 1


class Index(NamedTuple):
    columns: Columns
    lowest: int
    """The block of the columns that holds the first page's lowest corners."""
    highest: int
    taken: np.ndarray
    """For each block, the lanes that hold a member."""
    members: np.ndarray
    """For each slot, the row of its member in the archive."""
    slots: np.ndarray
    """For each row of the archive, its slot."""
    counts: np.ndarray
    """Slots used, slots sorted, and members added since all were sorted."""


def new_index(capacity: int, n_objectives: int, span: int) -> Index:
    blocks = in_blocks(capacity) // BLOCK
    pages = in_blocks(blocks) // BLOCK
    return Index(
        new_columns(BLOCK * (blocks + 2 * pages), n_objectives, span),
        lowest=blocks,
        highest=blocks + pages,
        taken=np.zeros(blocks, np.int64),
        members=np.zeros(BLOCK * blocks, np.int32),
        slots=np.zeros(capacity, np.int32),
        counts=np.zeros(3, np.int64),
    )


def fill(index: Index, rows: np.ndarray) -> None:
    """Give a new index its members."""
    if len(rows):
        _sort_into(index, rows, np.arange(len(rows), dtype=np.int64), 0)


def tidy(index: Index, rows: np.ndarray) -> None:
    """Sort the newcomers, if they are many, and close the gaps among them.

    The slots form sorted stretches. Two stretches are merged only when they are equally long, so a
    member is seldom sorted again.
    """
    used, done, added = index.counts.tolist()
    if added >= len(rows) // 2 + _FEW:  # The boxes have grown too wide to rule much out.
        _sort_into(index, rows, np.arange(len(rows), dtype=np.int64), 0)
    elif used - done >= _FEW:
        first = done & -1 << (done ^ used).bit_length()
        members = np.flatnonzero(index.slots[: len(rows)] >= first).astype(np.int64, copy=False)
        _sort_into(index, rows, members, first)


@inline
def page_count(index: Index) -> int:
    return (index.counts[USED] + BLOCK * BLOCK - 1) >> 12


@inline
def blocks_of(index: Index, page: int) -> int:
    """The lanes of a page that stand for blocks in use."""
    return first_bits(((index.counts[USED] + BLOCK - 1) >> 6) - BLOCK * page)


@inline
def blocks_reaching(index: Index, page: int, objectives: int, point: np.ndarray) -> int:
    """The blocks of a page that may hold a member no worse than the point on those objectives."""
    if index.counts[USED] <= _FEW:
        return blocks_of(index, page)
    reaching = no_worse_on_all(index.columns, index.highest + page, objectives, point)
    return blocks_of(index, page) & reaching


@inline
def blocks_under(index: Index, page: int, objectives: int, point: np.ndarray) -> int:
    """The blocks of a page that may hold a member no better than the point on those objectives."""
    if index.counts[USED] <= _FEW:
        return blocks_of(index, page)
    under = no_better_on_all(index.columns, index.lowest + page, objectives, point)
    return blocks_of(index, page) & under


@inline
def add(index: Index, slot: int, member: int, point: np.ndarray) -> None:
    """Put a member in a free slot. This is a slot that was vacated, or the first unused slot."""
    block = slot >> 6
    lowest, highest = BLOCK * index.lowest + block, BLOCK * index.highest + block
    if not index.taken[block]:
        store(index.columns, lowest, point)
        store(index.columns, highest, point)
    widen(index.columns, lowest, highest, point)
    store(index.columns, slot, point)
    index.taken[block] |= 1 << (slot & 63)
    index.members[slot], index.slots[member] = member, slot
    index.counts[USED] = max(index.counts[USED], slot + 1)
    index.counts[_ADDED] += 1


@kernel
def _sort_into(index: Index, rows: np.ndarray, members: np.ndarray, first: int) -> None:
    """Put the members in the slots from `first` on, in the order of a k-d tree.

    The members are split in half by one objective. Each half is split by the next objective, and so
    on, until each part fits in a block.
    """
    count, objective, length = len(members), 0, BLOCK
    while length < count:
        length *= 2
    while length > BLOCK:
        # Make a unique key: the rounded objective in the high bits, and the member in the low bits.
        for at in range(count):
            member = members[at] & _LOW_HALF
            members[at] = np.float32(rows[member, objective]).view(np.int32) << 32 | member
        for start in range(0, count - length // 2, length):
            _partition(members, start, start + length // 2, min(start + length, count))
        length, objective = length // 2, (objective + 1) % index.columns.n_objectives
    for block in range(first >> 6, len(index.taken)):
        index.taken[block] = 0
    added = index.counts[_ADDED] if first else 0
    index.counts[USED] = first
    for at in range(count):
        member = members[at] & _LOW_HALF
        add(index, first + at, member, rows[member])
    index.counts[_SORTED], index.counts[_ADDED] = first + count, added


@inline
def _partition(keys: np.ndarray, start: int, middle: int, end: int) -> None:
    """Quickselect, with no branch in its loop: move the lowest keys before `middle`."""
    while start < middle < end:
        # This choice of pivot is as good as a random choice.
        chosen = start + (start + 7 * end) * 40_503 % (end - start)
        pivot, keys[chosen] = keys[chosen], keys[end - 1]
        below = start
        for at in range(start, end - 1):
            key = keys[at]
            keys[at], keys[below] = keys[below], key
            below += key < pivot
        keys[end - 1], keys[below] = keys[below], pivot
        if below < middle:
            start = below + 1
        else:
            end = below
