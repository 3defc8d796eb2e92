import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import dmeands as dm
from dmeands.report.traces import measure_traces, plot_traces, summarise_traces

PROBLEM = dm.generate(objectives=3, items=30, changes=2, seed=1)


@pytest.mark.parametrize("name", ["d-meands-md", "dnsga2-star", "ms-moea", "ddis-moead-de"])
def test_a_trace_ends_each_environment_where_solve_does(name):
    traces = measure_traces(PROBLEM, name, seed=3, samples=7)
    fronts = dm.solve(PROBLEM, name, seed=3).fronts
    assert traces[traces.step == 7].hv.tolist() == [dm.hypervolume(f.objectives) for f in fronts]


@pytest.mark.parametrize("name", ["d-meands-md", "dnsga2-star"])
@pytest.mark.parametrize(("evaluations", "samples"), [(3000, 2), (3100, 7), (9050, 1), (9050, 4)])
def test_a_trace_on_a_budget_of_evaluations_is_the_run_that_solve_makes(name, evaluations, samples):
    traces = measure_traces(PROBLEM, name, samples=samples, evaluations=evaluations)
    ends, run = traces[traces.step == samples], dm.solve(PROBLEM, name, evaluations=evaluations)
    assert ends.hv.tolist() == [front.hypervolume() for front in run.fronts]
    assert ends.evaluations.tolist() == [evaluations * part // 3 for part in (1, 2, 3)]
    assert traces.evaluations.is_monotonic_increasing


def test_too_small_a_budget_is_refused():
    with pytest.raises(ValueError, match="too few"):
        measure_traces(PROBLEM, "d-meands-md", evaluations=500)


def test_the_archive_of_dnsga2_star_only_adds_to_what_variant_a_reports():
    traces = measure_traces(PROBLEM, ["dnsga2-a", "dnsga2-star"])
    a, star = (run.hv.to_numpy() for _, run in traces.groupby("algorithm"))
    assert (star >= a).all()


def test_settings_of_one_algorithm_are_told_apart_and_names_stay_text():
    ax = Figure().subplots()
    algorithms = {"d-meands(a)": "d-meands", "d-meands($b_$)": dm.algorithm("d-meands", children=1)}
    traces = plot_traces(ax, PROBLEM.environments[0], algorithms, samples=2)
    ax.figure.draw_without_rendering()
    assert len({line.get_color() for line in ax.lines}) == 2
    assert np.concatenate([line.get_ydata() for line in ax.lines]).tolist() == traces.hv.tolist()


def test_no_algorithm_is_refused():
    with pytest.raises(ValueError, match="at least one algorithm"):
        measure_traces(PROBLEM, [])


def test_a_summary_worked_by_hand():
    traces = pd.DataFrame(
        {
            "algorithm": list("xxxxyyyy"),
            "environment": [0, 0, 1, 1] * 2,
            "step": [0, 1] * 4,
            "evaluations": [1, 2, 3, 4] * 2,
            "hv": [1, 8, 3, 12, 1, 5, 4, 5],
            "front_size": [1, 2, 1, 4] * 2,
        }
    )
    summary = summarise_traces(traces)
    assert summary.loc["x"].tolist() == [10, 3, 4, 1, 0.25]
    assert summary.loc["y", ["relative", "head_start"]].tolist() == [0.5, 0.8]
    assert summarise_traces(traces[traces.environment == 0]).head_start.isna().all()
