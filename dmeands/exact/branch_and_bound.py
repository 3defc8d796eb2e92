"""The complete Pareto front of a small knapsack, by branch and bound.

The search decides on the items depth first, the best value for weight first. It leaves a branch
when a solution found earlier dominates or equals the branch's *bound*: for each objective by
itself, the most that the undecided items could add under the tightest of the constraints.
If it only equals the bound, the branch must also be unable to match it with less weight.

A *position* numbers the 2ⁿ solutions in that order: from its highest bit down, 0 takes an item and
1 leaves it. To leave a branch is to count past it, so one number is all that a pause must keep.
"""

from typing import NamedTuple

import numpy as np

from dmeands.compiled import inline, kernel
from dmeands.compiled.simd import STRIDE, lowest_bit, stride_above
from dmeands.parts.archive.nondominated import BATCH, Archive, admit, archive_of, covers, find_cover
from dmeands.parts.archive.tie_breaking import burden, burdens_of, is_tie
from dmeands.parts.genomes import PackedKnapsack, Solution, copy, toggle, unpack
from dmeands.parts.packed_rules import PackedRules
from dmeands.parts.separate_rules import evaluated, pack_rules_separately
from dmeands.problems.front import Front
from dmeands.problems.knapsack import Knapsack

_BOUNDING_CONSTRAINTS = 8
_ROOM_BITS = 9
_GAINS = 256
_NEVER = np.iinfo(np.int64).max


class Bounds(NamedTuple):
    """The most that the items from each depth on can add to each objective."""

    unconstrained: np.ndarray
    """By depth and objective."""
    constrained: np.ndarray
    """By depth, bounding constraint, the room left in it, and objective."""
    columns: np.ndarray
    """Where a solution keeps its load for each bounding constraint."""
    shifts: np.ndarray
    """Room is counted in units of `2 ** shift`."""


class Demands(NamedTuple):
    """What a partial solution must keep to, by the number of items that it has decided."""

    limits: np.ndarray
    """The most that each total may be, if all undecided negative weights are yet taken."""
    implied: np.ndarray
    """Then by whether the last item is taken: the decided items to leave and to take, as bits."""


class Ties(NamedTuple):
    burdens: np.ndarray
    least: np.ndarray
    """By depth, objective and gain: the least burden with which the undecided items gain that."""
    units: np.ndarray
    """Of each objective's gains."""


def _demands(problem: PackedKnapsack, rules: PackedRules, order: np.ndarray) -> Demands:
    limits = np.tile(problem.limits, (len(order) + 1, 1))
    relief = np.minimum(problem.items[order], 0)[::-1].cumsum(axis=0)[::-1]
    limits[:-1, problem.n_objectives :] -= relief[:, problem.n_objectives :]
    implied = np.zeros((len(order) + 1, 2, 2), np.int64)
    for depth, item in enumerate(order, 1):
        if rules.fixed[item]:
            implied[depth, :, int(rules.plan[item])] = 1 << item
        for choice in (2 * item, 2 * item + 1):
            for other in rules.implied[rules.starts[choice] : rules.starts[choice + 1]]:
                if other >> 1 in order[:depth]:
                    implied[depth, choice & 1, other & 1] |= 1 << (other >> 1)
    return Demands(limits, implied)


def _ties(knapsack: Knapsack, order: np.ndarray) -> Ties:
    """Gains are rounded up to their units, which can only lower a burden."""
    burdens, gains = burdens_of(knapsack), np.maximum(knapsack.whole.values, 0)
    common = np.maximum(np.gcd.reduce(gains, axis=1), 1)
    units = common * (gains.sum(axis=1) // common // _GAINS + 1)
    least = np.full((len(order) + 1, len(gains), _GAINS + 1), _NEVER)
    least[-1, :, 0] = 0
    for depth, item in reversed(list(enumerate(order))):
        rest = np.maximum(np.arange(_GAINS + 1) + (-gains[:, item] // units)[:, None], 0)
        others = np.take_along_axis(least[depth + 1], rest, axis=1)
        taking = others + burdens[item] * (others < _NEVER)
        least[depth] = np.minimum(least[depth + 1], taking)
    return Ties(burdens, least, units)


def _bounds(knapsack: Knapsack, order: np.ndarray) -> Bounds:
    """Solve the knapsack of each objective and constraint alone, by dynamic programming.

    Weights are rounded down to the units of room, which can only raise a bound. An item of
    negative weight is counted as taken, and needs room to be left.
    """
    values, weights, capacities, _ = knapsack.whole
    (m, n), rooms = values.shape, 2**_ROOM_BITS
    spaces = capacities - np.minimum(weights, 0).sum(axis=1)
    tightest = np.argsort(spaces / (np.abs(weights).sum(axis=1) + 1.0))[:_BOUNDING_CONSTRAINTS]
    lengths = np.array([int(space).bit_length() for space in spaces[tightest]], np.int64)
    shifts = np.maximum(lengths - _ROOM_BITS, 0)
    unconstrained = np.zeros((n + 1, m), np.int64)
    constrained = np.zeros((n + 1, len(tightest), rooms, m), np.int64)
    for depth, item in reversed(list(enumerate(order))):
        unconstrained[depth] = unconstrained[depth + 1] + np.maximum(values[:, item], 0)
        constrained[depth] = constrained[depth + 1]
        for best, weight, shift in zip(
            constrained[depth], weights[tightest, item], shifts, strict=True
        ):
            size, gain = abs(weight) >> shift, values[:, item]
            if weight < 0:
                best += gain
                gain = -gain
            if size < rooms:
                best[size:] = np.maximum(best[size:], best[: rooms - size] + gain)
    return Bounds(unconstrained, constrained, m + tightest, shifts)


@inline
def _may_fit(
    problem: PackedKnapsack, demands: Demands, depth: int, taken: int, solution: Solution
) -> bool:
    items, implied = solution[problem.genome], demands.implied[depth, taken]
    broken = items & implied[0] | ~items & implied[1]
    for start in range(0, problem.genome, STRIDE):
        broken |= stride_above(solution, demands.limits[depth], start)
    return broken == 0


@inline
def _may_be_lighter(
    problem: PackedKnapsack, ties: Ties, depth: int, solution: Solution, member: Solution
) -> bool:
    """Whether a branch may reach a member's objectives with less weight."""
    least = ties.least[depth, 0, 0]
    for objective in range(problem.n_objectives):
        gain = -((solution[objective] - member[objective]) // ties.units[objective])
        least = max(least, ties.least[depth, objective, max(gain, 0)])
    return least < burden(problem, ties.burdens, member) - burden(problem, ties.burdens, solution)


@inline
def _set_bound(
    problem: PackedKnapsack,
    bounds: Bounds,
    limits: np.ndarray,
    depth: int,
    solution: Solution,
    bound: np.ndarray,
) -> None:
    for objective in range(problem.n_objectives):
        bound[objective] = solution[objective] + bounds.unconstrained[depth, objective]
    for constraint in range(len(bounds.columns)):
        column = bounds.columns[constraint]
        room = (limits[column] - solution[column]) >> bounds.shifts[constraint]
        gains = bounds.constrained[depth, constraint, room]
        for objective in range(problem.n_objectives):
            bound[objective] = min(bound[objective], solution[objective] + gains[objective])


@kernel
def _explore(
    problem: PackedKnapsack,
    order: np.ndarray,
    bounds: Bounds,
    demands: Demands,
    ties: Ties,
    found: Archive,
    path: np.ndarray,
    bound: np.ndarray,
    position: int,
    end: int,
    branches: int,
) -> int:
    """Go on until that many branches are settled or a batch is found. Returns the position."""
    depth = last_cover = 0
    room = BATCH
    while position < end and branches > 0 and room > 0:
        solution, undecided = path[depth + 1], problem.n_items - depth - 1
        copy(solution, path[depth])
        taken = ~position >> undecided & 1
        if taken:
            toggle(problem, solution, order[depth])
        depth += 1
        if _may_fit(problem, demands, depth, taken, solution):
            _set_bound(problem, bounds, demands.limits[depth], depth, solution, bound)
            cover = last_cover if covers(found, last_cover, bound) else find_cover(found, bound)
            if cover >= 0:
                last_cover = cover
            if cover < 0 or (
                is_tie(problem, found.rows[cover], bound)
                and _may_be_lighter(problem, ties, depth, solution, found.rows[cover])
            ):
                if undecided:
                    continue
                admit(found, solution)
                last_cover, room = 0, room - 1
        position = ((position >> undecided) + 1) << undecided
        depth = problem.n_items - 1 - lowest_bit(position)
        branches -= 1
    return position


class ExactSearch:
    """Call `advance` until `settled` is 1."""

    unit = "all solutions"

    def __init__(self, knapsack: Knapsack) -> None:
        self.knapsack = knapsack
        self.problem, rules = pack_rules_separately(knapsack)
        best_first = rules.best_first
        self._order = best_first[np.argsort(~rules.fixed[best_first], kind="stable")]
        self._bounds = _bounds(knapsack, self._order)
        self._demands = _demands(self.problem, rules, self._order)
        self._ties = _ties(knapsack, self._order)
        self._path = np.tile(self.problem.empty, (knapsack.n_items + 1, 1))
        self._position = 0
        self.archive = archive_of(self.problem, evaluated(self.problem, rules.plan[None]))
        """The best solutions so far."""

    @property
    def settled(self) -> float:
        """The share of all solutions that has been seen or ruled out."""
        return self._position / 2**self.knapsack.n_items

    @property
    def size(self) -> int:
        return len(self.archive.members)

    def advance(self, branches: int) -> None:
        """Settle at most that many branches."""
        self.archive = self.archive.with_room(BATCH)
        self._position = _explore(
            self.problem,
            self._order,
            self._bounds,
            self._demands,
            self._ties,
            self.archive,
            self._path,
            self.problem.empty.copy(),
            self._position,
            2**self.knapsack.n_items,
            branches,
        )

    def front(self) -> Front:
        return unpack(self.knapsack, self.problem, self.archive.members)
