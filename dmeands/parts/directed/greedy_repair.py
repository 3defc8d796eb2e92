"""Items ranked by profit for cost, and the repair that follows the ranking.

An item's profit is its values weighted by a direction, and its cost is its weights at a price for
each constraint. This is all that `guided-greedy` reads of the items. It never adds up the profits
of a solution: that would be an evaluation.

In a knapsack with rules, a floor has a price too, which lowers the cost of the items that help to
reach the floor. Each pair rule also has a price. An item pays part of the cost of an item that it
requires, and pays for the lost gain of an item that it excludes.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from dmeands.compiled import inline
from dmeands.compiled.simd import (
    BLOCK,
    STRIDE,
    add_stride,
    at_most,
    lowest_bit,
    stride_above,
    without_lowest_bit,
)
from dmeands.parts.archive.columns import in_blocks
from dmeands.parts.directed.directions import add_multiple
from dmeands.parts.directed.rule_prices import new_rule_prices, set_costs_under_rules
from dmeands.parts.genomes import (
    PackedKnapsack,
    Solution,
    first_bits,
    fits,
    holds,
    toggle,
    within_limits,
    without_rules,
)
from dmeands.parts.packed_rules import inline_unless_ruled
from dmeands.parts.randomness import Stream, below, uniform
from dmeands.parts.rule_repair import mend, move, pin, undo
from dmeands.problems.knapsack import Knapsack

_PRICE_STEPS = 12
_FIRST_STEP = 1.5
_LARGEST_OVERLOAD = 0.3
_MARGIN_WIDTH = 0.35
_BUCKETS_PER_ITEM = 4
_WHOLE_CAPACITY = 2**30
_HEAVY = 2**31 - 1
_TINY = 1e-12


class ItemRanking(NamedTuple):
    """The items in order of profit for cost, and the arrays that are needed to rank them.

    Rows are padded to whole blocks with worthless items, so that loops over them can be vectorised.
    """

    values: np.ndarray
    value_totals: np.ndarray
    shares: np.ndarray
    """The weights as integer shares of each capacity. A full capacity is `_WHOLE_CAPACITY`."""
    weights: np.ndarray
    """The weights, limited to `_HEAVY`. They serve a quick test that rejects most items."""
    prices: np.ndarray
    """The price of each constraint. It is kept as the first guess for the next direction."""
    order: np.ndarray
    """The items, best first. The fields that follow are working space."""
    profits: np.ndarray
    costs: np.ndarray
    overloads: np.ndarray
    buckets: np.ndarray
    starts: np.ndarray
    ranks: np.ndarray
    candidates: np.ndarray
    room: np.ndarray
    rules: Any = None
    """The `RulePrices` of a knapsack that has rules. They take the place of shares and prices."""


def new_item_ranking(
    knapsack: Knapsack, problem: PackedKnapsack, *, blank: bool = False
) -> ItemRanking:
    """The arrays for ranking a knapsack's items. If `blank`, they have no items."""
    n, c = 0 if blank else knapsack.n_items, knapsack.n_constraints
    values = np.zeros((knapsack.n_objectives, in_blocks(n)), np.float32)
    shares, weights = np.zeros((2, c, in_blocks(n)), np.int32)
    if knapsack.has_rules:
        values[:, :n] = (knapsack.whole.values * ~problem.rules.fixed)[:, :n]
    elif not blank:
        whole = knapsack.whole
        usable = (whole.weights <= whole.capacities[:, None]).all(axis=0)
        values[:, :n] = whole.values * usable
        parts = _WHOLE_CAPACITY / np.maximum(whole.capacities, 1)
        shares[:, :n] = np.ceil(whole.weights * usable * parts[:, None])
        weights[:, :n] = np.minimum(whole.weights, _HEAVY)
    return ItemRanking(
        values=values,
        value_totals=np.abs(values).sum(axis=1, dtype=np.float64),
        shares=shares,
        weights=weights,
        prices=np.full(c, 0.5 / max(c, 1)),
        order=np.arange(n),
        profits=np.zeros(in_blocks(n), np.float32),
        costs=np.zeros(in_blocks(n), np.float32),
        overloads=np.zeros(c),
        buckets=np.zeros(n, np.int64),
        starts=np.zeros(_BUCKETS_PER_ITEM * n + 2, np.int64),
        ranks=np.arange(n),
        candidates=np.zeros(problem.words, np.int64),
        room=np.zeros(problem.genome, np.int64),
        rules=new_rule_prices(knapsack, problem.rules) if knapsack.has_rules else None,
    )


@inline
def _set_profits(ranking: ItemRanking, direction: np.ndarray) -> None:
    """Set each item's profit for a direction.

    The profits add up to about one, so that the prices for one direction also suit the next.
    """
    total = _TINY
    for objective in range(len(direction)):
        total += direction[objective] * ranking.value_totals[objective]
    ranking.profits[:] = 0
    for objective in range(len(direction)):
        weight = np.float32(direction[objective] / total)
        add_multiple(ranking.profits, weight, ranking.values[objective])


@inline
def _set_costs(ranking: ItemRanking) -> None:
    ranking.costs[:] = 0
    for constraint in range(len(ranking.prices)):
        price = np.float32(ranking.prices[constraint] / _WHOLE_CAPACITY)
        add_multiple(ranking.costs, price, ranking.shares[constraint])


@inline
def _adjust_prices(ranking: ItemRanking, separately: bool, step: float) -> None:
    """Suppose that every item worth its cost is taken, and raise the price of what overflows.

    This is a subgradient step on the Lagrangian dual. Unless prices move `separately`, they all
    follow the fullest constraint, and stay equal.
    """
    prices, overloads = ranking.prices, ranking.overloads
    profits, costs = ranking.profits, ranking.costs
    highest, fullest = _TINY, -1.0
    for constraint in range(len(prices)):
        shares, load = ranking.shares[constraint], 0
        for item in range(len(shares)):
            load += shares[item] * (profits[item] > costs[item])
        overload = load / _WHOLE_CAPACITY - 1
        overloads[constraint] = min(max(overload, -_LARGEST_OVERLOAD), _LARGEST_OVERLOAD)
        highest, fullest = max(highest, prices[constraint]), max(fullest, overloads[constraint])
    for constraint in range(len(prices)):
        overload = overloads[constraint] if separately else fullest
        prices[constraint] = max(prices[constraint] + step * highest * overload, _TINY)


@inline
def _sort_items(ranking: ItemRanking) -> None:
    """A counting sort, in linear time, on each item's loss as a share of its cost and profit."""
    n, buckets, starts = len(ranking.order), ranking.buckets, ranking.starts
    softening = np.float32(0.1 / n)  # Without this term, all the items that cost nothing would tie.
    for item in range(n):
        profit, cost = ranking.profits[item], ranking.costs[item]
        loss = (cost - profit) / (abs(cost) + abs(profit) + softening)
        buckets[item] = int((loss + 1) * (_BUCKETS_PER_ITEM * n / 2))
    starts[:] = 0
    for item in range(n):
        starts[buckets[item] + 1] += 1
    total = 0
    for bucket in range(len(starts)):
        total += starts[bucket]
        starts[bucket] = total
    for item in range(n):
        rank = starts[buckets[item]]
        ranking.order[rank], ranking.ranks[item] = item, rank
        starts[buckets[item]] = rank + 1


def _rank_under_rules(ranking: ItemRanking, direction: np.ndarray, pricing: bool) -> int:
    _set_profits(ranking, direction)
    set_costs_under_rules(ranking.rules, ranking.profits, ranking.costs, pricing)
    _sort_items(ranking)
    margin = 0
    for item in range(len(ranking.order)):
        margin += ranking.profits[item] > ranking.costs[item]
    return margin


@inline_unless_ruled(_rank_under_rules)
def rank_items(ranking: ItemRanking, direction: np.ndarray, pricing: bool) -> int:
    """Rank the items for a direction. Returns the margin: how many are worth their cost."""
    _set_profits(ranking, direction)
    _set_costs(ranking)
    for step in range(_PRICE_STEPS):
        _adjust_prices(ranking, pricing, _FIRST_STEP * (1 - step / _PRICE_STEPS))
        _set_costs(ranking)
    _sort_items(ranking)
    margin = 0
    for item in range(len(ranking.profits)):
        margin += ranking.profits[item] > ranking.costs[item]
    return margin


def _rank_at_equal_prices(ranking: ItemRanking, direction: np.ndarray) -> None:
    rank_items(ranking, direction, False)


@inline_unless_ruled(_rank_at_equal_prices)
def rank_by_ratio(ranking: ItemRanking, direction: np.ndarray) -> None:
    """Rank the items by profit for the sum of their shares of the capacities, with no prices."""
    _set_profits(ranking, direction)
    _set_costs(ranking)
    _sort_items(ranking)


@inline
def item_near(ranking: ItemRanking, rng: Stream, margin: int, spread: int) -> int:
    """A random item, most likely one whose rank is close to the margin (a logistic draw)."""
    n, odds = len(ranking.order), uniform(rng) + _TINY
    offset = _MARGIN_WIDTH * spread * math.sqrt(n) * math.log(odds / (1 + 2 * _TINY - odds))
    rank = math.floor(margin + offset)
    return ranking.order[rank if 0 <= rank < n else below(rng, n)]


def _mend_by_rank(
    problem: PackedKnapsack, ranking: ItemRanking, solution: Solution, spared: int
) -> None:
    mend(problem, problem.rules.stream, ranking.order, False, solution, spared)


@inline_unless_ruled(_mend_by_rank)
def drop_worst(
    problem: PackedKnapsack, ranking: ItemRanking, solution: Solution, spared: int
) -> None:
    """Drop items from the bottom of the ranking until the solution fits; `spared` goes last."""
    rank = problem.n_items - 1
    while not fits(problem, solution):
        while rank >= 0 and (
            ranking.order[rank] == spared or not holds(problem, solution, ranking.order[rank])
        ):
            rank -= 1
        toggle(problem, solution, ranking.order[rank] if rank >= 0 else spared)


def _add_under_rules(
    ruled: PackedKnapsack, ranking: ItemRanking, solution: Solution, barred: int
) -> None:
    """Add each item with all that it requires, if they fit, displace nothing and are worth it."""
    problem, rules = without_rules(ruled), ruled.rules
    pin(problem, rules, solution, barred)
    for item in ranking.order:
        if rules.pinned[item] or holds(problem, solution, item):
            continue
        toggle(problem, solution, item)
        fits_alone = within_limits(problem, solution)
        toggle(problem, solution, item)
        if not fits_alone:
            continue
        flipped = rules.trail[: move(problem, rules, solution, item, barred, 0.0)]
        profit, only_adds = 0.0, True
        for moved in flipped:
            profit += ranking.profits[moved]
            only_adds &= holds(problem, solution, moved)
        worth_it = profit > 0 or ranking.profits[item] > ranking.costs[item]
        if not (only_adds and worth_it and within_limits(problem, solution)):
            undo(problem, solution, flipped)


@inline_unless_ruled(_add_under_rules)
def add_best(
    problem: PackedKnapsack, ranking: ItemRanking, solution: Solution, barred: int
) -> None:
    """Add each profitable item that fits, from the top of the ranking, except `barred`."""
    room = ranking.room
    for total in range(problem.genome):
        room[total] = problem.limits[total] - solution[total]
    _mark_candidates(problem, ranking, solution)
    for word in range(problem.words):
        ranks, ranking.candidates[word] = ranking.candidates[word], 0
        while ranks:
            item, over = ranking.order[BLOCK * word + lowest_bit(ranks)], 0
            for start in range(0, problem.genome, STRIDE):
                over |= stride_above(problem.items[item], room, start)
            if not over and item != barred and ranking.profits[item] > 0:
                toggle(problem, solution, item)
                for start in range(0, problem.genome, STRIDE):
                    add_stride(room, problem.items[item], start, True)
            ranks = without_lowest_bit(ranks)


@inline
def _mark_candidates(problem: PackedKnapsack, ranking: ItemRanking, solution: Solution) -> None:
    """Set a bit for the rank of each item that the solution lacks and may have room for."""
    for word in range(problem.words):
        items = ~solution[problem.genome + word] & first_bits(problem.n_items - BLOCK * word)
        for constraint in range(len(ranking.weights)):
            room = min(ranking.room[problem.n_objectives + constraint], _HEAVY)
            items &= at_most(ranking.weights[constraint], BLOCK * word, room)
        while items:
            rank = ranking.ranks[BLOCK * word + lowest_bit(items)]
            ranking.candidates[rank >> 6] |= 1 << (rank & 63)
            items = without_lowest_bit(items)
