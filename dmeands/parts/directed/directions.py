"""Directions in objective space, and the members of an archive that lie furthest along one."""

import math
from typing import NamedTuple

import numpy as np

from dmeands.checks import positive_number
from dmeands.compiled import inline
from dmeands.compiled.blocks import weighted_sums
from dmeands.compiled.simd import BLOCK, at_least, lowest_bit, without_lowest_bit
from dmeands.parts.archive.columns import Columns
from dmeands.parts.archive.index import Index, blocks_of, page_count
from dmeands.parts.archive.nondominated import Archive
from dmeands.parts.randomness import Stream, below, uniform

_MAX_SPARSITY = 10
_TIES = 63
"""A mask that breaks ties: a later group of 64 rows wins, and in a group the earlier row."""


class Elite(NamedTuple):
    members: np.ndarray
    """Their places in the archive, best first."""
    # The rest is working space.
    merits: np.ndarray
    block_scores: np.ndarray
    lane_scores: np.ndarray


def new_elite(size: int) -> Elite:
    return Elite(*np.zeros((2, size), np.int64), *np.zeros((2, BLOCK), np.float32))


def checked_sparsity(value: object) -> float:
    if (sparsity := positive_number("sparsity", value)) > _MAX_SPARSITY:
        raise ValueError(f"sparsity must be at most {_MAX_SPARSITY}, not {value!r}")
    return sparsity


@inline
def draw_direction(rng: Stream, sparsity: float, ideal: np.ndarray, direction: np.ndarray) -> None:
    """Weigh each objective by an exponential draw to the power of `sparsity`.

    With a power of 1, the weights are uniform on the simplex. With a higher power, a few objectives
    outweigh the rest. Each weight is divided by the best value seen on its objective. So the
    objectives' units do not matter, just as they do not matter to a ratio of hypervolumes.
    """
    for objective in range(len(direction)):
        weight = -math.log(1 - uniform(rng))
        if sparsity != 1:  # A power is slow, and MOGLS draws a direction for every child.
            weight **= sparsity
        direction[objective] = weight / max(ideal[objective], 1)


@inline
def add_multiple(totals: np.ndarray, factor: np.float32, terms: np.ndarray) -> None:
    for index in range(len(totals)):
        totals[index] += factor * np.float32(terms[index])


@inline
def _score_block(columns: Columns, block: int, direction: np.ndarray, scores: np.ndarray) -> None:
    start = block * columns.n_objectives * BLOCK
    if columns.is_narrow:
        weighted_sums(columns.narrow, start, direction, columns.every_objective, scores)
    else:
        weighted_sums(columns.wide, start, direction, columns.every_objective, scores)


@inline
def _score_to_beat(elite: Elite) -> np.float32:
    """The score of the worst member of the elite so far."""
    return np.int32(elite.merits[-1] >> 32).view(np.float32)


@inline
def _enter_block(elite: Elite, index: Index, block: int, direction: np.ndarray) -> None:
    """Insert each member of a block into the elite, if it beats the elite's worst member."""
    merits = elite.merits
    _score_block(index.columns, block, direction, elite.lane_scores)
    lanes = index.taken[block] & at_least(elite.lane_scores, 0, _score_to_beat(elite))
    while lanes:
        lane = lowest_bit(lanes)
        # A merit is one integer. Its high bits are the bits of the score, which rise with the
        # score. Its low bits break ties.
        score = np.int64(np.float32(elite.lane_scores[lane]).view(np.int32))
        merit = score << 32 | index.members[BLOCK * block + lane] ^ _TIES
        if merit > merits[-1]:
            above = max(merits[0], merit)
            # Insert the merit and move the lower merits down, without a branch. Keep `min`
            # outermost: with `max` outermost, LLVM would store through a mask, which is slow
            # without AVX-512.
            for place in range(len(merits)):
                above, merits[place] = merits[place], min(above, max(merits[place], merit))
        lanes = without_lowest_bit(lanes)


@inline
def choose_best(elite: Elite, archive: Archive, direction: np.ndarray) -> int:
    """Fill the elite with the members of highest weighted sum. Returns how many there are.

    No weight may be negative, so that no member scores more than the highest corner of its box.
    """
    index, bounds = archive.lookup, elite.block_scores
    elite.merits[:] = 0
    # Start with the block whose lowest corner scores best. Its members set a high score to beat, so
    # that most other blocks can be skipped.
    first, best = -1, np.float32(-1)
    for page in range(page_count(index)):
        _score_block(index.columns, index.lowest + page, direction, bounds)
        blocks = blocks_of(index, page) & at_least(bounds, 0, best)
        while blocks:
            lane = lowest_bit(blocks)
            if bounds[lane] > best:
                first, best = BLOCK * page + lane, bounds[lane]
            blocks = without_lowest_bit(blocks)
    if first >= 0:
        _enter_block(elite, index, first, direction)
    for page in range(page_count(index)):
        _score_block(index.columns, index.highest + page, direction, bounds)
        blocks = blocks_of(index, page) & at_least(bounds, 0, _score_to_beat(elite))
        while blocks:
            lane = lowest_bit(blocks)
            if BLOCK * page + lane != first and bounds[lane] >= _score_to_beat(elite):
                _enter_block(elite, index, BLOCK * page + lane, direction)
            blocks = without_lowest_bit(blocks)
    count = min(archive.size[0], len(elite.members))
    for place in range(count):
        elite.members[place] = elite.merits[place] & 0xFFFF_FFFF ^ _TIES
    return count


@inline
def choose_any(elite: Elite, archive: Archive, rng: Stream) -> int:
    """Fill the elite with random members. Returns how many there are."""
    for place in range(len(elite.members)):
        elite.members[place] = below(rng, archive.size[0])
    return len(elite.members)
