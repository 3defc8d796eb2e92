from itertools import product
from pathlib import Path

import moocore
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dmeands as dm
from dmeands.exact import driver as exact
from dmeands.exact import dynamic_programme
from dmeands.exact.bounds import corners
from dmeands.exact.branch_and_bound import ExactSearch
from dmeands.exact.dynamic_programme import DynamicProgramme
from dmeands.parts.archive.tie_breaking import burdens_of

SHARED = Path(__file__).parents[3] / "shared"


def points(objectives):
    return sorted(map(tuple, objectives.tolist()))


def by_programme(knapsack):
    search = DynamicProgramme(knapsack)
    while search.settled < 1:
        search.advance()
    return search.front()


def by_polish(knapsack):
    return dm.polish(dm.Front.of(knapsack, knapsack.first_plan), 60)


def assert_equals_enumeration(knapsack, method=dm.exact_front):
    """The same points, each by a solution that fits and is as light as any that reaches it."""
    every = (np.arange(2**knapsack.n_items)[:, None] >> np.arange(knapsack.n_items) & 1) == 1
    every, front = every[knapsack.fits(every)], method(knapsack)
    assert points(front.objectives) == points(dm.Front.of(knapsack, every).objectives)
    assert knapsack.fits(front.solutions).all()
    assert np.array_equal(knapsack.evaluate(front.solutions), front.objectives)
    burdens, least = burdens_of(knapsack), {}
    for point, burden in zip(knapsack.evaluate(every).tolist(), every @ burdens, strict=True):
        least[*point] = min(burden, least.get((*point,), burden))
    assert [least[*each] for each in front.objectives.tolist()] == list(front.solutions @ burdens)
    return front


def ruled(objectives, items, constraints, largest, seed):
    """A knapsack with some of every kind of rule, drawn round a plan that keeps them."""
    rng = np.random.default_rng(seed)
    plan, negative = rng.random(items) < 0.5, rng.random(2) < 0.4
    values = rng.integers(-largest * negative[0], largest + 1, (objectives, items))
    weights = rng.integers(-largest * negative[1], largest + 1, (constraints, items))
    loads, kinds = (weights @ plan).tolist(), rng.integers(0, 6, constraints)
    gaps = [None, 0, largest, None, None, 2 * largest]
    pairs = [(a, b) for a, b in rng.integers(0, items, (rng.integers(items), 2)).tolist() if a != b]
    fixed = rng.random(items) < 0.1
    return dm.Knapsack(
        values,
        weights,
        [None if kind == 5 else load for load, kind in zip(loads, kinds, strict=True)],
        floors=[
            None if gaps[k] is None else x - gaps[k] for x, k in zip(loads, kinds, strict=True)
        ],
        required=np.flatnonzero(fixed & plan).tolist(),
        absent=np.flatnonzero(fixed & ~plan).tolist(),
        requires=[(a, b) for a, b in pairs[::2] if plan[a] <= plan[b]],
        excludes=[(a, b) for a, b in pairs[1::2] if not plan[a] & plan[b]],
    )


@pytest.mark.parametrize("method", [dm.exact_front, by_programme, by_polish])
@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    objectives=st.integers(2, 5),
    items=st.integers(1, 13),
    constraints=st.sampled_from([0, 1, 1, 1, 2, 3]),
    largest=st.sampled_from([1, 3, 1000, 10**6]),
    seed=st.integers(0, 10**6),
)
def test_equals_enumeration_under_rules(method, objectives, items, constraints, largest, seed):
    objectives = 2 + objectives % 2 if method is by_programme else objectives
    assert_equals_enumeration(ruled(objectives, items, constraints, largest, seed), method)


@pytest.mark.parametrize("seed", range(6))
def test_the_programme_needs_no_good_start(monkeypatch, seed):
    monkeypatch.setattr(dynamic_programme, "_LOCAL_LEVELS", 0)
    monkeypatch.setattr(dynamic_programme, "first_plans", lambda knapsack: knapsack.first_plan)
    assert_equals_enumeration(ruled(2 + seed % 2, 13, 1, 50, seed), by_programme)


@pytest.mark.parametrize("objectives", [2, 3])
def test_the_programme_is_exact_with_huge_numbers(objectives):
    rng = np.random.default_rng(objectives)
    numbers = (rng.integers(0, 3, (objectives + 1, 12)) << 56) + rng.integers(
        0, 9, (objectives + 1, 12)
    )
    knapsack = dm.Knapsack(numbers[1:], numbers[:1], [numbers[0, :6].sum()])
    assert_equals_enumeration(knapsack, by_programme)


@pytest.mark.parametrize(("objectives", "seed"), list(product([2, 3], range(5))))
def test_corners_bound_just_what_is_uncovered(objectives, seed):
    grid = np.array(list(product(range(8), repeat=objectives)))
    drawn = np.random.default_rng(seed).permutation(grid[grid.sum(axis=1) <= 9])[:20]
    known = drawn[(drawn[:, None] <= drawn).all(axis=2).sum(axis=1) == 1]
    covered = (grid[:, None] <= known).all(axis=2).any(axis=1)
    assert np.array_equal((grid[:, None] >= corners(known)).all(axis=2).any(axis=1), ~covered)


@pytest.mark.parametrize("method", [dm.exact_front, by_programme, by_polish])
@pytest.mark.parametrize("weights", [[[9, 6]], [[6, 9]], [[9, 6], [1, 1]], [[9, 6], [500, 510]]])
def test_of_two_equal_plans_the_lighter_is_kept(method, weights):
    knapsack = dm.Knapsack(np.full((2, 2), 5), weights, [10, 1000][: len(weights)])
    assert method(knapsack).solutions.tolist() == [[weight == 6 for weight in weights[0]]]


def test_too_many_states_are_left_to_branch_and_bound_or_refused(monkeypatch):
    small = dm.generate(2, 24, changes=0)
    expected = points(dm.exact_front(small).objectives)
    monkeypatch.setattr(exact, "_TRIAL_SLICES", 0)
    assert points(dm.exact_front(small).objectives) == expected
    monkeypatch.setattr(dynamic_programme, "MOST_STATES", 2)
    assert points(dm.exact_front(small).objectives) == expected
    with pytest.raises(ValueError, match="at most 2 partial solutions"):
        dm.exact_front(dm.generate(2, 51, changes=0))


def test_the_programme_takes_over_where_branch_and_bound_stalls():
    rng = np.random.default_rng(0)
    first, weights = rng.integers(1, 100, (2, 50))
    values, capacity = np.array([first, 100 - first]), weights.sum() // 2
    knapsack = dm.Knapsack(values, [weights], [capacity])
    assert not exact._ends_at_once(ExactSearch(knapsack))
    # The least weight for each number of items and first objective, which fix the second.
    least = np.full((51, first.sum() + 1), capacity + 1)
    least[0, 0] = 0
    for value, weight in zip(first, weights, strict=True):
        least[1:, value:] = np.minimum(least[1:, value:], least[:-1, :-value] + weight)
    counts, sums = np.nonzero(least <= capacity)
    expected = moocore.filter_dominated(np.column_stack([sums, 100 * counts - sums]), maximise=True)
    assert points(dm.exact_front(knapsack).objectives) == points(expected)


def test_opposed_objectives():
    if not (path := SHARED / "cases" / "slow-exact.csv").is_file():
        pytest.skip("the cases are not here")
    expected = np.loadtxt(path.with_suffix(".front"), int)
    assert points(dm.exact_front(dm.read_instance(path)).objectives) == points(expected)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    objectives=st.integers(2, 10),
    items=st.integers(1, 10),
    constraints=st.integers(0, 11),
    largest=st.sampled_from([1, 3, 1000, 10**6, 2**58]),
    negative=st.booleans(),
    decimals=st.booleans(),
    seed=st.integers(0, 10**6),
)
def test_equals_enumeration(objectives, items, constraints, largest, negative, decimals, seed):
    rng = np.random.default_rng(seed)
    values = rng.integers(-largest * negative, largest + 1, (objectives, items))
    weights = rng.integers(0, largest + 1, (constraints, items))
    # Some solution fills each capacity to the brim, where a bound's rounding would show.
    capacities = weights @ (rng.random(items) < 0.6)
    if decimals:
        values, weights, capacities = values / 100, weights / 10, capacities / 10
    assert_equals_enumeration(dm.Knapsack(values, weights, capacities))


@pytest.mark.parametrize("objectives", [2, 4, 8])
def test_equals_enumeration_on_the_papers_kind_of_instance(objectives):
    assert_equals_enumeration(dm.generate(objectives, 16, changes=0, seed=3).environments[0])


def test_a_front_of_several_index_pages_with_no_dominated_solution():
    powers = 2 ** np.arange(14)
    knapsack = dm.Knapsack([powers, -powers], [powers], [10_000])
    assert len(assert_equals_enumeration(knapsack)) == 10_001


@pytest.mark.parametrize("name", ["2D_100", "4D_20", "6D_20", "6D_30", "5D_40"])
def test_equals_the_published_front(name):
    if not (path := SHARED / "instances" / "mobkp" / f"random_{name}_1.in").is_file():
        pytest.skip("the mobkp instances are not here")
    front = dm.exact_front(dm.read_instance(path), progress=False)
    assert points(front.objectives) == points(dm.read_published_front(path))


def test_pauses_change_nothing():
    knapsack = dm.generate(5, 14, changes=0, seed=1).environments[0]
    search, settled = ExactSearch(knapsack), [0.0]
    while search.settled < 1:
        search.advance(1)
        settled.append(search.settled)
    assert (np.diff(settled) > 0).all()
    assert np.array_equal(search.front().solutions, dm.exact_front(knapsack).solutions)


@pytest.mark.parametrize(("objectives", "most"), [(3, 100), (4, 50), (5, 40), (6, 40), (7, 35)])
def test_the_most_items_are_taken_and_one_more_is_refused(objectives, most):
    def with_items(count):
        return dm.Knapsack(np.ones((objectives, count)), np.ones((1, count)), [25])

    assert dm.exact_front(with_items(most)).objectives.tolist() == [[25] * objectives]
    with pytest.raises(ValueError, match=f"at most {most} items, not {most + 1}"):
        dm.exact_front(with_items(most + 1))


def test_too_large_a_front_is_refused(monkeypatch):
    monkeypatch.setattr(exact, "MAX_EXACT_SOLUTIONS", 100)
    with pytest.raises(ValueError, match="at most 100 non-dominated solutions"):
        dm.exact_front(dm.generate(8, 20, changes=0))


def test_a_changing_problem_is_refused():
    with pytest.raises(ValueError, match=r"environments\[0\]"):
        dm.exact_front(dm.generate(2, 5, changes=1))


@pytest.mark.parametrize("progress", [True, False])
def test_progress_is_shown_unless_turned_off(monkeypatch, capsys, progress):
    tqdm = exact.tqdm
    monkeypatch.setattr(exact, "tqdm", lambda **o: tqdm(**o | {"delay": 0, "mininterval": 0}))
    size = len(dm.exact_front(dm.generate(4, 15, changes=0), progress=progress))
    shown = capsys.readouterr().err
    assert ("100.00% of all solutions" in shown and f"{size} non-dominated" in shown) == progress
