"""Starts, offline performance and distances to true fronts, on either kind of problem."""

import moocore
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.problems.dynamic.df import DF1

import dmeands as dm
from dmeands.pymoo import DynamicProblem, as_algorithm
from dmeands.study import StudyError, measure, publish, true_fronts
from dmeands.study.true_fronts import evenly_spread
from tests.study.toys import PROBLEMS, QUICK

TIMED = DynamicProblem.timed(DF1, taut=4, changes=2, warm_up=8, n_var=4, reference=[3, 3])
NSGA = NSGA2(pop_size=10)
CASES = {
    "knapsack": (PROBLEMS["m3-n12-ec2"], QUICK["md"], 1500),
    "continuous": (TIMED, NSGA, 200),
}


@pytest.mark.parametrize(("problem", "algorithm", "budget"), CASES.values(), ids=CASES)
def test_one_run_gives_starts_offline_means_and_curves(problem, algorithm, budget, solved):
    options = {"evaluations": budget, "metrics": {"size": len}, "workers": 1}
    results = measure({"p": problem}, [algorithm], 1, starts=True, offline=3, **options)
    assert len(solved) == 1
    fronts = [seen.front for seen in dm.trace(problem, algorithm, samples=3, evaluations=budget)]
    first, run = problem.first_measured, results.runs.iloc[0]
    for name, of_front in {"hv": lambda front: front.hypervolume(), "size": len}.items():
        values = np.reshape([of_front(front) for front in fronts], (-1, 4))
        assert list(results.environments[f"start_{name}"]) == pytest.approx(values[:, 0])
        assert list(results.environments[f"offline_{name}"]) == pytest.approx(values[:, 1:].mean(1))
        assert list(results.curves[name]) == pytest.approx(values[first:].mean(axis=0))
        assert run[f"start_{name}"] == pytest.approx(values[first:, 0].mean())
        assert run[f"offline_{name}"] == pytest.approx(values[first:, 1:].mean())
        assert run[name] == pytest.approx(values[first:, -1].mean())
    assert list(results.environments.get("warm_up", [])) == ([True, False, False] if first else [])
    assert list(results.curves.step) == [0, 1, 2, 3]
    assert run.hv == measure({"p": problem}, [algorithm], 1, **options).runs.hv.item()


def test_starts_are_measured_under_a_budget_in_seconds():
    results = measure(PROBLEMS, QUICK, 1, seconds=0.01, starts=True, offline=2, workers=1)
    assert (results.runs.start_hv > 0).all() and len(results.curves) == 4 * 3


def test_migd_leaves_out_the_warm_up_and_comes_from_the_store(tmp_path, solved, monkeypatch):
    found, find = [], true_fronts.find_true_front
    monkeypatch.setattr(true_fronts, "find_true_front", lambda *a: found.append(a) or find(*a))
    study = {"evaluations": 200, "true_fronts": True, "store": tmp_path, "workers": 1}
    table = measure({"p": TIMED}, [NSGA], 2, **study).runs
    fronts = dm.solve(TIMED, NSGA, seed=1, evaluations=200).fronts
    for name in ("igd", "igd_plus"):
        distance = getattr(moocore, name)
        each = [distance(fronts[t].F, DF1(time=t / 10).pareto_front()) for t in (1, 2)]
        assert table[name][1] == pytest.approx(np.mean(each))
    assert measure({"p": TIMED}, [NSGA], 2, **study).runs.equals(table) and len(solved) == 2
    thinned = measure({"p": TIMED}, [NSGA], 2, most_points=2, **study).runs
    assert (thinned.igd > table.igd).all() and thinned.hv.equals(table.hv)
    assert len(found) == 3


def test_curves_come_from_lean_published_results(tmp_path):
    study = {"evaluations": 200, "true_fronts": True, "workers": 1}
    made = [measure({"p": TIMED}, [NSGA], 4, offline=k, store=tmp_path, **study) for k in (2, 3)]
    publish(tmp_path, tmp_path / "results", lean=True)
    for k, first in zip((2, 3), made, strict=True):
        again = measure({"p": TIMED}, [NSGA], 4, offline=k, published=tmp_path / "results", **study)
        assert again.runs.attrs["published"]["reused"] == 4 and again.runs.equals(first.runs)
        assert list(again.curves)[3:] == ["step", "hv", "igd", "igd_plus"]
        assert list(again.curves.igd) == pytest.approx(list(first.curves.igd))


def test_one_study_takes_both_kinds_of_true_front():
    problems = {"bits": PROBLEMS["m3-n12-ec2"], "reals": TIMED}
    table = measure(problems, [NSGA], 1, evaluations=200, true_fronts=True, workers=1).runs
    assert table.igd_plus.notna().all()
    assert list(table.igd.notna()) == list(table.share_found.isna()) == [False, True]


def test_a_problem_without_a_true_front_is_named(solved):
    with pytest.raises(StudyError, match=r"for unknown: .*pareto_front"):
        measure({"unknown": Problem(2, 2, xl=0, xu=1)}, [NSGA], 1, true_fronts=True, workers=1)
    assert not solved


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(0, 99), st.integers(2, 20))
def test_thinning_leaves_no_gap_wider_than_the_spacing_whatever_the_order(seed, count):
    rng = np.random.default_rng(seed)
    points = rng.dirichlet([1, 1, 5], 60)
    kept, shuffled = points[evenly_spread(points, count)], rng.permutation(points)
    assert np.array_equal(kept, shuffled[evenly_spread(shuffled, count)])
    spacing = np.sort(np.linalg.norm(kept[:, None] - kept, axis=2))[:, 1].min()
    assert np.linalg.norm(points[:, None] - kept, axis=2).min(axis=1).max() <= spacing


def test_a_note_is_logged_once_for_each_algorithm(caplog):
    algorithms = {"restarted": NSGA, "answered": as_algorithm(NSGA, on_change="keep")}
    dm.run_study({"p": TIMED, "q": TIMED}, algorithms, 2, evaluations=200, workers=1)
    (note,) = dm.solve(TIMED, NSGA, evaluations=200).notes
    assert caplog.messages.count(f"restarted: {note}") == 1
