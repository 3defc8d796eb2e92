"""D-MEANDS-MD and its rivals on the dynamic many-objective knapsack problem."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dmeands import _legacy, _loaded  # noqa: F401  First, to note the time and keep old paths.
from dmeands.algorithms.base import Algorithm, Search
from dmeands.algorithms.dnsga2 import DNSGA2
from dmeands.algorithms.guided import Guided
from dmeands.algorithms.meands import DMeands
from dmeands.algorithms.moead import DDISMOEAD
from dmeands.algorithms.moead_ws import MOEADWS
from dmeands.algorithms.mogls import MOGLS
from dmeands.algorithms.msmoea import MSMOEA
from dmeands.algorithms.registry import ALGORITHMS, algorithm
from dmeands.changes import ANSWERS, Change
from dmeands.compiled import interrupts  # noqa: F401
from dmeands.parts.archive.subsets import MAX_SUBSET_OBJECTIVES
from dmeands.parts.operators import CROSSOVERS, MUTATIONS
from dmeands.parts.repair import REPAIRS
from dmeands.problems.front import Front
from dmeands.problems.generator import (
    CHANGE_KINDS,
    PAPER_CHANGES,
    PAPER_ITEMS,
    PAPER_OBJECTIVES,
    generate,
    paper_instance,
    paper_instances,
)
from dmeands.problems.knapsack import DynamicKnapsack, Knapsack, Labels
from dmeands.solve import Run, solve, trace
from dmeands.solver import Solver

if TYPE_CHECKING:
    from dmeands.exact import exact_front
    from dmeands.metrics import coverage, density, hypervolume, igd_plus
    from dmeands.polishing import polish
    from dmeands.problems.formats import read_instance, read_published_front, write_instance
    from dmeands.study import run_study

# Loaded on first use, so that a command does not wait for libraries that it has no need of.
_LAZY = {
    "dmeands.polishing": ("polish",),
    "dmeands.exact": ("exact_front",),
    "dmeands.metrics": ("coverage", "density", "hypervolume", "igd_plus"),
    "dmeands.problems.formats": ("read_instance", "read_published_front", "write_instance"),
    "dmeands.study": ("run_study",),
}

__all__ = [
    "ALGORITHMS",
    "ANSWERS",
    "CHANGE_KINDS",
    "CROSSOVERS",
    "DDISMOEAD",
    "DNSGA2",
    "MAX_SUBSET_OBJECTIVES",
    "MOEADWS",
    "MOGLS",
    "MSMOEA",
    "MUTATIONS",
    "PAPER_CHANGES",
    "PAPER_ITEMS",
    "PAPER_OBJECTIVES",
    "REPAIRS",
    "Algorithm",
    "Change",
    "DMeands",
    "DynamicKnapsack",
    "Front",
    "Guided",
    "Knapsack",
    "Labels",
    "Run",
    "Search",
    "Solver",
    "algorithm",
    "coverage",
    "density",
    "exact_front",
    "generate",
    "hypervolume",
    "igd_plus",
    "paper_instance",
    "paper_instances",
    "polish",
    "read_instance",
    "read_published_front",
    "run_study",
    "solve",
    "trace",
    "write_instance",
]


def __getattr__(name: str) -> Any:
    for module, names in _LAZY.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'dmeands' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
