"""Tests of two samples: Welch's, Mann and Whitney's, or the user's own."""

import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from dmeands.study.directions import side_found
from dmeands.study.samples import Sample

Test = Callable[[Any, Any], Any]
PAIRED_TESTS = (stats.wilcoxon, stats.ttest_rel)


class OwnTestResult(NamedTuple):
    """What the user's test found for two samples."""

    p: float
    side: float
    """1 if the first sample is higher, -1 if it is lower, and 0 if that is not known."""
    runs: tuple[int, int]
    """How many runs of each sample the test used."""
    paired: bool
    substituted: bool = False
    """Whether the test gave NaN, and `p` is the chance of samples that do not overlap."""


def welch(difference: Any, stds: np.ndarray, runs: np.ndarray, alpha: float) -> dict[str, Any]:
    """Welch's test, for many pairs of samples at once.

    In `stds` and `runs`, the first row describes the samples x, and the second row the samples y.
    """
    # Work in units of the larger deviation, since the squares of hypervolumes can overflow.
    unit, total = stds.max(axis=0), runs.sum(axis=0)
    with np.errstate(all="ignore"):
        gap, variances = difference / unit, (stds / unit) ** 2
        shares = variances / runs
        error = np.sqrt(shares.sum(axis=0))
        freedom = error**4 / (shares**2 / (runs - 1)).sum(axis=0)
        margin = stats.t.isf(alpha / 2, freedom) * error * unit
        pooled = np.sqrt((variances * (runs - 1)).sum(axis=0) / (total - 2))
        effect = gap / pooled * (1 - 3 / (4 * total - 9))
        spread = stats.norm.isf(alpha / 2) * np.sqrt((1 / runs).sum(0) + effect**2 / (2 * total))
        # If both samples are constant, t and the effect are 0 for equal values, or else infinite.
        size = np.where(difference == 0, 0.0, gap)
        found = {
            "t": (gap / error, size),
            "p": (2 * stats.t.sf(abs(gap / error), freedom), 1.0 * (difference == 0)),
            "low": (difference - margin, difference),
            "high": (difference + margin, difference),
            "effect": (effect, size),
            "effect_low": (effect - spread, size),
            "effect_high": (effect + spread, size),
        }
    return {name: np.where(unit == 0, *cases[::-1]) for name, cases in found.items()}


def mann_whitney(x: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    """The p-value of Mann and Whitney's test, and Vargha and Delaney's effect size A12."""
    if min(len(x), len(y)) < 2:
        return math.nan, math.nan
    if min(x.min(), y.min()) == max(x.max(), y.max()):
        return 1.0, 0.5
    u, p = stats.mannwhitneyu(x, y)
    return float(p), float(u) / len(x) / len(y)


def own_test(test: Test, ours: Sample, theirs: Sample, paired: bool | None) -> OwnTestResult:
    """Apply the user's test. If `paired` is None, SciPy's paired tests are recognised."""
    x, y = ours.values, theirs.values
    if paired is None and getattr(test, "func", test) in PAIRED_TESTS:
        paired = True
    if paired:
        x, y = x[np.isin(ours.seeds, theirs.seeds)], y[np.isin(theirs.seeds, ours.seeds)]
    runs = len(x), len(y)
    if min(runs) < 2:
        return OwnTestResult(math.nan, 0.0, runs, bool(paired))
    both = np.concatenate([x, y])
    if np.array_equal(x, y) or both.min() == both.max():
        return OwnTestResult(1.0, 0.0, runs, bool(paired))
    if abs(exponent := math.frexp(np.abs(both).max())[1]) > 200:  # Squares must not overflow.
        x, y = np.ldexp(x, -exponent), np.ldexp(y, -exponent)
    try:
        result = test(pd.Series(x), pd.Series(y))
    except Exception as error:  # SciPy 1.13 raises an AttributeError for unequal samples.
        if len(x) == len(y):
            raise
        raise ValueError(
            f"the test failed on samples of {len(x)} and {len(y)} runs ({error}); "
            "if it is a paired test, say paired=True"
        ) from error
    if not hasattr(result, "pvalue"):
        raise ValueError(f"test must return a result with a pvalue, not {type(result).__name__}")
    if paired is None and _is_of_pairs(result, x, y):
        return own_test(test, ours, theirs, paired=True)
    if math.isnan(result.pvalue) and (x.min() > y.max() or x.max() < y.min()):
        # Brunner and Munzel's test divides by zero here. The exact test of ranks does not.
        orders = 2 ** len(x) if paired else math.comb(len(both), len(x))
        return OwnTestResult(2 / orders, 1.0 if x[0] > y[0] else -1.0, runs, bool(paired), True)
    return OwnTestResult(float(result.pvalue), side_found(result, x, y, paired), runs, bool(paired))


def least_p_values(test: Test, outcomes: Sequence[OwnTestResult]) -> np.ndarray:
    """For each outcome, the least p-value that the test could give with so few runs.

    The test is tried on samples that lie far apart. The answer is 0 unless one more run would
    lower that p-value, since otherwise the number of runs is not what limits the test.
    """
    least = {}
    for runs, paired in dict.fromkeys((each.runs, each.paired) for each in outcomes):
        now = _p_far_apart(test, *runs, paired)
        with_one_more = _p_far_apart(test, runs[0] + 1, runs[1] + 1, paired)
        least[runs, paired] = now if with_one_more < now else 0.0
    return np.array([np.minimum(least[each.runs, each.paired], each.p) for each in outcomes])


def _p_far_apart(test: Test, runs_x: int, runs_y: int, paired: bool) -> float:
    """The test's p-value for samples far apart. Both orders are tried: it may be one-sided."""
    x, y = 1 + np.arange(runs_x) / 1e3, 1 + np.arange(runs_y) / 3e3
    try:
        with warnings.catch_warnings(action="ignore"):
            return min(
                own_test(test, Sample.of(x + 1e3), Sample.of(y), paired).p,
                own_test(test, Sample.of(x), Sample.of(y + 1e3), paired).p,
            )
    except Exception:  # The test may accept only the kind of values that its author has.
        return math.nan


def _is_of_pairs(result: Any, x: np.ndarray, y: np.ndarray) -> bool:
    """Whether a result is from one of SciPy's paired tests, which a lambda may have hidden."""
    kind = type(result).__name__
    # A paired t-test has n - 1 degrees of freedom. Welch's test has so few only if one sample is
    # constant.
    if kind == "TtestResult":
        return len(x) == len(y) == result.df + 1 and np.ptp(x) > 0 and np.ptp(y) > 0
    return kind == "WilcoxonResult"
