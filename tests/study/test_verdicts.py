"""Tables and tests that could give a wrong verdict in silence."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from dmeands.study import (
    compare,
    compare_samples,
    contrast,
    measure_fronts,
    ranks,
    results_table,
    summarise,
    to_markdown,
)

STATISTICS = {
    "summarise": summarise,
    "ranks": ranks,
    "compare": lambda table: compare(table, "x"),
    "contrast": lambda table: contrast(table, "x", metrics="hv"),
    "results_table": lambda table: results_table(table, "x"),
}
each_function = pytest.mark.parametrize("function", STATISTICS.values(), ids=STATISTICS)


def runs_of(x, y, metric="hv"):
    rows = [("p", n, *run) for n, values in (("x", x), ("y", y)) for run in enumerate(values)]
    return pd.DataFrame(rows, columns=["instance", "algorithm", "seed", metric])


RUNS = runs_of([10, 12, 14, 16, 11, 13, 15, 17], [8, 10, 12, 14, 9, 11, 13, 12])
BY_ENVIRONMENT = pd.concat([RUNS.assign(environment=e, hv=RUNS.hv + e - 2) for e in range(5)])


def test_measured_fronts_by_environment_count_each_run_once():
    fronts = BY_ENVIRONMENT.rename(columns={"hv": "max:a"}).assign(**{"max:b": 1})
    row = compare(measure_fronts(fronts, reference=0, per_environment=True), "x").iloc[0]
    assert (row["runs_x"], round(row["p"], 3)) == (8, 0.054)


@each_function
def test_a_table_by_environment_gives_the_result_of_its_means_and_says_so(function, caplog):
    found = function(BY_ENVIRONMENT)
    pd.testing.assert_frame_equal(found, function(RUNS))
    assert "mean over the environments" in found.attrs["note"]
    assert caplog.text.count("mean over the environments") == 1


@each_function
@pytest.mark.parametrize(
    ("table", "message"),
    [
        (pd.concat([RUNS, RUNS]), "instance 'p', algorithm 'x', seed 0 is repeated.*joined twice"),
        (pd.concat([RUNS, RUNS[-1:]]).rename(columns={"seed": "Run"}), "'y', Run 7 is repeated"),
        (pd.concat([RUNS, RUNS]).set_index("seed"), "seed 0 is repeated"),
        (pd.concat([RUNS.assign(indicator=name) for name in "ab"]), "differ in 'indicator'"),
        (pd.concat([BY_ENVIRONMENT] * 2), "seed 0, environment 0 is repeated"),
        (BY_ENVIRONMENT.drop(columns="seed"), "its own number in the column 'seed'"),
        (BY_ENVIRONMENT[:-1], "'y', seed 7 has no hv in environment 4"),
    ],
)
def test_a_repeated_or_incomplete_run_is_refused_by_name(function, table, message):
    with pytest.raises(ValueError, match=message):
        function(table)


def test_rows_that_are_not_repeats_still_count():
    assert list(summarise(BY_ENVIRONMENT, by=["algorithm", "environment"])["runs"]) == [8] * 10
    stacked = pd.concat([RUNS, RUNS.rename(columns={"hv": "igd"})])
    unseeded = RUNS.assign(seed=RUNS.seed.where(RUNS.algorithm == "x"))
    for table in (stacked, unseeded, RUNS.assign(environment=4)):
        pd.testing.assert_frame_equal(compare(table, "x"), compare(RUNS, "x"))
    assert "no column 'seed'" in compare(RUNS.drop(columns="seed"), "x").attrs["note"]


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("test", "fewest"),
    [
        (stats.mannwhitneyu, 5),
        (stats.brunnermunzel, 5),
        (stats.wilcoxon, 8),
        (lambda x, y: stats.wilcoxon(x, y, alternative="less"), 7),
    ],
)
def test_a_test_that_cannot_reach_the_level_says_too_few_runs(test, fewest):
    table = runs_of(np.arange(fewest), 100 + 2 * np.arange(fewest))
    assert compare(table, "x", test=test)["verdict"].item() == "worse"
    short = table[table.seed > 0]
    row = contrast(short, "x", metrics="hv", test=test).iloc[0]
    assert list(row[["sign", "verdict", "verdict_holm"]]) == ["?", "too few runs", "too few runs"]
    shown = results_table(short, "x", test=test)
    assert shown["y"].iloc[0].endswith("?")
    assert f"With {fewest - 1} runs, the test cannot reach 1%" in shown.attrs["caption"]


def test_runs_can_be_too_few_only_after_holms_correction_which_can_be_left_out():
    once = runs_of(np.arange(5), 100 + np.arange(5))
    table = pd.concat([once, once.assign(instance="q")])
    corrected, plain = (
        results_table(table, "x", test=stats.mannwhitneyu, holm=holm) for holm in (True, False)
    )
    assert [corrected["y"].iloc[0][-1], plain["y"].iloc[0][-1]] == ["?", "+"]
    assert "cannot reach 1% after Holm's" in corrected.attrs["caption"]
    assert "Holm" not in plain.attrs["caption"]


def test_enough_runs_without_a_difference_are_still_a_tie():
    for test in (stats.mannwhitneyu, lambda x, y: SimpleNamespace(pvalue=0.5)):
        assert compare(RUNS, "x", test=test)["verdict_holm"].item() == "no difference"


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_nan_from_a_test_is_not_blamed_on_the_number_of_runs():
    high, low = np.linspace(99, 101, 30), np.linspace(49, 51, 30)
    apart = compare(runs_of(high, low), "x", test=stats.brunnermunzel)
    assert apart["verdict"].item() == "better" and "do not overlap" in apart.attrs["note"]
    undefined = compare(RUNS, "x", test=lambda x, y: SimpleNamespace(pvalue=np.nan))
    assert undefined["verdict_holm"].item() == "no p-value"
    assert compare_samples([*high, np.inf], low)["verdict"] == "no p-value"


@pytest.mark.parametrize("test", [None, stats.mannwhitneyu, stats.wilcoxon])
@pytest.mark.parametrize("values", [np.full(30, 0.3), np.linspace(1e20, 2e20, 30)])
def test_a_difference_in_the_last_bit_is_a_tie(test, values):
    table = runs_of(np.nextafter(values, np.inf), values)
    assert compare(table, "x", test=test)["verdict"].item() == "no difference"
    assert list(ranks(table)["mean_rank"]) == [1.5, 1.5]
    assert to_markdown(results_table(table, "x")).count("**") == 4


def test_a_small_difference_beyond_rounding_is_kept():
    assert compare_samples([0.1 + 0.2] * 30, [0.3] * 30)["verdict"] == "no difference"
    assert compare_samples([10**12 + 1] * 30, [10**12] * 30)["verdict"] == "better"


@pytest.mark.parametrize("test", [stats.wilcoxon, stats.ttest_rel])
def test_a_paired_test_inside_a_lambda_pairs_by_seed(test):
    theirs = np.random.default_rng(0).normal(size=30)
    ours = theirs + np.linspace(0.01, 0.02, 30)
    table, expected = runs_of(ours, theirs).drop([0, 59]), test(ours[1:-1], theirs[1:-1]).pvalue

    def disguised(x, y):
        return SimpleNamespace(pvalue=test(x, y).pvalue)

    for options in ({"test": lambda x, y: test(x, y)}, {"test": disguised, "paired": True}):
        row = compare(table, "x", **options).iloc[0]
        assert (row["p"], row["verdict"]) == (pytest.approx(expected), "better")
    with pytest.raises(ValueError, match="say paired=True"):
        compare(table.drop(1), "x", test=disguised)


def test_paired_alone_chooses_the_paired_t_test_and_needs_seeds():
    expected = stats.ttest_rel(RUNS.hv[:8], RUNS.hv[8:]).pvalue
    assert compare(RUNS, "x", paired=True)["p"].item() == pytest.approx(expected)
    with pytest.raises(ValueError, match="needs a column 'seed'"):
        compare(RUNS.drop(columns="seed"), "x", paired=True)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("metric", "verdict"), [("-igd", "better"), ("−HV", "worse"), ("igd-plus", "worse")]
)
def test_a_minus_sign_reverses_a_metric(metric, verdict):
    table = runs_of([8, 9, 8.5], [1, 2, 1.5], metric)
    assert compare(table, "x", metric=metric)["verdict"].item() == verdict


def test_a_minus_sign_inside_a_name_is_not_guessed_at():
    with pytest.warns(UserWarning, match="higher is taken as better"):
        ranks(runs_of([1], [2], "log(-igd)"), "log(-igd)")


@pytest.mark.parametrize("names", [(0, 1), (50, "y"), (0.5, 0.7)])
def test_algorithms_may_be_named_by_numbers(names):
    x, y = names
    table = RUNS.assign(algorithm=RUNS.algorithm.map({"x": x, "y": y}))
    assert compare(table, x, y)["p"].item() == compare(RUNS, "x")["p"].item()
    assert list(results_table(table, x)) == [y, x] and list(ranks(table)["algorithm"]) == [x, y]
    with pytest.raises(ValueError, match="unknown algorithm 7"):
        compare(table, 7)
