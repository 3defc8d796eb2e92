"""Answers that forecast where the good solutions will be, from how they have moved (§3.2).

These are our readings of methods that we know only from short descriptions. The book's
assumptions say what we chose. Each moves a `share` of the solutions and leaves the others where
they are, in case the forecast is wrong. `most` limits how many solutions are carried over.
"""

from itertools import pairwise

import numpy as np

from dmeands.changes.change import Change, PastEnvironment
from dmeands.changes.choosing import best_of, some_rows

_MOST_COMPARED = 300
"""To find where a solution came from, at most this many older solutions are looked at."""


def centre(
    change: Change, rng: np.random.Generator, *, share: float = 0.5, most: int | None = None
) -> np.ndarray:
    """Move a share of the solutions as far as their centre moved at the last change."""
    change.check_can_forecast()
    solutions = best_of(change.history[-1], most, rng).astype(float)
    if len(change.history) == 1:
        return solutions
    return _partly(solutions, solutions + last_move(change), share, rng)


def pps(
    change: Change,
    rng: np.random.Generator,
    *,
    order: int = 3,
    noise: float = 1.0,
    share: float = 1.0,
    most: int | None = None,
) -> np.ndarray:
    """The population prediction strategy: forecast the centre, keep the shape, and add noise.

    The shape is where the solutions lie around their centre. `noise` scales the added noise.
    """
    change.check_can_forecast()
    solutions = best_of(change.history[-1], most, rng).astype(float)
    if len(change.history) <= order:  # There are too few centres to learn from.
        leaving = some_rows(solutions, 0.5, rng)
        solutions[leaving] = change.random(len(leaving))
        return solutions
    centres = np.array([past.solutions.mean(axis=0) for past in change.history[-23:]])
    next_centre, residual = _autoregression(centres, order)
    shape = solutions - centres[-1]
    older_shape = earlier_places(solutions, change.history[-2], last_move(change)) - centres[-2]
    distance = np.linalg.norm(shape - older_shape, axis=1).mean()
    deviation = np.sqrt(residual + distance**2 / solutions.shape[1])
    forecast = next_centre + shape + noise * deviation * rng.normal(size=shape.shape)
    return _partly(solutions, forecast, share, rng)


def kalman(
    change: Change,
    rng: np.random.Generator,
    *,
    agility: float = 1.0,
    share: float = 1.0,
    most: int | None = None,
) -> np.ndarray:
    """Follow each solution back through the history, and forecast it with a Kalman filter.

    The filter estimates the position and the velocity of each variable. `agility` is how much a
    velocity varies from one change to the next, divided by how much an observed position errs.
    """
    change.check_can_forecast()
    track = [best_of(change.history[-1], most, rng).astype(float)]
    recent = change.history[::-1][:6]  # The filter would give older positions hardly any weight.
    for newer, older in pairwise(recent):
        move = newer.solutions.mean(axis=0) - older.solutions.mean(axis=0)
        track.insert(0, earlier_places(track[0], older, move))
    if len(track) == 1:
        return track[0]
    position, velocity = track[1], track[1] - track[0]
    covariance = np.array([[1.0, 1.0], [1.0, 2.0]])  # Of an estimate from two observations.
    step = np.array([[1.0, 1.0], [0.0, 1.0]])
    for observed in track[2:]:
        covariance = step @ covariance @ step.T + agility * np.array([[0.25, 0.5], [0.5, 1.0]])
        gain = covariance[:, 0] / (covariance[0, 0] + 1)
        surprise = observed - (position + velocity)
        position, velocity = position + velocity + gain[0] * surprise, velocity + gain[1] * surprise
        covariance = covariance - np.outer(gain, covariance[0])
    return _partly(track[-1], position + velocity, share, rng)


def last_move(change: Change) -> np.ndarray:
    """How far the centre of the solutions moved between the last two environments."""
    before, now = (past.solutions.mean(axis=0) for past in change.history[-2:])
    return now - before


def earlier_places(solutions: np.ndarray, older: PastEnvironment, move: np.ndarray) -> np.ndarray:
    """Where each solution came from: the older solution that is nearest to it after this move."""
    places = older.solutions[:: -(-len(older.solutions) // _MOST_COMPARED)].astype(float)
    moved = places + move
    distances = (moved**2).sum(axis=1) - 2 * solutions @ moved.T  # Less a constant for each row.
    # Single precision drops the last bits, which differ between processors and could settle a tie.
    return places[distances.astype(np.float32).argmin(axis=1)]


def _partly(
    solutions: np.ndarray, forecast: np.ndarray, share: float, rng: np.random.Generator
) -> np.ndarray:
    moving = some_rows(solutions, share, rng)
    solutions[moving] = forecast[moving]
    return solutions


def _autoregression(centres: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """Fit each coordinate to its `order` last values. Returns the forecast and the fit's error."""
    windows = np.lib.stride_tricks.sliding_window_view(centres.T, order, axis=1)
    known, targets = windows[:, :-1], centres.T[:, order:, None]
    coefficients = np.linalg.pinv(known, rcond=1e-6) @ targets
    residual = ((known @ coefficients - targets) ** 2).mean(axis=(1, 2))
    return (windows[:, -1:] @ coefficients).ravel(), residual
