"""The subset archive for callers in Python, on any points: figures, tests and other frameworks."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from dmeands.compiled import kernel
from dmeands.parts.archive.nondominated import BATCH, Archive, new_archive
from dmeands.parts.archive.selection import tournament
from dmeands.parts.archive.subsets import (
    Subsets,
    belongs,
    draw_member,
    new_subsets,
    offer_to_subsets,
)
from dmeands.parts.genomes import in_strides
from dmeands.parts.randomness import Stream


class SubsetArchive:
    """An archive of maximised int64 points, each known by a tag. A subset is a mask of objectives.

    >>> archive = SubsetArchive(3)
    >>> archive.offer([[3, 3, 1], [2, 2, 2], [1, 1, 1]], tags=[10, 11, 12])
    >>> archive.members(0b111), archive.members(0b011)
    ([10, 11], [10])

    Give `span` if all objectives lie in 0..span: up to 65,535, that is quicker.
    """

    def __init__(self, n_objectives: int, span: int = 2**63 - 1) -> None:
        self.subsets = new_subsets(n_objectives)
        width = in_strides(n_objectives + 1)
        self._archive = new_archive(n_objectives, width, span, words=self.subsets.words)

    def offer(self, points: ArrayLike, tags: Iterable[int]) -> None:
        """Offer each point in turn, and add to the scores of the subsets that it enters."""
        tags = list(tags)
        rows = np.zeros((len(tags), self._archive.rows.shape[1]), np.int64)
        rows[:, : self._archive.columns.n_objectives], rows[:, -1] = points, tags
        for start in range(0, len(rows), BATCH):
            batch = rows[start : start + BATCH]
            self._archive = self._archive.with_room(len(batch))
            _offer_each(self._archive, self.subsets, batch)

    @property
    def tags(self) -> np.ndarray:
        """The tags of the whole archive, in rising order."""
        return np.sort(self._archive.members[:, -1])

    def reset_scores(self) -> None:
        self.subsets.scores[:] = 0

    def members(self, subset: int) -> list[int]:
        """The tags of a subset's members, in rising order."""
        inside = np.zeros(len(self._archive.members), bool)
        _mark_members(self._archive, subset, inside)
        return sorted(self._archive.members[inside, -1].tolist())

    def draw_pairs(self, rng: Stream, count: int, entrants: int = 4) -> np.ndarray:
        """`count` rows of two tags: members of two subsets, each of which won a tournament."""
        if not len(self._archive.members):
            raise ValueError("an empty archive has no parents to draw")
        pairs = np.empty((count, 2), np.int64)
        _draw_pairs(self._archive, self.subsets, rng, entrants, pairs)
        return pairs


def in_same_order(values: ArrayLike) -> np.ndarray:
    """Whole numbers that compare exactly as these floats do, infinities included.

    >>> low, zero, also_zero, tiny, high = in_same_order([-np.inf, -0.0, 0.0, 5e-324, np.inf])
    >>> bool(low < zero == also_zero < tiny < high)
    True
    """
    floats = np.asarray(values, np.float64)
    if np.isnan(floats).any():
        raise ValueError("NaN has no place in an order")
    # Read as an integer, the bits of a float that is not negative rise with its value.
    sizes = np.abs(floats).view(np.int64)
    return np.where(floats < 0, -sizes, sizes)


def subset_members(points: ArrayLike) -> dict[tuple[int, ...], list[int]]:
    """For each subset of objectives, the indices of the maximised points that are its members.

    >>> subset_members([[3, 3, 1], [2, 2, 2], [1, 1, 1]])
    {(0, 1): [0], (0, 2): [0, 1], (1, 2): [0, 1], (0, 1, 2): [0, 1]}
    """
    ranks = np.column_stack([np.unique(c, return_inverse=True)[1] for c in np.transpose(points)])
    count, m = ranks.shape
    archive = SubsetArchive(m)
    archive.offer(ranks, range(count))
    return {
        tuple(j for j in range(m) if mask >> j & 1): archive.members(mask)
        for mask in sorted(archive.subsets.masks.tolist(), key=int.bit_count)
    }


@kernel
def _offer_each(archive: Archive, subsets: Subsets, rows: np.ndarray) -> None:
    for index in range(len(rows)):
        offer_to_subsets(archive, subsets, rows[index])


@kernel
def _mark_members(archive: Archive, subset: int, inside: np.ndarray) -> None:
    for member in range(len(inside)):
        inside[member] = belongs(archive, subset, member)


@kernel
def _draw_pairs(
    archive: Archive, subsets: Subsets, rng: Stream, entrants: int, pairs: np.ndarray
) -> None:
    for pair in range(len(pairs)):
        chosen = tournament(subsets, rng, entrants, len(subsets.masks))
        other = tournament(subsets, rng, entrants, chosen)
        pairs[pair, 0] = archive.rows[draw_member(archive, subsets, rng, chosen), -1]
        pairs[pair, 1] = archive.rows[draw_member(archive, subsets, rng, other), -1]
