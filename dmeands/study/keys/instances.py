"""The parts of an instance that can change a result, but are not in its digest."""

from typing import Any

import numpy as np

from dmeands.problems.knapsack import Knapsack
from dmeands.study.keys.fingerprints import digest


def beyond_digest(problem: Any, users_code: bool) -> list[str]:
    """Digests of the parts of a knapsack that its own digest leaves out.

    Known solutions always count, since a search starts from them. Names and units count only with
    `users_code`, since only a user's code can read them.
    """
    found = []
    for number, knapsack in enumerate(problem.environments):
        if len(knapsack.known_plans):
            found.append(digest(number, np.packbits(knapsack.known_plans).tobytes()))
        if users_code and _is_labelled(knapsack):
            found.append(digest(number, ascii(knapsack.labels)))
        if users_code and not _is_held_as_given(knapsack):
            given = knapsack.weights, knapsack.capacities, knapsack.floors
            found.append(digest(number, *(array.tolist() for array in given)))
    return found


def _is_labelled(knapsack: Knapsack) -> bool:
    labels = knapsack.labels
    numbered = {"": labels.items, "f": labels.objectives, "w": labels.constraints}
    return bool(labels.environment or any(labels.negated)) or any(
        name != f"{prefix}{number}"
        for prefix, names in numbered.items()
        for number, name in enumerate(names, 1)
    )


def _is_held_as_given(knapsack: Knapsack) -> bool:
    _, weights, capacities, _ = knapsack.whole
    return np.array_equal(weights, knapsack.weights) and np.array_equal(
        capacities, knapsack.capacities
    )
