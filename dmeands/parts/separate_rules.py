"""Knapsacks and solutions for the local and exact searches, which check the rules themselves."""

import numpy as np

from dmeands.parts.genomes import PackedKnapsack, pack, rows_of
from dmeands.parts.packed_rules import PackedRules, pack_rules
from dmeands.problems.knapsack import Knapsack


def pack_rules_separately(knapsack: Knapsack) -> tuple[PackedKnapsack, PackedRules]:
    """Pack a knapsack and its rules as two values.

    One compiled kernel then serves both the knapsacks that have rules and those that have none.
    """
    problem = pack(knapsack)
    return problem._replace(rules=None), problem.rules or pack_rules(knapsack, problem.worst_first)


def evaluated(problem: PackedKnapsack, chosen: np.ndarray) -> np.ndarray:
    """Like `rows_of`, with the solutions' totals."""
    rows = rows_of(problem, chosen) + problem.empty
    rows[:, : problem.genome] += chosen @ problem.items
    return rows
