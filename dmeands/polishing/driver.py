"""Drive the local search: its clock, its progress and Ctrl-C."""

import sys
import warnings
from collections.abc import Sequence

import numpy as np
from tqdm import tqdm

from dmeands.checks import positive_number
from dmeands.compiled.clock import clock
from dmeands.polishing.chains import ChainSearch
from dmeands.polishing.first_phase import first_plans
from dmeands.polishing.local_search import LocalSearch
from dmeands.problems.front import Front

_MOST_BYTES = 2**30
_FIRST_PHASE = 0.25  # Of the time, at most.
_SLICE_SECONDS = 0.01
_UNPACKING_SECONDS_PER_BYTE = 5e-10


def polish(
    front: Front, seconds: float = 10, *, progress: bool = True, partial: bool = True
) -> Front:
    """Improve a front for at most `seconds`, compilation aside.

    The method follows Lust and Teghem's two-phase Pareto local search. Where items require others,
    it also walks by moves of whole chains. The search ends early when it has nothing left to try,
    and by default returns what it has at Ctrl-C.

    Parameters
    ----------
    front : Front
        Each of its solutions is kept, or gives way to one that dominates it, or to a lighter one
        with equal objectives.
    seconds : float, default 10
        The most time to take.
    progress : bool, default True
        Whether a long search shows its progress.
    partial : bool, default True
        Whether Ctrl-C, or Stop in Jupyter, gives a warning and the front so far. If not, it raises
        KeyboardInterrupt as usual, so that the code that follows does not run.

    Examples
    --------
    >>> from dmeands import Knapsack
    >>> knapsack = Knapsack([[3, 1, 2], [1, 4, 2]], [[2, 2, 2]], [4])
    >>> sorted(polish(Front.of(knapsack, [[1, 0, 0]])).objectives.tolist())
    [[3, 6], [4, 5], [5, 3]]
    """
    if not isinstance(front, Front):
        raise ValueError(
            f"polish takes one Front, such as solve(problem).fronts[-1], "
            f"not a {type(front).__name__}"
        )
    (polished,), interrupted = polish_each([front], seconds, progress=progress)
    if interrupted and not partial:
        raise KeyboardInterrupt
    if interrupted:
        warnings.warn("polish was interrupted, and returns what it had found", stacklevel=2)
    return polished


def polish_each(
    fronts: Sequence[Front], seconds: float, *, progress: bool = True
) -> tuple[list[Front], bool]:
    """Polish fronts, which share the time evenly. Also returns whether Ctrl-C cut that short."""
    end, polished = clock() + positive_number("seconds", seconds), list(fronts)
    with tqdm(
        desc="polish",
        total=seconds,
        disable=not progress,
        delay=2,
        leave=False,
        miniters=0,
        mininterval=0.2 if sys.stderr.isatty() else 2,
        bar_format="{l_bar}{bar}| {n:.0f} of {total:g} s{postfix}",
    ) as bar:
        for index, front in enumerate(fronts):
            search = None
            deadline = clock() + (end - clock()) / (len(fronts) - index)
            try:
                search = _begin(front, deadline)
                _search_until(deadline, search, bar, end)
                polished[index] = search.front()
            except KeyboardInterrupt:
                polished[index] = search.front() if search else front
                return polished, True
    return polished, False


def _begin(front: Front, deadline: float) -> LocalSearch:
    knapsack = front.knapsack
    given = front.solutions[knapsack.fits(front.solutions)].astype(bool)
    # Of equal plans the first stays, so a given one yields only to a lighter one, later on.
    plans = np.vstack([given, first_plans(knapsack, _FIRST_PHASE * (deadline - clock()))])
    search = ChainSearch if len(knapsack.item_rules.requires) else LocalSearch
    return search(knapsack, plans if len(plans) else knapsack.first_plan[None])


def _search_until(deadline: float, search: LocalSearch, bar: tqdm, end: float) -> None:
    # A solution's bytes: as Booleans, and packed in a round and in an archive with room to grow.
    each = search.problem.n_items + 4 * search.archive.members[0].nbytes
    size = len(search.archive.members)
    most, work, longest = size + _MOST_BYTES // each, 2**10, 0.0
    while not search.finished:
        started = clock()
        if started + longest + size * each * _UNPACKING_SECONDS_PER_BYTE >= deadline:
            return
        if size > most:
            warnings.warn(
                f"polish stopped early at {size:,} solutions, to save memory", stacklevel=4
            )
            return
        search.advance(work)
        size, spent = len(search.archive.members), clock() - started
        work = min(2 * work, 2**21) if spent < _SLICE_SECONDS / 2 else max(work // 2, 1)
        longest = max(0.99 * longest, spent)  # Now and then, the archive must grow or be tidied.
        bar.set_postfix_str("1 solution" if size == 1 else f"{size:,} solutions", refresh=False)
        bar.update(min(bar.total - end + clock(), bar.total) - bar.n)
