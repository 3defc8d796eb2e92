"""The MEANDS family with a list for each subset (§4.4), as a peer for the one-pass archive.

The operators, the tournament, and each subset's members and score are those of `DMeands`. Only
the bookkeeping differs: a child is compared with the members of every list in turn. So as not to
flatter the comparison, lists hold indices and not copies, every loop stops as early as it can, and
a child that the archive refuses is spared the other lists, though the paper tests it on them all.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dmeands.algorithms.meands import DMeands, MeandsParameters, MeandsSearch, balance_at
from dmeands.compiled import inline, kernel
from dmeands.compiled.simd import lowest_bit, without_lowest_bit
from dmeands.parts.archive.selection import select
from dmeands.parts.archive.subsets import Subsets, reset_scores
from dmeands.parts.genomes import PackedKnapsack, Solution, copy, unpack
from dmeands.parts.operators import Operators, cross, finish_child, randomize
from dmeands.parts.randomness import Stream, below, chance
from dmeands.problems.front import Front
from dmeands.problems.knapsack import Knapsack

MAX_LIST_OBJECTIVES = 14

_EQUAL, _BETTER, _WORSE, _NEITHER = range(4)


class Lists(NamedTuple):
    """A list for each of `Subsets.masks`. The last, of all objectives, is the archive."""

    pool: np.ndarray
    """Every solution that has entered the archive."""
    beaten: np.ndarray
    """Which of them have left it again."""
    pooled: np.ndarray
    """One number, in an array so that kernels can change it."""
    entries: np.ndarray
    """Rows of the pool, by list and place."""
    lengths: np.ndarray

    def members(self, subset: int = -1) -> np.ndarray:
        return self.pool[self.entries[subset, : self.lengths[subset]]]

    def with_room(self, newcomers: int) -> "Lists":
        """These lists, or a larger copy if they could not take that many more."""
        pooled, longest = int(self.pooled[0]), int(self.lengths[-1])
        if pooled + newcomers <= len(self.pool) and longest + newcomers <= self.entries.shape[1]:
            return self
        spare = 2 * newcomers
        larger = new_lists(
            len(self.lengths), self.pool.shape[1], 2 * pooled + spare, longest + spare
        )
        larger.pool[:pooled], larger.beaten[:pooled] = self.pool[:pooled], self.beaten[:pooled]
        larger.pooled[0], larger.lengths[:] = pooled, self.lengths
        larger.entries[:, :longest] = self.entries[:, :longest]
        return larger


def new_lists(count: int, width: int, pool: int, places: int) -> Lists:
    return Lists(
        np.zeros((pool, width), np.int64),
        np.zeros(pool, bool),
        np.zeros(1, np.int64),
        np.zeros((count, places), np.int32),
        np.zeros(count, np.int64),
    )


def lists_of(solutions: np.ndarray, subsets: Subsets) -> Lists:
    """New lists with the best of these solutions. The subsets' scores start again from zero."""
    lists = new_lists(len(subsets.masks), solutions.shape[1], len(solutions), len(solutions))
    offer_to_lists(lists, subsets, solutions)
    subsets.scores[:] = 0
    return lists


@inline
def _compare(child: Solution, member: Solution, mask: int) -> int:
    """How the child stands to a member on a subset's objectives."""
    verdict = _EQUAL
    while mask and verdict != _NEITHER:
        objective = lowest_bit(mask)
        ours, theirs = child[objective], member[objective]
        verdict |= _BETTER * (ours > theirs) | _WORSE * (ours < theirs)
        mask = without_lowest_bit(mask)
    return verdict


@inline
def _enters(lists: Lists, subset: int, mask: int, child: Solution) -> bool:
    """Remove from a list the members that a child beats, unless one of them keeps it out."""
    entries, is_archive = lists.entries[subset], subset == len(lists.lengths) - 1
    length = lists.lengths[subset]
    # Look at the newest members first, since they most often dominate the child.
    for place in range(length - 1, -1, -1):
        member = entries[place]
        verdict = _compare(child, lists.pool[member], mask)
        if verdict == _WORSE or (verdict == _EQUAL and is_archive):
            return False
        if verdict == _BETTER or (verdict == _EQUAL and lists.beaten[member]):
            lists.beaten[member] |= is_archive
            length -= 1
            entries[place] = entries[length]
    entries[length], lists.lengths[subset] = lists.pooled[0], length + 1
    return True


@inline
def _offer(lists: Lists, subsets: Subsets, child: Solution) -> None:
    archive = len(subsets.masks) - 1
    for subset in range(archive, -1, -1):
        mask = subsets.masks[subset]
        if _enters(lists, subset, mask, child):
            subsets.scores[mask] += 1
        elif subset == archive:
            return
    copy(lists.pool[lists.pooled[0]], child)
    lists.pooled[0] += 1


@kernel
def offer_to_lists(lists: Lists, subsets: Subsets, solutions: np.ndarray) -> None:
    """Insert each solution wherever it belongs. Each subset that it enters scores a point."""
    for index in range(len(solutions)):
        _offer(lists, subsets, solutions[index])


@inline
def _draw(lists: Lists, rng: Stream, subset: int) -> int:
    return lists.entries[subset, below(rng, lists.lengths[subset])]


@kernel
def _breed_on_lists(
    problem: PackedKnapsack,
    operators: Operators,
    parameters: MeandsParameters,
    rng: Stream,
    lists: Lists,
    subsets: Subsets,
    children: np.ndarray,
    generation: int,
    last_change: int,
    evaluations: int,
) -> int:
    """Figure 2 again, on lists. Returns the next generation."""
    for left in range(evaluations, 0, -parameters.children):
        if generation % parameters.score_reset == 0:
            reset_scores(subsets)
        chosen = select(subsets, rng, parameters.selection, len(subsets.masks))
        first, second = lists.pool[_draw(lists, rng, chosen)], children[2]
        if chance(rng, balance_at(parameters, generation - last_change)):
            chosen = select(subsets, rng, parameters.selection, chosen)
            second = lists.pool[_draw(lists, rng, chosen)]
        else:
            randomize(problem, rng, second)
        cross(problem, operators, rng, first, second, children)
        for child in range(min(parameters.children, left)):
            finish_child(problem, operators, rng, children[child], first)
            _offer(lists, subsets, children[child])
        generation += 1
    return generation


@dataclass(frozen=True, kw_only=True)
class DMeandsOnLists(DMeands):
    """`DMeands` with a list for each subset: the same algorithm, with other random draws.

    It takes the same parameters, but keeps all the subsets.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.subsets != "all":
            raise ValueError(
                f"DMeandsOnLists keeps all subsets; for subsets={self.subsets!r}, use DMeands"
            )

    def start(self, knapsack: Knapsack, rng: np.random.Generator) -> "ListSearch":
        if knapsack.n_objectives > MAX_LIST_OBJECTIVES:
            raise ValueError(
                f"DMeandsOnLists takes at most {MAX_LIST_OBJECTIVES} objectives, not "
                f"{knapsack.n_objectives}: each one more doubles its lists; use DMeands"
            )
        return ListSearch(self, knapsack, rng)


class ListSearch(MeandsSearch):
    @property
    def members(self) -> np.ndarray:
        return self.lists.members()

    def begin_environment(self, rows: np.ndarray) -> None:
        super().begin_environment(rows)  # This leaves the best of the rows in `archive`.
        self.lists = lists_of(self.archive.members, self.subsets)
        del self.archive

    def evolve(self, evaluations: int) -> None:
        self.lists = self.lists.with_room(evaluations)
        state = self.rng, self.lists, self.subsets, self.problem.blank(3), self.generation
        self.generation = _breed_on_lists(
            self.problem, self.operators, self.parameters, *state, self.last_change, evaluations
        )
        self.evaluations += evaluations

    def front(self) -> Front:
        return unpack(self.knapsack, self.problem, self.lists.members())
