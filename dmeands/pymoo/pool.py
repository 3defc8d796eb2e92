"""The subset archive, holding pymoo's individuals."""

import zlib

import numpy as np
from pymoo.core.population import Population
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from dmeands.parts.archive.subset_archive import SubsetArchive, in_same_order
from dmeands.parts.randomness import new_stream

RESERVE = 20
_MOST_REMEMBERED = 200_000


class Pool:
    """The feasible individuals that none dominates, oldest first, in `members`.

    Until a feasible individual is found, `members` holds the few that violate the constraints
    least, best first. With constraints the archive can stay very small. So the best few of all
    individuals, feasible or not, are kept in a reserve, which gives extra parents.
    """

    def __init__(self, n_objectives: int, constrained: bool) -> None:
        self.archive, self.constrained = SubsetArchive(n_objectives), constrained
        self.members = Population.empty()
        self._tags = np.empty(0, np.int64)
        self._reserve = Population.empty()
        self._tried: set[int] = set()
        # True if some member is feasible only thanks to a tolerance. The tolerance may shrink
        # later, so such members must be checked again.
        self._lenient = False

    @property
    def feasible(self) -> bool:
        return len(self._tags) > 0

    def optimum(self) -> Population:
        """The members that are feasible now, or else the individual that violates least."""
        best = self.members[self.members.get("feas")] if self._lenient else self.members.copy()
        return best if self.feasible and len(best) else self._reserve[:1].copy()

    def offer(self, newcomers: Population) -> None:
        if self._lenient and not self.members.get("feas").all():
            newcomers = Population.merge(Population.merge(self.members, self._reserve), newcomers)
            self.archive = SubsetArchive(len(newcomers[0].F))
            self._tags, self._lenient = self._tags[:0], False
        objectives = newcomers.get("F")
        usable = ~np.isnan(objectives).any(axis=1)
        for individual in newcomers[~usable]:
            individual.CV = np.array([np.inf])  # So that pymoo never reports it as feasible.
        if self.constrained:
            usable &= newcomers.get("feas")
            self._lenient |= bool((newcomers.get("cv")[usable] > 0).any())
        if usable.any():
            self._admit(newcomers[usable], objectives[usable])
        if self.constrained or not self.feasible:
            self._refill_reserve(Population.merge(newcomers, self._reserve))
        if not self.feasible:
            self.members = self._reserve

    def untried(self, candidates: Population, most: int) -> Population:
        """Up to `most` candidates that this method has not returned before.

        A candidate whose variables are Python objects always counts as new.
        """
        if len(self._tried) > _MOST_REMEMBERED:
            self._tried.clear()
        x = candidates.get("X")
        new: list[int] = []
        for place, row in enumerate(x):
            mark = zlib.crc32(row.tobytes())
            if len(new) < most and (x.dtype.hasobject or mark not in self._tried):
                self._tried.add(mark)
                new.append(place)
        return candidates[new]

    def draw_pairs(self, rng: np.random.Generator, count: int, entrants: int) -> Population:
        """Parents, two to a row, from subsets that won tournaments."""
        if not self.feasible:
            return self.members[rng.integers(len(self.members), size=(count, 2))]
        drawn = self.archive.draw_pairs(new_stream(rng), count, entrants)
        parents = self.members[np.searchsorted(self._tags, drawn)]
        if self.constrained:
            spare = rng.random(parents.shape) >= len(self.members) / RESERVE
            parents[spare] = self._reserve[rng.integers(len(self._reserve), size=spare.sum())]
        return parents

    def _admit(self, newcomers: Population, objectives: np.ndarray) -> None:
        new_tags = self._tags.max(initial=-1) + 1 + np.arange(len(newcomers))
        self.archive.offer(in_same_order(-objectives), new_tags)
        candidates = Population.merge(self.members, newcomers) if self.feasible else newcomers
        tags, self._tags = np.concatenate([self._tags, new_tags]), self.archive.tags
        self.members = candidates[np.searchsorted(tags, self._tags)]

    def _refill_reserve(self, candidates: Population) -> None:
        """Keep the best candidates, sorted by constraint violation and then by non-dominated rank.

        On a tie, the earlier candidate wins. Repeated candidates are left out.
        """
        (objectives, violations), ranks = candidates.get("F", "cv"), np.zeros(len(candidates))
        violations = np.where(np.isnan(objectives).any(axis=1), np.inf, violations)
        if (feasible := violations <= 0).any():
            ranks[feasible] = NonDominatedSorting().do(objectives[feasible], return_rank=True)[1]
        ranked = candidates[np.lexsort([ranks, violations])]
        firsts: dict[bytes, int] = {}
        for place, individual in enumerate(ranked):
            firsts.setdefault(np.asarray(individual.X).tobytes(), place)
        self._reserve = ranked[list(firsts.values())[:RESERVE]]
