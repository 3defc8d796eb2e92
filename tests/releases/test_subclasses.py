"""Subclasses that worked with a release are not caught by the guards against idle settings."""

from dataclasses import dataclass
from typing import Any

import dmeands as dm


def flip_first(child, rng):
    child[0] = not child[0]
    return child


def test_a_default_may_be_a_static_method():
    @dataclass(frozen=True, kw_only=True)
    class Mine(dm.DMeands):
        mutation: Any = staticmethod(flip_first)  # noqa: RUF009

    assert Mine().mutation is flip_first


def test_a_knapsacks_subclass_may_keep_its_own_note_of_the_rules():
    class Budget(dm.Knapsack):
        def __init__(self, required):
            super().__init__([[1, 2], [2, 1]], [[1, 1]], [1], required=required)
            self.required = required

    assert Budget([1]).first_plan.tolist() == [False, True]
