from itertools import pairwise

import numpy as np
import pytest

import dmeands as dm
from dmeands.problems.generator import generate, paper_instance, paper_instances
from dmeands.study.study_file import read_study_file

# The published results were measured on these. If NumPy's streams change, keep the instances.
DIGESTS = {
    "m4-n30-ec10": "6eb954d8f1731208d256b146",
    "m4-n30-ec15": "bd7dbe430779e8f776ccb4d3",
    "m4-n30-ec20": "a5c1bdc8ac79b76f65e17e63",
    "m4-n50-ec10": "8fdbd969b92cf0c1ad5faad3",
    "m4-n50-ec15": "ad8106a484fb537a37c82853",
    "m4-n50-ec20": "d1f53228f42c6daca27785aa",
    "m4-n100-ec10": "84b732c52246a826259042d9",
    "m4-n100-ec15": "1c5f8b90628872677fd2142f",
    "m4-n100-ec20": "4f158d6998dcd7f5e5fcda88",
    "m6-n30-ec10": "ed7fb5f3c199c07e740d0f21",
    "m6-n30-ec15": "bb29f01997a1f27ad65cbf94",
    "m6-n30-ec20": "6ce204a20c5f5e7284b5fbe2",
    "m6-n50-ec10": "4f6347a8a6a777938af36fc6",
    "m6-n50-ec15": "b8dd6c6c5c353970ac81ef7b",
    "m6-n50-ec20": "8d7e8e0157a9d34f049ddfbb",
    "m6-n100-ec10": "6fd4b3442cce74a3217faf03",
    "m6-n100-ec15": "09ce80779e581edde29c89cf",
    "m6-n100-ec20": "6469d321884d103635269047",
    "m8-n30-ec10": "544967de16fe3262bc90e972",
    "m8-n30-ec15": "690e4907b7e594abeb52b0bd",
    "m8-n30-ec20": "42e07232aa4472c0d8db926f",
    "m8-n50-ec10": "aeb42346c5d56de095861428",
    "m8-n50-ec15": "490c1018927d6298f630dffd",
    "m8-n50-ec20": "d955dadcdd0136eb3e489138",
    "m8-n100-ec10": "a2fb11ae7f9f1c13ae498d87",
    "m8-n100-ec15": "5ab865123a71773d4fa380d0",
    "m8-n100-ec20": "e841f25b1de9e07ad98bfd4f",
}


def redrawn(problem):
    """For each change, the objectives whose values differ and the constraints whose weights do."""
    for before, after in zip(problem.environments, problem.environments[1:], strict=False):
        yield (
            np.flatnonzero((before.values != after.values).any(axis=1)).tolist(),
            np.flatnonzero((before.weights != after.weights).any(axis=1)).tolist(),
        )


def test_the_27_paper_instances_never_change():
    assert {name: problem.digest[:24] for name, problem in paper_instances().items()} == DIGESTS


def test_numbers_span_0_to_1000_and_capacities_are_60_percent():
    for knapsack in generate(3, 5000, 2, seed=1).environments:
        for numbers in (knapsack.values, knapsack.weights):
            assert (numbers.min(), numbers.max()) == (0, 1000)
            assert numbers.mean() == pytest.approx(500, abs=10)
        shortfall = 0.6 * knapsack.weights.sum(axis=1) - knapsack.capacities
        assert ((shortfall > -1e-6) & (shortfall < 1)).all()


def test_changes_redraw_each_objective_in_turn():
    assert list(redrawn(generate(3, 20, 5))) == [([j], [j]) for j in (0, 1, 2, 0, 1)]


def test_random_changes_redraw_any_one_objective():
    changes = list(redrawn(generate(3, 20, 30, change_order="random")))
    assert all(values == weights and len(values) == 1 for values, weights in changes)
    order = [values[0] for values, _ in changes]
    assert set(order) == {0, 1, 2}
    assert order != [0, 1, 2] * 10


@pytest.mark.parametrize(("severity", "count"), [(0, 0), (0.001, 1), (0.1, 5), (0.58, 29), (1, 50)])
def test_a_change_redraws_its_share_of_one_objectives_items(severity, count):
    mild, full = generate(3, 50, 6, severity=severity).environments, generate(3, 50, 6).environments
    assert (mild[0].values == full[0].values).all()
    for change, (before, after) in enumerate(pairwise(mild)):
        differs = (before.values != after.values) | (before.weights != after.weights)
        assert differs.sum() == differs[change % 3].sum() == count
        assert (after.values[differs] == full[change + 1].values[differs]).all()
        assert (after.capacities == after.weights.sum(axis=1) * 6 // 10).all()


@pytest.mark.parametrize("cycle", [1, 3, 8, 50])
def test_environments_come_back_after_a_cycle(cycle):
    plain = generate(2, 9, 7).environments
    cyclic = generate(2, 9, 7, cycle=cycle).environments
    expected = [plain[index % cycle].values.tolist() for index in range(8)]
    assert [knapsack.values.tolist() for knapsack in cyclic] == expected


def test_a_study_file_takes_severity_and_cycle(tmp_path):
    (file := tmp_path / "study.toml").write_text(
        'algorithms = ["meands"]\n'
        "instances = [{ objectives = 2, items = 9, changes = 4, severity = 0.3, cycle = 3 }]"
    )
    problem = read_study_file(file).study.problems["m2-n9-ec4-seed0-severity0.3-cycle3"]
    assert problem.digest == generate(2, 9, 4, severity=0.3, cycle=3).digest


def test_the_seed_fixes_the_instance():
    first, again, other = (generate(2, 9, 1, seed).digest for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"objectives": 1}, "objectives must be at least 2"),
        ({"items": 0}, "items must be at least 1"),
        ({"items": 2.5}, "whole number"),
        ({"changes": -1}, "changes must be at least 0"),
        ({"seed": -1}, "seed must be at least 0"),
        ({"items": 100_000, "changes": 9_000}, "values and weights"),
        ({"severity": 10}, "severity must be between 0 and 1"),
        ({"cycle": 0}, "cycle must be at least 1"),
        ({"change_order": "randm"}, "did you mean 'random'"),
    ],
)
def test_bad_sizes_are_refused(change, cause):
    with pytest.raises(ValueError, match=cause):
        generate(**{"objectives": 2, "items": 5, "changes": 1} | change)


def test_an_unknown_name_is_refused():
    with pytest.raises(ValueError, match="unknown instance 'm4'"):
        paper_instance("m4")


@pytest.mark.parametrize("change", dm.CHANGE_KINDS)
def test_every_kind_of_change_starts_alike_and_can_stand_still_or_cycle(change):
    def digests(**options):
        return [
            each.digest for each in dm.generate(3, 20, 5, 7, change=change, **options).environments
        ]

    assert digests()[0] == dm.generate(3, 20, 0, 7).environments[0].digest
    assert len(set(digests())) == 6 and len(set(digests(severity=0))) == 1
    assert digests(cycle=2) == digests()[:2] * 3


def test_a_change_of_capacity_leaves_the_items_alone():
    first, *later = dm.generate(3, 50, 200, change="capacity").environments
    assert all(np.array_equal(each.values, first.values) for each in later)
    assert all(np.array_equal(each.weights, first.weights) for each in later)
    shares = np.array([each.capacities / each.weights.sum(axis=1) for each in later])
    assert 0.299 < shares.min() < 0.32 and 0.68 < shares.max() <= 0.7


def test_values_drift_smoothly_and_stay_in_range():
    environments = dm.generate(3, 200, 40, change="drift", severity=0.5).environments
    values = np.array([each.values for each in environments])
    steps = np.diff(values, axis=0)
    assert values.min() >= 0 and values.max() <= 1000 and 45 < abs(steps).max() <= 51
    assert (abs(np.diff(steps, axis=0)) <= 2).mean() > 0.9  # The speed changes only at a bound.
    assert np.array_equal(environments[0].capacities, environments[-1].capacities)


def test_only_a_redraw_has_an_order():
    with pytest.raises(ValueError, match="change_order is for a redraw"):
        dm.generate(3, 20, 5, change="drift", change_order="random")
