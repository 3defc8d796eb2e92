"""What every algorithm promises."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dmeands as dm
from tests.parts.plain import best_of, quick, true_front

PROBLEM = dm.generate(objectives=5, items=70, changes=3)
every_algorithm = pytest.mark.parametrize("name", dm.ALGORITHMS)


def points(front):
    return sorted(map(tuple, front.objectives.tolist()))


def assert_sound(run, problem):
    for front, knapsack in zip(run.fronts, problem.environments, strict=True):
        assert len(front) and (front.solutions @ knapsack.weights.T <= knapsack.capacities).all()
        assert (front.objectives == front.solutions @ knapsack.values.T).all()
        assert points(front) == best_of(front.objectives.tolist())


@st.composite
def problems(draw):
    """Any shape, with negative values, and with environments on different scales."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    m, c = draw(st.integers(2, 9)), draw(st.integers(1, 9))
    n = draw(st.sampled_from([1, 2, 7, 63, 64, 65, 130]))
    environments = []
    for scale in draw(st.lists(st.sampled_from([2, 400, 10**12]), min_size=2, max_size=2)):
        weights = rng.integers(0, scale, (c, n))
        capacities = (weights.sum(axis=1) * rng.uniform(0.1, 1.1)).astype(np.int64)
        environments.append(dm.Knapsack(rng.integers(-scale, scale, (m, n)), weights, capacities))
    return dm.DynamicKnapsack(environments)


@every_algorithm
def test_fronts_are_feasible_true_undominated_and_distinct(name):
    @settings(quick, max_examples=10)
    @given(problems(), st.sampled_from(["random", "greedy", "zero"]))
    def check(problem, repair):
        parameters = {} if name.startswith("guided") else {"repair": repair}
        assert_sound(dm.solve(problem, dm.algorithm(name, **parameters), evaluations=2300), problem)

    check()


@every_algorithm
@pytest.mark.parametrize(
    "knapsack",
    [
        dm.Knapsack([[3], [4]], [[2]], [2]),
        dm.Knapsack([[3], [4]], [[2]], [1]),
        dm.Knapsack([[3, 1, 2], [4, 5, 2]], [[2, 0, 1]], [0]),
        dm.Knapsack([[3, 1, 2, 8, 1], [4, 5, 2, 1, 0]], [[2, 1, 1, 3, 3]], [99]),
        dm.Knapsack([[2**60 + 1, 2**60, 5], [1, 2, 2**60]], [[2**60, 2**60, 2**60]], [2**61]),
        dm.Knapsack([[65_535, 0], [0, 65_536]], [[1, 1]], [1]),
    ],
    ids=["one item", "one too heavy", "no capacity", "all fit", "huge", "past 16 bits"],
)
def test_small_cases_give_the_true_front(name, knapsack):
    assert points(dm.solve(knapsack, name, evaluations=20_000).fronts[0]) == true_front(knapsack)


@every_algorithm
@pytest.mark.parametrize("evaluations", [4000, 9999])
def test_evaluations_are_spent_exactly(name, evaluations):
    assert dm.solve(PROBLEM, name, evaluations=evaluations).evaluations == evaluations


@every_algorithm
def test_too_few_evaluations_are_explained(name):
    with pytest.raises(ValueError, match=f"3 evaluations are too few: {name} needs"):
        dm.solve(PROBLEM, name, evaluations=3)


@pytest.mark.parametrize(
    ("name", "evaluations"),
    [
        ("d-meands-md", 100_000 + 4 * 1000),
        ("dnsga2-star", 50_100 + 3 * 120),
        ("ms-moea", 50_000 + 4 * 100),
        ("ddis-moead-de", 50_000 + 4 * 100),
    ],
)
def test_the_papers_budgets(name, evaluations):
    assert dm.solve(dm.generate(objectives=3, items=30, changes=3), name).evaluations == evaluations


@pytest.mark.parametrize(
    "algorithm",
    [*dm.ALGORITHMS, *(family(population=7) for family in (dm.DNSGA2, dm.MSMOEA, dm.DDISMOEAD))],
    ids=lambda algorithm: getattr(algorithm, "name", algorithm),
)
def test_the_seed_alone_fixes_the_result_however_the_run_is_sliced(algorithm):
    first, again, other = (dm.solve(PROBLEM, algorithm, seed=seed) for seed in (1, 1, 2))
    watched = list(dm.trace(PROBLEM, algorithm, seed=1, samples=7))[7::8]
    solutions = [front.solutions.tolist() for front in first.fronts]
    assert solutions == [front.solutions.tolist() for front in again.fronts]
    assert solutions == [seen.front.solutions.tolist() for seen in watched]
    assert solutions != [front.solutions.tolist() for front in other.fronts]


@every_algorithm
@pytest.mark.parametrize("seconds", [1e-6, 0.05])
def test_a_timed_run_meets_every_change(name, seconds):
    problem = dm.generate(objectives=3, items=20, changes=5)
    assert_sound(dm.solve(problem, name, seconds=seconds), problem)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"seconds": 1, "evaluations": 9000}, "give one budget"),
        ({"seconds": 0}, "seconds must be greater than 0"),
        ({"seed": -1}, "seed must be at least 0"),
        ({"algorithm": dm.DMeands}, r"write DMeands\(\)"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        dm.solve(PROBLEM, **arguments)
