"""Summaries, tests and ranks of a study's table. Every verdict is in words, and never NaN."""

import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from dmeands.checks import flag, one_of, probability
from dmeands.problems.knapsack import as_dynamic
from dmeands.study.directions import ASSUMED, LOWER, direction
from dmeands.study.samples import Runs, Sample, one_row_a_run, with_exact_ties, with_notes
from dmeands.study.significance import Test, least_p_values, mann_whitney, own_test, welch

BETTER, WORSE, NO_DIFFERENCE, TOO_FEW = "better", "worse", "no difference", "too few runs"
DIFFERENT = "different"
"""The user's test found a difference, but the samples do not show which is the better."""
NO_P_VALUE = "no p-value"
"""There are enough runs, but the test is not defined for their values, such as infinite ones."""
LOWER_IS_BETTER = ("ad", "igd_plus", "seconds", "evaluations")
"""The columns of a study in which lower is better. `direction` knows other names too."""
AFTER_HOLM = " after Holm's correction"

_MEANS = ("runs_x", "runs_y", "mean_x", "mean_y")
_EFFECT = ("effect", "effect_low", "effect_high")
_COMPARED = (
    *(*_MEANS, "ratio", "difference", "low", "high", "t", "p", "p_mann_whitney"),
    *(*_EFFECT, "a12", "verdict"),
)
_CONTRASTED = (*_MEANS, "gain", "gain_low", "gain_high", *_EFFECT, "p", "sign", "verdict")
_CORRECTED = ("p_holm", "verdict_holm", "direction")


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
        A row for each run, as from `run_study`, or for each environment of each run.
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
    runs = one_row_a_run(table, metric, by)
    return with_notes(summary_of(runs, metric, by, level("confidence", confidence)), runs.notes)


def summary_of(
    checked: Runs,
    metric: str,
    by: Sequence[str] = ("instance", "algorithm"),
    confidence: float = 0.99,
) -> pd.DataFrame:
    """`summarise`, for a table that has been checked."""
    rows = []
    for names, values in checked.table.groupby(list(by), sort=False, observed=True)[metric]:
        sample = Sample.of(values)
        rows.append((*names, len(sample.values), sample.mean, sample.std))
    summary = pd.DataFrame(rows, columns=[*by, "runs", "mean", "std"])
    runs = summary["runs"].to_numpy(float)
    margin = stats.t.ppf((1 + confidence) / 2, runs - 1) * summary["std"] / np.sqrt(runs)
    return summary.assign(low=summary["mean"] - margin, high=summary["mean"] + margin)


def compare(
    table: pd.DataFrame,
    x: Hashable,
    y: Hashable | Iterable[Hashable] | None = None,
    metric: str = "hv",
    *,
    alpha: float = 0.01,
    higher_is_better: bool | None = None,
    test: Test | None = None,
    paired: bool | None = None,
) -> pd.DataFrame:
    """Test one algorithm against others on each instance.

    There is a row for each instance and rival: `instance`, `x`, `y`, the entries of
    `compare_samples`, then `p_holm` and `verdict_holm`, corrected over all of the rows, and the
    `direction` in which the metric was taken to be better.

    Parameters
    ----------
    table : DataFrame
        A row for each run, as from `run_study`, or for each environment of each run.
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
    paired : bool, default None
        Whether the test pairs the runs by seed, as in `contrast`.

    Examples
    --------
    >>> hv = [5.0, 5.1, 5.2, 4.0, 4.1, 4.2]
    >>> table = pd.DataFrame({"instance": "a", "algorithm": list("xxxyyy"), "hv": hv})
    >>> compare(table, "x")[["x", "y", "ratio", "p", "verdict"]].round(4)
       x  y   ratio       p verdict
    0  x  y  1.2439  0.0003  better
    """
    ways = {metric: higher_is_better}
    tests, notes = table_of_tests(table, x, y, ways, alpha, test, paired, with_ranks=True)
    return with_notes(tests[["instance", "x", "y", *_COMPARED, *_CORRECTED]], notes)


def contrast(
    table: pd.DataFrame,
    x: Hashable,
    y: Hashable | Iterable[Hashable] | None = None,
    metrics: Iterable[str] = ("hv", "ad"),
    *,
    alpha: float = 0.01,
    test: Test | None = None,
    higher_is_better: bool | Mapping[str, bool] | None = None,
    paired: bool | None = None,
) -> pd.DataFrame:
    """`compare` on several metrics at once, as relative differences; quick for thousands of tests.

    There is a row for each metric, instance and rival. `gain` is the difference of the means as a
    share of the rival's, from `gain_low` to `gain_high`, and `sign` is `>`, `<` or `=`, or `?`
    where there is no verdict.

    Parameters
    ----------
    table : DataFrame
        A row for each run, as from `run_study`, or for each environment of each run.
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
    paired : bool, default None
        True gives the test only the seeds that both algorithms have, in the same order. Without
        `test`, it chooses the paired t-test. By default, only SciPy's paired tests are paired.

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
    tests, notes = table_of_tests(table, x, y, ways, alpha, test, paired)
    return with_notes(tests[["metric", "instance", "x", "y", *_CONTRASTED, *_CORRECTED]], notes)


def table_of_tests(
    table: pd.DataFrame,
    x: Any,
    y: Any,
    higher_is_better: Mapping[str, bool | None],
    alpha: float,
    test: Test | None,
    paired: bool | None,
    with_ranks: bool = False,
) -> tuple[pd.DataFrame, list[str]]:
    """A row for each of these metrics, each instance and each rival; and notes for the user."""
    if not higher_is_better:
        raise ValueError("name at least one metric")
    if paired is not None and flag("paired", paired):
        test = test or stats.ttest_rel
    ways, samples, notes = {}, {}, []
    for metric, given in higher_is_better.items():
        runs = one_row_a_run(table, metric)
        if paired and runs.seed_column is None:
            raise ValueError("paired=True needs a column 'seed', by which to pair the runs")
        ways[metric] = _announced(metric, given, stacklevel=4)
        samples[metric] = _samples(runs, metric)
        notes += runs.notes
    axes = [list(ways), runs.table["instance"].unique(), _rivals(runs.table, x, y)]
    tests = pd.MultiIndex.from_product(axes, names=["metric", "instance", "y"]).to_frame(False)
    none = Sample.of([])
    pairs = [
        (samples[metric].get((instance, x), none), samples[metric].get((instance, rival), none))
        for metric, instance, rival in tests.itertuples(index=False)
    ]
    tests = tests.assign(x=x, direction=tests["metric"].map(ways))
    higher = (tests["direction"] != LOWER).to_numpy(bool)
    found = _by_welch(pairs, alpha, with_ranks)
    if test:
        own, remarks = _by_own_test(pairs, alpha, test, paired)
        found, notes = found | own, notes + remarks
    tests = pd.concat([tests, pd.DataFrame(found | _verdicts(found, higher, alpha))], axis=1)
    return with_holm(tests, alpha), notes


def _samples(runs: Runs, metric: str) -> dict[Any, Sample]:
    """The sample of each instance and algorithm."""
    table = runs.table
    values = table[metric].to_numpy(float, copy=True)
    for rows in table.groupby("instance", sort=False, observed=True).indices.values():
        values[rows] = with_exact_ties(values[rows])
    seeds = table[runs.seed_column].to_numpy() if runs.seed_column else None
    groups = table.groupby(["instance", "algorithm"], sort=False, observed=True).indices
    return {
        names: Sample.of(values[rows], None if seeds is None else seeds[rows])
        for names, rows in groups.items()
    }


def _by_welch(
    pairs: Sequence[tuple[Sample, Sample]], alpha: float, with_ranks: bool
) -> dict[str, np.ndarray]:
    """The numbers of `compare` and `contrast`, with an entry for each pair."""
    described = [[(len(s.values), s.mean, s.std) for s in pair] for pair in pairs]
    runs, means, stds = np.array(described, float).reshape(-1, 2, 3).T
    with np.errstate(all="ignore"):
        difference = np.where(means[0] == means[1], 0.0, means[0] - means[1])
        # An infinite value has a rank, but leaves no mean to test.
        stds = np.where(np.isfinite(means), stds, np.nan)
        found = welch(difference, stds, runs, level("alpha", alpha))
        unit = np.where(means[1] == 0, np.where(difference == 0, 1, np.nan), np.abs(means[1]))
        found |= {
            **dict(zip(_MEANS, (*runs.astype(int), *means), strict=True)),
            "ratio": np.where(means[1] == 0, unit, means[0] / means[1]),
            "difference": difference,
            "gain": difference / unit,
            **{f"gain_{end}": found[end] / unit for end in ("low", "high")},
        }
    if with_ranks:
        ranked = np.array([mann_whitney(x.values, y.values) for x, y in pairs])
        found["p_mann_whitney"], found["a12"] = ranked.reshape(-1, 2).T
    usable = np.array([min(np.isfinite(s.values).sum() for s in pair) for pair in pairs])
    return found | {"side": np.sign(difference), "too_few": usable < 2}


def _by_own_test(
    pairs: Sequence[tuple[Sample, Sample]], alpha: float, test: Test, paired: bool | None
) -> tuple[dict[str, np.ndarray], list[str]]:
    """The results of the user's test, which replace those of Welch's, and notes for the user."""
    outcomes = [own_test(test, x, y, paired) for x, y in pairs]
    p = np.array([outcome.p for outcome in outcomes])
    least = least_p_values(test, outcomes) if (holm(p) >= alpha).any() else p
    fewest = np.array([min(outcome.runs) for outcome in outcomes])
    notes = []
    if any(outcome.substituted for outcome in outcomes):
        notes.append(
            "The test gives no p-value for samples that do not overlap, so there p is the exact "
            "chance of such samples."
        )
    for needed, when in ((least, ""), (holm(least), AFTER_HOLM)):
        if (unreachable := needed >= alpha).any():
            count = fewest[unreachable].max()
            notes.append(f"With {count} runs, the test cannot reach {100 * alpha:g}%{when}.")
            break
    side = np.array([outcome.side for outcome in outcomes])
    too_few = (fewest < 2) | (least >= alpha)
    return {"p": p, "side": side, "least_p": least, "too_few": too_few}, notes


def _verdicts(
    found: Mapping[str, np.ndarray], higher: np.ndarray | bool, alpha: float
) -> dict[str, np.ndarray]:
    p, side = found["p"], found["side"]
    cases = {  # The first case that holds gives the verdict.
        TOO_FEW: found["too_few"],
        NO_P_VALUE: np.isnan(p),
        NO_DIFFERENCE: p >= alpha,
        DIFFERENT: side == 0,
        BETTER: (side > 0) == higher,
    }
    signs = {"?": found["too_few"] | np.isnan(p), "=": p >= alpha, ">": side > 0, "<": side < 0}
    return {
        "sign": np.select(list(signs.values()), list(signs), "≠"),
        "verdict": np.select(list(cases.values()), list(cases), WORSE),
    }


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


def _rivals(table: pd.DataFrame, x: Any, y: Any) -> list[Any]:
    known = table["algorithm"].drop_duplicates().tolist()
    if y is None:
        rivals = [name for name in known if name != x]
    else:
        rivals = list(y) if pd.api.types.is_list_like(y) else [y]
    for name in (x, *rivals):
        if name not in known:
            if all(isinstance(each, str) for each in known):
                one_of("algorithm", name, known)  # Raises, and suggests the nearest name.
            raise ValueError(f"unknown algorithm {name!r} (choices: {known})")
    return rivals


def with_holm(tests: pd.DataFrame, alpha: float = 0.01) -> pd.DataFrame:
    """Set `p_holm` and `verdict_holm`, corrected over all of these rows of `compare`."""
    corrected = holm(tests["p"])
    kept = (corrected < alpha) | tests["verdict"].isin([TOO_FEW, NO_P_VALUE])
    verdicts = tests["verdict"].where(kept, NO_DIFFERENCE)
    if "least_p" in tests:
        verdicts = verdicts.mask(holm(tests["least_p"]) >= alpha, TOO_FEW)
    return tests.assign(p_holm=corrected, verdict_holm=verdicts)


def compare_samples(
    x: ArrayLike, y: ArrayLike, *, alpha: float = 0.01, higher_is_better: bool = True
) -> dict[str, Any]:
    """Welch's two-sided test of two samples, as in the paper, and what should stand beside it.

    - `runs_x`, `runs_y`, `mean_x`, `mean_y`, and the `ratio` of x's mean to y's.
    - `difference` of the means, with its 1 - `alpha` interval from `low` to `high`.
    - `t` and `p` of Welch's test, and `p_mann_whitney`.
    - `effect`: Hedges' g, with its approximate interval from `effect_low` to `effect_high`.
    - `a12`: the chance that a value of x exceeds one of y, ties counting half (Vargha-Delaney).
    - `verdict` on x by Welch's test: "better", "worse", "no difference" or "too few runs"; or
      "no p-value" if a value is infinite.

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
    ours, theirs = (np.asarray(sample, float).ravel() for sample in (x, y))
    ours, theirs = np.split(with_exact_ties([*ours, *theirs]), [len(ours)])
    found = _by_welch([(Sample.of(ours), Sample.of(theirs))], alpha, with_ranks=True)
    found |= _verdicts(found, higher, alpha)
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
        A row for each run, as from `run_study`, or for each environment of each run.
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
    runs = one_row_a_run(table, metric)
    means = summary_of(runs, metric).pivot(index="instance", columns="algorithm", values="mean")
    way = _announced(metric, higher_is_better, stacklevel=3)
    means = means[runs.table["algorithm"].unique()].dropna()
    tied_means = means.apply(with_exact_ties, axis=1, result_type="broadcast")
    places = tied_means.rank(axis=1, ascending=way == LOWER)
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
    return with_notes(found, runs.notes)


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
