import shlex

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dmeands as dm
from dmeands.cli import main
from dmeands.problems import relaxation
from dmeands.problems.relaxation import directions, shortfalls
from tests.exact.test_exact import ruled


@settings(max_examples=50, derandomize=True, deadline=None, database=None)
@given(
    st.integers(2, 6),
    st.integers(2, 9),
    st.integers(0, 2),
    st.sampled_from([2, 50, 10**6]),
    st.integers(0, 10**6),
)
def test_no_plan_is_further_ahead_of_a_front_than_its_bound(
    objectives, items, constraints, largest, seed
):
    knapsack = ruled(objectives, items, constraints, largest, seed)
    every = (np.arange(2**items)[:, None] >> np.arange(items) & 1) == 1
    every = every[knapsack.fits(every)]
    front = dm.Front.of(knapsack, every[np.random.default_rng(seed).integers(len(every), size=2)])
    (bound,) = shortfalls([front])
    weights = directions(objectives) / np.maximum(np.abs(knapsack.values).sum(axis=1), 1)
    best, found = (
        ((points - knapsack.reference) @ weights.T).max(axis=0)
        for points in (knapsack.evaluate(every), front.objectives)
    )
    assert 0 <= bound <= 1 + 1e-9
    assert (found >= (1 - bound) * best - 1e-9).all()


def test_under_dependencies_alone_the_true_front_has_no_shortfall():
    knapsack = dm.Knapsack([[0, 9, 4], [-5, 0, 0]], np.zeros((0, 3)), [], requires=[(1, 0), (2, 0)])
    assert shortfalls([dm.exact_front(knapsack)]) == [0]
    assert shortfalls([dm.exact_front(knapsack)], seconds=0) == []


@pytest.fixture
def last_line(tmp_path, capsys):
    dm.write_instance(dm.generate(3, 200, 1), table := tmp_path / "my table.csv")

    def solve(*options):
        assert main(["solve", str(table), *options]) == 0
        return capsys.readouterr().out.splitlines()[-1]

    return solve


def test_a_poor_front_gets_its_bound_and_a_command_that_does_better(last_line, monkeypatch):
    monkeypatch.setattr(relaxation.time, "monotonic", lambda: 0.0)
    bound, _, command = last_line("--evaluations", "2000").partition(" This usually comes closer: ")
    program, _, file, *options = shlex.split(command)
    assert (program, file[-12:], options[-2]) == ("dmeands", "my table.csv", "--polish")
    better = last_line(*options[:-1], "0.2")
    assert better.endswith("short of the optimum.")
    far, near = (float(line.partition("at most ")[2].partition("%")[0]) for line in (bound, better))
    assert far > 10 and near < 2


def test_a_bound_that_there_is_no_time_for_is_left_out(last_line, monkeypatch):
    monkeypatch.setattr(relaxation, "_SECONDS_PER_ENTRY", 1)
    assert "optimum" not in last_line("--evaluations", "2000")
