"""Answers that forecast where the good solutions will be, from how they have moved (§3.2).

These are our readings of methods that we know only from short descriptions. The book's
assumptions say what we chose. `most` limits how many solutions are carried over.
"""

import numpy as np

from dmeands.changes.change import Change
from dmeands.changes.choosing import best_of


def centre(
    change: Change, rng: np.random.Generator, *, share: float = 0.5, most: int | None = None
) -> np.ndarray:
    """Move a share of the solutions as far as their centre moved at the last change."""
    change.check_can_forecast()
    solutions = best_of(change.history[-1], most, rng).astype(float)
    if len(change.history) > 1:
        before, now = (past.solutions.mean(axis=0) for past in change.history[-2:])
        moving = rng.permutation(len(solutions))[: round(share * len(solutions))]
        solutions[moving] += now - before
    return solutions


def pps(
    change: Change,
    rng: np.random.Generator,
    *,
    order: int = 3,
    noise: float = 1.0,
    most: int | None = None,
) -> np.ndarray:
    """The population prediction strategy: forecast the centre, keep the shape, and add noise.

    The shape is where the solutions lie around their centre. `noise` scales the added noise.
    """
    change.check_can_forecast()
    solutions = best_of(change.history[-1], most, rng).astype(float)
    if len(change.history) <= order:  # There are too few centres to learn from.
        leaving = rng.permutation(len(solutions))[: len(solutions) // 2]
        solutions[leaving] = change.random(len(leaving))
        return solutions
    centres = np.array([past.solutions.mean(axis=0) for past in change.history[-23:]])
    next_centre, residual = _autoregression(centres, order)
    shape = solutions - centres[-1]
    older_shape = best_of(change.history[-2], most, rng) - centres[-2]
    distance = np.linalg.norm(shape - older_shape[_nearest(older_shape, shape)], axis=1).mean()
    deviation = np.sqrt(residual + distance**2 / solutions.shape[1])
    return next_centre + shape + noise * deviation * rng.normal(size=shape.shape)


def kalman(
    change: Change, rng: np.random.Generator, *, agility: float = 1.0, most: int | None = None
) -> np.ndarray:
    """Follow each solution back through the history, and forecast it with a Kalman filter.

    The filter estimates the position and the velocity of each variable. `agility` is how much a
    velocity varies from one change to the next, divided by how much an observed position errs.
    """
    change.check_can_forecast()
    track = [best_of(change.history[-1], most, rng).astype(float)]
    for past in change.history[-2:-7:-1]:  # The filter gives older positions hardly any weight.
        older = best_of(past, most, rng).astype(float)
        shift = track[0].mean(axis=0) - older.mean(axis=0)
        track.insert(0, older[_nearest(older + shift, track[0])])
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
    return position + velocity


def _autoregression(centres: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """Fit each coordinate to its `order` last values. Returns the forecast and the fit's error."""
    windows = np.lib.stride_tricks.sliding_window_view(centres.T, order, axis=1)
    known, targets = windows[:, :-1], centres.T[:, order:, None]
    coefficients = np.linalg.pinv(known, rcond=1e-9) @ targets
    residual = ((known @ coefficients - targets) ** 2).mean(axis=(1, 2))
    return (windows[:, -1:] @ coefficients).ravel(), residual


def _nearest(candidates: np.ndarray, points: np.ndarray) -> np.ndarray:
    """For each point, the row of the nearest candidate."""
    distances = (candidates**2).sum(axis=1) - 2 * points @ candidates.T
    # Rounded, so that the last bits, which differ between processors, do not settle a tie.
    return (distances / max(np.abs(distances).max(), 1e-300)).round(10).argmin(axis=1)
