"""MEANDS, D-MEANDS and D-MEANDS-MD (§4.4–4.5)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from dmeands.algorithms.base import GeneticAlgorithm, added
from dmeands.algorithms.packed_search import PackedSearch
from dmeands.checks import flag, one_of, probability, whole_number
from dmeands.compiled import inline, kernel
from dmeands.compiled.calls import call_balance
from dmeands.parts.archive.listing import read_listing, subsets_of
from dmeands.parts.archive.nondominated import Archive, archive_of
from dmeands.parts.archive.selection import SELECTIONS, Selection, select
from dmeands.parts.archive.subsets import (
    Subsets,
    draw_member,
    note_outsiders,
    offer_to_subsets,
    reset_scores,
)
from dmeands.parts.genomes import PackedKnapsack, rows_of
from dmeands.parts.operators import Operators, cross, finish_child, randomize
from dmeands.parts.own_steps import Response, check_response, plans_from, step_address
from dmeands.parts.randomness import Stream, chance
from dmeands.problems.knapsack import Knapsack


class MeandsParameters(NamedTuple):
    balance: float
    own_balance: int
    """The address of a function that takes the place of `balance`, or 0."""
    children: int
    selection: Selection
    score_reset: int


@inline
def balance_at(parameters: MeandsParameters, age: int) -> float:
    """B_MD, that many generations after the last change."""
    if parameters.own_balance:
        return call_balance(parameters.own_balance, age)
    return parameters.balance


@kernel
def _breed(
    problem: PackedKnapsack,
    operators: Operators,
    parameters: MeandsParameters,
    rng: Stream,
    archive: Archive,
    subsets: Subsets,
    children: np.ndarray,
    generation: int,
    last_change: int,
    evaluations: int,
) -> int:
    """The loop of the paper's Figure 2, with its line numbers. Returns the next generation."""
    while evaluations > 0:
        if generation % parameters.score_reset == 0:  # I
            reset_scores(subsets)
        chosen = select(subsets, rng, parameters.selection, len(subsets.masks))  # II
        first = archive.rows[draw_member(archive, subsets, rng, chosen)]  # III
        if chance(rng, balance_at(parameters, generation - last_change)):  # IV
            other = select(subsets, rng, parameters.selection, chosen)
            second = archive.rows[draw_member(archive, subsets, rng, other)]
        else:  # V
            second = children[2]
            randomize(problem, rng, second)
        cross(problem, operators, rng, first, second, children)  # VI
        count = min(parameters.children, evaluations)
        for child in range(count):  # VII, VIII
            finish_child(problem, operators, rng, children[child], first)
        for child in range(count):  # IX, X
            offer_to_subsets(archive, subsets, children[child])
        evaluations -= count
        generation += 1
    return generation


@dataclass(frozen=True, kw_only=True)
class DMeands(GeneticAlgorithm):
    """The MEANDS family. The defaults are D-MEANDS-MD as the paper runs it.

    Each generation chooses two subsets of the objectives, draws a parent from the best solutions
    on each, and crosses them. A subset scores a point for each child that enters it.

    Parameters
    ----------
    generations : int, default 50000
        The budget of a run that is given no other.
    on_change : str or function, default None
        One of `ANSWERS`, or a function `(change, rng)`. It replaces the answer to a change that is
        described here, and so the settings of that answer have no effect.
    mutation : str or function, default "2/n"
        `"2/n"`, `"one-bit"`, `"10%"`, or a function `(child, rng)`.
    mutation_rate : float, default 0.1
        The share of children that are mutated.
    repair : str, default "random"
        For a solution that does not fit: `"random"`, `"greedy"`, `"zero"` or `"before-mutation"`.
    crossover : str or function, default "one-point"
        `"one-point"`, `"uniform"`, or a function `(first, second, rng)`.
    balance : float or function, default 0.9
        The paper's B_MD: the chance that the second parent comes from a subset and is not random.
        At 1 this is D-MEANDS. A function `(age)` gives it for the generations since the last
        change; Numba compiles it.
    memory : bool, default True
        Whether the archive survives a change. Off, and with `balance=1`, this is MEANDS restarted.
    children : int, default 2
        Of each crossover: 1 or 2.
    sample : int, default 1000
        The solutions that an environment starts from; random ones top up those remembered.
    tournament : int, default 4
        The subsets that meet in a tournament.
    score_reset : int, default 100
        The generations after which all scores return to zero.
    subsets : str, int or tuples of int, default "all"
        Which subsets give parents: `"all"` of two or more objectives, `"pairs"`, the `"archive"`
        alone, all up to a largest size, or tuples of objectives' positions. The archive is always
        kept, and is the result. `"all"` takes up to 20 objectives, and the others up to 64.
    selection : str or function, default "tournament"
        How a subset is chosen: by a `"tournament"` on the scores, by a `"roulette"` on one more
        than each score, or `"uniform"`. A function `(scores, rng)` gets the scores of the subsets
        that may be chosen, and returns a position among them; Numba compiles it.
    response : function or None, default None
        A plain Python function `(front, knapsack, rng)` of the front before a change and the
        knapsack after it. It returns the solutions to remember, as rows of Booleans or as a
        `Front`, which are repaired and topped up as usual. By default all are remembered. What a
        response evaluates is not charged to the budget, so compare answers with `on_change`.

    Examples
    --------
    >>> DMeands(balance=1).name, DMeands(balance=0.8, subsets=3).name
    ('d-meands', 'd-meands-md(balance=0.8, subsets=3)')
    """

    variants: ClassVar[dict[str, dict[str, Any]]] = {
        "d-meands-md": {},
        "d-meands": {"balance": 1.0},
        "meands": {"balance": 1.0, "memory": False},
    }

    generations: int = 50_000
    balance: float | Callable[[int], float] = 0.9
    memory: bool = True
    children: int = 2
    sample: int = 1000
    tournament: int = 4
    score_reset: int = 100
    subsets: str | int | Sequence[Sequence[int]] = added("all")
    selection: str | Callable[[np.ndarray, np.random.Generator], Any] = added("tournament")  # noqa: RUF009
    response: Response | None = added(None)  # noqa: RUF009

    def __post_init__(self) -> None:
        super().__post_init__()
        flag("memory", self.memory)
        whole_number("sample", self.sample, 1, 1_000_000)
        object.__setattr__(self, "subsets", read_listing(self.subsets))
        if self.response is not None:
            check_response(self.response)
            if self.on_change is not None:
                raise ValueError("on_change takes the place of a response: give only one of them")
            if not self.memory:
                raise ValueError("a response says what is remembered, so it needs memory=True")
        self.parameters()

    def parameters(self) -> MeandsParameters:
        if callable(self.selection):
            method = step_address("selection", self.selection)
        else:
            method = SELECTIONS.index(one_of("selection", self.selection, SELECTIONS))
        return MeandsParameters(
            1.0 if callable(self.balance) else probability("balance", self.balance),
            step_address("balance", self.balance) if callable(self.balance) else 0,
            whole_number("children", self.children, 1, 2),
            Selection(method, whole_number("tournament", self.tournament, 1, 1000)),
            whole_number("score_reset", self.score_reset, 1, 30_000),  # Scores have 16 bits.
        )

    @property
    def generation_size(self) -> int:
        return self.children

    @property
    def startup_evaluations(self) -> int:
        return self.sample

    def start(self, knapsack: Knapsack, rng: np.random.Generator) -> "MeandsSearch":
        return MeandsSearch(self, knapsack, rng)


class MeandsSearch(PackedSearch):
    def __init__(self, settings: DMeands, knapsack: Knapsack, rng: np.random.Generator) -> None:
        super().__init__(knapsack, settings.operators(), rng)
        self.settings, self.parameters, self.generation = settings, settings.parameters(), 0
        self.subsets = subsets_of(settings.subsets, knapsack.n_objectives)
        self._response_rng = rng
        self.begin_environment(self.topped_up(self.problem.blank(0), settings.sample))

    def change(self, knapsack: Knapsack) -> None:  # XI
        """Evaluate the old archive again, and top it up with random solutions."""
        remembered = self.members if self.settings.memory else self.members[:0]
        if response := self.settings.response:
            plans = plans_from(response, self.front(), knapsack, self._response_rng)
            remembered = rows_of(self.problem, plans)
        remembered = self.move_to(knapsack, remembered)
        self.begin_environment(self.topped_up(remembered, self.settings.sample))

    def begin_environment(self, rows: np.ndarray) -> None:
        self.subsets.scores[:], self.last_change = 0, self.generation
        self.archive = archive_of(self.problem, rows[:0], self.subsets.words)
        self.archive = self.archive.with_room(2 * len(rows)).offered(rows)
        if self.subsets.is_listed:
            note_outsiders(self.archive, self.subsets)

    def breed(self, evaluations: int) -> None:
        self.generation = _breed(
            self.problem,
            self.operators,
            self.parameters,
            self.rng,
            self.archive,
            self.subsets,
            self.problem.blank(3),  # Two children and a random parent.
            self.generation,
            self.last_change,
            evaluations,
        )
