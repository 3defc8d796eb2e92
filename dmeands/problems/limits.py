"""The largest problems that the library takes."""

from dmeands.checks import whole_number

MAX_ITEMS = 100_000
MAX_OBJECTIVES = 64
MAX_CONSTRAINTS = 256
MAX_PAIR_RULES = 1_000_000
"""Pairs of `requires` and `excludes` in one environment. They do not count as constraints.

A group of alternatives counts as its pairs, unless it is among the `MAX_GROUP_ROWS` largest.
"""
MAX_GROUP_ROWS = 256
MAX_ENVIRONMENTS = 10_000
MAX_NUMBERS = 50_000_000
"""Values and weights, over all environments."""

MAX_FILE_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 250_000_000
"""The contents of an .xlsx file, which is a zip archive."""
MAX_ROWS = 1_048_576
MAX_CELLS = 20_000_000

ONE_OBJECTIVE = "this knapsack has only one objective, and a front needs at least 2 objectives"


def check_size(*, objectives: int, items: int, constraints: int, environments: int = 1) -> None:
    """Refuse a problem that is too small or too large, before anything is built for it."""
    if objectives == 1:
        raise ValueError("the number of objectives must be at least 2: there is only one objective")
    whole_number("the number of objectives", objectives, 2, MAX_OBJECTIVES)
    whole_number("the number of items", items, 1, MAX_ITEMS)
    whole_number("the number of constraints", constraints, 0, MAX_CONSTRAINTS)
    whole_number("the number of environments", environments, 1, MAX_ENVIRONMENTS)
    numbers = (objectives + constraints) * items * environments
    whole_number("the number of values and weights over all environments", numbers, 1, MAX_NUMBERS)
