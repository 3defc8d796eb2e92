"""The subsets of MEANDS (§4.4), all served by one archive.

A subset is a bit mask of two or more objectives. Its members are the archive's members that no
other strictly dominates on those objectives. No list of them is kept:

- A member that is at least as good as a child on the objectives G keeps it out of the subsets
  inside G. So one pass over the archive, and a downward closure, finds all that the child enters.
  The pass skips a block if the highest corner of its box would bar nothing new.
- Membership is tested only when a parent is drawn. A member that is outside a subset stays so,
  and the archive remembers that.

A *family* of subsets is a bit set: subset s is bit s % 64 of word s // 64.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from dmeands.compiled import inline
from dmeands.compiled.simd import (
    BLOCK,
    add_where,
    at_least,
    count_bits,
    highest_bit,
    lowest_bit,
    without_lowest_bit,
)
from dmeands.parts.archive.columns import no_better_on_all, no_worse_on_all, where_no_worse
from dmeands.parts.archive.index import blocks_of, blocks_reaching, page_count
from dmeands.parts.archive.nondominated import Archive, admit, refuses
from dmeands.parts.genomes import Solution
from dmeands.parts.randomness import Stream, below, below_except

MAX_SUBSET_OBJECTIVES = 20

# For each of the first six objectives, the bits of a word whose subsets lack it.
_LACKING = tuple(sum(1 << s for s in range(64) if not s >> j & 1) for j in range(6))


class Subsets(NamedTuple):
    masks: np.ndarray
    """Every subset."""
    scores: np.ndarray
    """Convergence scores, indexed by mask."""
    # The rest is working space for scoring one child.
    block_masks: np.ndarray
    lane_masks: np.ndarray
    seen: np.ndarray
    barred: np.ndarray
    barred_by_ties: np.ndarray


def new_subsets(n_objectives: int) -> Subsets:
    if n_objectives > MAX_SUBSET_OBJECTIVES:
        raise ValueError(
            f"the MEANDS family takes at most {MAX_SUBSET_OBJECTIVES} objectives, not "
            f"{n_objectives}: each one more doubles its subsets; the other algorithms take more"
        )
    slots = max(2**n_objectives, BLOCK)
    return Subsets(
        _masks(n_objectives),
        scores=np.zeros(slots, np.uint16),
        block_masks=np.zeros(BLOCK, np.uint32),
        lane_masks=np.zeros(BLOCK, np.uint32),
        seen=np.zeros(slots, np.uint8),
        barred=np.zeros(slots // BLOCK, np.int64),
        barred_by_ties=np.zeros(slots // BLOCK, np.int64),
    )


@cache
def _masks(n_objectives: int) -> np.ndarray:
    masks = np.arange(2**n_objectives, dtype=np.int32)
    return masks[np.bitwise_count(masks) >= 2]


@inline
def reset_scores(subsets: Subsets) -> None:
    for mask in range(len(subsets.scores)):
        subsets.scores[mask] = 0


@inline
def offer_to_subsets(archive: Archive, subsets: Subsets, child: Solution) -> None:
    """Insert a child wherever it belongs. Each subset that it enters scores a point."""
    if not refuses(archive, child):
        _bar_subsets(archive, subsets, child)
        admit(archive, child)
        for word in range(len(subsets.barred)):
            barred = subsets.barred[word] | subsets.barred_by_ties[word]
            subsets.barred_by_ties[word] = 0
            add_where(subsets.scores, BLOCK * word, ~barred, 1)
            if word < len(archive.outside):
                archive.outside[word, archive.size[0] - 1] = barred


@inline
def tournament(subsets: Subsets, rng: Stream, entrants: int, excluded: int) -> int:
    """The index of the best-scoring of some random subsets, other than `excluded` if possible."""
    count = len(subsets.masks)
    winner, best = 0, -1
    for _ in range(entrants):
        entrant = below_except(rng, count, excluded if count > 1 else count)
        score = int(np.int64(subsets.scores[subsets.masks[entrant]]))
        winner = entrant if score > best else winner
        best = max(best, score)
    return winner


@inline
def draw_member(archive: Archive, rng: Stream, subset: int) -> int:
    """The row of a uniformly random member of a subset. The archive must not be empty."""
    word, bit = subset >> 6, 1 << (subset & 63)
    is_remembered = word < len(archive.outside)
    while True:
        candidate = below(rng, archive.size[0])
        if is_remembered and archive.outside[word, candidate] & bit:
            continue
        if belongs(archive, subset, candidate):
            return candidate
        if is_remembered:
            archive.outside[word, candidate] |= bit


@inline
def belongs(archive: Archive, subset: int, member: int) -> bool:
    """Whether no other member strictly dominates this one on the subset's objectives."""
    index, point, own = archive.lookup, archive.rows[member], archive.lookup.slots[member]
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
def _bar_subsets(archive: Archive, subsets: Subsets, child: Solution) -> None:
    """Find the subsets on which some member strictly dominates the child."""
    index, barred = archive.lookup, subsets.barred
    for mask in range(len(subsets.seen)):
        subsets.seen[mask] = 0
    for word in range(len(barred)):
        barred[word] = 0
    # Closing the family lets more blocks be skipped, but costs as much as visiting several.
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

    Vacant lanes do no harm: they hold the lowest values, or a member that has been beaten.
    """
    index, masks = archive.lookup, subsets.lane_masks
    # One tie changes nothing, since a subset has a second objective to be decided by.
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
    while word >= 0:  # Every word whose objectives lie inside the mask.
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
