"""The walks' steps against a plain version, and their fronts against `milp` and enumeration."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, milp

import dmeands as dm
from dmeands.compiled import kernel
from dmeands.parts.genomes import chosen_in
from dmeands.parts.separate_rules import evaluated
from dmeands.polishing.chains import ChainSearch, step
from tests.exact.test_exact import ruled


@kernel
def compiled_step(problem, rules, walker, item):
    return step(problem, rules, walker, item)


def after_step(search, plan, item):
    row = evaluated(search.problem, plan[None])[0]
    search.walker.here[: len(row)] = row
    if compiled_step(search.problem, search._rules, search.walker, item):
        moved = chosen_in(search.problem, search.walker.there[None])
        assert np.array_equal(evaluated(search.problem, moved)[0], search.walker.there[: len(row)])
        return moved[0]


def customers(seed, features, payers):
    rng = np.random.default_rng(seed)
    values = np.zeros((2, features + payers), int)
    values[0, features:], values[1, :features] = (
        rng.integers(10, 51, payers),
        -rng.integers(1, 11, features),
    )
    needs = [(a, b) for a in range(1, features) for b in rng.integers(a, size=rng.integers(2))]
    needs += [
        (features + a, b) for a in range(payers) for b in rng.choice(features, 3, replace=False)
    ]
    return dm.Knapsack(values, np.zeros((0, values.shape[1])), [], requires=needs)


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(items=st.integers(2, 8), constraints=st.integers(0, 2), seed=st.integers(0, 10**6))
def test_a_step_keeps_every_item_rule_and_adds_only_gains_to_the_least_move(
    items, constraints, seed
):
    knapsack = ruled(2, items, constraints, 3, seed)
    every = (np.arange(2**items)[:, None] >> np.arange(items) & 1) == 1
    allowed = every[knapsack.item_rules.broken(every) == 0]
    search = ChainSearch(knapsack, knapsack.first_plan[None])
    merits = np.vstack([knapsack.whole.values, -knapsack.whole.weights])
    for plan in allowed[:: 1 + len(allowed) // 8]:
        for item in range(items):
            others, moved = allowed[allowed[:, item] != plan[item]], after_step(search, plan, item)
            if moved is None:
                assert not len(others)
            else:
                assert (allowed == moved).all(axis=1).any()
                nearest = others[(others != plan).sum(axis=1).argmin()]
                assert (merits @ moved >= merits @ nearest).all()


def test_a_customer_comes_and_goes_with_the_features_that_serve_nobody_else():
    values = [[0, 0, 0, 9, 8, 7], [-1, -2, -3, 0, 0, 0]]
    needs = [(1, 0), (3, 1), (4, 0), (5, 2), (5, 0)]
    knapsack = dm.Knapsack(values, np.zeros((0, 6)), [], requires=needs)
    search = ChainSearch(knapsack, knapsack.first_plan[None])
    taken = after_step(search, np.zeros(6, bool), 3)
    assert np.flatnonzero(taken).tolist() == [0, 1, 3, 4]
    assert np.flatnonzero(after_step(search, taken, 3)).tolist() == [0, 4]


def test_polish_finds_the_best_release_within_each_budget_and_ends_by_itself():
    knapsack = customers(1, features=40, payers=30)
    front = dm.polish(dm.Front.of(knapsack, knapsack.first_plan), 10**6, progress=False)
    assert knapsack.fits(front.solutions).all()
    profit, saving = knapsack.values
    for budget in range(20, -saving.sum(), 30):
        rules = [knapsack.linear_form().constraint(), LinearConstraint(-saving, ub=budget)]
        best = milp(-profit, constraints=rules, integrality=1, bounds=(0, 1))
        assert front.objectives[-front.objectives[:, 1] <= budget, 0].max() == round(-best.fun)
