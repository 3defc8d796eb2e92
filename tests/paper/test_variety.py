"""The measure of variety, and the intervals from which the gain chapter takes its bound."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.spatial.distance import pdist

import dmeands as dm
from paper.variety import variety
from tests.book.test_explanations import definitions


def test_variety_is_the_mean_distance_between_two_solutions():
    knapsack = dm.generate(4, 30, changes=0).environments[0]
    plans = np.random.default_rng(0).random((300, 30)) < 0.3
    front = dm.Front.of(knapsack, plans)
    assert len(front) > 2
    assert variety(front) == pytest.approx(pdist(front.solutions, "hamming").mean())
    assert variety(dm.Front.of(knapsack, front.solutions[:1])) == 0


def test_the_interval_over_two_sizes_is_welchs():
    rng = np.random.default_rng(0)
    small, large = rng.normal(0.01, 0.01, 4), rng.normal(0.02, 0.03, 6)
    effects = pd.DataFrame({"size": [0] * 4 + [1] * 6, "value": [*small, *large]})
    found = definitions("gain").estimate(effects)
    # The mean of two means is half the difference between the first and the negated second.
    welch = stats.ttest_ind(small / 2, -large / 2, equal_var=False)
    assert np.log1p(found[["low", "high"]]).tolist() == pytest.approx(
        list(welch.confidence_interval(0.99))
    )
    assert found["p"] == pytest.approx(welch.pvalue)
