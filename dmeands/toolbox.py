"""Pieces of the library with which a chapter looks inside an algorithm, or builds its own study.

Import them from here: the modules that define them are internal, and may move.
"""

from dmeands.algorithms.meands import _breed as breed
from dmeands.algorithms.registry import resolve_algorithm
from dmeands.algorithms.subset_lists import MAX_LIST_OBJECTIVES, DMeandsOnLists
from dmeands.exact import most_exact_items
from dmeands.parts.archive.subset_archive import SubsetArchive, subset_members
from dmeands.parts.directed.weights import spread_weights
from dmeands.problems.formats.table import table_rows
from dmeands.problems.generator import instance_name
from dmeands.problems.knapsack import as_dynamic

__all__ = [
    "MAX_LIST_OBJECTIVES",
    "DMeandsOnLists",
    "SubsetArchive",
    "as_dynamic",
    "breed",
    "instance_name",
    "most_exact_items",
    "resolve_algorithm",
    "spread_weights",
    "subset_members",
    "table_rows",
]
