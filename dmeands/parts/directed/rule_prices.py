"""What each item costs under rules: the Lagrangian prices of the limits and of the pair rules.

An item is taken if its profit exceeds its cost. The difference is the item's *gain*. The price of a
limit goes up while the taken items overload that limit.

A pair rule says that one choice implies another. Its price is called a *toll*. The toll is just
high enough that the first choice gains no more than the choice that it implies. Repeating this over
all pairs is isotonic regression by Hildreth's method. If all rules are `requires` rules, it tends
to the best set of items that keeps them.
"""

from typing import NamedTuple

import numpy as np

from dmeands.compiled import inline
from dmeands.parts.directed.directions import add_multiple
from dmeands.parts.packed_rules import PackedRules
from dmeands.problems.knapsack import Knapsack

_STEPS = 20
_FIRST_STEP = 0.1
_GROWTH = 1.2
_DECISIVE = 1000.0
"""A gain that no price outweighs."""


class RulePrices(NamedTuple):
    shares: np.ndarray
    """The weights, scaled so that a typical weight is about as large as a typical profit."""
    limits: np.ndarray
    pairs: np.ndarray
    biases: np.ndarray
    """A large gain for each item that must be taken, and a large loss if it must be left."""
    prices: np.ndarray
    """The price of each limit. Prices and tolls are kept from one direction to the next."""
    tolls: np.ndarray
    # The rest is working space.
    steps: np.ndarray
    overloads: np.ndarray
    gains: np.ndarray


def new_rule_prices(knapsack: Knapsack, rules: PackedRules) -> RulePrices:
    scales = rules.scales / max((~rules.fixed).sum(), 1)
    return RulePrices(
        shares=(knapsack.whole.weights * scales[:, None]).astype(np.float32),
        limits=knapsack.whole.capacities * scales,
        pairs=rules.pairs,
        biases=(rules.fixed * np.where(rules.plan, _DECISIVE, -_DECISIVE)).astype(np.float32),
        prices=np.full(len(scales), 0.5 / max(len(scales), 1)),
        tolls=np.zeros(len(rules.pairs), np.float32),
        steps=np.zeros(len(scales)),
        overloads=np.zeros(len(scales)),
        gains=np.zeros(knapsack.n_items, np.float32),
    )


@inline
def adjust_tolls(pairs: np.ndarray, tolls: np.ndarray, gains: np.ndarray, afresh: bool) -> None:
    """Apply the tolls of the pair rules to the items' gains.

    If `afresh`, the gains include no tolls yet, and the present tolls are charged. Otherwise each
    toll in turn is adjusted to make the two gains of its pair equal, but never falls below zero.
    """
    for pair in range(len(tolls)):
        item, effect = pairs[pair, 0] >> 1, pairs[pair, 1]
        other, sign = effect >> 1, np.float32(2 * (effect & 1) - 1)
        rise = tolls[pair]
        if not afresh:
            rise = max((gains[item] - sign * gains[other]) * np.float32(0.5), -tolls[pair])
            tolls[pair] += rise
        gains[item] -= rise
        gains[other] += sign * rise


@inline
def _adjust_prices(rules: RulePrices, separately: bool) -> None:
    """Raise the price of each limit that is overloaded, and lower the other prices.

    A price's step grows while it keeps its direction. When the price overshoots, the step is
    reversed and halved.
    """
    fullest = -np.inf
    for limit in range(len(rules.prices)):
        shares, load = rules.shares[limit], 0.0
        for item in range(len(shares)):
            load += shares[item] * (rules.gains[item] > 0)
        rules.overloads[limit] = load - rules.limits[limit]
        fullest = max(fullest, rules.overloads[limit])
    for limit in range(len(rules.prices)):
        over, step = (rules.overloads[limit] if separately else fullest) > 0, rules.steps[limit]
        if over or rules.prices[limit] > 0:
            step *= _GROWTH if over == (step > 0) else -0.5
            rise = max(step, -rules.prices[limit])
            rules.steps[limit] = step
            rules.prices[limit] = min(rules.prices[limit] + rise, _DECISIVE)
            add_multiple(rules.gains, np.float32(-rise), rules.shares[limit])


@inline
def set_costs_under_rules(
    rules: RulePrices, profits: np.ndarray, costs: np.ndarray, separately: bool
) -> None:
    """Settle the prices for these profits. Unless they move `separately`, they stay equal."""
    gains = rules.gains
    for item in range(len(gains)):
        gains[item] = profits[item] + rules.biases[item]
    for limit in range(len(rules.prices)):
        rules.steps[limit] = _FIRST_STEP
        add_multiple(gains, np.float32(-rules.prices[limit]), rules.shares[limit])
    adjust_tolls(rules.pairs, rules.tolls, gains, True)
    for _ in range(_STEPS):
        adjust_tolls(rules.pairs, rules.tolls, gains, False)
        _adjust_prices(rules, separately)
    adjust_tolls(rules.pairs, rules.tolls, gains, False)
    for item in range(len(gains)):
        costs[item] = profits[item] - gains[item]
