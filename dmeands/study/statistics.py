"""Summaries, tests and ranks of a study's table. Every verdict is in words, and never NaN."""

import math
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from dmeands.checks import flag, one_of, probability
from dmeands.problems.knapsack import as_dynamic
from dmeands.study.directions import ASSUMED, LOWER, direction, side_found

BETTER, WORSE, NO_DIFFERENCE, TOO_FEW = "better", "worse", "no difference", "too few runs"
DIFFERENT = "different"
"""A test of the user's found a difference, and the samples do not show which way it meant."""
LOWER_IS_BETTER = ("ad", "igd_plus", "seconds", "evaluations")
"""Among the columns of a study. `direction` knows other names too."""

Test = Callable[[Any, Any], Any]

_MEANS = ("runs_x", "runs_y", "mean_x", "mean_y")
_EFFECT = ("effect", "effect_low", "effect_high")
_COMPARED = (
    *(*_MEANS, "ratio", "difference", "low", "high", "t", "p", "p_mann_whitney"),
    *(*_EFFECT, "a12", "verdict"),
)
_CONTRASTED = (*_MEANS, "gain", "gain_low", "gain_high", *_EFFECT, "p", "sign", "verdict")
_CORRECTED = ("p_holm", "verdict_holm", "direction")


class _Sample(NamedTuple):
    values: np.ndarray
    seeds: np.ndarray
    mean: float
    std: float


def summarise(
    table: pd.DataFrame,
    metric: str = "hv",
    *,
    by: str | Sequence[str] = ("instance", "algorithm"),
    confidence: float = 0.99,
) -> pd.DataFrame:
    """A row a group: `runs`, `mean`, the sample deviation `std`, and an interval for the mean.

    The interval is Student's, from `low` to `high`. A single run has no deviation or interval.

    Parameters
    ----------
    table : DataFrame
        A row a run, as from `run_study`.
    metric : str, default "hv"
        The column to summarise.
    by : str or sequence of str, default ("instance", "algorithm")
        The columns whose values make a group.
    confidence : float, default 0.99
        The level of the interval.

    Examples
    --------
    >>> table = pd.DataFrame({"instance": "a", "algorithm": "x", "hv": [1.0, 2.0, 3.0]})
    >>> summarise(table, confidence=0.95).round(2)
      instance algorithm  runs  mean  std   low  high
    0        a         x     3   2.0  1.0 -0.48  4.48
    """
    by = [by] if isinstance(by, str) else list(by)
    _check_columns(table, metric, *by)
    level("confidence", confidence)
    rows = []
    for names, values in table.groupby(by, sort=False, observed=True)[metric]:
        sample = _sample(values)
        rows.append((*names, len(sample), *_mean_and_deviation(sample)))
    summary = pd.DataFrame(rows, columns=[*by, "runs", "mean", "std"])
    runs = summary["runs"].to_numpy(float)
    margin = stats.t.ppf((1 + confidence) / 2, runs - 1) * summary["std"] / np.sqrt(runs)
    return summary.assign(low=summary["mean"] - margin, high=summary["mean"] + margin)


def compare(
    table: pd.DataFrame,
    x: str,
    y: str | Iterable[str] | None = None,
    metric: str = "hv",
    *,
    alpha: float = 0.01,
    higher_is_better: bool | None = None,
    test: Test | None = None,
) -> pd.DataFrame:
    """Test one algorithm against others on each instance.

    There is a row for each instance and rival: `instance`, `x`, `y`, the entries of
    `compare_samples`, then `p_holm` and `verdict_holm`, corrected over all of the rows, and the
    `direction` in which the metric was taken to be better.

    Parameters
    ----------
    table : DataFrame
        A row a run, as from `run_study`.
    x : str
        The algorithm that the verdicts are about.
    y : str or iterable of str, default None
        Its rivals; by default, all the others.
    metric : str, default "hv"
        The column to compare.
    alpha : float, default 0.01
        The level of the tests.
    higher_is_better : bool, default None
        By default the metric's name decides, in any usual spelling. For a name that is not known,
        higher is taken as better, with a warning.
    test : callable, default None
        Replaces Welch's test, as in `contrast`.

    Examples
    --------
    >>> hv = [5.0, 5.1, 5.2, 4.0, 4.1, 4.2]
    >>> table = pd.DataFrame({"instance": "a", "algorithm": list("xxxyyy"), "hv": hv})
    >>> compare(table, "x")[["x", "y", "ratio", "p", "verdict"]].round(4)
       x  y   ratio       p verdict
    0  x  y  1.2439  0.0003  better
    """
    tests = _test_table(table, x, y, {metric: higher_is_better}, alpha, test, with_ranks=True)
    return tests[["instance", "x", "y", *_COMPARED, *_CORRECTED]]


def contrast(
    table: pd.DataFrame,
    x: str,
    y: str | Iterable[str] | None = None,
    metrics: Iterable[str] = ("hv", "ad"),
    *,
    alpha: float = 0.01,
    test: Test | None = None,
    higher_is_better: bool | Mapping[str, bool] | None = None,
) -> pd.DataFrame:
    """`compare` on several metrics at once, as relative differences; quick for thousands of tests.

    There is a row for each metric, instance and rival. `gain` is the difference of the means as a
    share of the rival's, from `gain_low` to `gain_high`, and `sign` is `>`, `<` or `=`.

    Parameters
    ----------
    table : DataFrame
        A row a run, as from `run_study`.
    x : str
        The algorithm that the verdicts are about.
    y : str or iterable of str, default None
        Its rivals; by default, all the others.
    metrics : iterable of str, default ("hv", "ad")
        The columns to compare.
    alpha : float, default 0.01
        The level of the tests.
    test : callable, default None
        Takes two samples, in the order of their seeds, and returns a result with a `pvalue`, as
        SciPy's tests do. It replaces Welch's test in `p`, the signs and the verdicts, which then
        go the way that it found: by ranks for a test of ranks, and by pairs for a paired one. If
        the test is not known, and means, medians and ranks point different ways, the verdict is
        "different" and the sign `≠`. Gains and intervals stay those of the means.
    higher_is_better : bool or dict, default None
        For all of the metrics, or for some by name. The others are taken as in `compare`.

    Examples
    --------
    >>> hv = [5.0, 5.1, 5.2, 4.0, 4.1, 4.2]
    >>> table = pd.DataFrame({"instance": "a", "algorithm": list("xxxyyy"), "hv": hv})
    >>> contrast(table, "x", metrics=["hv"])[["y", "metric", "gain", "sign", "verdict"]].round(2)
       y metric  gain sign verdict
    0  y     hv  0.24    >  better
    """
    ways: dict[str, Any] = dict.fromkeys([metrics] if isinstance(metrics, str) else metrics)
    if isinstance(higher_is_better, Mapping):
        ways |= {one_of("metric", name, ways): way for name, way in higher_is_better.items()}
    else:
        ways = dict.fromkeys(ways, higher_is_better)
    tests = _test_table(table, x, y, ways, alpha, test, with_ranks=False)
    return tests[["metric", "instance", "x", "y", *_CONTRASTED, *_CORRECTED]]


def _test_table(
    table: pd.DataFrame,
    x: str,
    y: str | Iterable[str] | None,
    higher_is_better: Mapping[str, bool | None],
    alpha: float,
    test: Test | None,
    with_ranks: bool,
) -> pd.DataFrame:
    """A row for each of these metrics, each instance and each rival."""
    ways = {}
    for metric, given in higher_is_better.items():
        _check_columns(table, metric, "instance", "algorithm")
        ways[metric] = _announced(metric, given, stacklevel=4)
    axes = [list(ways), table["instance"].unique(), _rivals(table, x, y)]
    tests = pd.MultiIndex.from_product(axes, names=["metric", "instance", "y"]).to_frame(False)
    seeds = table["seed"].to_numpy() if "seed" in table else None
    groups = table.groupby(["instance", "algorithm"], observed=True).indices
    samples = {
        (metric, *names): _described(values[rows], None if seeds is None else seeds[rows])
        for metric, values in ((metric, table[metric].to_numpy(float)) for metric in ways)
        for names, rows in groups.items()
    }
    none = _described([])
    pairs = [
        (samples.get((metric, instance, x), none), samples.get((metric, instance, rival), none))
        for metric, instance, rival in tests.itertuples(index=False)
    ]
    tests = tests.assign(x=x, direction=tests["metric"].map(ways))
    higher = (tests["direction"] != LOWER).to_numpy(bool)
    found = pd.DataFrame(_test_pairs(pairs, higher, alpha, test, with_ranks))
    return with_holm(pd.concat([tests, found], axis=1), alpha)


def _test_pairs(
    pairs: Sequence[tuple[_Sample, _Sample]],
    higher: np.ndarray | bool,
    alpha: float,
    test: Test | None,
    with_ranks: bool,
) -> dict[str, np.ndarray]:
    """Every column of `compare` and `contrast`, with an entry for each pair."""
    described = [[(len(s.values), s.mean, s.std) for s in pair] for pair in pairs]
    runs, means, stds = np.array(described, float).reshape(-1, 2, 3).T
    with np.errstate(all="ignore"):
        difference = np.where(means[0] == means[1], 0.0, means[0] - means[1])
        # An infinite value has a rank, but leaves no mean to test.
        stds = np.where(np.isfinite(means), stds, np.nan)
        found = _welch(difference, stds, runs, level("alpha", alpha))
        unit = np.where(means[1] == 0, np.where(difference == 0, 1, np.nan), np.abs(means[1]))
        found |= {
            **dict(zip(_MEANS, (*runs.astype(int), *means), strict=True)),
            "ratio": np.where(means[1] == 0, unit, means[0] / means[1]),
            "difference": difference,
            "gain": difference / unit,
            **{f"gain_{end}": found[end] / unit for end in ("low", "high")},
        }
    p, side = found["p"], np.sign(difference)
    if with_ranks:
        ranked = np.array([_mann_whitney(x.values, y.values) for x, y in pairs])
        found["p_mann_whitney"], found["a12"] = ranked.reshape(-1, 2).T
    if test:
        p, side = np.array([_own_test(test, x, y) for x, y in pairs]).reshape(-1, 2).T
    cases = [np.isnan(p), p >= alpha, side == 0, (side > 0) == higher]
    return found | {
        "p": p,
        "sign": np.select([~(p < alpha), side > 0, side < 0], ["=", ">", "<"], "≠"),
        "verdict": np.select(cases, [TOO_FEW, NO_DIFFERENCE, DIFFERENT, BETTER], WORSE),
    }


def _mann_whitney(x: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    """Its p-value, and Vargha and Delaney's A12."""
    if min(len(x), len(y)) < 2:
        return math.nan, math.nan
    if min(x.min(), y.min()) == max(x.max(), y.max()):
        return 1.0, 0.5
    u, p = stats.mannwhitneyu(x, y)
    return float(p), float(u) / len(x) / len(y)


def _own_test(test: Test, ours: _Sample, theirs: _Sample) -> tuple[float, float]:
    """The p-value of a user's test, and the side that it found."""
    x, y = ours.values, theirs.values
    if getattr(test, "func", test) in (stats.wilcoxon, stats.ttest_rel):
        if any(len(set(sample.seeds)) < len(sample.seeds) for sample in (ours, theirs)):
            raise ValueError("a paired test needs one row for each instance, algorithm and seed")
        x, y = x[np.isin(ours.seeds, theirs.seeds)], y[np.isin(theirs.seeds, ours.seeds)]
    if min(len(x), len(y)) < 2:
        return math.nan, 0.0
    both = np.concatenate([x, y])
    if np.array_equal(x, y) or both.min() == both.max():
        return 1.0, 0.0
    if abs(exponent := math.frexp(np.abs(both).max())[1]) > 200:  # Squares must not overflow.
        x, y = np.ldexp(x, -exponent), np.ldexp(y, -exponent)
    result = test(pd.Series(x), pd.Series(y))
    if not hasattr(result, "pvalue"):
        raise ValueError(f"test must return a result with a pvalue, not {type(result).__name__}")
    return float(result.pvalue), side_found(result, x, y)


def with_sizes(table: pd.DataFrame, problems: Mapping[str, Any]) -> pd.DataFrame:
    """Add the `objectives`, `items` and `changes` of each row's instance, read from the problem.

    Parameters
    ----------
    table : DataFrame
        Any table with a column `instance`.
    problems : dict
        The knapsacks, by the instances' names.
    """
    dynamic = {name: as_dynamic(problem) for name, problem in problems.items()}
    sizes = {"objectives": "n_objectives", "items": "n_items", "changes": "changes"}
    return table.assign(
        **{
            column: table["instance"].map({name: getattr(p, size) for name, p in dynamic.items()})
            for column, size in sizes.items()
        }
    )


def _rivals(table: pd.DataFrame, x: str, y: str | Iterable[str] | None) -> list[str]:
    known = list(table["algorithm"].unique())
    one_of("algorithm", x, known)
    if y is None:
        return [name for name in known if name != x]
    return [one_of("algorithm", name, known) for name in ([y] if isinstance(y, str) else y)]


def with_holm(tests: pd.DataFrame, alpha: float = 0.01) -> pd.DataFrame:
    """Set `p_holm` and `verdict_holm`, corrected over all of these rows of `compare`."""
    corrected = holm(tests["p"])
    kept = (corrected < alpha) | (tests["verdict"] == TOO_FEW)
    return tests.assign(p_holm=corrected, verdict_holm=tests["verdict"].where(kept, NO_DIFFERENCE))


def compare_samples(
    x: ArrayLike, y: ArrayLike, *, alpha: float = 0.01, higher_is_better: bool = True
) -> dict[str, Any]:
    """Welch's two-sided test of two samples, as in the paper, and what should stand beside it.

    - `runs_x`, `runs_y`, `mean_x`, `mean_y`, and the `ratio` of x's mean to y's.
    - `difference` of the means, with its 1 - `alpha` interval from `low` to `high`.
    - `t` and `p` of Welch's test, and `p_mann_whitney`.
    - `effect`: Hedges' g, with its approximate interval from `effect_low` to `effect_high`.
    - `a12`: the chance that a value of x exceeds one of y, ties counting half (Vargha-Delaney).
    - `verdict` on x by Welch's test: "better", "worse", "no difference" or "too few runs".

    NaN in a sample is a missing value. A number that the samples do not define is NaN.

    Parameters
    ----------
    x, y : array_like
        The samples. The verdict is about `x`.
    alpha : float, default 0.01
        The level of the test.
    higher_is_better : bool, default True
        False for a measure such as a distance or a time.

    Examples
    --------
    >>> compare_samples([1, 1], [1, 1])["verdict"], compare_samples([1], [2])["verdict"]
    ('no difference', 'too few runs')
    """
    higher = flag("higher_is_better", higher_is_better)
    found = _test_pairs([(_described(x), _described(y))], higher, alpha, None, with_ranks=True)
    return {name: found[name].item() for name in _COMPARED}


def holm(p_values: ArrayLike) -> np.ndarray:
    """Holm's correction for making several tests. NaN stays NaN, and is not counted as a test.

    Parameters
    ----------
    p_values : array_like
        One for each test.

    Examples
    --------
    >>> holm([0.01, 0.04, 0.03]).round(3).tolist()
    [0.03, 0.06, 0.06]
    """
    p = np.array(p_values, float)
    order = np.argsort(p)[: np.count_nonzero(~np.isnan(p))]
    p[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)), 1)
    return p


def ranks(
    table: pd.DataFrame, metric: str = "hv", *, higher_is_better: bool | None = None
) -> pd.DataFrame:
    """Rank the algorithms by their mean on each instance that all of them have; the best is 1.

    There is a row an algorithm, best first: its `mean_rank`, its `wins` (outright or shared) and
    the number of `instances`. `attrs["p_friedman"]` is Friedman's test that all rank alike; it is
    None for fewer than three algorithms or two instances. `attrs["direction"]` says which way
    the metric was taken.

    Parameters
    ----------
    table : DataFrame
        A row a run, as from `run_study`.
    metric : str, default "hv"
        The column to rank by.
    higher_is_better : bool, default None
        By default the metric's name decides, as in `compare`.

    Examples
    --------
    >>> names = {"instance": list("aabb"), "algorithm": list("xyxy")}
    >>> ranks(pd.DataFrame({**names, "hv": [1, 2, 3, 3]}))
      algorithm  mean_rank  wins  instances
    0         y       1.25     2          2
    1         x       1.75     1          2
    """
    means = summarise(table, metric).pivot(index="instance", columns="algorithm", values="mean")
    way = _announced(metric, higher_is_better, stacklevel=3)
    places = means[table["algorithm"].unique()].dropna().rank(axis=1, ascending=way == LOWER)
    if places.empty:
        raise ValueError("there is no instance on which every algorithm has a run")
    wins = places.eq(places.min(axis=1), axis=0).sum()
    found = pd.DataFrame({"mean_rank": places.mean(), "wins": wins, "instances": len(places)})
    found = found.sort_values("mean_rank", kind="stable").rename_axis("algorithm").reset_index()
    found.attrs = {"p_friedman": None, "direction": way}
    if places.shape[0] >= 2 and places.shape[1] >= 3:
        tied = (places.nunique(axis=1) == 1).all()
        p = 1.0 if tied else stats.friedmanchisquare(*places.to_numpy().T).pvalue
        found.attrs["p_friedman"] = float(p)
    return found


def _welch(difference: Any, stds: np.ndarray, runs: np.ndarray, alpha: float) -> dict[str, Any]:
    """Many tests: `stds` and `runs` have x's in their first row, and y's in their second."""
    # In units of the larger deviation, since the squares of hypervolumes can overflow.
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
        size = np.where(difference == 0, 0.0, gap)  # Two constants either differ or do not.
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


def _sample(values: Any) -> np.ndarray:
    sample = np.asarray(values, float).ravel()
    return np.sort(sample[~np.isnan(sample)])  # Sorted, so that the order cannot round a sum.


def _described(given: Any, seeds: np.ndarray | None = None) -> _Sample:
    """The values that are not missing, in the order of their seeds."""
    values = np.asarray(given, float).ravel()
    seeds = np.arange(len(values)) if seeds is None else seeds
    order = np.argsort(seeds, kind="stable")
    order = order[~np.isnan(values[order])]
    return _Sample(values[order], seeds[order], *_mean_and_deviation(_sample(values)))


def _mean_and_deviation(sample: np.ndarray) -> tuple[float, float]:
    if not len(sample):
        return math.nan, math.nan
    if sample[0] == sample[-1]:  # Exactly, whatever the number of runs.
        return float(sample[0]), 0.0 if len(sample) > 1 else math.nan
    if not np.isfinite(sample).all():
        return float(sample[0]) + float(sample[-1]), math.nan
    exponent = math.frexp(np.abs(sample).max())[1]
    scaled = np.ldexp(sample, -exponent)
    return math.ldexp(scaled.mean(), exponent), math.ldexp(scaled.std(ddof=1), exponent)


def _announced(metric: str, higher_is_better: bool | None, stacklevel: int) -> str:
    """The metric's direction, with a warning if it had to be assumed."""
    if (way := direction(metric, higher_is_better)) == ASSUMED:
        warnings.warn(
            f"{metric!r} is not a metric that dmeands knows, so higher is taken as better: "
            "say which way with higher_is_better=True or False",
            stacklevel=stacklevel,
        )
    return way


def level(name: str, value: float) -> float:
    """Check a level of significance or confidence."""
    if probability(name, value) in (0, 1):
        raise ValueError(f"{name} must lie strictly between 0 and 1, not {value!r}")
    return value


def _check_columns(table: pd.DataFrame, metric: str, *others: str) -> None:
    if not isinstance(table, pd.DataFrame):
        raise ValueError(f"expected a table such as results.runs, not a {type(table).__name__}")
    for name in others:
        one_of("column", name, map(str, table.columns))
    one_of("metric", metric, map(str, table.select_dtypes("number").columns))
