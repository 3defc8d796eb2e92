"""`adaptive`, this project's own answer: a short race among the other kinds of answer."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from dmeands.changes.change import Change, PastEnvironment
from dmeands.changes.choosing import balanced_directions, best_of, champions, merit
from dmeands.changes.forecasts import earlier_places, last_move

HEAT, FINAL = 2, 5
"""How many solutions of a candidate are evaluated in the first round, and in the second."""
FINALISTS = 4


class Candidate(NamedTuple):
    """A way to start the new environment: take a past environment's solutions, and move them."""

    past: PastEnvironment
    move: Callable[[np.ndarray], np.ndarray] = lambda solutions: solutions


def adaptive(
    change: Change, rng: np.random.Generator, *, most: int = 100, total: int = 600
) -> np.ndarray:
    """Try a few solutions of each candidate, and carry on from the two candidates that do best.

    Each of the two brings at most `most` solutions. If the algorithm has room for more, mutated
    copies are added, up to `total` solutions in all.
    """
    last = change.history[-1]
    count = int(min(most, change.size, change.budget))
    size = int(min(total, change.size, change.budget / 4))
    # The race takes at most a fifth of the budget. The oldest environments are left out first.
    for_the_heat = min(change.budget / 5, change.budget - count) - FINALISTS * FINAL
    entries = enumerate(_candidates(change), start=1)
    candidates = [each for number, each in entries if number * HEAT <= for_the_heat]
    if len(candidates) < 2:
        return best_of(last, count, rng)

    directions = balanced_directions(last, HEAT + FINAL, rng)
    trials = np.array([move(champions(past, directions)) for past, move in candidates])
    heat = _evaluated(change, trials[:, :HEAT])
    finalists = np.argsort(-merit(heat, directions[:HEAT]), kind="stable")[:FINALISTS]
    final = np.concatenate([heat[finalists], _evaluated(change, trials[finalists, HEAT:])], axis=1)
    winners = finalists[np.argsort(-merit(final, directions), kind="stable")[:2]]

    first, second = (
        move(best_of(past, count, rng)) for past, move in (candidates[at] for at in winners)
    )
    if len(first) + len(second) > size:  # They share the rows, so that MOEA/D's places are kept.
        shared = slice(1, min(len(first), len(second)), 2)
        first = first.astype(np.result_type(first, second))
        first[shared] = second[shared]
        return first
    solutions = np.concatenate([first, second])
    copies = solutions[np.arange(size - len(solutions)) % len(solutions)]
    return np.concatenate([solutions, change.mutated(copies)])


def _candidates(change: Change) -> list[Candidate]:
    """Keep, start afresh, make one of several forecasts, or recall an earlier environment."""
    last, *earlier = change.history[::-1]
    found = [Candidate(last), Candidate(last, lambda solutions: change.random(len(solutions)))]
    if earlier and change.can_forecast:
        velocity = last_move(change)

        def each_its_own_way(rows: np.ndarray) -> np.ndarray:
            return 2.0 * rows - earlier_places(rows, earlier[0], velocity)

        found.append(Candidate(last, each_its_own_way))
        for step in (1, -1, 2, 0.5):  # The whole set may go on, turn back, speed up or slow down.
            found.append(Candidate(last, partial(np.add, step * velocity)))
    return found + [Candidate(past) for past in earlier]


def _evaluated(change: Change, trials: np.ndarray) -> np.ndarray:
    """The objectives of each candidate's solutions, from one call of `change.evaluate`."""
    return change.evaluate(np.concatenate(trials)).reshape(*trials.shape[:2], -1)
