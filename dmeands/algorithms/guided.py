"""`guided` and `guided-greedy`: this project's own algorithms, which are not in the paper.

Both follow MOGLS (Jaszkiewicz, 2002): draw a weighted sum of the objectives, and breed from the
solutions that do best on it.
"""

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from dmeands.algorithms.base import Family
from dmeands.algorithms.packed_search import PackedSearch
from dmeands.checks import flag, whole_number
from dmeands.compiled import inline, kernel
from dmeands.parts.archive.nondominated import Archive, archive_of, offer
from dmeands.parts.directed.directions import (
    Elite,
    checked_sparsity,
    choose_any,
    choose_best,
    draw_direction,
    new_elite,
)
from dmeands.parts.directed.greedy_repair import (
    ItemRanking,
    add_best,
    drop_worst,
    item_near,
    new_item_ranking,
    rank_items,
)
from dmeands.parts.genomes import PackedKnapsack, Solution, copy, evaluate, holds
from dmeands.parts.operators import ONE_BIT, UNIFORM, Operators, evaluate_afresh
from dmeands.parts.randomness import Stream, below, random_word
from dmeands.parts.repair import DROP_RANDOM, repair
from dmeands.parts.seen_genomes import first_sight, nothing_seen
from dmeands.problems.knapsack import Knapsack

_RANDOM_REPAIR = Operators(UNIFORM, ONE_BIT, 0.0, DROP_RANDOM)
_NO_ITEM = -1
_REACH = 6
"""How many more of the elite may be parents at each attempt."""
_ANY_MATE_FROM = 4
_DRAWS_TO_ADD = 4
_LONGEST_LEAP = 16


class GuidedParameters(NamedTuple):
    greedy: bool
    aim: bool
    sparsity: float
    focus: bool
    attempts: int
    pricing: bool


class Guide(NamedTuple):
    """What a search knows of its environment, besides the archive."""

    valueless: PackedKnapsack
    """The knapsack without its values. Children are made on it, so no objective is computed."""
    ranking: ItemRanking
    """Blank unless the search is greedy."""
    seen: np.ndarray
    ideal: np.ndarray
    """The best value so far of each objective."""
    direction: np.ndarray
    elite: Elite


@inline
def _choose_parents(
    archive: Archive, elite: Elite, rng: Stream, available: int, attempt: int
) -> tuple[Solution, Solution]:
    """The best member and a close rival; at later attempts, members from further afield."""
    reach = min(_REACH * attempt, available)
    first = elite.members[below(rng, reach) if attempt > 1 else 0]
    second = elite.members[below(rng, reach)]
    if attempt >= _ANY_MATE_FROM:
        second = below(rng, archive.size[0])
    return archive.rows[first], archive.rows[second]


@inline
def _cross(
    problem: PackedKnapsack, rng: Stream, first: Solution, second: Solution, child: Solution
) -> None:
    for at in range(problem.genome, problem.genome + problem.words):
        child[at] = first[at] ^ ((first[at] ^ second[at]) & random_word(rng))


@inline
def _item_to_add(problem: PackedKnapsack, rng: Stream, child: Solution) -> int:
    """Usually an item that the child lacks: dropping seldom pays, and the repair makes a swap."""
    for _ in range(_DRAWS_TO_ADD):
        item = below(rng, problem.n_items)
        if not holds(problem, child, item):
            break
    return item


@inline
def _mutate(
    guide: Guide,
    parameters: GuidedParameters,
    rng: Stream,
    child: Solution,
    margin: int,
    attempt: int,
) -> int:
    """Flip an item, and return it. Greedy repair undoes small changes, so its retries flip more."""
    for _ in range(attempt if parameters.greedy else 1):
        if not parameters.focus:
            item = below(rng, guide.valueless.n_items)
        elif parameters.greedy:
            item = item_near(guide.ranking, rng, margin, attempt)
        else:
            item = _item_to_add(guide.valueless, rng, child)
        child[guide.valueless.genome + (item >> 6)] ^= 1 << (item & 63)
    return item


@inline
def _leap(problem: PackedKnapsack, rng: Stream, child: Solution) -> None:
    """Flip several items. Rules can leave plans far apart, with none that fits between them."""
    for _ in range(below(rng, _LONGEST_LEAP)):
        item = below(rng, problem.n_items)
        child[problem.genome + (item >> 6)] ^= 1 << (item & 63)


@inline
def _repair(guide: Guide, greedy: bool, rng: Stream, child: Solution, flipped: int) -> None:
    if greedy:
        drop_worst(guide.valueless, guide.ranking, child, flipped)
        add_best(guide.valueless, guide.ranking, child, flipped)
    else:
        repair(guide.valueless, DROP_RANDOM, rng, child)


@kernel
def _breed(
    problem: PackedKnapsack,
    guide: Guide,
    parameters: GuidedParameters,
    rng: Stream,
    archive: Archive,
    children: np.ndarray,
    evaluations: int,
) -> None:
    """Each generation draws a direction, and breeds from the members that do best along it."""
    valueless, elite = guide.valueless, guide.elite
    while evaluations > 0:
        draw_direction(rng, parameters.sparsity, guide.ideal, guide.direction)
        if parameters.aim:
            available = choose_best(elite, archive, guide.direction)
        else:
            available = choose_any(elite, archive, rng)
        margin = (
            rank_items(guide.ranking, guide.direction, parameters.pricing)
            if parameters.greedy
            else 0
        )
        count = min(len(children), evaluations)
        for index in range(count):
            child = children[index]
            for attempt in range(1, parameters.attempts + 1):
                first, second = _choose_parents(archive, elite, rng, available, attempt)
                leaps = problem.rules is not None and attempt == max(parameters.attempts, 2)
                if parameters.greedy and index == 0 and attempt == 1:  # The ranking's own answer.
                    copy(child, valueless.empty)
                    flipped = _NO_ITEM
                else:
                    _cross(valueless, rng, first, second, child)
                    flipped = _mutate(guide, parameters, rng, child, margin, attempt)
                    if leaps:
                        _leap(valueless, rng, child)
                    evaluate(valueless, child, first)  # Only weighs it.
                _repair(guide, parameters.greedy and not leaps, rng, child, flipped)
                if first_sight(guide.seen, valueless, child):
                    break
            evaluate(problem, child, first)
        for index in range(count):
            offer(archive, children[index])
            for objective in range(problem.n_objectives):
                guide.ideal[objective] = max(guide.ideal[objective], children[index, objective])
        evaluations -= count


@kernel
def _evaluate_and_note(problem: PackedKnapsack, seen: np.ndarray, rows: np.ndarray) -> None:
    for index in range(len(rows)):
        first_sight(seen, problem, rows[index])
        evaluate(problem, rows[index], problem.empty)


@dataclass(frozen=True, kw_only=True)
class Guided(Family):
    """Breed from the archive's best members along random directions.

    Each generation draws a weight for each objective, and makes children from the members with the
    highest weighted sums. A child that has been seen in this environment is made again, more boldly
    each time.

    Parameters
    ----------
    generations : int, default 10000
        The budget of a run that is given no other.
    on_change : str or function, default None
        One of `ANSWERS`, or a function `(change, rng)`. It replaces the answer to a change that is
        described here, and so the settings of that answer have no effect.
    greedy : bool, default False
        Read the items, rank them by profit for cost, and repair and fill in that order. Otherwise
        the search sees only objectives and feasibility, and repairs at random.
    children : int, default 10
        The children made for each direction.
    sparsity : float, default 2.5
        The higher it is, the fewer objectives count in a direction. At 1, directions are uniform.
    attempts : int, default 5
        How often a child is made before it is evaluated, new or not. Under a knapsack's rules, the
        last attempt flips several items and is repaired at random.
    sample : int, default 200
        The solutions that a search starts from.
    memory : bool, default True
        Whether those are old members after a change.
    aim : bool, default True
        If not, parents are random members.
    focus : bool, default True
        A mutation flips an item that the child lacks or, if greedy, one near the margin of the
        ranking. If not, it flips any item.
    pricing : bool, default True
        If not, a greedy search prices all constraints alike.

    Examples
    --------
    >>> Guided().name, Guided(greedy=True, memory=False).name
    ('guided', 'guided-greedy(memory=False)')
    """

    variants: ClassVar[dict[str, dict[str, Any]]] = {
        "guided": {},
        "guided-greedy": {"greedy": True},
    }

    generations: int = 10_000
    greedy: bool = False
    children: int = 10
    sparsity: float = 2.5
    attempts: int = 5
    sample: int = 200
    memory: bool = True
    aim: bool = True
    focus: bool = True
    pricing: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        whole_number("children", self.children, 1, 1000)
        whole_number("sample", self.sample, 1, 1_000_000)
        flag("memory", self.memory)
        self.parameters()  # Checks the other settings.

    def parameters(self) -> GuidedParameters:
        return GuidedParameters(
            flag("greedy", self.greedy),
            flag("aim", self.aim),
            checked_sparsity(self.sparsity),
            flag("focus", self.focus),
            whole_number("attempts", self.attempts, 1, 100),
            flag("pricing", self.pricing),
        )

    @property
    def generation_size(self) -> int:
        return self.children

    @property
    def startup_evaluations(self) -> int:
        return self.sample

    def start(self, knapsack: Knapsack, rng: np.random.Generator) -> "GuidedSearch":
        return GuidedSearch(self, knapsack, rng)


class GuidedSearch(PackedSearch):
    def __init__(self, settings: Guided, knapsack: Knapsack, rng: np.random.Generator) -> None:
        super().__init__(knapsack, _RANDOM_REPAIR, rng)
        self.settings, self.parameters, self.sampler = settings, settings.parameters(), rng
        self.begin_environment(self.topped_up(self.problem.blank(0), settings.sample))

    def change(self, knapsack: Knapsack) -> None:
        wanted = self.settings.sample if self.settings.memory else 0
        chosen = self.sampler.permutation(len(self.members))[:wanted]
        remembered = self.move_to(knapsack, self.members[chosen])
        self.begin_environment(self.topped_up(remembered, self.settings.sample))

    def evaluated(self, rows: np.ndarray, *, kept: int = 0, mutated: int = 0) -> np.ndarray:
        """The repair sees only weights, as it does for children. Each row is then noted as seen."""
        kept = max(kept, self.put_known_plans(rows))
        self.valueless, self.seen = _without_values(self.problem), nothing_seen()
        evaluate_afresh(self.valueless, self.operators, self.rng, rows, kept, mutated)
        _evaluate_and_note(self.problem, self.seen, rows)
        self.evaluations += len(rows)
        return rows

    def begin_environment(self, rows: np.ndarray) -> None:
        problem, m = self.problem, self.problem.n_objectives
        self.archive = archive_of(problem, rows)
        self.guide = Guide(
            self.valueless,
            new_item_ranking(self.knapsack, problem, blank=not self.parameters.greedy),
            self.seen,
            rows[:, :m].max(axis=0),
            np.zeros(m, np.float32),
            new_elite(_REACH * self.parameters.attempts),
        )

    def breed(self, evaluations: int) -> None:
        children = self.problem.blank(self.settings.children)
        _breed(
            self.problem, self.guide, self.parameters, self.rng, self.archive, children, evaluations
        )


def _without_values(problem: PackedKnapsack) -> PackedKnapsack:
    items = problem.items.copy()
    items[:, : problem.n_objectives] = 0
    return problem._replace(items=items)
