"""The results that the paper prints: the 378 cells of Tables 1–3 and 5–11, and three hypervolumes.

From Lafetá, Martins and Oliveira, "D-MEANDS-MD: an improved evolutionary algorithm with memory and
diversity strategies applied to a discrete, dynamic, and many-objective optimization problem", The
Knowledge Engineering Review 39, e9.
"""

from functools import cache
from itertools import product
from typing import NamedTuple

import pandas as pd

from dmeands import PAPER_ITEMS, PAPER_OBJECTIVES

MD, MEANDS, STAR, PLUS = "d-meands-md", "d-meands", "dnsga2-star", "dnsga2-plus"
MS, DDIS = "ms-moea", "ddis-moead-de"
SIX = (STAR, PLUS, MS, DDIS, MEANDS, MD)
TRIO = (STAR, MEANDS, MD)
"""The algorithms a, b and c of Tables 9–11."""


class Layout(NamedTuple):
    """What a table of t-tests compares."""

    x: str
    rivals: tuple[str, ...]
    changes: int


TEST_TABLES = {
    1: Layout(MEANDS, (STAR, MS), 10),
    2: Layout(MEANDS, (STAR, MS), 15),
    3: Layout(MEANDS, (STAR, MS), 20),
    5: Layout(MD, (STAR, PLUS, MEANDS), 10),
    6: Layout(MD, (STAR, PLUS, MEANDS), 15),
    7: Layout(MD, (STAR, PLUS, MEANDS), 20),
    8: Layout(MD, (DDIS, STAR, MEANDS), 20),
}
COVERAGE_TABLES = {30: 9, 50: 10, 100: 11}
"""The table for each number of items. All have 20 changes."""

HYPERVOLUMES = {MD: 4.4738e7, MEANDS: 3.9697e7, DDIS: 2.0549e7}
"""§5.5: of the last front of each algorithm's best run, on the instance of the query `SHOWCASE`."""
SHOWCASE = "objectives == 4 and items == 100 and changes == 20"

# A group for each of 4, 6 and 8 objectives; in it, a sign for each of 30, 50 and 100 items.
# Every row that is not listed has a higher HV and a lower AD throughout.
_SWEEP = {"hv": ">>> >>> >>>", "ad": "<<< <<< <<<"}
_EXCEPTIONS = {
    (1, STAR, "hv"): "><< >>< >>>",
    (2, STAR, "hv"): "><< >>< >>>",
    (3, STAR, "hv"): "><< >>< >>>",
    (1, MS, "hv"): ">== >>> >>>",
    (2, MS, "hv"): ">=< >>> >>>",
    (3, MS, "hv"): "<<< <>< >>>",
    (2, MS, "ad"): "<<< <<< =<<",
    (3, MS, "ad"): "<<< ><< ><<",
}

# F(x, y) in hundredths: a group for each number of items; in it, 4, 6 and 8 objectives.
_COVERAGE = {
    (STAR, MEANDS): ((4, 2, 1), (2, 1, 0), (0, 0, 0)),
    (STAR, MD): ((5, 3, 1), (2, 1, 0), (0, 0, 0)),
    (MEANDS, STAR): ((65, 72, 73), (82, 83, 82), (95, 92, 89)),
    (MEANDS, MD): ((22, 26, 24), (33, 30, 27), (34, 31, 29)),
    (MD, STAR): ((64, 70, 72), (81, 82, 81), (94, 91, 87)),
    (MD, MEANDS): ((20, 22, 21), (28, 25, 22), (27, 24, 21)),
}


@cache
def printed_tests() -> pd.DataFrame:
    """A row for each t-test. `>` says that x's mean is significantly higher than y's.

    >>> len(printed_tests())
    324
    """
    rows = []
    for table, (x, rivals, changes) in TEST_TABLES.items():
        for y, metric in product(rivals, _SWEEP):
            signs = _EXCEPTIONS.get((table, y, metric), _SWEEP[metric]).replace(" ", "")
            for size, sign in zip(product(PAPER_OBJECTIVES, PAPER_ITEMS), signs, strict=True):
                rows.append((table, *size, changes, metric, x, y, sign))
    columns = ["table", "objectives", "items", "changes", "metric", "x", "y", "printed"]
    return pd.DataFrame(rows, columns=columns)


@cache
def printed_coverage() -> pd.DataFrame:
    """A row for each F(x, y), the share of y's front that x's dominates.

    >>> len(printed_coverage())
    54
    """
    rows = [
        (table, objectives, items, 20, x, y, hundredths / 100)
        for (x, y), groups in _COVERAGE.items()
        for (items, table), group in zip(COVERAGE_TABLES.items(), groups, strict=True)
        for objectives, hundredths in zip(PAPER_OBJECTIVES, group, strict=True)
    ]
    columns = ["table", "objectives", "items", "changes", "x", "y", "printed"]
    return pd.DataFrame(rows, columns=columns)
