"""A measure for the paper's explanation in §5.2, that D-MEANDS's solutions grow too alike."""

import dmeands as dm


def variety(front: dm.Front) -> float:
    """The share of the items on which two solutions differ, as a mean over all pairs of them."""
    size = len(front)
    if size < 2:
        return 0.0
    # Two solutions differ on an item if one takes the item and the other leaves it.
    takers = front.solutions.sum(axis=0)
    pairs = size * (size - 1) / 2
    return float((takers * (size - takers)).mean() / pairs)


VARIETY = {"variety": variety}
"""For a study's `metrics`."""
