"""Users' functions of a front, as columns of a study."""

import numpy as np
import pytest

import dmeands as dm
from dmeands.study import StudyError, measure, publish
from dmeands.study.store.folder import Store
from tests.study.toys import PROBLEMS, QUICK, in_cell, same_tables

REACH = {"reach": lambda front: front.objectives.max()}
CELL = "SCALE = 2\ndef best(front):\n    return SCALE * front.objectives.max()\n"


def test_a_metric_is_measured_on_the_fronts_of_the_same_run(solved):
    results = measure(PROBLEMS, QUICK, 2, metrics=REACH | {"size": len}, starts=True)
    assert len(solved) == 8
    assert results.runs["size"].equals(results.runs["front_size"])
    ours = "instance == 'five' and algorithm == 'star' and seed == 1"
    seen = [
        s.front.objectives.max()
        for s in dm.trace(PROBLEMS["five"], QUICK["star"], seed=1, samples=1)
    ]
    assert results.environments.query(ours)["start_reach"].tolist() == seen[::2]
    assert results.environments.query(ours)["reach"].tolist() == seen[1::2]
    assert results.runs.query(ours)["reach"].item() == np.mean(seen[1::2])


def test_workers_give_the_same_metrics():
    cached = "import functools\n@functools.cache\ndef f(n):\n    return n and 1 + f(n - 1)\n"
    names = in_cell(f"{CELL}{cached}cached = lambda front: f(min(len(front), 9))")
    metrics = REACH | {"best": names["best"], "cached": names["cached"]}
    same_tables(*(dm.run_study(PROBLEMS, QUICK, 2, metrics=metrics, workers=n) for n in (1, 2)))


def test_only_a_new_or_edited_metric_is_computed(tmp_path, solved):
    def study(**metrics):
        solved.clear()
        return dm.run_study(PROBLEMS, QUICK, 1, store=tmp_path, metrics=metrics)

    plain, first = study(), study(best=in_cell(CELL)["best"])
    assert first.attrs["stored"] == 4 and first["seconds"].equals(plain["seconds"])
    assert study(renamed=in_cell(f"# Again.\n{CELL}")["best"])["renamed"].equals(first["best"])
    assert not solved
    for old, new in [("= 2", "= 4"), ("SCALE *", "2 * SCALE *")]:
        edited = study(best=in_cell(CELL.replace(old, new))["best"])
        assert edited["best"].equals(2 * first["best"])


def test_lambdas_on_one_line_are_told_apart(tmp_path, solved):
    def study(line):
        solved.clear()
        return dm.run_study(PROBLEMS, QUICK, 1, store=tmp_path, metrics=in_cell(line)["m"])

    both = study("m = {'a': lambda f: len(f), 'b': lambda f: -len(f)}")
    assert both["a"].equals(-both["b"])
    assert study("m = {'b': lambda f: -len(f)}")["b"].equals(both["b"]) and not solved


def test_a_metric_cannot_disturb_the_others():
    metrics = {"spoil": lambda front: front.objectives.fill(0) or 0} | REACH
    assert (dm.run_study(PROBLEMS, QUICK, 1, metrics=metrics)["reach"] > 0).all()


@pytest.mark.parametrize(
    ("metrics", "message"),
    [
        ([len], "must map names to functions"),
        ({"hv": len}, "own use for the column 'hv'"),
        ({"mine": 3}, "'mine' must be a function"),
        ({"mine": lambda a, b: 0}, "'mine' must take a front alone"),
        ({1: len}, "name of a metric must be text"),
    ],
)
def test_bad_metrics_are_refused_before_any_run(metrics, message, solved):
    with pytest.raises(ValueError, match=message):
        dm.run_study(PROBLEMS, QUICK, 1, metrics=metrics)
    assert not solved


@pytest.mark.parametrize(
    ("metric", "message"),
    [
        (lambda front: front.objectives[0], "'bad' must return one number, not ndarray of shape"),
        (lambda front: None, "'bad' must return one number, not NoneType"),
        (lambda front: 1 / 0, "'bad' raised ZeroDivisionError on the .* of environment 0"),
    ],
)
def test_a_failing_metric_is_named_and_the_rest_is_kept(metric, message):
    with pytest.raises(StudyError, match=message) as caught:
        dm.run_study(PROBLEMS, QUICK, 1, metrics={"bad": metric} | REACH)
    runs = caught.value.results.runs
    assert len(runs) == 4 and runs["bad"].isna().all() and runs["reach"].notna().all()


def test_published_metrics_are_reused_until_they_are_edited(tmp_path, solved):
    def study(cell, **options):
        return measure(PROBLEMS, QUICK, 4, metrics={"best": in_cell(cell)["best"]}, **options)

    first = study(CELL, store=tmp_path / "store", starts=True)
    publish(tmp_path / "store", tmp_path, lean=True)
    solved.clear()
    again = study(CELL, published=tmp_path, starts=True)
    assert again.runs.equals(first.runs) and 0 < len(solved) <= 4
    same_tables(again.environments, first.environments, check_exact=False, rtol=1e-7)
    solved.clear()
    assert study(CELL, published=tmp_path).runs.attrs["published"]["matched"] and not solved
    assert (
        study(CELL.replace("2", "4"), published=tmp_path)
        .runs["best"]
        .equals(2 * first.runs["best"])
    )


def test_a_lean_copy_has_values_by_environment_only_where_they_were_asked_for(tmp_path):
    options = {"metrics": REACH, "per_environment": True}
    dm.run_study(PROBLEMS, QUICK, 2, store=tmp_path / "store", metrics=REACH)
    measure(PROBLEMS, {"md": QUICK["md"]}, 2, store=tmp_path / "store", **options)
    publish(tmp_path / "store", tmp_path, lean=True)
    assert Store(tmp_path).read("metrics")["value_by_environment"].null_count == 4
    assert dm.run_study(PROBLEMS, QUICK, 2, published=tmp_path).attrs["computed"] == 0
    results = measure(PROBLEMS, QUICK, 2, published=tmp_path, **options)
    assert results.runs.attrs["computed"] == 4
    fresh = measure(PROBLEMS, QUICK, 2, **options)
    same_tables(results.environments, fresh.environments, check_exact=False, rtol=1e-7)
