"""Walks for knapsacks whose items require others, where no flip of a few items may gain anything.

If features only cost and customers only pay, a customer comes with all of their features or not at
all. So a step flips an item with all that the rules imply, and then whatever has become free to
gain: a feature that serves nobody goes, and a customer whose features are all in comes.

A walk sets out from a member of the archive, along the front's slope there. It takes each step that
gains and some that lose, by Metropolis's rule, and offers the archive every plan that it sees.
"""

import math
from typing import NamedTuple

import numpy as np

from dmeands.compiled import inline, kernel
from dmeands.parts.archive.nondominated import Archive
from dmeands.parts.archive.tie_breaking import offer_or_lighten
from dmeands.parts.genomes import (
    PackedKnapsack,
    Solution,
    chooses,
    copy,
    holds,
    toggle,
    within_limits,
)
from dmeands.parts.packed_rules import PackedRules
from dmeands.parts.randomness import Stream, below, new_stream, uniform
from dmeands.parts.rule_repair import NO_ITEM, move
from dmeands.polishing.local_search import LocalSearch
from dmeands.problems.knapsack import Knapsack

_DIRECTIONS, _WALKS, _LONGEST_WALK = 128, 256, 512
_LEAST_SHARE = 0.1
_COLDEST, _HOTTEST = 0.02, 0.3  # Of an item's usual worth.
_WORK_OF_STEP = 8  # In the local search's tries.
_PATIENCE = 40  # Steps without a find, for each member and item, after which walking stops.


class Walker(NamedTuple):
    free: np.ndarray
    """The items that may be taken or left."""
    gains: np.ndarray
    """For each choice, whether making it worsens no objective and adds to no load."""
    flipped: np.ndarray
    here: Solution
    there: Solution


@inline
def step(problem: PackedKnapsack, rules: PackedRules, walker: Walker, item: int) -> bool:
    """Make `there` from `here`, with every pair rule kept. Returns whether the item could move."""
    there = walker.there
    copy(there, walker.here)
    count = move(problem, rules, there, item, NO_ITEM, np.inf)
    for at in range(count):
        walker.flipped[at] = rules.trail[at]
    followed = 0
    while followed < count:
        moved = walker.flipped[followed]
        former = 2 * moved + 1 - holds(problem, there, moved)
        for at in range(rules.starts[former], rules.starts[former + 1]):
            released = rules.implied[at] ^ 1
            if walker.gains[released] and _is_open(problem, rules, there, released):
                toggle(problem, there, released >> 1)
                walker.flipped[count] = released >> 1
                count += 1
        followed += 1
    return count > 0


@inline
def _is_open(problem: PackedKnapsack, rules: PackedRules, solution: Solution, choice: int) -> bool:
    """Whether a choice is yet to be made, and needs no other flip."""
    if chooses(problem, solution, choice):
        return False
    for at in range(rules.starts[choice], rules.starts[choice + 1]):
        if not chooses(problem, solution, rules.implied[at]):
            return False
    return True


@kernel
def _walk(
    problem: PackedKnapsack,
    rules: PackedRules,
    burdens: np.ndarray,
    archive: Archive,
    walker: Walker,
    rng: Stream,
    prices: np.ndarray,
    steps: int,
    serial: int,
) -> int:
    """`prices` are of the totals, over the temperature. Returns the next serial number."""
    here, there = walker.here, walker.there
    for _ in range(steps):
        item = walker.free[below(rng, len(walker.free))]
        if step(problem, rules, walker, item) and within_limits(problem, there):
            there[-1] = serial
            serial += offer_or_lighten(problem, burdens, archive, there)
            gain = 0.0
            for total in range(len(prices)):
                gain += prices[total] * (there[total] - here[total])
            if gain >= 0 or uniform(rng) < math.exp(gain):
                copy(here, there)
    return serial


class ChainSearch(LocalSearch):
    """The local search, taking turns with walks for as long as those find anything."""

    def __init__(self, knapsack: Knapsack, start: np.ndarray) -> None:
        super().__init__(knapsack, start)
        problem, free = self.problem, self._market.free
        m, totals = problem.n_objectives, len(self._market.units)
        self._signs = np.where(np.arange(totals) < m, 1, -1)
        effects = problem.items[:, :totals] * self._signs
        leave = (effects <= 0).all(axis=1)
        gains = np.column_stack([leave, (effects >= 0).all(axis=1) & ~leave])
        gains[self._rules.fixed] = False
        here, there = np.zeros((2, self.archive.rows.shape[1]), np.int64)
        # An item is flipped at most twice in a step: by the rules, and for its gain.
        self.walker = Walker(free, gains.ravel(), np.zeros(gains.size, np.int64), here, there)
        self._stream = new_stream(self._rng)
        self._walks: list[tuple[Solution, np.ndarray]] = []
        self._fruitless, self._yields = 0, np.ones(2)

    def advance(self, work: int) -> None:
        """The two share the work by what each has found for its work lately."""
        patience = _PATIENCE * len(self.walker.free) * len(self.archive.members)
        if self._fruitless >= patience:
            return super().advance(work)
        share = np.clip(self._yields[1] / self._yields.sum(), _LEAST_SHARE, 1 - _LEAST_SHARE)
        first = self.serial
        super().advance(1 + int((1 - share) * work))
        if not self.is_complete:
            second = self.serial
            self._walk_for(int(share * work) // _WORK_OF_STEP)
            found = np.array([second - first, self.serial - second]) + 1e-3
            self._yields = 0.9 * self._yields + found / [1 - share, share]
            self.finished = False

    def _walk_for(self, steps: int) -> None:
        length = min(2 * len(self.walker.free), _LONGEST_WALK)
        for _ in range(1 + steps // length):
            self._walks = self._walks or self._planned()
            self.walker.here[:], prices = self._walks.pop()
            self.archive, before = self.archive.with_room(length), self.serial
            parts = self.problem, self._rules, self._burdens, self.archive, self.walker
            self.serial = _walk(*parts, self._stream, prices, length, before)
            self._fruitless = 0 if self.serial > before else self._fruitless + length

    def _planned(self) -> list[tuple[Solution, np.ndarray]]:
        """Random members, each with the prices of the direction in which it lags least."""
        rng, units, m = self._rng, self._market.units, self.problem.n_objectives
        members = self.archive.members
        # Enough of a large archive to show its outline.
        members = members[rng.permutation(len(members))[: 16 * _WALKS]]
        directions = rng.dirichlet(np.ones(m), _DIRECTIONS)
        heights = members[:, :m] / units[:m] @ directions.T
        starts = rng.integers(len(members), size=_WALKS)
        slopes = directions[(heights.max(axis=0) - heights[starts]).argmin(axis=1)]
        # A load has a price only near its limit, and we do not know which.
        loads = slice(m, len(units))
        room = (self.problem.limits[loads] - members[starts, loads].astype(float)) / units[loads]
        tight = room * len(self.walker.free) < 8
        tolls = rng.uniform(0, 2, tight.shape) * tight / np.maximum(tight.sum(1, keepdims=True), 1)
        heat = _COLDEST * (_HOTTEST / _COLDEST) ** rng.random((_WALKS, 1)) / len(self.walker.free)
        prices = np.hstack([slopes, tolls]) * self._signs / units / heat
        return list(zip(members[starts], prices, strict=True))
