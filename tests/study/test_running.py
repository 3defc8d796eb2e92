from dataclasses import replace

import moocore
import numpy as np
import pytest

import dmeands as dm
from dmeands.study import StudyError, measure, true_fronts
from tests.study.toys import PROBLEMS, QUICK, Guess, same_tables

ONE = {"m3-n12-ec2": PROBLEMS["m3-n12-ec2"]}


def test_every_measurement_is_that_of_the_run_with_its_seed():
    results = measure(PROBLEMS, QUICK, 2, pairs=[("md", "star")], starts=True)
    assert list(results.runs.columns) == [
        *("instance", "algorithm", "seed", "hv", "ad", "front_size", "evaluations", "seconds"),
        "start_hv",
    ]
    assert (len(results.runs), len(results.environments), len(results.coverage)) == (8, 20, 8)
    runs = {}
    for row in results.runs.itertuples():
        problem, algorithm = PROBLEMS[row.instance], QUICK[row.algorithm]
        run = runs[row.instance, row.algorithm, row.seed] = dm.solve(
            problem, algorithm, seed=row.seed
        )
        starts = list(dm.trace(problem, algorithm, seed=row.seed, samples=1))[::2]
        expected = {
            "hv": [dm.hypervolume(front.objectives) for front in run.fronts],
            "ad": [dm.density(front.objectives) for front in run.fronts],
            "front_size": [len(front) for front in run.fronts],
            "start_hv": [dm.hypervolume(start.front.objectives) for start in starts],
        }
        each = results.environments.query(
            "instance == @row.instance and algorithm == @row.algorithm and seed == @row.seed"
        )
        assert list(each.environment) == list(range(len(run.fronts)))
        assert row.evaluations == run.evaluations and row.seconds > 0
        for name, values in expected.items():
            estimated = "hv" in name and problem.n_objectives > 4
            assert list(each[name]) == pytest.approx(values, rel=4e-3 if estimated else 1e-12)
            assert getattr(row, name) == pytest.approx(each[name].mean())
    for row in results.coverage.itertuples():
        x, y = (runs[row.instance, name, row.seed].fronts for name in (row.x, row.y))
        shares = [dm.coverage(a.objectives, b.objectives) for a, b in zip(x, y, strict=True)]
        assert row.coverage == pytest.approx(np.mean(shares))


def test_true_fronts_are_found_once_and_measured_against(tmp_path, monkeypatch):
    found, find = [], true_fronts.find_true_front
    monkeypatch.setattr(true_fronts, "find_true_front", lambda *a: found.append(a) or find(*a))
    options = {"store": tmp_path, "workers": 1, "true_fronts": True, "per_environment": True}
    measure(PROBLEMS, QUICK, 1, **options)
    results = measure(PROBLEMS, QUICK, 2, **options)
    assert len(found) == 5
    for row in results.environments.itertuples():
        run = dm.solve(PROBLEMS[row.instance], QUICK[row.algorithm], seed=row.seed)
        ours = run.fronts[row.environment].objectives
        true = dm.exact_front(run.fronts[row.environment].knapsack).objectives
        assert row.hv_ratio == pytest.approx(dm.hypervolume(ours) / dm.hypervolume(true), abs=5e-4)
        assert row.igd_plus == pytest.approx(moocore.igd_plus(ours, true, maximise=True))
        assert row.share_found == len({*map(tuple, ours)} & {*map(tuple, true)}) / len(true)


def test_a_damaged_exact_front_is_named_and_found_again(tmp_path, caplog):
    options = {"store": tmp_path, "workers": 1, "true_fronts": True}
    measure(ONE, QUICK, 1, **options)
    file = next(tmp_path.rglob("*.npz"))
    file.write_bytes(file.read_bytes()[:-30])
    assert measure(ONE, QUICK, 2, **options).runs.hv_ratio.notna().all()
    assert file.name in caplog.text


def test_an_instance_too_large_for_an_exact_front_is_named():
    with pytest.raises(StudyError, match=r"no exact front for big: .*at most"):
        measure({"big": dm.generate(4, 200, 0)}, QUICK, 1, true_fronts=True, workers=1)


def test_only_what_is_new_is_computed(tmp_path, solved, caplog):
    dm.run_study(ONE, {"md": QUICK["md"]}, 2, store=tmp_path)
    assert len(solved) == 2
    grown = dm.run_study(ONE, QUICK, 3, store=tmp_path)
    assert len(solved) == len(set(solved)) == 6
    assert (grown.attrs["stored"], grown.attrs["computed"]) == (2, 4)
    renamed = dm.run_study({"other": ONE["m3-n12-ec2"]}, {"x": QUICK["star"]}, 2, store=tmp_path)
    assert len(solved) == 6 and list(renamed.hv) == list(grown.hv[3:5])
    assert dm.run_study(ONE, QUICK, 3, store=tmp_path).equals(grown)
    same_tables(grown, dm.run_study(ONE, QUICK, 3))
    assert "Passing over" not in caplog.text


def test_coverage_shares_its_runs_or_makes_them_again(tmp_path, solved):
    pairs = [("md", QUICK["star"]), ("star", "md")]
    together = measure(ONE, QUICK, 2, pairs=pairs)
    assert len(solved) == 4
    first = dm.run_study(ONE, QUICK, 2, store=tmp_path)
    later = measure(ONE, QUICK, 2, store=tmp_path, pairs=pairs)
    assert later.runs.equals(first) and later.coverage.equals(together.coverage)
    solved.clear()
    assert measure(ONE, QUICK, 2, store=tmp_path, pairs=pairs).coverage.equals(later.coverage)
    assert not solved
    weak = measure(ONE, QUICK, 2, store=tmp_path, pairs=pairs, strict=False)
    assert (weak.coverage.coverage > later.coverage.coverage).all()


def test_two_names_for_one_thing_share_its_runs(solved):
    twins = {
        "a": dm.algorithm("d-meands", generations=9),
        "b": dm.DMeands(balance=1, generations=9),
    }
    results = measure({**ONE, "again": ONE["m3-n12-ec2"]}, twins, 1, pairs=[("a", "b")])
    assert len(results.runs) == len(results.coverage) == 4 and results.runs.hv.nunique() == 1
    assert len(solved) == 2  # One for each side of the pair.


@pytest.mark.parametrize(
    "change",
    [
        {"problems": {"m3-n12-ec2": dm.generate(3, 12, 2)}},
        {"algorithms": {"md": replace(QUICK["md"], balance=0.5)}},
        {"evaluations": 300},
        {"seconds": 0.01},
    ],
)
def test_a_change_never_brings_back_old_runs(tmp_path, caplog, change):
    study = {"problems": ONE, "algorithms": {"md": QUICK["md"]}, "runs": 2, "store": tmp_path}
    before = dm.run_study(**study)
    assert dm.run_study(**study | change).attrs["stored"] == 0
    assert not caplog.messages  # Another experiment under the same names is no news.
    assert dm.run_study(**study).equals(before)


def test_a_change_of_code_is_announced(tmp_path, caplog, monkeypatch):
    study = {"problems": ONE, "algorithms": {"md": QUICK["md"]}, "runs": 1, "store": tmp_path}
    for metric in (len, lambda front: 1):
        dm.run_study(**study, metrics={"size": metric}, workers=1)
    monkeypatch.setattr("dmeands.study.definition.source_fingerprint", lambda modules: "edited")
    dm.run_study(**study, metrics={"size": len}, workers=1)
    assert caplog.messages == [
        "Passing over stored runs: the code changed for the metric 'size'.",
        "Passing over stored runs: the code of dmeands changed for md.",
    ]


def test_a_run_that_raises_is_named_and_the_others_are_kept(tmp_path):
    algorithms = {"shaky": Guess(raises_at=1), "md": QUICK["md"]}
    study = {"store": tmp_path, "workers": 1, "pairs": [("md", "shaky")]}
    message = "shaky failed on m3-n12-ec2 with seed 1: ArithmeticError: out of luck"
    for stored in (0, 5):
        with pytest.raises(StudyError, match=message) as caught:
            measure(ONE, algorithms, 3, **study)
        (failure,), results = caught.value.failures, caught.value.results
        assert "toys.py" in failure.traceback
        assert list(results.runs.seed) == [0, 2, 0, 1, 2] and len(results.coverage) == 4
        assert results.runs.attrs["stored"] == stored


def test_a_study_in_which_every_run_raises_still_reports():
    with pytest.raises(StudyError, match="2 runs failed in all") as caught:
        measure(PROBLEMS, [Guess(raises_at=0)], 1, workers=1, per_environment=True)
    assert caught.value.results.runs.empty and caught.value.results.environments.empty


def test_hypervolume_is_taken_from_the_worst_totals():
    knapsack = dm.Knapsack([[3, 1], [-1, -4]], [[2, 2]], [2])
    assert list(dm.run_study({"costs": knapsack}, "d-meands-md", 1, evaluations=1100).hv) == [12]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"problems": list(ONE.values())}, "must map at least one name"),
        ({"problems": {4: ONE["m3-n12-ec2"]}}, "must be text"),
        ({"problems": {"p": "file.csv"}}, "instance 'p'.*read_instance"),
        ({"algorithms": []}, "at least one algorithm"),
        ({"algorithms": ["dmeands-md"]}, "did you mean 'd-meands-md'"),
        ({"algorithms": [Guess(), Guess(pause=1)]}, "2 algorithms are called 'Guess'"),
        ({"algorithms": [Guess]}, r"write Guess\(\)"),
        ({"runs": 0}, "runs must be at least 1"),
        ({"workers": 0}, "workers must be at least 1"),
        ({"workers": 2, "scheduler": "unused"}, "not both"),
        ({"evaluations": 10}, "too few"),
        ({"evaluations": 1000, "seconds": 1}, "one budget"),
        ({"offline": -1}, "offline must be at least 0"),
        ({"most_points": 10}, "only for true_fronts"),
        ({"offline": 2, "metrics": {"offline_hv": len}}, "rename the metric"),
        ({"pairs": ("md", "star")}, r"list of \(x, y\)"),
        ({"pairs": [("md", "stat")]}, "did you mean 'star'"),
        ({"pairs": [("md", "md")]}, "two algorithms"),
        ({"store": __file__}, "is a file"),
        ({"store": f"{__file__}/below"}, "cannot write to the store"),
        ({"published": f"{__file__}.absent"}, "no such folder"),
    ],
)
def test_bad_arguments_are_refused_before_any_run(change, message, solved):
    with pytest.raises(ValueError, match=message):
        measure(**{"problems": ONE, "algorithms": QUICK, "runs": 1} | change)
    assert not solved
