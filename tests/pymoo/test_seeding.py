"""A seed holds with pymoo's algorithms, and a problem that should move does not stand still."""

import random
from importlib import import_module

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.mutation import Mutation
from pymoo.operators.sampling.rnd import FloatRandomSampling
from pymoo.problems.dynamic.df import DF1

import dmeands as dm
from dmeands.pymoo import DynamicProblem, as_problem

PROBLEM = DynamicProblem([DF1(time=t / 10) for t in range(3)], reference=[9, 9])
SMALL = {"pop_size": 12}
DIRECTED = {"ref_dirs": np.linspace([0, 1], [1, 0], 12)}
POINT = {"ref_points": np.array([[0.5, 0.5]])}
# AGE-MOEA and its successor are left out, since they take seconds to compile.
SHIPPED = [
    ("cmopso.CMOPSO", SMALL),
    ("ctaea.CTAEA", DIRECTED),
    ("dnsga2.DNSGA2", SMALL),
    ("dnsga2.DNSGA2", SMALL | {"version": "B"}),
    ("gde3.GDE3", SMALL),
    ("moead.MOEAD", DIRECTED | {"n_neighbors": 4}),
    ("mopso_cd.MOPSO_CD", SMALL | {"archive_size": 4}),
    ("nsde.NSDE", SMALL),
    ("nsder.NSDER", DIRECTED),
    ("nsga2.NSGA2", SMALL),
    ("nsga3.NSGA3", DIRECTED),
    ("omni.OmniOptimizer", SMALL),
    ("rnsga2.RNSGA2", SMALL | POINT),
    ("rnsga3.RNSGA3", POINT | {"pop_per_ref_point": 10}),
    ("rvea.RVEA", DIRECTED),
    ("sms.SMSEMOA", SMALL),
    ("spea2.SPEA2", SMALL),
    ("unsga3.UNSGA3", DIRECTED),
]


@pytest.mark.parametrize(("path", "options"), SHIPPED)
def test_a_seed_fixes_every_draw(monkeypatch, path, options):
    module, name = path.split(".")
    algorithm = getattr(import_module(f"pymoo.algorithms.moo.{module}"), name)(**options)
    seeds, make = [], np.random.default_rng
    monkeypatch.setattr(np.random, "default_rng", lambda seed: seeds.append(seed) or make(seed))
    first, second = (PROBLEM.solve(algorithm, seed=3, evaluations=200) for _ in range(2))
    assert None not in seeds and np.array_equal(first.fronts[-1].F, second.fronts[-1].F)


def test_pymoo_is_as_it_was_outside_a_run():
    PROBLEM.solve(NSGA2(**SMALL), evaluations=50)
    first, second = (FloatRandomSampling()(DF1(), 1).get("X") for _ in range(2))
    assert not np.array_equal(first, second)


class FromNumpy(Mutation):
    def _do(self, problem, x, **kwargs):
        return x * np.random.rand()  # noqa: NPY002


class FromPython(Mutation):
    def _do(self, problem, x, **kwargs):
        return x * random.random()


@pytest.mark.parametrize("mutation", [FromNumpy, FromPython])
def test_a_run_that_draws_from_a_global_generator_is_not_reused(tmp_path, mutation):
    algorithm = NSGA2(mutation=mutation(), **SMALL)
    with pytest.warns(match="the seed does not fix this run"):
        PROBLEM.solve(algorithm, evaluations=99)
    with pytest.warns(match="the seed does not fix the results of NSGA2"):
        for _ in range(2):
            table = dm.run_study(
                {"p": PROBLEM}, [algorithm], 1, evaluations=99, store=tmp_path, workers=1
            )
    assert table.attrs["stored"] == 0


@pytest.mark.parametrize("copies", [0, 1, 3])
def test_a_problem_whose_clock_would_stand_still_is_refused(copies):
    problem = DF1(nt=10, taut=5)
    problem = DynamicProblem([problem] * copies) if copies else problem
    with pytest.raises(ValueError, match=r"stay at time 0.*\[DF1\(time=t / 10\) for t in"):
        dm.run_study({"DF1": problem}, [NSGA2()], runs=1, evaluations=2000)


def test_a_problem_at_given_times_is_not():
    for environments in ([DF1(time=0)], [DF1(taut=5, tau=0), DF1(taut=5, tau=5)]):
        assert DynamicProblem(environments).solve(NSGA2(**SMALL), evaluations=50).evaluations == 50


def test_a_knapsack_that_waits_for_pymoos_clock_is_refused():
    problem = DynamicProblem(as_problem(dm.generate(2, 9, 1), period=5))
    with pytest.raises(ValueError, match="would stay in one environment"):
        problem.solve(NSGA2())
