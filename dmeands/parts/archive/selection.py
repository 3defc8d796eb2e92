"""Choosing a subset by the convergence scores: lines II and IV of the paper's Figure 2.

Each method returns a position in `Subsets.masks`. It avoids the position `excluded`, unless there
is only one subset. To exclude nothing, pass the number of subsets as `excluded`.
"""

from typing import NamedTuple

import numpy as np

from dmeands.compiled import inline
from dmeands.compiled.calls import call_selection
from dmeands.parts.archive.subsets import Subsets
from dmeands.parts.randomness import Stream, below_except, uniform

SELECTIONS = ("tournament", "uniform", "roulette")
TOURNAMENT, UNIFORM, ROULETTE = range(3)


class Selection(NamedTuple):
    method: int
    """One of the codes above, or the address of a user's function."""
    entrants: int


@inline
def select(subsets: Subsets, rng: Stream, selection: Selection, excluded: int) -> int:
    if selection.method < ROULETTE:
        entrants = selection.entrants if selection.method == TOURNAMENT else 1
        return tournament(subsets, rng, entrants, excluded)
    count = len(subsets.masks)
    excluded = excluded if count > 1 else count
    if selection.method == ROULETTE:
        return _roulette(subsets, rng, excluded)
    scores, places = subsets.scores.ctypes, subsets.places.ctypes
    return call_selection(selection.method, scores, places, count, excluded, rng.ctypes)


@inline
def tournament(subsets: Subsets, rng: Stream, entrants: int, excluded: int) -> int:
    """The best-scoring of some random subsets."""
    count = len(subsets.masks)
    winner, best = 0, -1
    for _ in range(entrants):
        entrant = below_except(rng, count, excluded if count > 1 else count)
        score = _score(subsets, entrant)
        winner = entrant if score > best else winner
        best = max(best, score)
    return winner


@inline
def _roulette(subsets: Subsets, rng: Stream, excluded: int) -> int:
    """Draw a subset in proportion to its score plus one, so that every subset has a chance."""
    total = 0
    for position in range(len(subsets.masks)):
        total += (_score(subsets, position) + 1) * (position != excluded)
    left, position = int(uniform(rng) * total), -1
    while left >= 0:
        position += 1
        left -= (_score(subsets, position) + 1) * (position != excluded)
    return position


@inline
def _score(subsets: Subsets, position: int) -> int:
    return int(np.int64(subsets.scores[np.uint32(subsets.places[np.uint64(position)])]))
