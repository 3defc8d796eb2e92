"""The subsets of MEANDS (§4.4), all served by one archive.

A subset is a bit mask of two or more objectives. Its members are those members of the archive that
no other member strictly dominates on these objectives. We keep no list of them, because the two
jobs of such a list can be done without it.

The first job is to find the subsets that a child enters. Suppose that a member is at least as good
as the child on the objectives G. It then keeps the child out of every subset inside G, unless the
two are equal on that subset. We say that it *bars* these subsets. So one pass over the archive
collects the masks G, and we then add all of their subsets, which is called *closing* them downward.
The pass skips a block if the highest corner of its box would bar nothing new.

The second job is to draw a parent. We draw members of the archive until one belongs to the subset.
A member that is outside a subset stays outside, and the archive remembers that.

A *family* is a set of subsets, stored as bits. A subset's *place* says where its score is kept, and
which bit it has in a family: place p is bit p % 64 of word p // 64. When all subsets are used, the
place is the mask itself. When only some subsets are *listed*, the place is the position in that
list. Each listed subset is tested separately, so that no cost grows as 2^m.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from dmeands.compiled import inline, kernel
from dmeands.compiled.simd import (
    BLOCK,
    add_where,
    at_least,
    count_bits,
    highest_bit,
    lowest_bit,
    without_lowest_bit,
)
from dmeands.parts.archive.columns import (
    block_count,
    in_blocks,
    no_better_on,
    no_better_on_all,
    no_worse_on_all,
    where_no_worse,
)
from dmeands.parts.archive.index import USED, blocks_of, blocks_reaching, page_count
from dmeands.parts.archive.nondominated import Archive, admit, refuses
from dmeands.parts.genomes import Solution
from dmeands.parts.randomness import Stream, below, below_unmarked

MAX_SUBSET_OBJECTIVES = 20
_MOST_WORDS = 16  # This is enough for all the subsets of the first ten objectives.
_MOST_LISTED_WORDS = 32  # This is enough for all the pairs of 64 objectives.

# For each of the first six objectives, the bits of a word whose subsets lack it.
_LACKING = tuple(sum(1 << s for s in range(64) if not s >> j & 1) for j in range(6))


class Subsets(NamedTuple):
    masks: np.ndarray
    """The subsets that give parents."""
    places: np.ndarray
    scores: np.ndarray
    """Convergence scores, by place."""
    is_listed: bool
    # The rest is working space for scoring one child.
    better_lanes: np.ndarray
    block_masks: np.ndarray
    lane_masks: np.ndarray
    seen: np.ndarray
    barred: np.ndarray
    barred_by_ties: np.ndarray

    @property
    def words(self) -> int:
        """How many words of `Archive.outside` each member has. A word covers 64 subsets."""
        return min(len(self.barred), _MOST_LISTED_WORDS if self.is_listed else _MOST_WORDS)


def new_subsets(n_objectives: int) -> Subsets:
    """Every subset of two or more objectives."""
    if n_objectives > MAX_SUBSET_OBJECTIVES:
        raise ValueError(
            f"with all of its subsets the MEANDS family takes at most {MAX_SUBSET_OBJECTIVES} "
            f"objectives, not {n_objectives}: each one more doubles them; set subsets to 'pairs'"
        )
    return _with_places(*_every_mask(n_objectives), 2**n_objectives, is_listed=False)


def listed_subsets(listed: Sequence[Sequence[int]]) -> Subsets:
    """Only the listed subsets. Each is given by the positions of its objectives."""
    masks = np.array([sum(1 << j for j in subset) for subset in listed], np.uint64).view(np.int64)
    return _with_places(masks, np.arange(len(masks), dtype=np.int32), len(masks), is_listed=True)


def _with_places(masks: np.ndarray, places: np.ndarray, count: int, is_listed: bool) -> Subsets:
    slots = in_blocks(count)
    return Subsets(
        masks,
        places,
        scores=np.zeros(slots, np.uint16),
        is_listed=is_listed,
        better_lanes=np.zeros(BLOCK if is_listed else 0, np.int64),
        block_masks=np.zeros(BLOCK, np.uint32),
        lane_masks=np.zeros(BLOCK, np.uint32),
        seen=np.zeros(slots, np.uint8),
        barred=np.zeros(slots // BLOCK, np.int64),
        barred_by_ties=np.zeros(slots // BLOCK, np.int64),
    )


@cache
def _every_mask(n_objectives: int) -> tuple[np.ndarray, np.ndarray]:
    masks = np.arange(2**n_objectives, dtype=np.int64)
    masks = masks[np.bitwise_count(masks) >= 2]
    return masks, masks.astype(np.int32)


@inline
def reset_scores(subsets: Subsets) -> None:
    for place in range(len(subsets.scores)):
        subsets.scores[place] = 0


@inline
def offer_to_subsets(archive: Archive, subsets: Subsets, child: Solution) -> None:
    """Insert a child wherever it belongs. Each subset that it enters scores a point."""
    if not refuses(archive, child):
        if subsets.is_listed:
            _bar_listed(archive, subsets, child)
        else:
            _bar_subsets(archive, subsets, child)
        admit(archive, child)
        for word in range(len(subsets.barred)):
            barred = subsets.barred[word] | subsets.barred_by_ties[word]
            subsets.barred_by_ties[word] = 0
            add_where(subsets.scores, BLOCK * word, ~barred, 1)
            if word < len(archive.outside):
                archive.outside[word, archive.size[0] - 1] = barred


@kernel
def note_outsiders(archive: Archive, subsets: Subsets) -> None:
    """Tell a new archive which listed subsets each member is outside of. It only saves time."""
    for member in range(archive.size[0]):
        _bar_listed(archive, subsets, archive.rows[member])
        for word in range(len(archive.outside)):
            archive.outside[word, member] = subsets.barred[word]


@inline
def draw_member(archive: Archive, subsets: Subsets, rng: Stream, position: int) -> int:
    """The row of a uniformly random member of a subset. The archive must not be empty."""
    subset, place = subsets.masks[position], subsets.places[position]
    word, bit = place >> 6, 1 << (place & 63)
    is_remembered = word < len(archive.outside)
    while True:
        if is_remembered:
            candidate = below_unmarked(rng, archive.size[0], archive.outside[word], bit)
        else:
            candidate = below(rng, archive.size[0])
        if belongs(archive, subset, candidate):
            return candidate
        if is_remembered:
            archive.outside[word, candidate] |= bit


@inline
def belongs(archive: Archive, subset: int, member: int) -> bool:
    """Whether no other member strictly dominates this one on the subset's objectives."""
    return _is_unbeaten(archive, subset, archive.rows[member], archive.lookup.slots[member])


@inline
def _is_unbeaten(archive: Archive, subset: int, point: Solution, own: int) -> bool:
    """Whether no member strictly dominates the point on the subset's objectives.

    `own` is the point's own slot, which is skipped. It is -1 if the point is not a member.
    """
    index = archive.lookup
    for page in range(page_count(index)):
        blocks = blocks_reaching(index, page, subset, point)
        while blocks:
            lane = highest_bit(blocks)
            block = BLOCK * page + lane
            others = index.taken[block] & ~((block == own >> 6) << (own & 63))
            no_worse = others & no_worse_on_all(index.columns, block, subset, point)
            if no_worse and no_worse & ~no_better_on_all(index.columns, block, subset, point):
                return False
            blocks ^= 1 << lane
    return True


@inline
def _bar_listed(archive: Archive, subsets: Subsets, child: Solution) -> None:
    """Find the listed subsets on which some member strictly dominates the child.

    A block of recent members is tried first. It beats the child on most subsets, so only a few
    subsets need a search of the whole archive.
    """
    index, better = archive.lookup, subsets.better_lanes
    # Take the last block but one, since the last block may be nearly empty.
    block = max(block_count(index.counts[USED]) - 2, 0)
    for objective in range(index.columns.n_objectives):
        better[objective] = ~no_better_on(index.columns, block, objective, child[objective])
    for word in range(len(subsets.barred)):
        masks, unsettled = subsets.masks[BLOCK * word : BLOCK * word + BLOCK], 0
        for bit in range(len(masks)):
            lanes, remaining = index.taken[block], masks[bit]
            while remaining:
                lanes &= better[lowest_bit(remaining)]
                remaining = without_lowest_bit(remaining)
            unsettled |= (lanes == 0) << bit
        entered = 0
        while unsettled:
            bit = lowest_bit(unsettled)
            entered |= _is_unbeaten(archive, masks[bit], child, -1) << bit
            unsettled = without_lowest_bit(unsettled)
        subsets.barred[word] = ~entered


@inline
def _bar_subsets(archive: Archive, subsets: Subsets, child: Solution) -> None:
    """Find the subsets on which some member strictly dominates the child."""
    index, barred = archive.lookup, subsets.barred
    for mask in range(len(subsets.seen)):
        subsets.seen[mask] = 0
    for word in range(len(barred)):
        barred[word] = 0
    # Closing the barred subsets downward lets us skip more blocks. But it costs as much as visiting
    # several blocks, so we do it less and less often.
    visits, next_closing = 0, 2 + len(barred) // 4
    for page in range(page_count(index)):
        where_no_worse(index.columns, index.highest + page, child, subsets.block_masks)
        for lane in range(count_bits(blocks_of(index, page)) - 1, -1, -1):
            most = subsets.block_masks[lane]
            if not barred[most >> 6] >> (most & 63) & 1:
                _see_block(archive, subsets, BLOCK * page + lane, child)
                visits += 1
                if visits == next_closing:
                    _bar_seen(subsets)
                    next_closing *= 2
    _bar_seen(subsets)


@inline
def _see_block(archive: Archive, subsets: Subsets, block: int, child: Solution) -> None:
    """Note the masks on which a block's members are no worse than the child.

    Empty lanes need not be skipped. They hold the lowest values, or a former member that some
    present member beats, so they bar nothing new.
    """
    index, masks = archive.lookup, subsets.lane_masks
    # A tie on one objective needs no special care. Every subset has a second objective, which
    # decides the comparison.
    tied_twice = where_no_worse(index.columns, block, child, masks)
    while tied_twice:
        lane = lowest_bit(tied_twice)
        if index.taken[block] >> lane & 1:
            member = archive.rows[index.members[BLOCK * block + lane]]
            _bar_despite_ties(subsets, member, child, masks[lane])
        masks[lane] = 0
        tied_twice = without_lowest_bit(tied_twice)
    for lane in range(BLOCK):
        subsets.seen[masks[lane]] = 1


@inline
def _bar_seen(subsets: Subsets) -> None:
    for word in range(len(subsets.barred)):
        subsets.barred[word] = at_least(subsets.seen, BLOCK * word, 1)
    _close_downward(subsets.barred)


@inline
def _bar_despite_ties(subsets: Subsets, member: Solution, child: Solution, mask: int) -> None:
    """Bar the subsets inside a member's mask, except those on which the two only tie."""
    no_worse = remaining = int(np.int64(mask))
    tied = 0
    while remaining:
        objective = lowest_bit(remaining)
        tied |= (member[objective] == child[objective]) << objective
        remaining = without_lowest_bit(remaining)
    inside = _close_word(1 << (no_worse & 63))
    inside_tied = _close_word(1 << (tied & 63))
    word = no_worse >> 6
    while word >= 0:  # Visit every word whose objectives lie inside the mask.
        only_ties = word & ~(tied >> 6) == 0
        subsets.barred_by_ties[word] |= inside & ~inside_tied if only_ties else inside
        word = (word - 1) & (no_worse >> 6) if word else -1


@inline
def _close_downward(family: np.ndarray) -> None:
    """Add to a family every subset of its subsets, by dropping one objective at a time."""
    for word in range(len(family)):
        family[word] = _close_word(family[word])
    step = 1
    while step < len(family):
        for start in range(0, len(family), 2 * step):
            lacking, having = family[start : start + step], family[start + step :]
            for word in range(step):
                lacking[word] |= having[word]
        step *= 2


@inline
def _close_word(family: int) -> int:
    for objective in range(6):
        family |= (family >> (1 << objective)) & _LACKING[objective]
    return family
