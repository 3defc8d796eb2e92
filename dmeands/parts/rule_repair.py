"""Repair under rules, where dropping items is not enough.

A *move* flips one item, and also every item that the pair rules then force to flip. So a move never
breaks a pair rule. The repair first uses moves to mend the broken pair rules, and then to bring the
loads within their limits.
"""

import numpy as np

from dmeands.compiled import inline
from dmeands.parts.genomes import (
    PackedKnapsack,
    Solution,
    chooses,
    holds,
    toggle,
    without_rules,
)
from dmeands.parts.packed_rules import PackedRules, shared
from dmeands.parts.randomness import Stream, below

NO_ITEM = -1
_ROUNDS = 12
_ORDERED_ROUNDS = 4
_SHORT_MOVE = 4


@inline
def move(
    problem: PackedKnapsack,
    rules: PackedRules,
    solution: Solution,
    item: int,
    spared: int,
    ceiling: float,
) -> int:
    """Make a move, and return how many items it flipped: they are the start of `rules.trail`.

    Nothing is flipped if the move would flip a fixed item or `spared`, or would flip an item twice.
    A long move is also given up once its penalty passes `ceiling`. Without that limit, when there
    are many rules, most moves would flip half of the items and then be undone.
    """
    if rules.fixed[item] or item == spared:
        return 0
    toggle(problem, solution, item)
    rules.trail[0], rules.moved[item] = item, True
    followed, count, possible = 0, 1, True
    while possible and followed < count:
        cause = rules.trail[followed]
        choice = 2 * cause + holds(problem, solution, cause)
        for at in range(rules.starts[choice], rules.starts[choice + 1]):
            other = rules.implied[at] >> 1
            if not chooses(problem, solution, rules.implied[at]):
                hopeless = (
                    count >= _SHORT_MOVE and _penalty(problem, rules.penalties, solution) > ceiling
                )
                if hopeless or rules.moved[other] or rules.fixed[other] or other == spared:
                    possible = False
                    break
                toggle(problem, solution, other)
                rules.trail[count], rules.moved[other] = other, True
                count += 1
        followed += 1
    for at in range(count):
        rules.moved[rules.trail[at]] = False
    if not possible:
        undo(problem, solution, rules.trail[:count])
    return count if possible else 0


@inline
def undo(problem: PackedKnapsack, solution: Solution, flipped: np.ndarray) -> None:
    for item in flipped:
        toggle(problem, solution, item)


@inline
def pin(problem: PackedKnapsack, rules: PackedRules, solution: Solution, spared: int) -> None:
    """Mark in `rules.pinned` the items whose move would flip `spared`, to save trying them."""
    for item in range(len(rules.pinned)):
        rules.pinned[item] = False
    if spared == NO_ITEM:
        return
    rules.trail[0], rules.pinned[spared] = spared, True
    followed, count = 0, 1
    while followed < count:
        choice = 2 * rules.trail[followed] + holds(problem, solution, rules.trail[followed])
        for at in range(rules.starts[choice], rules.starts[choice + 1]):
            other = rules.implied[at] >> 1
            if not rules.pinned[other]:
                rules.trail[count], rules.pinned[other] = other, True
                count += 1
        followed += 1


@inline
def _mend_pairs(
    problem: PackedKnapsack, rules: PackedRules, rng: Stream, solution: Solution, spared: int
) -> None:
    """Set the fixed items, and flip either item of each broken pair."""
    for item in rules.fixed_items:
        if holds(problem, solution, item) != rules.plan[item]:
            toggle(problem, solution, item)
    for pair in range(len(rules.pairs)):
        cause, effect = rules.pairs[pair, 0], rules.pairs[pair, 1]
        if chooses(problem, solution, cause) & (not chooses(problem, solution, effect)):
            side = below(rng, 2)
            for attempt in range(4):  # Dropping the first item always works, if none is spared.
                item = rules.pairs[pair, (side + attempt) & 1] >> 1
                if move(problem, rules, solution, item, spared if attempt < 2 else NO_ITEM, np.inf):
                    break


@inline
def _overload(problem: PackedKnapsack, solution: Solution, load: int) -> int:
    at = problem.n_objectives + load
    return solution[at] - problem.limits[at] if solution[at] > problem.limits[at] else 0


@inline
def _penalty(problem: PackedKnapsack, penalties: np.ndarray, solution: Solution) -> float:
    total = 0.0
    for load in range(len(penalties)):
        total += penalties[load] * _overload(problem, solution, load)
    return total


@inline
def _relieves(problem: PackedKnapsack, solution: Solution, item: int) -> bool:
    """Whether flipping the item would lower a load that is over its limit."""
    sign = 1 if holds(problem, solution, item) else -1
    for at in range(problem.n_objectives, problem.genome):
        if solution[at] > problem.limits[at] and sign * problem.items[item, at] > 0:
            return True
    return False


@inline
def _candidate(problem: PackedKnapsack, order: np.ndarray, solution: Solution, step: int) -> int:
    """The item to try at this step, or `NO_ITEM`.

    Even steps go through the items from the worst, and offer an item that can be dropped. Odd steps
    go through them from the best, and offer an item that can be added.
    """
    item = order[step >> 1 if step & 1 else problem.n_items - 1 - (step >> 1)]
    return item if holds(problem, solution, item) != (step & 1 == 1) else NO_ITEM


@inline
def _random_candidate(items: np.ndarray, rng: Stream, step: int) -> int:
    """A random item that no earlier step has drawn, as `step` counts up from 0."""
    other = step + below(rng, len(items) - step)
    items[step], items[other] = items[other], items[step]
    return items[step]


@shared
def mend(
    ruled: PackedKnapsack,
    rng: Stream,
    order: np.ndarray,
    at_random: bool,
    solution: Solution,
    spared: int,
) -> None:
    """Make an evaluated solution keep every rule, if possible without flipping `spared`.

    Each round goes through the items, at random or by `order` (best first). It keeps the moves that
    lower a penalty on the overloads. If a load is still over its limit after a round, its penalty
    is doubled. From the third round on, the first possible move is kept even if it raises the
    penalty. If all rounds fail, the solution becomes `rules.plan`, which is known to fit.
    """
    problem, rules, n = without_rules(ruled), ruled.rules, ruled.n_items
    _mend_pairs(problem, rules, rng, solution, spared)
    for load in range(len(rules.penalties)):
        rules.penalties[load] = rules.scales[load]
    for attempt in range(_ROUNDS):
        penalty = _penalty(problem, rules.penalties, solution)
        if penalty == 0:
            return
        ordered, forced = not at_random and attempt < _ORDERED_ROUNDS, attempt > 1
        pin(problem, rules, solution, spared)
        for step in range(2 * n if ordered else n):
            if ordered:
                item = _candidate(problem, order, solution, step)
            else:
                item = _random_candidate(rules.shuffled, rng, step)
            if item == NO_ITEM or rules.pinned[item] or not _relieves(problem, solution, item):
                continue
            count = move(problem, rules, solution, item, spared, np.inf if forced else penalty)
            after = _penalty(problem, rules.penalties, solution)
            if after == 0:
                return
            if forced and count:
                penalty, spared, forced = after, item, False
                pin(problem, rules, solution, spared)
            elif after < penalty:
                penalty = after
            else:
                undo(problem, solution, rules.trail[:count])
        if forced:  # Nothing can move while that item is spared.
            spared = NO_ITEM
        for load in range(len(rules.penalties)):
            rules.penalties[load] *= 2 if _overload(problem, solution, load) else 1
    for item in range(n):
        if holds(problem, solution, item) != rules.plan[item]:
            toggle(problem, solution, item)
