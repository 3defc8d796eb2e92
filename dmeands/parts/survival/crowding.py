"""NSGA-II's ranks and crowding distances, found by counting bits rather than by sorting.

A *group* of members is a bit set, with a word for each block of 64.
"""

from typing import NamedTuple

import numpy as np

from dmeands.compiled import inline, kernel
from dmeands.compiled.simd import BLOCK, at_least, at_most, count_bits
from dmeands.parts.archive.columns import (
    Columns,
    block_count,
    covered_by,
    covering,
    in_blocks,
    new_columns,
    no_better_on,
    no_worse_on,
    occupied,
    store,
)
from dmeands.parts.genomes import PackedKnapsack, first_bits


class FrontRanking(NamedTuple):
    ranks: np.ndarray
    """0 for the members that nothing dominates, 1 for the next front, and so on."""
    crowding: np.ndarray
    survives: np.ndarray
    # The rest is working space.
    columns: Columns
    dominators: np.ndarray
    unranked: np.ndarray
    front: np.ndarray
    members: np.ndarray
    order: np.ndarray


def new_front_ranking(capacity: int, n_objectives: int, span: int) -> FrontRanking:
    room = in_blocks(capacity)
    return FrontRanking(
        ranks=np.zeros(room, np.int64),
        crowding=np.zeros(room),
        survives=np.zeros(room, bool),
        columns=new_columns(room, n_objectives, span),
        dominators=np.zeros((room, room // BLOCK), np.int64),
        unranked=np.zeros(room // BLOCK, np.int64),
        front=np.zeros(room // BLOCK, np.int64),
        members=np.zeros(room, np.int64),
        order=np.zeros(room, np.int64),
    )


def ranked(problem: PackedKnapsack, rows: np.ndarray, places: int, spare: int = 0) -> FrontRanking:
    """Rank evaluated rows and mark the best `places`, in a ranking with room for `spare` more."""
    ranking = new_front_ranking(len(rows) + spare, problem.n_objectives, problem.span)
    rank(ranking, rows, places)
    return ranking


@kernel
def rank(ranking: FrontRanking, rows: np.ndarray, places: int) -> None:
    choose_survivors(ranking, rows, len(rows), places)


@inline
def choose_survivors(ranking: FrontRanking, rows: np.ndarray, size: int, places: int) -> None:
    """Mark the best `places` of the first `size` rows, and give them their rank and crowding."""
    _find_dominators(ranking, rows, size)
    for member in range(size):
        ranking.survives[member] = False
    rank = 0
    while places > 0:
        count = _peel_front(ranking, size)
        _crowd(ranking, rows, size, count)
        for member in ranking.members[:count]:
            ranking.ranks[member] = rank
            ranking.survives[member] = count <= places or _roomier(ranking, size, member) < places
        places -= count
        rank += 1


@inline
def sort_into_fronts(ranking: FrontRanking, rows: np.ndarray, size: int, places: int) -> int:
    """Rank fronts until they fill `places`, and return the last rank. The rest get a worse one."""
    _find_dominators(ranking, rows, size)
    ranking.ranks[:size] = size
    rank = -1
    while places > 0:
        count, rank = _peel_front(ranking, size), rank + 1
        for member in ranking.members[:count]:
            ranking.ranks[member] = rank
        places -= count
    return rank


@inline
def _find_dominators(ranking: FrontRanking, rows: np.ndarray, size: int) -> None:
    for block in range(block_count(size)):
        ranking.unranked[block] = occupied(size, block)
    for member in range(size):
        store(ranking.columns, member, rows[member])
    for member in range(size):
        for block in range(block_count(size)):
            no_worse = covering(ranking.columns, size, block, rows[member])
            if no_worse:
                no_worse &= ~covered_by(ranking.columns, size, block, rows[member])
            ranking.dominators[member, block] = no_worse


@inline
def _peel_front(ranking: FrontRanking, size: int) -> int:
    """Take the unranked members that no other dominates into `front` and `members`; count them."""
    count = 0
    for block in range(block_count(size)):
        lanes = 0
        for member in range(BLOCK * block, min(BLOCK * (block + 1), size)):
            dominated = 0
            for other in range(block_count(size)):
                dominated |= ranking.dominators[member, other] & ranking.unranked[other]
            joins = (dominated == 0) & (ranking.unranked[block] >> (member & 63))
            lanes |= joins << (member & 63)
            ranking.members[count] = member
            count += joins
        ranking.front[block] = lanes
    for block in range(block_count(size)):
        ranking.unranked[block] &= ~ranking.front[block]
    return count


@inline
def _crowd(ranking: FrontRanking, rows: np.ndarray, size: int, count: int) -> None:
    """Set the crowding distance of each member of the front.

    On each objective, take the gap between the member's two neighbours, divided by the range of the
    front. The crowding distance is the mean of these over the objectives.
    """
    members, order, m = ranking.members[:count], ranking.order, ranking.columns.n_objectives
    for member in members:
        ranking.crowding[member] = 0.0 if count > 2 else np.inf
    for objective in range(m if count > 2 else 0):
        for member in members:
            order[_place(ranking, size, objective, member, rows[member, objective])] = member
        lowest, highest = order[0], order[count - 1]
        extent = rows[highest, objective] - rows[lowest, objective]
        if extent > 0:
            ranking.crowding[lowest] = ranking.crowding[highest] = np.inf
            scale = 1 / (float(extent) * m)
            for place in range(1, count - 1):
                gap = rows[order[place + 1], objective] - rows[order[place - 1], objective]
                ranking.crowding[order[place]] += gap * scale


@inline
def _place(ranking: FrontRanking, size: int, objective: int, member: int, value: int) -> int:
    """How many members of the front are lower on an objective, or are equal and come earlier."""
    own, place = member >> 6, 0
    for block in range(own):
        place += count_bits(
            ranking.front[block] & no_better_on(ranking.columns, block, objective, value)
        )
    equal_or_lower = no_better_on(ranking.columns, own, objective, value)
    ahead = equal_or_lower & first_bits(member & 63)
    for block in range(own, block_count(size)):
        lower = ~no_worse_on(ranking.columns, block, objective, value)
        place += count_bits(ranking.front[block] & (lower | ahead))
        ahead = 0
    return place


@inline
def _roomier(ranking: FrontRanking, size: int, member: int) -> int:
    """How many members of the front have a greater crowding distance, or tie and come earlier."""
    distance, own, count = ranking.crowding[member], member >> 6, 0
    for block in range(own):
        count += count_bits(
            ranking.front[block] & at_least(ranking.crowding, BLOCK * block, distance)
        )
    ahead = at_least(ranking.crowding, BLOCK * own, distance) & first_bits(member & 63)
    for block in range(own, block_count(size)):
        greater = ~at_most(ranking.crowding, BLOCK * block, distance)
        count += count_bits(ranking.front[block] & (greater | ahead))
        ahead = 0
    return count
