"""The prices of objectives and constraints under which a given solution looks best.

An item's *margin* is its values at their prices, less its weights at theirs. Were a solution the
best along some direction, and items divisible, there would be prices at which it holds just the
items of positive margin. Subgradient steps find those that come nearest: they minimise the duality
gap. The objectives' prices are then the slope of the front at the solution.

A pair rule has a price too, its *toll*, which moves margin from a choice to the one it implies.
"""

import math
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from dmeands.compiled import inline
from dmeands.parts.directed.directions import add_multiple
from dmeands.parts.directed.rule_prices import adjust_tolls
from dmeands.parts.genomes import PackedKnapsack, Solution, holds
from dmeands.parts.packed_rules import PackedRules

_STEPS = 48
_FIRST_STEP, _LAST_STEP = 0.3, 0.003
_LEAST_PRICE = 0.002  # Of an objective, so that none is ignored.
_MOST_PRICE = 1e4  # A floor and a capacity that pull against each other could rise without end.


class Market(NamedTuple):
    free: np.ndarray
    """The items that may be taken or left. The other arrays are by place in this one."""
    shares: np.ndarray
    """A row for each objective, then a negated one for each constraint, in units of its sum."""
    units: np.ndarray
    prices: np.ndarray
    slopes: np.ndarray
    margins: np.ndarray
    held: np.ndarray
    moves: np.ndarray
    pairs: np.ndarray
    """The pair rules' choices."""
    tolls: np.ndarray


def new_market(problem: PackedKnapsack, rules: PackedRules) -> Market:
    free, places = np.flatnonzero(~rules.fixed), np.cumsum(~rules.fixed) - 1
    rows = problem.items[free, : problem.n_objectives + len(rules.scales)].T.astype(float)
    units = np.maximum(np.abs(rows).sum(axis=1), 1)
    rows[problem.n_objectives :] *= -1
    shares = np.ascontiguousarray(rows / units[:, None], np.float32)
    prices, slopes = np.zeros((2, len(rows)))
    margins, held, moves = np.zeros((3, len(free)), np.float32)
    pairs = 2 * places[rules.pairs >> 1] + (rules.pairs & 1)
    return Market(
        free,
        shares,
        units,
        prices,
        slopes,
        margins,
        held,
        moves,
        pairs,
        np.zeros(len(pairs), np.float32),
    )


@inline
def _set_margins(market: Market) -> None:
    market.margins[:] = 0
    for row in range(len(market.prices)):
        add_multiple(market.margins, np.float32(market.prices[row]), market.shares[row])
    adjust_tolls(market.pairs, market.tolls, market.margins, True)
    adjust_tolls(market.pairs, market.tolls, market.margins, False)


@inline
def _room(problem: PackedKnapsack, market: Market, solution: Solution, row: int) -> float:
    if row < problem.n_objectives:
        return 0.0
    return (float(problem.limits[row]) - solution[row]) / market.units[row]


@register_jitable(fastmath={"reassoc"})  # Lets the sum use vector instructions.
def _dot(first: np.ndarray, second: np.ndarray) -> np.float32:
    total = np.float32(0)
    for index in range(len(first)):
        total += first[index] * second[index]
    return total


@inline
def _step(problem: PackedKnapsack, market: Market, solution: Solution, length: float) -> None:
    prices, slopes, m = market.prices, market.slopes, problem.n_objectives
    for place in range(len(market.free)):
        market.moves[place] = np.float32(market.margins[place] > 0) - market.held[place]
    gap = size = steepness = worth = 0.0
    for row in range(len(prices)):
        slopes[row] = _dot(market.shares[row], market.moves) + _room(problem, market, solution, row)
        gap += prices[row] * slopes[row]
    for row in range(len(prices)):
        slopes[row] -= gap * (row < m)  # To lower every price alike is no progress.
        if slopes[row] > 0 and prices[row] <= 1.5 * _LEAST_PRICE * (row < m):
            slopes[row] = 0
        size += prices[row] ** 2
        steepness += slopes[row] ** 2
    length *= math.sqrt(size / (steepness + 1e-30))
    for row in range(len(prices)):
        prices[row] = max(prices[row] - length * slopes[row], _LEAST_PRICE * (row < m))
        worth += prices[row] * (row < m)
    for row in range(len(prices)):
        prices[row] = min(prices[row] / worth, _MOST_PRICE)


@inline
def set_prices(problem: PackedKnapsack, market: Market, solution: Solution) -> float:
    """Set the prices and margins for a solution. Returns the worth of the room that it leaves."""
    m, rows = problem.n_objectives, len(market.prices)
    for place in range(len(market.free)):
        market.held[place] = holds(problem, solution, market.free[place])
    for row in range(rows):
        market.prices[row] = 1 / (m if row < m else rows - m)
    market.tolls[:] = 0
    length, decay = _FIRST_STEP, (_LAST_STEP / _FIRST_STEP) ** (1 / _STEPS)
    for _ in range(_STEPS):
        _set_margins(market)
        _step(problem, market, solution, length)
        length *= decay
    _set_margins(market)
    unused = 0.0
    for row in range(m, rows):
        unused += market.prices[row] * _room(problem, market, solution, row)
    for pair in range(len(market.pairs)):
        cause, effect = market.pairs[pair, 0], market.pairs[pair, 1]
        if market.held[cause >> 1] != cause & 1 and market.held[effect >> 1] == effect & 1:
            unused += market.tolls[pair]
    return unused
