"""The sets of items whose flipping, in or out, may turn a solution into another good one.

At a solution's prices, each flip has a *cost*, the margin that it gives up, and a *load*, the worth
of the room that it takes. A set of flips falls behind the solution, along its direction, by its
cost less its load. So a set can only fit and stay close if it is cheap, and if its load lies in a
narrow window. The search meets in the middle: it walks through the cheap sets of the dearer flips,
and completes each from a table of all sets of the cheapest flips, which is sorted by load.
"""

from typing import NamedTuple

import numpy as np

from dmeands.compiled import inline
from dmeands.polishing.prices import Market

MOST_TABLED = 12
_CORE = 128


class Flips(NamedTuple):
    items: np.ndarray
    """Those of the cheapest flips, cheapest first."""
    costs: np.ndarray
    loads: np.ndarray
    rebates: np.ndarray
    """For each flip, the sum of the negative costs before it."""
    table: np.ndarray
    """Sets of the first flips, as bits, by rising load."""
    table_loads: np.ndarray
    set_costs: np.ndarray
    """By set, not by place in the table."""
    path: np.ndarray
    """The walk's flip at each depth. Each is cheaper than the one above it."""
    path_costs: np.ndarray
    path_loads: np.ndarray


def new_flips(free: int) -> Flips:
    core, sets = min(free, _CORE), 2**MOST_TABLED
    return Flips(
        items=np.zeros(core, np.int64),
        costs=np.zeros(core + 1),
        loads=np.zeros(core + 1),
        rebates=np.zeros(core + 1),
        table=np.zeros(sets, np.int64),
        table_loads=np.zeros(sets),
        set_costs=np.zeros(sets),
        path=np.zeros(core + 2, np.int64),
        path_costs=np.zeros(core + 2),
        path_loads=np.zeros(core + 2),
    )


@inline
def rank(flips: Flips, market: Market, n_objectives: int) -> None:
    """Find the cheapest flips of the solution that the market was last priced for."""
    places, costs = flips.items, flips.costs
    costs[:] = np.inf
    for place in range(len(market.free)):
        cost, flip = market.margins[place] * (2 * market.held[place] - 1), len(places) - 1
        if cost < costs[flip]:
            while flip > 0 and costs[flip - 1] > cost:
                places[flip], costs[flip] = places[flip - 1], costs[flip - 1]
                flip -= 1
            places[flip], costs[flip] = place, cost
    for flip in range(len(places)):
        place, worth = places[flip], 0.0
        for objective in range(n_objectives):
            worth += market.prices[objective] * market.shares[objective, place]
        flips.items[flip] = market.free[place]
        flips.loads[flip] = costs[flip] + worth * (1 - 2 * market.held[place])
        flips.rebates[flip + 1] = flips.rebates[flip] + min(costs[flip], 0)
    flips.path[0] = len(places)


@inline
def tabulate(flips: Flips, tabled: int, most_cost: float) -> int:
    """Sort the sets of the first flips that cost no more than that. Returns how many there are."""
    table, loads = flips.table, flips.table_loads
    table[0] = loads[0] = 0
    for flip in range(tabled):
        count, load = 1 << flip, flips.loads[flip]
        for chosen in range(count):
            flips.set_costs[count + chosen] = flips.set_costs[chosen] + flips.costs[flip]
        # Merge the sets that lack this flip with those that have it, in place from the end.
        lacking = having = count - 1
        while having >= 0:
            place = lacking + having + 1
            if lacking >= 0 and loads[lacking] > loads[having] + load:
                table[place], loads[place] = table[lacking], loads[lacking]
                lacking -= 1
            else:
                table[place], loads[place] = table[having] + count, loads[having] + load
                having -= 1
    size = 0
    for place in range(1 << tabled):
        table[size], loads[size] = table[place], loads[place]
        size += (
            flips.set_costs[table[place]] + flips.rebates[-1] - flips.rebates[tabled] <= most_cost
        )
    return size


@inline
def count_up_to(flips: Flips, size: int, load: float) -> int:
    """How many of the table's sets have at most this load."""
    start = 0
    while size > 1:
        half = size >> 1
        start += half * (flips.table_loads[start + half - 1] <= load)
        size -= half
    return start + size * (flips.table_loads[start] <= load)


@inline
def walk_on(flips: Flips, depth: int, tabled: int, most_cost: float) -> int:
    """Go to the next set of dearer flips that is cheap enough. Returns its size, or 0 at the end.

    The walk counts in binary: wherever it stops, it has covered all sets of the cheapest flips.
    """
    depth += 1
    flips.path[depth] = tabled - 1
    while depth > 0:
        flip = flips.path[depth] = flips.path[depth] + 1
        cost = flips.path_costs[depth - 1] + flips.costs[flip]
        if flip == flips.path[depth - 1]:
            depth -= 1
        elif cost + flips.rebates[flip] <= most_cost:
            flips.path_costs[depth] = cost
            flips.path_loads[depth] = flips.path_loads[depth - 1] + flips.loads[flip]
            break
        elif flips.costs[flip] >= 0:  # The later flips cost too much as well.
            depth -= 1
    return depth
