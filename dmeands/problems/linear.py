"""Every rule of a knapsack as a linear inequality: a plan that keeps them, or why none does."""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from dmeands.problems.item_rules import ItemRules
from dmeands.problems.whole_numbers import WholeNumbers

_SECONDS_TO_FIND = 60
_SECONDS_TO_EXPLAIN = 10
_MOST_NAMED = 8
_LARGEST_COEFFICIENT = 1e6
_INFEASIBLE = 2


class LinearForm(NamedTuple):
    """A solution x fits exactly if `matrix @ x <= limits`. Both hold whole numbers.

    The rows are the capacities, the floors, and then the item rules in the order of their fields.
    """

    matrix: sparse.csr_array
    limits: np.ndarray

    def constraint(self) -> LinearConstraint:
        """For SciPy's `milp`. It works in floats, so check its answer with `Knapsack.fits`."""
        largest = abs(self.matrix).max(axis=1).toarray().ravel()
        scales = 1 / np.maximum(largest / _LARGEST_COEFFICIENT, 1)
        return LinearConstraint(sparse.diags_array(scales) @ self.matrix, ub=scales * self.limits)

    def only(self, rows: list[int]) -> "LinearForm":
        return LinearForm(self.matrix[rows], self.limits[rows])


def linear_form(whole: WholeNumbers, rules: ItemRules) -> LinearForm:
    blocks, limits = [sparse.csr_array(whole.weights)], [whole.capacities]
    n_items = whole.weights.shape[1]
    inequalities = ([-1], -1), ([1], 0), ([1, -1], 0), ([1, 1], 1)
    for items, (signs, limit) in zip(rules, inequalities, strict=True):
        count = len(items)
        places = np.repeat(np.arange(count), len(signs)), items.ravel()
        blocks.append(sparse.csr_array((np.tile(signs, count), places), (count, n_items)))
        limits.append(np.full(count, limit))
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
    constraints = [form.constraint()]
    while (seconds := deadline - time.monotonic()) > 0:
        result = milp(
            np.zeros(n),
            integrality=np.ones(n),
            bounds=Bounds(0, 1),
            constraints=constraints,
            options={"time_limit": seconds},
        )
        if result.status == _INFEASIBLE:
            return None
        if result.x is None:
            break
        plan = result.x > 0.5
        broken = np.flatnonzero(form.matrix @ plan.astype(np.int64) > form.limits)
        if not len(broken):
            return plan
        # It fitted only within the solver's tolerance: one of that row's items must change.
        signs = np.where(plan, 1, -1) * (form.matrix[broken[:1]].toarray()[0] != 0)
        constraints.append(LinearConstraint(signs, ub=(signs > 0).sum() - 1))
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
