"""pymoo's algorithms and problems in `solve` and in studies."""

import moocore
import numpy as np
import pytest
from pymoo.algorithms.moo.dnsga2 import DNSGA2
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.rvea import RVEA
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling
from pymoo.problems import get_problem
from pymoo.problems.dynamic.df import DF1
from pymoo.util.ref_dirs import get_reference_directions

import dmeands as dm
from dmeands.pymoo import DMeandsMD, DynamicProblem, as_algorithm
from dmeands.study import measure, publish
from tests.study.toys import in_cell, same_tables

DIRECTIONS = get_reference_directions("das-dennis", 3, n_partitions=4)
KNAPSACKS = dm.generate(objectives=3, items=25, changes=2, seed=1)
ALGORITHMS = {
    "nsga3": NSGA3(DIRECTIONS),
    "rvea": RVEA(DIRECTIONS),
    "sms": SMSEMOA(pop_size=15),
    "moead": MOEAD(DIRECTIONS, n_neighbors=5),
    "md": DMeandsMD(sample=15, matings=5, probes=0),
}


def rows(array):
    return sorted(map(tuple, np.asarray(array).tolist()))


@pytest.mark.parametrize("name", ALGORITHMS)
def test_a_pymoo_algorithm_follows_a_dynamic_knapsack(name):
    short, long = (
        dm.solve(KNAPSACKS, as_algorithm(ALGORITHMS[name]), evaluations=n) for n in (61, 500)
    )
    assert (short.evaluations, long.evaluations) == (61, 500)
    for knapsack, worse, front in zip(
        KNAPSACKS.environments, short.fronts, long.fronts, strict=True
    ):
        assert knapsack.fits(front.solutions).all()
        assert np.array_equal(front.objectives, knapsack.evaluate(front.solutions))
        assert dm.hypervolume(front.objectives) > dm.hypervolume(worse.objectives)


def test_a_seed_gives_the_same_on_one_worker_or_two():
    problems = {
        "knapsack": KNAPSACKS,
        "dtlz2": DynamicProblem(get_problem("dtlz2"), reference=[2] * 3),
    }
    study = {"runs": 2, "evaluations": 200, "metrics": {"size": len}}
    one, two = (dm.run_study(problems, ALGORITHMS, workers=n, **study) for n in (1, 2))
    same_tables(one, two)
    assert one["hv"].is_unique and (one["evaluations"] == 200).all()


@pytest.mark.parametrize("archive", [True, False])
def test_how_the_budget_is_sliced_changes_nothing(archive):
    def fronts(slices):
        settings = as_algorithm(NSGA2(pop_size=10), archive=archive)
        search = settings.start(KNAPSACKS.environments[0], np.random.default_rng(0))
        for knapsack in KNAPSACKS.environments[1:]:
            for evaluations in slices:
                search.evolve(evaluations)
                search.front()
            yield search.evaluations, rows(search.front().solutions)
            search.change(knapsack)

    assert list(fronts([47])) == list(fronts([3, 7, 10, 26, 1]))


def test_the_budget_runs_out_when_nothing_new_is_left():
    knapsack = dm.Knapsack([[3, 1], [1, 4]], [[2, 2]], [2])
    run = dm.solve(knapsack, as_algorithm(NSGA2(pop_size=6)), evaluations=16)
    assert rows(run.fronts[0].objectives) == [(1, 4), (3, 1)]


def test_rules_are_obeyed():
    first = KNAPSACKS.environments[0]
    ruled = dm.Knapsack(
        first.values, first.weights, first.capacities, required=[0], excludes=[(1, 2)]
    )
    front = dm.solve(ruled, as_algorithm(NSGA2(pop_size=10)), evaluations=100).fronts[0]
    assert len(front) > 1 and ruled.fits(front.solutions).all()


@pytest.mark.parametrize(
    ("algorithm", "told"),
    [
        (NSGA2(pop_size=20), True),
        (DMeandsMD(sample=20, matings=10, probes=0), True),
        (DMeandsMD(sample=20, matings=10), False),
        (DNSGA2(pop_size=20), False),
    ],
)
def test_a_front_is_the_best_of_exactly_the_evaluations_paid_for(algorithm, told):
    seen = [], []
    environments = [
        DF1(time=time, callback=lambda _, out, own=own: own.extend(out["F"]))
        for time, own in zip((0, 0.5), seen, strict=True)
    ]
    run = DynamicProblem(environments).solve(algorithm, evaluations=2 * 107)
    assert as_algorithm(algorithm).detects_changes != told and run.evaluations == 214
    for front, evaluated in zip(run.fronts, seen, strict=True):
        # One that detects changes gets a shorter last generation, if its probes leave room for one.
        assert len(evaluated) >= 107 if told else 101 <= len(evaluated) <= 107
        assert rows(front.F) == rows(moocore.filter_dominated(np.array(evaluated[:107])))
    held = DynamicProblem(environments).solve(
        as_algorithm(algorithm, archive=False), evaluations=214
    )
    for front, whole in zip(held.fronts, run.fronts, strict=True):
        assert set(rows(front.solutions)) <= set(rows(whole.held))
        assert np.allclose(front.F, front.problem.evaluate(front.solutions))


class Subsets(ElementwiseProblem):
    """Variables that are objects: sets of the numbers that are `allowed`."""

    def __init__(self, allowed):
        super().__init__(n_var=1, n_obj=2, n_ieq_constr=1)
        self.allowed = allowed

    def _evaluate(self, x, out, *args, **kwargs):
        assert x[0] <= self.allowed
        out["F"], out["G"] = [len(x[0]), -sum(x[0])], len(x[0]) - 3


def column(sets):
    return np.array([[each] for each in sets], object)


class Draw(Sampling):
    def _do(self, problem, count, random_state=None, **kwargs):
        return column(frozenset(random_state.choice(9, 2).tolist()) for _ in range(count))


class Unite(Crossover):
    def __init__(self):
        super().__init__(2, 2)

    def _do(self, problem, x, **kwargs):
        return np.stack([x[0] | x[1], x[0] & x[1]])


class Toggle(Mutation):
    def _do(self, problem, x, random_state=None, **kwargs):
        return column(row[0] ^ {int(random_state.integers(9))} for row in x)


class Allow(Repair):
    def _do(self, problem, x, **kwargs):
        return column(row[0] & problem.allowed for row in x)


def test_own_variables_operators_and_repair():
    own = {"sampling": Draw(), "crossover": Unite(), "mutation": Toggle(), "repair": Allow()}
    problem = DynamicProblem([Subsets(set(range(9))), Subsets(set(range(5)))], reference=[4, 1])
    algorithms = [
        NSGA2(20, eliminate_duplicates=False, **own),
        DMeandsMD(sample=20, matings=10, probes=0, **own),
    ]
    results = measure(
        {"sets": problem}, algorithms, 1, evaluations=1500, workers=1, per_environment=True
    )
    assert results.environments["hv"].tolist() == [1 + 9 + 16 + 22, 1 + 5 + 8 + 10] * 2


CELL = """
import numpy as np
from pymoo.core.problem import Problem

class Line(Problem):
    def __init__(self, shift):
        super().__init__(n_var=2, n_obj=2, xl=0, xu=1)
        self.shift = shift

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = np.column_stack([x[:, 0], 1 - x[:, 0] + abs(x[:, 1] - self.shift)])

environments = [Line(0.1), Line(0.6)]
"""


def test_runs_on_a_notebooks_problem_are_stored_and_published_until_an_edit(tmp_path):
    def study(cell=CELL, size=10, reference=2, **options):
        problem = DynamicProblem(in_cell(cell)["environments"], reference=[reference, 2])
        metrics = {"least": lambda front: front.F.sum(axis=1).min()}
        options |= {"evaluations": 80, "metrics": metrics, "workers": 1}
        return dm.run_study({"line": problem}, [NSGA2(size)], 3, **options)

    first = study(store=tmp_path / "store")
    assert study(store=tmp_path / "store").attrs["stored"] == 3
    publish(tmp_path / "store", tmp_path, lean=True)
    again = study(published=tmp_path)
    assert again.attrs["computed"] == 0 and again.equals(first)
    edits = [{"cell": CELL.replace(*edit)} for edit in [("0.6", "0.7"), ("+ abs", "+ 2 * abs")]]
    for edit in [*edits, {"size": 12}, {"reference": 3}]:
        assert study(store=tmp_path / "store", published=tmp_path, **edit).attrs["computed"] == 3


def test_without_a_reference_point_there_is_no_hypervolume(caplog):
    table = dm.run_study({"zdt1": get_problem("zdt1")}, [NSGA2(10)], 1, evaluations=30, workers=1)
    assert table["hv"].isna().all() and "zdt1 has no reference point" in caplog.text


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: as_algorithm(NSGA2), "not the class NSGA2"),
        (lambda: as_algorithm(NSGA2().setup(DF1())), "set up already"),
        (lambda: as_algorithm(NSGA2(), repair="gredy"), "did you mean 'greedy'"),
        (lambda: DynamicProblem([]), "needs a pymoo problem"),
        (lambda: DynamicProblem([DF1(), get_problem("dtlz2")]), "must keep the 2 objectives"),
        (lambda: DynamicProblem(DF1(), reference=[1, 2, 3]), "reference must be 2 finite"),
        (lambda: DynamicProblem(DF1(time=0)).solve(NSGA2(), evaluations=50), "too few"),
        (lambda: dm.run_study({"a": DF1()}, ["d-meands"], 1), "solves only knapsacks"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(ValueError, match=message):
        mistake()
