"""`on_change`: one function for every algorithm, charged to the budget, and checked."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dmeands as dm
from dmeands.algorithms.subset_lists import DMeandsOnLists
from dmeands.changes import HISTORY_LENGTH, immigrants
from dmeands.parts.survival import in_their_places

PROBLEM = dm.generate(3, 30, 3, seed=1)
RULED = dm.DynamicKnapsack(
    dm.Knapsack(
        each.values,
        each.weights,
        each.capacities,
        floors=each.capacities // 2,
        required=[number],
        absent=[9],
        requires=[(10, 11)],
    )
    for number, each in enumerate(PROBLEM.environments)
)


def follow(change, rng):
    solutions = change.history[-1].solutions.astype(float)
    if len(change.history) > 1:
        solutions[::2] += solutions.mean(axis=0) - change.history[-2].solutions.mean(axis=0)
    change.evaluate(change.mutated(change.random(7)))
    return solutions


def solved(answer, name="d-meands-md", problem=PROBLEM, evaluations=8000, **options):
    algorithm = dm.algorithm(name, on_change=answer)
    return dm.solve(problem, algorithm, evaluations=evaluations, **options)


def points(run):
    return [sorted(front.objectives.tolist()) for front in run.fronts]


def cost_of_a_change(algorithm):
    solver = dm.Solver(PROBLEM.environments[0], algorithm)
    solver.run(evaluations=1500)
    solver.change(PROBLEM.environments[1])
    return solver.evaluations - 1500


@pytest.mark.parametrize("name", dm.ALGORITHMS)
def test_one_function_runs_on_every_algorithm(name):
    run = solved(follow, name, evaluations=8003)
    assert run.evaluations == 8003 and points(run) == points(solved(follow, name, evaluations=8003))
    assert points(run)[0] == points(solved(None, name, evaluations=8003))[0]
    for knapsack, front in zip(PROBLEM.environments, run.fronts, strict=True):
        assert np.array_equal(knapsack.evaluate(front.solutions), front.objectives)
        assert len(dm.Front.of(knapsack, front.solutions)) == len(front) > 0


@pytest.mark.parametrize(
    "algorithm",
    [
        partial(DMeandsOnLists),
        partial(dm.DDISMOEAD, vectors="continuous"),
        partial(dm.MOEADWS, repair="greedy"),
        partial(dm.MOGLS, repair="greedy"),
    ],
)
def test_variants_take_more_rows_than_their_population(algorithm):
    settings = algorithm(on_change=lambda change, rng: change.random(450))
    assert dm.solve(PROBLEM, settings, evaluations=6000).evaluations == 6000


@pytest.mark.parametrize("answer", dm.ANSWERS)
@pytest.mark.parametrize("name", ["d-meands-md", "dnsga2-star"])
def test_every_named_answer_keeps_the_rules(name, answer):
    run = solved(answer, name, dm.DynamicKnapsack(RULED.environments * 2), 12_000)
    assert all(len(front) and front.knapsack.fits(front.solutions).all() for front in run.fronts)


@pytest.mark.parametrize(
    ("name", "returned", "cost"),
    [
        ("d-meands-md", 10, 10),
        ("d-meands-md", 0, 1),
        ("guided", 10, 10),
        ("dnsga2-star", 10, 100),
        ("dnsga2-star", 130, 130),
        ("moead-ws", 0, 100),
        ("mogls", 10, 400),
    ],
)
def test_only_a_fixed_population_makes_up_a_shortfall_and_every_row_is_charged(
    name, returned, cost
):
    def answer(change, rng):
        change.evaluate(change.random(33))
        return change.random(returned)

    assert cost_of_a_change(dm.algorithm(name, on_change=answer)) == 33 + cost


def test_of_too_many_rows_a_population_takes_the_best():
    best = dm.solve(PROBLEM.environments[1], "guided-greedy", evaluations=2000).fronts[0]

    def answer(change, rng):
        return np.vstack([change.random(100), best.solutions[:20]])

    seen = dm.trace(PROBLEM, dm.algorithm("dnsga2-a", on_change=answer), samples=1)
    start = next(each.front for each in seen if each.environment == 1)
    assert {*map(tuple, best.objectives[:20])} <= {*map(tuple, start.objectives)}


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.lists(st.booleans(), min_size=1, max_size=20))
def test_survivors_keep_their_places(marks):
    rows = in_their_places(np.array(marks))
    assert sorted(rows) == np.flatnonzero(marks).tolist()
    assert all(row == place for place, row in enumerate(rows) if marks[place])


def test_keep_is_exactly_what_moead_with_weighted_sums_does():
    assert points(solved("keep", "moead-ws")) == points(solved(None, "moead-ws"))


def test_immigrants_do_as_well_as_the_answer_of_dnsga2():
    problem = dm.generate(4, 50, 10, seed=1)

    def mean_volume(**parameters):
        algorithm = dm.algorithm("dnsga2-a", leaving="random", **parameters)
        runs = [dm.solve(problem, algorithm, seed=seed, evaluations=44_000) for seed in range(30)]
        return np.mean([front.hypervolume() for run in runs for front in run.fronts])

    assert mean_volume(on_change="immigrants") == pytest.approx(mean_volume(), rel=0.005)


def test_a_change_shows_the_past_as_it_was_and_the_new_environment():
    seen = []

    def answer(change, rng):
        past = [(each.solutions.copy(), each.objectives.copy()) for each in change.history]
        light = np.eye(30, dtype=bool)
        seen.append((past, change.evaluate(light), change.size, change.lower, change.upper))
        change.history[0].solutions[:] = False  # This must not reach the next change.
        return change.random(5)

    solved(answer, "moead-ws")
    for number, (past, now, size, lower, upper) in enumerate(seen, 1):
        assert len(past) == number and size == 100
        assert (lower == 0).all() and (upper == 1).all() and lower.shape == (30,)
        assert np.array_equal(now, PROBLEM.environments[number].values.T)
        for knapsack, (solutions, objectives) in zip(PROBLEM.environments, past, strict=False):
            assert len(solutions) == 100 and solutions.any()
            assert np.array_equal(knapsack.evaluate(solutions), objectives)


def test_the_history_is_bounded():
    lengths = []

    def answer(change, rng):
        lengths.append(len(change.history))
        return []

    solved(answer, "guided", dm.generate(2, 8, HISTORY_LENGTH + 3), 8000)
    assert lengths == [*range(1, HISTORY_LENGTH + 1), *[HISTORY_LENGTH] * 3]


def test_a_fraction_is_the_chance_of_taking_an_item():
    taken = []

    def answer(change, rng):
        rows = np.tile([-3, 0.25, 7], (1500, 1))
        taken.append(change.evaluate(rows).mean(axis=0))
        return []

    roomy = dm.Knapsack(np.eye(3), [[1, 1, 1]], [3])
    solved(answer, "guided", dm.DynamicKnapsack([roomy, roomy]))
    assert taken[0] == pytest.approx([0, 0.25, 1], abs=0.04)


def test_mutated_uses_the_algorithms_own_mutation():
    flips = []

    def answer(change, rng):
        flips.extend(change.mutated(np.zeros((50, 30))).sum(axis=1))
        return []

    dm.solve(PROBLEM, dm.DNSGA2(mutation="one-bit", on_change=answer, generations=4))
    assert set(flips) == {1}


def hides_its_spending(change, rng):
    try:
        change.evaluate(change.random(5000))
    except ValueError:
        return []


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda change, rng: 1 / 0, "raised ZeroDivisionError"),
        (lambda change, rng: None, "returned None, and not an array"),
        (lambda change, rng: np.zeros(30), r"returned an array of shape \(30,\)"),
        (lambda change, rng: np.zeros((5, 29)), r"returned an array of shape \(5, 29\)"),
        (lambda change, rng: [[0] * 30, [0]], "returned rows of different lengths"),
        (lambda change, rng: np.full((5, 30), np.nan), "returned NaN"),
        (lambda change, rng: [["1"] * 30], "returned values of the type"),
        (lambda change, rng: change.evaluate([[1]]), "raised .* change.evaluate was given"),
        (lambda change, rng: change.random(2001), "needs 2,001 evaluations, but .* is 2,000"),
        (lambda change, rng: change.evaluate(change.random(2001)), "needs 2,001 evaluations"),
        (hides_its_spending, "needs 5,000 evaluations"),
    ],
)
def test_a_bad_answer_is_named_with_the_environment(answer, message):
    with pytest.raises(ValueError, match=f"environment 1, the answer {answer.__name__} {message}"):
        solved(answer)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"on_change": "center"}, "did you mean 'centre'"),
        ({"on_change": 3}, "must be a function"),
        ({"on_change": lambda front, knapsack, rng: []}, r"the arguments \(change, rng\)"),
        ({"on_change": partial(immigrants, shore=1)}, "shore"),
        ({"on_change": "keep", "response": lambda a, b, c: a}, "only one of them"),
    ],
)
def test_a_bad_setting_is_refused_at_once(parameters, message):
    with pytest.raises(ValueError, match=message):
        dm.DMeands(**parameters)


def test_a_solver_survives_an_answer_that_fails():
    outcomes = iter([None, []])
    solver = dm.Solver(PROBLEM.environments[0], dm.Guided(on_change=lambda c, r: next(outcomes)))
    before = solver.run(evaluations=500)
    with pytest.raises(ValueError, match="returned None"):
        solver.change(PROBLEM.environments[1])
    assert np.array_equal(solver.front.solutions, before.solutions)
    solver.change(PROBLEM.environments[1])
    assert solver.run(evaluations=500).knapsack is PROBLEM.environments[1]


def test_the_history_follows_named_items_that_come_and_go():
    def named(items):
        count = len(items)
        return dm.Knapsack([[1] * count] * 2, [[1] * count], [9], dm.Labels(list(items)))

    seen = []

    def answer(change, rng):
        seen.append([past.solutions.tolist() for past in change.history])
        return change.history[-1].solutions

    solver = dm.Solver(named("ab"), dm.Guided(on_change=answer))
    for items in ("bca", "cd"):
        solver.run(evaluations=300)
        solver.change(named(items))
    assert seen == [[[[True, False, True]]], [[[False, False]], [[True, False]]]]


class Remembering:
    def __init__(self):
        self.past = []

    def __call__(self, *given):
        first = given[0].history[-1] if len(given) == 2 else given[0]
        self.past.append(first.solutions[:20])
        return np.vstack(self.past)


@pytest.mark.parametrize("step", ["response", "on_change"])
def test_each_run_gets_a_fresh_copy_of_a_step_that_remembers(step, tmp_path):
    answer = Remembering()
    with (tmp_path / "log").open("w") as answer.log:  # A file cannot be copied.
        algorithm = dm.DMeands(sample=100, **{step: answer})
        runs = [dm.solve(dm.generate(3, 100, 4), algorithm, evaluations=7500) for _ in range(2)]
    assert points(runs[0]) == points(runs[1]) and answer.past == []
    assert f"{step}=Remembering" in algorithm.name


class RandomSearch(dm.Search):
    def __init__(self, knapsack, rng):
        self.rng, self.counted = rng, 0
        self.change(knapsack)

    def change(self, knapsack):
        self.best = dm.Front.of(knapsack, knapsack.first_plan)

    def evolve(self, evaluations):
        self.offer(self.rng.random((evaluations, 30)) < 0.5)

    def offer(self, solutions):
        self.best = dm.Front.of(self.best.knapsack, np.vstack([self.best.solutions, solutions]))
        self.evaluations += len(solutions)

    def front(self):
        return self.best


class Resuming(RandomSearch):
    def resume(self, knapsack, solutions):
        self.change(knapsack)
        self.offer(solutions)


@dataclass(frozen=True)
class Own(dm.Algorithm):
    search: type
    on_change: object = None

    def start(self, knapsack, rng):
        return self.search(knapsack, rng)


def test_an_algorithm_of_ones_own_opts_in_with_one_method():
    assert dm.solve(PROBLEM, Own(Resuming, follow), evaluations=999).evaluations == 999
    with pytest.raises(ValueError, match="has no method resume"):
        dm.solve(PROBLEM, Own(RandomSearch, follow), evaluations=999)


def test_samples_show_the_run_that_trace_shows():
    run = solved("recall", samples=3)
    seen = list(dm.trace(PROBLEM, run.algorithm, samples=3, evaluations=8000))
    assert [each[:2] for each in run.snapshots] == [each[:2] for each in seen] and len(seen) == 16
    assert points(run) == points(solved("recall"))


def test_names_show_the_answer():
    assert dm.algorithm("moead-kf") == dm.algorithm("ddis-moead-de", on_change="kalman")
    assert dm.algorithm("moead-kf").name == "moead-kf"
    some = partial(immigrants, share=0.5)
    assert dm.Guided(on_change=some).name == "guided(on_change=immigrants(share=0.5))"


def test_answers_run_on_workers_and_are_stored_apart(tmp_path):
    answers = {"name": "centre", "function": follow, "partial": partial(immigrants, share=0.5)}
    algorithms = {label: dm.Guided(on_change=answer) for label, answer in answers.items()}
    algorithms["bad"] = dm.Guided(on_change=lambda change, rng: None)
    study = partial(dm.run_study, {"p": PROBLEM}, evaluations=2000, runs=2, progress=False)
    with pytest.raises(Exception, match="returned None"):
        study(algorithms, store=tmp_path, workers=2)
    del algorithms["bad"]
    stored, fresh = study(algorithms, store=tmp_path, workers=1), study(algorithms, workers=1)
    assert stored.attrs["stored"] == 6 and stored.hv.tolist() == fresh.hv.tolist()
    assert stored.hv.nunique() == 6


def test_every_row_is_charged_when_the_items_change():
    first, second = (
        dm.Knapsack(each.values, each.weights, each.capacities, dm.Labels(range(at, at + 30)))
        for at, each in enumerate(PROBLEM.environments[:2])
    )
    solver = dm.Solver(first, dm.MOEADWS(on_change=lambda change, rng: change.random(700)))
    solver.change(second)
    assert solver.evaluations == 100 + 100 + 700


def test_an_algorithm_may_have_its_own_use_for_the_name():
    assert dm.solve(PROBLEM, Own(RandomSearch, "reset"), evaluations=99).evaluations == 99
