from functools import partial
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from dmeands.study import compare, compare_samples, contrast, holm, ranks, summarise

RNG = np.random.default_rng(0)
X, Y = RNG.normal(11, 1, 30), RNG.normal(10, 2, 20)


def table_of(samples):
    rows = [(*names, v, v) for names, values in samples.items() for v in values]
    return pd.DataFrame(rows, columns=["instance", "algorithm", "hv", "ad"])


@pytest.mark.parametrize("scale", [1, 1e300, 1e-300])
def test_the_tests_and_intervals_are_scipys_at_any_scale(scale):
    ours, welch = compare_samples(X * scale, Y * scale), stats.ttest_ind(X, Y, equal_var=False)
    assert (ours["t"], ours["p"]) == pytest.approx((welch.statistic, welch.pvalue))
    assert (ours["low"] / scale, ours["high"] / scale) == pytest.approx(
        welch.confidence_interval(0.99)
    )
    assert ours["p_mann_whitney"] == pytest.approx(stats.mannwhitneyu(X, Y).pvalue)
    assert ours["a12"] == pytest.approx((X[:, None] > Y).mean())
    row = summarise(table_of({("a", "x"): X * scale})).iloc[0]
    expected = X.mean(), X.std(ddof=1), *stats.ttest_1samp(X, 0).confidence_interval(0.99)
    assert list(row[["mean", "std", "low", "high"]] / scale) == pytest.approx(expected)


def test_the_effect_is_hedges_g_and_its_interval_holds_the_true_one():
    assert compare_samples([2, 4, 6], [1, 3, 5])["effect"] == pytest.approx(0.5 * 0.8)
    rng = np.random.default_rng(1)
    tests = [
        compare_samples(rng.normal(1, 1, 30), rng.normal(0, 1, 30), alpha=0.2) for _ in range(250)
    ]
    assert 0.73 < np.mean([t["effect_low"] < 1 < t["effect_high"] for t in tests]) < 0.87


@pytest.mark.parametrize(
    ("x", "y", "verdict"),
    [
        (X, X, "no difference"),
        ([0.1] * 3, [0.1] * 7, "no difference"),
        ([0, 0], [0, 0], "no difference"),
        ([2, 2], [1, 1], "better"),
        ([1, 1, 1], [5, 5.1, 5.2], "worse"),
        ([1], [2, 3], "too few runs"),
        ([], [], "too few runs"),
        ([1, np.nan], [2, 3], "too few runs"),
        ([1, np.inf], [2, 3], "too few runs"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_odd_samples_get_a_verdict_in_words(x, y, verdict):
    assert compare_samples(x, y)["verdict"] == verdict


SAMPLES = st.lists(st.floats(-1e150, 1e150) | st.sampled_from([0.0, 1.0]), max_size=5)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(SAMPLES, SAMPLES)
def test_swapping_the_samples_mirrors_the_verdict(x, y):
    ours, theirs = compare_samples(x, y), compare_samples(y, x)
    mirror = {"better": "worse", "worse": "better"}
    assert theirs["verdict"] == mirror.get(ours["verdict"], ours["verdict"])
    assert ours["verdict"] == "too few runs" or 0 <= ours["p"] <= 1


def test_holm_steps_down_and_skips_missing_tests():
    corrected = holm([0.04, np.nan, 0.005, 0.01, 0.03, 0.9])
    assert corrected == pytest.approx([0.09, np.nan, 0.025, 0.04, 0.09, 0.9], nan_ok=True)
    assert list(holm([0.6, 0.7])) == [1, 1] and not len(holm([]))


def test_a_comparison_knows_which_way_is_better_and_corrects_over_its_rows():
    table = table_of(
        {("a", "x"): X, ("a", "far"): X - 5, ("a", "near"): X - 0.6, ("b", "x"): X, ("b", "far"): X}
    )
    alpha = 1.5 * compare_samples(X, X - 0.6)["p"]
    tests = compare(table, "x", alpha=alpha)
    assert list(tests.instance + tests.y) == ["afar", "anear", "bfar", "bnear"]
    assert list(tests.verdict) == ["better", "better", "no difference", "too few runs"]
    assert list(tests.verdict_holm) == ["better", "no difference", "no difference", "too few runs"]
    assert compare(table, "x", "far", "ad").verdict[0] == "worse"
    assert compare(table, "x", ["far"], "ad", higher_is_better=True).verdict[0] == "better"
    assert compare(table[table.algorithm == "x"], "x").empty


def test_ranks_share_ties_and_use_only_complete_instances():
    means = {"a": [3, 2, 1], "b": [3, 3, 1], "c": [2, 3, 1], "d": [5, 4, 3], "partial": [1]}
    table = table_of({(i, n): [v] for i in means for n, v in zip("xyz", means[i], strict=False)})
    found = ranks(table)
    assert found.to_numpy().tolist() == [["x", 1.375, 3, 4], ["y", 1.625, 2, 4], ["z", 3, 0, 4]]
    complete = np.array(list(means.values())[:4]).T
    assert found.attrs["p_friedman"] == pytest.approx(stats.friedmanchisquare(*complete).pvalue)
    assert ranks(table, "ad").algorithm[0] == "z"
    assert ranks(table.assign(hv=1)).attrs["p_friedman"] == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda table: compare(table, "xx"), "did you mean 'x'"),
        (lambda table: summarise(table, "hvv"), "did you mean 'hv'"),
        (lambda table: summarise(table, confidence=95), "between 0 and 1"),
        (lambda table: compare(table, "x", alpha=0), "between 0 and 1"),
        (lambda table: ranks([table]), "expected a table"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(table_of({("a", "x"): X, ("a", "y"): Y}))


def _two_instances():
    rng = np.random.default_rng(3)
    rows = [
        (instance, name, level * unit * (1 + 0.1 * rng.normal()), rng.normal(5 * level), 1.0)
        for instance, unit in (("a", 1e200), ("b", 1e190))
        for name, level in (("x", 2.0), ("y", 1.0), ("z", 2.0))
        for _ in range(8)
    ]
    return pd.DataFrame(rows, columns=["instance", "algorithm", "hv", "ad", "constant"])


@pytest.mark.filterwarnings("ignore:'constant' is not a metric")
@pytest.mark.parametrize("metric", ["hv", "ad", "constant"])
def test_contrast_agrees_with_compare(metric):
    table = _two_instances()
    many, one = contrast(table, "x", metrics=[metric]), compare(table, "x", metric=metric)
    same = ["instance", "y", "mean_x", "p", "effect", "effect_high", "verdict", "verdict_holm"]
    pd.testing.assert_frame_equal(many[same], one[same], check_dtype=False)
    assert many["gain"].tolist() == pytest.approx((one["ratio"] - 1).tolist())


def test_contrast_takes_another_test_and_says_when_runs_are_too_few():
    table = _two_instances()
    ranked = contrast(table, "x", metrics=["hv"], test=stats.mannwhitneyu)
    assert ranked["p"].tolist() == pytest.approx(compare(table, "x")["p_mann_whitney"].tolist())
    assert ranked["sign"].tolist() == [">", "=", ">", "="]
    single = contrast(table.drop_duplicates(["instance", "algorithm"]), "x")
    assert set(single["verdict"]) == {"too few runs"}


def runs_of(x, y, metric="hv"):
    rows = [("p", n, *run) for n, values in (("x", x), ("y", y)) for run in enumerate(values)]
    return pd.DataFrame(rows, columns=["instance", "algorithm", "seed", metric])


TWO_FAILED = runs_of([*(0.8 + np.arange(18) / 1000), 0, 0], 0.76 + np.arange(20) / 1000)


@pytest.mark.parametrize(
    "test",
    [stats.mannwhitneyu, stats.kruskal, stats.ks_2samp, lambda x, y: stats.ranksums(y, x)],
)
def test_winning_18_runs_of_20_is_better_by_a_test_of_ranks(test):
    row = contrast(TWO_FAILED, "x", metrics=["hv"], test=test).iloc[0]
    assert (row["verdict"], row["sign"]) == ("better", ">") and row["gain"] < 0
    assert compare(TWO_FAILED, "y", test=test)["verdict"].item() == "worse"


def test_an_unknown_test_gets_a_direction_only_where_the_samples_leave_no_doubt():
    def own(x, y):
        return SimpleNamespace(pvalue=0.001)

    row = contrast(TWO_FAILED, "x", metrics="hv", test=own).iloc[0]
    assert list(row[["sign", "verdict", "verdict_holm"]]) == ["≠", "different", "different"]
    assert compare(runs_of(X, X - 1), "x", test=own)["verdict"].item() == "better"


@pytest.mark.parametrize("test", [stats.wilcoxon, partial(stats.ttest_rel)])
def test_a_paired_test_pairs_runs_by_seed(test):
    ours = X + np.linspace(0.01, 0.02, 30)
    table = runs_of(ours, X).drop([0, 59]).sample(frac=1, random_state=0)
    row = compare(table, "x", test=test).iloc[0]
    assert row["p"] == pytest.approx(test(ours[1:-1], X[1:-1]).pvalue)
    assert row["verdict"] == "better"


SIDED = [
    *(stats.mannwhitneyu, stats.ranksums, stats.brunnermunzel, stats.wilcoxon),
    *(stats.ttest_rel, stats.ttest_ind, partial(stats.ttest_ind, trim=0.2)),
]


@settings(derandomize=True, max_examples=70, deadline=None)
@given(st.integers(0, 10**6), st.sampled_from(SIDED), st.sampled_from(["hv", "ad"]))
def test_a_verdict_goes_the_way_of_its_tests_own_one_sided_form(seed, test, metric):
    rng = np.random.default_rng(seed)
    x, y = rng.normal(rng.normal(), 1, 20), rng.normal(0, 1, 20)
    x[:2] = rng.normal(0, 100)  # Outliers set the means against the ranks.
    row = contrast(runs_of(x, y, metric), "x", metrics=metric, test=test, alpha=0.5).iloc[0]
    above, below = (test(x, y, alternative=side).pvalue < 0.25 for side in ("greater", "less"))
    assert row["sign"] == (">" if above else "<" if below else "=")
    good, bad = (above, below) if metric == "hv" else (below, above)
    assert row["verdict"] == ("better" if good else "worse" if bad else "no difference")


LOWER = "IGD+,igd_plus,IGDPlus,IGD⁺,MIGD,mean IGD,GD,GD+,epsilon,EP,Iε+,Spacing,runtime,Time (s)"
HIGHER = "HV,MHV,Hypervolume,hv_ratio,start_hv,front_size,share_found,coverage,max:gain"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("metric", f"{LOWER},start_igd,HVD,min:risk,{HIGHER}".split(","))
def test_the_usual_names_are_known_in_any_spelling(metric):
    table = runs_of(np.linspace(1, 2, 10), np.linspace(8, 9, 10), metric)
    verdict, first = ("worse", "y") if metric in HIGHER.split(",") else ("better", "x")
    assert compare(table, "x", metric=metric)["verdict"].item() == verdict
    assert contrast(table, "x", metrics=metric)["verdict"].item() == verdict
    assert ranks(table, metric)["algorithm"][0] == first


def test_an_unknown_name_says_how_it_was_taken_and_can_be_set():
    table = runs_of(X - 5, X, "spread")
    with pytest.warns(UserWarning, match="'spread' is not a metric.*higher_is_better") as caught:
        assert compare(table, "x", metric="spread").direction[0] == "higher is taken as better"
        assert ranks(table, "spread").attrs["direction"] == "higher is taken as better"
    assert [note.filename for note in caught] == [__file__] * 2
    told = contrast(
        table.assign(hv=table.spread),
        "x",
        None,
        ["spread", "hv"],
        higher_is_better={"spread": False},
    )
    assert list(told.verdict) == ["better", "worse"]
    assert list(told.direction) == ["lower is better", "higher is better"]
