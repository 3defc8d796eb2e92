"""Drive the exact search: its method, its limits, its progress and Ctrl-C."""

import sys
from contextlib import suppress

from tqdm import tqdm

from dmeands.compiled.clock import clock
from dmeands.exact.branch_and_bound import ExactSearch
from dmeands.exact.dynamic_programme import DynamicProgramme, TooManyStates
from dmeands.problems.front import Front
from dmeands.problems.knapsack import DynamicKnapsack, Knapsack

MAX_EXACT_SOLUTIONS = 200_000

_MOST_PROGRAMMED_ITEMS = {2: 1000, 3: 100}
_TRIAL_SLICES = 128  # Of branches, and not of seconds, so that the method never depends on a clock.
_SLICE_SECONDS = 0.05
_SLICE_BRANCHES = 10_000


def exact_front(knapsack: Knapsack | DynamicKnapsack, *, progress: bool = True) -> Front:
    """The complete Pareto front of one knapsack, with one solution for each of its points.

    Of solutions with equal objectives, it is the lightest. The limit is 1,000 items for 2
    objectives, 100 for 3, 50 for 4, 40 for up to 6, and 35 for more. The search gives up once it
    holds more than 200,000 non-dominated solutions or, above 50 items, 500,000 partial ones. All
    these raise a ValueError. Within the limits, time can still grow exponentially with the items.

    Parameters
    ----------
    knapsack : Knapsack or DynamicKnapsack
        One environment.
    progress : bool, default True
        Whether a long search shows its progress.

    Examples
    --------
    >>> knapsack = Knapsack([[3, 1, 2], [1, 4, 2]], [[2, 2, 2]], [4])
    >>> sorted(exact_front(knapsack).objectives.tolist())
    [[3, 6], [4, 5], [5, 3]]
    """
    knapsack = _checked(knapsack)
    if knapsack.n_items > most_exact_items(knapsack.n_objectives):
        return _finish(DynamicProgramme(knapsack), progress)
    search = ExactSearch(knapsack)
    if knapsack.n_objectives in _MOST_PROGRAMMED_ITEMS and not _ends_at_once(search):
        # Branch and bound is the slower then, but needs no memory for partial solutions.
        with suppress(TooManyStates):
            return _finish(DynamicProgramme(knapsack), progress)
    return _finish(search, progress)


def _ends_at_once(search: ExactSearch) -> bool:
    for _ in range(_TRIAL_SLICES):
        search.advance(_SLICE_BRANCHES)
        if search.settled == 1:
            return True
    return False


def _finish(search: ExactSearch | DynamicProgramme, progress: bool) -> Front:
    branches = 1
    search.advance(branches)  # Compilation is no reason to show the bar.
    with tqdm(
        desc="exact front",
        total=1.0,
        disable=not progress,
        delay=2,
        leave=False,
        miniters=0,
        mininterval=0.2 if sys.stderr.isatty() else 2,
        bar_format="{desc}: {percentage:.2f}% of " + search.unit + " settled in {elapsed}{postfix}",
    ) as bar:
        while True:
            started = clock()
            search.advance(branches)
            quick = clock() - started < _SLICE_SECONDS
            branches = min(2 * branches, _SLICE_BRANCHES) if quick else max(branches // 2, 1)
            if (size := search.size) > MAX_EXACT_SOLUTIONS:
                raise ValueError(
                    f"exact_front holds at most {MAX_EXACT_SOLUTIONS:,} non-dominated solutions, "
                    "and found more: use fewer items or objectives, or approximate with solve"
                )
            bar.set_postfix_str(f"{size:,} non-dominated", refresh=False)
            bar.update(search.settled - bar.n)
            if search.settled == 1:
                return search.front()


def most_exact_items(objectives: int) -> int:
    """The most items for branch and bound. With 2 or 3 objectives, `exact_front` takes more."""
    return 50 if objectives <= 4 else 40 if objectives <= 6 else 35


def _checked(knapsack: Knapsack | DynamicKnapsack) -> Knapsack:
    if isinstance(knapsack, DynamicKnapsack) and not knapsack.changes:
        knapsack = knapsack.environments[0]
    if not isinstance(knapsack, Knapsack):
        raise ValueError(
            "exact_front takes one Knapsack, such as problem.environments[0], "
            f"not a {type(knapsack).__name__}"
        )
    most = _MOST_PROGRAMMED_ITEMS.get(
        knapsack.n_objectives, most_exact_items(knapsack.n_objectives)
    )
    if knapsack.n_items > most:
        raise ValueError(
            f"with {knapsack.n_objectives} objectives, exact_front takes at most {most:,} items, "
            f"not {knapsack.n_items:,}: its time grows exponentially; approximate the front with "
            "solve and polish"
        )
    return knapsack
