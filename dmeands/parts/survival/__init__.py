"""Who stays in a population of fixed size: NSGA-II and NSGA-III."""

import numpy as np


def in_their_places(survives: np.ndarray) -> np.ndarray:
    """The rows of the survivors, for a population that has just as many places.

    A survivor among the first rows keeps its place, which matters to MOEA/D. The later survivors
    fill the gaps.
    """
    size = int(survives.sum())
    rows = np.arange(size)
    rows[~survives[:size]] = size + np.flatnonzero(survives[size:])
    return rows
