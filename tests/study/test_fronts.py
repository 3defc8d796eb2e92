import itertools
import lzma
from importlib.resources import files

import moocore
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dmeands as dm
from dmeands.study import StudyError, collect_fronts, export, measure_fronts, read_fronts

RUN = ["instance", "algorithm", "seed"]
MEASURED = [*RUN, "hv", "ad", "front_size"]
BUDGET = {"runs": 2, "evaluations": 4400, "workers": 1}
NAMES = {"instance": "a", "algorithm": "x"}


def with_decimals(seed):
    rng = np.random.default_rng(seed)
    values = rng.integers(1, 999, (3, 14)) / np.array([[100], [-10], [1]])
    labels = dm.Labels(objectives=["gain", "risk, in %", "jobs"], negated=[False, True, False])
    return dm.Knapsack(values, rng.integers(1, 9, (1, 14)), [30], labels)


PROBLEMS = {
    "007": dm.DynamicKnapsack([with_decimals(0), with_decimals(1)]),
    "=six": dm.generate(6, 20, 1, seed=1),
}
ALGORITHMS = {"NA": "d-meands-md", "the same": "d-meands-md", "#é": "d-meands"}


@pytest.fixture(scope="module")
def study():
    fronts = collect_fronts(PROBLEMS, ALGORITHMS, costs=True, **BUDGET)
    return fronts, dm.run_study(PROBLEMS, ALGORITHMS, **BUDGET)


def table_of(sets, columns=("max:f1", "max:f2"), algorithm="x"):
    names = {"instance": "a", "algorithm": algorithm, "environment": 0}
    parts = [pd.DataFrame(points, columns=list(columns)) for points in sets]
    return pd.concat([part.assign(**names, seed=seed) for seed, part in enumerate(parts)])


@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_fronts_written_read_and_measured_give_the_table_of_a_study(study, tmp_path, suffix):
    fronts, runs = study
    assert (fronts["min:risk, in %"].dropna() >= 0).all()
    export(fronts, tmp_path / f"fronts{suffix}")
    table = measure_fronts(read_fronts(tmp_path / f"fronts{suffix}"), PROBLEMS)
    assert list(table)[: runs.shape[1]] == list(runs) and not table.dropped.any()
    same = [*MEASURED, "evaluations"]
    pd.testing.assert_frame_equal(table[same], runs[same], check_exact=True)


@pytest.mark.parametrize("senses", ["negated", ["negated", "min", "negated"], "min"])
def test_so_do_fronts_that_are_written_negated_a_file_to_a_run(study, tmp_path, senses, caplog):
    for seed in range(2):
        run = dm.solve(PROBLEMS["007"], seed=seed, evaluations=4400)
        # Added up in floats, as another program would.
        sets = [-(front.solutions @ front.knapsack.values.T) for front in run.fronts]
        lines = ["".join("\t".join(map(repr, p)) + " \n" for p in s.tolist()) for s in sets]
        (tmp_path / f"FUN{seed}.tsv").write_text("\n".join(lines))
    names = {"instance": "007", "algorithm": "Java", "sets": "environments"}
    theirs = read_fronts(tmp_path / "FUN*.tsv", senses=senses, **names)
    assert f"Read 2 runs (4 fronts, {len(theirs)} points) from 2 files" in caplog.text
    assert "seed 0 to 1 from the files' names; environment 0 to 1 from the order" in caplog.text
    table = measure_fronts(pd.concat([study[0], theirs]), PROBLEMS).set_index(RUN).sort_index()
    measures = [*MEASURED[3:], "igd", "igd_plus", "epsilon"]
    assert table.loc["007", "Java"][measures].equals(table.loc["007", "NA"][measures])


def test_workers_collect_the_same_fronts_and_a_failure_is_named(study):
    problems, own = {"=six": PROBLEMS["=six"]}, study[0].query("instance == '=six'")
    fronts = collect_fronts(problems, ALGORITHMS, **BUDGET | {"workers": 2})
    assert fronts.to_numpy().tolist() == own[list(fronts)].to_numpy().tolist()

    class Broken(dm.Algorithm):
        def start(self, knapsack, rng):
            raise KeyError("lost")

    with pytest.raises(StudyError, match=r"Broken failed on =six with seed 0: KeyError"):
        collect_fronts(problems, [Broken()], **BUDGET)


def test_exact_fronts_give_a_studys_igd_plus_in_each_environment(study):
    problems = {"007": PROBLEMS["007"]}
    options = {"true_fronts": True, "per_environment": True}
    ours = measure_fronts(study[0].query("instance == '007'"), problems, **options)
    theirs = dm.study.measure(problems, ALGORITHMS, **BUDGET, **options).environments
    same = [*MEASURED, "environment", "igd_plus"]
    pd.testing.assert_frame_equal(ours[same], theirs[same], check_dtype=False)
    assert set(ours.against) == {"true front"}


def test_a_pymoo_problem_keeps_its_signs_and_its_reference():
    pytest.importorskip("pymoo")
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.problems.dynamic.df import DF1

    from dmeands.pymoo import DynamicProblem

    problems = {"DF1": DynamicProblem([DF1(time=0.0), DF1(time=0.1)], reference=[9, 9])}
    options = {"runs": 1, "evaluations": 100, "workers": 1}
    fronts = collect_fronts(problems, [NSGA2(pop_size=20)], **options)
    runs = dm.run_study(problems, [NSGA2(pop_size=20)], **options)
    assert (fronts[["min:f1", "min:f2"]] >= 0).all(axis=None)
    pd.testing.assert_frame_equal(measure_fronts(fronts, problems)[MEASURED], runs[MEASURED])


def check_against_peers(table, sets, maximise, reference, true=None):
    pytest.importorskip("pymoo")
    from pymoo.indicators.hv import HV
    from pymoo.indicators.igd import IGD
    from pymoo.indicators.igd_plus import IGDPlus

    way, flip = {"maximise": maximise}, np.where(maximise, -1.0, 1.0)
    true = moocore.filter_dominated(np.vstack(sets), **way) if true is None else true
    for row, points in zip(table.itertuples(), sets, strict=True):
        front = moocore.filter_dominated(points, **way)
        assert (row.front_size, row.dropped) == (len(front), len(points) - len(front))
        peers = moocore.igd, moocore.igd_plus, moocore.epsilon_additive
        assert [row.igd, row.igd_plus, row.epsilon] == pytest.approx(
            [peer(front, true, **way) for peer in peers]
        )
        assert row.hv == pytest.approx(moocore.hypervolume(front, ref=reference, **way))
        peers = IGD(true * flip), IGDPlus(true * flip), HV(ref_point=reference * flip)
        assert [row.igd, row.igd_plus, row.hv] == pytest.approx([p(front * flip) for p in peers])


@pytest.mark.parametrize("senses", ["min min min", "max max max", "max min max"])
@pytest.mark.parametrize("known", [False, True])
def test_the_indicators_are_moocores_and_pymoos(senses, known):
    rng, maximise = np.random.default_rng(0), [sense == "max" for sense in senses.split()]
    sets = list(rng.integers(10, 30, (3, 40, 3)).astype(float))
    reference = np.where(maximise, 1.0, 35.0)
    true = rng.uniform(0, 9, (9, 3)) + np.where(maximise, 30, 0) if known else None
    fronts = table_of(
        sets, [f"{sense}:{name}" for sense, name in zip(senses.split(), "cab", strict=True)]
    )
    table = measure_fronts(fronts, reference=reference, true_fronts=known and {"a": true})
    check_against_peers(table, sets, maximise, reference, true)
    assert set(table.against) == {"true front" if known else "best of all runs"}


@pytest.mark.parametrize("name", ["input1.dat", "wrots_l100w10_dat.xz", "uniform-250-10-3d.txt.xz"])
def test_moocores_own_files_are_read_and_measured_as_it_does(name):
    if not (path := files("moocore") / "data" / name).is_file():
        pytest.skip("this moocore does not ship the file")
    data = moocore.read_datasets(path)
    sets = [data[data[:, -1] == number, :-1] for number in np.unique(data[:, -1])]
    fronts = read_fronts(path, senses="min", **NAMES)
    assert np.array_equal(fronts.iloc[:, 4:], data[:, :-1])
    assert np.array_equal(fronts.seed + 1, data[:, -1])
    reference = 1.1 * data[:, :-1].max(axis=0)
    table = measure_fronts(fronts, reference=reference)
    check_against_peers(
        table[:10],
        sets[:10],
        [False] * len(reference),
        reference,
        moocore.filter_dominated(data[:, :-1]),
    )


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("-1.5 -2.0E3 \n-3.0 -4.0 \n", {}),
        ("-1.5,-2000,\r\n-3,-4,\r\n\r\n", {}),
        ("  -1.5000000e+00  -2.0000000e+03\r\n  -3.0000000e+00  -4.0000000e+00\r\n", {}),
        ("% saved\n-1.5\t-2000\t\n-3\t-4\t\n", {}),
        ("\ufeffVar1, Var2\n-1.5, -2000\n−3, -4", {}),
        ("-1,5;-2000\n-3;-4\n", {"decimal": ","}),
        ("-1,5 -2000,0\n-3 -4\n", {"decimal": ","}),
        (lzma.compress(b"# a, b\n-1.5 -2000\n-3 -4\n"), {}),
    ],
)
def test_the_ways_in_which_programs_write_points(tmp_path, content, options):
    (file := tmp_path / "FUN7.txt").write_bytes(
        content.encode() if isinstance(content, str) else content
    )
    fronts = read_fronts(file, senses="negated", **NAMES, **options)
    assert fronts.to_numpy().tolist() == [["a", "x", 7, 0, 1.5, 2000], ["a", "x", 7, 0, 3, 4]]


HEADER = "instance,algorithm,seed,environment,max:a,max:b\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("# nothing\n", "no points"),
        (HEADER, "no points"),
        ("1 2\n\n3\n", "line 3 has 1 value, but line 1 has 2"),
        ("1 2\nNaN 4\n", "line 2: expected a finite number for 'f1', not 'NaN'"),
        ("#DIV/0!,2\n3,4\n", "line 1: expected a finite number"),
        ("1 250\t3\n1 100\t4\n", "line 1: expected a finite number"),
        ("My report\n\n1 2\n", "line 1 looks like a title"),
        ("NaN NaN\n1 2\n", "line 1: expected a finite number"),
        ("1,2\n3,Infinity\n", "line 2: expected a finite number"),
        ("1,2,3\n3,,4\n", "line 2: an objective is empty"),
        ("1,5 2,5\n", 'line 1: .* give decimal=","'),
        ("1.500;2.250\n", "may mark thousands"),
        ("0,1\n5,6\n", "line 1 may be pandas' headings"),
        ("a,,b\n0,5,6\n", "a heading of its own"),
        ("1 2\n\n3 4\n\n5 6\n", "line 5 begins the last of 3 sets"),
        ("1\n2\n", "at least 2 objectives"),
        ("MATLAB 5.0 MAT-file", "with -ascii"),
        (f"{HEADER}a,x,0,0,1,2\na,x,0,0,1,\n", "line 3: an objective is empty"),
        (f"{HEADER}a,x,0.5,0,1,2\n", "line 2: expected a whole number for 'seed'"),
        (f"{HEADER}b,x,0,0,1,2\n", "its instance is 'b', not 'a'"),
        ("max:a,min:b\n1,2\n", "'min:b' does not agree"),
        ("max:a,max:b,c\n1,2,3\n", "'c' is not headed"),
    ],
)
def test_a_bad_file_is_refused_with_its_name_and_line(tmp_path, content, message):
    (file := tmp_path / "bad.txt").write_text(content)
    with pytest.raises(ValueError, match=rf"bad\.txt: .*{message}"):
        read_fronts(file, senses="max", **NAMES)


def test_names_of_files_give_seeds_and_environments_and_nothing_is_merged_or_guessed(tmp_path):
    (folder := tmp_path / "[2]" / "SPEA2").mkdir(parents=True)
    for seed, environment in itertools.product((2, 10), (0, 1)):
        (folder / f"FUN{seed}.{environment}.tsv").write_text(f"{seed} {environment}\n")
    pattern = folder.parent / "{algorithm}/FUN{seed}.{environment}.tsv"
    fronts = read_fronts(pattern, instance="a", senses="max")
    assert list(fronts.seed) == list(fronts["max:f1"]) == [2, 2, 10, 10]
    assert fronts.environment.equals(fronts["max:f2"]) and set(fronts.algorithm) == {"SPEA2"}
    with pytest.raises(ValueError, match=r"both hold seed 0.*put \{seed\}"):
        read_fronts(folder / "FUN*.tsv", senses="max", **NAMES)
    with pytest.raises(ValueError, match="say how its objectives are written"):
        read_fronts(pattern, instance="a")
    with pytest.raises(ValueError, match="no file matches"):
        read_fronts(folder / "VAR*", senses="max", **NAMES)
    (folder / "FUN2.0.tsv").write_text("1 2\n\n3 4\n")
    (folder / "one.tsv").write_text("1 2\n\n3 4\n4 3\n")
    for name in ("FUN*.0.tsv", "one.tsv"):
        with pytest.raises(ValueError, match="line 3 begins the last of 2 sets"):
            read_fronts(folder / name, senses="max", **NAMES)
    assert list(read_fronts(folder / name, senses="max", sets="runs", **NAMES).seed) == [0, 1, 1]


def test_names_that_nearly_match_get_a_warning(tmp_path):
    (file := tmp_path / "fronts.csv").write_text(f"{HEADER}a,x,0,0,1,2\na,X,0,0,2,1\n")
    with pytest.warns(UserWarning, match="'x' and 'X' are read as two algorithms"):
        read_fronts(file)


SACK = {"a": dm.Knapsack([[3, 1, 2], [1, 4, 2]], [[1, 1, 1]], [1])}
MOVING = {"a": dm.DynamicKnapsack([SACK["a"]] * 2)}
GOOD = table_of([[[3, 1], [1, 4]]])


@pytest.mark.parametrize(
    ("fronts", "options", "message"),
    [
        (table_of([[[-3, -1]]]), {"problems": SACK}, "no plan reaches.*senses"),
        (table_of([[[4, 1]]]), {"problems": SACK}, r"reaches the point \(max:f1 4, max:f2 1\)"),
        (table_of([[[3, 4]]]), {"problems": SACK}, "no plan reaches"),
        (table_of([[[0.5, 0.5]]]), {"problems": SACK}, "no plan reaches"),
        (table_of([[[3, 1]]], ["max:f1", "min:f2"]), {"problems": SACK}, "no plan reaches"),
        (table_of([[[3, 2]]]), {"problems": SACK, "true_fronts": True}, "beats the exact front"),
        (table_of([[[3, 1]]], ["max:a", "max:b"]), {"problems": SACK}, "its objectives are"),
        (table_of([[[-3, -1]]]), {"reference": 0}, "wholly behind.*senses"),
        (table_of([[[3, np.nan], [1, 4]]]), {"reference": 0}, "missing or infinite"),
        (GOOD, {"problems": MOVING}, "x, seed 0 lacks environment 1"),
        (GOOD.assign(environment=[1, 2]), {"problems": MOVING}, "numbered from 0"),
        (GOOD.assign(seed=[0, 1], environment=[0, 1]), {"reference": 0}, "lacks environment 1"),
        (GOOD, {}, "give problems, or the reference"),
        (GOOD, {"reference": [0, 0, 0]}, "a number for each"),
        (GOOD, {"problems": {"b": SACK["a"]}}, "unknown instance 'a'"),
        (
            pd.concat([GOOD, table_of([[[3, 1]]], ["max:f1", "min:f2"], "y")]),
            {"reference": 0},
            "y has 'min:f2' for 'max:f2'",
        ),
    ],
)
def test_fronts_that_cannot_be_right_are_refused(fronts, options, message):
    with pytest.raises(ValueError, match=message):
        measure_fronts(fronts, **options)


def test_beating_a_true_front_that_was_given_gets_a_warning():
    with pytest.warns(UserWarning, match="x beats the true front given"):
        measure_fronts(GOOD, reference=0, true_fronts={"a": [[2, 0]]})


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.integers(0, 10**6))
def test_no_plan_that_fits_is_ever_refused(seed):
    rng = np.random.default_rng(seed)
    weights = rng.integers(-(seed % 2), 6, (2, 7)) / 10
    knapsack = dm.Knapsack(rng.integers(-4, 9, (2, 7)) / 10, weights, rng.integers(0, 12, 2) / 10)
    plans = np.array(list(itertools.product([False, True], repeat=7)))
    fronts = table_of([knapsack.evaluate(plans[knapsack.fits(plans)])])
    row = measure_fronts(fronts, {"a": knapsack}).iloc[0]
    front = dm.Front.of(knapsack, plans)
    assert (row.hv, row.front_size) == (front.hypervolume(), len(front))
