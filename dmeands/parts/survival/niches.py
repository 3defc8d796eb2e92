"""NSGA-III's survival (Deb and Jain, 2014): the last front is thinned along reference directions.

That paper leaves details of the normalisation open, and there we follow pymoo. Each point is
represented by its *gaps*: its distance below the ideal point on each objective. Smaller gaps are
better.
"""

from typing import NamedTuple

import numpy as np

from dmeands.compiled import inline
from dmeands.parts.directed.directions import add_multiple
from dmeands.parts.directed.weights import spread_weights
from dmeands.parts.randomness import Stream, shuffle_front
from dmeands.parts.survival.crowding import FrontRanking, sort_into_fronts

_OFF_AXIS = 1e6
_TINY = 1e-6


class Niches(NamedTuple):
    directions: np.ndarray
    """The reference directions, as unit vectors. There is a column for each niche."""
    ideal: np.ndarray
    worst: np.ndarray
    extremes: np.ndarray
    """For each objective, the point seen that lies nearest to its axis."""
    extents: np.ndarray
    """The scale of each objective: gaps are divided by it. The fields below are working space."""
    equations: np.ndarray
    along: np.ndarray
    niche: np.ndarray
    distance: np.ndarray
    waiting: np.ndarray
    turn: np.ndarray
    nearest: np.ndarray
    counts: np.ndarray


def new_niches(count: int, n_objectives: int, capacity: int) -> Niches:
    weights, m = spread_weights(count, n_objectives)[0], n_objectives
    directions = weights / np.sqrt(np.square(weights).sum(axis=1, keepdims=True))
    return Niches(
        directions=np.ascontiguousarray(directions.T, np.float32),
        ideal=np.full(m, -np.inf),
        worst=np.full(m, np.inf),
        extremes=np.full((m, m), -np.inf),
        extents=np.ones(m),
        equations=np.zeros((m, m + 1)),
        along=np.zeros(count, np.float32),
        niche=np.zeros(capacity, np.int64),
        distance=np.zeros(capacity),
        waiting=np.zeros(capacity, np.int64),
        turn=np.zeros(capacity, np.int64),
        nearest=np.zeros(count, np.int64),
        counts=np.zeros(count, np.int64),
    )


@inline
def choose_by_niche(
    ranking: FrontRanking, niches: Niches, rng: Stream, rows: np.ndarray, size: int, places: int
) -> None:
    """Mark the best `places` of the first `size` rows, and give them their rank."""
    last = sort_into_fronts(ranking, rows, size, places)
    _normalise(niches, ranking.ranks, rows, size)
    niches.counts[:] = 0
    count = 0
    for member in range(size):
        ranking.survives[member] = ranking.ranks[member] < last
        if ranking.ranks[member] <= last:
            _associate(niches, member, rows[member])
        if ranking.survives[member]:
            niches.counts[niches.niche[member]] += 1
            places -= 1
        elif ranking.ranks[member] == last:
            niches.waiting[count] = member
            count += 1
    _take_turns(niches, rng, niches.waiting[:count])
    turn = 0
    while places > 0:
        shuffle_front(rng, niches.waiting, count, count)
        for member in niches.waiting[:count]:
            if niches.turn[member] == turn and places > 0:
                ranking.survives[member] = True
                places -= 1
        turn += 1


@inline
def _take_turns(niches: Niches, rng: Stream, waiting: np.ndarray) -> None:
    """Give each waiting member a turn, so that the emptiest niches are filled first.

    A member's turn is the number of members that its niche has when it joins.

    An empty niche takes its nearest member first. Otherwise the order is random.
    """
    shuffle_front(rng, waiting, len(waiting), len(waiting))
    niches.nearest[:] = -1
    for member in waiting:
        niche = niches.niche[member]
        nearest = niches.nearest[niche]
        closer = nearest < 0 or niches.distance[member] < niches.distance[nearest]
        if closer and niches.counts[niche] == 0:
            niches.nearest[niche] = member
    for member in waiting:
        niche = niches.niche[member]
        if member == niches.nearest[niche]:
            niches.turn[member] = 0
        else:
            niches.turn[member] = niches.counts[niche] + (niches.nearest[niche] >= 0)
            niches.counts[niche] += 1


@inline
def _associate(niches: Niches, member: int, point: np.ndarray) -> None:
    """Give a member the niche of the nearest direction, on which its projection is longest."""
    along, square = niches.along, 0.0
    along[:] = 0
    for objective in range(len(niches.ideal)):
        gap = (niches.ideal[objective] - point[objective]) / niches.extents[objective]
        add_multiple(along, np.float32(gap), niches.directions[objective])
        square += gap * gap
    niche, furthest = 0, along[0]
    for other in range(len(along)):
        if along[other] > furthest:
            niche, furthest = other, along[other]
    niches.niche[member], niches.distance[member] = niche, square - furthest * furthest


@inline
def _normalise(niches: Niches, ranks: np.ndarray, rows: np.ndarray, size: int) -> None:
    """Find where the plane through the extreme points cuts each axis."""
    ideal, m = niches.ideal, len(niches.ideal)
    for member in range(size):
        for objective in range(m):
            ideal[objective] = max(ideal[objective], rows[member, objective])
            niches.worst[objective] = min(niches.worst[objective], rows[member, objective])
    for axis in range(m):
        # The former extreme points are candidates too, so they must not be overwritten yet. The new
        # extreme points are kept in `equations` until all of them are found.
        least = np.inf
        for former in range(m):
            least = _enter_nearer(niches, axis, niches.extremes[former], least)
        for member in range(size):
            if ranks[member] == 0:
                least = _enter_nearer(niches, axis, rows[member], least)
    for axis in range(m):
        for objective in range(m):
            niches.extremes[axis, objective] = ideal[objective] - niches.equations[axis, objective]
        niches.equations[axis, m] = 1
    sound = _solve(niches.equations)
    for axis in range(m):
        sound &= (niches.equations[axis, m] > 0) & (niches.equations[axis, m] < 1 / _TINY)
    for axis in range(m):
        of_front, of_all = 0.0, 0.0
        for member in range(size):
            gap = ideal[axis] - rows[member, axis]
            of_all = max(of_all, gap)
            if ranks[member] == 0:
                of_front = max(of_front, gap)
        cut = min(1 / niches.equations[axis, m], ideal[axis] - niches.worst[axis])
        extent = cut if sound else of_front
        niches.extents[axis] = extent if extent > _TINY else max(of_all, _TINY)


@inline
def _enter_nearer(niches: Niches, axis: int, point: np.ndarray, least: float) -> float:
    """Take the point as the axis's extreme point, if its distance from it is below `least`.

    The point's gaps are written to the axis's row of `equations`. Returns the least distance so
    far.
    """
    ideal, off = niches.ideal, 0.0
    for objective in range(len(ideal)):
        weight = 1.0 if objective == axis else _OFF_AXIS
        off = max(off, (ideal[objective] - point[objective]) * weight)
    if off < least:
        for objective in range(len(ideal)):
            niches.equations[axis, objective] = ideal[objective] - point[objective]
    return min(off, least)


@inline
def _solve(equations: np.ndarray) -> bool:
    """Gauss-Jordan elimination, which leaves the solution in the last column, if there is one."""
    m = len(equations)
    for step in range(m):
        pivot = step
        for row in range(step, m):
            if abs(equations[row, step]) > abs(equations[pivot, step]):
                pivot = row
        divisor = equations[pivot, step]
        if abs(divisor) < _TINY:
            return False
        for column in range(m + 1):
            scaled = equations[pivot, column] / divisor
            equations[pivot, column] = equations[step, column]
            equations[step, column] = scaled
        for row in range(m):
            factor = 0.0 if row == step else equations[row, step]
            for column in range(m + 1):
                equations[row, column] -= factor * equations[step, column]
    return True
