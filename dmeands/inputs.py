"""Turn what a user passes as a problem or an algorithm into what the driver works with."""

from importlib import import_module
from typing import Any

from dmeands.algorithms import registry
from dmeands.algorithms.base import Algorithm
from dmeands.problems.knapsack import DynamicKnapsack, as_dynamic
from dmeands.problems.protocol import Problem


def resolve_problem(given: Any) -> Problem:
    """Take a knapsack or one of pymoo's problems, whether it changes or not."""
    if isinstance(given, DynamicKnapsack | Problem):  # The first is far quicker to recognise.
        return given
    return _bridge().DynamicProblem(given) if _is_from_pymoo(given) else as_dynamic(given)


def resolve_algorithm(given: Any) -> Algorithm:
    """Take an algorithm's name, its settings, or one of pymoo's algorithms."""
    if _is_from_pymoo(given):
        return _bridge().as_algorithm(given)
    return registry.resolve_algorithm(given)


def _is_from_pymoo(value: object) -> bool:
    """pymoo is optional, so this looks at the value's base classes without importing it."""
    return any(kind.__module__.startswith("pymoo.") for kind in type(value).__mro__)


def _bridge() -> Any:
    """Imported by name, so that an edit to the bridge leaves the stored knapsack runs valid."""
    return import_module("dmeands.pymoo")
