import numpy as np
import pandas as pd
import pytest

import dmeands as dm
from dmeands.metrics.alignment import lined_up

NAMED, NUMBERED = ["max:gain", "min:risk"], ["min:f1", "min:f2"]


@pytest.mark.parametrize(
    ("given", "objectives"),
    [
        ([4, 5], NAMED),
        ({"risk": 5, "max:gain": 4}, NAMED),
        (pd.Series({"min:risk": 5, "gain": 4}), NAMED),
        (pd.Series([4, 5]), NAMED),
        (pd.Series({"f2": 5, "f1": 4}), NAMED),
        (pd.Series({"f1": 5, "f0": 4}), NUMBERED),
        (pd.Series({"cost": 4, "time": 5}), NUMBERED),
        (pd.DataFrame({"risk": [5], "gain": [4]}), NAMED),
    ],
)
def test_values_are_matched_by_name_and_otherwise_by_place(given, objectives):
    assert np.ravel(lined_up("reference", given, objectives)).tolist() == [4, 5]


@pytest.mark.parametrize(
    ("given", "objectives", "message"),
    [
        ({"gain": 4, "rsk": 5}, NAMED, "did you mean 'risk'"),
        (pd.Series({"a": 4, "b": 5}), NAMED, "unknown objective 'a'"),
        ({"cost": 4, "time": 5}, NUMBERED, "unknown objective 'cost'"),
        ({"gain": 4}, NAMED, "no value for the objective 'min:risk'"),
        ({"gain": 4, "max:gain": 3, "risk": 5}, NAMED, "'gain' twice"),
        ({"gain": 4, "max:risk": 5}, NAMED, "'max:risk' where the objective is 'min:risk'"),
    ],
)
def test_names_that_do_not_fit_are_refused(given, objectives, message):
    with pytest.raises(ValueError, match=message):
        lined_up("reference", given, objectives)


def test_the_metrics_match_tables_by_their_headings():
    points = pd.DataFrame({"a": [1, 2, 3], "b": [30, 20, 10]})
    assert dm.igd_plus(points, points[["b", "a"]]) == 0
    assert dm.coverage(points, points[["b", "a"]] - 1) == 1
    assert dm.hypervolume(points, reference=pd.Series({"b": 5, "a": 0})) == 45


def test_a_front_takes_its_reference_from_a_series_by_name():
    labels = dm.Labels(objectives=["gain", "risk"], negated=[False, True])
    front = dm.Front.of(dm.Knapsack([[3, 1], [-4, -1]], [[2, 2]], [2], labels), np.eye(2))
    assert front.hypervolume(pd.Series({"risk": 6, "gain": 0})) == 9
