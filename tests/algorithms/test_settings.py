"""A setting takes effect, or the user is told."""

import pickle
from dataclasses import dataclass

import pytest

import dmeands as dm
from tests.study.toys import Guess

KNAPSACK = dm.Knapsack([[3, 1], [1, 4]], [[2, 2]], [2])


@pytest.mark.parametrize("name", dm.ALGORITHMS)
@pytest.mark.parametrize("decorate", [lambda kind: kind, dataclass(frozen=True)])
def test_a_plain_attribute_of_a_subclass_is_refused(name, decorate):
    mine = decorate(type("Mine", (type(dm.algorithm(name)),), {"generations": 7}))
    with pytest.raises(ValueError, match=r"Mine.generations = 7 .* 'generations: int = 7' in a"):
        mine()


def test_an_annotation_without_the_decorator_is_refused():
    class Local(dm.DMeands):
        balance: float = 0.0

    with pytest.raises(ValueError, match=r"Local.balance = 0.0 would have no effect"):
        Local()
    assert dataclass(frozen=True)(Local)().balance == 0


def test_an_assignment_to_the_class_is_refused(monkeypatch):
    monkeypatch.setattr(dm.DMeands, "balance", 0.0)
    with pytest.raises(ValueError, match=r"pass balance=0.0 as an argument"):
        dm.DMeands()


def test_a_subclass_may_pass_its_own_attribute_on():
    class Local(dm.DMeands):
        balance = 0.0

        def __init__(self):
            super().__init__(balance=self.balance)

    assert Local().balance == 0


def test_a_subclass_of_ones_own_algorithm_is_refused_when_it_is_run():
    class Slow(Guess):
        pause = 1

    with pytest.raises(ValueError, match=r"Slow.pause = 1 would have no effect"):
        dm.solve(KNAPSACK, Slow())


@pytest.mark.parametrize(
    "name", ["algorithm", "knapsack", "seed", "start", "seconds", "evaluations", "generations"]
)
def test_a_solver_says_what_to_do_instead_of_an_assignment(name):
    with pytest.raises(AttributeError, match=f"{name} cannot be set: .*olver"):
        setattr(dm.Solver(KNAPSACK), name, 1)


@pytest.mark.parametrize("name", ["values", "weights", "capacities", "floors", "required"])
def test_a_knapsack_cannot_be_changed_behind_a_searchs_back(name):
    with pytest.raises(AttributeError, match="make a new Knapsack"):
        setattr(pickle.loads(pickle.dumps(KNAPSACK)), name, [1])
    with pytest.raises(AttributeError, match="make a new DynamicKnapsack"):
        dm.DynamicKnapsack([KNAPSACK]).environments = ()
