"""Evenly spread weight vectors, in any number, and their neighbourhoods."""

from functools import lru_cache
from itertools import combinations_with_replacement, count
from math import comb

import numpy as np

MAX_WEIGHTS = 1000


@lru_cache(maxsize=32)
def spread_weights(size: int, n_objectives: int) -> tuple[np.ndarray, np.ndarray]:
    """`size` weight vectors, and for each vector the indices of all vectors, nearest first.

    A simplex lattice exists only in certain sizes. We start from the smallest lattice that has
    enough points. We take its corners first, and then always the point that is farthest from the
    points taken so far.

    >>> spread_weights(5, 2)[0][:, 0].tolist()
    [1.0, 0.75, 0.5, 0.25, 0.0]
    """
    steps = next(h for h in count(1) if comb(h + n_objectives - 1, h) >= size)
    shares = combinations_with_replacement(range(n_objectives), steps)
    lattice = np.array([np.bincount(share, minlength=n_objectives) for share in shares])
    corners = np.flatnonzero(lattice.max(axis=1) == steps).tolist()
    # Whole numbers, so that ties break in the same way on every machine.
    nearest = np.full(len(lattice), np.iinfo(np.int64).max)
    taken: list[int] = []
    distances = []
    for index in range(size):
        taken.append(corners[index] if index < len(corners) else int(nearest.argmax()))
        distances.append(np.square(lattice - lattice[taken[-1]]).sum(axis=1))
        nearest = np.minimum(nearest, distances[-1])
    order, kept = np.argsort(taken), sorted(taken)
    between = np.array(distances)[order][:, kept]
    return lattice[kept] / steps, np.argsort(between, axis=1, kind="stable")
