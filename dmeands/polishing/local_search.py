"""Pareto local search over very large neighbourhoods, after Lust and Teghem (2012).

Each member of the archive is *visited*: its items are priced along the front's slope there, and
promising sets of them are flipped in or out. Every member has a short visit before any has a longer
one, which tries more sets and lets them fall further behind the member.
"""

from typing import NamedTuple

import numpy as np

from dmeands.compiled import inline, kernel
from dmeands.compiled.simd import STRIDE, lowest_bit, without_lowest_bit
from dmeands.parts.archive.nondominated import BATCH, Archive, find_cover, new_archive
from dmeands.parts.archive.tie_breaking import burdens_of, offer_or_lighten
from dmeands.parts.genomes import (
    PackedKnapsack,
    Solution,
    chooses,
    copy,
    holds,
    toggle,
    unpack,
    within_limits,
)
from dmeands.parts.packed_rules import PackedRules
from dmeands.parts.separate_rules import evaluated, pack_rules_separately
from dmeands.polishing.flips import (
    MOST_TABLED,
    Flips,
    count_up_to,
    new_flips,
    rank,
    tabulate,
    walk_on,
)
from dmeands.polishing.prices import Market, new_market, set_prices
from dmeands.problems.front import Front
from dmeands.problems.knapsack import Knapsack


class Level(NamedTuple):
    """The length of a visit."""

    tries: int
    tabled: int
    reach: int
    """A set may fall behind by the cost of this flip, of those that cost anything."""


LEVELS = (
    Level(2**11, 8, 1),
    Level(2**14, 10, 4),
    Level(2**16, 11, 8),
    Level(2**18, 12, 14),
    Level(2**20, 12, 22),
    Level(2**22, 12, 32),
)

_SEEN = 2**17
_WORK_OF_BUILDING, _WORK_OF_OFFER = 8, 32  # In tries.
_ROUNDING = 1e-6

_MEMBER, _TRIES, _DEPTH, _TABLE_SIZE, _MARK, _SERIAL, _EXHAUSTED = range(7)
_ROOM, _FALL = range(2)


class Visit(NamedTuple):
    """All that a paused search must remember."""

    state: np.ndarray
    """The member's place in the round, the tries left, the walk's depth, the table's size, the
    member's mark, the next serial number, and whether some visit has tried every solution."""
    allowed: np.ndarray
    """The greatest load and fall of a set."""
    keys: np.ndarray
    """A solution's *mark* is the exclusive or of its items' keys."""
    set_marks: np.ndarray
    seen: np.ndarray
    """The marks of solutions that were built lately, since neighbourhoods overlap."""
    candidate: Solution


@inline
def _begin(
    problem: PackedKnapsack,
    market: Market,
    flips: Flips,
    visit: Visit,
    member: Solution,
    level: Level,
) -> None:
    room = set_prices(problem, market, member)
    rank(flips, market, problem.n_objectives)
    furthest = level.reach
    for flip in range(len(flips.items)):
        furthest += flips.costs[flip] < 0
        room += _ROUNDING * (abs(flips.loads[flip]) + abs(flips.costs[flip]))
    fall = flips.costs[min(furthest, len(flips.items))]  # Infinite beyond the last flip.
    visit.allowed[_ROOM], visit.allowed[_FALL] = room, fall
    for flip in range(level.tabled):
        for chosen in range(1 << flip):
            visit.set_marks[(1 << flip) + chosen] = (
                visit.set_marks[chosen] ^ visit.keys[flips.items[flip]]
            )
    mark = 0
    for place in range(len(market.free)):
        mark ^= visit.keys[market.free[place]] if market.held[place] else 0
    visit.state[_TRIES], visit.state[_DEPTH], visit.state[_MARK] = level.tries, 0, mark
    visit.state[_TABLE_SIZE] = tabulate(flips, level.tabled, room + fall)


@inline
def _build(
    problem: PackedKnapsack, flips: Flips, visit: Visit, member: Solution, chosen: int
) -> None:
    copy(visit.candidate, member)
    for depth in range(1, visit.state[_DEPTH] + 1):
        toggle(problem, visit.candidate, flips.items[flips.path[depth]])
    while chosen:
        toggle(problem, visit.candidate, flips.items[lowest_bit(chosen)])
        chosen = without_lowest_bit(chosen)
    visit.candidate[-1] = visit.state[_SERIAL]


@inline
def _still_fits(
    problem: PackedKnapsack, rules: PackedRules, solution: Solution, member: Solution
) -> bool:
    """Like `fits`, but reads only the rules of the items in which it differs from the member."""
    if not within_limits(problem, solution):
        return False
    for word in range(problem.words if len(rules.pairs) else 0):
        flipped = solution[problem.genome + word] ^ member[problem.genome + word]
        while flipped:
            item = 64 * word + lowest_bit(flipped)
            choice = 2 * item + holds(problem, solution, item)
            for rule in range(rules.starts[choice], rules.starts[choice + 1]):
                if not chooses(problem, solution, rules.implied[rule]):
                    return False
            flipped = without_lowest_bit(flipped)
    return True


@inline
def _complete(
    problem: PackedKnapsack,
    rules: PackedRules,
    burdens: np.ndarray,
    archive: Archive,
    flips: Flips,
    visit: Visit,
    member: Solution,
    tabled: int,
) -> int:
    """Try the walk's set with each set of the table that suits it. Returns the work done."""
    depth, mark, work = visit.state[_DEPTH], visit.state[_MARK], 4
    for above in range(1, depth + 1):
        mark ^= visit.keys[flips.items[flips.path[above]]]
    fall = visit.allowed[_FALL] - flips.path_costs[depth] + flips.path_loads[depth]
    place = (
        count_up_to(flips, visit.state[_TABLE_SIZE], visit.allowed[_ROOM] - flips.path_loads[depth])
        - 1
    )
    while place >= 0 and flips.rebates[tabled] - flips.table_loads[place] <= fall:
        chosen = flips.table[place]
        if flips.set_costs[chosen] - flips.table_loads[place] <= fall:
            marked = mark ^ visit.set_marks[chosen]
            if visit.seen[marked & (_SEEN - 1)] != marked:
                visit.seen[marked & (_SEEN - 1)] = marked
                _build(problem, flips, visit, member, chosen)
                work += _WORK_OF_BUILDING
                if _still_fits(problem, rules, visit.candidate, member):
                    visit.state[_SERIAL] += offer_or_lighten(
                        problem, burdens, archive, visit.candidate
                    )
                    work += _WORK_OF_OFFER
        place, work = place - 1, work + 1
    return work


@kernel
def _visit(
    problem: PackedKnapsack,
    rules: PackedRules,
    burdens: np.ndarray,
    archive: Archive,
    market: Market,
    flips: Flips,
    visit: Visit,
    members: np.ndarray,
    level: Level,
    work: int,
) -> None:
    """Go on until the work is done, the round is over, or the archive may overflow."""
    state, last_serial = visit.state, visit.state[_SERIAL] + BATCH
    while work > 0 and state[_MEMBER] < len(members) and state[_SERIAL] <= last_serial:
        member = members[state[_MEMBER]]
        if state[_TRIES] <= 0:
            if archive.rows[find_cover(archive, member), -1] != member[-1]:  # Beaten meanwhile.
                state[_MEMBER], work = state[_MEMBER] + 1, work - _WORK_OF_OFFER
                continue
            _begin(problem, market, flips, visit, member, level)
            work -= 2 * market.shares.size + (2 << level.tabled)
        done = _complete(problem, rules, burdens, archive, flips, visit, member, level.tabled)
        work -= done
        most_cost = visit.allowed[_ROOM] + visit.allowed[_FALL]
        state[_DEPTH] = walk_on(flips, state[_DEPTH], level.tabled, most_cost)
        if not state[_DEPTH] and most_cost == np.inf and len(flips.items) == len(market.free):
            state[_EXHAUSTED], work = 1, 0
        state[_TRIES] = state[_TRIES] - done if state[_DEPTH] else 0
        state[_MEMBER] += state[_TRIES] <= 0


class LocalSearch:
    """Call `advance` until `finished`, or for as long as there is time."""

    def __init__(self, knapsack: Knapsack, start: np.ndarray, levels: int = len(LEVELS)) -> None:
        """`start` has a row of Booleans for each of some solutions that fit."""
        self.knapsack = knapsack
        self.problem, self._rules = problem, rules = pack_rules_separately(knapsack)
        self._rng = np.random.default_rng(0)
        self._burdens = burdens_of(knapsack)
        self._market = new_market(problem, rules)
        self._flips = new_flips(len(self._market.free))
        # A row ends with a serial number, which tells the members that a level has yet to visit.
        rows = np.pad(evaluated(problem, start), ((0, 0), (0, STRIDE)))
        rows[:, -1] = np.arange(len(rows))
        self.archive = new_archive(problem.n_objectives, rows.shape[1], problem.span).offered(rows)
        self._visit = Visit(
            state=np.array([0, 0, 0, 0, 0, len(rows), 0]),
            allowed=np.zeros(2),
            keys=self._rng.integers(0, 2**63, problem.n_items),
            set_marks=np.zeros(2**MOST_TABLED, np.int64),
            seen=np.full(_SEEN, -1),
            candidate=np.zeros(rows.shape[1], np.int64),
        )
        self._visited_below = [0] * levels
        self._next_round()

    def advance(self, work: int) -> None:
        """Try about that many sets of flips."""
        self.archive = self.archive.with_room(BATCH + 2**MOST_TABLED)
        _visit(
            self.problem,
            self._rules,
            self._burdens,
            self.archive,
            self._market,
            self._flips,
            self._visit,
            self._round,
            self._level,
            work,
        )
        if self.is_complete:
            self.finished = True
        elif self._visit.state[_MEMBER] == len(self._round):
            self._next_round()

    @property
    def is_complete(self) -> bool:
        """Whether some visit has tried every solution."""
        return bool(self._visit.state[_EXHAUSTED])

    @property
    def serial(self) -> int:
        """The number for the next member. Whoever else adds members must count them here."""
        return int(self._visit.state[_SERIAL])

    @serial.setter
    def serial(self, number: int) -> None:
        self._visit.state[_SERIAL] = number

    def front(self) -> Front:
        return unpack(self.knapsack, self.problem, self.archive.members)

    def _next_round(self) -> None:
        """Line up the members that await the shortest visit."""
        members, state = self.archive.members, self._visit.state
        for index, serial in enumerate(self._visited_below):
            if len(waiting := np.flatnonzero(members[:, -1] >= serial)):
                # Shuffled, so that a round that is cut short has touched every part of the front.
                self._round = members[self._rng.permutation(waiting)]
                tries, tabled, reach = LEVELS[index]
                self._level = Level(tries, min(tabled, len(self._flips.items)), reach)
                self._visited_below[index], state[_MEMBER] = state[_SERIAL], 0
                self.finished = False
                return
        self.finished = True
