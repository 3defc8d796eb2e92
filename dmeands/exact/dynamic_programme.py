"""The complete Pareto front for two or three objectives, by dynamic programming with bounds.

The items are decided one by one, for all partial solutions, or *states*, at once. A state is
dropped if another has no less of any objective and no more of any load, or if it is out of reach
of every point that the front could still have, given what a local search has found.
"""

import moocore
import numpy as np

from dmeands.exact.bounds import CompletionBound
from dmeands.parts.archive.tie_breaking import burdens_of
from dmeands.parts.genomes import chosen_in
from dmeands.parts.separate_rules import evaluated, pack_rules_separately
from dmeands.polishing.first_phase import first_plans
from dmeands.polishing.local_search import LocalSearch
from dmeands.problems.front import Front
from dmeands.problems.knapsack import Knapsack

MOST_STATES = 500_000

_MOST_NUMBERS = 2**25
_LOCAL_LEVELS = 2
_LOCAL_WORK = 2**20


class TooManyStates(ValueError):
    pass


class DynamicProgramme:
    """Call `advance` until `settled` is 1."""

    unit = "the items"

    def __init__(self, knapsack: Knapsack) -> None:
        self.knapsack = knapsack
        self.problem, rules = pack_rules_separately(knapsack)
        self._rules = rules
        # Under several limits, short visits miss whole stretches of the front.
        levels = _LOCAL_LEVELS * min(max(len(knapsack.whole.weights), 1), 2)
        self._local = LocalSearch(knapsack, np.vstack([rules.plan, first_plans(knapsack)]), levels)
        self._reach: CompletionBound | None = None
        self._undecided = ~rules.fixed
        self._states = evaluated(self.problem, (rules.plan & rules.fixed)[None])

    @property
    def settled(self) -> float:
        """The share of the items that have been decided."""
        return 1 - float(self._undecided.mean())

    @property
    def size(self) -> int:
        """How many non-dominated solutions the local search holds."""
        return len(self._local.archive.members)

    def advance(self, _: int = 1) -> None:
        """Take one step of the local search, or decide one item."""
        if not self._local.finished:
            self._local.advance(_LOCAL_WORK)
        elif self._undecided.any():
            if self._reach is None:
                known = self._local.archive.members[:, : self.problem.n_objectives]
                self._reach = CompletionBound(self.knapsack, known)
            item = next(item for item in self._reach.order if self._undecided[item])
            self._undecided[item] = False
            states = np.vstack([self._choosing(2 * item), self._choosing(2 * item + 1)])
            states = self._undominated(self._able_to_fit(states))
            self._states = states[self._reach.is_promising(states, self._undecided)]
            if len(self._states) > (most := min(MOST_STATES, _MOST_NUMBERS // states.shape[1])):
                raise TooManyStates(
                    f"exact_front holds at most {most:,} partial solutions, and this knapsack "
                    "needs more: use fewer items, or approximate the front with solve and polish"
                )

    def front(self) -> Front:
        chosen = chosen_in(self.problem, self._states)
        lightest_first = np.argsort(chosen @ burdens_of(self.knapsack), kind="stable")
        points = self._states[lightest_first, : self.problem.n_objectives]
        _, firsts = np.unique(points, axis=0, return_index=True)
        return Front.of(self.knapsack, chosen[lightest_first[firsts]])

    def _choosing(self, choice: int) -> np.ndarray:
        """The states that the pair rules allow to make a choice, once they have made it."""
        rules, genome, states = self._rules, self.problem.genome, self._states.copy()
        item, taken = divmod(choice, 2)
        if taken:
            states[:, :genome] += self.problem.items[item]
            states[:, genome + (item >> 6)] |= np.int64(1) << (item & 63)
        for implied in rules.implied[rules.starts[choice] : rules.starts[choice + 1]]:
            if not self._undecided[implied >> 1]:
                states = states[self._holds(states, implied >> 1) == implied & 1]
        return states

    def _holds(self, states: np.ndarray, item: int) -> np.ndarray:
        return states[:, self.problem.genome + (item >> 6)] >> (item & 63) & 1

    def _able_to_fit(self, states: np.ndarray) -> np.ndarray:
        relief = np.minimum(self.problem.items[self._undecided], 0).sum(axis=0)
        return states[
            (states[:, : self.problem.genome] + relief <= self.problem.limits).all(axis=1)
        ]

    def _undominated(self, states: np.ndarray) -> np.ndarray:
        m, (_, weights, limits, _) = self.problem.n_objectives, self.knapsack.whole
        loads = states[:, m : m + len(weights)].copy()
        # Once a floor is sure to be met, more is no better. A capacity's load still settles ties.
        sure = limits - np.maximum(weights[:, self._undecided], 0).sum(axis=1)
        is_floor = np.ones(len(weights), bool)
        is_floor[np.flatnonzero(np.isfinite(self.knapsack.capacities))] = False
        loads[:, is_floor] = np.maximum(loads, sure)[:, is_floor]
        # moocore compares floats, which hold ranks exactly but not every int64.
        columns = [*states[:, :m].T, *(-load for load in loads.T if np.ptp(load))]
        ranks = np.column_stack([np.unique(each, return_inverse=True)[1] for each in columns])
        # States that bind the undecided items differently are moved out of each other's way.
        ranks[:, :2] += np.outer(self._commitments(states), [len(states), -len(states)])
        return states[moocore.is_nondominated(ranks, maximise=True)]

    def _commitments(self, states: np.ndarray) -> np.ndarray:
        """A number that states share if they agree on each item with an undecided partner."""
        pairs, numbers = self._rules.pairs >> 1, np.zeros(len(states), np.int64)
        is_open = self._undecided[pairs]
        for item in np.unique(pairs[~is_open & is_open[:, ::-1]]):
            numbers = 2 * numbers + self._holds(states, item)
            if numbers.max() >= len(states):
                numbers = np.unique(numbers, return_inverse=True)[1]
        return numbers
