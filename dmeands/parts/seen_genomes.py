"""A memory of the genomes evaluated so far, as fingerprints in a table of fixed size.

A newer genome may take the slot of an older genome. The only harm is that the older genome may be
evaluated again.
"""

import numpy as np

from dmeands.compiled import inline
from dmeands.parts.genomes import PackedKnapsack, Solution

_SLOT_BITS = 18


def nothing_seen() -> np.ndarray:
    return np.zeros(2**_SLOT_BITS, np.uint32)


@inline
def first_sight(seen: np.ndarray, problem: PackedKnapsack, solution: Solution) -> bool:
    """Note a genome, and tell whether it is new."""
    mixed = np.uint64(0x94D049BB133111EB)
    for word in range(problem.words):
        mixed ^= np.uint64(solution[problem.genome + word])
        mixed = (mixed ^ (mixed >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
        mixed = (mixed ^ (mixed >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)
    slot, fingerprint = mixed >> np.uint64(64 - _SLOT_BITS), np.uint32(mixed >> np.uint64(8))
    is_new = seen[slot] != fingerprint
    seen[slot] = fingerprint
    return is_new
