"""The two baselines, and the answers that add diversity or use memory (§3.2).

Each answer has the setting `most`. It limits how many old solutions are carried over, since
every one of them costs an evaluation. Use `functools.partial` to change a setting.
"""

import numpy as np

from dmeands.changes.change import Change
from dmeands.changes.choosing import balanced_directions, best_of, champions, merit, some_rows


def restart(change: Change, rng: np.random.Generator) -> np.ndarray:
    """Forget everything, and start from random solutions."""
    return change.random(change.size)


def keep(change: Change, rng: np.random.Generator, *, most: int | None = None) -> np.ndarray:
    """Carry on from the solutions that the search holds."""
    return best_of(change.history[-1], most, rng)


def immigrants(
    change: Change, rng: np.random.Generator, *, share: float = 0.2, most: int | None = None
) -> np.ndarray:
    """Replace a share of the solutions, chosen at random, with random solutions."""
    solutions = best_of(change.history[-1], most, rng)
    leaving = some_rows(solutions, share, rng)
    solutions[leaving] = change.random(len(leaving))
    return solutions


def mutants(
    change: Change, rng: np.random.Generator, *, share: float = 0.2, most: int | None = None
) -> np.ndarray:
    """Mutate a share of the solutions, chosen at random."""
    solutions = best_of(change.history[-1], most, rng)
    leaving = some_rows(solutions, share, rng)
    solutions[leaving] = change.mutated(solutions[leaving])
    return solutions


def recall(
    change: Change, rng: np.random.Generator, *, tried: int = 5, most: int | None = None
) -> np.ndarray:
    """Try a few solutions of each past environment, and bring back the set that does best.

    The trials never take more than a quarter of the budget, so old environments may be left out.
    """
    affordable = int(min(change.budget / 4 / tried, len(change.history)))
    if affordable < 2:
        return best_of(change.history[-1], most, rng)
    candidates = change.history[::-1][:affordable]  # A tie goes to the more recent environment.
    directions = balanced_directions(change.history[-1], tried, rng)
    trials = np.array([change.evaluate(champions(past, directions)) for past in candidates])
    return best_of(candidates[merit(trials, directions).argmax()], most, rng)
