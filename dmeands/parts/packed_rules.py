"""A knapsack's rules in the form that kernels work on.

A *choice* is a number: `2 * item + 1` takes the item and `2 * item` leaves it. Every pair rule says
that one choice implies another: to take an item is to take what it requires, and to leave what it
excludes. The opposite of the second choice then implies the opposite of the first.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numba import types
from numba.extending import overload, register_jitable

from dmeands.compiled import inline
from dmeands.compiled.decorators import INLINE_OPTIONS
from dmeands.compiled.imports import is_as_first_read
from dmeands.problems.item_rules import without_implied
from dmeands.problems.knapsack import Knapsack

Function = TypeVar("Function", bound=Callable)


class PackedRules(NamedTuple):
    plan: np.ndarray
    """A Boolean solution that fits."""
    fixed: np.ndarray
    """For each item, whether the rules decide if it is taken. `plan` shows the decision."""
    fixed_items: np.ndarray
    pairs: np.ndarray
    """A row for each pair rule between items that are not fixed: a choice, and what it implies."""
    implied: np.ndarray
    """`implied[starts[choice] : starts[choice + 1]]` follow directly from a choice."""
    starts: np.ndarray
    best_first: np.ndarray
    """The items, from the highest ratio of value to weight to the lowest."""
    scales: np.ndarray
    """For each load, 1 divided by the typical weight of an item."""
    # The rest is working space.
    penalties: np.ndarray
    trail: np.ndarray
    moved: np.ndarray
    pinned: np.ndarray
    shuffled: np.ndarray
    stream: np.ndarray


def pack_rules(knapsack: Knapsack, worst_first: np.ndarray) -> PackedRules:
    """Raises a ValueError if no plan keeps the rules."""
    plan, rules, n = knapsack.first_plan.copy(), knapsack.item_rules, knapsack.n_items
    pairs = np.vstack([2 * without_implied(rules.requires, n) + 1, 2 * rules.clashes() + [1, 0]])
    causes, effects = np.vstack([pairs, pairs[:, ::-1] ^ 1]).T
    order = np.argsort(causes, kind="stable")
    implied, starts = effects[order], np.searchsorted(causes[order], np.arange(2 * n + 1))
    fixed, waiting = np.zeros(n, bool), [*(2 * rules.required + 1), *(2 * rules.absent)]
    while waiting:
        if not fixed[(choice := waiting.pop()) >> 1]:
            fixed[choice >> 1] = True
            waiting.extend(implied[starts[choice] : starts[choice + 1]])
    sizes = np.abs(knapsack.whole.weights)
    return PackedRules(
        plan=plan,
        fixed=fixed,
        fixed_items=np.flatnonzero(fixed),
        pairs=pairs[~fixed[pairs >> 1].any(axis=1)],
        implied=implied,
        starts=starts,
        best_first=worst_first[::-1].copy(),
        scales=np.maximum((sizes > 0).sum(axis=1), 1) / np.maximum(sizes.sum(axis=1), 1),
        penalties=np.ones(len(sizes)),
        trail=np.zeros(n, np.int64),
        moved=np.zeros(n, bool),
        pinned=np.zeros(n, bool),
        shuffled=np.arange(n),
        stream=np.zeros(1, np.uint64),
    )


def shared(function: Function) -> Function:
    """Like `inline`, for a long function: a kernel may keep one copy of it for all its calls."""
    is_as_first_read(function.__module__)
    return register_jitable(**INLINE_OPTIONS | {"forceinline": False})(function)


def inline_unless_ruled(ruled: Callable) -> Callable[[Function], Function]:
    """Like `inline`; but if the first argument has `rules`, the call goes to `ruled`.

    The choice is made from the argument's type, when the kernel is compiled. So for a knapsack
    without rules, the code for rules is never compiled or run.
    """

    def decorate(plain: Function) -> Function:
        @wraps(inline(plain))
        def either(first: Any, *others: Any) -> Any:
            return (plain if first.rules is None else ruled)(first, *others)

        def choose(*arguments: Any) -> Callable:
            rules = arguments[0][arguments[0].fields.index("rules")]
            return plain if rules == types.none else ruled

        overload(either, jit_options=INLINE_OPTIONS, strict=False)(choose)
        return cast(Function, either)

    return decorate
