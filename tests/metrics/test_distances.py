import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dmeands as dm
from tests.metrics import plain


@pytest.mark.parametrize(
    ("points", "expected"),
    [
        ([], 0),
        ([[1, 2]], 0),
        ([[1, 2], [7, 0]], 0),
        ([[1, 2]] * 3, 0),
        ([[0, 0], [3, 4], [8, 16]], math.sqrt(64 / 3)),  # Distances 5, 5 and 13.
        ([[0], [0], [3]], math.sqrt(3)),  # A repeat is at distance 0.
    ],
)
def test_density_of_worked_cases(points, expected):
    assert dm.density(points) == pytest.approx(expected)


@pytest.mark.parametrize("count", [3, 31, 32, 33, 64, 65, 130])
@pytest.mark.parametrize("objectives", [1, 4, 9])
@pytest.mark.parametrize("scale", [3, 1000, 30_000, 10**12, 0.001])
def test_density_matches_the_plain_version(count, objectives, scale):
    random = np.random.default_rng(count)
    points = random.uniform(-scale, scale, (count, objectives)).astype(type(scale))
    assert dm.density(points) == pytest.approx(plain.density(points), rel=1e-12)
    assert dm.density(random.permutation(points)) == dm.density(points)


@pytest.mark.parametrize("scale", [1e-300, 1e300])
def test_squares_neither_overflow_nor_vanish(scale):
    points = np.array([[0, 9], [0, 8], [0, 7], [0, 2]]) * scale
    assert dm.density(points) / scale == pytest.approx(2)
    assert dm.igd_plus(points[3:], points[:1]) / scale == pytest.approx(7)


def test_small_gaps_between_large_integers_are_kept():
    points = np.array([[0, 9], [0, 8], [0, 7], [0, 2]]) + 2**62
    assert dm.density(points) == 2
    assert dm.igd_plus(points[3:], points[:1]) == 7


def test_igd_plus_of_worked_cases():
    front = [[9, 1], [4, 9]]
    assert dm.igd_plus(front, front) == 0
    assert dm.igd_plus([[4, 1]], front) == (5 + 8) / 2
    assert dm.igd_plus([], front) == math.inf


def test_points_that_beat_the_true_front_get_a_warning():
    points, true_front = np.array([[3, 5], [5, 3]]), np.array([[1, 3], [3, 1]])
    for scale in (1, 0.1):
        with pytest.warns(UserWarning, match="beat 2 of the true front's 2.*negate"):
            assert dm.igd_plus(points * scale, true_front * scale) == 0


@pytest.mark.filterwarnings("error")
def test_negated_points_and_rounding_get_none():
    assert dm.igd_plus([[-3, -5], [-5, -3]], [[-1, -3], [-3, -1]]) == pytest.approx(math.sqrt(8))
    assert dm.igd_plus([[0.1 + 0.2, 0.1 + 0.2]], [[0.3, 0.3]]) == 0
    assert dm.density(pd.DataFrame({"min:risk": [1, 2]})) == 0


@pytest.mark.parametrize("metric", [dm.igd_plus, dm.coverage, lambda x, _: dm.hypervolume(x)])
def test_a_column_headed_min_is_not_maximised_in_silence(metric):
    with pytest.warns(UserWarning, match="'min:risk', but this function maximises"):
        metric(pd.DataFrame({"max:gain": [1, 2], "min:risk": [1, 2]}), [[3, 3]])


@pytest.mark.filterwarnings("ignore:the points beat")
@plain.quick
@given(st.integers(1, 9).flatmap(lambda m: st.tuples(plain.small_sets(m), plain.small_sets(m))))
def test_igd_plus_matches_the_plain_version(sets):
    assert dm.igd_plus(*sets) == pytest.approx(plain.igd_plus(*sets), rel=1e-12)
