"""Plain versions of what the kernels do: slow, and obviously right."""

from itertools import product

import numpy as np
from hypothesis import Phase, settings
from hypothesis import strategies as st

from dmeands.parts.genomes import in_strides

# Examples come from a seed, which shrinking could not simplify.
quick = settings(max_examples=40, derandomize=True, deadline=None, phases=[Phase.generate])
NARROW, WIDE = 2**16 - 1, 2**63 - 1


def covers(a, b):
    return all(x >= y for x, y in zip(a, b, strict=True))


def dominates(a, b):
    return covers(a, b) and tuple(a) != tuple(b)


def best_of(points):
    points = {tuple(point) for point in points}
    return sorted(p for p in points if not any(dominates(q, p) for q in points))


def true_front(knapsack):
    solutions = np.array(list(product((0, 1), repeat=knapsack.values.shape[1])))
    return best_of(knapsack.evaluate(solutions[knapsack.fits(solutions)]).tolist())


def as_rows(points):
    """Points in the rows that kernels take."""
    count, m = np.shape(points)
    rows = np.zeros((count, in_strides(m)), np.int64)
    rows[:, :m] = points
    return rows


@st.composite
def point_sets(draw, least=1, most=150, objectives=(2, 9)):
    """Points and their span, with few enough levels for ties and duplicates, or with many."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    shape = rng.integers(least, most + 1), draw(st.integers(*objectives))
    levels, span = draw(st.sampled_from([2, 3, 6, 1000])), draw(st.sampled_from([NARROW, WIDE]))
    return rng.integers(0, levels, shape) * (min(span, 2**53) // (levels - 1)), span


class ListPerSubset:
    """MEANDS's subsets as the paper keeps them. A list holds the tags of its members."""

    def __init__(self, m):
        self.points, self.everything = {}, 2**m - 1
        self.lists = {mask: [] for mask in range(2**m) if mask.bit_count() >= 2}
        self.scores = dict.fromkeys(self.lists, 0)

    def offer(self, child, tag):
        archive = self.lists[self.everything]
        if any(covers(self.points[member], child) for member in archive):
            return
        self.points[tag] = child
        evicted = {member for member in archive if dominates(child, self.points[member])}
        for mask, members in self.lists.items():
            axes = [j for j in range(len(child)) if mask >> j & 1]
            seen = {t: [self.points[t][j] for j in axes] for t in (*members, tag)}
            kept = [t for t in members if t not in evicted and not dominates(seen[tag], seen[t])]
            if not any(dominates(seen[member], seen[tag]) for member in members):
                kept.append(tag)
                self.scores[mask] += 1
            self.lists[mask] = kept
