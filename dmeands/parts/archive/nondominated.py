"""An archive of unlimited size, in which no solution dominates or equals another."""

from typing import NamedTuple

import numpy as np

from dmeands.compiled import inline, kernel
from dmeands.compiled.simd import BLOCK, highest_bit, lowest_bit, without_lowest_bit
from dmeands.parts.archive.columns import Columns, no_better_on_all, no_worse_on_all
from dmeands.parts.archive.index import (
    USED,
    Index,
    add,
    blocks_reaching,
    blocks_under,
    fill,
    new_index,
    page_count,
    tidy,
)
from dmeands.parts.genomes import PackedKnapsack, Solution, copy

BATCH = 2048
"""After this many offers, `with_room` is called again, since it also tidies the index."""
_MOST_TRIED_FIRST = 10
"""Comparing this many objectives is enough to rule out most blocks of 64 members."""


class Archive(NamedTuple):
    """The archive. Kernels cannot enlarge or tidy it, so call `with_room` before each kernel."""

    rows: np.ndarray
    size: np.ndarray
    """One number, in an array so that kernels can change it."""
    lookup: Index
    outside: np.ndarray
    """For each member, a bit for each subset of MEANDS that it is known not to belong to.

    The first index is the word of 64 bits, and the second is the member.
    """
    beaten: np.ndarray
    """Working space: a bit for each member."""
    span: int

    @property
    def members(self) -> np.ndarray:
        return self.rows[: self.size[0]]

    @property
    def columns(self) -> Columns:
        return self.lookup.columns

    def with_room(self, newcomers: int) -> "Archive":
        """This archive, or a larger copy if it could not take that many more."""
        members = self.members
        tidy(self.lookup, members)
        if self.lookup.counts[USED] + newcomers <= len(self.rows):
            return self
        size, width = members.shape
        capacity = 2 * size + newcomers + 2 * BATCH
        larger = new_archive(
            self.columns.n_objectives, width, self.span, capacity, len(self.outside)
        )
        larger.rows[:size], larger.size[0] = members, size
        larger.outside[:, :size] = self.outside[:, :size]
        fill(larger.lookup, members)
        return larger

    def offered(self, solutions: np.ndarray) -> "Archive":
        """The archive after each solution has been offered to it."""
        archive = self
        for start in range(0, len(solutions), BATCH):
            batch = solutions[start : start + BATCH]
            archive = archive.with_room(len(batch))
            _offer_each(archive, batch)
        return archive


def new_archive(
    n_objectives: int, width: int, span: int, capacity: int = 0, words: int = 0
) -> Archive:
    """An empty archive. `words` is the length of `outside`, which only the MEANDS family uses."""
    return Archive(
        np.empty((capacity, width), np.int64),
        np.zeros(1, np.int64),
        new_index(capacity, n_objectives, span),
        np.empty((words, capacity), np.int64),
        np.zeros(capacity // BLOCK + 1, np.int64),
        span,
    )


def archive_of(problem: PackedKnapsack, solutions: np.ndarray, words: int = 0) -> Archive:
    """A new archive with the best of these solutions."""
    archive = new_archive(problem.n_objectives, len(problem.empty), problem.span, 2 * BATCH, words)
    return archive.offered(solutions)


@inline
def _objectives_to_try_first(archive: Archive, point: np.ndarray, above: bool) -> int:
    """The objectives to compare first, since they rule out most blocks by themselves.

    The first member serves as a typical member. On an objective where the point is above that
    member, few members are likely to be above the point. With `above=False`, the same is done for
    "below".
    """
    columns = archive.lookup.columns
    if columns.n_objectives <= _MOST_TRIED_FIRST or not archive.size[0]:
        return columns.every_objective
    objectives, count = 0, 0
    for objective in range(columns.n_objectives):
        rules_out_many = (point[objective] > archive.rows[0, objective]) == above
        taken = rules_out_many & (count < _MOST_TRIED_FIRST)
        objectives, count = objectives | taken << objective, count + taken
    return objectives


@inline
def find_cover(archive: Archive, point: np.ndarray) -> int:
    """The row of a member that dominates or equals the point, or -1."""
    index, objectives = archive.lookup, archive.lookup.columns.every_objective
    first = _objectives_to_try_first(archive, point, above=True)
    # Look at the newest members first, since they most often dominate the point.
    for page in range(page_count(index) - 1, -1, -1):
        blocks = blocks_reaching(index, page, objectives, point)
        while blocks:
            lane = highest_bit(blocks)
            block = BLOCK * page + lane
            lanes = index.taken[block] & no_worse_on_all(index.columns, block, first, point)
            if lanes and first != objectives:
                lanes &= no_worse_on_all(index.columns, block, objectives ^ first, point)
            if lanes:
                return index.members[BLOCK * block + lowest_bit(lanes)]
            blocks ^= 1 << lane
    return -1


@inline
def covers(archive: Archive, member: int, point: np.ndarray) -> bool:
    """Whether one member dominates or equals the point."""
    worse = False
    for objective in range(archive.lookup.columns.n_objectives):
        worse |= archive.rows[member, objective] < point[objective]
    return not worse


@inline
def refuses(archive: Archive, solution: Solution) -> bool:
    return find_cover(archive, solution) >= 0


@inline
def admit(archive: Archive, solution: Solution) -> None:
    """Add a solution that no member dominates, and remove those that it dominates or equals."""
    index, objectives = archive.lookup, archive.lookup.columns.every_objective
    first = _objectives_to_try_first(archive, solution, above=False)
    slot, count, last = index.counts[USED], 0, 0
    for page in range(page_count(index)):
        blocks = blocks_under(index, page, objectives, solution)
        while blocks:
            block = BLOCK * page + lowest_bit(blocks)
            lanes = index.taken[block] & no_better_on_all(index.columns, block, first, solution)
            if lanes and first != objectives:
                lanes &= no_better_on_all(index.columns, block, objectives ^ first, solution)
            while lanes:
                # The solution takes the slot of a member that it beats. It probably lies close to
                # that member, so the block's box grows little.
                slot = BLOCK * block + lowest_bit(lanes)
                member = index.members[slot]
                index.taken[block] ^= 1 << (slot & 63)
                archive.beaten[member >> 6] |= 1 << (member & 63)
                count, last = count + 1, max(last, member)
                lanes = without_lowest_bit(lanes)
            blocks = without_lowest_bit(blocks)
    size = _remove_beaten(archive, count, last)
    copy(archive.rows[size], solution)
    for word in range(len(archive.outside)):
        archive.outside[word, size] = 0
    add(index, slot, size, solution)
    archive.size[0] = size + 1


@inline
def _remove_beaten(archive: Archive, count: int, last: int) -> int:
    """Remove the `count` members that are marked as beaten. Returns how many members are left.

    The last row of the archive moves into each gap. The gaps are filled backwards from `last`,
    which is the highest beaten row.
    """
    index, size, block = archive.lookup, archive.size[0], last >> 6
    for _ in range(count):
        while not archive.beaten[block]:
            block -= 1
        lane = highest_bit(archive.beaten[block])
        archive.beaten[block] ^= 1 << lane
        gap, size = BLOCK * block + lane, size - 1
        copy(archive.rows[gap], archive.rows[size])
        for word in range(len(archive.outside)):
            archive.outside[word, gap] = archive.outside[word, size]
        index.members[index.slots[size]], index.slots[gap] = gap, index.slots[size]
    return size


@inline
def offer(archive: Archive, solution: Solution) -> None:
    if not refuses(archive, solution):
        admit(archive, solution)


@kernel
def _offer_each(archive: Archive, solutions: np.ndarray) -> None:
    for index in range(len(solutions)):
        offer(archive, solutions[index])
