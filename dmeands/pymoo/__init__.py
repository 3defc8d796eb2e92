"""A bridge to pymoo, both ways: D-MEANDS-MD for its problems, and knapsacks for its algorithms."""

try:
    import pymoo  # noqa: F401
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "dmeands.pymoo needs the 'pymoo' extra, which is just: pip install pymoo",
        name="pymoo",
    ) from error

from dmeands.pymoo.adapter import PymooAlgorithm, as_algorithm
from dmeands.pymoo.algorithm import DMeandsMD
from dmeands.pymoo.dynamic import DynamicProblem
from dmeands.pymoo.environment import PymooFront
from dmeands.pymoo.problem import KnapsackProblem, as_problem

__all__ = [
    "DMeandsMD",
    "DynamicProblem",
    "KnapsackProblem",
    "PymooAlgorithm",
    "PymooFront",
    "as_algorithm",
    "as_problem",
]
