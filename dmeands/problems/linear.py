"""Every rule of a knapsack as a linear inequality: a plan that keeps them, or why none does."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from dmeands.problems.item_rules import ItemRules
from dmeands.problems.whole_numbers import WholeNumbers

_SECONDS_TO_FIND = 60
_SECONDS_TO_EXPLAIN = 10
_MOST_NAMED = 8
_MOST_NEAR_MISSES = 100
_LARGEST_COEFFICIENT = 1e6
_INFEASIBLE = 2
_DIGIT_BITS = 12  # With numbers of this size, one unit is far above the solver's tolerances.


class LinearForm(NamedTuple):
    """A solution x fits exactly if `matrix @ x <= limits`. Both hold whole numbers.

    The rows are the capacities, the floors, and then the item rules in the order of their fields.
    A group of alternatives has a row for its most, and after all of those, one for any least.
    """

    matrix: sparse.csr_array
    limits: np.ndarray

    def constraint(self) -> LinearConstraint:
        """For SciPy's `milp`. It works in floats, so check its answer with `Knapsack.fits`."""
        largest = abs(self.matrix).max(axis=1).toarray().ravel()
        scales = 1 / np.maximum(largest / _LARGEST_COEFFICIENT, 1)
        return _at_most(sparse.diags_array(scales) @ self.matrix, scales * self.limits)

    def in_digits(self) -> LinearConstraint:
        """The same rules in small numbers, which floats hold with room to spare.

        A row becomes one for each digit, lowest first, as in long addition. What each carries to
        the next is a further whole variable, not negative, after those of the items.
        """
        base, form, done = 2**_DIGIT_BITS, self, []
        while (large := abs(form.matrix).max(axis=1).toarray().ravel() > base).any():
            done.append(form.only(np.flatnonzero(~large).tolist()))
            matrix, limits = form.only(np.flatnonzero(large).tolist())
            low, high = matrix.copy(), matrix.copy()
            high.data, low.data = np.divmod(matrix.data, base)
            carries = sparse.eye_array(len(limits), dtype=np.int64, format="csr")
            done.append(LinearForm(sparse.hstack([low, -base * carries], "csr"), limits % base))
            form = LinearForm(sparse.hstack([high, carries], "csr"), limits // base)
        for part in done:
            part.matrix.resize(len(part.limits), form.matrix.shape[1])
        matrices, bounds = zip(*done, form, strict=True)
        return _at_most(sparse.vstack(matrices), np.concatenate(bounds))

    def only(self, rows: list[int]) -> "LinearForm":
        return LinearForm(self.matrix[rows], self.limits[rows])


def _at_most(matrix: sparse.sparray | np.ndarray, limits: np.ndarray) -> LinearConstraint:
    rows = sparse.csr_array(matrix, dtype=np.float64)
    # Before SciPy 1.15, `milp` takes only 32-bit indices.
    rows.indices, rows.indptr = rows.indices.astype(np.int32), rows.indptr.astype(np.int32)
    return LinearConstraint(rows, ub=limits)


def linear_form(whole: WholeNumbers, rules: ItemRules) -> LinearForm:
    n_items = whole.weights.shape[1]
    given = len(whole.capacities) - len(rules.group_limits(n_items)[1])
    blocks, limits = [sparse.csr_array(whole.weights[:given])], [whole.capacities[:given]]
    inequalities = ([-1], -1), ([1], 0), ([1, -1], 0), ([1, 1], 1)
    for items, (signs, limit) in zip(rules[:4], inequalities, strict=True):
        count = len(items)
        places = np.repeat(np.arange(count), len(signs)), items.ravel()
        blocks.append(sparse.csr_array((np.tile(signs, count), places), (count, n_items)))
        limits.append(np.full(count, limit))
    needing = list(rules.exactly_one_of.values())
    for groups, sign in (([*rules.at_most_one_of.values(), *needing], 1), (needing, -1)):
        if groups:
            members, starts = np.concatenate(groups), np.cumsum([0, *map(len, groups)])
            entries = np.full(len(members), sign), members, starts
            blocks.append(sparse.csr_array(entries, (len(groups), n_items)))
            limits.append(np.full(len(groups), sign))
    return LinearForm(sparse.vstack(blocks, "csr", np.int64), np.concatenate(limits))


def find_plan(form: LinearForm, words: Sequence[str], environment: str) -> np.ndarray:
    """Any solution that fits. If there is none, the error has the `words` of rows that conflict."""
    where = f" in environment {environment!r}" if environment else ""
    try:
        plan = _solution(form, time.monotonic() + _SECONDS_TO_FIND)
    except TimeoutError:
        raise ValueError(
            f"no plan that keeps every rule{where} was found or ruled out in {_SECONDS_TO_FIND} s: "
            "leave more room between the floors and the capacities"
        ) from None
    if plan is not None:
        return plan
    rows = _conflict(form)
    named = "; ".join(words[row] for row in rows[:_MOST_NAMED])
    more = f"; and {len(rows) - _MOST_NAMED:,} more" if len(rows) > _MOST_NAMED else ""
    fault = "these rules conflict" if len(rows) > 1 else "this rule cannot be kept"
    raise ValueError(f"no plan exists{where}, because {fault}: {named}{more}")


def _solution(form: LinearForm, deadline: float) -> np.ndarray | None:
    n = form.matrix.shape[1]
    if (form.limits >= 0).all():
        return np.zeros(n, bool)
    if abs(form.matrix.data).max(initial=0) <= 2**_DIGIT_BITS:
        return _search(form, form.constraint(), deadline)
    # In floats, a plan is often found sooner; but failing to find one proves nothing.
    with suppress(TimeoutError):
        if (plan := _search(form, form.constraint(), deadline, _MOST_NEAR_MISSES)) is not None:
            return plan
    return _search(form, form.in_digits(), deadline)


def _search(
    form: LinearForm, rules: LinearConstraint, deadline: float, near_misses: float = math.inf
) -> np.ndarray | None:
    """A plan that truly fits, or None if the solver rules all out. Otherwise a TimeoutError."""
    n, variables = form.matrix.shape[1], rules.A.shape[1]
    constraints = [rules]
    while (seconds := deadline - time.monotonic()) > 0 and len(constraints) <= near_misses:
        result = milp(
            np.zeros(variables),
            integrality=np.ones(variables),
            bounds=Bounds(0, np.where(np.arange(variables) < n, 1, 2 * n + 2)),
            constraints=constraints,
            options={"time_limit": seconds},
        )
        if result.status == _INFEASIBLE:
            return None
        if result.x is None:
            break
        plan = result.x[:n] > 0.5
        broken = np.flatnonzero(form.matrix @ plan.astype(np.int64) > form.limits)
        if not len(broken):
            return plan
        # It fitted only within the solver's tolerance: one of that row's items must change.
        signs = np.where(plan, 1, -1) * (form.matrix[broken[:1]].toarray()[0] != 0)
        constraints.append(_at_most(np.pad(signs, (0, variables - n))[None], (signs > 0).sum() - 1))
    raise TimeoutError


def _conflict(form: LinearForm) -> list[int]:
    """Rows that no plan keeps together. Unless time runs out, none of them can be spared."""
    deadline = time.monotonic() + _SECONDS_TO_EXPLAIN
    rows = np.flatnonzero(form.matrix.maximum(0).sum(axis=1) > form.limits).tolist()
    # Which rows are left depends on which go first: the pair rules, or the limits.
    one = _narrowed(form, rows, deadline)
    return one if len(one) <= 3 else min(one, _narrowed(form, rows[::-1], deadline)[::-1], key=len)


def _narrowed(form: LinearForm, rows: list[int], deadline: float) -> list[int]:
    size = len(rows)
    while size > 1:  # Try without ever smaller runs of rows.
        size = math.ceil(size / 2)
        for start in reversed(range(0, len(rows), size)):
            rest = rows[:start] + rows[start + size :]
            try:
                if _solution(form.only(rest), deadline) is None:
                    rows = rest
            except TimeoutError:
                return rows
    return rows
