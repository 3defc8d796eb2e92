"""An objective is matched by its name wherever it has one."""

import numpy as np
import pandas as pd
import pytest

import dmeands as dm
from dmeands.study import measure_fronts, read_fronts, summarise

RUN = {"instance": "p", "algorithm": "x", "seed": 0, "environment": 0}
LABELS = dm.Labels(list("abc"), ["benefit", "risk"], ["w"], negated=[False, True])
PROBLEMS = {"p": dm.Knapsack([[5, 3, 4], [-1, -2, -3]], [[1, 1, 1]], [2], LABELS)}
FRONTS = pd.DataFrame({**RUN, "max:benefit": [5, 8, 9], "min:risk": [1, 3, 4]})


@pytest.mark.parametrize("problems", [PROBLEMS, None])
@pytest.mark.parametrize(
    "reference",
    [
        {"benefit": 4, "risk": 5},
        {"min:risk": 5, "max:benefit": 4},
        pd.Series({"risk": 5, "benefit": 4}),
        {"p": {"risk": 5, "benefit": 4}},
        {"p": [4, 5], "not in this table": [0, 0]},
    ],
)
def test_a_reference_is_matched_by_name(problems, reference):
    assert measure_fronts(FRONTS, problems, reference=reference)["hv"].item() == 11


def test_an_objective_that_the_reference_leaves_out_keeps_the_problems_own_value():
    assert measure_fronts(FRONTS, PROBLEMS, reference={"risk": 5})["hv"].item() == 27
    with pytest.raises(ValueError, match="no value for the objective 'max:benefit'"):
        measure_fronts(FRONTS, reference={"risk": 5})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reference": {"pp": [4, 5]}}, "'pp': did you mean 'p'"),
        ({"reference": {"benefit": 4, "rsk": 5}}, "'rsk': did you mean 'risk'"),
        ({"reference": {"p": pd.Series({"gain": 4, "risk": 5})}}, "unknown objective 'gain'"),
        ({"true_fronts": {"p": pd.DataFrame({"benefit": [9], "cost": [1]})}}, "objective 'cost'"),
    ],
)
def test_a_name_that_is_not_known_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        measure_fronts(FRONTS, PROBLEMS, **options)


def test_a_true_front_is_matched_by_name():
    labels = dm.Labels(objectives=["risk", "benefit"], negated=[True, False])
    swapped = dm.Knapsack(PROBLEMS["p"].values[::-1], [[1, 1, 1]], [2], labels)
    as_front = dm.Front.of(swapped, [[1, 0, 0], [1, 1, 0], [1, 0, 1]])
    for true in (FRONTS[["min:risk", "max:benefit"]], FRONTS.iloc[:, ::-1], as_front):
        row = measure_fronts(FRONTS, reference=[0, 9], true_fronts={"p": true}).iloc[0]
        assert (row["igd"], row["igd_plus"]) == (0, 0)


@pytest.mark.parametrize("senses", ["min", "negated"])
@pytest.mark.parametrize("scales", [[1], [1, 2], [0.5]])
def test_the_line_that_is_shown_converts_the_profit_left_behind(tmp_path, senses, scales):
    values = np.array([[9, 8, 7, 2, 1], [7, 8, 9, 1, 2]])
    for environment, scale in enumerate(scales):
        np.savetxt(tmp_path / f"left{environment}.txt", [scale * values @ [0, 0, 0, 1, 1]])
    knapsacks = [dm.Knapsack(scale * values, [[1] * 5], [3]) for scale in scales]
    problems = {"p": dm.DynamicKnapsack(knapsacks)}
    names = {"instance": "p", "algorithm": "x"}
    fronts = read_fronts(tmp_path / "left{environment}.txt", senses=senses, **names)
    with pytest.raises(
        ValueError, match="total profit less the profit taken, as PlatEMO"
    ) as caught:
        measure_fronts(fronts, problems)
    exec(str(caught.value).splitlines()[-1], {"fronts": fronts})
    assert measure_fronts(fronts, problems)["hv"].item() == 576 * np.mean(np.square(scales))


def test_a_warm_up_is_left_out_of_the_means_and_a_pymoo_problem_gives_its_true_front():
    pytest.importorskip("pymoo")
    from pymoo.problems.dynamic.df import DF1

    from dmeands.pymoo import DynamicProblem

    problems = {"p": DynamicProblem.timed(DF1, nt=10, taut=10, changes=2, warm_up=50)}
    fronts = pd.DataFrame({**RUN, "environment": [0, 1, 2], "min:f1": [4, 3, 2], "min:f2": 4})
    options = {"reference": [5, 5], "true_fronts": True}
    runs = measure_fronts(fronts, problems, **options)
    each = measure_fronts(fronts, problems, **options, per_environment=True)
    assert runs["hv"].item() == summarise(each)["mean"].item() == 2.5
    assert runs["igd"].item() > 0 and runs["against"].item() == "true front"
