import copy
import gc
import itertools
import pickle
import subprocess
import sys
from fractions import Fraction

import moocore
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pymoo.algorithms.moo.dnsga2 import DNSGA2
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.constraints.eps import AdaptiveEpsilonConstraintHandling
from pymoo.core.evaluator import Evaluator
from pymoo.core.individual import Individual
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling
from pymoo.core.variable import Real
from pymoo.indicators.igd_plus import IGDPlus
from pymoo.operators.crossover.pcx import PCX
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.sampling.lhs import LHS
from pymoo.operators.sampling.rnd import (
    BinaryRandomSampling,
    FloatRandomSampling,
    IntegerRandomSampling,
    PermutationRandomSampling,
)
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.problems.dyn import TimeSimulation
from pymoo.problems.dynamic.df import DF1
from pymoo.problems.static import StaticProblem
from pymoo.termination.default import DefaultMultiObjectiveTermination

import dmeands as dm
from dmeands.parts.archive.subset_archive import in_same_order, subset_members
from dmeands.pymoo import DMeandsMD, as_problem
from dmeands.pymoo.pool import Pool
from dmeands.report import continuous


class Formulas(Problem):
    """A problem from functions of a batch, which keeps all that it evaluates."""

    def __init__(self, F, G=None, H=None, **options):
        super().__init__(
            **{"n_var": 3, "n_obj": 2, "xl": 0, "xu": 1, **options},
            n_ieq_constr=int(G is not None),
            n_eq_constr=int(H is not None),
        )
        self.formulas, self.seen = {"F": F, "G": G, "H": H}, []

    def _evaluate(self, x, out, *args, **kwargs):
        self.seen.append(x.copy())
        out.update({key: formula(x) for key, formula in self.formulas.items() if formula})


def line(x):
    return np.column_stack([x[:, 0], 1 - x[:, 0] + x[:, 1:].sum(axis=1)])


def small(**options):
    return DMeandsMD(**{"sample": 30, "matings": 10, **options})


def rows(array):
    return sorted(map(tuple, np.asarray(array).tolist()))


def best_of(objectives):
    return rows(moocore.filter_dominated(objectives))


@settings(derandomize=True, deadline=None)
@given(st.lists(st.floats(allow_nan=False) | st.sampled_from([0.0, -0.0, 5e-324]), min_size=2))
def test_whole_numbers_keep_the_order_of_floats(values):
    floats, whole = np.array(values), in_same_order(values)
    assert np.array_equal(floats[:, None] < floats, whole[:, None] < whole)


def test_nan_has_no_order():
    with pytest.raises(ValueError, match="NaN"):
        in_same_order([1.0, np.nan])


@pytest.mark.parametrize("objectives", [2, 3, 7])
def test_the_pool_equals_plain_filtering(objectives):
    rng = np.random.default_rng(objectives)
    values = np.array([-np.inf, -1e300, -1.5, -0.0, 0.0, 5e-324, 1.0, np.nextafter(1, 2), np.inf])
    points = rng.choice(values, (300, objectives))
    pool = Pool(objectives, constrained=False)
    for batch in np.split(points, 30):
        pool.offer(Population.new(F=batch))
    no_worse = (points[:, None] <= points).all(axis=2)
    undominated = points[~(no_worse & ~no_worse.T).any(axis=0)]
    assert rows(pool.members.get("F")) == sorted(set(rows(undominated)))


def test_parents_come_from_the_subsets_that_score():
    points = np.random.default_rng(0).dirichlet([1, 1, 1], 200)
    pool = Pool(3, constrained=False)
    pool.offer(Population.new(F=points, X=np.arange(200)))
    pool.archive.reset_scores()
    pool.archive.subsets.scores[[0b011, 0b101]] = 9, 5
    first, second = pool.draw_pairs(np.random.default_rng(0), 500, entrants=200).T
    members = subset_members(-points)
    assert set(first.get("X")) == set(members[0, 1])
    assert set(second.get("X")) == set(members[0, 2])


def test_the_result_is_the_best_of_all_that_was_evaluated():
    problem = Formulas(line)
    result = minimize(problem, small(), ("n_gen", 30), seed=1)
    seen = np.concatenate(problem.seen)
    assert rows(result.F) == best_of(line(seen))
    assert np.array_equal(result.F, line(result.X))
    assert result.algorithm.evaluator.n_eval == len(seen)
    assert result.algorithm.n_changes == 0
    assert np.median(result.F.sum(axis=1)) < 1.1


def test_it_finds_the_true_front_of_a_small_knapsack():
    knapsack = dm.generate(objectives=3, items=9, changes=0, seed=1).environments[0]
    true = dm.Front.of(knapsack, list(itertools.product([0, 1], repeat=9)))
    algorithm = DMeandsMD(sample=50, balance=0.5)
    result = minimize(as_problem(knapsack), algorithm, ("n_eval", 4000), seed=1)
    assert result.X.dtype == bool
    assert rows(-result.F) == rows(true.objectives)


def test_permutations_stay_permutations_and_improve():
    def distances(x):
        return np.column_stack([abs(x - np.arange(8)).sum(1), abs(x - np.arange(8)[::-1]).sum(1)])

    problem = Formulas(distances, n_var=8, xu=7, vtype=int)
    result = minimize(problem, small(sampling=PermutationRandomSampling()), ("n_gen", 60), seed=1)
    assert (np.sort(np.concatenate(problem.seen)) == np.arange(8)).all()
    assert (result.F.min(axis=0) <= 4).all()


def test_integers_stay_integers():
    problem = Formulas(line, xu=9, vtype=int)
    result = minimize(problem, small(sampling=IntegerRandomSampling()), ("n_gen", 40), seed=1)
    assert np.concatenate(problem.seen).dtype.kind == "i"
    assert rows(result.X) == [(first, 0, 0) for first in range(10)]


def test_own_operators_and_repair_are_used():
    class Tenths(Repair):
        def _do(self, problem, X, **kwargs):
            return X.round(1)

    problem = Formulas(line)
    algorithm = small(sampling=LHS(), crossover=SBX(n_offsprings=1), repair=Tenths(), probes=0)
    minimize(problem, algorithm, ("n_gen", 4), seed=1)
    assert [len(batch) for batch in problem.seen] == [30, 10, 10, 10]
    assert all(np.array_equal(batch, batch.round(1)) for batch in problem.seen)


@pytest.mark.parametrize("balance", [0, 0.9, 1])
def test_balance_is_the_chance_of_a_parent_from_the_archive(balance):
    class Counting(FloatRandomSampling):
        made = 0

        def _do(self, problem, n_samples, **kwargs):
            Counting.made += n_samples
            return super()._do(problem, n_samples, **kwargs)

    algorithm = small(sampling=Counting(), balance=balance, matings=200)
    minimize(Formulas(line), algorithm, ("n_gen", 6), seed=1)
    assert (Counting.made - 30) / 1000 == pytest.approx(1 - balance, rel=0.3)


def test_scores_count_recent_children_only():
    scores = []
    minimize(
        Formulas(lambda x: np.column_stack([x[:, 0], -x[:, 0]])),  # Every new point enters.
        small(matings=1, score_reset=3, balance=0, crossover=SBX(prob=1, prob_var=1)),
        ("n_gen", 8),
        seed=1,
        callback=lambda algorithm: scores.append(int(algorithm.pool.archive.subsets.scores[3])),
    )
    assert scores == [0, 2, 4, 6, 2, 4, 6, 2]


@pytest.mark.parametrize(
    "constraint",
    [{"G": lambda x: abs(x[:, 1:] - 0.7).sum(1) - 0.002}, {"H": lambda x: x[:, 1] - 0.7}],
)
def test_it_reaches_constraints_that_no_random_solution_meets(constraint):
    problem = Formulas(line, **constraint)
    assert minimize(problem, small(), ("n_gen", 1), seed=1).X is None
    result = minimize(problem, small(), ("n_gen", 80), seed=1)
    assert len(result.X) > 3
    assert (result.CV == 0).all()
    assert result.X[:, 1] == pytest.approx(0.7, abs=0.002)


def test_it_equals_nsga2_under_a_tight_capacity():
    table = np.random.default_rng(0).integers(10, 101, (3, 50))
    knapsack = dm.Knapsack(table[:2], table[2:], [table[2].sum() // 20])
    nsga2 = NSGA2(
        50, BinaryRandomSampling(), crossover=TwoPointCrossover(), mutation=BitflipMutation()
    )

    def volume(algorithm, seed):
        result = minimize(as_problem(knapsack), algorithm, ("n_eval", 2500), seed=seed)
        return dm.hypervolume(-result.F)

    ours, theirs = (
        sum(volume(algorithm, seed) for seed in range(3))
        for algorithm in (DMeandsMD(sample=50, matings=25), nsga2)
    )
    assert ours >= theirs


@pytest.mark.parametrize("until", [0.5, 2])
def test_a_shrinking_tolerance_leaves_feasible_solutions(until):
    algorithm = AdaptiveEpsilonConstraintHandling(small(), until)
    result = minimize(get_problem("osy"), algorithm, ("n_gen", 60), seed=1)
    assert (result.G <= 0).all() and len(result.F) > (until < 1)


@pytest.mark.parametrize("form", [np.array, lambda x: Population.new(X=np.array(x))])
@pytest.mark.parametrize(
    ("start", "options"),
    [
        ([[0.25, 0, 0], [0.75, 0, 0]], {}),
        ([[True, False, False]], {"vtype": bool}),
        ([[1, 0, 2]], {"vtype": int, "xu": 2}),
        ([[1, 0, 0]], {"vtype": int, "xu": 5}),
    ],
)
def test_given_solutions_come_first_and_are_topped_up(form, start, options):
    problem = Formulas(lambda x: line(x * 1.0), **options)
    minimize(problem, small(sampling=form(start)), ("n_gen", 3), seed=1)
    assert len(problem.seen[0]) == 30 and problem.seen[0][: len(start)].tolist() == start
    assert {batch.dtype.kind for batch in problem.seen} == {np.array(start).dtype.kind}


def test_given_solutions_stand_in_for_a_sampling_and_must_fit():
    start = np.array([[0.25, 0, 0], [0.75, 0, 0]])
    own = {"sampling": start, "crossover": UniformCrossover(), "mutation": Mutation()}
    result = minimize(Formulas(line, xl=None, xu=None), small(**own), ("n_gen", 3), seed=1)
    assert rows(result.X) == rows(start)
    with pytest.raises(ValueError, match="have 3 variables, and the problem has 4"):
        minimize(Formulas(line, n_var=4), small(**own), ("n_gen", 3))


def test_the_least_infeasible_is_returned_on_request():
    problem = Formulas(line, G=lambda x: 1 + x[:, 1])
    result = minimize(problem, small(), ("n_gen", 9), seed=1, return_least_infeasible=True)
    assert result.X[:, 1].tolist() == [np.concatenate(problem.seen)[:, 1].min()]
    assert len(result.pop) == 20


@pytest.mark.parametrize("part", ["F", "G"])
def test_nan_is_infeasible(part):
    def holed(above):
        if part == "F":
            return Formulas(lambda x: np.where(x[:, :1] > above, np.nan, line(x)))
        return Formulas(line, G=lambda x: np.where(x[:, 0] > above, np.nan, 0))

    assert minimize(holed(0.5), small(), ("n_gen", 9), seed=1).X[:, 0].max() <= 0.5
    result = minimize(holed(-1), small(), ("n_gen", 3), seed=1)
    assert result.X is None
    assert result.algorithm.n_changes == 0


def test_each_change_is_met_within_its_generation():
    problem, counted, changes = DF1(taut=3), [], []
    problem.callback = lambda x, out: counted.append(len(x))

    def check_and_tic(algorithm):
        fresh = DF1(time=problem.time).evaluate(algorithm.opt.get("X"))
        assert np.allclose(algorithm.opt.get("F"), fresh)
        changes.append(algorithm.n_changes)
        problem.tic()

    result = minimize(problem, small(probes=1), ("n_gen", 9), seed=1, callback=check_and_tic)
    assert changes == [0, 0, 1, 1, 1, 2, 2, 2, 3]
    assert counted == [30, 21, 21, 31, 21, 21, 21, 31, 21, 21, 21, 31]
    assert result.algorithm.evaluator.n_eval == sum(counted)


@pytest.mark.parametrize("sample", [2, 100])
def test_a_change_restocks_from_the_whole_archive(sample):
    problem = Formulas(line)
    algorithm = small(sample=sample, probes=1).setup(problem, seed=1)
    for _ in range(15):
        algorithm.next()
    before = algorithm.opt.get("X")
    problem.formulas["F"] = lambda x: line(x) + 1
    algorithm.next()
    stock = problem.seen[-1][1:]
    assert np.array_equal(stock[: len(before)], before)
    assert len(stock) == max(sample, len(before))
    assert not algorithm.pool.archive.subsets.scores.any()
    assert rows(algorithm.opt.get("F")) == best_of(
        line(np.concatenate([problem.seen[-2][1:], stock])) + 1
    )


def test_a_change_of_constraints_alone_is_seen():
    problem = Formulas(line, G=lambda x: x[:, 0] - 0.9)
    algorithm = small().setup(problem, seed=1)
    algorithm.next()
    problem.formulas["G"] = lambda x: x[:, 0] - 0.3
    algorithm.next()
    assert algorithm.n_changes == 1
    assert algorithm.opt.get("X")[:, 0].max() <= 0.3


@pytest.mark.parametrize(
    ("options", "changes"), [({}, 8), ({"tolerance": 1e-3}, 0), ({"probes": 0}, 0)]
)
def test_a_problem_that_never_rests_still_ends(options, changes):
    problem = Formulas(lambda x: line(x) + 1e-6 * len(problem.seen))
    result = minimize(problem, small(**options), ("n_gen", 5), seed=1)
    assert result.algorithm.n_changes == changes


def test_ask_and_tell_equal_minimize():
    expected = minimize(DF1(taut=3), small(), ("n_gen", 10), seed=1, callback=TimeSimulation())
    problem = DF1(taut=3)
    algorithm = small().setup(problem, termination=("n_gen", 10), seed=1, callback=TimeSimulation())
    while algorithm.has_next():
        asked = algorithm.ask()
        Evaluator().eval(StaticProblem(problem, F=problem.evaluate(asked.get("X"))), asked)
        algorithm.tell(infills=asked)
    assert np.array_equal(algorithm.result().F, expected.F)


def test_a_wrong_tell_is_refused_and_loses_nothing():
    problem = Formulas(line)
    algorithm = small().setup(problem, seed=1)
    algorithm.next()
    asked = algorithm.ask()
    with pytest.raises(ValueError, match="2 objectives for every solution"):
        algorithm.tell(infills=asked)
    algorithm.evaluator.eval(problem, asked)
    for wrong in (asked[::-1], None):
        with pytest.raises(ValueError, match="population that ask gave"):
            algorithm.tell(infills=wrong)
    algorithm.tell(infills=asked)
    assert rows(algorithm.opt.get("F")) == best_of(line(np.concatenate(problem.seen)))


def test_the_seed_alone_fixes_the_result():
    state, algorithm = pickle.dumps(np.random.get_state()), small()  # noqa: NPY002
    one, same, other = (
        minimize(DF1(taut=3), algorithm, ("n_gen", 7), seed=seed, callback=TimeSimulation()).F
        for seed in (1, 1, 2)
    )
    assert np.array_equal(one, same)
    assert not np.array_equal(one, other)
    assert algorithm.problem is None
    assert pickle.dumps(np.random.get_state()) == state  # noqa: NPY002


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda a: pickle.loads(pickle.dumps(a))])
def test_a_copy_carries_on_alike(clone):
    algorithm = small().setup(get_problem("dtlz2"), termination=("n_gen", 8), seed=1)
    for _ in range(4):
        algorithm.next()
    twin = clone(algorithm)
    assert np.array_equal(algorithm.run().F, twin.run().F)


def test_history_keeps_each_generation():
    fronts = []
    result = minimize(
        get_problem("dtlz2"),
        small(),
        ("n_gen", 4),
        seed=1,
        save_history=True,
        callback=lambda algorithm: fronts.append(rows(algorithm.opt.get("F"))),
    )
    assert len(fronts) == 4
    assert [rows(past.opt.get("F")) for past in result.history] == fronts


def test_pymoos_display_and_default_termination_work(capsys):
    termination = DefaultMultiObjectiveTermination(n_max_gen=8)
    minimize(Formulas(line, G=lambda x: x[:, 0] - 0.5), small(), termination, seed=1, verbose=True)
    shown = capsys.readouterr().out
    assert "n_nds" in shown
    assert shown.splitlines()[-1].split()[0] == "8"


def test_discarded_individuals_are_freed():
    def alive():
        gc.collect()
        return sum(type(thing) is Individual for thing in gc.get_objects())

    before = alive()
    result = minimize(Formulas(lambda x: line(x).round(1)), small(), ("n_gen", 100), seed=1)
    assert alive() - before <= len(result.F) + 30


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"balanse": 0.5}, "did you mean 'balance'"),
        ({"pop_size": 100}, "unknown keyword 'pop_size'"),
        ({"balance": 2}, "between 0 and 1"),
        ({"matings": 0}, "matings must be at least 1"),
        ({"tolerance": -1}, "tolerance"),
        ({"sampling": np.zeros((0, 3))}, "a row for each solution"),
        ({"sampling": "random"}, "Sampling, not str"),
        ({"crossover": SBX}, "not the class SBX"),
        ({"crossover": PCX()}, "2 parents, not 3"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        DMeandsMD(**options)


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        (get_problem("sphere"), {}, "at least 2 objectives"),
        (Formulas(line, n_obj=21), {}, "at most 20 objectives"),
        (Formulas(line, vtype=int), {}, "PermutationRandomSampling"),
        (Formulas(line, vtype=object), {}, "give sampling, crossover and mutation"),
        (Formulas(line, xu=None), {}, "finite bounds"),
        (Formulas(line, xu=np.inf), {}, "finite bounds"),
        (Problem(vars={"a": Real(bounds=(0, 1))}, n_obj=2), {}, "one kind"),
        (dm.Knapsack([[1], [1]], [[1]], [1]), {}, "as_problem"),
        (Formulas(line), {"sed": 1}, "did you mean 'seed'"),
    ],
)
def test_bad_runs_are_refused(problem, options, message):
    with pytest.raises(ValueError, match=message):
        minimize(problem, DMeandsMD(), ("n_gen", 2), **options)


def test_own_operators_need_no_vtype_or_bounds():
    class Letters(Sampling):
        def _do(self, problem, n_samples, random_state=None, **kwargs):
            return random_state.choice(list("abc"), (n_samples, problem.n_var))

    def counts(x):
        return -np.column_stack([(x == "a").sum(1), (x == "b").sum(1)])

    with pytest.raises(ValueError, match="give sampling, crossover and mutation"):
        small(sampling=Letters()).setup(Formulas(counts))
    algorithm = small(sampling=Letters(), crossover=UniformCrossover(), mutation=Mutation())
    result = minimize(Formulas(counts, xl=None, xu=None), algorithm, ("n_gen", 20), seed=1)
    assert rows(result.F) == [(-3, 0), (-2, -1), (-1, -2), (0, -3)]


def test_importing_without_pymoo_names_the_extra():
    code = "import sys; sys.modules['pymoo'] = None; import dmeands.pymoo"
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "pip install pymoo" in ended.stderr.splitlines()[-1]


@pytest.mark.parametrize(
    ("weights", "capacity"),
    [(["0.1", "0.2", "0.3", "0.7"], "0.3"), ([2**60, 2**60, 1, 2], 2**61 + 1), ([0, 1, 2, 3], 0)],
)
def test_as_problem_is_exact(weights, capacity):
    number = float if isinstance(capacity, str) else int
    values = [["0.1", "0.2", "-0.3", "4"], ["5", "-1", "0", "2"]]
    knapsack = dm.Knapsack(
        np.array(values, float), [list(map(number, weights))], [number(capacity)]
    )
    chosen = np.array(list(itertools.product([False, True], repeat=4)))
    for x, f, g in zip(chosen, *as_problem(knapsack).evaluate(chosen), strict=True):
        *totals, weight = (sum(map(Fraction, itertools.compress(r, x))) for r in [*values, weights])
        assert f.tolist() == [-float(total) for total in totals]
        assert np.sign(g[0]) == np.sign(weight - Fraction(capacity))


def test_pymoos_algorithms_solve_a_knapsack():
    knapsack = dm.generate(objectives=2, items=20, changes=0, seed=1).environments[0]
    binary = {
        "sampling": BinaryRandomSampling(),
        "crossover": UniformCrossover(),
        "mutation": BitflipMutation(),
    }
    result = minimize(as_problem(knapsack), NSGA2(20, **binary), ("n_gen", 10), seed=1)
    assert knapsack.fits(result.X).all()
    assert np.array_equal(-result.F, knapsack.evaluate(result.X))
    with pytest.raises(ValueError, match="binary operators"):
        minimize(as_problem(knapsack), NSGA2(20), ("n_gen", 2), seed=1)


def test_a_knapsack_may_have_no_constraints():
    knapsack = dm.Knapsack([[1, -1], [-1, 2]], np.zeros((0, 2)), [])
    result = minimize(as_problem(knapsack), small(), ("n_gen", 3), seed=1)
    assert rows(-result.F) == [(-1, 2), (0, 1), (1, -1)]


def test_a_dynamic_knapsack_changes_with_its_period():
    knapsacks = dm.generate(objectives=3, items=20, changes=2, seed=1)
    with pytest.raises(ValueError, match="give period"):
        as_problem(knapsacks)
    problem = as_problem(knapsacks, period=3)
    result = minimize(problem, small(), ("n_gen", 12), seed=1, callback=TimeSimulation())
    last = knapsacks.environments[-1]
    assert result.algorithm.n_changes == 2
    assert last.fits(result.X).all()
    assert np.array_equal(-result.F, last.evaluate(result.X))


@pytest.mark.parametrize(
    "algorithm",
    [*continuous.contenders(100, 0.9).values(), *continuous.contenders(31, 0.9).values()],
)
def test_the_df_experiment_is_fair_and_repeatable(algorithm):
    times = [0, 0.1, 0.2]
    one, again = (list(continuous.environments("DF11", algorithm, 0, times, 500)) for _ in "12")
    for time, ended, repeated in zip(times, one, again, strict=True):
        assert 490 <= len(ended.evaluated) <= 500
        assert np.array_equal(ended.evaluated, repeated.evaluated)
        fronts = continuous.fronts(ended, cap=20)
        fresh = continuous.SUITE["DF11"](time=time).evaluate(ended.optimum.get("X"))
        assert np.allclose(fronts["as returned"], fresh)
        assert len(fronts["thinned"]) == 20
        assert set(rows(fronts["thinned"])) < set(rows(fronts["as returned"]))
        if isinstance(algorithm, DMeandsMD):
            assert rows(fronts["unbounded"]) == rows(fronts["as returned"])


def test_the_df_table_holds_pymoos_igd_plus():
    times = [0.3, 0.4]
    table = continuous.run_suite(["DF1"], [50, 20], runs=2, times=times, evaluations=300, balance=1)
    runs = continuous.run_means(table, 50, "as returned")
    means = runs.set_index(["algorithm", "seed"])["igd_plus"].sort_index()
    ends = continuous.environments("DF1", DNSGA2(pop_size=50), 1, times, 300)
    expected = [
        IGDPlus(DF1(time=time).pareto_front(n_pareto_points=500))(ended.optimum.get("F"))
        for time, ended in zip(times, ends, strict=True)
    ]
    assert means["DNSGA2", 1] == pytest.approx(np.mean(expected))
    ratio = continuous.tally(table)["IGD+", "ratio"][50, "as returned"]
    assert ratio == pytest.approx(means["D-MEANDS-MD"].mean() / means["DNSGA2"].mean())


@pytest.mark.parametrize("name", continuous.SUITE)
def test_a_df_solution_does_not_depend_on_its_batch(name):
    problem = continuous.SUITE[name](time=0.3)
    x = np.random.default_rng(0).uniform(*problem.bounds(), (20, problem.n_var))
    assert np.allclose(problem.evaluate(x), [problem.evaluate(row) for row in x])
