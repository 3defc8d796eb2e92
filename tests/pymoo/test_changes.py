"""pymoo's problems and algorithms under the one driver: budgets, detection and `on_change`."""

from multiprocessing.pool import ThreadPool

import numpy as np
import pytest
from pymoo.algorithms.moo.dnsga2 import DNSGA2
from pymoo.algorithms.moo.kgb import KGB
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.callback import Callback
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.operators.sampling.rnd import IntegerRandomSampling, PermutationRandomSampling
from pymoo.parallelization.starmap import StarmapParallelization
from pymoo.problems.dynamic.df import DF1
from pymoo.problems.multi.zdt import ZDT1

import dmeands as dm
from dmeands.pymoo import DMeandsMD, DynamicProblem, as_algorithm

ALGORITHMS = [
    NSGA2(pop_size=20),
    MOEAD(np.linspace([0, 1], [1, 0], 20), n_neighbors=4),
    DMeandsMD(sample=20, matings=10),
]
SHORT = DynamicProblem.timed(DF1, taut=2, changes=3, warm_up=4, n_var=5)


def follow(change, rng):
    solutions = change.history[-1].solutions.astype(float)
    if len(change.history) > 1:
        solutions[::2] += solutions.mean(axis=0) - change.history[-2].solutions.mean(axis=0)
    change.evaluate(change.mutated(change.random(7)))
    return solutions


def counted_problem():
    """A short DF1, and a list that gets the time of every evaluation that is really made."""
    times = []

    class Counted(DF1):
        def _evaluate(self, x, out, *args, **kwargs):
            assert (self.xl <= x).all() and (x <= self.xu).all()
            times.extend([self.time] * len(x))
            super()._evaluate(x, out)

    return DynamicProblem.timed(Counted, taut=2, changes=3, warm_up=4, n_var=5), times


@pytest.mark.parametrize("archive", [True, False])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_problem_is_evaluated_exactly_as_often_as_the_budget_says(algorithm, archive):
    problem, times = counted_problem()
    run = dm.solve(
        problem, as_algorithm(algorithm, on_change=follow, archive=archive), evaluations=505
    )
    assert run.evaluations == 505
    assert np.unique(times, return_counts=True)[1].tolist() == [202, 101, 101, 101]


@pytest.mark.parametrize("answer", dm.ANSWERS)
def test_every_named_answer_works_on_real_variables_and_on_bits(answer):
    algorithm = as_algorithm(ALGORITHMS[0], on_change=answer)
    for problem in DynamicProblem.timed(DF1, changes=5, warm_up=0), dm.generate(2, 20, 5):
        first, second = (dm.solve(problem, algorithm, evaluations=480) for _ in range(2))
        assert np.array_equal(first.fronts[-1].objectives, second.fronts[-1].objectives)


def test_the_history_is_maximised_and_moead_keeps_its_places():
    seen = []

    def answer(change, rng):
        past = change.history[-1]
        seen.append((past.solutions.copy(), past.objectives, change.evaluate(past.solutions)))
        return past.solutions

    dm.solve(SHORT, as_algorithm(ALGORITHMS[1], on_change=answer), evaluations=1000)
    for number, (solutions, then, now) in enumerate(seen):
        assert np.allclose(then, -SHORT.environments[number].evaluate(solutions))
        assert np.allclose(now, -SHORT.environments[number + 1].evaluate(solutions))
        assert then[0, 1] > then[-1, 1]  # The first subproblem weighs only the second objective.


@pytest.mark.parametrize("algorithm", [*ALGORITHMS, DNSGA2(pop_size=20)])
def test_trace_shows_the_run_that_solve_makes(algorithm):
    run = dm.solve(SHORT, algorithm, evaluations=703)
    seen = list(dm.trace(SHORT, algorithm, samples=2, evaluations=703))
    assert [each.evaluations for each in seen[2::3]] == [281, 421, 562, 703]
    for front, snapshot in zip(run.fronts, seen[2::3], strict=True):
        assert np.array_equal(front.F, snapshot.front.F)
    assert all(len(each.front) for each in seen)


@pytest.mark.parametrize("algorithm", [NSGA2, DNSGA2])
def test_generations_are_generations_whatever_detection_costs(algorithm):
    times = []

    class Clock(Callback):
        def notify(self, running):
            if running.n_iter > 1:  # The first call is for the starting population.
                times.append(running.problem.time)

    dm.solve(SHORT, as_algorithm(algorithm(pop_size=20, callback=Clock()), generations=50))
    assert np.unique(times, return_counts=True)[1].tolist() == [20, 10, 10, 10]


def test_kgb_is_left_to_answer_each_change():
    answers = []

    class Watched(KGB):
        def naive_bayesian_classifier(self, *given):
            answers.append(1)
            return super().naive_bayesian_classifier(*given)

    problem = DynamicProblem([DF1(time=t / 5, n_var=5) for t in range(4)])
    run = problem.solve(Watched(pop_size=20, ps={}), evaluations=800)
    assert len(answers) == 3 and run.notes == () and run.evaluations == 800


def test_the_caller_may_say_who_detects_and_a_restart_is_noted():
    told = dm.solve(
        SHORT, as_algorithm(DNSGA2(pop_size=20), detects_changes=False), evaluations=500
    )
    assert told.algorithm.name == "DNSGA2(detects_changes=False)" and "restarted" in told.notes[0]
    assert "restarted" in dm.solve(SHORT, ALGORITHMS[0], evaluations=500).notes[0]
    alone = as_algorithm(ALGORITHMS[0], detects_changes=True)
    for problem in SHORT, dm.generate(2, 20, 3):
        assert dm.solve(problem, alone, evaluations=500).notes == ()
    with pytest.raises(ValueError, match="leave out detects_changes"):
        as_algorithm(NSGA2(), on_change="keep", detects_changes=True)


class Line(ElementwiseProblem):
    def _evaluate(self, x, out, *args, **options):
        out["F"] = [x[0], 1 - x[0] + x[1]]
        if hasattr(self, "log"):
            print(x, file=self.log)
        if hasattr(self, "noise"):
            out["F"][1] += self.noise.random()


def test_a_problem_may_hold_a_pool_and_an_open_file(tmp_path):
    with ThreadPool(1) as pool, (tmp_path / "log").open("w") as log:
        runner = StarmapParallelization(pool.starmap)
        problem = Line(n_var=2, n_obj=2, xl=0, xu=1, elementwise_runner=runner)
        problem.log = log
        assert len(DynamicProblem(problem).solve(NSGA2(pop_size=10), evaluations=30).fronts) == 1
    assert len((tmp_path / "log").read_text().splitlines()) == 30


def test_a_problems_own_generator_starts_afresh_in_each_run():
    problem = Line(n_var=2, n_obj=2, xl=0, xu=1)
    problem.noise = np.random.default_rng(1)
    first, second = (dm.solve(problem, NSGA2(pop_size=10), evaluations=30) for _ in range(2))
    assert np.array_equal(first.fronts[0].F, second.fronts[0].F)


class Ordered(Problem):
    def __init__(self, time):
        super().__init__(n_var=6, n_obj=2, xl=0, xu=5, vtype=int)
        self.weights = np.random.default_rng(int(10 * time)).random((6, 2))

    def _evaluate(self, x, out, *args, **kwargs):
        assert x.dtype.kind == "i"
        out["F"] = x @ self.weights


def on_whole_numbers(sampling, answer):
    algorithm = as_algorithm(DMeandsMD(sampling=sampling, sample=20, matings=5), on_change=answer)
    return dm.solve(DynamicProblem.timed(Ordered, changes=3, warm_up=0), algorithm, evaluations=400)


@pytest.mark.parametrize("answer", ["centre", "pps", "kalman"])
def test_a_forecast_takes_whole_numbers_but_not_permutations(answer):
    assert on_whole_numbers(IntegerRandomSampling(), answer).evaluations == 400
    with pytest.raises(ValueError, match=f"environment 1, the answer {answer} .* permutations"):
        on_whole_numbers(PermutationRandomSampling(), answer)


def test_a_users_own_forecast_is_refused_on_permutations_too():
    with pytest.raises(ValueError, match="follow returned rows that are not permutations"):
        on_whole_numbers(PermutationRandomSampling(), follow)


@pytest.mark.parametrize("answer", ["immigrants", "mutants", "recall", "adaptive"])
def test_the_other_answers_keep_permutations(answer):
    solutions = on_whole_numbers(PermutationRandomSampling(), answer).fronts[-1].solutions
    assert (np.sort(solutions) == np.arange(6)).all()


def test_timed_states_the_protocol():
    problem = DynamicProblem.timed(DF1, nt=5, taut=10, changes=3, warm_up=50)
    assert [each.time for each in problem.environments] == [0, 0.2, 0.4, 0.6]
    assert (problem.shares, problem.first_measured) == ((50, 10, 10, 10), 1)
    assert np.array_equal(problem.true_front(2), -DF1(time=0.4).pareto_front())
    with pytest.raises(ValueError, match="give at least 960"):
        dm.solve(problem, NSGA2(), evaluations=959)
    with pytest.raises(ValueError, match="ZDT1 has no use for time="):
        DynamicProblem.timed(ZDT1)
    with pytest.raises(ValueError, match="needs a class"):
        DynamicProblem.timed(DF1())


def test_a_compiled_algorithm_is_refused_on_a_pymoo_problem():
    with pytest.raises(ValueError, match="solves only knapsacks"):
        dm.solve(SHORT, "d-meands-md")


def test_an_algorithm_that_evaluates_for_itself_stays_within_each_share():
    problem, times = counted_problem()
    dm.solve(problem, as_algorithm(DNSGA2(pop_size=20), on_change="keep"), evaluations=500)
    made = np.unique(times, return_counts=True)[1]
    unspent = [200, 100, 100, 100] - made
    assert ((unspent >= 0) & (unspent <= 2)).all()  # Two probes alone make no generation.


def test_timed_refuses_a_misspelt_keyword():
    with pytest.raises(ValueError, match="DF1 has no use for warmup="):
        DynamicProblem.timed(DF1, warmup=0)
